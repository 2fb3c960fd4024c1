//! A Z without an X, some of whose semidefinite blocks are held on their patterns alone.

use std::sync::OnceLock;

use super::interior::Interior;
use super::layout::Layout;
use super::semidefinite::Factor;
use crate::linalg::{Buffer, Sparse, Triplet};

/// One such block.
#[derive(Clone, Copy)]
pub struct SparseDual<'a> {
    /// The lower triangle.
    pub pattern: &'a Sparse,
    pub values: &'a [f64],
    pub factor: &'a Factor,
}

pub struct PartlySparse<'a> {
    pub(super) layout: &'a Layout,
    /// One for each semidefinite block.
    sparse: Vec<Option<SparseDual<'a>>>,
    /// The other blocks, in their order.
    pub rest: &'a Interior,
    pub rest_layout: &'a Layout,
    whole: OnceLock<Buffer>,
}

impl<'a> PartlySparse<'a> {
    pub fn new(
        layout: &'a Layout,
        sparse: Vec<Option<SparseDual<'a>>>,
        rest: &'a Interior,
        rest_layout: &'a Layout,
    ) -> Self {
        Self { layout, sparse, rest, rest_layout, whole: OnceLock::new() }
    }

    /// For each block in the order of [`Layout::stored`], its sparse form if it has one.
    pub(super) fn stored(&self) -> impl Iterator<Item = Option<SparseDual<'a>>> + '_ {
        self.layout.vectors.iter().map(|_| None).chain(self.sparse.iter().copied())
    }

    /// With every block in full.
    pub fn to_whole(&self) -> Buffer {
        let mut whole = Buffer::zeros(self.layout.len);
        let mut others = self.rest_layout.stored();
        for (block, sparse) in self.layout.stored().zip(self.stored()) {
            if let Some(SparseDual { pattern, values, .. }) = sparse {
                for (Triplet { row, col, .. }, &value) in pattern.triplets().zip(values) {
                    whole[block.index(row, col)] = value;
                    whole[block.index(col, row)] = value;
                }
            } else if let Some(other) = others.next() {
                block.of_mut(&mut whole).copy_from_slice(other.of(&self.rest.values));
            }
        }
        whole
    }

    /// The same, made once, for a strategy that asks to see Z.
    pub(super) fn whole(&self) -> &[f64] {
        self.whole.get_or_init(|| self.to_whole())
    }
}
