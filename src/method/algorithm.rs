//! What a method must offer to the loop that runs it.

use super::Status;
use super::gauge::Measures;
use super::session::{Run, Session};
use crate::problem::Solution;
use crate::schur::SchurError;

/// Why an iteration could not be completed.
pub enum Failure {
    Strategy(SchurError),
    LeftTheCone,
    NoProgress,
    Stopped(Status),
}

impl From<SchurError> for Failure {
    fn from(error: SchurError) -> Self {
        Self::Strategy(error)
    }
}

/// What a method holds between iterations.
pub trait State {
    fn measures(&self) -> &Measures;
    /// X, if the method holds one.
    fn x(&self) -> Option<&[f64]>;
    fn y(&self) -> &[f64];

    fn z(&self) -> &[f64];
    /// The point in the user's problem.
    fn restore(&self, session: &mut Session) -> Solution;
    /// What the method drives to zero.
    fn progress(&self) -> f64 {
        self.measures().gap
    }
}

pub trait Algorithm {
    type State: State;
    /// A run is given up after this many iterations without progress.
    const PATIENCE: usize = 10;

    fn step(&mut self, session: &mut Session, state: &Self::State) -> Result<Self::State, Failure>;

    /// For a method whose goal is not the optimum.
    fn has_arrived(&self, _run: &Run, _state: &Self::State) -> bool {
        false
    }
}
