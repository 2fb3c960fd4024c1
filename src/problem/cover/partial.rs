//! X and Z on a chordal pattern.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::completion::CompletionRoot;
use super::pieces::Cover;
use crate::linalg::vector::dot;
use crate::linalg::{Buffer, dense};
use crate::problem::point::Point;
use crate::problem::{Entry, Problem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PointMatrix {
    X,
    Z,
}

#[derive(Debug)]
pub struct Partial {
    pub cover: Arc<Cover>,
    /// Its cliques agree where they overlap.
    x: Buffer,
    /// The terms of Z.
    z: Buffer,
    /// What Z's diagonal lacks for it to be semidefinite, where its terms may not show all of that.
    pub z_shortfall: f64,
    /// X and Z of each block in full, once a caller has asked.
    full: Vec<[OnceLock<Vec<f64>>; 2]>,
}

impl PartialEq for Partial {
    fn eq(&self, other: &Self) -> bool {
        (&self.cover, &self.x, &self.z) == (&other.cover, &other.x, &other.z)
    }
}

impl Partial {
    /// From the X and Z of the converted problem.
    pub fn new(cover: &Arc<Cover>, mut x: Buffer, z: Buffer) -> Self {
        cover.reconcile(&mut x);
        let full = vec![Default::default(); cover.whole.blocks.len()];
        Self { cover: cover.clone(), x, z, z_shortfall: 0.0, full }
    }

    /// From entries of the whole. Those outside the pattern are left out.
    pub fn from_entries(cover: &Arc<Cover>, entries: impl Iterator<Item = (PointMatrix, Entry)>) -> Self {
        let mut x = Buffer::zeros(cover.layout.len);
        let mut z = Buffer::zeros(cover.layout.len);
        for (matrix, Entry { block, row, col, value, .. }) in entries {
            let values = if matrix == PointMatrix::X { &mut x } else { &mut z };
            let owner = cover.owner(block as usize, row as usize, col as usize);
            owner.into_iter().flat_map(|spot| cover.places(spot)).for_each(|place| values[place] = value);
        }
        let (z, z_shortfall) = cover.decompose(z);
        Self { z_shortfall, ..Self::new(cover, x, z) }
    }

    /// The part of a whole point that lies on the pattern.
    pub fn of_whole(cover: &Arc<Cover>, point: &Point) -> Self {
        let entries = cover.whole.blocks.iter().enumerate().flat_map(|(k, block)| {
            cover.owned(k).flat_map(move |(i, j, _)| {
                let of = |values: &[f64]| Entry::new(0, k, i, j, values[block.index(i, j)]);
                [(PointMatrix::X, of(&point.x)), (PointMatrix::Z, of(&point.z))]
            })
        });
        Self::from_entries(cover, entries)
    }

    /// The same on another pattern. What that adds to X comes from a completion.
    pub fn on(&self, cover: &Arc<Cover>) -> Self {
        let blocks = 0..cover.whole.blocks.len();
        let added = blocks.clone().flat_map(|k| {
            let roots = self.roots(k).unwrap_or_default();
            let mut columns = vec![None; if roots.is_empty() { 0 } else { cover.whole.blocks[k].size() }];
            for (r, root) in roots.iter().enumerate() {
                root.rows.iter().enumerate().for_each(|(a, &row)| columns[row] = Some((r, a)));
            }
            cover.owned(k).filter_map(move |(i, j, _)| {
                let (r, a) = (*columns.get(i)?)?;
                let (other, b) = (*columns.get(j)?)?;
                let product = (r == other).then(|| dot(roots[r].columns.col(a), roots[r].columns.col(b)))?;
                Some((PointMatrix::X, Entry::new(0, k, i, j, product)))
            })
        });
        let held = |matrix| self.entries(matrix, blocks.clone()).into_iter().map(move |entry| (matrix, entry));
        Self::from_entries(cover, added.chain(held(PointMatrix::X)).chain(held(PointMatrix::Z)))
    }

    /// The point of the converted problem that has the same objectives and residuals.
    pub fn lifted(&self, converted: &Problem, y: &[f64], is_ray: bool) -> Point {
        Point { x: self.x.clone(), y: self.cover.extended(converted, y, &self.z, is_ray), z: self.z.clone() }
    }

    /// The matrix with each entry at its owner.
    fn with_owners(&self, matrix: PointMatrix) -> Buffer {
        let mut values = if matrix == PointMatrix::X { self.x.clone() } else { self.z.clone() };
        if matrix == PointMatrix::Z {
            self.cover.accumulate(&mut values);
        }
        values
    }

    /// The lower triangles of some blocks on the pattern, by columns.
    pub fn entries(&self, matrix: PointMatrix, blocks: Range<usize>) -> Vec<Entry> {
        let values = &self.with_owners(matrix);
        let of_block = |k| self.cover.owned(k).map(move |(i, j, place)| Entry::new(0, k, i, j, values[place]));
        let mut entries: Vec<Entry> = blocks.flat_map(of_block).collect();
        entries.sort_unstable_by_key(|entry| (entry.block, entry.col, entry.row));
        entries
    }

    /// The factors of a completion of a block of X, if that block is cut.
    pub fn roots(&self, block: usize) -> Option<Vec<CompletionRoot>> {
        self.cover.is_cut(block).then(|| self.cover.roots(block, &self.x))
    }

    /// Writes a block in full over zeros. The pattern keeps its values, and with them the residuals.
    fn expand(&self, matrix: PointMatrix, owned: &[f64], block: usize, out: &mut [f64]) {
        let cover = &self.cover;
        let n = self.cover.whole.blocks[block].size();
        if !cover.is_cut(block) {
            return out.copy_from_slice(cover.layout.blocks[cover.pieces_of(block).start].of(owned));
        }
        for tree in cover.trees(block).iter().filter(|tree| matrix == PointMatrix::X && tree.len() > 1) {
            let CompletionRoot { rows, columns } = cover.root(tree, owned);
            let products = dense::gram(columns.t());
            for (b, &j) in rows.iter().enumerate() {
                rows.iter().zip(products.col(b)).for_each(|(&i, &product)| out[i + j * n] = product);
            }
        }
        cover.owned(block).for_each(|(i, j, place)| (out[i + j * n], out[j + i * n]) = (owned[place], owned[place]));
    }

    /// One block in full.
    pub fn block(&self, matrix: PointMatrix, block: usize) -> &[f64] {
        if !self.cover.is_cut(block) {
            let held = self.cover.layout.blocks[self.cover.pieces_of(block).start];
            return held.of(if matrix == PointMatrix::X { &self.x } else { &self.z });
        }
        self.full[block][matrix as usize].get_or_init(|| {
            let mut out = vec![0.0; self.cover.whole.blocks[block].cone.len()];
            self.expand(matrix, &self.with_owners(matrix), block, &mut out);
            out
        })
    }

    /// The whole point, with X completed.
    pub fn completed(&self, y: Vec<f64>) -> Point {
        let [x, z] = [PointMatrix::X, PointMatrix::Z].map(|matrix| {
            let owned = self.with_owners(matrix);
            let mut out = Buffer::zeros(self.cover.whole.len);
            let blocks = self.cover.whole.blocks.iter().enumerate();
            blocks.for_each(|(k, block)| self.expand(matrix, &owned, k, block.of_mut(&mut out)));
            out
        });
        Point { x, y, z }
    }
}
