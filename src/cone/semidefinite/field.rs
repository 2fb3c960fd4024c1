//! The kernels that a Hermitian block, held in its [real form](real_form), does in half the work.

use crate::linalg::dense::{self, Eigen, Mat, MatRef, view, view_mut};
use crate::linalg::{Sparse, panel, real_form};

/// Below this order, looking for the zeros of a matrix costs more than multiplying by them.
const SPARSE_FROM_ORDER: usize = 48;

/// A sparse product beats a dense one below one nonzero in this many.
pub const SPARSE_PRODUCT: usize = 6;

pub(super) fn as_sparse(v: &[f64], n: usize) -> Option<Sparse> {
    if n < SPARSE_FROM_ORDER { None } else { Sparse::from_dense(v, n, n * n / SPARSE_PRODUCT) }
}

/// The numbers that a block's matrices are made of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Real,
    Complex,
}

impl Field {
    /// out ← AB.
    pub fn multiply_into(self, out: &mut [f64], a: MatRef, b: MatRef) {
        match self {
            Self::Real => dense::multiply_into(view_mut(out, a.nrows(), b.ncols()), a, b),
            Self::Complex => real_form::complete(&dense::multiply(a, real_form::even_columns(b).view()), out),
        }
    }

    pub fn multiply(self, a: MatRef, b: MatRef) -> Mat {
        let mut product = Mat::stale(a.nrows(), b.ncols());
        self.multiply_into(&mut product.values, a, b);
        product
    }

    /// out ← VD for a symmetric V, through its nonzeros if they are few. It is faster if D is `symmetric` too.
    pub fn symmetric_product(self, v: &[f64], d: &[f64], symmetric: bool, n: usize, out: &mut [f64]) {
        match (as_sparse(v, n), self) {
            (None, _) => self.multiply_into(out, view(v, n, n), view(d, n, n)),
            (Some(sparse), _) if sparse.nonzeros() == 0 => out.fill(0.0),
            (Some(sparse), Self::Real) => panel::symmetric_times_dense(&sparse, d, symmetric, out),
            (Some(sparse), Self::Complex) => {
                let even = real_form::even_columns(view(d, n, n));
                let mut half = Mat::stale(n, n / 2);
                panel::symmetric_times_dense(&sparse, &even.values, false, &mut half.values);
                real_form::complete(&half, out);
            }
        }
    }

    /// LᵀZL.
    pub fn congruence(self, l: &Mat, z: &[f64]) -> Mat {
        let mut zl = Mat::stale(l.rows, l.rows);
        self.symmetric_product(z, &l.values, false, l.rows, &mut zl.values);
        self.multiply(l.t(), zl.view())
    }

    pub fn eigen(self, a: MatRef) -> Eigen {
        match self {
            Self::Real => dense::eigen(a),
            Self::Complex => real_form::eigen(a),
        }
    }

    /// Removes what rounding has put outside the field.
    pub fn project(self, a: &mut [f64], n: usize) {
        if self == Self::Complex {
            real_form::project(a, n);
        }
    }
}
