//! Preconditioners for CG: matrices P near M whose equations are cheap.

mod adaptive;
mod face;
mod general;
mod low_rank;
mod simple;
mod woodbury;

pub(crate) use adaptive::Adaptive;
pub(crate) use face::Face;
pub(crate) use general::{Nystrom, PartialCholesky};
pub(crate) use low_rank::LowRank;
pub(crate) use simple::{EarlierFactor, Gram, Identity, Jacobi};

use super::{SchurError, SchurSystem};

/// A symmetric positive definite approximation P of M. It lives for a whole run.
pub trait Preconditioner: Send {
    /// Called once per iterate, before its solves. The time that it takes is recorded as set-up.
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError>;

    /// v ← P⁻¹v.
    fn apply(&self, system: &SchurSystem, v: &mut [f64]);

    /// Called after each solve, with its number of steps.
    fn observe(&mut self, _system: &SchurSystem, _steps: usize) {}

    /// The name in the records, if it is not the registered one.
    fn label(&self) -> Option<&str> {
        None
    }
}

/// What a preconditioner holds, for the records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetUp {
    /// The rank that it found or was given, or 0.
    pub rank: usize,
    /// Its memory.
    pub bytes: usize,
}

impl SetUp {
    /// A preconditioner of this rank and memory.
    pub fn new(rank: usize, bytes: usize) -> Self {
        Self { rank, bytes }
    }
}
