//! Free variables: the whole space, whose dual cone is {0}.

use super::geometry::Geometry;
use crate::linalg::vector::max_abs;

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
}
