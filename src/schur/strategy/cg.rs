//! Matrix-free conjugate gradients through (4.10), with a preconditioner and a stopping rule.

use crate::extension::vector::{axpy, dot, scale};
use crate::extension::{CgTask, End};
use crate::settings::{CgSettings, StrategySettings};
use crate::{Accuracy, Error, InnerStopping, Preconditioner, Registry, SchurError, SchurSystem, SolveReport, Strategy};

pub struct Cg<P: ?Sized = dyn Preconditioner> {
    settings: CgSettings,
    rule: Box<dyn InnerStopping>,
    /// ‖r‖ at the end of the last solve.
    pub(super) residual: f64,
    pub(super) preconditioner: Box<P>,
}

impl Cg {
    /// With the preconditioner that the settings name.
    pub fn named(settings: StrategySettings, registry: &Registry) -> Result<Self, Error> {
        Self::new(settings, registry, registry.preconditioner(&settings.cg.preconditioner, settings)?)
    }
}

impl<P: Preconditioner + ?Sized> Cg<P> {
    pub fn new(settings: StrategySettings, registry: &Registry, preconditioner: Box<P>) -> Result<Self, Error> {
        let rule = registry.stopping(settings.cg.stopping_name(), settings)?;
        Ok(Self { settings: settings.cg.clone(), rule, residual: 0.0, preconditioner })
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
        let has_guess = dy.iter().any(|&v| v != 0.0);
        if has_guess && (self.settings.warm_start || resume) {
            // The multiple of the guess that is nearest to the solution in energy.
            let mut image = vec![0.0; rhs.len()];
            system.multiply(dy, &mut image);
            let multiple = Some(dot(dy, rhs) / dot(dy, &image)).filter(|t| t.is_finite()).unwrap_or(0.0);
            scale(dy, multiple);
            axpy(&mut residual, -multiple, &image);
        } else {
            dy.fill(0.0);
        }
        let mut is_abandoned = false;
        let (end, progress) = system.run_cg(
            CgTask::new(rhs, accuracy, system.max_steps(&self.settings)),
            |v, out| system.multiply_roughly(v, out),
            |v| self.preconditioner.apply(system, v),
            dy,
            &mut residual,
            |step| {
                if self.rule.should_stop(step) {
                    return true;
                }
                is_abandoned = system.is_cancelled() || abandon();
                is_abandoned
            },
        );

        self.residual = progress.residual;
        self.preconditioner.observe(system, progress.steps());
        SolveReport::iterative(progress.steps(), end == End::Converged && !is_abandoned)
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
