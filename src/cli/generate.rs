//! `schurlab generate`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::console::{Exit, tell};
use super::solve::check_outputs;
use crate::error::{Error, Result, require};
use crate::formats::{self, ProblemFile};
use crate::models::Generator;

#[derive(clap::Args)]
#[command(subcommand_value_name = "FAMILY", subcommand_help_heading = "Families")]
pub struct Args {
    #[command(subcommand)]
    family: Generator,
    /// The same seed gives the same problem on every platform.
    #[arg(long, global = true, default_value_t = 1)]
    seed: u64,
    /// The file to write: CBF if it is named .cbf, SeDuMi's if .mat, otherwise SDPA, and gzipped if .gz. By default,
    /// standard output.
    #[arg(short, long, global = true, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also write the planted solution, in CSDP's format.
    #[arg(long, global = true, value_name = "FILE")]
    planted: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit> {
    check_outputs(
        args.family.clone().file_mut().map_or(Path::new(""), |graph| graph),
        args.out.iter().chain(&args.planted),
    )?;
    let generated = args.family.generate(args.seed)?;
    require!(args.planted.is_none() || generated.planted.is_some(), "this family plants no solution");
    match &args.out {
        Some(path) => formats::write_problem(path, &generated.problem)?,
        None => {
            let mut out = io::BufWriter::new(io::stdout().lock());
            match formats::write_to(&mut out, &generated.problem).and_then(|()| out.flush()) {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    return Err(Error::io(Path::new("standard output"))(error));
                }
                _ => {}
            }
        }
    }
    if let Some(optimum) = generated.optimum {
        tell("planted optimum", optimum);
    }
    if let Some((path, planted)) = args.planted.as_ref().zip(generated.planted) {
        ProblemFile::from(generated.problem).write_solution(path, &planted)?;
    }
    Ok(Exit::Answer)
}
