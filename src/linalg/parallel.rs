//! When to use threads. The choice depends on sizes alone, so a thread count always gives the same rounding.

use std::cell::Cell;

use faer::Par;
use rayon::prelude::*;

/// Operations of a dense kernel below which waking a second thread costs more than it saves.
const DENSE_GRAIN: f64 = 3e6;
/// The same for loops that are bound by memory.
const LOOP_GRAIN: f64 = 3e5;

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

fn nested<R>(task: impl FnOnce() -> R) -> R {
    let outer = NESTED.replace(true);
    let result = task();
    NESTED.set(outer);
    result
}

pub(super) fn par(operations: f64) -> Par {
    if worthwhile(operations, DENSE_GRAIN) { Par::rayon(0) } else { Par::Seq }
}

/// Applies `task` to each item, on all threads if `work` operations in total justify it.
pub fn map<T: Send, R: Send>(work: f64, items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
    if !worthwhile(work, LOOP_GRAIN) {
        return items.into_iter().map(task).collect();
    }
    let items: Vec<T> = items.into_iter().collect();
    if items.len() < 2 {
        return items.into_iter().map(task).collect();
    }
    items.into_par_iter().map(|item| nested(|| task(item))).collect()
}

/// Gives each item, in order, to the next free thread, which suits tasks of falling size.
pub fn in_turn<T: Send>(items: Vec<T>, task: impl Fn(T) + Sync) {
    items.into_iter().par_bridge().for_each(|item| nested(|| task(item)));
}

/// Runs two tasks side by side if `work` operations justify it.
pub fn join<A: Send, B: Send>(work: f64, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if worthwhile(work, LOOP_GRAIN) { rayon::join(|| nested(a), || nested(b)) } else { (a(), b()) }
}

/// Runs `task` with exactly `threads` threads, or with one per core if that is 0.
pub fn with_threads<R: Send>(
    threads: usize,
    task: impl FnOnce() -> R + Send,
) -> Result<R, rayon::ThreadPoolBuildError> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build()?.install(task))
}
