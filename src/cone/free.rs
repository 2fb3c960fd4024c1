//! Free variables: the whole space, whose dual cone is {0}.

use std::sync::Arc;

use super::geometry::{BlockScaling, Geometry, Inside, Pair, VectorScaling, proof};
use crate::linalg::vector::max_abs;
use crate::linalg::{NotPositiveDefinite, Symbolic};

/// A free variable is weighed like a nonnegative one that is this many times as far from its bound as from zero.
/// That puts −δ = −1/H in the corner of the Newton equation, where δ falls with μ.
const REACH: f64 = 10.0;

pub struct Free;

impl Geometry for Free {
    fn degree(&self, _n: usize) -> usize {
        0
    }

    fn is_separable(&self, _n: usize) -> bool {
        true
    }

    fn violation(&self, _v: &[f64], _n: usize) -> f64 {
        0.0
    }

    fn dual_violation(&self, v: &[f64], _n: usize) -> f64 {
        max_abs(v)
    }

    fn inside(&self, _v: &[f64], _n: usize, _: Option<&Arc<Symbolic>>) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        proof(Self, true)
    }
}

impl Inside for Free {
    fn invert(&self, _v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
    }

    fn log_det(&self, _v: &[f64]) -> f64 {
        0.0
    }

    fn relative_eigenvalues(&self, _v: &[f64], _d: &[f64], _visit: &mut dyn FnMut(f64, f64)) {}

    fn weighted_square(&self, _v: &[f64], _k: &[f64]) -> f64 {
        0.0
    }

    fn smallest_product(&self, _v: &[f64], _z: &[f64]) -> f64 {
        f64::INFINITY
    }

    fn scaling<'a>(&'a self, pair: Pair<'a>, diagonal: &mut [f64]) -> BlockScaling<'a> {
        diagonal.iter_mut().zip(pair.x).for_each(|(h, x)| *h = (REACH * (x.abs() + pair.typical)).powi(2) / pair.mu);
        BlockScaling::Vector(Box::new(Self))
    }
}

impl VectorScaling for Free {
    fn second_order_term(&self, _z: &[f64], _dx: &[f64], _dz: &[f64], out: &mut [f64]) {
        out.fill(0.0);
    }
}
