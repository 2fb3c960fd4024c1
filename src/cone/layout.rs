//! Where each block of a point lies in its flat array.

use std::ops::Range;

use super::{second_order, semidefinite};
use crate::linalg::{Buffer, vector};

/// The cone of one block of variables, with its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cone {
    /// Any vector. The dual slack of such a block is zero.
    Free(usize),
    /// x ≥ 0.
    Nonnegative(usize),
    /// x₀ ≥ ‖(x₁, x₂, …)‖.
    SecondOrder(usize),
    /// 2x₀x₁ ≥ ‖(x₂, x₃, …)‖², with x₀, x₁ ≥ 0.
    RotatedSecondOrder(usize),
    /// Symmetric positive semidefinite matrices of this order.
    Semidefinite(usize),
}

impl Cone {
    /// The length of the vector, or the order of the matrix.
    pub fn size(self) -> usize {
        match self {
            Self::Free(n)
            | Self::Nonnegative(n)
            | Self::SecondOrder(n)
            | Self::RotatedSecondOrder(n)
            | Self::Semidefinite(n) => n,
        }
    }

    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Semidefinite(_))
    }

    /// The numbers that a point of this cone takes.
    pub(crate) fn len(self) -> usize {
        if self.is_matrix() { self.size() * self.size() } else { self.size() }
    }

    /// The barrier parameter: X•Z = degree·μ on the central path.
    pub(crate) fn degree(self) -> usize {
        match self {
            Self::Free(_) => 0,
            Self::Nonnegative(n) | Self::Semidefinite(n) => n,
            Self::SecondOrder(_) | Self::RotatedSecondOrder(_) => 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block {
    pub cone: Cone,
    pub offset: usize,
}

impl Block {
    pub fn size(self) -> usize {
        self.cone.size()
    }

    pub fn span(self) -> Range<usize> {
        self.offset..self.offset + self.cone.len()
    }

    pub fn of(self, point: &[f64]) -> &[f64] {
        &point[self.span()]
    }

    pub fn of_mut(self, point: &mut [f64]) -> &mut [f64] {
        &mut point[self.span()]
    }

    /// The place of entry (i, j); a vector's entry i is (i, i).
    pub fn index(self, i: usize, j: usize) -> usize {
        self.offset + i + if self.cone.is_matrix() { j * self.size() } else { 0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub blocks: Vec<Block>,
    /// The semidefinite blocks, in order.
    pub matrices: Vec<Block>,
    /// Where the vector blocks end.
    pub vector_len: usize,
    pub len: usize,
    pub degree: usize,
}

impl Layout {
    pub fn new(cones: &[Cone]) -> Self {
        let vector_len = cones.iter().filter(|cone| !cone.is_matrix()).map(|cone| cone.len()).sum();
        let (mut next_vector, mut len) = (0, vector_len);
        let mut blocks = Vec::with_capacity(cones.len());
        for &cone in cones {
            let next = if cone.is_matrix() { &mut len } else { &mut next_vector };
            blocks.push(Block { cone, offset: *next });
            *next += cone.len();
        }
        let matrices = blocks.iter().copied().filter(|block| block.cone.is_matrix()).collect();
        Self { blocks, matrices, vector_len, len, degree: cones.iter().map(|cone| cone.degree()).sum() }
    }

    pub fn cones(&self) -> Vec<Cone> {
        self.blocks.iter().map(|block| block.cone).collect()
    }

    pub fn second_order(&self) -> impl Iterator<Item = Block> + '_ {
        self.blocks.iter().copied().filter(|block| matches!(block.cone, Cone::SecondOrder(_)))
    }

    /// The places of the free variables.
    pub fn free(&self) -> impl Iterator<Item = usize> + '_ {
        self.blocks.iter().filter(|block| matches!(block.cone, Cone::Free(_))).flat_map(|block| block.span())
    }

    /// The semidefinite blocks of a point, one slice each.
    pub fn split_matrices<'a>(&self, point: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        let mut rest = &mut point[self.vector_len..];
        self.matrices.iter().filter_map(|block| rest.split_off_mut(..block.cone.len())).collect()
    }

    /// Σn³ over the semidefinite blocks.
    pub fn cubes(&self) -> f64 {
        self.matrices.iter().map(|block| (block.size() as f64).powi(3)).sum()
    }

    /// The work of a loop over the blocks that threads should share: 0 if one block dominates and threads itself.
    pub fn shared_work(&self) -> f64 {
        let largest = self.matrices.iter().map(|block| (block.size() as f64).powi(3)).fold(0.0, f64::max);
        if 2.0 * largest < self.cubes() { 4.0 * self.cubes() } else { 0.0 }
    }

    /// A multiple of the identity in each block, and zero in free ones.
    pub fn identity(&self, multiple: impl Fn(usize) -> f64) -> Buffer {
        let mut point = Buffer::zeros(self.len);
        for (k, block) in self.blocks.iter().enumerate() {
            let value = multiple(k);
            (0..block.cone.degree()).for_each(|i| point[block.index(i, i)] = value);
        }
        point
    }

    /// max(0, −λmin) over the blocks that are not free.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let smallest = |block: &Block| {
            let values = block.of(point);
            match block.cone {
                Cone::Free(_) => 0.0,
                Cone::Nonnegative(_) => values.iter().copied().fold(0.0, f64::min),
                Cone::SecondOrder(_) => second_order::smallest_eigenvalue(values),
                Cone::RotatedSecondOrder(_) => {
                    let mut values = values.to_vec();
                    second_order::rotate(&mut values);
                    second_order::smallest_eigenvalue(&values)
                }
                Cone::Semidefinite(n) => -semidefinite::violation(values, n),
            }
        };
        vector::max_abs(self.blocks.iter().map(smallest).map(|lambda| if lambda > 0.0 { 0.0 } else { lambda }))
    }

    /// The same for the dual cone, which is {0} where a block is free.
    pub fn dual_violation(&self, point: &[f64]) -> f64 {
        vector::max_abs(self.free().map(|i| point[i]).chain([self.violation(point)]))
    }
}
