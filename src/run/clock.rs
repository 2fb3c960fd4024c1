//! Solve time, and the reasons to stop that come from outside.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use super::Status;

/// Sums the time of the tasks that it is given.
#[derive(Default)]
pub struct Stopwatch(AtomicU64);

impl Stopwatch {
    pub fn time<R>(&self, task: impl FnOnce() -> R) -> R {
        let started = Instant::now();
        let result = task();
        self.0.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    pub fn seconds(&self) -> f64 {
        1e-9 * self.0.load(Ordering::Relaxed) as f64
    }
}

/// Solve time, and the reasons to stop that come from outside.
pub struct Clock<'a> {
    started: Instant,
    /// Instruments and observers.
    pub excluded: Stopwatch,
    limit: f64,
    interrupt: Option<&'a AtomicBool>,
}

impl<'a> Clock<'a> {
    pub fn start(limit: f64, interrupt: Option<&'a AtomicBool>) -> Self {
        Self { started: Instant::now(), excluded: Stopwatch::default(), limit, interrupt }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64() - self.excluded.seconds()
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn stop(&self) -> Option<Status> {
        self.is_interrupted()
            .then_some(Status::Interrupted)
            .or((self.seconds() >= self.limit).then_some(Status::TimeLimit))
    }
}
