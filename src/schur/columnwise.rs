//! M under the directions AHO and GT, whose H is no product: column j is 𝒜H(A_j), at a few products of order n each.

use std::time::Instant;

use super::{SchurError, SchurSystem};
use crate::cost::Cost;
use crate::linalg::dense::{self, Mat};
use crate::linalg::{SymmetricMatrix, parallel};

/// Columns that each thread computes before they are added to M.
const COLUMNS_PER_THREAD: usize = 4;

impl SchurSystem<'_> {
    /// Whether M is symmetric. It is unless the direction is AHO and there is a semidefinite block.
    pub fn is_symmetric(&self) -> bool {
        self.scaling.is_symmetric()
    }

    /// Visits each semidefinite block's share of each column, with the constraints that it has entries for.
    fn for_each_column(&self, is_summed: impl Fn(usize) -> bool, mut visit: impl FnMut(usize, &[usize], &[f64])) {
        for (k, data) in self.problem().matrices.iter().enumerate().filter(|&(k, _)| is_summed(k)) {
            let Some(h) = &self.scaling.matrices[k].lyapunov else { continue };
            let column = |local: usize| {
                let product = data.times(local, &h.gt);
                let left = Mat::from_fn(data.n, product.support.len(), |i, k| h.left[(i, product.support[k])]);
                let half = h.half(&dense::multiply(left.view(), product.columns.t()));
                let mut column = vec![0.0; self.order()];
                data.add_inner_products_with(&h.gt.values, &half.values, &mut column);
                column
            };
            let count = data.constraints.len();
            let wave = COLUMNS_PER_THREAD * parallel::threads();
            let work = 4.0 * (data.n as f64).powi(3);
            for first in (0..count).step_by(wave) {
                let columns = parallel::map(work * wave as f64, first..count.min(first + wave), column);
                columns
                    .iter()
                    .zip(&data.constraints[first..])
                    .for_each(|(column, &j)| visit(j, &data.constraints, column));
            }
        }
        self.charge_modelled(self.assembly_cost(), self.structure.model.assembly);
    }

    /// What assembling this M costs.
    pub(crate) fn assembly_cost(&self) -> Cost {
        if self.scaling.symmetrisation.is_none() {
            return self.structure.assembly_cost();
        }
        let of_block = |(n, count): (f64, f64)| (Cost::dense(4.0 * n.powi(3)) + Cost::scalar(4.0 * n * n)) * count;
        self.problem().matrices.iter().map(|data| (data.n as f64, data.constraints.len() as f64)).map(of_block).sum()
    }

    /// Adds the semidefinite blocks' share of GT's M.
    pub(super) fn add_columnwise(&self, is_summed: impl Fn(usize) -> bool, matrix: &mut SymmetricMatrix) {
        self.for_each_column(is_summed, |j, rows, column| {
            matrix.add_to_column(j, rows[rows.partition_point(|&i| i < j)..].iter().map(|&i| (i, column[i])));
        });
    }

    /// All of AHO's M.
    pub(super) fn assemble_nonsymmetric(&self) -> Result<Mat, SchurError> {
        let m = self.order();
        let started = Instant::now();
        self.check_memory("M", 8.0 * (m as f64).powi(2))?;
        let mut vectors = SymmetricMatrix::zeros(m, None);
        self.structure.vectors().split(Vec::new()).add_to(&mut vectors, self.vector_share());
        let SymmetricMatrix::Dense(mut matrix) = vectors else { unreachable!("made dense above") };
        dense::mirror_lower(&mut matrix.values, m);
        self.for_each_column(|_| true, |j, rows, column| rows.iter().for_each(|&i| matrix[(i, j)] += column[i]));
        self.ledger().assembly_seconds += started.elapsed().as_secs_f64();
        Ok(matrix)
    }
}
