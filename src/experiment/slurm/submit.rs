//! The call of sbatch.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::options::{adapted, names_log, pattern_in};
use super::queue::Submitted;
use super::task::write_tasks;
use crate::error::{Error, Result, require};
use crate::experiment::job::{Job, Runner};
use crate::experiment::program;
use crate::experiment::store::Store;
use crate::formats::output;
use crate::run::Settings;

/// Below Slurm's default `MaxArraySize`. With more runs, each task makes several.
const MAX_TASKS: usize = 1000;
/// How sbatch says that an array is past the cluster's size, or past the jobs that one user may queue.
const TOO_MANY: [&str; 2] = ["Invalid job array specification", "MaxSubmitJob"];
/// No name or path is written into the script: they are its arguments, which no shell reads.
/// A third one is a folder for the log, where Slurm cannot write that itself.
const SCRIPT: &str = r#"#!/bin/sh
[ -z "$3" ] || exec >>"$3/$SLURM_JOB_ID.log" 2>&1
exec "$1" slurm-task "$2" "${SLURM_ARRAY_TASK_ID:-0}"
"#;

fn threads(job: &Job) -> usize {
    match &job.runner {
        Runner::Own { settings, .. } => Settings::from_toml(settings).map_or(1, |settings| settings.threads),
        Runner::Peer { threads, .. } => *threads,
    }
}

/// Submits the jobs, at most `parallel` at a time if that is given.
pub fn submit(store: &Store, jobs: &[Job], parallel: Option<usize>, options: &[String]) -> Result<Submitted> {
    let here = std::env::current_dir().map_err(Error::io(Path::new(".")))?;
    let store = &Store::at(&here.join(&store.folder));
    let folder = store.slurm_folder();
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    // The copy keeps the runs' identity true if the executable is rebuilt while they wait.
    let program = folder.join("schurlab");
    let script = folder.join("task.sh");
    let _ = fs::remove_file(&program);
    program::copy_to(&program)?;
    output::write_text(&script, SCRIPT)?;

    let log = pattern_in(&folder, "%A_%a.log");
    let cpus = jobs.iter().map(threads).max().unwrap_or(1);
    let throttle = parallel.map_or(String::new(), |count| format!("%{count}"));
    // Only the cluster that gets the job knows its limits, so the array is halved until it is taken.
    // A size of 0 is a plain job, for a cluster that allows no arrays.
    let mut size = jobs.len().min(MAX_TASKS);
    loop {
        write_tasks(store, jobs, size.max(1))?;
        let mut sbatch = Command::new("sbatch");
        sbatch.env_remove("SBATCH_WAIT").env_remove("SBATCH_ARRAY_INX").env_remove("SLURM_ARRAY_TASK_ID");
        sbatch.args(["--parsable", "--job-name=schurlab", &format!("--cpus-per-task={cpus}")]);
        sbatch.arg(format!("--output={}", log.as_deref().unwrap_or("/dev/null"))).args(adapted(options, &here));
        sbatch.args(size.checked_sub(1).map(|last| format!("--array=0-{last}{throttle}")));
        sbatch.args([&script, &program, &store.folder]).args((log.is_none() && !names_log(options)).then_some(&folder));
        let answer = sbatch.output().map_err(Error::io(Path::new("sbatch")))?;
        let [printed, complaint] = [&answer.stdout, &answer.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        if !answer.status.success() && size > 0 && TOO_MANY.iter().any(|words| complaint.contains(words)) {
            size /= 2;
            continue;
        }
        require!(answer.status.success(), "sbatch refused the job: {}", complaint.trim());
        let job = Submitted::parse(&printed)
            .ok_or_else(|| Error::Invalid(format!("sbatch gave no job number: {}", complaint.trim())))?;
        return job.save(store).map(|()| job);
    }
}
