//! Solutions as the user gets them.

use std::borrow::Cow;
use std::sync::Arc;

use super::cover::{Partial, PointMatrix};
use super::hermitian::{ComplexMatrix, X_FACTOR};
use super::model::ModelPoint;
use super::point::Point;
use super::{Problem, limits};
use crate::cone::{Block, Layout};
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

/// A point (X, y, Z) of a [`Problem`], or a certificate of its infeasibility.
///
/// The signs are those of the minimisation: 𝒜*y + Z = C, where C is negated if the problem maximises.
/// The methods that take a block panic if the problem has no such block.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) layout: Layout,
    /// Only its y, if the solution is partial.
    pub(crate) point: Point,
    pub(crate) partial: Option<Arc<Partial>>,
    /// The same in the model's own terms, where the standard form shifts variables and so loses their digits.
    pub(crate) stated: Option<ModelPoint>,
    /// The rows of a model, or else the constraints, that prove the face to which the multipliers belong.
    pub(crate) chain: Vec<usize>,
    /// Of a checkpoint, where the rest cannot hold it.
    pub(crate) iterate: Option<Arc<SavedIterate>>,
}

/// An iterate in the problem that a method ran on.
#[derive(Debug, PartialEq)]
pub(crate) struct SavedIterate {
    /// Of that problem.
    pub fingerprint: u64,
    pub point: Point,
}

impl Solution {
    pub(crate) fn new(problem: &Problem, point: Point) -> Self {
        Self { layout: problem.layout.clone(), point, partial: None, stated: None, iterate: None, chain: Vec::new() }
    }

    pub(crate) fn on_pattern(partial: Partial, y: Vec<f64>) -> Self {
        let point = Point { x: Buffer::default(), y, z: Buffer::default() };
        Self {
            layout: partial.cover.whole.clone(),
            point,
            partial: Some(Arc::new(partial)),
            stated: None,
            iterate: None,
            chain: Vec::new(),
        }
    }

    /// The same with every block in full, if that fits in memory.
    pub(crate) fn whole(&self) -> Result<Cow<'_, Self>> {
        let Some(partial) = &self.partial else { return Ok(Cow::Borrowed(self)) };
        limits::check_points("the whole of X", self.point.y.len(), &self.layout.cones())?;
        let point = partial.completed(self.point.y.clone());
        Ok(Cow::Owned(Self {
            layout: self.layout.clone(),
            point,
            partial: None,
            stated: None,
            iterate: None,
            chain: Vec::new(),
        }))
    }

    /// The cone of each block.
    pub fn cones(&self) -> Vec<crate::Cone> {
        self.layout.cones()
    }

    /// Whether X and Z are held only on a sparse pattern, as they are where a block is very large.
    ///
    /// [`Self::x`] and [`Self::z`] then fill in the block that is asked for, at 8n² bytes. [`Self::x_entries`] and
    /// [`Self::z_entries`] do not.
    pub fn is_partial(&self) -> bool {
        self.partial.is_some()
    }

    fn block(&self, matrix: PointMatrix, BlockId(block): BlockId) -> &[f64] {
        match &self.partial {
            Some(partial) => partial.block(matrix, block),
            None => self.layout.blocks[block].of(if matrix == PointMatrix::X { &self.point.x } else { &self.point.z }),
        }
    }

    pub(crate) fn complex(&self, matrix: PointMatrix, block: BlockId) -> ComplexMatrix {
        let alone = Block { offset: 0, ..self.layout.blocks[block.0] };
        ComplexMatrix::of(alone, self.block(matrix, block), if matrix == PointMatrix::X { X_FACTOR } else { 1.0 })
    }

    fn entries(&self, matrix: PointMatrix, block: BlockId) -> Vec<(usize, usize, f64)> {
        let place = self.layout.blocks[block.0];
        if let Some(partial) = &self.partial {
            return partial
                .entries(matrix, block.0..block.0 + 1)
                .iter()
                .map(|e| (e.row as usize, e.col as usize, e.value))
                .collect();
        }
        let values = self.block(matrix, block);
        let n = place.size();
        let column = |j| (j..if place.cone.is_matrix() { n } else { j + 1 }).map(move |i| (i, j));
        (0..n).flat_map(column).map(|(i, j)| (i, j, values[place.index(i, j) - place.offset])).collect()
    }

    /// The entries (i, j, value) with i ≥ j that are held of a block of X. Entry i of a vector is (i, i).
    pub fn x_entries(&self, block: impl Into<BlockId>) -> Vec<(usize, usize, f64)> {
        self.entries(PointMatrix::X, block.into())
    }

    /// The same of Z, which is zero elsewhere.
    pub fn z_entries(&self, block: impl Into<BlockId>) -> Vec<(usize, usize, f64)> {
        self.entries(PointMatrix::Z, block.into())
    }

    /// A block of X: a vector, or a whole matrix column by column.
    ///
    /// Of a Hermitian block it gives half the real form of twice the order; [`Self::x_complex`] gives the matrix.
    pub fn x(&self, block: impl Into<BlockId>) -> &[f64] {
        self.block(PointMatrix::X, block.into())
    }

    /// A block of X as a list of rows.
    pub fn x_matrix(&self, block: impl Into<BlockId>) -> Vec<&[f64]> {
        let block = block.into();
        self.x(block).chunks(self.layout.blocks[block.0].size()).collect()
    }

    /// A Hermitian block of X. Any other has no imaginary part.
    pub fn x_complex(&self, block: impl Into<BlockId>) -> ComplexMatrix {
        self.complex(PointMatrix::X, block.into())
    }

    /// The same of Z.
    pub fn z_complex(&self, block: impl Into<BlockId>) -> ComplexMatrix {
        self.complex(PointMatrix::Z, block.into())
    }

    /// The multipliers of the constraints.
    pub fn y(&self) -> &[f64] {
        &self.point.y
    }

    /// A block of Z, laid out like [`Self::x`].
    pub fn z(&self, block: impl Into<BlockId>) -> &[f64] {
        self.block(PointMatrix::Z, block.into())
    }
}

impl Problem {
    pub(crate) fn check_shape_of(&self, solution: &Solution) -> Result<()> {
        let fits = solution.layout == self.layout && solution.point.y.len() == self.b.len();
        require!(fits, "the solution belongs to a problem of another shape");
        Ok(())
    }
}
