//! `schurlab run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::code::Code;
use super::console::{Exit, interrupt_flag, say, tell};
use super::progress::Progress;
use super::report;
use crate::error::{Error, Result};
use crate::experiment::plan::{Plan, Slot, Venue};
use crate::experiment::store::Store;
use crate::experiment::{built_in, local, slurm};
use crate::formats::output;
use crate::report::{Extent, check_plots, one_line, short};
use crate::run::Status;

/// How long squeue may keep failing, as it does while the controller is busy or restarts.
const PATIENCE: Duration = Duration::from_secs(15 * 60);

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or a built-in experiment (see `schurlab list`).
    experiment: PathBuf,
    /// The folder for the runs and the report; by default, results/NAME.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Check the file and list the runs, without making any.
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

/// Whether the store has a run that is not to be made again. A damaged file counts as none.
fn is_made(store: &Store, id: &str, retry: bool) -> bool {
    let failed = |status| matches!(status, Status::Crashed | Status::MemoryLimit | Status::TimeLimit | Status::Refused);
    matches!(store.load(id), Ok(Some(run)) if !(retry && failed(run.status)))
}

fn run_here(args: &Args, plan: &Plan, store: &Store, slots: &[Slot], interrupt: &AtomicBool) -> Result<()> {
    let (progress, done) = (Progress::new(slots.len()), Mutex::new(0));
    local::for_each(slots.len(), args.jobs.map_or(1, usize::from), interrupt, |k| {
        let name = one_line(&plan.describe(slots[k]));
        progress.start(name.clone());
        local::run_job(store, plan.job(slots[k]), interrupt)?;
        if let (Ok(Some(run)), Ok(mut done)) = (store.load(slots[k].id()), done.lock()) {
            *done += 1;
            let seconds = run.figures.seconds.map_or_else(String::new, |seconds| format!(" in {} s", short(seconds)));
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
    let (progress, mut pause, mut failing_since) = (Progress::new(slots.len()), 1.0, None);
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

pub fn run(args: &Args, code: &Code) -> Result<Exit> {
    let file = built_in::open(&args.experiment)?;
    let registry = &code.registry_for(&file, args.allow_python)?;
    let mut plan = Plan::new(&file, registry, if args.slurm { Venue::Slurm(&args.sbatch) } else { Venue::Here })?;
    check_plots(&plan, &file)?;
    let folder_name = || plan.name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
    let store = Store::at(&args.out.clone().unwrap_or_else(|| Path::new("results").join(folder_name())));
    let is_made = |id: &str| is_made(&store, id, args.retry);
    if args.keep_built_in {
        plan.keep_built_in(&store.builds(), is_made)?;
    }
    let mut slots: Vec<Slot> = plan.slots().into_par_iter().filter(|slot| !is_made(slot.id())).collect();
    plan.check_files(&slots)?;
    // The report tells them too, but by then the time is spent.
    plan.notes.iter().filter(|_| args.dry_run || !slots.is_empty()).for_each(|note| tell("note", one_line(note)));
    let counts = |slots: &[Slot]| {
        format!(
            "{} problem(s) × {} config(s): {} run(s), {} of them to make",
            plan.problems.len(),
            plan.configs.len(),
            plan.slots().len(),
            slots.len()
        )
    };
    if args.dry_run {
        list(&plan, &slots);
        say!("{}", counts(&slots));
        return Ok(Exit::Answer);
    }

    let _lock = store.claim()?;
    if let Some(job) = slurm::active_job(&store)? {
        return Err(Error::input(
            &store.folder,
            None,
            format!(
                "Slurm job {} is using this folder; wait for it, or stop it with `{}`",
                job.number,
                job.cancel_command()
            ),
        ));
    }
    store.save_plan(&plan)?;
    output::write_text(&store.folder.join("plans").join(format!("{}.toml", plan.build)), &file.text.content)?;
    tell(&one_line(&plan.name), counts(&slots));
    let interrupt = interrupt_flag();
    if !args.slurm {
        run_here(args, &plan, &store, &slots, interrupt)?;
    } else if !slots.is_empty() && !run_on_slurm(args, &plan, &store, &slots, interrupt)? {
        return Ok(Exit::when(args.no_wait));
    }
    report::write(&store, &plan, &store.folder, Extent::Full)?;
    slots.retain(|slot| !store.has(slot.id()));
    if !slots.is_empty() {
        tell("note", "the same command makes the missing runs");
    }
    Ok(Exit::when(slots.is_empty()))
}
