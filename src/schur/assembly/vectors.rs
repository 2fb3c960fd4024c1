//! The vector blocks' share of M, as Σ w_j·a_j·a_jᵀ.
//!
//! Each variable gives its column of 𝒜, weighted by the diagonal of H. Each term of rank one in a cone's H gives one
//! column more.

use crate::cone::{Layout, Scaling};
use crate::cost::Cost;
use crate::linalg::{RankOne, Sparse, SymmetricMatrix};
use crate::problem::Problem;

pub struct VectorShare {
    /// The a_j. Those of the cones have their pattern only.
    pub pattern: Sparse,
}

/// The a_j and w_j at one iterate.
pub struct WeightedColumns {
    pub columns: Sparse,
    pub weights: Vec<f64>,
}

impl WeightedColumns {
    /// The diagonal of the sum over the columns that `counts` accepts.
    pub fn diagonal(&self, counts: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.columns.rows];
        for t in self.columns.triplets().filter(|t| counts(t.col)) {
            diagonal[t.row] += self.weights[t.col] * t.value * t.value;
        }
        diagonal
    }
}

/// Which columns are summed into the matrix, and which would fill it and are kept apart.
pub struct ColumnSplit {
    /// Per row, the columns that are summed.
    by_row: Sparse,
    pub apart: Vec<usize>,
    pub cost: Cost,
}

impl VectorShare {
    pub fn new(problem: &Problem) -> Self {
        let mut pattern = problem.vectors.transposed();
        for block in problem.layout.vectors.iter().filter(|block| block.cone.geometry().terms() > 0) {
            let span = block.span();
            let mut rows = pattern.indices[pattern.starts[span.start]..pattern.starts[span.end]].to_vec();
            rows.sort_unstable();
            rows.dedup();
            (0..block.cone.geometry().terms())
                .for_each(|_| pattern.push_column(rows.iter().map(|&i| (i as usize, 0.0))));
        }
        Self { pattern }
    }

    pub fn at(&self, layout: &Layout, scaling: &Scaling) -> WeightedColumns {
        let mut columns = self.pattern.clone();
        let mut weights = scaling.diagonal.clone();
        let mut sums = vec![0.0; columns.rows];
        for (block, cone) in layout.vectors.iter().zip(&scaling.vectors) {
            for term in 0..block.cone.geometry().terms() {
                block.span().enumerate().for_each(|(i, j)| self.pattern.add_col(j, cone.entry(term, i), &mut sums));
                for slot in self.pattern.span(weights.len()) {
                    columns.values[slot] = std::mem::take(&mut sums[self.pattern.indices[slot] as usize]);
                }
                weights.push(cone.weight(term));
            }
        }
        WeightedColumns { columns, weights }
    }

    pub fn split(&self, apart: Vec<usize>) -> ColumnSplit {
        let summed = self.pattern.without_columns(&apart);
        let cost = Cost::scalar((0..summed.cols()).map(|j| (summed.span(j).len() as f64).powi(2)).sum());
        ColumnSplit { by_row: summed.transposed(), apart, cost }
    }
}

impl ColumnSplit {
    /// Adds the share, and returns the terms kept apart, positive ones first.
    pub fn add_to(&self, matrix: &mut SymmetricMatrix, share: &WeightedColumns) -> Vec<RankOne> {
        matrix.add_normal(&share.columns, &self.by_row, &share.weights);
        let term = |&j: &usize| RankOne { weight: share.weights[j], vector: share.columns.dense_col(j) };
        let mut terms: Vec<RankOne> = self.apart.iter().map(term).collect();
        terms.sort_by_key(|term| term.weight < 0.0);
        terms
    }
}
