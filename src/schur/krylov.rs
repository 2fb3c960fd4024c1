//! The instrumented CG and the set-up of a preconditioner, for any strategy to use.

use std::time::Instant;

use super::preconditioning::Preconditioner;
use super::replay::Original;
use super::rules::CgStep;
use super::seam::Accuracy;
use super::settings::{CgSettings, Precision};
use super::{SchurError, SchurSystem};
use crate::cost::Cost;
use crate::linalg::cg::{End, Progress, conjugate_gradients_with_residual};
use crate::linalg::vector::norm;

/// A regularised solve that takes more steps is cut off: its weight is too high, and the next one is lower.
const REGULARISED_STEPS: usize = 1000;

/// One solve of M·Δy = h, for [`SchurSystem::run_cg`].
#[derive(Clone, Copy, Debug)]
pub struct CgTask<'a> {
    rhs: &'a [f64],
    accuracy: Accuracy,
    max_steps: usize,
}

impl<'a> CgTask<'a> {
    /// The solve for this h, in at most `max_steps`.
    pub fn new(rhs: &'a [f64], accuracy: Accuracy, max_steps: usize) -> Self {
        Self { rhs, accuracy, max_steps }
    }
}

impl SchurSystem<'_> {
    /// The most steps of one solve under these settings.
    pub fn max_steps(&self, settings: &CgSettings) -> usize {
        let limit = (settings.step_limit * self.order() as f64).ceil() as usize;
        if self.regularisation().is_some() { limit.min(REGULARISED_STEPS) } else { limit }
    }

    /// [`Self::conjugate_gradients`] on M·Δy = h, where `done` sees all that a
    /// [stopping rule](crate::InnerStopping) sees.
    pub fn run_cg(
        &self,
        CgTask { rhs, accuracy, max_steps }: CgTask,
        multiply: impl FnMut(&[f64], &mut [f64]),
        precondition: impl FnMut(&mut [f64]),
        dy: &mut [f64],
        residual: &mut [f64],
        mut done: impl FnMut(&CgStep) -> bool,
    ) -> (End, Progress) {
        let rhs_norm = norm(rhs);
        self.instrumented_cg(multiply, precondition, dy, residual, max_steps, |progress, dy, residual| {
            done(&CgStep { system: self, rhs, rhs_norm, accuracy, progress, dy, residual })
        })
    }

    /// Preconditioned CG on any positive definite operator. It improves `x`, whose residual is `r`, until `done` is
    /// content with its progress and x. Its vector operations and its bound on κ go into the record.
    pub fn conjugate_gradients(
        &self,
        multiply: impl FnMut(&[f64], &mut [f64]),
        precondition: impl FnMut(&mut [f64]),
        x: &mut [f64],
        r: &mut [f64],
        max_steps: usize,
        mut done: impl FnMut(&Progress, &[f64]) -> bool,
    ) -> (End, Progress) {
        self.instrumented_cg(multiply, precondition, x, r, max_steps, |progress, x, _| done(progress, x))
    }

    fn instrumented_cg(
        &self,
        multiply: impl FnMut(&[f64], &mut [f64]),
        mut precondition: impl FnMut(&mut [f64]),
        x: &mut [f64],
        r: &mut [f64],
        max_steps: usize,
        done: impl FnMut(&Progress, &[f64], &[f64]) -> bool,
    ) -> (End, Progress) {
        let is_watched = self.ledger().replay.is_some() && x.len() == self.order();
        let start = is_watched.then(|| (x.to_vec(), r.to_vec(), Instant::now()));
        let (end, progress) = conjugate_gradients_with_residual(multiply, &mut precondition, x, r, max_steps, done);
        if let Some((start, start_residual, started)) = start {
            let steps = progress.steps();
            let seconds = started.elapsed().as_secs_f64();
            self.replay(Original { start, start_residual, max_steps, steps, end: x, seconds }, precondition);
        }
        self.charge_modelled(Cost::streamed(12.0 * (x.len() * progress.steps()) as f64), 0.0);
        if progress.steps() > 0 {
            let kappa = progress.lanczos.largest() / progress.lanczos.smallest();
            let mut ledger = self.ledger();
            ledger.preconditioned_kappa = Some(ledger.preconditioned_kappa.map_or(kappa, |known| known.max(kappa)));
        }
        if end == End::Breakdown {
            self.ledger().has_broken_down = true;
            self.note("CG broke down: M or the preconditioner is not positive definite to working precision");
        }
        (end, progress)
    }

    /// Makes a solve again for an instrument, off the books.
    fn replay(&self, original: Original, precondition: impl FnMut(&mut [f64])) {
        let started = Instant::now();
        let replay = self.ledger().replay.take();
        let mut books = self.ledger().clone();
        let was_rough = books.precision == Some(Precision::Single);
        let multiply =
            |v: &[f64], out: &mut [f64]| if was_rough { self.multiply_roughly(v, out) } else { self.multiply(v, out) };
        books.trail = replay.as_ref().and_then(|replay| {
            replay.follow(original, multiply, |v, out| self.multiply(v, out), precondition, || self.is_cancelled())
        });
        books.replay_seconds += started.elapsed().as_secs_f64();
        books.replay = replay;
        *self.ledger() = books;
    }

    /// Prepares a preconditioner, and records its time, rank and memory under its label or else this name.
    pub fn set_up<P: Preconditioner + ?Sized>(&self, name: &str, preconditioner: &mut P) -> Result<(), SchurError> {
        // A factorisation inside a preconditioner is already booked under its own phases.
        let before = self.spent();
        let booked_seconds = || {
            let ledger = self.ledger();
            ledger.assembly_seconds + ledger.factor_seconds
        };
        let booked_before = booked_seconds();
        let set_up = preconditioner.prepare(self).map_err(|error| match error {
            SchurError::NotPositiveDefinite if self.spent().factorizations == before.factorizations => {
                SchurError::Breakdown(format!(
                    "the preconditioner `{name}` is not positive definite to working precision"
                ))
            }
            error => error,
        })?;
        let seconds = self.spent().seconds - before.seconds - (booked_seconds() - booked_before);
        let mut ledger = self.ledger();
        ledger.set_up_seconds += seconds;
        ledger.preconditioner = Some((preconditioner.label().unwrap_or(name).into(), set_up));
        ledger.preconditioned_kappa = None;
        Ok(())
    }
}
