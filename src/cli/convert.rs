//! `schurlab convert`.

use std::path::PathBuf;

use super::console::{Exit, tell};
use super::solve::check_outputs;
use crate::error::Result;
use crate::formats::output::Exact;
use crate::formats::{ProblemFile, Written, write_problem};
use crate::problem::Reporting;

#[derive(clap::Args)]
pub struct Args {
    /// The problem, in any format that `solve` reads.
    input: PathBuf,
    /// The file to write: CBF if it is named .cbf, SeDuMi's if .mat, otherwise SDPA, and gzipped if .gz.
    output: PathBuf,
}

/// What a format with a fixed sense does to the problem as it was stated.
fn tell_changes(stated: Reporting, written: Reporting) {
    if stated.dualized {
        tell("note", "the output is the input's dual, so `primal_infeasible` and `dual_infeasible` change places");
    }
    if stated.sign != written.sign || stated.constant != 0.0 {
        let sign = if stated.sign == written.sign { "" } else { "the negative of " };
        let constant = match stated.constant {
            0.0 => String::new(),
            constant => format!(", plus {}", Exact(constant)),
        };
        tell("note", format!("the input's optimum is {sign}the output's{constant}"));
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let format = Written::named(&args.output)?;
    check_outputs(&args.input, [&args.output])?;
    let file = ProblemFile::read(&args.input)?;
    write_problem(&args.output, file.problem())?;
    file.warnings().iter().for_each(|warning| tell("warning", warning));
    if let Some(written) = format.reporting() {
        tell_changes(file.problem().reporting, written);
    }
    Ok(Exit::Answer)
}
