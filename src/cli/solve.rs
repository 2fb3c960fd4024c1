//! `schurlab solve`.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::console::{Exit, interrupt_flag, say, say_json};
use super::log::Log;
use super::show::{print_inside, print_plan, print_row, print_spectrum, print_summary};
use crate::error::{Error, Result, require};
use crate::formats::{ProblemFile, matrix_market, output};
use crate::problem::{Problem, Solution};
use crate::run::{Equation, KrylovRecord, Observer, Record, Settings, SpectrumRecord, SystemExport};
use crate::schur::Registry;

use crate::solver::Solver;

/// The flags that make a [`Settings`].
#[derive(clap::Args)]
pub struct SettingsArgs {
    /// A built-in config (see `schurlab list`) or a TOML file.
    #[arg(long, value_name = "NAME|FILE", default_value = "auto")]
    config: String,
    /// Change one setting, as in `--set cg.preconditioner=face`.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The tolerance of the stopping rule.
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tol: Option<String>,
    /// How many threads to use; by default, one per core.
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    threads: Option<String>,
    /// Stop with the best iterate after this many seconds.
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    time_limit: Option<String>,
    /// Record κ(M).
    #[arg(long, value_parser = ["off", "estimate", "exact"])]
    kappa: Option<String>,
    /// Turn the interior solution of a linear program into an optimal vertex.
    #[arg(long)]
    crossover: bool,
}

impl SettingsArgs {
    pub fn resolve(&self, registry: &Registry) -> Result<Settings> {
        let mut settings = Settings::config(&self.config)?;
        for pair in &self.set {
            let (key, value) =
                pair.split_once('=').ok_or_else(|| Error::Invalid(format!("--set takes KEY=VALUE, not `{pair}`")))?;
            settings.set(key, value)?;
        }
        for (key, value) in
            [("tol", &self.tol), ("threads", &self.threads), ("time_limit", &self.time_limit), ("kappa", &self.kappa)]
        {
            value.iter().try_for_each(|value| settings.set(key, value))?;
        }
        settings.crossover |= self.crossover;
        settings.validate(registry)?;
        Ok(settings)
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// The problem: SDPA sparse or dense, CBF, MPS or SeDuMi's .mat, gzipped or not.
    file: PathBuf,
    #[command(flatten)]
    settings: SettingsArgs,
    /// Start from this solution file, ours or CSDP's.
    #[arg(long, value_name = "SOLUTION")]
    start: Option<PathBuf>,
    /// Keep the latest iterate in this file, from which --start goes on.
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Print the plan of attempts, with its reasons and predicted costs, and solve nothing.
    #[arg(long)]
    explain: bool,
    /// Write one row per iteration, as it is made.
    #[arg(long, value_name = "FILE.csv")]
    log: Option<PathBuf>,
    /// Write the solution, or the certificate of infeasibility.
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// Write each M and its right-hand sides into this folder, as Matrix Market files.
    #[arg(long, value_name = "DIR")]
    dump_schur: Option<PathBuf>,
    /// Write a MATLAB file of M, h, dy, X, Z, A and mu into this folder, at each iteration of --at.
    #[arg(long, value_name = "DIR", requires = "at")]
    export_system: Option<PathBuf>,
    /// The iterations to export, as in `--at 5,10`.
    #[arg(long, value_name = "ITERATIONS", value_delimiter = ',', requires = "export_system")]
    at: Vec<usize>,
    /// Print one JSON object and nothing else.
    #[arg(long)]
    json: bool,
}

struct Printer<'a> {
    args: &'a Args,
    problem: &'a Problem,
    /// Held back until the first iteration, so that a refusal leaves standard output empty.
    start: Option<Record>,
    has_heading: bool,
    log: Option<Log<'a>>,
    dump_error: Option<Error>,
    export: Option<SystemExport>,
}

fn dump(folder: &Path, equation: &Equation) -> Result<()> {
    let iteration = equation.iteration();
    let matrix = equation.matrix().map_err(|error| Error::TooLarge(format!("--dump-schur: {error}")))?;
    std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
    let path = folder.join(format!("M-{iteration:03}.mtx"));
    let m = equation.order();
    match equation.is_symmetric() {
        true => matrix_market::write_symmetric(&path, &matrix, m)?,
        false => matrix_market::write_general(&path, &matrix, m, m)?,
    }
    equation.right_hand_sides().enumerate().try_for_each(|(k, (stage, rhs))| {
        let stage = stage.name();
        matrix_market::write_general(&folder.join(format!("h-{iteration:03}-{}-{stage}.mtx", k + 1)), rhs, m, 1)
    })
}

impl Observer for Printer<'_> {
    fn start(&mut self, record: &Record) {
        self.start = Some(record.clone());
    }

    fn iteration(&mut self, record: &Record) {
        self.log.iter_mut().for_each(|log| log.add(record));
        if self.args.json {
            return;
        }
        if !std::mem::replace(&mut self.has_heading, true) {
            say!("m = {}, n = {}, q = {}", self.problem.constraints(), self.problem.order(), self.problem.dimension());
            say!("iter      pstep      dstep    pinfeas    dinfeas        gap            val  sigma  solve");
            self.start.iter().for_each(print_row);
        }
        print_row(record);
    }

    fn spectrum(&mut self, SpectrumRecord { iter, eigenvalues }: &SpectrumRecord) {
        if !self.args.json {
            print_spectrum("M", *iter, eigenvalues);
        }
    }

    fn krylov(&mut self, record: &KrylovRecord) {
        if !self.args.json {
            print_inside(record);
        }
    }

    fn reads_equations(&self) -> bool {
        self.export.is_some() || self.args.dump_schur.is_some()
    }

    fn equation(&mut self, equation: &Equation) {
        self.export.iter_mut().for_each(|export| export.equation(equation));
        if let Some(folder) = self.args.dump_schur.as_ref().filter(|_| self.dump_error.is_none()) {
            self.dump_error = dump(folder, equation).err();
        }
    }
}

/// Refuses outputs that cannot be written, or that would replace the input or each other.
pub fn check_outputs<'a>(input: &Path, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let resolved =
        |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into());
    let mut taken = vec![resolved(input)];
    for path in outputs {
        require!(
            !taken.contains(&resolved(path)),
            "{}: this file is already the problem or another output",
            path.display()
        );
        output::check_writable(path)?;
        taken.push(resolved(path));
    }
    Ok(())
}

pub fn run(args: &Args, registry: &Registry) -> Result<Exit> {
    let mut settings = args.settings.resolve(registry)?;
    if args.dump_schur.is_some() || args.export_system.is_some() {
        settings = SystemExport::settings_for(&settings);
    }
    check_outputs(&args.file, args.log.iter().chain(&args.solution).chain(&args.checkpoint))?;
    if let Some(folder) = &args.dump_schur {
        require!(folder.is_dir() || !folder.exists(), "{}: this is a file, not a folder", folder.display());
    }
    let file = ProblemFile::read(&args.file)?;
    let start = args.start.as_ref().map(|path| file.read_start(path)).transpose()?;

    let log = args.log.as_deref().map(Log::new);
    let folder = args.export_system.as_ref().filter(|_| !args.explain);
    let export = folder.map(|folder| SystemExport::new(folder, &args.at)).transpose()?;
    let mut printer =
        Printer { args, problem: file.problem(), start: None, has_heading: false, log, dump_error: None, export };
    let checkpoint_error = Mutex::new(None);
    let save = |iterate: &Solution| {
        let error = args.checkpoint.as_ref().and_then(|path| file.write_solution(path, iterate).err());
        *checkpoint_error.lock().expect("no writer panics") = error;
    };
    let mut solver = Solver::new(&settings).registry(registry).interrupt(interrupt_flag()).observer(&mut printer);
    if let Some(start) = &start {
        solver = solver.start(start);
    }
    if args.checkpoint.is_some() {
        solver = solver.checkpoints(&save);
    }
    if args.explain {
        let plan = solver.explain(file.problem()).map_err(|error| Error::input(&args.file, None, error))?;
        if args.json {
            say_json(&serde_json::json!({ "plan": plan }))
        } else {
            print_plan(&plan)
        }
        return Ok(Exit::Answer);
    }
    let mut outcome = solver.solve(file.problem()).map_err(|error| Error::input(&args.file, None, error))?;
    outcome.summary.warnings.splice(0..0, file.warnings().iter().cloned());

    // One output that fails must not cost the others, or the answer.
    let solution = args.solution.as_ref().and_then(|path| file.write_solution(path, &outcome.solution).err());
    let log = printer.log.and_then(|log| log.finish().err());
    let checkpoint = checkpoint_error.into_inner().expect("no writer panics");
    let exported = printer.export.map_or(Ok(Vec::new()), SystemExport::finish);
    let export = exported.map(|warnings| outcome.summary.warnings.extend(warnings)).err();
    let failures: Vec<Error> = [solution, log, checkpoint, printer.dump_error, export].into_iter().flatten().collect();
    outcome.summary.warnings.extend(failures.iter().map(|error| format!("not written: {error}")));
    if args.json {
        say_json(&outcome.summary)
    } else {
        print_summary(&outcome.summary)
    }
    Ok(Exit::when(outcome.summary.status.is_answer() && failures.is_empty()))
}
