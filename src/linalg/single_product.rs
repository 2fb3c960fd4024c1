//! A product of two matrices in single precision, which takes half the time.

use faer::{Accum, MatMut, MatRef};

use super::parallel::{self, PIECE};
use super::real::Real;
use super::vector::norm;
use super::{pieces, simd};

fn narrowed(values: &[f64], size: f64) -> Vec<f32> {
    let inverse = size.recip();
    let mut copy = vec![0.0; values.len()];
    parallel::map(2.0 * values.len() as f64, copy.chunks_mut(PIECE).zip(values.chunks(PIECE)), |(copy, values)| {
        simd!(for (copy, value) in copy.iter_mut().zip(values) {
            *copy = f32::narrow(value * inverse);
        })
    });
    copy
}

/// B ← AB for square matrices of order n, if rounding is expected to leave an error whose 2-norm is within `allowed`.
/// Returns whether it did.
pub fn multiply_within(a: &[f64], b: &mut [f64], n: usize, allowed: f64) -> bool {
    let a_size = norm(a);
    let b_size = norm(b);
    let size = a_size * b_size;
    // Errors of random sign in the entries add up to this.
    let error = f64::from(f32::EPSILON) * size / n as f64;
    if !(size.is_normal() && error <= allowed) {
        return false;
    }
    let left = narrowed(a, a_size);
    let right = narrowed(b, b_size);
    let mut product = vec![0.0f32; n * n];
    pieces::full_product(
        MatMut::from_column_major_slice_mut(&mut product, n, n),
        Accum::Replace,
        1.0,
        MatRef::from_column_major_slice(&left, n, n),
        MatRef::from_column_major_slice(&right, n, n),
    );
    parallel::map(2.0 * b.len() as f64, b.chunks_mut(PIECE).zip(product.chunks(PIECE)), |(out, product)| {
        simd!(for (out, value) in out.iter_mut().zip(product) {
            *out = size * value.widen();
        })
    });
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::{Mat, dense};

    #[test]
    fn the_product_is_near_the_allowed_error_in_any_units_or_is_refused() {
        let n = 90;
        let mut random = Random::new(1);
        let [a, b] = [1e60, 1e-50].map(|size| Mat::from_fn(n, n, |_, _| size * random.normal()));
        let mut found = b.clone();
        assert!(!multiply_within(&a.values, &mut found.values, n, 1e-6 * 1e10));
        assert_eq!(found, b);

        let allowed = 2e-5 * 1e10;
        assert!(multiply_within(&a.values, &mut found.values, n, allowed));
        found.combine(1.0, -1.0, &a.times(&b));
        assert!(dense::singular_values(found.view())[0] < 3.0 * allowed);
    }
}
