//! The nonnegative orthant.

use super::geometry::{Geometry, shortfall};
use crate::linalg::vector::max_abs;

pub struct Nonnegative;

impl Geometry for Nonnegative {
    fn degree(&self, n: usize) -> usize {
        n
    }

    fn is_separable(&self, _n: usize) -> bool {
        true
    }

    fn violation(&self, v: &[f64], _n: usize) -> f64 {
        max_abs(v.iter().copied().map(shortfall))
    }
}
