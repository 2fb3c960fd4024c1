//! What a method must offer to the loop that runs it.

use crate::linalg::Buffer;
use crate::newton::{Failure, Iterate, Session};
use crate::problem::{Point, Solution};
use crate::run::{Measures, Run};

/// What a method holds between iterations.
pub trait State {
    fn measures(&self) -> &Measures;
    /// X, if the method holds one.
    fn x(&self) -> Option<&[f64]>;
    /// Whether there is time for [`Self::restore`] past a time limit.
    fn is_quickly_restored(&self) -> bool {
        self.x().is_some()
    }
    fn y(&self) -> &[f64];

    /// Empty if there is no X.
    fn z(&self) -> &[f64];
    /// The iterate, from which any primal-dual method could go on.
    fn point(&self, _run: &Run) -> Point {
        Point { x: Buffer::copy_of(self.x().unwrap_or_default()), y: self.y().into(), z: Buffer::copy_of(self.z()) }
    }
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

impl State for Iterate {
    fn measures(&self) -> &Measures {
        &self.measures
    }

    fn x(&self) -> Option<&[f64]> {
        Some(&self.x.values)
    }

    fn y(&self) -> &[f64] {
        &self.y
    }

    fn z(&self) -> &[f64] {
        &self.z.values
    }

    fn restore(&self, session: &mut Session) -> Solution {
        session.run.presolved.restore(&self.x.values, &self.y, &self.z.values)
    }
}
