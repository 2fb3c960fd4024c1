//! `schurlab round`.

use std::path::PathBuf;

use serde::Serialize;

use super::console::{Exit, say, say_json, tell};
use super::show::print_errors;
use super::solve::{SettingsArgs, check_outputs};
use crate::error::{Error, Result};
use crate::formats::{ProblemFile, output};
use crate::models::rounding::{project_rank, reduce_rank, round_binary};
use crate::problem::Solution;
use crate::schur::Registry;
use crate::solver::Solver;

/// Eigenvalues below this fraction of the largest do not count towards the rank that is shown.
const RANK_TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rounding {
    /// Null-space rank reduction, down to r(r+1)/2 ≤ m.
    Reduce,
    /// Gaussian projection to the rank given by --rank.
    Project,
    /// Randomised rounding to ±1: a cut, beside its bound.
    Binary,
}

#[derive(clap::Args)]
pub struct Args {
    /// How to round.
    rounding: Rounding,
    /// The problem.
    file: PathBuf,
    /// Its solution. If this is left out, the problem is solved first.
    solution: Option<PathBuf>,
    /// The rank of a projection.
    #[arg(long, required_if_eq("rounding", "project"))]
    rank: Option<usize>,
    /// How many binary roundings to draw; the best is kept.
    #[arg(long, default_value_t = 100)]
    trials: usize,
    /// The seed of the random draws.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the new solution, or the signs one to a line.
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object and nothing else.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: SettingsArgs,
}

#[derive(Serialize)]
struct Lowered {
    ranks_before: Vec<usize>,
    ranks: Vec<usize>,
    primal_objective: f64,
    dual_objective: f64,
    dimacs: [f64; 6],
}

fn report_lowered(args: &Args, file: &ProblemFile, before: &Solution, after: &Solution) -> Result<()> {
    args.out.iter().try_for_each(|path| file.write_solution(path, after))?;
    let errors = file.problem().errors(after)?;
    let ranks_before = before.ranks(RANK_TOLERANCE);
    let ranks = after.ranks(RANK_TOLERANCE);
    if args.json {
        say_json(&Lowered {
            ranks_before,
            ranks,
            primal_objective: errors.primal_objective,
            dual_objective: errors.dual_objective,
            dimacs: errors.dimacs,
        });
    } else {
        say!("ranks             {ranks:?}, from {ranks_before:?}");
        print_errors(errors.primal_objective, errors.dual_objective, errors.dimacs);
    }
    Ok(())
}

pub fn run(args: &Args, registry: &Registry) -> Result<Exit> {
    let settings = args.settings.resolve(registry)?;
    check_outputs(&args.file, &args.out)?;
    let file = ProblemFile::read(&args.file)?;
    let problem = file.problem();
    let named = |error| Error::input(&args.file, None, error);
    let solution = match &args.solution {
        Some(path) => file.read_solution(path)?,
        None => {
            let outcome = Solver::new(&settings).registry(registry).solve(problem).map_err(named)?;
            if !outcome.summary.status.is_answer() || outcome.summary.primal_objective.is_nan() {
                tell("nothing to round", format!("the solve ended as {}", outcome.summary.status));
                return Ok(Exit::StoppedShort);
            }
            outcome.solution
        }
    };
    match args.rounding {
        Rounding::Reduce => report_lowered(args, &file, &solution, &reduce_rank(problem, &solution).map_err(named)?)?,
        Rounding::Project => {
            report_lowered(args, &file, &solution, &project_rank(&solution, args.rank.unwrap_or(1), args.seed)?)?
        }
        Rounding::Binary => {
            let rounded = round_binary(problem, &solution, args.trials, args.seed).map_err(named)?;
            args.out.iter().try_for_each(|path| {
                output::write(path, |out| rounded.signs.iter().try_for_each(|sign| writeln!(out, "{sign}")))
            })?;
            if args.json {
                say_json(&rounded);
            } else {
                say!(
                    "cut    {} (the best of {} trials, whose mean is {:.6})",
                    rounded.value,
                    args.trials,
                    rounded.mean
                );
                say!("bound  {:.6}", rounded.bound);
            }
        }
    }
    Ok(Exit::Answer)
}
