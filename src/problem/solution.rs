//! Points of a problem.

use super::Problem;
use super::hermitian::{ComplexMatrix, X_FACTOR};
use super::model::ModelPoint;
use crate::cone::Layout;
use crate::error::{Result, require};
use crate::linalg::Buffer;

/// A block of variables, as returned by [`crate::ProblemBuilder::add_block`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub(crate) usize);

impl From<usize> for BlockId {
    /// The block with this number, counted from 0, in a problem that was read or generated.
    fn from(number: usize) -> Self {
        Self(number)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Buffer,
    pub y: Vec<f64>,
    pub z: Buffer,
}

impl Point {
    pub fn zeros(problem: &Problem) -> Self {
        let len = problem.layout.len;
        Self { x: Buffer::zeros(len), y: vec![0.0; problem.b.len()], z: Buffer::zeros(len) }
    }
}

/// A point (X, y, Z) of a [`Problem`], or a certificate of its infeasibility.
///
/// The signs are those of the minimisation: 𝒜*y + Z = C, where C is negated if the problem maximises.
/// The methods that take a block panic if the problem has no such block.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) layout: Layout,
    pub(crate) point: Point,
    /// The same in the model's own terms, where the standard form shifts variables and so loses their digits.
    pub(crate) stated: Option<ModelPoint>,
}

impl Solution {
    pub(crate) fn new(problem: &Problem, point: Point) -> Self {
        Self { layout: problem.layout.clone(), point, stated: None }
    }

    /// A block of X: a vector, or a whole matrix column by column.
    ///
    /// Of a Hermitian block it gives half the real form of twice the order; [`Self::x_complex`] gives the matrix.
    pub fn x(&self, block: impl Into<BlockId>) -> &[f64] {
        self.layout.blocks[block.into().0].of(&self.point.x)
    }

    /// A block of X as a list of rows.
    pub fn x_matrix(&self, block: impl Into<BlockId>) -> Vec<&[f64]> {
        let block = self.layout.blocks[block.into().0];
        block.of(&self.point.x).chunks(block.size()).collect()
    }

    /// A Hermitian block of X. Any other has no imaginary part.
    pub fn x_complex(&self, block: impl Into<BlockId>) -> ComplexMatrix {
        ComplexMatrix::of(self.layout.blocks[block.into().0], &self.point.x, X_FACTOR)
    }

    /// The same of Z.
    pub fn z_complex(&self, block: impl Into<BlockId>) -> ComplexMatrix {
        ComplexMatrix::of(self.layout.blocks[block.into().0], &self.point.z, 1.0)
    }

    /// The multipliers of the constraints.
    pub fn y(&self) -> &[f64] {
        &self.point.y
    }

    /// A block of Z, laid out like [`Self::x`].
    pub fn z(&self, block: impl Into<BlockId>) -> &[f64] {
        self.layout.blocks[block.into().0].of(&self.point.z)
    }
}

impl Problem {
    pub(crate) fn check_shape_of(&self, solution: &Solution) -> Result<()> {
        let fits = solution.layout == self.layout && solution.point.y.len() == self.b.len();
        require!(fits, "the solution belongs to a problem of another shape");
        Ok(())
    }
}
