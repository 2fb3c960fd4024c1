//! Operations on slices.

use super::parallel::PIECE;
use super::{Buffer, parallel, simd};

/// The body of [`dot`], for callers that are already inside `simd!`.
#[inline(always)]
pub fn dot_inline(a: &[f64], b: &[f64]) -> f64 {
    let (a_lanes, a_rest) = a.as_chunks::<16>();
    let (b_lanes, b_rest) = b.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let mut total = 0.0;
    for (a, b) in a_rest.iter().zip(b_rest) {
        total += a * b;
    }
    if !a_lanes.is_empty() {
        total += fold(&sums);
    }
    total
}

/// Kept out of line so that the compiler does not shape the loop above after this sum.
#[inline(never)]
fn fold(sums: &[f64; 16]) -> f64 {
    let quarter = |k: usize| (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]);
    (quarter(0) + quarter(1)) + (quarter(2) + quarter(3))
}

#[inline(always)]
pub fn axpy_inline(y: &mut [f64], alpha: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}

/// aᵀb.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    if a.len() <= PIECE {
        return simd!(dot_inline(a, b));
    }
    let pieces = a.chunks(PIECE).zip(b.chunks(PIECE));
    parallel::map(a.len() as f64, pieces, |(a, b)| dot(a, b)).iter().sum()
}

/// The Euclidean norm.
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest magnitude, and NaN if any entry is.
pub fn max_abs(values: impl IntoIterator<Item = impl std::borrow::Borrow<f64>>) -> f64 {
    values.into_iter().map(|v| v.borrow().abs()).fold(0.0, |top, v| if v > top || v.is_nan() { v } else { top })
}

/// y ← βy + αx.
pub fn combine(y: &mut [f64], beta: f64, alpha: f64, x: &[f64]) {
    debug_assert_eq!(y.len(), x.len());
    if y.len() > PIECE {
        parallel::map(y.len() as f64, y.chunks_mut(PIECE).zip(x.chunks(PIECE)), |(y, x)| combine(y, beta, alpha, x));
        return;
    }
    simd!(for (y, x) in y.iter_mut().zip(x) {
        *y = beta * *y + alpha * x;
    });
}

/// y ← y + αx.
pub fn axpy(y: &mut [f64], alpha: f64, x: &[f64]) {
    if alpha != 0.0 {
        combine(y, 1.0, alpha, x);
    }
}

/// y + αx, in one pass.
pub fn sum(y: &[f64], alpha: f64, x: &[f64]) -> Buffer {
    combination(y, 1.0, alpha, x)
}

/// βy + αx, in one pass.
pub fn combination(y: &[f64], beta: f64, alpha: f64, x: &[f64]) -> Buffer {
    let mut out = Buffer::stale(y.len());
    parallel::map(y.len() as f64, out.chunks_mut(PIECE).zip(y.chunks(PIECE).zip(x.chunks(PIECE))), |(out, (y, x))| {
        simd!(for (out, (y, x)) in out.iter_mut().zip(y.iter().zip(x)) {
            *out = beta * y + alpha * x;
        });
    });
    out
}

/// aᵀb for each a on the left and each b on the right, by rows. Each vector is read from memory once.
pub fn cross_products(left: [&[f64]; 2], right: [&[f64]; 2]) -> [[f64; 2]; 2] {
    const CACHED: usize = 1 << 12;
    let len = left[0].len();
    let pieces = parallel::map(2.0 * len as f64, (0..len).step_by(CACHED), |first| {
        let span = first..len.min(first + CACHED);
        left.map(|a| right.map(|b| dot(&a[span.clone()], &b[span.clone()])))
    });
    [0, 1].map(|i| [0, 1].map(|j| pieces.iter().map(|piece| piece[i][j]).sum()))
}

/// y ← αy.
pub fn scale(y: &mut [f64], alpha: f64) {
    if y.len() > PIECE {
        parallel::map(y.len() as f64, y.chunks_mut(PIECE), |y| scale(y, alpha));
        return;
    }
    y.iter_mut().for_each(|y| *y *= alpha);
}

pub fn scaled(x: &[f64], alpha: f64) -> Vec<f64> {
    x.iter().map(|x| alpha * x).collect()
}

/// a − b.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The median, or NaN of nothing.
pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match sorted.len() {
        0 => f64::NAN,
        n => 0.5 * (sorted[(n - 1) / 2] + sorted[n / 2]),
    }
}
