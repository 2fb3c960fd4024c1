//! The operator H of the linearised complementarity condition ΔX + H(ΔZ) = σμZ⁻¹ − X, over all blocks. It is made
//! once per iterate, and never changes.

use std::sync::Arc;

use super::damped::{DampedMatrix, DampedVector, Regularisation};
use super::geometry::{BlockScaling, Pair, VectorScaling};
use super::interior::Interior;
use super::layout::{Block, Layout};
use super::partly_sparse::{PartlySparse, SparseDual};
use super::semidefinite::{self, DualSide, Evaluation, Field, Symmetrisation};
use crate::linalg::sparse_plus_thin::ThinBasis;
use crate::linalg::{Buffer, parallel, vector};

/// Stands for μ in a problem that has only free variables.
const MU_WITHOUT_CONES: f64 = 1e-6;

/// Mehrotra's term of a predicted direction, in the form that [`Scaling::apply`] takes.
pub struct SecondOrderTerm(pub Buffer);

enum HeldZ<'a> {
    Whole(&'a [f64]),
    PartlySparse(&'a PartlySparse<'a>),
}

pub struct Scaling<'a> {
    pub layout: &'a Layout,
    /// The diagonal part of H in the vector blocks.
    pub diagonal: Vec<f64>,
    pub vectors: Vec<Box<dyn VectorScaling>>,
    pub matrices: Vec<semidefinite::MatrixScaling<'a>>,
    pub x: Option<&'a [f64]>,
    z: HeldZ<'a>,
    /// With these, H stands for H_ρ, and `damped` holds that of each semidefinite block.
    pub regularisation: Option<Regularisation>,
    pub damped: Vec<DampedMatrix>,
    /// `None` unless some block has the H of AHO or GT.
    pub symmetrisation: Option<Symmetrisation>,
}

impl<'a> Scaling<'a> {
    /// The HKM or Nesterov–Todd scaling of a pair, or without `x` the dual scaling, in which Z⁻¹ takes its place.
    pub fn new(layout: &'a Layout, x: Option<&'a Interior>, z: &'a Interior, z_inverse: &'a [f64], hkm: bool) -> Self {
        let primal = x.map_or(z_inverse, |x| &x.values);
        let mut mu = MU_WITHOUT_CONES;
        let mut typical = 1.0;
        // Only free variables read these two, which cost a pass over the point each.
        if layout.free().next().is_some() {
            mu = if layout.degree == 0 { mu } else { vector::dot(primal, &z.values) / layout.degree as f64 };
            let mean = vector::norm(primal) / (layout.blocks.iter().map(|b| b.size()).sum::<usize>() as f64).sqrt();
            typical = if mean > 0.0 { mean } else { typical };
        }
        let mut diagonal = vec![0.0; layout.vector_len];
        let mut vectors = Vec::new();
        let mut matrices = Vec::new();
        for (k, block) in layout.stored().enumerate() {
            let x_inside = x.map(|x| &*x.proofs[k]);
            let z_inverse = block.of(z_inverse);
            let pair = Pair { x: block.of(primal), x_inside, z: block.of(&z.values), z_inverse, hkm, mu, typical };
            match z.proofs[k].scaling(pair, diagonal.get_mut(block.span()).unwrap_or_default()) {
                BlockScaling::Vector(scaling) => vectors.push(scaling),
                BlockScaling::Matrix(scaling) => matrices.push(*scaling),
            }
        }
        Self {
            layout,
            diagonal,
            vectors,
            matrices,
            x: x.map(|x| &*x.values),
            z: HeldZ::Whole(&z.values),
            regularisation: None,
            damped: Vec::new(),
            symmetrisation: None,
        }
    }

    /// The dual scaling, given the inverse of the blocks that are held in full. It forms no other until that is asked for.
    pub fn of_dual(z: &'a PartlySparse<'a>, rest_inverse: &'a [f64], hkm: bool) -> Self {
        let mut rest = Self::new(z.rest_layout, None, z.rest, rest_inverse, hkm);
        let mut others = std::mem::take(&mut rest.matrices).into_iter();
        let of_block = |(block, sparse): (Block, Option<SparseDual<'a>>)| {
            let Some(SparseDual { factor, .. }) = sparse else { return others.next() };
            let field = if block.cone.is_hermitian() { Field::Complex } else { Field::Real };
            Some(semidefinite::MatrixScaling::new(DualSide { factor, inverse: None }, None, hkm, field))
        };
        let matrices = z.layout.stored().zip(z.stored()).skip(z.layout.vectors.len()).filter_map(of_block).collect();
        Self { layout: z.layout, matrices, z: HeldZ::PartlySparse(z), ..rest }
    }

    pub fn z(&self) -> &'a [f64] {
        match self.z {
            HeldZ::Whole(z) => z,
            HeldZ::PartlySparse(z) => z.whole(),
        }
    }

    /// A Nesterov–Todd scaling with this one in its semidefinite blocks.
    pub fn symmetrised(mut self, kind: Symmetrisation) -> Self {
        parallel::map(self.layout.shared_work(), &mut self.matrices, |scaling| scaling.symmetrise(kind));
        Self { symmetrisation: (self.x.is_some() && !self.matrices.is_empty()).then_some(kind), ..self }
    }

    /// Tells the semidefinite blocks whose ΔZ is sparse plus low rank the vectors of that. H stays what it is.
    pub fn learn_bases(&self, bases: &[Option<Arc<ThinBasis>>]) {
        for (scaling, basis) in self.matrices.iter().zip(bases) {
            basis.iter().for_each(|basis| drop(scaling.basis.set(basis.clone())));
        }
    }

    /// Whether each semidefinite block's H is V ↦ sym(PVQ).
    pub fn is_product(&self) -> bool {
        self.regularisation.is_none() && self.symmetrisation.is_none()
    }

    pub fn is_symmetric(&self) -> bool {
        self.symmetrisation != Some(Symmetrisation::Aho)
    }

    /// The H_ρ of a Nesterov–Todd scaling.
    pub fn regularised(mut self, terms: Regularisation) -> Self {
        let layout = self.layout;
        let damp = |(block, plain): (&Block, _)| -> Box<dyn VectorScaling> {
            Box::new(DampedVector::new(
                plain,
                block.cone.geometry().terms(),
                block.of_mut(&mut self.diagonal),
                terms.rho,
            ))
        };
        self.vectors = layout.vectors.iter().zip(std::mem::take(&mut self.vectors)).map(damp).collect();
        self.damped = parallel::map(layout.shared_work(), &self.matrices, |plain| {
            DampedMatrix::new(plain.field, plain.w(), plain.n, terms)
        });
        Self { regularisation: Some(terms), ..self }
    }

    /// out ← H(v) + term on the vector blocks.
    pub fn apply_to_vectors(&self, v: Option<&[f64]>, term: Option<&SecondOrderTerm>, out: &mut [f64]) {
        match v {
            Some(v) => {
                out.iter_mut().zip(&self.diagonal).zip(v).for_each(|((out, h), v)| *out = h * v);
                for (block, scaling) in self.layout.vectors.iter().zip(&self.vectors) {
                    scaling.complete(block.of(v), block.of_mut(out));
                }
            }
            None => out.fill(0.0),
        }
        if let Some(term) = term {
            vector::axpy(out, 1.0, &term.0[..self.layout.vector_len]);
        }
    }

    /// out ← H(v) + term on the k-th semidefinite block.
    pub fn apply_to_matrix(&self, k: usize, form: Evaluation, v: &[f64], term: Option<&[f64]>, out: &mut [f64]) {
        match self.damped.get(k) {
            Some(damped) => {
                damped.exact().apply(v, out);
                term.into_iter().for_each(|term| vector::axpy(out, 1.0, term));
            }
            None => self.matrices[k].apply(form, v, term, out),
        }
    }

    /// H(v) + term.
    pub fn apply(&self, form: Evaluation, v: &[f64], term: Option<&SecondOrderTerm>) -> Buffer {
        let layout = self.layout;
        let mut out = Buffer::stale(self.layout.len);
        self.apply_to_vectors(Some(v), term, &mut out[..layout.vector_len]);
        let blocks = layout.matrices.iter().enumerate().zip(layout.split_matrices(&mut out));
        parallel::map(layout.shared_work(), blocks, |((k, block), out)| {
            self.apply_to_matrix(k, form, block.of(v), term.map(|term| block.of(&term.0)), out);
        });
        out
    }

    pub fn second_order_term(&self, dx: &[f64], dz: &[f64]) -> SecondOrderTerm {
        let layout = self.layout;
        let mut out = Buffer::stale(self.layout.len);
        for (block, scaling) in layout.vectors.iter().zip(&self.vectors) {
            scaling.second_order_term(block.of(self.z()), block.of(dx), block.of(dz), block.of_mut(&mut out));
        }
        let blocks = layout.matrices.iter().zip(&self.matrices).zip(layout.split_matrices(&mut out));
        parallel::map(layout.shared_work(), blocks, |((block, scaling), out)| {
            scaling.second_order_term(block.of(dx), block.of(dz), out);
        });
        SecondOrderTerm(out)
    }
}
