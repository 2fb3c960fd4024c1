//! The nonnegative orthant.

use std::sync::Arc;

use super::geometry::{Band, BlockScaling, Geometry, Inside, Pair, VectorScaling, proof, shortfall};
use crate::linalg::vector::max_abs;
use crate::linalg::{NotPositiveDefinite, Symbolic};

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

    fn inside(&self, v: &[f64], _n: usize, _: Option<&Arc<Symbolic>>) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        proof(Self, v.iter().all(|&x| x > 0.0))
    }
}

impl Inside for Nonnegative {
    fn invert(&self, v: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(v).for_each(|(out, v)| *out = 1.0 / v);
    }

    fn log_det(&self, v: &[f64]) -> f64 {
        v.iter().map(|v| v.ln()).sum()
    }

    fn relative_eigenvalues(&self, v: &[f64], d: &[f64], visit: &mut dyn FnMut(f64, f64)) {
        v.iter().zip(d).for_each(|(v, d)| visit(d / v, 1.0));
    }

    fn weighted_square(&self, v: &[f64], k: &[f64]) -> f64 {
        v.iter().zip(k).map(|(v, k)| (v * k).powi(2)).sum()
    }

    fn smallest_product(&self, v: &[f64], z: &[f64]) -> f64 {
        v.iter().zip(z).map(|(x, z)| x * z).fold(f64::INFINITY, f64::min)
    }

    fn centring(&self, z: &[f64], [trial_x, trial_z]: [&[f64]; 2], band: Band, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = band.change(trial_x[i] * trial_z[i]) / z[i]);
    }

    fn scaling<'a>(&'a self, pair: Pair<'a>, diagonal: &mut [f64]) -> BlockScaling<'a> {
        diagonal.iter_mut().zip(pair.x.iter().zip(pair.z)).for_each(|(h, (x, z))| *h = x / z);
        BlockScaling::Vector(Box::new(Self))
    }
}

impl VectorScaling for Nonnegative {
    fn second_order_term(&self, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = dx[i] * dz[i] / z[i]);
    }
}
