//! What an iteration spends on one semidefinite block, as a clique or left whole.

use crate::cost::predict;

/// What the cost of a block depends on.
#[derive(Clone, Copy, Default)]
pub struct Load {
    pub order: f64,
    /// The problem's constraints that it takes part in.
    pub constraints: f64,
    /// The overlap constraints with its parent, and with its children.
    pub above: f64,
    pub below: f64,
}

impl Load {
    /// A clique's constraints are a dense front of M, of which those with its parent are eliminated later.
    pub fn of_clique(self) -> f64 {
        predict::dense_block(self.order, self.front()) + self.of_front()
    }

    fn front(self) -> f64 {
        self.constraints + self.above + self.below
    }

    /// The part of that which factors its front.
    pub fn of_front(self) -> f64 {
        predict::front(self.front(), self.above)
    }

    /// Of a sparse block that is not converted.
    pub fn of_whole(self) -> f64 {
        predict::sparse_block(self.order, self.constraints).min(self.of_clique())
    }
}
