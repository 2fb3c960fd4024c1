//! Extreme eigenvalues of a symmetric operator by Lanczos's method, with full reorthogonalisation.

use super::cancel::checkpoint;
use super::random::Random;
use super::vector::{axpy, dot, norm, scale};

/// The projection of the operator on a Krylov space.
#[derive(Clone, Debug, Default)]
pub struct Tridiagonal {
    pub(crate) diagonal: Vec<f64>,
    /// `beside[k]` couples k and k + 1. An entry past the matrix is the norm of the last residual.
    pub(crate) beside: Vec<f64>,
}

impl Tridiagonal {
    /// Whether every eigenvalue exceeds `shift` (`sign` = 1) or is below it (`sign` = −1), by Sturm's sequence.
    fn definite(&self, shift: f64, sign: f64) -> bool {
        let mut pivot = 1.0;
        self.diagonal.iter().enumerate().all(|(k, d)| {
            pivot = sign * (d - shift) - if k == 0 { 0.0 } else { self.beside[k - 1].powi(2) / pivot };
            pivot > 0.0
        })
    }

    /// The smallest (`sign` = 1) or largest (`sign` = −1) eigenvalue, by bisection.
    fn extreme(&self, sign: f64) -> f64 {
        let radius = super::vector::max_abs(&self.diagonal) + 2.0 * super::vector::max_abs(&self.beside);
        let mut outside = -sign * radius;
        let mut inside = sign * radius;
        for _ in 0..110 {
            let middle = 0.5 * (outside + inside);
            *(if self.definite(middle, sign) { &mut outside } else { &mut inside }) = middle;
            if (inside - outside).abs() <= 1e-10 * middle.abs() {
                break;
            }
        }
        outside
    }

    /// The order of the projection.
    pub fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// The smallest Ritz value.
    pub fn smallest(&self) -> f64 {
        self.extreme(1.0)
    }

    /// The largest Ritz value.
    pub fn largest(&self) -> f64 {
        self.extreme(-1.0)
    }

    /// The smallest Ritz value, and how far the eigenvalue nearest to it may be.
    pub(crate) fn smallest_with_error(&self) -> (f64, f64) {
        let value = self.smallest();
        let k = self.diagonal.len();
        // One step of inverse iteration from e₁, through the factorisation from the last row up.
        let mut pivots = vec![0.0; k];
        for i in (0..k).rev() {
            pivots[i] = self.diagonal[i] - value - pivots.get(i + 1).map_or(0.0, |next| self.beside[i].powi(2) / next);
        }
        let mut entry = 1.0f64;
        let mut square = 1.0;
        for (beside, pivot) in self.beside.iter().zip(&pivots[1..]) {
            entry *= beside / pivot;
            square += entry * entry;
        }
        (value, (self.beside[k - 1] * entry / square.sqrt()).abs().min(self.beside[k - 1]))
    }
}

/// Takes up to `max_steps` steps from a fixed pseudo-random vector, until `done` is content.
pub fn lanczos(
    n: usize,
    max_steps: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]),
    mut done: impl FnMut(&Tridiagonal) -> bool,
) -> Tridiagonal {
    let mut next = Random::new(0).normals(n);
    let mut length = norm(&next);
    let mut basis = Vec::<Vec<f64>>::new();
    let mut projection = Tridiagonal::default();
    for step in 0..max_steps.min(n) {
        checkpoint();
        scale(&mut next, 1.0 / length);
        basis.push(std::mem::replace(&mut next, vec![0.0; n]));
        apply(&basis[step], &mut next);
        let size = norm(&next);
        let alpha = dot(&basis[step], &next);
        // The two vectors of the recurrence go first, so that the pass over all only removes rounding.
        for q in basis.iter().rev().take(2).chain(&basis) {
            let overlap = dot(q, &next);
            axpy(&mut next, -overlap, q);
        }
        length = norm(&next);
        projection.diagonal.push(alpha);
        projection.beside.push(length);
        if length <= 1e-14 * size || !length.is_finite() || done(&projection) {
            break;
        }
    }
    projection
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense;

    #[test]
    fn the_extreme_values_are_those_of_the_dense_matrix() {
        let a = dense::gram(Random::new(1).normal_matrix(30, 60).view());
        let values = dense::eigenvalues(a.view());
        let projection =
            lanczos(30, 30, |v: &[f64], out: &mut [f64]| dense::symmetric_times(&a.values, v, out), |_| false);
        assert!((projection.smallest() / values[0] - 1.0).abs() < 1e-6);
        assert!((projection.largest() / values[29] - 1.0).abs() < 1e-6);
    }
}
