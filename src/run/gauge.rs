//! How far an iterate is from a solution, in the scaled problem and in the user's.

use super::Record;
use super::settings::{Settings, Stopping};
use crate::linalg::vector::{max_abs, norm};
use crate::problem::Reporting;
use crate::transform::Presolved;

/// The scaled problem's errors guard against tolerances that tiny data make trivial. When a run stops short, the
/// user's errors decide which iterate is best, unless the scaled ones are this many times worse.
const SCALED_SLACK: f64 = 100.0;

/// An iterate's figures in the scaled problem.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub primal_residual: f64,
    /// ‖b − 𝒜X‖ in the user's problem.
    pub user_primal_residual: f64,
    pub dual_residual: f64,
    /// ‖C − 𝒜*y − Z‖ in the user's problem.
    pub user_dual_residual: f64,
    pub primal: f64,
    pub dual: f64,
    /// X•Z.
    pub gap: f64,
    /// ‖𝒜X‖.
    pub image: f64,
}

/// 1 + ‖b‖∞ and 1 + ‖C‖∞, and what 1 is in the objective, all in scaled units.
#[derive(Clone, Copy)]
struct ErrorUnits {
    primal: f64,
    dual: f64,
    objective: f64,
}

pub struct Gauge {
    /// What turns an entry of the scaled primal residual into the user's.
    weights: Vec<f64>,
    scaled: ErrorUnits,
    user: ErrorUnits,
    dual_scale: f64,
    /// max(1, ‖b‖) and max(1, ‖C‖) of the user's problem.
    thesis_units: [f64; 2],
    degree: f64,
    reporting: Reporting,
    stopping: Stopping,
    pub tol: f64,
}

impl Gauge {
    pub fn new(presolved: &Presolved, settings: &Settings) -> Self {
        let original = &*presolved.restated.problem;
        let problem = &presolved.problem;
        let beta = presolved.rows.primal_scale;
        let gamma = presolved.rows.dual_scale;
        Self {
            weights: presolved.rows.scales.iter().map(|scale| beta * scale).collect(),
            scaled: ErrorUnits {
                primal: 1.0 + max_abs(&problem.b),
                dual: 1.0 + problem.objective_max(),
                objective: 1.0,
            },
            user: ErrorUnits {
                primal: 1.0 + max_abs(&original.b),
                dual: (1.0 + original.objective_max()) / gamma,
                objective: 1.0 / (beta * gamma),
            },
            dual_scale: gamma,
            thesis_units: [norm(&original.b).max(1.0), original.objective_norm().max(1.0)],
            degree: problem.layout.degree.max(1) as f64,
            reporting: original.reporting,
            stopping: settings.stopping,
            tol: settings.tol,
        }
    }

    /// The user's norm of a scaled primal residual.
    pub fn user_norm(&self, residual: &[f64]) -> f64 {
        residual.iter().zip(&self.weights).map(|(r, w)| (r * w).powi(2)).sum::<f64>().sqrt()
    }

    /// What a scaled primal residual adds to the error, in the problem where that is more.
    pub fn primal_error(&self, residual: &[f64]) -> f64 {
        max_abs([norm(residual) / self.scaled.primal, self.user_norm(residual) / self.user.primal])
    }

    /// The norm of a typical scaled primal residual whose error is 1.
    pub fn primal_unit(&self) -> f64 {
        self.scaled.primal.min(self.user.primal * (self.weights.len().max(1) as f64).sqrt() / norm(&self.weights))
    }

    /// 1 + ‖b‖∞ of the scaled problem.
    pub fn primal_size(&self) -> f64 {
        self.scaled.primal
    }

    pub fn dual_unit(&self) -> f64 {
        self.scaled.dual.min(self.user.dual)
    }

    pub fn objective_unit(&self, at: &Measures) -> f64 {
        self.user.objective.min(1.0) + at.primal.abs() + at.dual.abs()
    }

    pub fn relative_gap(&self, at: &Measures) -> f64 {
        at.gap / self.objective_unit(at)
    }

    fn worst(at: &Measures, primal_residual: f64, dual_residual: f64, units: ErrorUnits) -> f64 {
        let size = units.objective + at.primal.abs() + at.dual.abs();
        max_abs([
            primal_residual / units.primal,
            dual_residual / units.dual,
            (at.primal - at.dual) / size,
            at.gap / size,
        ])
    }

    pub fn scaled_error(&self, at: &Measures) -> f64 {
        Self::worst(at, at.primal_residual, at.dual_residual, self.scaled)
    }

    /// The same without the gap.
    pub fn scaled_infeasibility(&self, at: &Measures) -> f64 {
        max_abs([at.primal_residual / self.scaled.primal, at.dual_residual / self.scaled.dual])
    }

    pub fn user_error(&self, at: &Measures) -> f64 {
        Self::worst(at, at.user_primal_residual, at.user_dual_residual / self.dual_scale, self.user)
    }

    /// §5.2's three measures.
    fn thesis_errors(&self, at: &Measures) -> [f64; 3] {
        let [b, c] = self.thesis_units;
        [at.user_primal_residual / b, at.user_dual_residual / c, at.gap / self.user.objective / self.degree]
    }

    pub fn meets_stopping_rule(&self, at: &Measures) -> bool {
        self.merit(at) <= self.tol && (self.stopping == Stopping::Thesis || self.scaled_error(at) <= self.tol)
    }

    /// The smaller, the better the iterate. Infinite if it has no errors to speak of.
    pub fn merit(&self, at: &Measures) -> f64 {
        let merit = match self.stopping {
            Stopping::Dimacs => max_abs([self.user_error(at), self.scaled_error(at) / SCALED_SLACK]),
            Stopping::Thesis => max_abs(self.thesis_errors(at)),
        };
        if merit.is_nan() { f64::INFINITY } else { merit }
    }

    /// Writes an iterate's figures into a record.
    pub fn describe(&self, at: &Measures, record: &mut Record) {
        let finite = |value: f64| value.is_finite().then_some(value);
        let [pinfeas, dinfeas, mu] = self.thesis_errors(at);
        let objectives = self.reporting.objectives(at.primal / self.user.objective, at.dual / self.user.objective);
        (record.pinfeas, record.dinfeas) = (pinfeas.min(f64::MAX), dinfeas.min(f64::MAX));
        (record.gap, record.mu) = (finite(at.gap / self.user.objective), finite(mu));
        [record.primal_objective, record.dual_objective] = objectives.map(finite);
        record.error = finite(self.user_error(at));
    }
}
