//! The two strategies that do not need a symmetric M: LU, and GMRES with any preconditioner.

use crate::extension::vector::norm;
use crate::extension::{Cost, Factoring, gmres};
use crate::settings::{CgSettings, CgStopping, StrategySettings};
use crate::{
    Accuracy, Error, Preconditioner, Registry, SchurError, SchurFactor, SchurSystem, SolveReport, Stage, Strategy,
};

/// GMRES starts again after this many steps. M's outlying eigenvalues are many, and a restart forgets them.
const CYCLE: usize = 500;
/// A cycle that leaves more than this part of the true residual has met rounding, or will never end.
const STALLED: f64 = 0.9;

#[derive(Default)]
pub struct LuStrategy(Option<SchurFactor>);

impl Strategy for LuStrategy {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.0 = None;
        self.0 = Some(system.factor_by(Factoring::Lu)?);
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        _: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        dy.copy_from_slice(rhs);
        system.solve_with(self.0.as_ref().ok_or(SchurError::Other("M is not factored".into()))?, dy);
        Ok(SolveReport::direct())
    }

    fn needs_symmetry(&self) -> bool {
        false
    }

    fn label(&self) -> Option<&str> {
        Some("lu")
    }
}

pub struct Gmres {
    settings: CgSettings,
    preconditioner: Box<dyn Preconditioner>,
}

impl Gmres {
    pub fn new(settings: StrategySettings, registry: &Registry) -> Result<Self, Error> {
        settings.cg.require_tolerance("gmres")?;
        let preconditioner = registry.preconditioner(&settings.cg.preconditioner, settings)?;
        Ok(Self { settings: settings.cg.clone(), preconditioner })
    }

    /// GMRES knows no energy, so that rule asks for the predictor's relative residual and a harmless absolute one.
    fn allowed(&self, rhs: f64, accuracy: Accuracy) -> f64 {
        let CgSettings { predictor_tol, corrector_tol, theta, stopping, .. } = self.settings;
        match (accuracy.stage, stopping, accuracy.criterion) {
            (Stage::Refinement, ..) => accuracy.residual,
            (_, CgStopping::Criterion, Some(scale)) => theta * scale,
            (Stage::Predictor, ..) => predictor_tol * rhs,
            (_, CgStopping::Energy, _) => accuracy.residual.min(predictor_tol * rhs),
            _ => corrector_tol * rhs,
        }
    }
}

impl Strategy for Gmres {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        system.set_up(&self.settings.preconditioner, &mut *self.preconditioner)
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let m = system.order();
        let allowed = self.allowed(norm(rhs), accuracy);
        let limit = (self.settings.step_limit * m as f64).ceil() as usize;
        let cycle = CYCLE.min(m).min((system.memory_budget() / (16.0 * m as f64)) as usize).max(1);
        let mut residual = if self.settings.warm_start { system.residual(rhs, dy) } else { rhs.to_vec() };
        if norm(&residual) >= norm(rhs) {
            dy.fill(0.0);
            residual.copy_from_slice(rhs);
        }
        let mut steps = 0;
        let mut before = f64::INFINITY;
        while steps < limit {
            let left = norm(&residual);
            let is_falling = left < STALLED * before;
            if left <= allowed || !is_falling {
                break;
            }
            before = left;
            let taken = gmres(
                |v, out| system.multiply(v, out),
                |v| self.preconditioner.apply(system, v),
                dy,
                &residual,
                cycle.min(limit - steps),
                |estimate| estimate <= allowed || system.is_cancelled(),
            );
            system.charge(Cost::streamed((2 * m * taken * (taken + 3)) as f64));
            steps += taken;
            residual = system.residual(rhs, dy);
        }
        self.preconditioner.observe(system, steps);
        Ok(SolveReport::iterative(steps, norm(&residual) <= allowed))
    }

    fn needs_symmetry(&self) -> bool {
        false
    }

    fn label(&self) -> Option<&str> {
        Some("gmres")
    }
}
