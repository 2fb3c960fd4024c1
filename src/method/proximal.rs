//! The predictor-corrector with proximal terms, whose centre moves to each iterate (Pougkakiotis and Gondzio, J. Optim.
//! Theory Appl. 192, 2022). A full step leaves the residuals δΔy and ρΔX, so the weights trade CG steps for iterations.

use super::algorithm::Algorithm;
use super::predictor_corrector::tau;
use crate::cone::Regularisation;
use crate::linalg::vector::{norm, scaled};
use crate::newton::{Failure, Iterate, Session, Steps, Target};
use crate::run::Run;
use crate::schur::strategy::Stage;

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

pub struct Proximal {
    /// c, with 1/ρ = c‖X‖/‖Z‖.
    weight: f64,
    /// δ, over ‖X‖/‖Z‖.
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
        let (run, at) = (session.run, &point.measures);
        let ratio = norm(&point.x.values) / norm(&point.z.values);
        let terms = Regularisation { rho: 1.0 / (self.weight * ratio), delta: self.shift * ratio };
        let gap = at.gap / run.gauge.objective_unit(at);
        let dual_error = |size: f64| size / run.gauge.dual_unit();
        let (pe, de) = (run.gauge.primal_error(&point.primal_residual), dual_error(at.dual_residual));
        let (corrector, predicted, sigma) = session.with_regularised(point, Some(terms), |newton| {
            let predictor = newton.direction(Target::affine(), Stage::Predictor, None)?;
            let predicted = Steps::both(point.step_lengths(run, &predictor, 1.0, true).shorter());
            let mut sigma = (point.gap_after(&predictor, predicted) / at.gap).powi(2).min(1.0);
            sigma = sigma.max((knob("HOLD", 0.1) * pe.max(de) / gap).min(knob("SMAX", 0.5)));
            newton.seam.record.sigma = sigma;
            let (term, guess) = (newton.second_order_term(&predictor), predictor.into_dy());
            let corrector =
                newton.direction(Target::corrected(sigma * point.mu, &term), Stage::Corrector, Some(&guess))?;
            Ok((corrector, predicted, sigma))
        })?;
        let steps = point.step_lengths(run, &corrector, tau(predicted), false);
        let steps = if knob("EQ", 1.0) > 0.0 { Steps::both(steps.shorter()) } else { steps };
        let (next, steps) = point.advance(run, &corrector, steps)?;
        session.record_steps(steps);

        let left_dual = dual_error(terms.rho * norm(&corrector.dx));
        let left_primal = run.gauge.primal_error(&scaled(&corrector.dy, terms.delta));
        let products = session.record.products as f64;
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "c {:.0e} d {:.0e} | p {pe:.0e} d {de:.0e} gap {gap:.0e} obj {:.0e}| left p {left_primal:.0e} d {left_dual:.0e} | sigma {sigma:.2} step {:.2} {:.2} prod {products} t {:.1} X {:.0e} Z {:.0e}",
                self.weight,
                self.shift,
                (at.primal - at.dual) / run.gauge.objective_unit(at),
                steps.primal,
                steps.dual,
                run.clock.seconds(),
                norm(&point.x.values),
                norm(&point.z.values)
            );
        }
        session.record.columns.extend([("proximal_weight".into(), self.weight), ("proximal_shift".into(), self.shift)]);
        if run.settings.proximal.adapt {
            let wanted =
                |now: f64| (knob("KEEP", 0.3) * now).max(knob("OFGAP", 0.3) * gap * sigma).max(0.3 * session.aim);
            let most = knob("UP", 3.0);
            if products > knob("MANY", 1000.0) {
                self.weight /= knob("DOWN", 2.0);
            } else {
                self.weight *= (left_dual / wanted(de)).clamp(knob("EASE", 1.0), most);
            }
            self.shift /= (left_primal / wanted(pe)).clamp(1.0, 10.0);
        }
        Ok(next)
    }
}
