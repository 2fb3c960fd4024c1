//! A positive definite matrix through its Cholesky factor, and step lengths from it (thesis §3.3).

use std::sync::Arc;

use super::field::{Field, as_sparse};
use crate::linalg::dense::{self, Mat, Shape, Shaped};
use crate::linalg::lanczos::lanczos;
use crate::linalg::random::Random;
use crate::linalg::tiled::SinglePencil;
use crate::linalg::vector::{difference, norm};
use crate::linalg::{NotPositiveDefinite, SparseFactor, Symbolic, panel};

/// An estimate that has not settled after this many steps is used with its error bound.
const LANCZOS_STEPS: usize = 60;
/// From this order, copies in single precision repay their making.
const SINGLE_FROM_ORDER: usize = 64;
/// Their error on a random vector must be this many times below the accuracy that is asked for.
const SINGLE_MARGIN: f64 = 4.0;

/// A = FFᵀ.
pub enum Factor {
    Dense(Mat),
    Sparse(SparseFactor),
}

impl Factor {
    /// Factors a block, which must be zero outside the pattern if there is one.
    pub fn new(a: &[f64], n: usize, pattern: Option<&Arc<Symbolic>>) -> Result<Self, NotPositiveDefinite> {
        match pattern {
            Some(symbolic) => {
                let values: Vec<f64> = symbolic.pattern.triplets().map(|t| a[t.row + n * t.col]).collect();
                symbolic.factor(&values, None).map(Self::Sparse)
            }
            None => dense::cholesky(Mat::square(a, n)).map(Self::Dense),
        }
    }

    pub(super) fn order(&self) -> usize {
        match self {
            Self::Dense(l) => l.rows,
            Self::Sparse(factor) => factor.roots.len(),
        }
    }

    pub fn dense(&self) -> Option<&Mat> {
        match self {
            Self::Dense(l) => Some(l),
            Self::Sparse(_) => None,
        }
    }

    pub fn log_det(&self) -> f64 {
        let sum = |roots: &[f64]| 2.0 * roots.iter().map(|root| root.ln()).sum::<f64>();
        match self {
            Self::Dense(l) => sum(&l.diagonal()),
            Self::Sparse(factor) => sum(&factor.roots),
        }
    }

    fn forward(&self, v: &mut [f64]) {
        match self {
            Self::Dense(l) => dense::forward(l, v),
            Self::Sparse(factor) => factor.forward(v),
        }
    }

    fn backward(&self, v: &mut [f64]) {
        match self {
            Self::Dense(l) => dense::backward(l, v),
            Self::Sparse(factor) => factor.backward(v),
        }
    }

    /// B ← F⁻¹B.
    fn forward_columns(&self, b: &mut Mat) {
        match self {
            Self::Dense(l) => dense::solve_lower(l, b.view_mut()),
            Self::Sparse(_) => (0..b.cols).for_each(|j| self.forward(b.col_mut(j))),
        }
    }

    /// F⁻¹.
    pub(super) fn inverse_root(&self) -> Root {
        match self {
            Self::Dense(l) => Root { matrix: dense::invert_lower(l), shape: Shape::Lower },
            Self::Sparse(_) => {
                let mut matrix = Mat::identity(self.order());
                self.forward_columns(&mut matrix);
                Root { matrix, shape: Shape::Full }
            }
        }
    }

    pub fn invert(&self, out: &mut [f64]) {
        match self {
            Self::Dense(l) => dense::lower_transpose_times_lower(&dense::invert_lower(l), out),
            Self::Sparse(factor) => {
                let mut columns = Mat::stale(self.order(), self.order());
                panel::invert(factor, &mut columns.values);
                dense::symmetric_part(&columns.values, self.order(), out);
            }
        }
    }

    /// The eigenvalues of F⁻¹DF⁻ᵀ, ascending.
    pub fn relative_eigenvalues(&self, d: &[f64]) -> Vec<f64> {
        let mut half = Mat::square(d, self.order());
        self.forward_columns(&mut half);
        let mut whole = half.transposed();
        self.forward_columns(&mut whole);
        dense::eigenvalues(whole.view())
    }

    /// An estimate from below of the smallest of them, to `accuracy` relative to its size or to `scale`.
    pub fn smallest_relative_eigenvalue(&self, d: &[f64], scale: f64, accuracy: f64) -> f64 {
        let n = self.order();
        let sparse = if matches!(self, Self::Sparse(_)) { as_sparse(d, n) } else { None };
        let multiply = |v: &[f64], out: &mut [f64]| match &sparse {
            Some(d) => out.iter_mut().enumerate().for_each(|(j, out)| *out = d.col_dot(j, v)),
            None => dense::symmetric_times(d, v, out),
        };
        match self.in_single(d, accuracy * scale) {
            Some(pencil) => smallest_eigenvalue(n, |v, out| pencil.apply(v, out), scale, accuracy),
            None => self.smallest_relative_eigenvalue_of(multiply, scale, accuracy),
        }
    }

    /// The same for a D that is known by its products.
    pub fn smallest_relative_eigenvalue_of(
        &self,
        multiply: impl Fn(&[f64], &mut [f64]),
        scale: f64,
        accuracy: f64,
    ) -> f64 {
        smallest_eigenvalue(self.order(), |v, out| self.apply_relative(&multiply, v, out), scale, accuracy)
    }

    /// out ← F⁻¹DF⁻ᵀv.
    fn apply_relative(&self, multiply: impl Fn(&[f64], &mut [f64]), v: &[f64], out: &mut [f64]) {
        let mut solved = v.to_vec();
        self.backward(&mut solved);
        multiply(&solved, out);
        self.forward(out);
    }

    /// F⁻¹DF⁻ᵀ in single precision, if that pays and moves its eigenvalues by less than `allowed`.
    fn in_single(&self, d: &[f64], allowed: f64) -> Option<SinglePencil> {
        let l = self.dense().filter(|l| l.rows >= SINGLE_FROM_ORDER)?;
        let pencil = SinglePencil::new(l, d);
        let probe = Random::new(1).normals(l.rows);
        let mut rough = vec![0.0; l.rows];
        let mut exact = vec![0.0; l.rows];
        pencil.apply(&probe, &mut rough);
        self.apply_relative(|v, out| dense::symmetric_times(d, v, out), &probe, &mut exact);
        (SINGLE_MARGIN * norm(&difference(&rough, &exact)) <= allowed * norm(&probe)).then_some(pencil)
    }
}

/// An estimate from below, to `accuracy` relative to its size or to `scale`. Above −`scale` it may be rougher.
fn smallest_eigenvalue(n: usize, apply: impl FnMut(&[f64], &mut [f64]), scale: f64, accuracy: f64) -> f64 {
    let projection = lanczos(n, LANCZOS_STEPS, apply, |projection| {
        let steps = projection.diagonal.len();
        steps >= 8 && steps % 4 == 0 && {
            let (value, error) = projection.smallest_with_error();
            error <= accuracy * value.abs().max(scale) || value - 10.0 * error > -scale
        }
    });
    let (value, error) = projection.smallest_with_error();
    value - error
}

/// A square root of one side of a scaling.
#[derive(Clone)]
pub struct Root {
    pub(super) matrix: Mat,
    pub(super) shape: Shape,
}

impl Root {
    pub fn shaped(&self) -> Shaped<'_> {
        Shaped(self.matrix.view(), self.shape)
    }

    /// Columns `first..first + count`, without the rows above them if those are zero.
    pub fn columns(&self, first: usize, count: usize) -> (usize, Shaped<'_>) {
        match self.shape {
            _ if count == self.matrix.cols => (0, self.shaped()),
            Shape::Full | Shape::Upper => (0, Shaped(self.matrix.view().subcols(first, count), Shape::Full)),
            Shape::Lower => {
                let part = self.matrix.view().submatrix(first, first, self.matrix.rows - first, count);
                (first, Shaped(part, Shape::Full))
            }
        }
    }
}

/// Clears what a Cholesky factorisation leaves above the diagonal.
pub(super) fn lower_part(l: &Mat) -> Mat {
    Mat::from_fn(l.rows, l.cols, |i, j| if i >= j { l[(i, j)] } else { 0.0 })
}

/// The eigenvalues of XZ, ascending, given X's Cholesky factor.
pub fn product_eigenvalues(x_factor: &Mat, z: &[f64]) -> Vec<f64> {
    dense::eigenvalues(Field::Real.congruence(&lower_part(x_factor), z).view())
}
