//! The triangular factor of a tall matrix B that arrives a few rows at a time. It never squares κ(B), or holds B.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch, recommended_block_size};

use super::Mat;
use super::parallel::par;
use super::vector::dot;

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
        let (rows, n) = (self.filled.max(self.stack.cols), self.stack.cols);
        let (block, par) = (recommended_block_size::<f64>(rows, n), par(rows as f64 * (n * n) as f64 / 4.0));
        let mut reflectors = Mat::zeros(block, n);
        let mut memory = MemBuffer::new(qr_in_place_scratch::<f64>(rows, n, block, par, Default::default()));
        let used = self.stack.view_mut().subrows_mut(0, rows);
        qr_in_place(used, reflectors.view_mut(), par, MemStack::new(&mut memory), Default::default());
        (0..n).for_each(|j| self.stack.col_mut(j)[j + 1..].fill(0.0));
        self.filled = n;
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
    fn the_factor_is_that_of_all_rows_even_if_the_first_have_low_rank() {
        let noise = Random::new(1).normal_matrix(900, 70);
        let b = Mat::from_fn(900, 70, |i, j| if i < 400 && j % 3 == 0 { 0.0 } else { noise[(i, j)] });
        let mut qr = RowwiseQr::new(70);
        (0..900).for_each(|i| qr.push((0..70).map(|j| (j, b[(i, j)]))));
        let (found, expected) = (dense::gram(qr.finish().view()), dense::gram(b.t()));
        assert!(
            vector::norm(&vector::difference(&found.values, &expected.values)) < 1e-13 * vector::norm(&expected.values)
        );
    }
}
