//! A method on trial for as long as its solves take only a few Krylov steps.
//!
//! Symmetry in the data can leave M only a few distinct eigenvalues, however large κ(M) grows. Plain CG then needs
//! no help, and every help costs more than it does.

use super::algorithm::Algorithm;
use crate::newton::{Failure, Session};

pub struct WhileCheap<A> {
    pub algorithm: A,
    /// A predictor or corrector of this many steps ends the run.
    pub steps: usize,
}

impl<A: Algorithm> Algorithm for WhileCheap<A> {
    type State = A::State;

    fn step(&mut self, session: &mut Session, state: &A::State) -> Result<A::State, Failure> {
        let next = self.algorithm.step(session, state)?;
        let is_cheap = session.record.cg_predictor.max(session.record.cg_corrector) < self.steps;
        is_cheap.then_some(next).ok_or(Failure::NoProgress)
    }
}
