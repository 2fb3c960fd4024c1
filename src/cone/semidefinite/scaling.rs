//! The scalings H(V) = sym(PVQ) of a semidefinite block.

use std::sync::{Arc, OnceLock};

use super::factor::{Factor, Root, lower_part};
use super::field::{Field, SPARSE_PRODUCT};
use super::lyapunov::{Lyapunov, Symmetrisation};
use crate::linalg::dense::{self, Mat, Shape, Shaped, view};
use crate::linalg::sparse_plus_thin::ThinBasis;
use crate::linalg::{SparseFactor, panel, single_product, vector};

/// From this order, a product in single precision repays its copies.
const ROUGH_FROM_ORDER: usize = 200;
/// Its error may be this part of X's least pivot, which stands for the least eigenvalue.
const ROUGH_ERROR: f64 = 1e-4;

/// W = GGᵀ with WZW = X, and GᵀZG = G⁻¹XG⁻ᵀ = diag(λ).
pub struct NesterovTodd {
    w: Mat,
    g: Mat,
    lambda: Vec<f64>,
}

impl NesterovTodd {
    fn new(field: Field, x_factor: &Mat, z: &[f64]) -> Self {
        let l = lower_part(x_factor);
        let products = field.eigen(field.congruence(&l, z).view());
        let floor = f64::EPSILON * products.values[0];
        let lambda: Vec<f64> = products.values.iter().map(|value| value.max(floor).sqrt()).collect();
        let g = field.multiply(l.view(), products.vectors.scaled_columns(l.rows, |j| lambda[j].powf(-0.5)).view());
        Self { w: dense::gram(g.view()), g, lambda }
    }

    fn second_order_term(&self, field: Field, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let g = &self.g;
        let lambda = &self.lambda;
        // Δx̃Δz̃ = G⁻¹ΔXΔZG, and G⁻¹ = diag(λ)⁻¹(ZG)ᵀ.
        let mut zg = Mat::stale(n, n);
        let mut dz_g = Mat::stale(n, n);
        field.symmetric_product(z, &g.values, false, n, &mut zg.values);
        field.symmetric_product(dz, &g.values, false, n, &mut dz_g.values);
        let product = field.multiply(zg.t(), field.multiply(view(dx, n, n), dz_g.view()).view());
        let solved = Mat::from_fn(n, n, |i, j| {
            (product[(i, j)] / lambda[i] + product[(j, i)] / lambda[j]) / (lambda[i] + lambda[j])
        });
        field.multiply_into(out, field.multiply(g.view(), solved.view()).view(), g.t());
        dense::symmetrize(out, n);
    }
}

/// The Z of a block, by its factor.
#[derive(Clone, Copy)]
pub struct DualSide<'a> {
    pub factor: &'a Factor,
    /// `None` if it is to be formed only when it is asked for.
    pub inverse: Option<&'a [f64]>,
}

/// The X of a block with its Cholesky factor, and the Z that it is paired with.
#[derive(Clone, Copy)]
pub struct PrimalSide<'a> {
    pub x: &'a [f64],
    pub factor: &'a Mat,
    pub z: &'a [f64],
}

/// A•H(B) = Σ ½(λ_a + λ_b)·(RARᵀ)_ab·(RBRᵀ)_ab. Unlike FAG, these matrices are symmetric.
pub struct Frame {
    /// R.
    pub rows: Mat,
    /// λ.
    pub values: Vec<f64>,
}

/// How H is applied. All are equal but for rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Evaluation {
    #[default]
    Direct,
    /// With its dense product in single precision while X is well conditioned: for a step that is only predicted.
    Rough,
    /// Through square roots, which is slower and more accurate.
    Roots,
}

/// H(V) = sym(PVQ), where (P, Q) is (Z⁻¹, X) for HKM, (W, W) for Nesterov–Todd, and (Z⁻¹, Z⁻¹) without an X.
pub struct MatrixScaling<'a> {
    pub n: usize,
    pub field: Field,
    dual: DualSide<'a>,
    primal: Option<PrimalSide<'a>>,
    formed_inverse: OnceLock<Mat>,
    nesterov_todd: OnceLock<NesterovTodd>,
    hkm: bool,
    roots: OnceLock<(Root, Root)>,
    /// Under AHO or GT this is H, and P and Q are those of Nesterov and Todd, which are only near it.
    pub lyapunov: Option<Lyapunov>,
    /// Where ΔZ is sparse but for a few terms, the vectors of those.
    pub basis: OnceLock<Arc<ThinBasis>>,
}

impl<'a> MatrixScaling<'a> {
    pub fn new(dual: DualSide<'a>, primal: Option<PrimalSide<'a>>, hkm: bool, field: Field) -> Self {
        Self {
            n: dual.factor.order(),
            field,
            dual,
            primal,
            formed_inverse: OnceLock::new(),
            nesterov_todd: OnceLock::new(),
            hkm,
            roots: OnceLock::new(),
            lyapunov: None,
            basis: OnceLock::new(),
        }
    }

    /// Turns a Nesterov–Todd scaling into this one.
    pub fn symmetrise(&mut self, kind: Symmetrisation) {
        self.lyapunov = match kind {
            Symmetrisation::Aho => self.primal.map(|primal| Lyapunov::aho(self.field, primal.x, primal.z, self.n)),
            Symmetrisation::Gt => self
                .nesterov_todd()
                .zip(self.primal)
                .map(|(nt, primal)| Lyapunov::gt(self.field, &nt.g, &nt.lambda, primal.z)),
        };
    }

    fn nesterov_todd(&self) -> Option<&NesterovTodd> {
        self.primal
            .map(|primal| self.nesterov_todd.get_or_init(|| NesterovTodd::new(self.field, primal.factor, primal.z)))
    }

    /// The Nesterov–Todd scaling, if it is the one in use.
    fn symmetric(&self) -> Option<&NesterovTodd> {
        if self.hkm { None } else { self.nesterov_todd() }
    }

    fn z_inverse(&self) -> &[f64] {
        let form = || {
            let mut inverse = Mat::stale(self.n, self.n);
            self.dual.factor.invert(&mut inverse.values);
            self.field.project(&mut inverse.values, self.n);
            inverse
        };
        self.dual.inverse.unwrap_or_else(|| &self.formed_inverse.get_or_init(form).values)
    }

    /// Z's sparse factor, if P = Q = Z⁻¹ and that is not held.
    pub fn factor_alone(&self) -> Option<&SparseFactor> {
        self.sparse_p().filter(|_| self.primal.is_none() && self.dual.inverse.is_none())
    }

    /// The product of the means of P's and Q's diagonals. From a factor alone it is a lower bound, by its pivots.
    pub fn diagonal_size(&self) -> f64 {
        let n = self.n as f64;
        let mean = |matrix: &[f64]| matrix.iter().step_by(self.n + 1).sum::<f64>() / n;
        match self.factor_alone() {
            Some(factor) => (factor.roots.iter().map(|root| root.powi(-2)).sum::<f64>() / n).powi(2),
            None => mean(self.p()) * mean(self.q()),
        }
    }

    /// The W for which V ↦ WVW is H, or is near it in the case of HKM.
    pub fn w(&self) -> &[f64] {
        self.nesterov_todd().map_or_else(|| self.z_inverse(), |scaling| &scaling.w.values)
    }

    pub fn p(&self) -> &[f64] {
        if self.hkm { self.z_inverse() } else { self.w() }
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

    /// The frame in which H weighs each entry by itself, unless Z's factor is sparse.
    pub fn frame(&self) -> Option<Frame> {
        let f = &self.roots().0.matrix;
        let Some(primal) = self.primal.filter(|_| self.hkm) else {
            return Some(Frame { rows: f.clone(), values: vec![1.0; self.n] });
        };
        // FAG = (FAFᵀ)·C with C = L_ZᵀL_X, and the eigenvectors of CCᵀ turn that into a scaling of the columns.
        let c = dense::multiply(lower_part(self.dual.factor.dense()?).t(), lower_part(primal.factor).view());
        let products = dense::eigen(dense::gram(c.view()).view());
        let floor = f64::EPSILON * products.values[0];
        let values = products.values.iter().map(|value| value.max(floor)).collect();
        Some(Frame { rows: dense::multiply(products.vectors.t(), f.view()), values })
    }

    /// Whether there is a [`Self::frame`].
    pub fn has_frame(&self) -> bool {
        !self.hkm || self.primal.is_none() || self.dual.factor.dense().is_some()
    }

    /// Mehrotra's term. For HKM it is sym(Z⁻¹ΔZΔX), held as ΔZΔX so that it shares the product with Z⁻¹ that
    /// H needs anyway; see [`Self::term_is_inner`].
    pub fn second_order_term(&self, dx: &[f64], dz: &[f64], out: &mut [f64]) {
        if let Some(lyapunov) = &self.lyapunov {
            return lyapunov.second_order_term(dx, dz, out);
        }
        match self.symmetric().zip(self.primal) {
            Some((scaling, primal)) => scaling.second_order_term(self.field, primal.z, dx, dz, out),
            None => self.dual_times(dz, dx, out),
        }
    }

    /// out ← VD for a V of the dual space and a symmetric D, through whatever structure V has.
    fn dual_times(&self, v: &[f64], d: &[f64], out: &mut [f64]) {
        match self.basis.get().and_then(|basis| basis.split(v, self.n * self.n / SPARSE_PRODUCT)) {
            Some(structured) => structured.times_dense(d, true, out),
            None => self.field.symmetric_product(v, d, true, self.n, out),
        }
    }

    /// Whether the second-order term still lacks its factor P.
    pub fn term_is_inner(&self) -> bool {
        self.hkm
    }

    /// T = VQ plus an inner term, so that H(V) plus that term is sym(PT).
    pub fn inner(&self, v: &[f64], term: Option<&[f64]>) -> Mat {
        let mut t = Mat::stale(self.n, self.n);
        self.dual_times(v, self.q(), &mut t.values);
        if let Some(term) = term.filter(|_| self.term_is_inner()) {
            vector::axpy(&mut t.values, 1.0, term);
        }
        t
    }

    /// PT.
    fn outer(&self, mut t: Mat) -> Mat {
        match self.sparse_p() {
            Some(factor) => {
                panel::solve_dense(factor, &mut t.values);
                t
            }
            None => self.field.multiply(view(self.p(), self.n, self.n), t.view()),
        }
    }

    /// The same in single precision, where that pays and its error is small beside X.
    fn rough_outer(&self, mut t: Mat) -> Mat {
        let may_pay = self.n >= ROUGH_FROM_ORDER && self.field == Field::Real && self.sparse_p().is_none();
        let Some(primal) = self.primal.filter(|_| may_pay) else { return self.outer(t) };
        let least_pivot = primal.factor.diagonal().into_iter().fold(f64::INFINITY, f64::min).powi(2);
        let is_done = single_product::multiply_within(self.p(), &mut t.values, self.n, ROUGH_ERROR * least_pivot);
        if is_done { t } else { self.outer(t) }
    }

    /// PVQ as Fᵀ(FVG)Gᵀ. Its rounding is small in the space that FVG lives in, where the step
    /// is measured, and refinement can remove it. That of PVQ swamps the small eigenvalues of X.
    fn apply_by_roots(&self, v: &[f64], term: Option<&[f64]>) -> Mat {
        let n = self.n;
        if let (Some(factor), Some(primal)) = (self.sparse_p(), self.primal) {
            return self.apply_by_sparse_roots(factor, primal, v, term);
        }
        let (Root { matrix: f, .. }, Root { matrix: g, .. }) = self.roots();
        let scaled = dense::multiply(dense::multiply(f.view(), view(v, n, n)).view(), g.view());
        let mut half = dense::multiply(scaled.view(), g.t());
        if let Some(term) = term.filter(|_| self.term_is_inner()) {
            dense::add_product(half.view_mut(), 1.0, f.view(), view(term, n, n));
        }
        dense::multiply(f.t(), half.view())
    }

    /// The same as (Z⁻¹VG)Gᵀ. A solve with Z's factor applies F and then Fᵀ, so only Gᵀ takes a dense product.
    fn apply_by_sparse_roots(&self, factor: &SparseFactor, primal: PrimalSide, v: &[f64], term: Option<&[f64]>) -> Mat {
        let n = self.n;
        let g = lower_part(primal.factor);
        let mut half = Mat::stale(n, n);
        Field::Real.symmetric_product(v, &g.values, false, n, &mut half.values);
        panel::solve_dense(factor, &mut half.values);
        let mut product = Mat::stale(n, n);
        dense::multiply_shaped(product.view_mut(), Shaped(half.view(), Shape::Full), Shaped(g.t(), Shape::Upper));
        if let Some(term) = term {
            product.combine(1.0, 1.0, &self.outer(Mat::square(term, n)));
        }
        product
    }

    /// out ← H(V) + term.
    pub fn apply(&self, form: Evaluation, v: &[f64], term: Option<&[f64]>, out: &mut [f64]) {
        if let Some(lyapunov) = &self.lyapunov {
            return lyapunov.apply(v, term, out);
        }
        let product = match form {
            Evaluation::Direct => self.outer(self.inner(v, term)),
            Evaluation::Rough => self.rough_outer(self.inner(v, term)),
            Evaluation::Roots => self.apply_by_roots(v, term),
        };
        dense::symmetric_part(&product.values, self.n, out);
        if let Some(term) = term.filter(|_| !self.term_is_inner()) {
            vector::axpy(out, 1.0, term);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};
    use crate::linalg::{Sparse, Symbolic, Triplet};

    #[test]
    fn the_roots_of_a_sparse_z_give_the_product_with_the_dense_inverse() {
        let n = 70;
        let mut random = Random::new(1);
        let z = Mat::from_fn(n, n, |i, j| if i == j { 3.0 } else { f64::from(i.abs_diff(j) == 5) });
        let lower = (0..n).flat_map(|col| (col..n).map(move |row| (row, col)));
        let entries = lower.map(|(row, col)| Triplet { row, col, value: z[(row, col)] }).collect();
        let pattern = Symbolic::new(Sparse::from_triplets(n, n, entries));
        let x = random.normal_matrix(n, 2 * n).gram();
        let x_factor = x.clone().cholesky().unwrap();
        let v = random.normal_matrix(n, 3).gram();
        let term = random.normal_matrix(n, n);
        let applied = |pattern, form| {
            let factor = &Factor::new(&z.values, n, pattern).unwrap();
            let primal = PrimalSide { x: &x.values, factor: &x_factor, z: &z.values };
            let scaling = MatrixScaling::new(DualSide { factor, inverse: None }, Some(primal), true, Field::Real);
            let mut out = vec![0.0; n * n];
            scaling.apply(form, &v.values, Some(&term.values), &mut out);
            out
        };
        let expected = applied(None, Evaluation::Direct);
        assert!(norm(&difference(&applied(pattern.as_ref(), Evaluation::Roots), &expected)) < 1e-13 * norm(&expected));
    }
}
