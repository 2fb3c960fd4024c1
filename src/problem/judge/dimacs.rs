//! The DIMACS errors (Mittelmann, Math. Programming 95, 2003).

use crate::linalg::vector::{dot, max_abs, norm};
use crate::problem::{Point, Problem};

/// How good a solution is, recomputed from the problem's data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// Primal residual, primal cone violation, dual residual, dual cone violation, objective gap, and X•Z.
    pub dimacs: [f64; 6],
    /// In the sense in which the problem was stated.
    pub primal_objective: f64,
    /// Likewise.
    pub dual_objective: f64,
}

impl Errors {
    /// The largest of the six in magnitude, and NaN if any is.
    pub fn worst(&self) -> f64 {
        max_abs(self.dimacs)
    }
}

/// The errors of a point of `form`, which is `stated` or the same model without its shifts. Either way they are
/// relative to the data and the objectives of `stated`.
pub fn errors(stated: &Problem, form: &Problem, Point { x, y, z }: &Point) -> Errors {
    let primal = form.objective(x);
    let dual = dot(&form.b, y);
    let shift = form.reporting.sign * (form.reporting.constant - stated.reporting.constant);
    let b_size = 1.0 + max_abs(&stated.b);
    let c_size = 1.0 + stated.objective_max();
    let size = 1.0 + (primal + shift).abs() + (dual + shift).abs();
    let dimacs = [
        norm(&form.primal_residual(x)) / b_size,
        form.layout.violation(x) / b_size,
        norm(&form.dual_residual(y, z)) / c_size,
        form.layout.dual_violation(z) / c_size,
        (primal - dual) / size,
        dot(x, z) / size,
    ];
    let [primal_objective, dual_objective] = form.reporting.objectives(primal, dual);
    Errors { dimacs, primal_objective, dual_objective }
}

/// The size of the terms that a solution's sums hold.
#[derive(Clone, Copy, Default)]
pub struct TermSizes {
    /// The norm of those of 𝒜X.
    pub primal: f64,
    /// The norm of those of 𝒜*y.
    pub dual: f64,
    /// The largest of either, in natural units.
    pub natural: f64,
    /// |y|ᵀ|𝒜||X|.
    pub objective: f64,
}

/// The largest error, less what rounding may leave of such terms. No solution of that size can be asked for more.
pub fn beyond_rounding(stated: &Problem, errors: &Errors, terms: TermSizes) -> f64 {
    // Past this the solution is not large because of its units, but lies at infinity.
    const LARGEST: f64 = 1e11;
    // However it came about, a larger error is not called optimal.
    const MOST_EXCUSED: f64 = 1e-3;
    if terms.natural > LARGEST || errors.worst() > MOST_EXCUSED {
        return errors.worst();
    }
    let primal = 4.0 * f64::EPSILON * terms.primal / (1.0 + max_abs(&stated.b));
    let dual = 4.0 * f64::EPSILON * terms.dual / (1.0 + stated.objective_max());
    less_rounding(errors, primal, dual)
}

/// The largest error, less what rounding leaves where each square's smaller side is written beside its larger.
pub fn beyond_squares(stated: &Problem, plain: &Problem, point: &Point, errors: &Errors) -> f64 {
    let rounding = |terms: &[f64], entries: &[f64]| 8.0 * f64::EPSILON * (norm(terms) + max_abs(entries));
    let primal = rounding(&plain.apply_magnitudes(&point.x), &point.x) / (1.0 + max_abs(&stated.b));
    let dual = rounding(&plain.adjoint_magnitudes(&point.y), &point.z) / (1.0 + stated.objective_max());
    less_rounding(errors, primal, dual)
}

fn less_rounding(errors: &Errors, primal: f64, dual: f64) -> f64 {
    let excused = errors.dimacs.iter().zip([primal, primal, dual, dual, 0.0, 0.0]);
    max_abs(excused.map(|(error, rounding)| if error.abs() < rounding { 0.0 } else { error.abs() - rounding }))
}
