//! 𝒜 by the entries of a point, and sparse factors of 𝒜·diag(w)·𝒜*.

use std::sync::Arc;

use super::{SchurError, SchurSystem};
use crate::cost::Cost;
use crate::linalg::{Sparse, Symbolic, SymmetricFactor, SymmetricMatrix};
use crate::problem::gram::sparse_columns;
use crate::problem::matrix_data::Storage;

/// The columns of 𝒜: one for each vector variable, then one for each entry that a sparse constraint reads, weighted
/// as in svec. A semidefinite block whose constraints are held dense has none.
#[derive(Clone, Debug)]
pub struct EntryColumns(Sparse);

/// The diagonal of H, and what M would be if H had nothing else.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EntryWeights {
    /// One for each of the [`EntryColumns`].
    pub weights: Vec<f64>,
    /// The diagonal of 𝒜·diag(H)·𝒜* + δI over all blocks.
    pub diagonal: Vec<f64>,
}

/// The ordering and symbolic factorisation of A·diag(w)·Aᵀ for some columns A, which serve a whole run.
pub struct NormalPattern {
    columns: Sparse,
    rows: Sparse,
    symbolic: Arc<Symbolic>,
}

/// A Cholesky factor on a [`NormalPattern`].
pub struct NormalFactor(SymmetricFactor);

impl SchurSystem<'_> {
    /// The columns of 𝒜. They are the same at every iterate.
    pub fn entry_columns(&self) -> EntryColumns {
        EntryColumns(sparse_columns(self.problem()))
    }

    /// The diagonal of H in the vector blocks.
    fn vector_weights(&self) -> Vec<f64> {
        let mut weights = self.scaling.diagonal.clone();
        for (block, cone) in self.scaling.layout.vectors.iter().zip(&self.scaling.vectors) {
            for term in 0..block.cone.geometry().terms() {
                for (i, j) in block.span().enumerate() {
                    weights[j] += cone.weight(term) * cone.entry(term, i).powi(2);
                }
            }
        }
        weights.into_iter().map(f64::abs).collect()
    }

    /// The diagonal of H. In a semidefinite block that is (P_ii·Q_jj + P_jj·Q_ii)/2, without the terms of either sign.
    pub fn weights_by_entry(&self) -> EntryWeights {
        let problem = self.problem();
        let delta = self.regularisation().map_or(0.0, |terms| terms.delta);
        let mut weights = self.vector_weights();
        let mut diagonal = vec![delta; self.order()];
        problem.vectors.triplets().for_each(|t| diagonal[t.col] += weights[t.row] * t.value * t.value);
        for (k, of_block) in self.entry_weights().into_iter().enumerate() {
            self.add_weighted_squares(k, &of_block, &mut diagonal);
            if matches!(problem.matrices[k].storage, Storage::Sparse(_)) {
                weights.extend(of_block);
            }
        }
        EntryWeights { weights, diagonal }
    }
}

impl EntryColumns {
    /// The number of nonzeros of each column.
    pub fn lengths(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        (0..self.0.cols()).map(|j| self.0.span(j).len())
    }

    /// The nonzeros of column j, by constraint.
    pub fn entries(&self, j: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.0.col(j)
    }

    /// The same columns, of which those that are not `kept` are empty. It is given a column's number.
    #[must_use]
    pub fn only(&self, kept: impl Fn(usize) -> bool) -> Self {
        let mut columns = Sparse::new(self.0.rows);
        for j in 0..self.0.cols() {
            columns.push_column(self.0.col(j).filter(|_| kept(j)));
        }
        Self(columns)
    }
}

impl NormalPattern {
    /// `None` if the lower triangle of AAᵀ has more than `max_entries`.
    pub fn new(EntryColumns(columns): EntryColumns, max_entries: usize) -> Option<Self> {
        let symbolic = Symbolic::new(columns.normal_pattern(max_entries)?)?;
        Some(Self { rows: columns.transposed(), columns, symbolic })
    }

    /// The nonzeros of a factor.
    pub fn factor_entries(&self) -> usize {
        self.symbolic.factor_nonzeros()
    }

    /// The operations of a factorisation.
    pub fn factor_operations(&self) -> f64 {
        self.symbolic.factor_operations()
    }

    /// Factors the matrix that has this diagonal, and off it the entries of A·diag(weights)·Aᵀ.
    pub fn factor(&self, system: &SchurSystem, weights: &[f64], diagonal: &[f64]) -> Result<NormalFactor, SchurError> {
        let mut matrix = SymmetricMatrix::zeros(self.columns.rows, Some(&self.symbolic));
        matrix.add_normal(&self.columns, &self.rows, weights);
        for (i, (part, whole)) in matrix.diagonal().iter().zip(diagonal).enumerate() {
            matrix.add(i, i, whole - part);
        }
        system.charge(Cost::vectorized(self.factor_operations()));
        matrix.factor(&[]).map(NormalFactor).map_err(|_| SchurError::NotPositiveDefinite)
    }
}

impl NormalFactor {
    /// Its memory.
    pub fn bytes(&self) -> usize {
        8 * self.0.entries()
    }

    /// v ← P⁻¹v, for the matrix P that was factored.
    pub fn solve(&self, system: &SchurSystem, v: &mut [f64]) {
        self.0.solve(v);
        system.charge(Cost::streamed(4.0 * self.0.entries() as f64));
    }
}
