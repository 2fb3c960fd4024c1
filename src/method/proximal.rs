//! The predictor-corrector with proximal terms, whose centre moves to each iterate (Pougkakiotis and Gondzio, J. Optim.
//! Theory Appl. 192, 2022). A full step leaves the residuals δΔy and ρΔX, so the weights trade CG steps for iterations.

use super::algorithm::Algorithm;
use super::heuristics::tau;
use crate::cone::Regularisation;
use crate::linalg::vector::{norm, scaled};
use crate::newton::{Failure, Iterate, Session, Steps, Target};
use crate::run::Run;
use crate::schur::strategy::Stage;

/// A weight changes once its term leaves more than this part of the residual, and more than the gap that is aimed at.
const KEPT: f64 = 0.3;
/// The most by which 1/ρ and δ change in one iteration. CG's steps follow the root of either.
const WEIGHT_CHANGE: f64 = 2.0;
const SHIFT_CHANGE: f64 = 10.0;
/// After an iteration of this many products, 1/ρ falls.
const TOO_MANY: usize = 1000;
/// The gap aims at no less than this part of the infeasibility, unless that makes σ more than a half.
const HELD: f64 = 1e-3;

pub struct Proximal {
    /// 1/ρ and δ, over ‖X‖/‖Z‖.
    weight: f64,
    shift: f64,
}

impl Proximal {
    pub fn new(run: &Run) -> Self {
        Self { weight: run.settings.proximal.weight, shift: run.settings.proximal.shift }
    }
}

impl Algorithm for Proximal {
    type State = Iterate;

    fn step(&mut self, session: &mut Session, point: &Iterate) -> Result<Iterate, Failure> {
        let run = session.run;
        let at = &point.measures;
        let ratio = Some(norm(&point.x.values) / norm(&point.z.values)).filter(|r| r.is_normal()).unwrap_or(1.0);
        let terms = Regularisation { rho: 1.0 / (self.weight * ratio), delta: self.shift * ratio };
        let gap = run.gauge.relative_gap(at);
        let dual_unit = run.gauge.dual_unit();
        let primal = run.gauge.primal_error(&point.primal_residual);
        let dual = at.dual_residual / dual_unit;

        let (corrector, predicted) = session.with_regularised(point, Some(terms), |newton| {
            newton.will_step(1.0);
            let predictor = newton.direction(Target::affine(), Stage::Predictor, None)?;
            let predicted = point.step_lengths(run, &predictor, 1.0, true);
            let reached = point.gap_after(&predictor, Steps::both(predicted.shorter())) / at.gap;
            let sigma = reached.powi(2).min(1.0).max((HELD * primal.max(dual) / gap).min(0.5));
            newton.seam.record.sigma = sigma;
            newton.will_step(tau(predicted));
            let term = newton.second_order_term(&predictor);
            let guess = predictor.into_dy();
            Ok((
                newton.direction(Target::corrected(sigma * point.mu, &term), Stage::Corrector, Some(&guess))?,
                predicted,
            ))
        })?;
        let (next, steps) =
            point.advance(run, &corrector, point.step_lengths(run, &corrector, tau(predicted), false))?;
        session.record_steps(steps);
        session.record.columns.extend([("proximal_weight".into(), self.weight), ("proximal_shift".into(), self.shift)]);

        if run.settings.proximal.adapt {
            let excess =
                |left: f64, now: f64| left / (KEPT * now).max(session.record.sigma * gap).max(KEPT * session.aim);
            self.weight *= match session.record.products > TOO_MANY {
                true => WEIGHT_CHANGE.recip(),
                false => excess(terms.rho * norm(&corrector.dx) / dual_unit, dual).clamp(1.0, WEIGHT_CHANGE),
            };
            self.shift /=
                excess(run.gauge.primal_error(&scaled(&corrector.dy, terms.delta)), primal).clamp(1.0, SHIFT_CHANGE);
        }
        Ok(next)
    }
}
