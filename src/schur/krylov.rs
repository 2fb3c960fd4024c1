//! The instrumented CG, its stopping rules and the set-up of a preconditioner, for any strategy to use.

use std::time::Instant;

use super::preconditioner::Preconditioner;
use super::replay::Original;
use super::seam::{Accuracy, Stage};
use super::settings::{CgSettings, CgStopping, Precision};
use super::{Cost, SchurError, SchurSystem};
use crate::linalg::cg::{End, Progress, conjugate_gradients};

/// Under the rule `forcing`, the predictor's residual may be this many times the corrector's.
const ROUGHER: f64 = 100.0;
/// A relative residual at which rounding has taken over.
const EXHAUSTED: f64 = 1e-14;

/// A regularised solve that takes more steps is cut off: its weight is too high, and the next one is lower.
const REGULARISED_STEPS: usize = 1000;

/// The rule that the settings `[cg]` describe.
#[derive(Clone, Debug)]
pub struct StoppingRule {
    settings: CgSettings,
    first_mu: Option<f64>,
    mu: f64,
}

impl StoppingRule {
    /// The rule for one run.
    pub fn new(settings: &CgSettings) -> Self {
        Self { settings: settings.clone(), first_mu: None, mu: 1.0 }
    }

    /// To be called at each iterate.
    pub fn prepare(&mut self, system: &SchurSystem) {
        self.mu = system.mu();
        self.first_mu.get_or_insert(self.mu);
    }

    /// The most steps of one solve.
    pub fn max_steps(&self, system: &SchurSystem) -> usize {
        let limit = (self.settings.step_limit * system.order() as f64).ceil() as usize;
        if system.regularisation().is_some() { limit.min(REGULARISED_STEPS) } else { limit }
    }

    /// Whether a solve may stop, where `rhs_norm` is ‖h‖.
    pub fn is_met(&self, progress: &Progress, rhs_norm: f64, accuracy: Accuracy) -> bool {
        let (settings, rough) = (&self.settings, accuracy.stage == Stage::Predictor);
        let fixed = rhs_norm * if rough { settings.predictor_tol } else { settings.corrector_tol };
        match settings.stopping {
            _ if accuracy.stage == Stage::Refinement => progress.residual <= accuracy.residual,
            CgStopping::Residual => progress.residual <= fixed,
            CgStopping::Forcing => {
                let fall = (self.mu / self.first_mu.unwrap_or(self.mu)).min(1.0).sqrt();
                progress.residual <= rhs_norm * settings.forcing * fall * if rough { ROUGHER } else { 1.0 }
            }
            CgStopping::Criterion => {
                progress.residual <= accuracy.criterion.map_or(fixed, |scale| settings.theta * scale)
            }
            CgStopping::Energy => {
                let eta = if rough { settings.predictor_energy } else { settings.corrector_energy };
                // A preconditioner may be so good that nothing is left to measure the energy with.
                let settled = progress.recent_energy() <= eta * eta * accuracy.energy
                    || progress.residual <= EXHAUSTED * rhs_norm;
                settled && progress.residual <= accuracy.residual
            }
        }
    }
}

impl SchurSystem<'_> {
    /// Preconditioned CG on any positive definite operator. It improves `x`, whose residual is `r`, until `done` is
    /// content with its progress and x. Its vector operations and its bound on κ go into the record.
    pub fn conjugate_gradients(
        &self,
        multiply: impl FnMut(&[f64], &mut [f64]),
        mut precondition: impl FnMut(&mut [f64]),
        x: &mut [f64],
        r: &mut [f64],
        max_steps: usize,
        done: impl FnMut(&Progress, &[f64]) -> bool,
    ) -> (End, Progress) {
        let is_watched = self.ledger().replay.is_some() && x.len() == self.order();
        let start = is_watched.then(|| (x.to_vec(), r.to_vec(), Instant::now()));
        let (end, progress) = conjugate_gradients(multiply, &mut precondition, x, r, max_steps, done);
        if let Some((start, start_residual, started)) = start {
            let (steps, seconds) = (progress.steps(), started.elapsed().as_secs_f64());
            self.replay(Original { start, start_residual, max_steps, steps, end: x, seconds }, precondition);
        }
        self.charge_modelled(Cost::streamed(12.0 * (x.len() * progress.steps()) as f64), 0.0);
        if progress.steps() > 0 {
            let kappa = progress.lanczos.largest() / progress.lanczos.smallest();
            let mut ledger = self.ledger();
            ledger.preconditioned_kappa = Some(ledger.preconditioned_kappa.map_or(kappa, |known| known.max(kappa)));
        }
        if end == End::Breakdown {
            self.note("CG broke down: M or the preconditioner is not positive definite to working precision");
        }
        (end, progress)
    }

    /// Makes a solve again for an instrument, off the books.
    fn replay(&self, original: Original, precondition: impl FnMut(&mut [f64])) {
        let (started, replay) = (Instant::now(), self.ledger().replay.take());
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
        let booked = || {
            let ledger = self.ledger();
            (ledger.assembly_seconds + ledger.factor_seconds, ledger.factorizations)
        };
        let (started, (before, factorizations)) = (Instant::now(), booked());
        let set_up = preconditioner.prepare(self).map_err(|error| match error {
            SchurError::NotPositiveDefinite if booked().1 == factorizations => SchurError::Breakdown(format!(
                "the preconditioner `{name}` is not positive definite to working precision"
            )),
            error => error,
        })?;
        let seconds = started.elapsed().as_secs_f64() - (booked().0 - before);
        let mut ledger = self.ledger();
        ledger.set_up_seconds += seconds;
        ledger.preconditioner = Some((preconditioner.label().unwrap_or(name).into(), set_up));
        ledger.preconditioned_kappa = None;
        Ok(())
    }
}
