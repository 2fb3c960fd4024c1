//! H_ρ = (I + ρH)⁻¹H, which takes the place of H under a proximal term. Its eigenvalues are below 1/ρ.

use std::sync::OnceLock;

use super::geometry::VectorScaling;
use super::semidefinite::Field;
use crate::linalg::dense::{self, Eigen, Mat};
use crate::linalg::filter::Filter;
use crate::linalg::real::Real;
use crate::linalg::vector::{axpy, dot};

/// The rough product leaves out the weights below this multiple of δ, which disturb it less than δ does.
const NEGLIGIBLE: f64 = 0.3;

/// The proximal terms of 𝒜ΔX + δΔy = r_p and 𝒜*Δy + ΔZ − ρΔX = R_d.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Regularisation {
    /// ρ, which holds X back.
    pub rho: f64,
    /// δ, which holds y back.
    pub delta: f64,
}

/// H_ρ(V) = Q(Ω ∘ QᵀVQ)Qᵀ, where W = QΛQᵀ and Ω_ij = λ_iλ_j/(1 + ρλ_iλ_j).
pub struct DampedMatrix {
    pub spectrum: Eigen,
    field: Field,
    terms: Regularisation,
    exact: OnceLock<Filter<f64>>,
    rough: OnceLock<Filter<f32>>,
}

impl DampedMatrix {
    pub fn new(field: Field, w: &[f64], n: usize, terms: Regularisation) -> Self {
        let mut spectrum = field.eigen(dense::view(w, n, n));
        let floor = f64::EPSILON * spectrum.values[0];
        spectrum.values.iter_mut().for_each(|value| *value = value.max(floor));
        Self { spectrum, field, terms, exact: OnceLock::new(), rough: OnceLock::new() }
    }

    fn weight(&self, i: usize, j: usize) -> f64 {
        let product = self.spectrum.values[i] * self.spectrum.values[j];
        product / (1.0 + self.terms.rho * product)
    }

    fn filter<T: Real>(&self, rank: usize) -> Filter<T> {
        let q = &self.spectrum.vectors;
        let weight = |i, j| self.weight(i, j);
        if self.field == Field::Complex { Filter::hermitian(q, rank, weight) } else { Filter::new(q, rank, weight) }
    }

    pub fn exact(&self) -> &Filter<f64> {
        self.exact.get_or_init(|| self.filter(self.spectrum.vectors.rows))
    }

    /// In single precision, and without what lies between two eigenvalues below the gap in W's spectrum.
    pub fn rough(&self) -> &Filter<f32> {
        self.rough.get_or_init(|| {
            let q = &self.spectrum.vectors;
            let rank = (0..q.rows).take_while(|&i| self.weight(i, i) > NEGLIGIBLE * self.terms.delta).count();
            self.filter(rank.max(1))
        })
    }

    /// Entry (i, j) is the diagonal entry of H_ρ that belongs to entry (i, j) of V, but for terms of either sign.
    pub fn entry_weights(&self) -> Mat {
        let q = &self.spectrum.vectors;
        let n = self.spectrum.vectors.rows;
        let squares = Mat::from_fn(n, n, |i, k| q[(i, k)].powi(2));
        let weights = Mat::from_fn(n, n, |i, j| self.weight(i, j));
        dense::multiply(dense::multiply(squares.view(), weights.view()).view(), squares.t())
    }
}

/// H_ρ of a vector cone, which by Woodbury's formula is again a diagonal plus as many terms.
pub struct DampedVector {
    plain: Box<dyn VectorScaling>,
    weights: Vec<f64>,
    vectors: Mat,
}

impl DampedVector {
    /// Also damps the diagonal part.
    pub fn new(plain: Box<dyn VectorScaling>, terms: usize, diagonal: &mut [f64], rho: f64) -> Self {
        let u = Mat::from_fn(diagonal.len(), terms, |i, t| plain.entry(t, i) * plain.weight(t).abs().sqrt());
        let damped = Mat::from_fn(u.rows, terms, |i, t| u[(i, t)] / (1.0 + rho * diagonal[i]));
        let sign = |s: usize, t: usize| if s == t { plain.weight(t).signum() } else { 0.0 };
        let core =
            dense::eigen(Mat::from_fn(terms, terms, |s, t| sign(s, t) + rho * dot(u.col(s), damped.col(t))).view());
        diagonal.iter_mut().for_each(|h| *h /= 1.0 + rho * *h);
        let weights = core.values.iter().map(|value| value.recip()).collect();
        Self { plain, weights, vectors: dense::multiply(damped.view(), core.vectors.view()) }
    }
}

impl VectorScaling for DampedVector {
    fn complete(&self, v: &[f64], out: &mut [f64]) {
        for (t, weight) in self.weights.iter().enumerate() {
            axpy(out, weight * dot(self.vectors.col(t), v), self.vectors.col(t));
        }
    }

    fn weight(&self, term: usize) -> f64 {
        self.weights[term]
    }

    fn entry(&self, term: usize, i: usize) -> f64 {
        self.vectors[(i, term)]
    }

    fn second_order_term(&self, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        self.plain.second_order_term(z, dx, dz, out);
    }
}
