//! How far a symmetric matrix is from semidefinite, by a few Cholesky factorisations. All its eigenvalues would take the
//! time of thirty, and could not be cancelled.

use super::dense::{self, Mat};
use super::lanczos::lanczos;
use super::vector::max_abs;

/// Each shift is this many times the last.
const LADDER: f64 = 100.0;
/// The bound is above the true value by no more than this part, and rounding.
const MARGIN: f64 = 1e-4;
const STEPS: usize = 60;

fn shifted_factor(a: &[f64], n: usize, shift: f64) -> Option<Mat> {
    let mut shifted = Mat::square(a, n);
    (0..n).for_each(|i| shifted[(i, i)] += shift);
    dense::cholesky(shifted).ok()
}

/// A bound on −λmin from above, which a factorisation has confirmed. `None` if that fails.
///
/// Once A + sI factors, Lanczos's method on its inverse finds the eigenvalue nearest to −s.
pub fn shortfall_bound(a: &[f64], n: usize) -> Option<f64> {
    let largest = Some(max_abs(a)).filter(|largest| largest.is_normal())?;
    let rounding = 8.0 * f64::EPSILON * largest;
    let shifts = std::iter::successors(Some(LADDER * rounding), |shift| Some(LADDER * shift));
    let (shift, factor) = shifts
        .take_while(|&shift| shift <= LADDER * n as f64 * largest)
        .find_map(|shift| Some((shift, shifted_factor(a, n, shift)?)))?;
    let negated_inverse = |v: &[f64], out: &mut [f64]| {
        out.iter_mut().zip(v).for_each(|(out, v)| *out = -shift * v);
        dense::cholesky_solve(&factor, out);
    };
    let projection = lanczos(n, STEPS, negated_inverse, |projection| {
        let (value, error) = projection.smallest_with_error();
        error <= MARGIN * (value + 1.0).abs()
    });
    let estimate = shift * (1.0 + projection.smallest().recip());
    let bound = (1.0 + MARGIN) * estimate.max(0.0) + rounding;
    // Where the rounding of a factorisation is all that is amiss, the estimate is noise and the shift is the bound.
    let is_rounding = shift <= n as f64 * rounding;
    shifted_factor(a, n, bound).map(|_| bound).or(is_rounding.then_some(shift))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn the_bound_is_just_above_a_planted_negative_eigenvalue_of_any_size() {
        let n = 90;
        let mut vectors = Random::new(1).normal_matrix(n, n);
        dense::orthonormalize(&mut vectors);
        for shortfall in [3e-11, 1e-7, 2e-3, 40.0] {
            let value = |k: usize| match k {
                0..5 => -shortfall / (1 + k) as f64,
                5..30 => 0.0,
                _ => k as f64 / n as f64,
            };
            let a = vectors.scaled_columns(n, value).times_transpose(&vectors);
            let bound = shortfall_bound(&a.values, n).unwrap();
            assert!(bound >= shortfall - 1e-15 && bound <= 1.001 * shortfall + 1e-14, "{bound:e} for {shortfall:e}");
        }
        assert!(shortfall_bound(&[f64::NAN; 4], 2).is_none());
    }

    #[test]
    fn a_matrix_of_nearly_rank_one_is_bounded_by_rounding() {
        for seed in 0..4 {
            let mut random = Random::new(seed);
            let v = Mat::from_fn(600, 2, |_, k| if k == 0 { 1.0 } else { 1e-3 * random.normal() });
            assert!(shortfall_bound(&v.gram().values, 600).is_some_and(|bound| bound < 2e-12));
        }
    }
}
