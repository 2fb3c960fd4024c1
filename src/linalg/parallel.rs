//! When to use threads. The choice depends on sizes alone, so a thread count always gives the same rounding.

use std::cell::Cell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faer::Par;
use rayon::prelude::*;

use super::cancel::{Signal, Urgency, checkpoint};

/// Operations of a dense kernel below which waking a second thread costs more than it saves.
const DENSE_GRAIN: f64 = 3e6;
/// The same for loops that are bound by memory.
const LOOP_GRAIN: f64 = 3e5;
/// Long vectors are cut into pieces of this length, whatever the thread count.
pub(super) const PIECE: usize = 1 << 16;
/// How often a solve is asked whether it should end.
const WATCH: Duration = Duration::from_millis(10);

thread_local! {
    /// Set inside a parallel loop, whose tasks already occupy the threads.
    static NESTED: Cell<bool> = const { Cell::new(false) };
}

pub fn threads() -> usize {
    rayon::current_num_threads()
}

fn worthwhile(work: f64, grain: f64) -> bool {
    work >= grain && !NESTED.get() && threads() > 1
}

/// Puts back what [`NESTED`] was, even if the task is cancelled.
struct Outer(bool);

impl Drop for Outer {
    fn drop(&mut self) {
        NESTED.set(self.0);
    }
}

fn nested<R>(task: impl FnOnce() -> R) -> R {
    let _outer = Outer(NESTED.replace(true));
    task()
}

pub(super) fn par(operations: f64) -> Par {
    if worthwhile(operations, DENSE_GRAIN) { Par::rayon(0) } else { Par::Seq }
}

/// Applies `task` to each item, on all threads if `work` operations in total justify it. A solve can be
/// cancelled between items.
pub fn map<T: Send, R: Send>(work: f64, items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
    let task = |item| {
        checkpoint();
        task(item)
    };
    if !worthwhile(work, LOOP_GRAIN) {
        return items.into_iter().map(task).collect();
    }
    let items: Vec<T> = items.into_iter().collect();
    if items.len() < 2 {
        return items.into_iter().map(task).collect();
    }
    items.into_par_iter().map(|item| nested(|| task(item))).collect()
}

/// Gives each item, in order, to the next free thread, which suits tasks of falling size. A failure ends it.
pub fn in_turn<T: Send, E: Send>(items: Vec<T>, task: impl Fn(T) -> Result<(), E> + Sync) -> Result<(), E> {
    items.into_iter().par_bridge().try_for_each(|item| {
        checkpoint();
        nested(|| task(item))
    })
}

/// Runs two tasks side by side if `work` operations justify it.
pub fn join<A: Send, B: Send>(work: f64, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if worthwhile(work, LOOP_GRAIN) { rayon::join(|| nested(a), || nested(b)) } else { (a(), b()) }
}

/// Runs a serial `chore` beside a task that shares its own work, if `work` operations justify it.
pub fn beside<R: Send>(work: f64, chore: impl FnOnce() + Send, task: impl FnOnce() -> R + Send) -> R {
    if worthwhile(work, LOOP_GRAIN) {
        return rayon::join(|| nested(chore), task).1;
    }
    chore();
    task()
}

/// Runs `task` with exactly `threads` threads, or with one per core if that is 0.
///
/// The calling thread would only wait, so it watches `urgency` and tells the task's [checkpoints](super::cancel).
pub fn with_threads<R: Send>(
    threads: usize,
    urgency: impl Fn() -> Urgency,
    task: impl FnOnce() -> R + Send,
) -> Result<R, rayon::ThreadPoolBuildError> {
    let signal = Signal::new();
    let shared = signal.clone();
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20);
    let pool = builder.start_handler(move |_| shared.clone().attach()).build()?;
    let (sender, receiver) = mpsc::channel();
    let result = pool.in_place_scope(|scope| {
        signal.set(urgency());
        scope.spawn(move |_| drop(sender.send(task())));
        loop {
            match receiver.recv_timeout(WATCH) {
                Err(RecvTimeoutError::Timeout) => signal.set(urgency()),
                ended => break ended,
            }
        }
    });
    Ok(result.expect("the scope passes on a task's panic"))
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;
    use crate::linalg::cancel::{Cancelled, cancellable};

    #[test]
    fn a_cancelled_solve_leaves_its_neighbour_and_its_own_threads_alone() {
        let both_run = Barrier::new(2);
        let solve = |urgency| {
            let task = || {
                both_run.wait();
                let sum = cancellable(Urgency::Due, || map(1e9, 0..100, |k| k).into_iter().sum::<usize>());
                both_run.wait();
                (sum, worthwhile(1e9, LOOP_GRAIN))
            };
            with_threads(2, || urgency, task).unwrap()
        };
        std::thread::scope(|scope| {
            let stopped = scope.spawn(|| solve(Urgency::Due));
            assert_eq!(solve(Urgency::None), (Ok(4950), true));
            assert_eq!(stopped.join().unwrap(), (Err(Cancelled), true));
        });
    }
}
