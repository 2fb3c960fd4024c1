//! Newton's method in a trust region, on the manifold (Absil, Baker and Gallivan, Found. Comput. Math. 7, 2007).
//!
//! With the multipliers of least squares, S = C − diag(y). The gradient of ½·C•VᵀV is then the tangent part of VS, and
//! its Hessian takes U to that of US. CG solves with it until it leaves the region (Steihaug, SIAM J. Numer. Anal. 20, 1983).

use std::rc::Rc;

use super::manifold::{Multipliers, Tangent};
use crate::linalg::Mat;
use crate::linalg::short_columns::times_shifted;
use crate::linalg::vector::{axpy, dot, norm, scale};

/// A longer solve follows directions so flat that the model is wrong along them.
const MOST_CG_STEPS: usize = 100;
/// CG leaves at most this part of the gradient.
const FORCING: f64 = 0.3;
/// The parts of the model's decrease at which a step is taken, the region is kept, and it is doubled.
const TAKEN: f64 = 0.05;
const KEPT: f64 = 0.25;
const DOUBLED: f64 = 0.7;
/// The steps of one descent.
const MOST_STEPS: usize = 30;

/// A feasible V with its gradient.
pub struct Position<'f> {
    pub tangent: Tangent<'f>,
    pub multipliers: Multipliers,
    /// Those of the spheres, by columns.
    shifts: Vec<f64>,
    gradient: Mat,
    /// ‖gradient‖/‖V‖.
    pub slope: f64,
}

/// What truncated CG finds.
struct Proposal {
    step: Mat,
    length: f64,
    /// Of the model.
    decrease: f64,
    cg_steps: usize,
}

impl<'f> Position<'f> {
    pub fn new(tangent: Tangent<'f>) -> Self {
        let form = tangent.form;
        let mut gradient = times_shifted(&tangent.v, &form.objective, &vec![0.0; tangent.v.cols]);
        let multipliers = tangent.project(&mut gradient);
        // What rounding leaves of the normal part would outweigh a small gradient.
        tangent.project(&mut gradient);
        let shifts = form.spread(1.0, &multipliers.spheres);
        let slope = norm(&gradient.values) / form.size().sqrt();
        Self { tangent, multipliers, shifts, gradient, slope }
    }

    fn times_slack(&self, u: &Mat) -> Mat {
        times_shifted(u, &self.tangent.form.objective, &self.shifts)
    }

    /// Runs CG until it leaves this part of the gradient, or reaches the region's edge.
    fn propose(&self, radius: f64, part_left: f64) -> Proposal {
        let mut residual = self.gradient.clone();
        scale(&mut residual.values, -1.0);
        let mut direction = residual.clone();
        let mut square = dot(&residual.values, &residual.values);
        let enough = part_left * part_left * square;
        let mut found =
            Proposal { step: Mat::zeros(residual.rows, residual.cols), length: 0.0, decrease: 0.0, cg_steps: 0 };
        // These two follow from CG's recurrences.
        let mut step_by_direction = 0.0f64;
        let mut direction_square = square;
        while square > enough && found.cg_steps < MOST_CG_STEPS {
            found.cg_steps += 1;
            let mut image = self.times_slack(&direction);
            self.tangent.project(&mut image);
            let curvature = dot(&direction.values, &image.values);
            let room = radius * radius - found.length * found.length;
            let to_edge = room / (step_by_direction + (step_by_direction.powi(2) + direction_square * room).sqrt());
            let stays_inside = curvature * to_edge > square;
            let alpha = if stays_inside { square / curvature } else { to_edge };
            axpy(&mut found.step.values, alpha, &direction.values);
            found.decrease += alpha * (square - 0.5 * alpha * curvature);
            if !stays_inside {
                return Proposal { length: radius, ..found };
            }
            found.length = (found.length.powi(2) + alpha * (2.0 * step_by_direction + alpha * direction_square)).sqrt();
            axpy(&mut residual.values, -alpha, &image.values);
            let next_square = dot(&residual.values, &residual.values);
            let beta = next_square / square;
            square = next_square;
            direction.combine(beta, 1.0, &residual);
            step_by_direction = beta * (step_by_direction + alpha * direction_square);
            direction_square = square + beta * beta * direction_square;
        }
        found
    }

    /// Of the Lagrangian, which equals that of the objective, but from the change of V and so without cancellation.
    fn decrease_to(&self, other: &Tangent) -> f64 {
        let mut change = other.v.clone();
        change.combine(1.0, -1.0, &self.tangent.v);
        -dot(&change.values, &self.gradient.values) - 0.5 * dot(&change.values, &self.times_slack(&change).values)
    }
}

pub struct TrustRegion {
    pub radius: f64,
}

/// Where some steps have led, and what they took.
pub struct Descent<'f> {
    pub to: Rc<Position<'f>>,
    pub steps: usize,
    pub cg_steps: usize,
}

impl TrustRegion {
    /// Steps until the slope is at most `aim`, or the steps run out.
    pub fn descend<'f>(&mut self, from: Rc<Position<'f>>, aim: f64) -> Descent<'f> {
        let mut descent = Descent { to: from, steps: 0, cg_steps: 0 };
        while descent.to.slope > aim && descent.steps < MOST_STEPS {
            let at = &descent.to;
            let part_left = FORCING.min(at.slope.sqrt()).max(0.5 * aim / at.slope);
            let Proposal { mut step, length, decrease, cg_steps } = at.propose(self.radius, part_left);
            descent.steps += 1;
            descent.cg_steps += cg_steps;
            step.combine(1.0, 1.0, &at.tangent.v);
            let next = Tangent::retracted(at.tangent.form, step);
            let gained = next.as_ref().map_or(0.0, |next| at.decrease_to(next) / decrease);
            if gained > DOUBLED && length == self.radius {
                self.radius *= 2.0;
            } else if gained < KEPT || gained.is_nan() {
                self.radius = length / 3.0;
            }
            if let Some(next) = next.filter(|_| gained > TAKEN) {
                descent.to = Rc::new(Position::new(next));
            }
        }
        descent
    }
}
