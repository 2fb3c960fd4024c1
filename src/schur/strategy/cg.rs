//! Matrix-free conjugate gradients through (4.10), with a preconditioner and a stopping rule.

use super::{Accuracy, SolveReport, Strategy};
use crate::linalg::cg::End;
use crate::linalg::vector::{axpy, dot, norm, scale};
use crate::schur::preconditioner::Preconditioner;
use crate::schur::settings::CgSettings;
use crate::schur::{SchurError, SchurSystem, StoppingRule};

pub struct Cg<P: ?Sized = dyn Preconditioner> {
    settings: CgSettings,
    rule: StoppingRule,
    /// ‖r‖ at the end of the last solve.
    pub(super) residual: f64,
    pub(super) preconditioner: Box<P>,
}

impl<P: Preconditioner + ?Sized> Cg<P> {
    pub fn new(settings: &CgSettings, preconditioner: Box<P>) -> Self {
        Self { settings: settings.clone(), rule: StoppingRule::new(settings), residual: 0.0, preconditioner }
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
        let (end, progress) = system.conjugate_gradients(
            |v, out| system.multiply_roughly(v, out),
            |v| self.preconditioner.apply(system, v),
            dy,
            &mut residual,
            self.rule.max_steps(system),
            |progress, _| {
                self.rule.is_met(progress, rhs_norm, accuracy) || {
                    abandoned = system.is_cancelled() || abandon();
                    abandoned
                }
            },
        );

        self.residual = progress.residual;
        self.preconditioner.observe(system, progress.steps());
        SolveReport::iterative(progress.steps(), end == End::Converged && !abandoned)
    }
}

impl<P: Preconditioner + ?Sized> Strategy for Cg<P> {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.rule.prepare(system);
        system.set_up(&self.settings.preconditioner, &mut *self.preconditioner)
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
