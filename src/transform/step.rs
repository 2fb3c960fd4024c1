//! The interface of a transform.

use std::sync::Arc;

use crate::linalg::Buffer;
use crate::problem::Problem;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    X,
    Y,
    Z,
}

/// The map between the points of a problem and those of the one that a step made of it. It commutes with positive
/// multiples, so that it serves certificates too.
pub trait Transform: Send + Sync {
    fn forward(&self, side: Side, values: Buffer) -> Buffer;

    fn undo(&self, side: Side, values: Buffer) -> Buffer;
}

/// What a step gives if it has anything to do.
pub struct Applied {
    pub problem: Problem,
    pub transform: Arc<dyn Transform>,
}

impl Applied {
    pub fn new(problem: Problem, transform: impl Transform + 'static) -> Self {
        Self { problem, transform: Arc::new(transform) }
    }
}
