//! Newton's method for one point of the central path, XZ = μI (thesis §2.1.1).

use super::algorithm::Algorithm;
use crate::newton::{Failure, Iterate, Session, Target};
use crate::run::Run;
use crate::schur::strategy::Stage;

pub struct Centre {
    /// In the scaled problem.
    mu: f64,
}

impl Centre {
    pub fn new(run: &Run) -> Self {
        Self { mu: run.settings.step.mu / (run.presolved.rows.primal_scale * run.presolved.rows.dual_scale) }
    }
}

impl Algorithm for Centre {
    type State = Iterate;

    fn step(&mut self, session: &mut Session, point: &Iterate) -> Result<Iterate, Failure> {
        let run = session.run;
        let centre = self.mu.max(0.3 * point.mu);
        session.record.sigma = centre / point.mu.max(f64::MIN_POSITIVE);
        let direction = session.with_newton(point, |newton| {
            newton.demand_final_accuracy();
            newton.direction(Target::centred(centre), Stage::Corrector, None)
        })?;
        let (next, steps) = point.advance(run, &direction, point.step_lengths(run, &direction, 0.9, false))?;
        session.record_steps(steps);
        Ok(next)
    }

    fn has_arrived(&self, run: &Run, point: &Iterate) -> bool {
        let off = |product: f64| (product / self.mu - 1.0).abs();
        let feasibility = run.gauge.primal_error(&point.primal_residual);
        let smallest = point.x.smallest_product(&run.problem.layout, &point.z.values);
        [feasibility, point.measures.dual_residual / run.gauge.dual_unit(), off(point.mu), off(smallest)]
            .iter()
            .all(|&error| error <= run.gauge.tol)
    }
}
