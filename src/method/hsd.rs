//! Mehrotra's predictor-corrector on the homogeneous self-dual embedding: it ends with a solution or a certificate.

use super::algorithm::Algorithm;
use super::embedding::Embedded;
use super::heuristics::{centering, tau};
use crate::newton::{Failure, Session, Steps};
use crate::run::settings::Heuristics;
use crate::schur::strategy::Stage;

pub struct Hsd;

impl Algorithm for Hsd {
    type State = Embedded;

    fn step(&mut self, session: &mut Session, point: &Embedded) -> Result<Embedded, Failure> {
        let run = session.run;
        let (corrector, predicted) = session.with_embedded_newton(point, |newton| {
            let predictor = newton.direction(0.0, None, Stage::Predictor)?;
            let step = point.step_length(run, &predictor, 0.99, true);
            let sigma =
                centering(Heuristics::Tuned, 0.0, point.gap_after(&predictor, step) / point.gap(), Steps::both(step));
            let correction = newton.correction(&predictor);
            Ok((newton.direction(sigma, Some(&correction), Stage::Corrector)?, Steps::both(step)))
        })?;
        point.backtrack(session, &corrector, point.step_length(run, &corrector, tau(predicted), false), 0.8, |_| true)
    }
}
