//! `schurlab check`.

use std::path::PathBuf;

use serde::Serialize;

use super::console::{Exit, say, say_json};
use super::show::print_errors;
use crate::error::{Result, require};
use crate::formats::ProblemFile;
use crate::problem::{Errors, FaceProof, Problem, Solution};
use crate::run::{Settings, Status};

#[derive(clap::Args)]
pub struct Args {
    /// The problem.
    file: PathBuf,
    /// A solution or certificate, from schurlab, CSDP or DSDP.
    solution: PathBuf,
    /// The largest error that counts as optimal.
    #[arg(long, value_name = "T", default_value_t = Settings::default().tol)]
    tol: f64,
    /// Print one JSON object and nothing else.
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct CheckReport {
    status: Status,
    primal_objective: f64,
    dual_objective: f64,
    dimacs: [f64; 6],
    /// Why it is not optimal.
    #[serde(skip_serializing_if = "Option::is_none")]
    flaw: Option<String>,
}

/// What a solution proves, its errors, and why it is not optimal. One with a chain stands or falls with that.
fn rule(problem: &Problem, solution: &Solution, tol: f64) -> Result<(Status, Errors, Option<String>)> {
    let errors = problem.errors(solution)?;
    let flaw = match problem.proof_on_face(solution, tol)? {
        Some(FaceProof::Infeasible) => return Ok((Status::PrimalInfeasible, errors, None)),
        Some(FaceProof::Optimal(on_face)) => return Ok((Status::OptimalOnFace, on_face, None)),
        Some(FaceProof::Flawed(flaw)) => Some(flaw),
        None => match problem.certified(solution)? {
            Some(side) => return Ok((side.into(), errors, None)),
            None => problem.flaw(solution, tol)?,
        },
    };
    Ok((if flaw.is_none() { Status::Optimal } else { Status::Inaccurate }, errors, flaw))
}

pub fn run(args: &Args) -> Result<Exit> {
    require!(args.tol > 0.0, "`--tol` must be positive, not {}", args.tol);
    let file = ProblemFile::read(&args.file)?;
    let solution = file.read_solution(&args.solution)?;
    let (status, errors, flaw) = rule(file.problem(), &solution, args.tol)?;
    if args.json {
        say_json(&CheckReport {
            status,
            primal_objective: errors.primal_objective,
            dual_objective: errors.dual_objective,
            dimacs: errors.dimacs,
            flaw,
        });
    } else if status.is_certificate() {
        say!("status            {status} (the certificate is verified)");
    } else {
        say!("status            {status} (error {:.1e}, tolerance {:.1e})", errors.worst(), args.tol);
        flaw.inspect(|flaw| say!("not optimal       {flaw}"));
        print_errors(errors.primal_objective, errors.dual_objective, errors.dimacs);
    }
    Ok(Exit::when(status.is_answer()))
}
