//! The operator H of the linearised complementarity condition ΔX + H(ΔZ) = σμZ⁻¹ − X, over all blocks.

use std::sync::atomic::{AtomicBool, Ordering};

use super::semidefinite::{self, DualSide, PrimalSide};
use super::{Block, Cone, Interior, Layout, second_order};
use crate::linalg::{Buffer, parallel, vector};

/// A free variable is weighed like a nonnegative one that is this many times as far from its bound as from zero.
/// That puts −δ = −1/H in the corner of the Newton equation, where δ falls with μ.
const FREE_REACH: f64 = 10.0;

/// Mehrotra's term of a predicted direction, in the form that [`Scaling::apply`] takes.
pub struct SecondOrderTerm(pub Buffer);

pub struct Scaling<'a> {
    pub layout: &'a Layout,
    /// One entry per vector variable: H where that is diagonal, and γ in second-order cones.
    pub diagonal: Vec<f64>,
    pub second_order: Vec<second_order::Scaling>,
    pub matrices: Vec<semidefinite::Scaling<'a>>,
    z: &'a [f64],
    by_roots: AtomicBool,
}

impl<'a> Scaling<'a> {
    /// The HKM or Nesterov–Todd scaling of a pair, or without `x` the dual scaling, in which Z⁻¹ takes its place.
    pub fn new(layout: &'a Layout, x: Option<&'a Interior>, z: &'a Interior, z_inverse: &'a [f64], hkm: bool) -> Self {
        let primal = x.map_or(z_inverse, |x| &x.values);
        let (mut diagonal, mut cones) = (vec![0.0; layout.vector_len], Vec::new());
        for block in layout.blocks.iter().filter(|block| !block.cone.is_matrix()) {
            let (x, z, out) = (block.of(primal), block.of(&z.values), block.of_mut(&mut diagonal));
            match block.cone {
                Cone::Nonnegative(_) => out.iter_mut().zip(x.iter().zip(z)).for_each(|(out, (x, z))| *out = x / z),
                Cone::SecondOrder(_) => {
                    let scaling =
                        if hkm { second_order::Scaling::hkm(x, z) } else { second_order::Scaling::nesterov_todd(x, z) };
                    out.fill(scaling.gamma);
                    cones.push(scaling);
                }
                _ => {}
            }
        }
        if layout.free().next().is_some() {
            let mu = if layout.degree == 0 { 1e-6 } else { vector::dot(primal, &z.values) / layout.degree as f64 };
            let typical = vector::norm(primal) / (layout.blocks.iter().map(|b| b.size()).sum::<usize>() as f64).sqrt();
            let typical = if typical > 0.0 { typical } else { 1.0 };
            layout.free().for_each(|i| diagonal[i] = (FREE_REACH * (primal[i].abs() + typical)).powi(2) / mu);
        }
        let of_matrix = |(k, block): (usize, &Block)| {
            let dual = DualSide { z: block.of(&z.values), factor: &z.factors[k], inverse: block.of(z_inverse) };
            let primal = x.and_then(|x| Some(PrimalSide { x: block.of(&x.values), factor: x.dense_factor(k)? }));
            semidefinite::Scaling::new(dual, primal, hkm)
        };
        let matrices = layout.matrices.iter().enumerate().map(of_matrix).collect();
        Self { layout, diagonal, second_order: cones, matrices, z: &z.values, by_roots: AtomicBool::new(false) }
    }

    /// From now on, H is applied through square roots, which is slower and more accurate. `false` if it already is.
    pub fn use_roots(&self) -> bool {
        !self.matrices.is_empty() && !self.by_roots.swap(true, Ordering::Relaxed)
    }

    pub fn uses_roots(&self) -> bool {
        self.by_roots.load(Ordering::Relaxed)
    }

    /// out ← H(v) + term on the vector blocks.
    pub fn apply_to_vectors(&self, v: Option<&[f64]>, term: Option<&SecondOrderTerm>, out: &mut [f64]) {
        match v {
            Some(v) => {
                out.iter_mut().zip(&self.diagonal).zip(v).for_each(|((out, h), v)| *out = h * v);
                for (block, scaling) in self.layout.second_order().zip(&self.second_order) {
                    scaling.apply(block.of(v), block.of_mut(out));
                }
            }
            None => out.fill(0.0),
        }
        if let Some(term) = term {
            vector::axpy(out, 1.0, &term.0[..self.layout.vector_len]);
        }
    }

    /// H(v) + term.
    pub fn apply(&self, v: &[f64], term: Option<&SecondOrderTerm>) -> Buffer {
        let layout = self.layout;
        let mut out = Buffer::stale(layout.len);
        self.apply_to_vectors(Some(v), term, &mut out[..layout.vector_len]);
        let blocks = layout.matrices.iter().zip(&self.matrices).zip(layout.split_matrices(&mut out));
        parallel::map(layout.shared_work(), blocks, |((block, scaling), out)| {
            let (v, term) = (block.of(v), term.map(|term| block.of(&term.0)));
            if self.uses_roots() { scaling.apply_by_roots(v, term, out) } else { scaling.apply(v, term, out) }
        });
        out
    }

    pub fn second_order_term(&self, dx: &[f64], dz: &[f64]) -> SecondOrderTerm {
        let layout = self.layout;
        let mut out = Buffer::stale(layout.len);
        out[..layout.vector_len].fill(0.0);
        for block in layout.blocks.iter().filter(|block| matches!(block.cone, Cone::Nonnegative(_))) {
            block.span().for_each(|i| out[i] = dx[i] * dz[i] / self.z[i]);
        }
        for (block, scaling) in layout.second_order().zip(&self.second_order) {
            scaling.second_order_term(block.of(self.z), block.of(dx), block.of(dz), block.of_mut(&mut out));
        }
        let blocks = layout.matrices.iter().zip(&self.matrices).zip(layout.split_matrices(&mut out));
        parallel::map(layout.shared_work(), blocks, |((block, scaling), out)| {
            scaling.second_order_term(block.of(dx), block.of(dz), out);
        });
        SecondOrderTerm(out)
    }
}
