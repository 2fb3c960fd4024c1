//! The arithmetic that an extension may do with a [`Mat`], on the solver's kernels and threads.

use std::ops::Range;

use super::dense::{self, Mat};

impl Mat {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries, by columns.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// The same, to change.
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// These columns, each times the factor of its number.
    pub fn columns(&self, range: Range<usize>, factor: impl Fn(usize) -> f64) -> Self {
        let factors: Vec<f64> = range.clone().map(factor).collect();
        Self::from_fn(self.rows, range.len(), |i, j| self[(i, range.start + j)] * factors[j])
    }

    /// AB.
    pub fn times(&self, other: &Self) -> Self {
        dense::multiply(self.view(), other.view())
    }

    /// AᵀB.
    pub fn transpose_times(&self, other: &Self) -> Self {
        dense::multiply(self.t(), other.view())
    }

    /// ABᵀ.
    pub fn times_transpose(&self, other: &Self) -> Self {
        dense::multiply(self.view(), other.t())
    }

    /// AᵀB where that is symmetric, for half the work.
    pub fn symmetric_transpose_times(&self, other: &Self) -> Self {
        let mut product = Self::lower_zeros(self.cols);
        dense::add_lower_product(product.view_mut(), self.t(), other.view());
        product.mirror_lower();
        product
    }

    /// AAᵀ.
    pub fn gram(&self) -> Self {
        dense::gram(self.view())
    }

    /// A ← βA + αB.
    pub fn combine(&mut self, beta: f64, alpha: f64, other: &Self) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols), "the matrices differ in shape");
        super::vector::combine(&mut self.values, beta, alpha, &other.values);
    }

    /// Copies the lower triangle of a square matrix to the upper.
    pub fn mirror_lower(&mut self) {
        dense::mirror_lower(&mut self.values, self.rows);
    }
}
