//! Long-step path following (Wen): the longest Newton step that keeps λmin(XZ) ≥ γμ.

use super::algorithm::Algorithm;
use super::embedding::Embedded;
use crate::newton::{Failure, Session};
use crate::schur::strategy::Stage;

const LARGEST_SIGMA: f64 = 0.6;

pub struct LongStep {
    last_step: f64,
    centrality: Option<f64>,
}

impl LongStep {
    pub fn new() -> Self {
        Self { last_step: 1.0, centrality: None }
    }
}

impl Algorithm for LongStep {
    type State = Embedded;

    fn step(&mut self, session: &mut Session, point: &Embedded) -> Result<Embedded, Failure> {
        let run = session.run;
        let settings = &session.run.settings.step;
        // A short step shows a point at the edge of the neighbourhood, which needs more centring.
        let sigma = (1.0 - self.last_step).powi(2).min(LARGEST_SIGMA).max(settings.sigma);
        let direction =
            session.with_embedded_newton(point, |newton| newton.direction(sigma, None, Stage::Corrector))?;

        // A warm start may lie outside the neighbourhood, and must then only not get worse.
        let gamma = settings.neighbourhood.min(self.centrality.unwrap_or_else(|| point.centrality(run)));
        let mut centrality = 0.0;
        let next =
            point.backtrack(session, &direction, point.step_length(run, &direction, 0.999, false), 0.95, |next| {
                centrality = next.centrality(run);
                centrality >= gamma
            })?;
        session.record.centrality = Some(centrality);
        (self.last_step, self.centrality) = (session.record.pstep, Some(centrality));
        Ok(next)
    }
}
