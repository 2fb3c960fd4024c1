//! A semidefinite completion of X as a factor, whose rank is at most the order of the largest clique.
//!
//! Down the tree, each clique continues the Cholesky factorisation that the vectors of its shared rows imply. No
//! separator is inverted, so the factor reproduces the pattern to rounding however singular X is.

use super::pieces::Cover;
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::{axpy, dot, max_abs, norm, scale};

/// The multiples of ε by which the diagonal is raised, in turn, until every clique can be factored.
const MARGINS: [f64; 8] = [16.0, 256.0, 4e3, 1e5, 1e7, 1e10, 1e13, 1e17];
/// Keeps a row of zeros from stopping the factorisation.
const LEAST_PIVOT: f64 = 1e-150;

/// X on some rows that meet no others: entry (`rows[a]`, `rows[b]`) is the product of columns a and b.
pub struct CompletionRoot {
    pub rows: Vec<usize>,
    pub columns: Mat,
}

/// Applies I − 2uuᵀ to the end of v.
fn reflect(u: &[f64], v: &mut [f64]) {
    let start = v.len() - u.len();
    let product = dot(u, &v[start..]);
    axpy(&mut v[start..], -2.0 * product, u);
}

/// Turns a tall A into the R of A = QR, and gives Q's reflections.
fn triangulate(a: &mut Mat) -> Vec<Vec<f64>> {
    let cols = a.cols;
    let reflection = |j: usize| {
        let mut u = a.col(j)[j..].to_vec();
        u[0] += norm(&u).copysign(u[0]);
        let length = norm(&u);
        scale(&mut u, if length > 0.0 { 1.0 / length } else { 0.0 });
        (j..cols).for_each(|k| reflect(&u, a.col_mut(k)));
        u
    };
    (0..cols).map(reflection).collect()
}

impl Cover {
    /// The pieces of each connected part of a block that is cut, without its linear piece.
    pub(super) fn trees(&self, block: usize) -> Vec<Vec<usize>> {
        let range = self.pieces_of(block);
        let mut trees = Vec::<Vec<usize>>::new();
        let mut tree_of = vec![0; range.len()];
        for k in range.clone().filter(|&k| self.layout.blocks[k].cone.is_matrix()) {
            let piece = &self.pieces[k];
            tree_of[k - range.start] =
                if piece.shared() > 0 { tree_of[piece.parent - range.start] } else { trees.len() };
            trees.resize(trees.len() + usize::from(piece.shared() == 0), Vec::new());
            trees[tree_of[k - range.start]].push(k);
        }
        trees
    }

    /// The factor of one tree's X with each diagonal entry raised, if its cliques are then positive definite.
    fn raised_root(&self, tree: &[usize], x: &[f64], raise: impl Fn(f64) -> f64) -> Option<CompletionRoot> {
        let mut rows: Vec<usize> =
            tree.iter().flat_map(|&k| &self.pieces[k].rows[self.pieces[k].shared()..]).copied().collect();
        rows.sort_unstable();
        let rank = tree.iter().map(|&k| self.layout.blocks[k].size()).max()?;
        let mut columns = Mat::zeros(rank, rows.len());
        for &k in tree {
            let piece = &self.pieces[k];
            let block = self.layout.blocks[k];
            let s = self.pieces[k].shared();
            let own = block.size() - s;
            let at = |i, j| x[block.index(i, j)];
            let local: Vec<usize> = piece.rows.iter().map(|row| rows.partition_point(|other| other < row)).collect();
            let mut known = Mat::from_fn(rank, s, |a, j| columns[(a, local[j])]);
            let reflections = triangulate(&mut known);
            let mut along = Mat::from_fn(s, own, |i, j| at(i, s + j));
            dense::solve_lower(&Mat::from_fn(s, s, |i, j| known[(j, i)]), along.view_mut());
            let mut rest =
                Mat::from_fn(own, own, |i, j| if i == j { raise(at(s + i, s + i)) } else { at(s + i, s + j) });
            dense::add_lower_multiple(rest.view_mut(), -1.0, along.t(), along.view());
            let across = dense::cholesky(rest).ok()?;
            for j in 0..own {
                let column = columns.col_mut(local[s + j]);
                column[..s].copy_from_slice(along.col(j));
                (0..=j).for_each(|a| column[s + a] = across[(j, a)]);
                reflections.iter().rev().for_each(|u| reflect(u, column));
            }
        }
        Some(CompletionRoot { rows, columns })
    }

    /// The factor of one tree's X + δI, where δ is the worst violation of a clique. Empty if X is not finite.
    pub(super) fn root(&self, tree: &[usize], x: &[f64]) -> CompletionRoot {
        let blocks = || tree.iter().map(|&k| self.layout.blocks[k]);
        let violation = max_abs(blocks().map(|block| block.cone.geometry().violation(block.of(x), block.size())));
        let largest = max_abs(blocks().map(|block| max_abs(block.of(x))));
        let with_margin = |margin: f64| {
            // An eigenvalue is known only relative to the largest entry. A factorisation that succeeds knows better.
            let floor = if violation > 0.0 || margin > MARGINS[2] { largest } else { 0.0 };
            self.raised_root(tree, x, |d| d + violation + margin * f64::EPSILON * d.abs().max(floor) + LEAST_PIVOT)
        };
        MARGINS
            .into_iter()
            .find_map(with_margin)
            .unwrap_or(CompletionRoot { rows: Vec::new(), columns: Mat::zeros(0, 0) })
    }

    /// The factors of a block of X that is cut.
    pub(super) fn roots(&self, block: usize, x: &[f64]) -> Vec<CompletionRoot> {
        let linear = self.pieces_of(block).filter(|&k| !self.layout.blocks[k].cone.is_matrix());
        let lone = linear.flat_map(|k| self.pieces[k].rows.iter().zip(self.layout.blocks[k].of(x)));
        let of_lone = |(&row, x): (&usize, &f64)| CompletionRoot {
            rows: vec![row],
            columns: Mat::square(&[x.max(0.0).sqrt()], 1),
        };
        self.trees(block).iter().map(|tree| self.root(tree, x)).chain(lone.map(of_lone)).collect()
    }
}
