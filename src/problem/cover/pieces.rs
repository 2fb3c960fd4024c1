//! Which clique holds which entry.
//!
//! X has a semidefinite completion if each clique of it is semidefinite (Grone, Johnson, Sá and Wolkowicz, Linear
//! Algebra Appl. 58, 1984), and Z is semidefinite if it is a sum of such cliques. So a point has one block for each
//! clique: a copy of X's entries there, or a term of Z. The first clique that holds an entry *owns* it.

use std::ops::Range;

use crate::cone::{Block, Cone, Layout};
use crate::linalg::cliques::{Clique, CliqueTree};

/// A block of the points of a cover.
#[derive(Clone, Debug, PartialEq)]
pub struct CoverPiece {
    /// The block of the whole problem.
    pub source: usize,
    /// Its rows there: first those that the parent has too. Empty if the block is kept as it is.
    pub rows: Vec<usize>,
    pub parent: usize,
    /// The shared rows, as the parent numbers them.
    pub in_parent: Vec<usize>,
}

impl CoverPiece {
    pub fn shared(&self) -> usize {
        self.in_parent.len()
    }

    fn find(&self, row: usize) -> Option<usize> {
        let (shared, own) = self.rows.split_at(self.shared());
        shared.binary_search(&row).or_else(|_| own.binary_search(&row).map(|k| shared.len() + k)).ok()
    }
}

/// An entry of a piece.
#[derive(Clone, Copy)]
pub struct PieceEntry {
    pub piece: usize,
    pub i: usize,
    pub j: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cover {
    pub whole: Layout,
    pub layout: Layout,
    pub(super) pieces: Vec<CoverPiece>,
    /// Where the pieces of each block of the whole start.
    starts: Vec<usize>,
    /// For each row of a block that is cut, the piece that owns its diagonal entry.
    homes: Vec<Vec<usize>>,
}

impl Cover {
    /// With a tree for each block that is to be cut. Rows that meet no other together make one linear block.
    pub fn new(whole: &Layout, trees: Vec<Option<CliqueTree>>) -> Self {
        let mut pieces = Vec::<CoverPiece>::new();
        let mut cones = Vec::new();
        let mut starts = vec![0];
        let mut homes = Vec::new();
        for (source, (block, tree)) in whole.blocks.iter().zip(trees).enumerate() {
            let root = |rows| CoverPiece { source, rows, parent: 0, in_parent: Vec::new() };
            let mut home = vec![0; if tree.is_some() { block.size() } else { 0 }];
            let mut numbers = Vec::new();
            let mut lone = Vec::new();
            if tree.is_none() {
                pieces.push(root(Vec::new()));
                cones.push(block.cone);
            }
            for Clique { shared, own, parent } in tree.into_iter().flat_map(|tree| tree.cliques) {
                numbers.push(pieces.len());
                if shared.len() + own.len() == 1 {
                    lone.extend(own);
                    continue;
                }
                own.iter().for_each(|&row| home[row] = pieces.len());
                let parent = parent.map_or(0, |parent| numbers[parent]);
                let in_parent = shared.iter().filter_map(|&row| pieces[parent].find(row)).collect();
                cones.push(Cone::Semidefinite(shared.len() + own.len()));
                pieces.push(CoverPiece { source, rows: [shared, own].concat(), parent, in_parent });
            }
            if !lone.is_empty() {
                lone.sort_unstable();
                lone.iter().for_each(|&row| home[row] = pieces.len());
                cones.push(Cone::Nonnegative(lone.len()));
                pieces.push(root(lone));
            }
            starts.push(pieces.len());
            homes.push(home);
        }
        Self { whole: whole.clone(), layout: Layout::new(&cones), pieces, starts, homes }
    }

    pub fn is_cut(&self, block: usize) -> bool {
        !self.homes[block].is_empty()
    }

    pub fn pieces_of(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    /// The block and the row of the whole that a piece's row is.
    pub fn source(&self, piece: usize, row: usize) -> (usize, usize) {
        (self.pieces[piece].source, self.pieces[piece].rows.get(row).copied().unwrap_or(row))
    }

    /// Where an entry of the whole is owned, if the pattern has it.
    pub(super) fn owner(&self, block: usize, i: usize, j: usize) -> Option<PieceEntry> {
        if !self.is_cut(block) {
            return Some(PieceEntry { piece: self.starts[block], i, j });
        }
        self.spot(self.homes[block][i].max(self.homes[block][j]), i, j)
    }

    /// Where a piece has an entry of its block, if it does.
    pub(super) fn spot(&self, piece: usize, i: usize, j: usize) -> Option<PieceEntry> {
        (i == j || self.layout.blocks[piece].cone.is_matrix()).then_some(())?;
        Some(PieceEntry { piece, i: self.pieces[piece].find(i)?, j: self.pieces[piece].find(j)? })
    }

    /// The places of an entry and of its mirror image.
    pub(super) fn places(&self, PieceEntry { piece, i, j }: PieceEntry) -> [usize; 2] {
        let block = self.layout.blocks[piece];
        [block.index(i, j), block.index(j, i)]
    }

    /// The entries (i, j) of a block of the whole that the pattern has, with i ≥ j, each with its owner's place.
    pub(super) fn owned(&self, block: usize) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        self.pieces_of(block).flat_map(move |k| {
            let held: Block = self.layout.blocks[k];
            (self.pieces[k].shared()..held.size()).flat_map(move |i| {
                (if held.cone.is_matrix() { 0 } else { i }..=i).map(move |j| {
                    let row = self.source(k, i).1;
                    let col = self.source(k, j).1;
                    (row.max(col), row.min(col), held.index(i, j))
                })
            })
        })
    }

    /// Each entry of a lower triangle that a clique shares with its parent, there and in the parent. Parents come first.
    pub(super) fn overlaps(&self) -> impl DoubleEndedIterator<Item = [PieceEntry; 2]> + '_ {
        self.pieces.iter().enumerate().flat_map(|(piece, CoverPiece { parent, in_parent, .. })| {
            let pairs = (0..in_parent.len()).flat_map(|j| (j..in_parent.len()).map(move |i| (i, j)));
            pairs.map(move |(i, j)| {
                [PieceEntry { piece, i, j }, PieceEntry { piece: *parent, i: in_parent[i], j: in_parent[j] }]
            })
        })
    }

    /// How many entries are shared.
    pub fn overlap_count(&self) -> usize {
        self.pieces.iter().map(|piece| piece.shared() * (piece.shared() + 1) / 2).sum()
    }

    /// Gives every copy of an entry of X its owner's value.
    pub(super) fn reconcile(&self, x: &mut [f64]) {
        for [child, parent] in self.overlaps() {
            let value = x[self.places(parent)[0]];
            self.places(child).into_iter().for_each(|place| x[place] = value);
        }
    }

    /// Adds each term of Z to its parent's, from the leaves up, which leaves Z's entries with their owners.
    pub(super) fn accumulate(&self, z: &mut [f64]) {
        for [child, parent] in self.overlaps().rev() {
            let sum = z[self.places(parent)[0]] + z[self.places(child)[0]];
            self.places(parent).into_iter().for_each(|place| z[place] = sum);
        }
    }
}
