//! From the user's problem to the one that is solved, and points there and back.
//!
//! Redundant rows go, blocks whose data fall into disconnected parts split, rotated cones become plain ones, and the
//! rows, b and C are scaled: X = β·X̃, Z = γ·Z̃ and y_i = γ·ỹ_i/‖A_i‖.

use std::borrow::Cow;
use std::f64::consts::FRAC_1_SQRT_2;

use super::matrix_data::MatrixData;
use super::{Entry, Point, Problem, dependence};
use crate::cone::{Block, Cone, second_order};
use crate::linalg::Buffer;
use crate::linalg::vector::{max_abs, scale};

/// A smaller block stays whole: one call of a dense kernel beats several.
const SPLIT_FROM_ORDER: usize = 16;

/// A block of the presolved problem: these rows and columns of a user's block.
#[derive(Clone)]
struct Piece {
    source: usize,
    cone: Cone,
    indices: Vec<usize>,
}

pub struct Presolved<'a> {
    pub original: &'a Problem,
    pub problem: Cow<'a, Problem>,
    /// The user's number of each row.
    pub rows: Vec<usize>,
    /// What each of these rows was divided by.
    pub row_scales: Vec<f64>,
    /// β.
    pub primal_scale: f64,
    /// γ.
    pub dual_scale: f64,
    /// See [`dependence::Dependence::conflict`].
    pub conflict: Option<Vec<f64>>,
    /// One for each block, except the last of an [`extended`](Self::extended) problem.
    pieces: Vec<Piece>,
}

/// The connected parts of a block's aggregate pattern. Lone diagonal entries together make a linear block.
fn components(source: usize, data: &MatrixData, objective: &[Entry]) -> Vec<Piece> {
    let mut parent: Vec<usize> = (0..data.n).collect();
    fn root(parent: &mut [usize], mut i: usize) -> usize {
        while parent[i] != i {
            parent[i] = parent[parent[i]];
            i = parent[i];
        }
        i
    }
    let of_objective = objective.iter().map(|entry| (entry.row as usize, entry.col as usize));
    for (i, j) in data.positions.iter().map(|p| p.indices()).chain(of_objective) {
        let (i, j) = (root(&mut parent, i), root(&mut parent, j));
        parent[i.max(j)] = i.min(j);
    }
    let mut parts = vec![Vec::new(); data.n];
    (0..data.n).for_each(|i| parts[root(&mut parent, i)].push(i));
    let lone: Vec<usize> = parts.iter().filter(|part| part.len() == 1).map(|part| part[0]).collect();
    let linear = (!lone.is_empty()).then_some(Piece { source, cone: Cone::Nonnegative(lone.len()), indices: lone });
    let matrices = parts.into_iter().filter(|part| part.len() > 1);
    matrices.map(|indices| Piece { source, cone: Cone::Semidefinite(indices.len()), indices }).chain(linear).collect()
}

fn pieces(problem: &Problem, split: bool) -> Vec<Piece> {
    let (mut pieces, mut matrices) = (Vec::new(), problem.matrices.iter());
    for (source, block) in problem.layout.blocks.iter().enumerate() {
        let whole = |cone| Piece { source, cone, indices: (0..block.size()).collect() };
        match (block.cone, block.cone.is_matrix().then(|| matrices.next()).flatten()) {
            (Cone::Semidefinite(n), Some(data)) if split && (n == 1 || n >= SPLIT_FROM_ORDER) => {
                let end = |block: usize| problem.c.partition_point(|entry| (entry.block as usize) < block);
                pieces.extend(components(source, data, &problem.c[end(source)..end(source + 1)]));
            }
            (Cone::RotatedSecondOrder(n), _) => pieces.push(whole(Cone::SecondOrder(n))),
            (cone, _) => pieces.push(whole(cone)),
        }
    }
    pieces
}

/// The problem in terms of the pieces.
fn regrouped(problem: &Problem, pieces: &[Piece]) -> Problem {
    let blocks = &problem.layout.blocks;
    let mut homes: Vec<Vec<(usize, usize)>> = blocks.iter().map(|block| vec![(0, 0); block.size()]).collect();
    for (k, piece) in pieces.iter().enumerate() {
        piece.indices.iter().enumerate().for_each(|(new, &old)| homes[piece.source][old] = (k, new));
    }
    let mut entries = Vec::new();
    for Entry { matrix, block, row, col, value } in problem.entries() {
        let (matrix, block) = (matrix as usize, block as usize);
        let ((piece, i), (_, j)) = (homes[block][row as usize], homes[block][col as usize]);
        if matches!(blocks[block].cone, Cone::RotatedSecondOrder(_)) && i < 2 {
            let part = FRAC_1_SQRT_2 * value;
            entries.push(Entry::new(matrix, piece, 0, 0, part));
            entries.push(Entry::new(matrix, piece, 1, 1, if i == 0 { part } else { -part }));
        } else {
            entries.push(Entry::new(matrix, piece, i, j, value));
        }
    }
    Problem::from_entries(&pieces.iter().map(|piece| piece.cone).collect::<Vec<_>>(), problem.b.clone(), entries)
}

impl<'a> Presolved<'a> {
    pub fn new(original: &'a Problem, reduce: bool, rescale: bool) -> Self {
        let m = original.b.len();
        let pieces = pieces(original, reduce);
        let mut problem = Cow::Borrowed(original);
        if !pieces.iter().map(|piece| piece.cone).eq(original.cones()) {
            problem = Cow::Owned(regrouped(original, &pieces));
        }
        let dependence = if reduce { dependence::find(&problem) } else { Default::default() };
        let rows: Vec<usize> = (0..m).filter(|i| dependence.redundant.binary_search(i).is_err()).collect();
        let scales = if rescale { problem.row_scales() } else { vec![1.0; m] };
        if rescale || rows.len() < m {
            problem = Cow::Owned(problem.with_rows(&rows, &scales));
        }
        let (mut primal_scale, mut dual_scale) = (1.0, 1.0);
        if rescale {
            let problem = problem.to_mut();
            let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
            (primal_scale, dual_scale) = (or_one(max_abs(&problem.b)), or_one(problem.objective_max()));
            scale(&mut problem.b, 1.0 / primal_scale);
            problem.c.iter_mut().for_each(|entry| entry.value /= dual_scale);
        }
        let row_scales = rows.iter().map(|&i| scales[i]).collect();
        Self { original, problem, rows, row_scales, primal_scale, dual_scale, conflict: dependence.conflict, pieces }
    }

    /// The same with a relaxed problem, which has one more block, last, and may have more rows, last too.
    pub fn extended(&self, problem: Problem) -> Self {
        let mut row_scales = self.row_scales.clone();
        row_scales.resize(problem.b.len(), 1.0);
        let (rows, pieces) = (self.rows.clone(), self.pieces.clone());
        Self { problem: Cow::Owned(problem), rows, row_scales, conflict: None, pieces, ..*self }
    }

    /// The places of the user's free variables.
    pub fn free(&self) -> impl Iterator<Item = usize> + '_ {
        let blocks = self.pieces.iter().zip(&self.problem.layout.blocks);
        blocks.filter(|(piece, _)| matches!(piece.cone, Cone::Free(_))).flat_map(|(_, block)| block.span())
    }

    /// Visits each entry's place in a presolved point and in the user's.
    fn for_each_place(&self, mut visit: impl FnMut(usize, usize)) {
        for (piece, inner) in self.pieces.iter().zip(&self.problem.layout.blocks) {
            let outer = self.original.layout.blocks[piece.source];
            for (j, &old_j) in piece.indices.iter().enumerate() {
                if piece.cone.is_matrix() {
                    let (inner, outer) = (inner.index(0, j), outer.index(0, old_j));
                    piece.indices.iter().enumerate().for_each(|(i, &old_i)| visit(inner + i, outer + old_i));
                } else {
                    visit(inner.index(j, j), outer.index(old_j, old_j));
                }
            }
        }
    }

    fn rotate(&self, point: &mut [f64]) {
        let is_rotated = |block: &&Block| matches!(block.cone, Cone::RotatedSecondOrder(_));
        self.original
            .layout
            .blocks
            .iter()
            .filter(is_rotated)
            .for_each(|block| second_order::rotate(block.of_mut(point)));
    }

    fn restore_cones(&self, inner: &[f64], factor: f64) -> Buffer {
        let mut outer = Buffer::zeros(self.original.layout.len);
        self.for_each_place(|from, to| outer[to] = factor * inner[from]);
        self.rotate(&mut outer);
        outer
    }

    pub fn restore_x(&self, x: &[f64]) -> Buffer {
        self.restore_cones(x, self.primal_scale)
    }

    pub fn restore_y(&self, y: &[f64]) -> Vec<f64> {
        let mut outer = vec![0.0; self.original.b.len()];
        for ((&i, y), scale) in self.rows.iter().zip(y).zip(&self.row_scales) {
            outer[i] = self.dual_scale * y / scale;
        }
        outer
    }

    pub fn restore(&self, x: &[f64], y: &[f64], z: &[f64]) -> Point {
        Point { x: self.restore_x(x), y: self.restore_y(y), z: self.restore_cones(z, self.dual_scale) }
    }

    /// The presolved image of a user's point.
    pub fn restrict(&self, point: &Point) -> Point {
        let cones = |outer: &Buffer, scale: f64| {
            let (mut outer, mut inner) = (outer.clone(), Buffer::zeros(self.problem.layout.len));
            self.rotate(&mut outer);
            self.for_each_place(|to, from| inner[to] = outer[from] / scale);
            inner
        };
        let y =
            self.rows.iter().zip(&self.row_scales).map(|(&i, scale)| point.y[i] * scale / self.dual_scale).collect();
        Point { x: cones(&point.x, self.primal_scale), y, z: cones(&point.z, self.dual_scale) }
    }
}
