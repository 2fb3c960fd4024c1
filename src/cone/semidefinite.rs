//! The semidefinite cone: Cholesky factors, step lengths (thesis §3.3), and the scalings H(V) = sym(PVQ).

use std::sync::{Arc, OnceLock};

use super::geometry::{Geometry, shortfall};
use crate::linalg::dense::{self, Mat, Shape, Shaped, view, view_mut};
use crate::linalg::lanczos::lanczos;
use crate::linalg::{NotPositiveDefinite, Sparse, SparseFactor, Symbolic, panel, vector};

/// A sparse product beats a dense one below one nonzero in this many.
pub const SPARSE_PRODUCT: usize = 6;

pub struct Semidefinite;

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
        if v.chunks(n).enumerate().all(dominates) || dense::cholesky(Mat::square(v, n)).is_ok() {
            return 0.0;
        }
        shortfall(dense::eigenvalues(view(v, n, n))[0])
    }
}

fn as_sparse(v: &[f64], n: usize) -> Option<Sparse> {
    if n < 48 { None } else { Sparse::from_dense(v, n, n * n / SPARSE_PRODUCT) }
}

/// out ← VD for a symmetric V, through its nonzeros if they are few. It is faster if D is `symmetric` too.
fn symmetric_product(v: &[f64], d: &[f64], symmetric: bool, n: usize, out: &mut [f64]) {
    match as_sparse(v, n) {
        Some(sparse) if sparse.nonzeros() == 0 => out.fill(0.0),
        Some(sparse) => panel::symmetric_times_dense(&sparse, d, symmetric, out),
        None => dense::multiply_into(view_mut(out, n, n), view(v, n, n), view(d, n, n)),
    }
}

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

    fn order(&self) -> usize {
        match self {
            Self::Dense(l) => l.rows,
            Self::Sparse(factor) => factor.roots.len(),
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
    fn inverse_root(&self) -> Root {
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
                panel::invert(factor, out);
                dense::symmetrize(out, self.order());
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
        let mut work = vec![0.0; n];
        let apply = |v: &[f64], out: &mut [f64]| {
            work.copy_from_slice(v);
            self.backward(&mut work);
            match &sparse {
                Some(d) => out.iter_mut().enumerate().for_each(|(j, out)| *out = d.col_dot(j, &work)),
                None => dense::symmetric_times(d, &work, out),
            }
            self.forward(out);
        };
        let projection = lanczos(n, 60, apply, |projection| {
            let steps = projection.diagonal.len();
            steps >= 8 && steps % 4 == 0 && {
                let (value, error) = projection.smallest_with_error();
                error <= accuracy * value.abs().max(scale) || value - 10.0 * error > -scale
            }
        });
        let (value, error) = projection.smallest_with_error();
        value - error
    }
}

/// A square root of one side of a scaling.
#[derive(Clone)]
pub struct Root {
    matrix: Mat,
    shape: Shape,
}

impl Root {
    pub fn shaped(&self) -> Shaped<'_> {
        Shaped(self.matrix.view(), self.shape)
    }

    /// Columns `first..first + count`, without the rows above them if those are zero.
    pub fn columns(&self, first: usize, count: usize) -> (usize, Shaped<'_>) {
        match self.shape {
            _ if count == self.matrix.cols => (0, self.shaped()),
            Shape::Full => (0, Shaped(self.matrix.view().subcols(first, count), Shape::Full)),
            Shape::Lower => {
                let part = self.matrix.view().submatrix(first, first, self.matrix.rows - first, count);
                (first, Shaped(part, Shape::Full))
            }
        }
    }
}

/// Clears what a Cholesky factorisation leaves above the diagonal.
fn lower_part(l: &Mat) -> Mat {
    Mat::from_fn(l.rows, l.cols, |i, j| if i >= j { l[(i, j)] } else { 0.0 })
}

/// The eigenvalues of XZ, ascending, given X's Cholesky factor.
pub fn product_eigenvalues(x_factor: &Mat, z: &[f64]) -> Vec<f64> {
    dense::eigenvalues(congruence(&lower_part(x_factor), z).view())
}

/// LᵀZL.
fn congruence(l: &Mat, z: &[f64]) -> Mat {
    let mut zl = Mat::stale(l.rows, l.rows);
    symmetric_product(z, &l.values, false, l.rows, &mut zl.values);
    dense::multiply(l.t(), zl.view())
}

/// W = GGᵀ with WZW = X, and GᵀZG = G⁻¹XG⁻ᵀ = diag(λ).
pub struct NesterovTodd {
    w: Mat,
    g: Mat,
    lambda: Vec<f64>,
}

impl NesterovTodd {
    fn new(x_factor: &Mat, z: &[f64]) -> Self {
        let l = lower_part(x_factor);
        let products = dense::eigen(congruence(&l, z).view());
        let floor = f64::EPSILON * products.values[0];
        let lambda: Vec<f64> = products.values.iter().map(|value| value.max(floor).sqrt()).collect();
        let g = dense::multiply(l.view(), products.vectors.scaled_columns(l.rows, |j| lambda[j].powf(-0.5)).view());
        Self { w: dense::gram(g.view()), g, lambda }
    }

    fn second_order_term(&self, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        let (n, g, lambda) = (self.g.rows, &self.g, &self.lambda);
        // Δx̃Δz̃ = G⁻¹ΔXΔZG, and G⁻¹ = diag(λ)⁻¹(ZG)ᵀ.
        let (mut zg, mut dz_g) = (Mat::stale(n, n), Mat::stale(n, n));
        symmetric_product(z, &g.values, false, n, &mut zg.values);
        symmetric_product(dz, &g.values, false, n, &mut dz_g.values);
        let product = dense::multiply(zg.t(), dense::multiply(view(dx, n, n), dz_g.view()).view());
        let solved = Mat::from_fn(n, n, |i, j| {
            (product[(i, j)] / lambda[i] + product[(j, i)] / lambda[j]) / (lambda[i] + lambda[j])
        });
        dense::multiply_into(view_mut(out, n, n), dense::multiply(g.view(), solved.view()).view(), g.t());
        dense::symmetrize(out, n);
    }
}

/// The Z of a block, with its factor.
#[derive(Clone, Copy)]
pub struct DualSide<'a> {
    pub z: &'a [f64],
    pub factor: &'a Factor,
    pub inverse: &'a [f64],
}

/// The X of a block, with its Cholesky factor.
#[derive(Clone, Copy)]
pub struct PrimalSide<'a> {
    pub x: &'a [f64],
    pub factor: &'a Mat,
}

/// H(V) = sym(PVQ), where (P, Q) is (Z⁻¹, X) for HKM, (W, W) for Nesterov–Todd, and (Z⁻¹, Z⁻¹) without an X.
pub struct Scaling<'a> {
    pub n: usize,
    dual: DualSide<'a>,
    primal: Option<PrimalSide<'a>>,
    nesterov_todd: OnceLock<NesterovTodd>,
    hkm: bool,
    roots: OnceLock<(Root, Root)>,
}

impl<'a> Scaling<'a> {
    pub fn new(dual: DualSide<'a>, primal: Option<PrimalSide<'a>>, hkm: bool) -> Self {
        Self { n: dual.factor.order(), dual, primal, nesterov_todd: OnceLock::new(), hkm, roots: OnceLock::new() }
    }

    fn nesterov_todd(&self) -> Option<&NesterovTodd> {
        self.primal.map(|primal| self.nesterov_todd.get_or_init(|| NesterovTodd::new(primal.factor, self.dual.z)))
    }

    /// The Nesterov–Todd scaling, if it is the one in use.
    fn symmetric(&self) -> Option<&NesterovTodd> {
        if self.hkm { None } else { self.nesterov_todd() }
    }

    /// The W for which V ↦ WVW is H, or is near it in the case of HKM.
    pub fn w(&self) -> &[f64] {
        self.nesterov_todd().map_or(self.dual.inverse, |scaling| &scaling.w.values)
    }

    pub fn p(&self) -> &[f64] {
        if self.hkm { self.dual.inverse } else { self.w() }
    }

    pub fn q(&self) -> &[f64] {
        self.primal.filter(|_| self.hkm).map_or_else(|| self.w(), |primal| primal.x)
    }

    /// Z's factor, if it is sparse and P = Z⁻¹.
    fn sparse_p(&self) -> Option<&SparseFactor> {
        match self.dual.factor {
            Factor::Sparse(factor) if self.symmetric().is_none() => Some(factor),
            _ => None,
        }
    }

    /// F and G with P = FᵀF and Q = GGᵀ, so that A•H(B) = (FAG)•(FBG).
    pub fn roots(&self) -> &(Root, Root) {
        self.roots.get_or_init(|| self.find_roots())
    }

    fn find_roots(&self) -> (Root, Root) {
        let transposed = |root: &Mat| Root { matrix: root.transposed(), shape: Shape::Full };
        if let Some(scaling) = self.symmetric() {
            return (transposed(&scaling.g), Root { matrix: scaling.g.clone(), shape: Shape::Full });
        }
        let left = self.dual.factor.inverse_root();
        let right = match self.primal {
            Some(primal) => Root { matrix: lower_part(primal.factor), shape: Shape::Lower },
            None => transposed(&left.matrix),
        };
        (left, right)
    }

    /// Mehrotra's term. For HKM it is sym(Z⁻¹ΔZΔX), held as ΔZΔX so that it shares the product with Z⁻¹ that
    /// H needs anyway; see [`Self::term_is_inner`].
    pub fn second_order_term(&self, dx: &[f64], dz: &[f64], out: &mut [f64]) {
        match self.symmetric() {
            Some(scaling) => scaling.second_order_term(self.dual.z, dx, dz, out),
            None => symmetric_product(dz, dx, true, self.n, out),
        }
    }

    /// Whether the second-order term still lacks its factor P.
    pub fn term_is_inner(&self) -> bool {
        self.hkm
    }

    /// T = VQ plus an inner term, so that H(V) plus that term is sym(PT).
    pub fn inner(&self, v: Option<&[f64]>, term: Option<&[f64]>) -> Mat {
        let mut t = if v.is_some() { Mat::stale(self.n, self.n) } else { Mat::zeros(self.n, self.n) };
        if let Some(v) = v {
            symmetric_product(v, self.q(), true, self.n, &mut t.values);
        }
        if let Some(term) = term.filter(|_| self.term_is_inner()) {
            vector::axpy(&mut t.values, 1.0, term);
        }
        t
    }

    /// out ← PT.
    pub fn outer(&self, t: &Mat, out: &mut [f64]) {
        match self.sparse_p() {
            Some(factor) => {
                out.copy_from_slice(&t.values);
                panel::solve_dense(factor, out);
            }
            None => dense::multiply_into(view_mut(out, self.n, self.n), view(self.p(), self.n, self.n), t.view()),
        }
    }

    /// The same as [`Self::apply`], as Fᵀ(FVG)Gᵀ. Its rounding is small in the space that FVG lives in, where the step
    /// is measured, and refinement can remove it. That of PVQ swamps the small eigenvalues of X.
    pub fn apply_by_roots(&self, v: &[f64], term: Option<&[f64]>, out: &mut [f64]) {
        let (n, (Root { matrix: f, .. }, Root { matrix: g, .. })) = (self.n, self.roots());
        let scaled = dense::multiply(dense::multiply(f.view(), view(v, n, n)).view(), g.view());
        let mut half = dense::multiply(scaled.view(), g.t());
        if let Some(term) = term.filter(|_| self.term_is_inner()) {
            dense::add_product(half.view_mut(), 1.0, f.view(), view(term, n, n));
        }
        dense::multiply_into(view_mut(out, n, n), f.t(), half.view());
        self.finish(term, out);
    }

    /// out ← H(V) + term.
    pub fn apply(&self, v: &[f64], term: Option<&[f64]>, out: &mut [f64]) {
        self.outer(&self.inner(Some(v), term), out);
        self.finish(term, out);
    }

    fn finish(&self, term: Option<&[f64]>, out: &mut [f64]) {
        dense::symmetrize(out, self.n);
        if let Some(term) = term.filter(|_| !self.term_is_inner()) {
            vector::axpy(out, 1.0, term);
        }
    }
}
