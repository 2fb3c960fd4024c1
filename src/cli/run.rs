//! `schurlab run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::code::Code;
use super::console::{Exit, interrupt_flag, say, tell};
use super::progress::SweepBar;
use super::report;
use crate::error::{Error, Result};
use crate::experiment::built_in::{BuiltIn, Experiment, THESIS, THESIS_DESCRIPTION};
use crate::experiment::collection::Collection;
use crate::experiment::plan::{Override, Plan, Slot, Venue};
use crate::experiment::store::{Store, Stored};
use crate::experiment::{duration, local, slurm};
use crate::formats::output;
use crate::formats::toml_file::TomlFile;
use crate::report::{Extent, check_plots, one_line, short};
use crate::run::{Settings, Status};

/// How long squeue may keep failing, as it does while the controller is busy or restarts.
const PATIENCE: Duration = Duration::from_secs(15 * 60);

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or a built-in experiment (see `schurlab list`).
    experiment: PathBuf,
    /// The folder for the runs and the report; by default, results/NAME.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a setting in every config, as in `--set tol=1e-6`.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// How many threads each run uses, whatever the experiment says.
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Check the file, list the runs and say roughly how long they take, without making any.
    #[arg(long)]
    dry_run: bool,
    /// Make this many runs at a time. They then disturb each other's timings.
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Also make again the runs that crashed or passed a limit.
    #[arg(long)]
    retry: bool,
    /// Run the Python files that the experiment names. They can do whatever you can.
    #[arg(long)]
    allow_python: bool,
    /// After a rebuild, keep the runs of public solvers and of configs that name nothing of your own.
    #[arg(long)]
    keep_built_in: bool,
    /// Submit the missing runs as a Slurm job array, and wait for it.
    #[arg(long)]
    slurm: bool,
    /// With --slurm: return at once. `schurlab report` collects the runs later.
    #[arg(long, requires = "slurm")]
    no_wait: bool,
    /// With --slurm: options for sbatch, after `--`.
    #[arg(last = true, requires = "slurm", value_name = "SBATCH_OPTIONS")]
    sbatch: Vec<String>,
}

impl Args {
    fn overrides(&self) -> Result<Vec<Override>> {
        let threads = self.threads.map(|count| format!("threads={count}"));
        let parse = |pair: &String| {
            let (key, value) =
                pair.split_once('=').ok_or_else(|| Error::Invalid(format!("--set takes KEY=VALUE, not `{pair}`")))?;
            Settings::default().set(key, value).map_err(|error| Error::Invalid(format!("--set: {error}")))?;
            Ok(Override { key: key.trim().into(), value: value.trim().into() })
        };
        self.set.iter().chain(&threads).map(parse).collect()
    }

    fn plan(&self, file: &TomlFile, code: &Code) -> Result<Plan> {
        let registry = code.registry_for(file, self.allow_python)?;
        let venue = if self.slurm { Venue::Slurm(&self.sbatch) } else { Venue::Here };
        let plan = Plan::new(file, &registry, venue, &self.overrides()?)?;
        if !plan.cases.is_empty() {
            check_plots(&plan, file)?;
        }
        Ok(plan)
    }

    fn folder(&self, name: &str) -> PathBuf {
        let name = name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        self.out.clone().unwrap_or_else(|| Path::new("results").join(name))
    }
}

/// Whether the store has a run that is not to be made again. A damaged file counts as none.
fn is_made(store: &Store, id: &str, retry: bool) -> Result<bool> {
    let failed = |status| matches!(status, Status::Crashed | Status::MemoryLimit | Status::TimeLimit | Status::Refused);
    Ok(matches!(store.read(id)?, Stored::Made(run) if !(retry && failed(run.status))))
}

fn run_here(args: &Args, plan: &Plan, store: &Store, slots: &[Slot], interrupt: &AtomicBool) -> Result<()> {
    let progress = SweepBar::new(slots.len());
    let done = Mutex::new(0);
    local::for_each(slots.len(), args.jobs.map_or(1, usize::from), interrupt, |k| {
        let name = one_line(&plan.describe(slots[k]));
        progress.start(name.clone());
        local::run_job(store, plan.job(slots[k]), interrupt)?;
        if let (Some(run), Ok(mut done)) = (store.load(slots[k].id()), done.lock()) {
            *done += 1;
            let seconds = if plan.conditions.through_files { run.figures.process_seconds } else { run.figures.seconds };
            let seconds = seconds.map_or_else(String::new, |seconds| format!(" in {} s", short(seconds)));
            progress.reach(*done, || format!("{name}: {}{seconds}", run.status));
        }
        Ok(())
    })
}

/// `false` if the job goes on after this command.
fn run_on_slurm(args: &Args, plan: &Plan, store: &Store, slots: &[Slot], interrupt: &AtomicBool) -> Result<bool> {
    let jobs: Vec<_> = slots.iter().map(|&slot| plan.job(slot)).collect();
    let job = slurm::submit(store, &jobs, args.jobs.map(usize::from), &[&plan.sbatch[..], &args.sbatch].concat())?;
    tell(
        "submitted",
        format!("Slurm job {}; its logs are by default in {}", job.number, store.slurm_folder().display()),
    );
    let progress = SweepBar::new(slots.len());
    let mut pause = 1.0;
    let mut failing_since = None;
    loop {
        match (slurm::active_job(store), failing_since) {
            (Ok(None), _) => break,
            (Ok(Some(_)), _) => failing_since = None,
            (Err(error), None) => {
                progress.note(format!("{error}; asking again"));
                failing_since = Some(Instant::now());
            }
            (Err(error), Some(since)) if since.elapsed() > PATIENCE => return Err(error),
            (Err(_), Some(_)) => {}
        }
        // Asked ever less often, to spare the cluster's controller.
        for _ in 0..(10.0 * pause) as usize {
            if args.no_wait || interrupt.load(Ordering::Relaxed) {
                tell(
                    "note",
                    format!(
                        "the job goes on; `{}` stops it, and `schurlab report {}` collects its runs",
                        job.cancel_command(),
                        store.folder.display()
                    ),
                );
                return Ok(false);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        pause = f64::min(1.05 * pause, 30.0);
        progress.reach(slots.iter().filter(|slot| store.has(slot.id())).count(), || "runs are made".into());
    }
    Ok(true)
}

fn list(plan: &Plan, slots: &[Slot]) {
    let to_run: std::collections::HashSet<&str> = slots.iter().map(|slot| slot.id()).collect();
    for slot in plan.slots() {
        say!("{:4}  {}  {}", if to_run.contains(slot.id()) { "run" } else { "have" }, slot.id(), plan.describe(slot));
    }
}

/// How far a command took a sweep.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    Finished,
    Unfinished,
    /// Its Slurm job goes on.
    Submitted,
}

/// A plan, and the folder that it runs in.
struct PlannedSweep {
    file: TomlFile,
    plan: Plan,
    store: Store,
    /// What all its runs are known to take.
    seconds: Option<f64>,
}

impl PlannedSweep {
    fn new(args: &Args, file: TomlFile, mut plan: Plan, folder: &Path, built_in: Option<&BuiltIn>) -> Result<Self> {
        let store = Store::at(folder);
        if args.keep_built_in {
            plan.keep_built_in(&store.builds(), |id| is_made(&store, id, args.retry).unwrap_or(false))?;
        }
        let is_as_shipped = args.set.is_empty() && !plan.has_skipped;
        let seconds = built_in.filter(|_| is_as_shipped).map(|experiment| experiment.seconds);
        Ok(Self { file, plan, store, seconds })
    }

    /// The runs to make, with their files checked.
    fn missing(&self, args: &Args) -> Result<Vec<Slot<'_>>> {
        let if_missing = |slot| {
            let slot: Slot = slot;
            is_made(&self.store, slot.id(), args.retry).map(|is_made| (!is_made).then_some(slot)).transpose()
        };
        let slots: Vec<Slot> = self.plan.slots().into_par_iter().filter_map(if_missing).collect::<Result<_>>()?;
        self.plan.check_files(&slots)?;
        // The report tells them too, but by then the time is spent.
        if args.dry_run || !slots.is_empty() {
            self.plan.notes.iter().for_each(|note| tell("note", one_line(note)));
        }
        Ok(slots)
    }

    fn counts(&self, slots: &[Slot]) -> String {
        format!(
            "{} problem(s) × {} config(s): {} run(s), {} of them to make",
            self.plan.problems.len(),
            self.plan.configs.len(),
            self.plan.slots().len(),
            slots.len()
        )
    }

    /// Lists the runs, and gives roughly the seconds that the missing ones take.
    fn dry_run(&self, args: &Args) -> Result<f64> {
        let slots = self.missing(args)?;
        list(&self.plan, &slots);
        let seconds = match self.seconds {
            Some(all) => all * slots.len() as f64 / self.plan.slots().len() as f64,
            None => duration::predict(&self.plan, &self.store, &slots),
        };
        let time =
            if slots.is_empty() { String::new() } else { format!(", in roughly {}", duration::roughly(seconds)) };
        say!("{}{time}", self.counts(&slots));
        Ok(seconds)
    }

    /// Makes the missing runs, and then has `report` write the report while the folder is still ours.
    fn run(&self, args: &Args, report: impl FnOnce() -> Result<()>) -> Result<Reached> {
        let Self { file, plan, store, .. } = self;
        let slots = self.missing(args)?;
        let _lock = store.claim()?;
        if let Some(job) = slurm::active_job(store)? {
            let number = &job.number;
            let cancel = job.cancel_command();
            let cause = format!("Slurm job {number} is using this folder; wait for it, or stop it with `{cancel}`");
            return Err(Error::input(&store.folder, None, cause));
        }
        store.save_plan(plan)?;
        output::write_text(&store.folder.join("plans").join(format!("{}.toml", plan.build)), &file.text.content)?;
        tell(&one_line(&plan.name), self.counts(&slots));
        let interrupt = interrupt_flag();
        if !args.slurm {
            run_here(args, plan, store, &slots, interrupt)?;
        } else if !slots.is_empty() && !run_on_slurm(args, plan, store, &slots, interrupt)? {
            return Ok(Reached::Submitted);
        }
        report()?;
        Ok(if slots.iter().all(|slot| store.has(slot.id())) { Reached::Finished } else { Reached::Unfinished })
    }
}

fn exit(args: &Args, reached: &[Reached]) -> Exit {
    if reached.contains(&Reached::Unfinished) {
        tell("note", "the same command makes the missing runs");
        return Exit::StoppedShort;
    }
    Exit::when(args.no_wait || !reached.contains(&Reached::Submitted))
}

fn run_one(args: &Args, code: &Code, file: TomlFile, built_in: Option<&BuiltIn>) -> Result<Exit> {
    let plan = args.plan(&file, code)?;
    if plan.cases.is_empty() {
        let cause = plan.notes.iter().fold("no run is left".to_owned(), |cause, note| format!("{cause}; {note}"));
        return Err(file.text.error(None, cause));
    }
    let folder = args.folder(&plan.name);
    let sweep = PlannedSweep::new(args, file, plan, &folder, built_in)?;
    if args.dry_run {
        return sweep.dry_run(args).map(|_| Exit::Answer);
    }
    let reached = sweep.run(args, || report::write(&sweep.store, &sweep.plan, &folder, Extent::Full))?;
    Ok(exit(args, &[reached]))
}

fn run_thesis(args: &Args, code: &Code) -> Result<Exit> {
    let folder = args.folder(THESIS);
    let mut collection = Collection {
        name: THESIS.into(),
        description: THESIS_DESCRIPTION.into(),
        parts: Vec::new(),
        notes: Vec::new(),
    };
    let mut sweeps = Vec::new();
    for experiment in BuiltIn::of_thesis() {
        let file = experiment.file()?;
        let plan = args.plan(&file, code)?;
        if plan.cases.is_empty() {
            collection.notes.extend(plan.notes);
            continue;
        }
        collection.parts.push(experiment.name.into());
        sweeps.push(PlannedSweep::new(args, file, plan, &folder.join(experiment.name), Some(experiment))?);
    }
    collection.notes.iter().for_each(|note| tell("note", one_line(note)));
    if args.dry_run {
        let seconds = sweeps.iter().map(|sweep| sweep.dry_run(args)).sum::<Result<f64>>()?;
        say!("{} experiments, in roughly {}", sweeps.len(), duration::roughly(seconds));
        return Ok(Exit::Answer);
    }
    collection.save(&folder)?;
    // The quick ones come first, so that an interrupt leaves the most to look at.
    sweeps.sort_by(|a, b| a.seconds.unwrap_or(0.0).total_cmp(&b.seconds.unwrap_or(0.0)));
    let mut reached = Vec::new();
    for sweep in &sweeps {
        let is_interrupted = interrupt_flag().load(Ordering::Relaxed);
        reached.push(if is_interrupted { Reached::Unfinished } else { sweep.run(args, || Ok(()))? });
    }
    report::write_collection(&collection, &folder, &folder, Extent::Full)?;
    Ok(exit(args, &reached))
}

pub fn run(args: &Args, code: &Code) -> Result<Exit> {
    match Experiment::open(&args.experiment)? {
        Experiment::File(file) => run_one(args, code, file, None),
        Experiment::BuiltIn(experiment) => run_one(args, code, experiment.file()?, Some(experiment)),
        Experiment::Thesis => run_thesis(args, code),
    }
}
