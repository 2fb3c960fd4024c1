//! The cone of positive semidefinite matrices, with the barrier −ln det X.

use std::sync::Arc;

use super::factor::{Factor, product_eigenvalues};
use super::field::Field;
use super::scaling::{DualSide, MatrixScaling, PrimalSide};
use crate::cone::geometry::{Band, BlockScaling, Geometry, Inside, Pair, StepSearch, shortfall};
use crate::linalg::dense::{self, Mat, view};
use crate::linalg::{NotPositiveDefinite, Sparse, Symbolic, cancel, indefinite, vector};

/// Blocks up to this order get all their eigenvalues, which costs them less than Lanczos's method.
const SMALL_BLOCK: usize = 32;
/// A point is tested by a sparse factor from this order, and below one nonzero in this many.
const SPARSE_FROM_ORDER: usize = 200;
const SPARSE_TEST: usize = 40;
/// The violation of a larger block is found without its eigenvalues, and in a hurry stays unknown.
const QUICKLY_TESTED: usize = 500;

/// Over the complex numbers, its size is that of the real form.
pub struct Semidefinite(pub Field);

struct FactoredBlock {
    factor: Factor,
    field: Field,
}

/// Whether a Cholesky factorisation succeeds. A Z is often sparse.
fn is_definite(v: &[f64], n: usize) -> bool {
    let sparse = (n >= SPARSE_FROM_ORDER).then(|| Sparse::from_dense(v, n, n * n / SPARSE_TEST)).flatten();
    let by_sparse_factor = sparse.and_then(|whole| {
        let mut lower = Sparse::new(n);
        for j in 0..n {
            lower.push(j, v[j + j * n]);
            lower.push_column(whole.col(j).filter(|&(i, _)| i > j));
        }
        let values = lower.values.clone();
        Some(Symbolic::new(lower)?.factor(&values, None).is_ok())
    });
    by_sparse_factor.unwrap_or_else(|| dense::cholesky(without_lone_pivots(v, n)).is_ok())
}

/// Leaves out each index whose only entry is a positive diagonal one, as presolve's split blocks have.
fn without_lone_pivots(v: &[f64], n: usize) -> Mat {
    let is_lone = |j: usize| v[j * n..][..n].iter().enumerate().all(|(i, &a)| if i == j { a > 0.0 } else { a == 0.0 });
    let kept: Vec<usize> = (0..n).filter(|&j| !is_lone(j)).collect();
    if kept.len() == n {
        Mat::square(v, n)
    } else {
        Mat::from_fn(kept.len(), kept.len(), |i, j| v[kept[i] + kept[j] * n])
    }
}

impl Geometry for Semidefinite {
    fn degree(&self, n: usize) -> usize {
        n
    }

    fn is_separable(&self, n: usize) -> bool {
        n == 1
    }

    /// Diagonal dominance or a Cholesky factorisation settles the usual case for a tenth of the price of eigenvalues.
    fn violation(&self, v: &[f64], n: usize) -> f64 {
        let dominates = |(j, column): (usize, &[f64])| 2.0 * column[j] >= column.iter().map(|a| a.abs()).sum();
        if v.chunks(n).enumerate().all(dominates) {
            return 0.0;
        }
        if n > QUICKLY_TESTED && cancel::is_hurried() {
            return f64::NAN;
        }
        if is_definite(v, n) {
            return 0.0;
        }
        let by_shifts = (n > QUICKLY_TESTED).then(|| indefinite::shortfall_bound(v, n)).flatten();
        by_shifts.unwrap_or_else(|| shortfall(dense::eigenvalues(view(v, n, n))[0]))
    }

    fn inside(
        &self,
        v: &[f64],
        n: usize,
        pattern: Option<&Arc<Symbolic>>,
    ) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        Ok(Box::new(FactoredBlock { factor: Factor::new(v, n, pattern)?, field: self.0 }))
    }
}

impl Inside for FactoredBlock {
    fn invert(&self, _v: &[f64], out: &mut [f64]) {
        self.factor.invert(out);
        self.field.project(out, self.factor.order());
    }

    fn log_det(&self, _v: &[f64]) -> f64 {
        self.factor.log_det()
    }

    fn relative_eigenvalues(&self, _v: &[f64], d: &[f64], visit: &mut dyn FnMut(f64, f64)) {
        self.factor.relative_eigenvalues(d).into_iter().for_each(|lambda| visit(lambda, 1.0));
    }

    fn least_relative_eigenvalue(&self, v: &[f64], d: &[f64], known: f64, search: StepSearch) -> f64 {
        match search {
            StepSearch::Lanczos(accuracy) if self.factor.order() > SMALL_BLOCK => {
                self.factor.smallest_relative_eigenvalue(d, -known, accuracy)
            }
            _ => {
                // Most blocks allow the step found so far, which a factorisation shows more cheaply.
                let mut end = Mat::square(v, self.factor.order());
                vector::axpy(&mut end.values, -1.0 / known, d);
                if dense::cholesky(end).is_ok() { known } else { self.factor.relative_eigenvalues(d)[0] }
            }
        }
    }

    fn weighted_square(&self, z: &[f64], k: &[f64]) -> f64 {
        let n = self.factor.order();
        let product = dense::multiply(view(z, n, n), view(k, n, n));
        vector::dot(&product.values, &product.transposed().values)
    }

    fn smallest_product(&self, _x: &[f64], z: &[f64]) -> f64 {
        self.factor.dense().map_or(f64::INFINITY, |l| product_eigenvalues(l, z)[0])
    }

    /// With Z⁻¹ = FᵀF, the products are the eigenvalues of sym(F·Z̄X̄·F⁻¹).
    fn centring(&self, z: &[f64], [trial_x, trial_z]: [&[f64]; 2], band: Band, out: &mut [f64]) {
        let n = self.factor.order();
        let field = self.field;
        let f = self.factor.inverse_root().matrix;
        let mut product = Mat::stale(n, n);
        field.symmetric_product(trial_z, trial_x, true, n, &mut product.values);
        let inverse = dense::multiply(view(z, n, n), f.t());
        let mut scaled = dense::multiply(dense::multiply(f.view(), product.view()).view(), inverse.view());
        dense::symmetrize(&mut scaled.values, n);
        let products = dense::eigen(scaled.view());
        let vectors = dense::multiply(f.t(), products.vectors.view());
        let changed = vectors.scaled_columns(n, |j| band.change(products.values[j]));
        dense::multiply_into(dense::view_mut(out, n, n), changed.view(), vectors.t());
        dense::symmetrize(out, n);
    }

    fn scaling<'a>(&'a self, pair: Pair<'a>, _diagonal: &mut [f64]) -> BlockScaling<'a> {
        let dual = DualSide { factor: &self.factor, inverse: Some(pair.z_inverse) };
        let primal = pair.x_inside.and_then(Inside::root).map(|factor| PrimalSide { x: pair.x, factor, z: pair.z });
        BlockScaling::Matrix(Box::new(MatrixScaling::new(dual, primal, pair.hkm, self.field)))
    }

    fn root(&self) -> Option<&Mat> {
        self.factor.dense()
    }
}
