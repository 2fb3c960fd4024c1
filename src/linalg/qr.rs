//! The triangular factor of a tall matrix B that arrives a few rows at a time. It never squares κ(B), or holds B.

use std::ops::RangeInclusive;

use super::dense::{self, Mat};
use super::vector::{axpy, dot, norm, scale};

/// Columns that are reduced one by one before their reflections go to the rest as one product: one in this
/// many, within this range. A narrow product is bound by memory once the matrix outgrows the cache.
const COLUMNS_PER_PANEL_COLUMN: usize = 48;
const PANEL: RangeInclusive<usize> = 24..=64;

/// Householder's QR of the first `rows` rows, leaving R. faer's skips a column that it finds dependent, which shifts
/// R and loses the very singular values that it is wanted for here.
fn triangularize(a: &mut Mat, rows: usize) {
    let panel = (a.cols / COLUMNS_PER_PANEL_COLUMN).clamp(*PANEL.start(), *PANEL.end());
    for first in (0..a.cols).step_by(panel) {
        let width = panel.min(a.cols - first);
        let height = rows - first;
        // The product of the reflections is I − VTVᵀ (Schreiber and Van Loan, SIAM J. Sci. Stat. Comput. 10, 1989).
        let mut v = Mat::zeros(height, width);
        let mut t = Mat::zeros(width, width);
        for k in 0..width {
            let j = first + k;
            let reflector = &mut v.col_mut(k)[k..];
            let column = &mut a.col_mut(j)[j..rows];
            let length = norm(column).copysign(column[0]);
            if length == 0.0 {
                continue;
            }
            reflector.copy_from_slice(column);
            reflector[0] += length;
            scale(reflector, norm(reflector).recip());
            column.fill(0.0);
            column[0] = -length;
            for later in j + 1..first + width {
                let column = &mut a.col_mut(later)[j..rows];
                axpy(column, -2.0 * dot(reflector, column), reflector);
            }
            let overlaps: Vec<f64> = (0..k).map(|l| dot(v.col(l), v.col(k))).collect();
            (0..k).for_each(|i| t[(i, k)] = -2.0 * (i..k).map(|l| t[(i, l)] * overlaps[l]).sum::<f64>());
            t[(k, k)] = 2.0;
        }
        let later = a.cols - first - width;
        let mut rest = a.view_mut().submatrix_mut(first, first + width, height, later);
        let weights = dense::multiply(t.t(), dense::multiply(v.t(), rest.as_ref()).view());
        dense::add_product(rest.as_mut(), -1.0, v.view(), weights.view());
    }
}

pub struct RowwiseQr {
    /// R so far, then the rows that wait, then zeros.
    stack: Mat,
    filled: usize,
}

impl RowwiseQr {
    /// Its height, as a multiple of its width.
    pub const HEIGHT: usize = 4;

    pub fn new(width: usize) -> Self {
        Self { stack: Mat::zeros(Self::HEIGHT * width.max(64), width), filled: 0 }
    }

    /// Adds a row, given by its nonzeros.
    pub fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        if self.filled == self.stack.rows {
            self.compress();
        }
        row.into_iter().for_each(|(j, value)| self.stack[(self.filled, j)] = value);
        self.filled += 1;
    }

    pub fn squared_column_norms(&self) -> Vec<f64> {
        (0..self.stack.cols).map(|j| dot(self.stack.col(j), self.stack.col(j))).collect()
    }

    fn compress(&mut self) {
        let rows = self.filled.max(self.stack.cols);
        triangularize(&mut self.stack, rows);
        self.filled = self.stack.cols;
    }

    /// The lower triangular L with LLᵀ = BᵀB.
    pub fn finish(mut self) -> Mat {
        self.compress();
        Mat::from_fn(self.stack.cols, self.stack.cols, |i, j| self.stack[(j, i)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::{dense, vector};

    #[test]
    fn a_nearly_dependent_column_keeps_its_small_pivot_in_its_place() {
        let noise = Random::new(2).normal_matrix(300, 40);
        let b =
            Mat::from_fn(300, 40, |i, j| if j == 5 { noise[(i, 4)] + 1e-13 * noise[(i, 5)] } else { noise[(i, j)] });
        let mut qr = RowwiseQr::new(40);
        (0..300).for_each(|i| qr.push((0..40).map(|j| (j, b[(i, j)]))));
        for (j, pivot) in qr.finish().diagonal().into_iter().enumerate() {
            let expected = (300.0 - j as f64).sqrt() * if j == 5 { 1e-13 } else { 1.0 };
            assert!((pivot.abs() / expected - 1.0).abs() < 0.2, "{j}: {pivot}");
        }
    }

    #[test]
    fn the_factor_is_that_of_all_rows_even_if_the_first_have_low_rank() {
        let noise = Random::new(1).normal_matrix(900, 70);
        let b = Mat::from_fn(900, 70, |i, j| if i < 400 && j % 3 == 0 { 0.0 } else { noise[(i, j)] });
        let mut qr = RowwiseQr::new(70);
        (0..900).for_each(|i| qr.push((0..70).map(|j| (j, b[(i, j)]))));
        let found = dense::gram(qr.finish().view());
        let expected = dense::gram(b.t());
        assert!(
            vector::norm(&vector::difference(&found.values, &expected.values)) < 1e-13 * vector::norm(&expected.values)
        );
    }
}
