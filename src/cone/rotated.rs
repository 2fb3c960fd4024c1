//! The rotated second-order cone 2x₀x₁ ≥ ‖(x₂, …)‖². The methods meet it only as a plain one.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::geometry::{Geometry, Inside, shortfall};
use crate::linalg::vector::dot;
use crate::linalg::{NotPositiveDefinite, Symbolic};

/// Maps the rotated cone to the plain one. The map is orthogonal and its own inverse.
pub fn rotate(x: &mut [f64]) {
    (x[0], x[1]) = (FRAC_1_SQRT_2 * (x[0] + x[1]), FRAC_1_SQRT_2 * (x[0] - x[1]));
}

pub struct Rotated;

impl Geometry for Rotated {
    fn least_size(&self) -> usize {
        2
    }

    fn degree(&self, _n: usize) -> usize {
        1
    }

    fn axes(&self, _n: usize) -> usize {
        2
    }

    fn axes_of(&self, i: usize, _j: usize) -> [usize; 2] {
        if i < 2 { [i, i] } else { [0, 1] }
    }

    /// From the determinant, since the rotation would lose the smaller of x₀ and x₁ beside the larger.
    fn violation(&self, v: &[f64], _n: usize) -> f64 {
        let head = FRAC_1_SQRT_2 * (v[0] + v[1]);
        let tail = dot(&v[2..], &v[2..]);
        let radius = (0.5 * (v[0] - v[1]).powi(2) + tail).sqrt();
        shortfall(if head > 0.0 { (2.0 * v[0] * v[1] - tail) / (head + radius) } else { head - radius })
    }

    /// A transform turns it into a plain cone before any method starts.
    fn inside(&self, _: &[f64], _: usize, _: Option<&Arc<Symbolic>>) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        Err(NotPositiveDefinite)
    }
}
