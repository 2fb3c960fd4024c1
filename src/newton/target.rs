//! What a direction aims at, and the right-hand side that this gives.

use super::iterate::{Iterate, Steps};
use crate::cone::SecondOrderTerm;
use crate::linalg::vector::{self, norm};
use crate::run::Run;
use crate::schur::equation::{NewtonEquation, RightHandSide};

/// What a direction aims at.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// The fractions of the infeasibilities that a full step removes.
    pub infeasibility: Steps,
    /// σμ.
    pub centre: f64,
    /// The multiple of X in K.
    pub shrink: f64,
    pub term: Option<&'a SecondOrderTerm>,
    /// A point that is added to K.
    pub shift: Option<&'a [f64]>,
}

impl<'a> Target<'a> {
    pub fn affine() -> Self {
        Self::centred(0.0)
    }

    pub fn centred(centre: f64) -> Self {
        Self { infeasibility: Steps::both(1.0), centre, shrink: 1.0, term: None, shift: None }
    }

    pub fn corrected(centre: f64, term: &'a SecondOrderTerm) -> Self {
        Self { term: Some(term), ..Self::centred(centre) }
    }

    pub(crate) fn at(self, run: &Run, iterate: &Iterate, z_inverse: &[f64]) -> RightHandSide<'a> {
        let mut k = vector::combination(&iterate.x.values, -self.shrink, self.centre, z_inverse);
        self.shift.into_iter().for_each(|shift| vector::axpy(&mut k, 1.0, shift));
        run.problem.layout.free().for_each(|i| k[i] = 0.0);
        let mut dual = iterate.dual_residual.clone();
        if let Some(dual) = dual.as_mut().filter(|_| self.infeasibility.dual != 1.0) {
            vector::scale(dual, self.infeasibility.dual);
        }
        let primal = vector::scaled(&iterate.primal_residual, self.infeasibility.primal);
        RightHandSide { primal, dual, k: Some(k), term: self.term }
    }
}

/// The norm of (4.6) or (4.7), whose last part is Z^½(K − term)Z^½.
pub fn whole_norm(equation: &NewtonEquation, iterate: &Iterate) -> f64 {
    let complementarity = iterate.z.weighted_norm(&equation.system().problem().layout, &equation.complementarity());
    norm(&[norm(equation.primal()), equation.dual().map_or(0.0, norm), complementarity])
}
