//! Rust works on a thread of its own, while the Python thread that asked waits without the GIL and runs its callbacks.
//!
//! So callbacks run where the user called from, with that thread's debugger and error state, and Ctrl-C reaches them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// How often a waiting thread looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

pub type Job = Box<dyn FnOnce(Python) + Send>;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs its task when it is dropped, also by a panic, so that the other thread never waits for ever.
pub struct Finally<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[derive(Default)]
pub struct Bridge {
    /// The Python threads that wait for Rust. Calls nest, and the innermost takes the jobs.
    waiting: Mutex<Vec<Sender<Job>>>,
    /// The first exception, which ends the work.
    failure: OnceLock<PyErr>,
    pub interrupt: AtomicBool,
    /// Told of that exception at once.
    on_failure: Option<Py<PyAny>>,
}

impl Bridge {
    pub fn new(on_failure: Option<Py<PyAny>>) -> Arc<Self> {
        Arc::new(Self { on_failure, ..Self::default() })
    }

    /// From Python: the result of `work`, or else the first exception while it ran.
    pub fn run<R: Send>(&self, py: Python, work: impl FnOnce() -> R + Send) -> PyResult<R> {
        let (waiter, jobs) = channel();
        let result = std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            let thread = builder.spawn_scoped(scope, || self.working_for(waiter, work))?;
            self.wait(py, jobs);
            thread.join().map_err(|_| PyRuntimeError::new_err("schurlab panicked; please report the message above"))
        });
        self.check(py).and(result)
    }

    /// From Python: runs jobs until the work that they belong to is done.
    pub fn wait(&self, py: Python, mut jobs: Receiver<Job>) {
        loop {
            let receiver = &mut jobs;
            match py.detach(move || receiver.recv_timeout(POLL)) {
                Ok(job) => job(py),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if let Err(signal) = py.check_signals() {
                self.fail(py, signal);
            }
        }
    }

    /// From Rust: sends jobs to this waiter for as long as `work` takes.
    pub fn working_for<R>(&self, waiter: Sender<Job>, work: impl FnOnce() -> R) -> R {
        lock(&self.waiting).push(waiter);
        let _release = Finally(|| drop(lock(&self.waiting).pop()));
        work()
    }

    /// From Rust: has Python start on a task, unless it has failed already.
    pub fn submit<R: Send + 'static>(&self, task: impl FnOnce(Python) -> R + Send + 'static) -> Receiver<R> {
        let (reply, result) = channel();
        if let Some(waiter) = lock(&self.waiting).last().filter(|_| self.failure.get().is_none()) {
            // A job that is never run drops `reply`, which is how the caller learns of it.
            let _ = waiter.send(Box::new(move |py| drop(reply.send(task(py)))));
        }
        result
    }

    pub fn fail(&self, py: Python, exception: PyErr) {
        let told = self.on_failure.as_ref().map(|tell| tell.call1(py, (exception.clone_ref(py),)));
        let _ = self.failure.set(told.and_then(Result::err).unwrap_or(exception));
        self.interrupt.store(true, Ordering::Relaxed);
    }

    pub fn check(&self, py: Python) -> PyResult<()> {
        self.failure.get().map_or(Ok(()), |exception| Err(exception.clone_ref(py)))
    }
}
