//! The hidden subcommands that a sweep starts. They are no interface: a sweep and its workers are one executable.

use std::io::Write;
use std::path::Path;

use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group};

use super::code::Code;
use super::console::{Exit, interrupt_flag};
use crate::error::{Error, Result, require};
use crate::experiment::local::REPLY;
use crate::experiment::slurm;
use crate::experiment::store::Store;
use crate::experiment::worker::{Reply, Watchdog, WorkOrder, work};

fn send(reply: &Reply) {
    let text = format!("{REPLY}{}\n", serde_json::to_string(reply).unwrap_or_default());
    // If the sweep is gone, so is the need for a reply.
    let _ = std::io::stdout().write_all(text.as_bytes());
}

/// Ends this process and any solver that it started.
fn end_group() {
    let _ = kill_current_process_group(Signal::KILL);
}

pub fn worker(code: &Code) -> Result<Exit> {
    require!(getpgrp() == getpid(), "`worker` is started by `schurlab run`");
    let line = std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    let request: WorkOrder =
        serde_json::from_str(&line).map_err(|_| Error::Invalid("`worker` is started by `schurlab run`".into()))?;
    let (watchdog, job, scratch): (&'static Watchdog, _, _) =
        (Box::leak(Box::default()), request.job.clone(), request.scratch.clone());
    std::thread::spawn(move || {
        std::io::stdin().lines().for_each(drop);
        let _ = std::fs::remove_dir_all(scratch);
        end_group();
    });
    std::thread::spawn(move || {
        send(&watchdog.watch(&job));
        end_group();
    });
    send(&match code.registry() {
        Ok(registry) => work(&request, &registry, watchdog),
        Err(error) => Reply::Aborted(error.to_string()),
    });
    Ok(Exit::Answer)
}

pub fn slurm_task(folder: &Path, task: usize, code: &Code) -> Result<Exit> {
    code.registry()?;
    slurm::run_task(&Store::at(folder), task, interrupt_flag()).map(|()| Exit::Answer)
}
