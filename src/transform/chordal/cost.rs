//! What an iteration spends on one semidefinite block, in operations of a large matrix product.

/// Products, factorisations and step lengths, per n³, per n² and per block.
const PER_CUBE: f64 = 25.0;
const PER_SQUARE: f64 = 4e3;
const PER_BLOCK: f64 = 3e5;
/// The same for a block that stays whole, whose Z has a sparse factor.
const PER_CUBE_SPARSE: f64 = 2.0;
const PER_SQUARE_SPARSE: f64 = 2e3;
/// Dual scaling, which serves whole blocks whose constraints are diagonal, takes this part of that.
pub const DUAL_SCALING: f64 = 0.25;
/// Forming an entry of M, and reading it in the solves.
const PER_ENTRY: f64 = 600.0;
/// A sparse factorisation runs at this fraction of a dense one's speed.
const SPARSE_SLOWDOWN: f64 = 1.5;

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
        let front = self.constraints + self.above + self.below;
        block_work(self.order, front) + SPARSE_SLOWDOWN * (front.powi(3) - self.above.powi(3)) / 3.0
    }

    /// Of a sparse block that is not converted.
    pub fn of_whole(self) -> f64 {
        let n = self.order;
        let m = self.constraints;
        let sparse =
            PER_BLOCK + n * n * (PER_SQUARE_SPARSE + PER_CUBE_SPARSE * n) + PER_ENTRY * m * m / 8.0 + m.powi(3) / 3.0;
        sparse.min(self.of_clique())
    }
}

/// Of a dense block of this order in this many constraints, without the factor of M.
pub fn block_work(order: f64, constraints: f64) -> f64 {
    PER_BLOCK + order * order * (PER_SQUARE + PER_CUBE * order) + PER_ENTRY * constraints * constraints / 2.0
}
