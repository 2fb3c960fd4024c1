//! The Newton equation (3.1), and its reduction to the Schur complement (3.4):
//!
//! ```text
//! 𝒜ΔX = r_p,   𝒜*Δy + ΔZ = R_d,   ΔX + H(ΔZ) = K − term,   K = σμZ⁻¹ − X
//! MΔy = r_p − 𝒜(K − H(R_d) − term)
//! ```

use std::sync::OnceLock;
use std::time::Instant;

use super::SchurSystem;
use crate::cone::{Evaluation, SecondOrderTerm};
use crate::linalg::Buffer;
use crate::linalg::vector::{self, axpy};

/// (ΔX, Δy, ΔZ).
#[derive(Clone)]
pub struct NewtonDirection {
    pub(crate) dx: Buffer,
    pub(crate) dy: Vec<f64>,
    pub(crate) dz: Buffer,
}

impl NewtonDirection {
    /// ΔX and ΔZ are points. The solver recomputes what they leave of the first equation, and takes the other two
    /// as met.
    pub fn new(dx: Vec<f64>, dy: Vec<f64>, dz: Vec<f64>) -> Self {
        Self { dx: dx.into(), dy, dz: dz.into() }
    }

    /// ΔX.
    pub fn dx(&self) -> &[f64] {
        &self.dx
    }

    /// Δy.
    pub fn dy(&self) -> &[f64] {
        &self.dy
    }

    /// ΔZ.
    pub fn dz(&self) -> &[f64] {
        &self.dz
    }

    /// Frees ΔX and ΔZ.
    pub(crate) fn into_dy(self) -> Vec<f64> {
        self.dy
    }

    pub(crate) fn add(&mut self, alpha: f64, other: &Self) {
        axpy(&mut self.dx, alpha, &other.dx);
        axpy(&mut self.dy, alpha, &other.dy);
        axpy(&mut self.dz, alpha, &other.dz);
    }
}

/// A part that is `None` is zero.
pub(crate) struct RightHandSide<'a> {
    pub primal: Vec<f64>,
    pub dual: Option<Buffer>,
    pub k: Option<Buffer>,
    pub term: Option<&'a SecondOrderTerm>,
}

/// 𝒜ΔX = r_p, 𝒜*Δy + ΔZ = R_d and ΔX + H(ΔZ) = R_c, at one iterate.
///
/// Under proximal terms the first is 𝒜ΔX + δΔy = r_p, and H is H_ρ. ΔZ then stands for ΔZ + ρ(R_c − ΔX).
pub struct NewtonEquation<'a> {
    system: &'a SchurSystem<'a>,
    rhs: &'a RightHandSide<'a>,
    /// Under a proximal term: R_c, and the R_d + ρR_c that takes the place of R_d.
    restated: Option<[Buffer; 2]>,
    reduced: OnceLock<Vec<f64>>,
    /// How ΔX is formed.
    expansion: Evaluation,
}

impl<'a> NewtonEquation<'a> {
    pub(crate) fn new(system: &'a SchurSystem<'a>, rhs: &'a RightHandSide<'a>) -> Self {
        let restated = system.regularisation().map(|terms| {
            let mut whole = rhs.k.clone().unwrap_or_else(|| Buffer::zeros(system.scaling.layout.len));
            rhs.term.into_iter().for_each(|term| axpy(&mut whole, -1.0, &term.0));
            let mut dual = rhs.dual.clone().unwrap_or_else(|| Buffer::zeros(whole.len()));
            axpy(&mut dual, terms.rho, &whole);
            [whole, dual]
        });
        Self { system, rhs, restated, reduced: OnceLock::new(), expansion: system.form }
    }

    /// The same equation, for a direction along which no step will be taken.
    pub(crate) fn roughly(self) -> Self {
        let expansion = if self.expansion == Evaluation::Direct { Evaluation::Rough } else { self.expansion };
        Self { expansion, ..self }
    }

    /// R_d, K and the term.
    fn parts(&self) -> (Option<&Buffer>, Option<&Buffer>, Option<&SecondOrderTerm>) {
        match &self.restated {
            Some([whole, dual]) => (Some(dual), Some(whole), None),
            None => (self.rhs.dual.as_ref(), self.rhs.k.as_ref(), self.rhs.term),
        }
    }

    /// The iterate's 𝒜, H and M.
    pub fn system(&self) -> &'a SchurSystem<'a> {
        self.system
    }

    /// r_p.
    pub fn primal(&self) -> &[f64] {
        &self.rhs.primal
    }

    /// R_d, a point, unless it is zero.
    pub fn dual(&self) -> Option<&[f64]> {
        self.parts().0.map(|dual| &**dual)
    }

    /// R_c, a point: σμZ⁻¹ − X, less Mehrotra's term in a corrector.
    pub fn complementarity(&self) -> Vec<f64> {
        if let Some([whole, _]) = &self.restated {
            return whole.to_vec();
        }
        let zero = Buffer::zeros(self.system.scaling.layout.len);
        let mut whole = self.system.scaling.apply(self.system.form, &zero, self.rhs.term);
        vector::combine(&mut whole, -1.0, 1.0, self.rhs.k.as_ref().unwrap_or(&zero));
        whole.into_vec()
    }

    fn timed<R>(&self, task: impl FnOnce() -> R) -> R {
        let started = Instant::now();
        let result = task();
        self.system.ledger().direction_seconds += started.elapsed().as_secs_f64();
        result
    }

    /// The h of M·Δy = h.
    pub fn reduce(&self) -> &[f64] {
        let reduce = || {
            let (_, k, term) = self.parts();
            let mut h = self.system.apply_scaled(self.dual(), term);
            axpy(&mut h, 1.0, &self.rhs.primal);
            if let Some(k) = k {
                axpy(&mut h, -1.0, &self.system.structure.operator.apply(k));
            }
            h
        };
        self.reduced.get_or_init(|| self.timed(reduce))
    }

    /// Turns a solution into a direction of the method, and returns what it leaves of the first equation.
    pub(crate) fn finish(&self, direction: &mut NewtonDirection) -> Vec<f64> {
        let mut residual = vector::difference(self.primal(), &self.system.structure.operator.apply(&direction.dx));
        if let (Some(terms), Some([whole, _])) = (self.system.regularisation(), &self.restated) {
            axpy(&mut residual, -terms.delta, &direction.dy);
            direction
                .dz
                .iter_mut()
                .zip(direction.dx.iter().zip(whole.iter()))
                .for_each(|(dz, (dx, k))| *dz += terms.rho * (dx - k));
        }
        residual
    }

    /// The direction with this Δy that meets the last two equations.
    pub fn expand(&self, dy: Vec<f64>) -> NewtonDirection {
        self.timed(|| self.expand_untimed(dy))
    }

    /// The same, where its time is the strategy's.
    pub(crate) fn expand_untimed(&self, dy: Vec<f64>) -> NewtonDirection {
        let problem = self.system.problem();
        let (dual, k, term) = self.parts();
        let mut dz = dual.cloned().unwrap_or_else(|| Buffer::zeros(problem.layout.len));
        self.system.structure.operator.add_adjoint(-1.0, &dy, &mut dz);
        let mut dx = self.system.scaling.apply(self.expansion, &dz, term);
        match k {
            Some(k) => vector::combine(&mut dx, -1.0, 1.0, k),
            None => vector::scale(&mut dx, -1.0),
        }
        NewtonDirection { dx, dy, dz }
    }
}
