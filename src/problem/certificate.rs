//! Farkas certificates: y with bᵀy > 0 and −𝒜*y ∈ K*, or X ∈ K with 𝒜X = 0 and C•X < 0.
//!
//! They are tested with b, C, every row and the certificate itself at unit norm, so that no scaling of the data makes
//! a feasible problem look infeasible.

use super::{Point, Problem, Solution};
use crate::error::Result;
use crate::linalg::Buffer;
use crate::linalg::vector::{dot, max_abs, norm, scaled};

/// The largest violation, relative to the certificate's objective.
pub const VIOLATION: f64 = 1e-8;
/// The smallest objective. Without this test a weakly infeasible problem passes.
const OBJECTIVE: f64 = 1e-6;

/// Which side of a problem has no feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infeasibility {
    /// The problem as stated has none.
    Primal,
    /// Its dual has none: the problem is unbounded if it is feasible at all.
    Dual,
}

fn accepted(objective: f64, violation: impl FnOnce() -> f64) -> bool {
    objective >= OBJECTIVE && violation() <= VIOLATION * objective
}

impl Problem {
    /// The infeasibility that a solution proves, if it is a certificate.
    pub fn certified(&self, solution: &Solution) -> Result<Option<Infeasibility>> {
        self.check_shape_of(solution)?;
        let Point { x, y, .. } = &solution.point;
        let of_y = self.certificate_from_y(y).map(|_| Infeasibility::Primal);
        Ok(of_y.or_else(|| self.certificate_from_x(x).map(|_| Infeasibility::Dual)).map(|side| self.as_stated(side)))
    }

    /// A side of the problem inside, as the user sees it.
    pub(crate) fn as_stated(&self, side: Infeasibility) -> Infeasibility {
        if (side == Infeasibility::Primal) != self.reporting.dualized {
            Infeasibility::Primal
        } else {
            Infeasibility::Dual
        }
    }

    /// The certificate (0, y, −𝒜*y) with bᵀy = 1, if y proves that no X is feasible.
    pub(crate) fn certificate_from_y(&self, y: &[f64]) -> Option<Point> {
        let scales = self.row_scales();
        let y_norm = norm(&y.iter().zip(&scales).map(|(y, s)| y * s).collect::<Vec<_>>());
        let b_norm = norm(&self.b.iter().zip(&scales).map(|(b, s)| b / s).collect::<Vec<_>>());
        let objective = dot(&self.b, y);
        accepted(objective / (y_norm * b_norm), || self.layout.dual_violation(&self.adjoint(-1.0 / y_norm, y))).then(
            || Point {
                x: Buffer::zeros(self.layout.len),
                y: scaled(y, 1.0 / objective),
                z: self.adjoint(-1.0 / objective, y),
            },
        )
    }

    /// The certificate (X, 0, 0) with C•X = −1, if X proves that no y is feasible.
    pub(crate) fn certificate_from_x(&self, x: &[f64]) -> Option<Point> {
        let (objective, x_norm) = (-self.objective(x), norm(x));
        let violation = || {
            let rows: Vec<f64> = self.apply(x).iter().zip(self.row_scales()).map(|(a, s)| a / s).collect();
            max_abs([norm(&rows), self.layout.violation(x)]) / x_norm
        };
        accepted(objective / (x_norm * self.objective_norm()), violation)
            .then(|| Point { x: scaled(x, 1.0 / objective).into(), ..Point::zeros(self) })
    }
}
