//! Runs jobs on this machine, each in a process of its own.
//!
//! A worker reads its request from a pipe that stays open. When that closes, because the sweep was interrupted or
//! killed, the worker ends its own process group, so nothing is left behind to disturb later timings.

use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::job::{Job, Runner};
use super::last_words::last_words;
use super::program;
use super::store::{Store, StoredRun};
use super::worker::{Reply, WorkOrder};
use crate::error::{Error, Result};
use crate::run::Status;

/// Starts the line of a worker's reply, among whatever a user's strategy prints.
pub const REPLY: &str = "\nschurlab-reply ";
/// SIGHUP, SIGINT, SIGKILL and SIGTERM.
const SENT_SIGNALS: [i32; 4] = [1, 2, 9, 15];

struct Ended {
    status: ExitStatus,
    printed: String,
}

/// `None` if interrupted.
fn launch(request: &WorkOrder, interrupt: &AtomicBool) -> Result<Option<Ended>> {
    let mut command = program::command()?;
    let program = PathBuf::from(command.get_program());
    let run = move || -> std::io::Result<Option<Ended>> {
        let (mut reader, writer) = std::io::pipe()?;
        let mut child = command
            .arg("worker")
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .process_group(0)
            .spawn()?;
        // It holds the pipe open, which must close when the worker ends.
        drop(command);
        let mut lifeline = child.stdin.take();
        // A worker that has died already is found out below.
        let _ = lifeline
            .as_mut()
            .map(|pipe| pipe.write_all(&[serde_json::to_vec(request).unwrap_or_default(), vec![b'\n']].concat()));
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            sender.send(reader.read_to_end(&mut bytes).map(|_| bytes))
        });
        let bytes = loop {
            match receiver.recv_timeout(Duration::from_millis(100)) {
                Err(RecvTimeoutError::Timeout) if interrupt.load(Ordering::Relaxed) => lifeline = None,
                Err(RecvTimeoutError::Timeout) => {}
                received => break received.map_err(std::io::Error::other)??,
            }
        };
        let status = child.wait()?;
        Ok(lifeline.map(|_| Ended { status, printed: String::from_utf8_lossy(&bytes).into() }))
    };
    run().map_err(Error::io(&program))
}

/// Makes one run and stores it, unless interrupted.
pub fn run_job(store: &Store, job: Job, interrupt: &AtomicBool) -> Result<()> {
    let scratch = tempfile::Builder::new().prefix("schurlab-").tempdir().map_err(Error::io(&std::env::temp_dir()))?;
    let repeats_peer = matches!(job.runner, Runner::Peer { .. }) && job.first_id != job.id;
    let first = repeats_peer.then(|| store.load(&job.first_id)).flatten();
    let request = WorkOrder { job, first, scratch: scratch.path().into() };
    let mut tries = 0;
    let run = loop {
        tries += 1;
        let Some(ended) = launch(&request, interrupt)? else { return Ok(()) };
        let (before, reply) = ended.printed.rsplit_once(REPLY).unwrap_or((&ended.printed, ""));
        match serde_json::from_str(reply.lines().next().unwrap_or_default()) {
            // The signal that interrupts a Slurm task reaches another solver too.
            Ok(Reply::Finished(run)) if run.status == Status::Crashed && interrupt.load(Ordering::Relaxed) => {
                return Ok(());
            }
            Ok(Reply::Finished(run)) => break *run,
            Ok(Reply::Aborted(reason)) => return Err(Error::Invalid(reason)),
            Err(_) if interrupt.load(Ordering::Relaxed) => return Ok(()),
            // Whoever killed the worker may be about to kill the sweep: that is no result of the run, unless it recurs.
            Err(_) if tries == 1 && ended.status.signal().is_some_and(|signal| SENT_SIGNALS.contains(&signal)) => {}
            Err(_) => {
                let status =
                    if before.contains("memory allocation of") { Status::MemoryLimit } else { Status::Crashed };
                break StoredRun::bare(status, vec![format!("{}: {}", ended.status, last_words(before))]);
            }
        }
    };
    store.save(&request.job.id, &run)
}

/// Calls `run` for 0..`count`, `parallel` at a time, until done, interrupted or one fails.
pub fn for_each(
    count: usize,
    parallel: usize,
    interrupt: &AtomicBool,
    run: impl Fn(usize) -> Result<()> + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let lane = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let result = numbers.take_while(|&k| k < count && !interrupt.load(Ordering::Relaxed)).try_for_each(&run);
        result.inspect_err(|_| next.store(count, Ordering::Relaxed))
    };
    std::thread::scope(|scope| {
        let lanes: Vec<_> = (0..parallel.min(count)).map(|_| scope.spawn(lane)).collect();
        lanes.into_iter().try_for_each(|lane| lane.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
