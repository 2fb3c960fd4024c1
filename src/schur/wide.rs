//! 𝒜, 𝒜* and M in double-double, for problems small enough to afford it.

use super::{SchurError, SchurSystem};
use crate::cost::Cost;
use crate::linalg::parallel;
use crate::linalg::wide::{self, SLOWER, Wide, WideMat};
use crate::problem::Problem;
use crate::problem::matrix_data::MatrixData;

/// The cost of assembling and factoring M.
pub fn cost(problem: &Problem) -> Cost {
    let of_block = |data: &MatrixData| -> f64 {
        let support = |local| (2 * data.constraint(local).count()).min(data.n);
        let products: usize = (0..data.constraints.len()).map(|local| 2 * data.n * data.n * support(local)).sum();
        products as f64 + 4.0 * data.stored() as f64 * (data.constraints.len() + 2 * data.n) as f64
    };
    let m = problem.constraints() as f64;
    let columns = problem.vectors.transposed();
    let of_vectors: f64 = (0..columns.cols()).map(|j| 4.0 * (columns.span(j).len() as f64).powi(2)).sum();
    let operations = problem.matrices.iter().map(of_block).sum::<f64>() + of_vectors + m.powi(3) / 3.0;
    Cost { operations, work: SLOWER * operations }
}

/// A•U for a local constraint. U need not be symmetric.
pub fn inner_product(data: &MatrixData, local: usize, u: &WideMat) -> Wide {
    data.constraint(local).fold(Wide::ZERO, |sum, (p, a)| {
        let (i, j) = p.indices();
        sum + Wide::from(a) * if i == j { u[(i, i)] } else { u[(i, j)] + u[(j, i)] }
    })
}

/// Adds A_i•(P·A_j·Q) to the lower triangle of M.
pub fn add_block(data: &MatrixData, p: &WideMat, q: &WideMat, matrix: &mut WideMat) {
    let n = data.n;
    let count = data.constraints.len();
    let column = |local: usize| -> Vec<Wide> {
        let support = data.support(local);
        let mut right = WideMat::zeros(n, support.len());
        for (place, a) in data.constraint(local).filter(|&(_, a)| a != 0.0) {
            let (i, j) = place.indices();
            for (from, to) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
                let to = support.partition_point(|&k| k < to);
                (0..n).for_each(|k| right[(k, to)] += Wide::from(a) * q[(k, from)]);
            }
        }
        let left = WideMat::from_fn(n, support.len(), |i, k| p[(i, support[k])]);
        let u = wide::multiply(&left, right.transpose());
        (local..count).map(|other| inner_product(data, other, &u)).collect()
    };
    for (local, values) in parallel::map(SLOWER * (count * n * n) as f64, 0..count, column).into_iter().enumerate() {
        let j = data.constraints[local];
        data.constraints[local..].iter().zip(values).for_each(|(&i, value)| matrix[(i, j)] += value);
    }
}

/// Adds weight·aaᵀ to the lower triangle of M.
pub fn add_term(weight: Wide, a: impl Iterator<Item = (usize, f64)>, matrix: &mut WideMat) {
    let a: Vec<(usize, f64)> = a.collect();
    for (k, &(j, first)) in a.iter().enumerate() {
        let factor = weight * Wide::from(first);
        a[k..].iter().for_each(|&(i, second)| matrix[(i, j)] += factor * Wide::from(second));
    }
}

impl SchurSystem<'_> {
    /// The lower triangle of M, without rounding beyond that of H.
    pub(crate) fn assemble_wide(&self) -> Result<WideMat, SchurError> {
        let m = self.order();
        self.check_memory("M in double-double", 48.0 * (m as f64).powi(2))?;
        let mut matrix = WideMat::zeros(m, m);
        for (k, data) in self.problem().matrices.iter().enumerate() {
            let sides = self
                .matrix_scaling(k)
                .ok_or(SchurError::Other("this M cannot be assembled in double-double".into()))?;
            let [p, q] = sides.map(|side| wide::widen(side, data.n, data.n));
            add_block(data, &p, &q, &mut matrix);
        }
        self.vector_terms().for_each(|term| add_term(term.weight.into(), term.entries(), &mut matrix));
        (0..m).for_each(|i| matrix[(i, i)] += Wide::from(self.regularisation().map_or(0.0, |terms| terms.delta)));
        Ok(matrix)
    }

    /// The same, if an instrument can afford it.
    pub(crate) fn assemble_wide_if_cheap(&self) -> Option<WideMat> {
        /// About a second.
        const WORK: f64 = 5e10;
        (cost(self.problem()).work <= WORK).then(|| self.assemble_wide().ok()).flatten()
    }
}
