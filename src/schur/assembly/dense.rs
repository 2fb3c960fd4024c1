//! Dense constraints: with P = FᵀF and Q = GGᵀ, column i of B is vec(F·A_i·G), and the block's share of M is BᵀB.

use crate::cone::semidefinite::MatrixScaling;
use crate::cost::Cost;
use crate::linalg::dense::{self, Mat, MatMut, Shape, Shaped, view_mut};
use crate::linalg::parallel;
use crate::problem::matrix_data::{MatrixData, Storage};

/// B is formed in panels of a quarter of the size of the data, within this range of numbers.
const PANEL: std::ops::RangeInclusive<usize> = 500_000..=11_000_000;
/// Up to this order, two products for each constraint are mostly overhead, and one for all of them is faster.
const TINY: usize = 10;

pub fn cost(data: &MatrixData) -> Cost {
    let n = data.n as f64;
    let k = data.constraints.len() as f64;
    Cost::dense(2.0 * k * n.powi(3) + (k * n).powi(2)) + Cost::streamed(8.0 * k * n * n).work_only()
}

/// B as the product of the map from a lower triangle A to vec(F·A·G) with the data.
fn at_once(data: &MatrixData, packed: &Mat, scaling: &MatrixScaling) -> Mat {
    let n = data.n;
    let (left, right) = scaling.roots();
    let f = left.shaped().0;
    let g = right.shaped().0;
    let mut map = Mat::zeros(n * n, data.positions.len());
    for (image, position) in map.values.chunks_mut(n * n).zip(&data.positions) {
        let (i, j) = position.indices();
        for (b, column) in image.chunks_mut(n).enumerate() {
            let first = g[(j, b)];
            let second = if i == j { 0.0 } else { g[(i, b)] };
            column.iter_mut().enumerate().for_each(|(a, value)| *value = f[(a, i)] * first + f[(a, j)] * second);
        }
    }
    dense::multiply(map.view(), packed.view())
}

/// Visits B in panels of rows, each the part that some columns of G give, and of about `size` numbers at most.
pub fn for_each_panel(data: &MatrixData, scaling: &MatrixScaling, size: usize, mut visit: impl FnMut(&Mat)) {
    let n = data.n;
    let k = data.constraints.len();
    if let Storage::Dense(packed) = &data.storage
        && n <= TINY
        && k >= n
        && n * n * k <= size
    {
        return visit(&at_once(data, packed, scaling));
    }
    let (left, right) = scaling.roots();
    let width = n.div_ceil((n * n * k).div_ceil(size).clamp(1, n));
    for first in (0..n).step_by(width) {
        let count = width.min(n - first);
        let (zero_rows, columns) = right.columns(first, count);
        let mut panel = Mat::stale(n * count, k);
        let work = (n * n * count * k) as f64;
        parallel::map(work, panel.values.chunks_mut(n * count).enumerate(), |(local, out)| {
            let a = data.unpack(local);
            let mut half = Mat::stale(n, count);
            dense::multiply_shaped(
                half.view_mut(),
                Shaped(a.view().subcols(zero_rows, n - zero_rows), Shape::Full),
                columns,
            );
            dense::multiply_shaped(view_mut(out, n, count), left.shaped(), Shaped(half.view(), Shape::Full));
        });
        visit(&panel);
    }
}

/// The rows of the B that [`for_each_short_panel`] visits.
pub fn short_height(scaling: &MatrixScaling) -> usize {
    if scaling.has_frame() { scaling.n * (scaling.n + 1) / 2 } else { scaling.n * scaling.n }
}

/// The same for a B with the same BᵀB and half the rows, where the scaling has a frame. That takes eigenvectors and
/// more work for each column, so it pays where B is factored.
pub fn for_each_short_panel(data: &MatrixData, scaling: &MatrixScaling, size: usize, mut visit: impl FnMut(&Mat)) {
    let Some(frame) = scaling.frame() else { return for_each_panel(data, scaling, size, visit) };
    let n = data.n;
    let k = data.constraints.len();
    let width = n.div_ceil((n * n * k).div_ceil(size).clamp(1, n));
    for first in (0..n).step_by(width) {
        let count = width.min(n - first);
        let own_rows = Mat::from_fn(count, n, |b, j| frame.rows[(first + b, j)]);
        let places = || (0..count).flat_map(|b| (b..n - first).map(move |a| (a, b)));
        let weight = |(a, b): (usize, usize)| {
            let sum = frame.values[first + a] + frame.values[first + b];
            if a == b { (0.5 * sum).sqrt() } else { sum.sqrt() }
        };
        let weights: Vec<f64> = places().map(weight).collect();
        let mut panel = Mat::stale(weights.len(), k);
        let work = (10 * weights.len() * k) as f64;
        parallel::map(work, panel.values.chunks_mut(weights.len()).enumerate(), |(local, out)| {
            let half = data.times(local, &own_rows);
            let left = Mat::from_fn(n - first, half.support.len(), |a, s| frame.rows[(first + a, half.support[s])]);
            let turned = dense::multiply(left.view(), half.columns.t());
            let entries = (0..count).flat_map(|b| &turned.col(b)[b..]);
            out.iter_mut().zip(&weights).zip(entries).for_each(|((out, weight), entry)| *out = weight * entry);
        });
        visit(&panel);
    }
}

/// The lower triangle of the share, by local constraints.
pub fn share(data: &MatrixData, scaling: &MatrixScaling) -> Mat {
    let mut local = Mat::zeros(data.constraints.len(), data.constraints.len());
    add_share(data, scaling, local.view_mut());
    local
}

pub fn add_share(data: &MatrixData, scaling: &MatrixScaling, mut local: MatMut) {
    let size = (data.stored() / 4).clamp(*PANEL.start(), *PANEL.end());
    for_each_panel(data, scaling, size, |panel| dense::add_lower_product(local.as_mut(), panel.t(), panel.view()));
}
