//! The missing runs as a Slurm job array. The store must be on a file system that the nodes share.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use super::job::{Job, Runner, executable};
use super::local::run_job;
use super::store::{Store, read_json, write_json};
use crate::error::{Error, Result, require};
use crate::formats::output;
use crate::method::Settings;

/// Below Slurm's default `MaxArraySize`. With more runs, each task makes several.
const MAX_TASKS: usize = 1000;
/// No name or path is written into the script: they are its arguments, which no shell reads.
const SCRIPT: &str = "#!/bin/sh\nexec \"$1\" slurm-task \"$2\" \"$SLURM_ARRAY_TASK_ID\"\n";

fn folder(store: &Store) -> PathBuf {
    store.folder.join("slurm")
}

fn task_file(store: &Store, task: usize) -> PathBuf {
    folder(store).join(format!("task-{task}.json"))
}

/// The job that was last submitted from this store, if it is still queued or running.
pub fn active_job(store: &Store) -> Result<Option<String>> {
    let Ok(id) = fs::read_to_string(folder(store).join("job")) else { return Ok(None) };
    // Without Slurm's commands the store has been moved to another machine, where no job writes to it.
    let Ok(listed) = Command::new("squeue").args(["--noheader", "--format=%i", &format!("--jobs={id}")]).output()
    else {
        return Ok(None);
    };
    let complaint = String::from_utf8_lossy(&listed.stderr);
    let forgotten = complaint.contains("Invalid job id");
    require!(
        listed.status.success() || forgotten,
        "cannot tell whether Slurm job {id} has ended ({}); if it has, delete {}",
        complaint.trim(),
        folder(store).join("job").display()
    );
    if !listed.stdout.trim_ascii().is_empty() {
        return Ok(Some(id));
    }
    fs::remove_file(folder(store).join("job")).map_err(Error::io(&folder(store)))?;
    Ok(None)
}

/// Submits the jobs, at most `parallel` at a time if that is given, and returns Slurm's number for them.
pub fn submit(store: &Store, jobs: &[Job], parallel: Option<usize>, options: &[String]) -> Result<String> {
    let store = &Store::at(&std::path::absolute(&store.folder).map_err(Error::io(&store.folder))?);
    let (folder, tasks) = (folder(store), jobs.len().min(MAX_TASKS));
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    for task in 0..tasks {
        write_json(&task_file(store, task), &jobs[task..].iter().step_by(tasks).collect::<Vec<_>>())?;
    }
    // The copy keeps the runs' identity true if the executable is rebuilt while they wait.
    let (program, script) = (folder.join("schurlab"), folder.join("task.sh"));
    let _ = fs::remove_file(&program);
    fs::copy(executable()?, &program).map_err(Error::io(&program))?;
    output::write_text(&script, SCRIPT)?;

    let threads = |job: &Job| match &job.runner {
        Runner::Own { settings, .. } => Settings::from_toml(settings).map_or(1, |settings| settings.threads),
        Runner::Peer { threads, .. } => *threads,
    };
    let throttle = parallel.map_or(String::new(), |count| format!("%{count}"));
    let mut sbatch = Command::new("sbatch");
    sbatch.current_dir(&folder).args(["--parsable", "--job-name=schurlab", "--output=%A_%a.log"]);
    sbatch.arg(format!("--cpus-per-task={}", jobs.iter().map(threads).max().unwrap_or(1))).args(options);
    sbatch.arg(format!("--array=0-{}{throttle}", tasks - 1)).args([&script, &program, &store.folder]);
    let answer = sbatch.output().map_err(Error::io(Path::new("sbatch")))?;
    require!(answer.status.success(), "sbatch refused the job: {}", String::from_utf8_lossy(&answer.stderr).trim());
    let id: String = String::from_utf8_lossy(&answer.stdout).trim().chars().take_while(char::is_ascii_digit).collect();
    require!(!id.is_empty(), "sbatch gave no job number: {}", String::from_utf8_lossy(&answer.stderr).trim());
    output::write_text(&folder.join("job"), &id)?;
    Ok(id)
}

/// Makes the runs of one task of the array.
pub fn run_task(store: &Store, task: usize, interrupt: &AtomicBool) -> Result<()> {
    let jobs: Vec<Job> = read_json(&task_file(store, task))?;
    jobs.into_iter()
        .take_while(|_| !interrupt.load(Ordering::Relaxed))
        .try_for_each(|job| run_job(store, job, interrupt))
}
