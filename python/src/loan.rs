//! Lets a callback use what Rust has only borrowed, with no pointer to it: Python sends queries, and the Rust thread,
//! which waits for the callback anyway, answers them. A handle that is kept too long finds nobody to ask.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::bridge::{Bridge, Finally, Job, lock};

/// A query, and the thread that waits for its answer.
type Request<Q> = (Q, Sender<Job>);

/// `Q` is a boxed function of what is lent.
pub struct Loan<Q> {
    pub bridge: Arc<Bridge>,
    /// Where queries go while a callback runs.
    lender: Mutex<Option<Sender<Request<Q>>>>,
    /// The message for a handle that is used at another time.
    expired: &'static str,
}

impl<Q: Send + 'static> Loan<Q> {
    pub fn new(bridge: &Arc<Bridge>, expired: &'static str) -> Arc<Self> {
        Arc::new(Self { bridge: bridge.clone(), lender: Mutex::default(), expired })
    }

    pub fn expired(&self) -> PyErr {
        PyRuntimeError::new_err(self.expired)
    }

    /// From Rust: runs a callback, and answers its queries. `None` if Python has failed already.
    pub fn lend<R: Send + 'static>(
        self: &Arc<Self>,
        answer: impl Fn(Q),
        callback: impl FnOnce(Python) -> R + Send + 'static,
    ) -> Option<R> {
        let (lender, requests) = channel();
        let loan = self.clone();
        let mut outer = lock(&self.lender).replace(lender);
        let end = Finally(move || *lock(&loan.lender) = outer.take());
        let result = self.bridge.submit(move |py| {
            let _end = end;
            callback(py)
        });
        for (query, waiter) in requests {
            self.bridge.working_for(waiter, || answer(query));
        }
        result.recv().ok()
    }

    /// From Python: sends the query that `make` builds around the way back, and waits for its answer.
    pub fn ask<R>(&self, py: Python, make: impl FnOnce(Sender<R>) -> Q) -> PyResult<R> {
        let (reply, answer) = channel();
        let (waiter, jobs) = channel();
        let request = (make(reply), waiter);
        lock(&self.lender).as_ref().and_then(|lender| lender.send(request).ok()).ok_or_else(|| self.expired())?;
        self.bridge.wait(py, jobs);
        self.bridge.check(py)?;
        answer.try_recv().map_err(|_| self.expired())
    }
}
