//! The thesis's operation counts (§4.2).

use crate::problem::Problem;

/// The thesis's estimates, in which every constraint is dense and a vector block is blocks of order 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ThesisModel {
    /// One product M·v.
    pub product: f64,
    /// Assembling M.
    pub assembly: f64,
    /// Its Cholesky factorisation.
    pub factorization: f64,
    /// One solve with the factor.
    pub substitution: f64,
    /// One projection of ΔX.
    pub projection: f64,
}

impl ThesisModel {
    pub(crate) fn new(problem: &Problem) -> Self {
        let m = problem.constraints() as f64;
        let q = problem.dimension() as f64;
        let cubes = problem.layout.cubes() + problem.layout.vector_len as f64;
        let squares = problem.layout.len as f64;
        Self {
            product: 3.0 * cubes + 4.0 * m * q,
            assembly: 3.0 * m * cubes + 0.5 * m * m * squares,
            factorization: m.powi(3) / 3.0,
            substitution: 2.0 * m * m,
            projection: 2.0 * m * m + 2.0 * m * q,
        }
    }

    /// An iteration that solves twice with a factor of M.
    pub fn direct_iteration(&self) -> f64 {
        self.assembly + self.factorization + 2.0 * self.substitution
    }
}
