//! Where each block of a point lies in its flat array.

use std::ops::Range;

use super::kind::Cone;
use crate::linalg::{Buffer, parallel, vector};

/// What a dense kernel costs before its first operation.
const BLOCK_WORK: f64 = 2e3;
/// With fewer blocks, some threads would get none.
const MANY: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block {
    pub cone: Cone,
    pub offset: usize,
    /// The number of its first axis among those of all blocks.
    pub first_axis: usize,
}

impl Block {
    pub fn size(self) -> usize {
        self.cone.held_size()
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

    /// Its axes, among those of all blocks.
    pub fn axes(self) -> Range<usize> {
        self.first_axis..self.first_axis + self.cone.axes()
    }

    pub fn axes_of(self, i: usize, j: usize) -> [usize; 2] {
        self.cone.geometry().axes_of(i, j).map(|axis| self.first_axis + axis)
    }

    /// The place of the entry that lies on this axis alone.
    pub fn place_on(self, axis: usize) -> usize {
        self.index(axis - self.first_axis, axis - self.first_axis)
    }

    /// Whether entry (i, j) cannot be negative, and takes its whole axis with it if it is zero.
    pub fn leads_inwards(self, i: usize, j: usize) -> bool {
        !self.cone.is_free() && self.cone.is_symmetric() && self.index(i, j) == self.place_on(self.axes_of(i, j)[0])
    }

    /// The entries that tell a point's size on an axis.
    fn gauges(self, point: &[f64], axis: usize) -> &[f64] {
        if self.cone.is_symmetric() { &point[self.place_on(axis)..][..1] } else { self.of(point) }
    }

    /// A point's size on an axis.
    pub fn magnitude(self, point: &[f64], axis: usize) -> f64 {
        vector::max_abs(self.gauges(point, axis))
    }

    /// Multiplies each entry of the block's `values` by the factors of its two axes.
    pub fn rescale(self, values: &mut [f64], factors: &[f64]) {
        if self.cone.is_matrix() {
            let factors = &factors[self.axes()];
            for (column, outer) in values.chunks_mut(self.size()).zip(factors) {
                column.iter_mut().zip(factors).for_each(|(value, inner)| *value *= inner * outer);
            }
        } else {
            for (i, value) in values.iter_mut().enumerate() {
                let [g, h] = self.axes_of(i, i);
                *value *= factors[g] * factors[h];
            }
        }
    }

    /// The place of entry (i, j); a vector's entry i is (i, i).
    pub fn index(self, i: usize, j: usize) -> usize {
        self.offset + i + if self.cone.is_matrix() { j * self.size() } else { 0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub blocks: Vec<Block>,
    /// The blocks that are vectors, in order.
    pub vectors: Vec<Block>,
    /// The semidefinite blocks, in order.
    pub matrices: Vec<Block>,
    /// Where the vector blocks end.
    pub vector_len: usize,
    pub len: usize,
    pub axes: usize,
    pub degree: usize,
}

impl Layout {
    pub fn new(cones: &[Cone]) -> Self {
        let vector_len = cones.iter().filter(|cone| !cone.is_matrix()).map(|cone| cone.len()).sum();
        let mut next_vector = 0;
        let mut len = vector_len;
        let mut axes = 0;
        let mut blocks = Vec::with_capacity(cones.len());
        for &cone in cones {
            let next = if cone.is_matrix() { &mut len } else { &mut next_vector };
            blocks.push(Block { cone, offset: *next, first_axis: axes });
            axes += cone.axes();
            *next += cone.len();
        }
        let (matrices, vectors) = blocks.iter().partition(|block| block.cone.is_matrix());
        Self { blocks, vectors, matrices, vector_len, len, axes, degree: cones.iter().map(|cone| cone.degree()).sum() }
    }

    pub fn cones(&self) -> Vec<Cone> {
        self.blocks.iter().map(|block| block.cone).collect()
    }

    /// The blocks in the order in which a point holds them.
    pub fn stored(&self) -> impl Iterator<Item = Block> + '_ {
        self.vectors.iter().chain(&self.matrices).copied()
    }

    /// A point's blocks in that order, one slice each.
    pub fn split<'a>(&self, mut point: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        self.stored().filter_map(|block| point.split_off_mut(..block.cone.len())).collect()
    }

    /// Multiplies each entry of a point by the factors of its two axes.
    pub fn rescale(&self, point: &mut [f64], factors: &[f64]) {
        self.blocks.iter().for_each(|block| block.rescale(block.of_mut(point), factors));
    }

    /// The number of the block that has this axis.
    pub fn block_number(&self, axis: usize) -> usize {
        self.blocks.partition_point(|block| block.first_axis <= axis) - 1
    }

    /// A point's size on each axis.
    pub fn magnitudes<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.blocks.iter().flat_map(move |&block| block.axes().map(move |axis| block.magnitude(point, axis)))
    }

    /// The same by the smallest entry that counts, for an allowance that must be small beside each.
    pub fn least_magnitudes<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let least = |entries: &[f64]| entries.iter().fold(f64::INFINITY, |least, v| least.min(v.abs()));
        self.blocks.iter().flat_map(move |&block| block.axes().map(move |axis| least(block.gauges(point, axis))))
    }

    /// Whether no block is an exponential or a power cone.
    pub fn is_symmetric(&self) -> bool {
        self.vectors.iter().all(|block| block.cone.is_symmetric())
    }

    /// The places of the free variables.
    pub fn free(&self) -> impl Iterator<Item = usize> + '_ {
        self.blocks.iter().filter(|block| block.cone.is_free()).flat_map(|block| block.span())
    }

    /// The semidefinite blocks of a point, one slice each.
    pub fn split_matrices<'a>(&self, point: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        self.split(point).split_off(self.vectors.len())
    }

    /// Σn³ over the semidefinite blocks.
    pub fn cubes(&self) -> f64 {
        self.matrices.iter().map(|block| (block.size() as f64).powi(3)).sum()
    }

    /// The work of a loop over the blocks that threads should share: 0 if one block dominates and threads itself.
    pub fn shared_work(&self) -> f64 {
        let largest = self.matrices.iter().map(|block| (block.size() as f64).powi(3)).fold(0.0, f64::max);
        if 2.0 * largest < self.cubes() { 4.0 * self.cubes() + BLOCK_WORK * self.matrices.len() as f64 } else { 0.0 }
    }

    /// Whether the blocks alone can keep many threads busy, so that X and Z need not be worked on side by side.
    pub fn has_many_matrices(&self) -> bool {
        self.matrices.len() >= MANY && self.shared_work() > 0.0
    }

    /// Whether a few large blocks are of like size. X's cost more than Z's, so these share the threads better.
    pub fn has_rival_matrices(&self) -> bool {
        let largest = self.matrices.iter().map(|block| (block.size() as f64).powi(3)).fold(0.0, f64::max);
        largest > 1e6 && largest < 0.6 * self.cubes() && !self.has_many_matrices()
    }

    /// A multiple of the identity in each block, and zero in free ones.
    pub fn identity(&self, multiple: impl Fn(usize) -> f64) -> Buffer {
        let mut point = Buffer::zeros(self.len);
        for (k, block) in self.blocks.iter().enumerate() {
            let value = multiple(k);
            match block.cone.geometry().centre() {
                Some(centre) => block.of_mut(&mut point).copy_from_slice(&centre.map(|entry| value * entry)),
                None => (0..block.cone.degree()).for_each(|i| point[block.index(i, i)] = value),
            }
        }
        point
    }

    /// max(0, −λmin) over the blocks that are not free.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let of_block = |block: &Block| block.cone.geometry().violation(block.of(point), block.size());
        vector::max_abs(parallel::map(self.shared_work() / 8.0, &self.blocks, of_block))
    }

    /// The same for the dual cone.
    pub fn dual_violation(&self, point: &[f64]) -> f64 {
        let of_block = |block: &Block| block.cone.geometry().dual_violation(block.of(point), block.size());
        vector::max_abs(parallel::map(self.shared_work() / 8.0, &self.blocks, of_block))
    }
}
