//! Matrix-free conjugate gradients through (4.10), with a preconditioner and a stopping rule.

use std::time::Instant;

use super::{Accuracy, SolveReport, Stage, Strategy};
use crate::error::Result;
use crate::linalg::cg::{End, Progress, conjugate_gradients};
use crate::linalg::vector::{axpy, dot, norm, scale};
use crate::schur::preconditioner::Preconditioner;
use crate::schur::settings::{CgSettings, CgStopping, StrategySettings};
use crate::schur::{Cost, Registry, SchurError, SchurSystem};

pub struct Cg<P: ?Sized = dyn Preconditioner> {
    settings: CgSettings,
    first_mu: Option<f64>,
    /// ‖r‖ at the end of the last solve.
    pub(super) residual: f64,
    pub(super) preconditioner: Box<P>,
}

impl Cg {
    pub fn from_settings(settings: StrategySettings, registry: &Registry) -> Result<Self> {
        Ok(Self::new(settings.cg, registry.preconditioner(&settings.cg.preconditioner, settings)?))
    }
}

impl<P: Preconditioner + ?Sized> Cg<P> {
    pub fn new(settings: &CgSettings, preconditioner: Box<P>) -> Self {
        Self { settings: settings.clone(), first_mu: None, residual: 0.0, preconditioner }
    }

    fn is_done(&self, progress: &Progress, rhs_norm: f64, mu: f64, accuracy: Accuracy) -> bool {
        let (settings, rough) = (&self.settings, accuracy.stage == Stage::Predictor);
        let fixed = rhs_norm * if rough { settings.predictor_tol } else { settings.corrector_tol };
        match settings.stopping {
            _ if accuracy.stage == Stage::Refinement => progress.residual <= accuracy.residual,
            CgStopping::Residual => progress.residual <= fixed,
            CgStopping::Forcing => {
                let fall = (mu / self.first_mu.unwrap_or(mu)).min(1.0).sqrt();
                progress.residual <= rhs_norm * settings.forcing * fall * if rough { 100.0 } else { 1.0 }
            }
            CgStopping::Criterion => {
                progress.residual <= accuracy.criterion.map_or(fixed, |scale| settings.theta * scale)
            }
            CgStopping::Energy => {
                let eta = if rough { settings.predictor_energy } else { settings.corrector_energy };
                // A preconditioner may be so good that nothing is left to measure the energy with.
                let settled =
                    progress.recent_energy() <= eta * eta * accuracy.energy || progress.residual <= 1e-14 * rhs_norm;
                settled && progress.residual <= accuracy.residual
            }
        }
    }

    /// Solves, unless `abandon` says stop first. With `resume`, it goes on from `dy` whatever the settings say.
    pub(super) fn solve_until(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
        resume: bool,
        mut abandon: impl FnMut() -> bool,
    ) -> SolveReport {
        let mut residual = rhs.to_vec();
        if (self.settings.warm_start || resume) && dy.iter().any(|&v| v != 0.0) {
            // The multiple of the guess that is nearest to the solution in energy.
            let mut image = vec![0.0; rhs.len()];
            system.multiply(dy, &mut image);
            let multiple = Some(dot(dy, rhs) / dot(dy, &image)).filter(|t| t.is_finite()).unwrap_or(0.0);
            scale(dy, multiple);
            axpy(&mut residual, -multiple, &image);
        } else {
            dy.fill(0.0);
        }
        let (rhs_norm, mut abandoned) = (norm(rhs), false);
        let limit = (self.settings.step_limit * rhs.len() as f64).ceil() as usize;
        let (end, progress) = conjugate_gradients(
            |v, out| system.multiply(v, out),
            |v| self.preconditioner.apply(system, v),
            dy,
            &mut residual,
            limit,
            |progress, _| {
                self.is_done(progress, rhs_norm, system.mu(), accuracy) || {
                    abandoned = system.is_cancelled() || abandon();
                    abandoned
                }
            },
        );
        system.charge(Cost::streamed(12.0 * (rhs.len() * progress.steps()) as f64), 0.0);
        if progress.steps() > 0 {
            let kappa = progress.lanczos.largest() / progress.lanczos.smallest();
            let mut ledger = system.ledger();
            ledger.preconditioned_kappa = Some(ledger.preconditioned_kappa.map_or(kappa, |known| known.max(kappa)));
        }
        if end == End::Breakdown {
            system.note("CG broke down: M or the preconditioner is not positive definite to working precision");
        }
        self.residual = progress.residual;
        self.preconditioner.observe(system, progress.steps());
        SolveReport::iterative(progress.steps(), end == End::Converged && !abandoned)
    }
}

impl<P: Preconditioner + ?Sized> Strategy for Cg<P> {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.first_mu.get_or_insert(system.mu());
        // A factorisation inside a preconditioner is already booked under its own phases.
        let booked = || {
            let ledger = system.ledger();
            ledger.assembly_seconds + ledger.factor_seconds
        };
        let (started, before) = (Instant::now(), booked());
        let set_up = self.preconditioner.prepare(system)?;
        let seconds = started.elapsed().as_secs_f64() - (booked() - before);
        let mut ledger = system.ledger();
        ledger.set_up_seconds += seconds;
        ledger.preconditioner =
            Some((self.preconditioner.label().unwrap_or(&self.settings.preconditioner).into(), set_up));
        ledger.preconditioned_kappa = None;
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        Ok(self.solve_until(system, rhs, accuracy, dy, false, || false))
    }

    fn label(&self) -> Option<&str> {
        Some("cg")
    }
}
