//! The directions whose H is no product PVQ: AHO (Alizadeh, Haeberly and Overton, SIAM J. Optim. 8, 1998) and GT (Toh,
//! SIAM J. Optim. 11, 2000).
//!
//! Each linearises sym(T·XZ·T⁻¹) = σμI with T = diag(d)^½·G⁻¹, where GᵀZG = diag(z). The equation is then one division
//! for each entry:
//!
//! ```text
//! H(V) = G·S(G⁻¹·XV·G)·Gᵀ,   S(B)_ij = (d_i·B_ij + d_j·B_ji)/(d_i·z_j + d_j·z_i)
//! ```

use super::field::Field;
use crate::linalg::dense::{self, Mat, MatRef, view};
use crate::linalg::vector::{axpy, norm};

/// Which of the two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symmetrisation {
    /// T = I. H is not symmetric.
    Aho,
    /// T lies between I and the Nesterov–Todd scaling. H is symmetric positive definite.
    Gt,
}

pub struct Lyapunov {
    field: Field,
    g: Mat,
    /// Gᵀ.
    pub gt: Mat,
    inverse: Mat,
    /// G⁻¹X.
    pub left: Mat,
    z: Vec<f64>,
    d: Vec<f64>,
}

impl Lyapunov {
    /// G holds Z's eigenvectors.
    pub(super) fn aho(field: Field, x: &[f64], z: &[f64], n: usize) -> Self {
        let spectrum = field.eigen(view(z, n, n));
        let g = spectrum.vectors;
        let floor = f64::EPSILON * spectrum.values[0];
        let left = field.multiply(g.t(), view(x, n, n));
        let z = spectrum.values.iter().map(|z| z.max(floor)).collect();
        Self { field, gt: g.transposed(), inverse: g.transposed(), g, left, z, d: vec![1.0; n] }
    }

    /// G is that of Nesterov and Todd, and d_i is the norm of its column i over that of row i of G⁻¹.
    pub(super) fn gt(field: Field, g: &Mat, lambda: &[f64], z: &[f64]) -> Self {
        let n = g.rows;
        let rows = field.multiply(view(z, n, n), g.view()).scaled_columns(n, |j| lambda[j].recip());
        let d = (0..n).map(|j| norm(g.col(j)) / norm(rows.col(j))).collect();
        let left = g.scaled_columns(n, |j| lambda[j]).transposed();
        Self { field, g: g.clone(), gt: g.transposed(), inverse: rows.transposed(), left, z: lambda.into(), d }
    }

    /// S(B)·Gᵀ.
    pub fn half(&self, b: &Mat) -> Mat {
        let d = &self.d;
        let z = &self.z;
        let solved =
            Mat::from_fn(b.rows, b.rows, |i, j| (d[i] * b[(i, j)] + d[j] * b[(j, i)]) / (d[i] * z[j] + d[j] * z[i]));
        self.field.multiply(solved.view(), self.gt.view())
    }

    /// out ← G·S(L·V·G)·Gᵀ.
    fn solve(&self, left: MatRef, v: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let field = self.field;
        let mut vg = Mat::stale(n, n);
        field.symmetric_product(v, &self.g.values, false, n, &mut vg.values);
        field.multiply_into(out, self.g.view(), self.half(&field.multiply(left, vg.view())).view());
        dense::symmetrize(out, n);
    }

    pub(super) fn apply(&self, v: &[f64], term: Option<&[f64]>, out: &mut [f64]) {
        self.solve(self.left.view(), v, out);
        term.into_iter().for_each(|term| axpy(out, 1.0, term));
    }

    pub(super) fn second_order_term(&self, dx: &[f64], dz: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        self.solve(self.field.multiply(self.inverse.view(), view(dx, n, n)).view(), dz, out);
    }
}
