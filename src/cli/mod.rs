//! The command line, one file per subcommand. The only code that prints.

mod check;
mod compare;
mod console;
mod generate;
mod list;
mod plot;
mod progress;
mod report;
mod round;
mod run;
mod solve;
mod worker;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;
use crate::schur::Registry;
use console::{Exit, say, tell};

/// Interior-point methods for conic programs, and a testbed for the ways to solve their Schur complement equation.
///
/// Exit status: 0 for an answer, 1 for a run that stopped short, 2 for bad input.
#[derive(Parser)]
#[command(name = "schurlab", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve an SDPA, CBF or MPS file.
    Solve(solve::Args),
    /// Recompute the errors of a solution, or verify a certificate.
    Check(check::Args),
    /// Write a problem of a seeded family.
    Generate(generate::Args),
    /// Lower the rank of a solution, or round it to a cut.
    Round(round::Args),
    /// Make an experiment's missing runs, and write its report.
    Run(run::Args),
    /// Rebuild the tables, figures and page of a sweep from its store.
    Report(report::Args),
    /// Draw one column of a sweep against another, or tabulate it.
    Plot(plot::Args),
    /// Compare two sweeps, or two builds in one: ratios with intervals, and changes of status.
    Compare(compare::Args),
    /// Write a commented experiment file to start from.
    Init(list::InitArgs),
    /// Show the built-in configs and experiments.
    List(list::ListArgs),
    /// Print a completion script for a shell.
    Completions { shell: clap_complete::Shell },
    #[command(hide = true)]
    Worker,
    #[command(hide = true)]
    SlurmTask { folder: std::path::PathBuf, task: usize },
}

fn dispatch(command: Command, registry: &Registry) -> Result<Exit> {
    match command {
        Command::Solve(args) => solve::run(&args, registry),
        Command::Check(args) => check::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Round(args) => round::run(&args, registry),
        Command::Run(args) => run::run(&args, registry),
        Command::Report(args) => report::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Init(args) => list::init(&args),
        Command::List(args) => list::list(&args, registry),
        Command::Worker => worker::worker(registry),
        Command::SlurmTask { folder, task } => worker::slurm_task(&folder, task),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "schurlab", &mut script);
            say!("{}", String::from_utf8_lossy(&script));
            Ok(Exit::Answer)
        }
    }
}

/// The whole `schurlab` command, on this process's arguments, with the names in `registry`.
///
/// A program that registers its own strategy and returns this from `main` gets every subcommand, sweeps included.
pub fn command_line(registry: &Registry) -> ExitCode {
    match Cli::try_parse().map(|cli| dispatch(cli.command, registry)) {
        Ok(Ok(exit)) => ExitCode::from(exit as u8),
        Ok(Err(error)) => {
            tell("error", error);
            ExitCode::from(2)
        }
        Err(usage) => {
            let _ = usage.print();
            ExitCode::from(if usage.use_stderr() { 2 } else { 0 })
        }
    }
}
