//! Algorithms PC (§3.4.2) and PD-SDP (§3.4.1) of the thesis, with the heuristics of §5.2.

use super::algorithm::Algorithm;
use super::correctors;
use super::enlargement::Enlargement;
use super::heuristics::{centering, least_centering, removed, tau};
use crate::newton::{Failure, Iterate, Session, Steps, Target};
use crate::schur::strategy::Stage;

pub struct PredictorCorrector {
    last: Steps,
    /// Whether the dual infeasibility falls as fast as μ. Found out when first needed.
    dual_keeps_pace: Option<bool>,
    enlargement: Enlargement,
}

impl PredictorCorrector {
    pub fn new() -> Self {
        Self { last: Steps::both(0.0), dual_keeps_pace: None, enlargement: Enlargement::default() }
    }
}

impl Algorithm for PredictorCorrector {
    type State = Iterate;

    fn step(&mut self, session: &mut Session, point: &Iterate) -> Result<Iterate, Failure> {
        let run = session.run;
        let (direction, steps) = session.with_newton(point, |newton| {
            newton.will_step(tau(self.last));
            let predictor = newton.direction(Target::affine(), Stage::Predictor, None)?;
            let predicted = point.step_lengths(run, &predictor, tau(self.last), true);
            let ratio = point.gap_after(&predictor, predicted) / point.measures.gap;
            let sigma =
                centering(run.settings.step.heuristics, point.mu, ratio, predicted).max(least_centering(run, point));
            newton.seam.record.sigma = sigma;

            let term = newton.second_order_term(&predictor);
            let guess = predictor.into_dy();
            let keeps_pace = || *self.dual_keeps_pace.get_or_insert_with(|| run.problem.has_slacked_rows_of_low_rank());
            let infeasibility = removed(run, point, sigma, keeps_pace);
            let target = Target { infeasibility, ..Target::corrected(sigma * point.mu, &term) };
            newton.will_step(tau(predicted));
            correctors::correct(newton, point, target, &guess, tau(predicted))
        })?;
        let (next, steps) = point.advance(run, &direction, steps)?;
        self.last = steps;
        session.record_steps(steps);
        Ok(self.enlargement.after_step(session, point, next, steps))
    }
}

pub struct FixedSigma {
    last: Steps,
}

impl FixedSigma {
    pub fn new() -> Self {
        Self { last: Steps::both(0.0) }
    }
}

impl Algorithm for FixedSigma {
    type State = Iterate;

    fn step(&mut self, session: &mut Session, point: &Iterate) -> Result<Iterate, Failure> {
        let run = session.run;
        let sigma = session.run.settings.step.sigma;
        session.record.sigma = sigma;
        let direction = session.with_newton(point, |newton| {
            newton.will_step(tau(self.last));
            newton.direction(Target::centred(sigma * point.mu), Stage::Corrector, None)
        })?;
        let (next, steps) =
            point.advance(run, &direction, point.step_lengths(run, &direction, tau(self.last), false))?;
        self.last = steps;
        session.record_steps(steps);
        Ok(next)
    }
}
