//! Dual scaling's M_ij = A_j•(Z⁻¹A_iZ⁻¹) from a sparse factor of Z, without Z⁻¹ (Benson, Ye and Zhang, SIAM J. Optim. 10,
//! 2000). With A_i = Σ l·rᵀ, it is Σ A_j•(Z⁻¹l)(Z⁻¹r)ᵀ, and a panel of such terms is solved for at a time.

use std::ops::Range;

use super::terms::TermVectors;
use crate::linalg::panel::{self, PanelRow, WIDTH};
use crate::linalg::{Sparse, SparseFactor, SymmetricMatrix, parallel, simd};
use crate::problem::matrix_data::MatrixData;

/// The panels that each thread solves for before their results are added to M.
const WAVE: usize = 4;

/// Z⁻¹ times these columns, one in each lane.
fn solved(factor: &SparseFactor, vectors: &Sparse, columns: Range<usize>) -> Vec<PanelRow> {
    let mut rows = vec![panel::ZERO; vectors.rows];
    for (lane, column) in columns.enumerate() {
        vectors.col(column).for_each(|(i, value)| rows[i].0[lane] = value);
    }
    panel::solve_rows(factor, rows)
}

/// The c with l = c·r in each of these terms, if all have one, as diagonal constraints do.
fn multiples(terms: &TermVectors, columns: Range<usize>) -> Option<Vec<f64>> {
    let multiple = |term: usize| {
        let left = terms.left.col(term);
        let right = terms.right.col(term);
        let c = left.clone().next()?.1 / right.clone().next()?.1;
        left.eq(right.map(|(i, value)| (i, c * value))).then_some(c)
    };
    columns.map(multiple).collect()
}

/// The entries of M that some terms give: a column for each, from local constraint `first` down.
struct Columns {
    terms: Range<usize>,
    first: usize,
    values: Vec<f64>,
}

impl Columns {
    fn new(data: &MatrixData, terms: &TermVectors, factor: &SparseFactor, span: Range<usize>) -> Self {
        let first = owner(terms, span.start);
        let right = solved(factor, &terms.right, span.clone());
        let multiples = multiples(terms, span.clone());
        let own_left = multiples.is_none().then(|| solved(factor, &terms.left, span.clone()));
        let left = own_left.as_ref().unwrap_or(&right);
        let multiples = multiples.unwrap_or_else(|| vec![1.0; span.len()]);
        let height = data.constraints.len() - first;
        let mut values = vec![0.0; height * span.len()];
        simd!(for row in 0..height {
            let mut sum = panel::ZERO;
            for (position, value) in data.constraint(first + row) {
                let (a, b) = position.indices();
                let weight = 0.5 * position.multiplicity() * value;
                for lane in 0..WIDTH {
                    sum.0[lane] += weight * (left[a].0[lane] * right[b].0[lane] + left[b].0[lane] * right[a].0[lane]);
                }
            }
            for (lane, multiple) in multiples.iter().enumerate() {
                values[row + lane * height] = multiple * sum.0[lane];
            }
        });
        Self { terms: span, first, values }
    }

    fn add_to(&self, data: &MatrixData, terms: &TermVectors, matrix: &mut SymmetricMatrix) {
        let height = data.constraints.len() - self.first;
        for (term, column) in self.terms.clone().zip(self.values.chunks(height)) {
            let local = owner(terms, term);
            let entries = data.constraints[local..].iter().copied().zip(column[local - self.first..].iter().copied());
            matrix.add_to_column(data.constraints[local], entries);
        }
    }
}

/// The local constraint that a term belongs to.
fn owner(terms: &TermVectors, term: usize) -> usize {
    terms.starts.partition_point(|&start| start <= term) - 1
}

/// Adds a block's share. `terms` are those of all its constraints, in order.
pub fn add(data: &MatrixData, terms: &TermVectors, factor: &SparseFactor, matrix: &mut SymmetricMatrix) {
    let count = terms.left.cols();
    let panels: Vec<Range<usize>> = (0..count).step_by(WIDTH).map(|first| first..count.min(first + WIDTH)).collect();
    for wave in panels.chunks(WAVE * parallel::threads()) {
        let work = (wave.len() * WIDTH * (2 * factor.nonzeros() + data.stored())) as f64;
        let found = parallel::map(work, wave, |span| Columns::new(data, terms, factor, span.clone()));
        found.iter().for_each(|columns| columns.add_to(data, terms, matrix));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::dot;
    use crate::linalg::{Mat, Symbolic, Triplet, dense};
    use crate::problem::matrix_data::MatrixEntry;

    #[test]
    fn diagonal_and_scattered_constraints_give_the_m_of_the_dense_inverse() {
        let n = 45;
        let m = 90;
        let mut random = Random::new(1);
        let band = |i: usize, j: usize| if i == j { 4.0 } else { f64::from(i.abs_diff(j) == 3) };
        let lower = (0..n).flat_map(|col| (col..n).map(move |row| Triplet { row, col, value: band(row, col) }));
        let z = Sparse::from_triplets(n, n, lower.collect());
        let factor = Symbolic::new(z.clone()).unwrap().factor(&z.values, None).unwrap();
        let mut inverse = Mat::zeros(n, n);
        let root = dense::invert_lower(&dense::cholesky(Mat::from_fn(n, n, band)).unwrap());
        dense::lower_transpose_times_lower(&root, &mut inverse.values);

        let mut entries = Vec::new();
        for constraint in 0..m {
            let places = if constraint < n { vec![constraint * (n + 1)] } else { random.distinct(4, n * n) };
            for place in places {
                let [row, col] = [(place / n).max(place % n), (place / n).min(place % n)].map(|index| index as u32);
                entries.push(MatrixEntry { constraint: constraint as u32, row, col, value: random.normal() });
            }
        }
        let data = MatrixData::new(n, entries);
        let mut matrix = SymmetricMatrix::zeros(m, None);
        add(&data, &TermVectors::new(&data, 0..m), &factor, &mut matrix);
        let SymmetricMatrix::Dense(found) = matrix else { unreachable!() };
        for j in 0..m {
            let image = inverse.times(&data.unpack(j)).times(&inverse);
            for i in j..m {
                assert!((found[(i, j)] - dot(&data.unpack(i).values, &image.values)).abs() < 1e-13, "{i} {j}");
            }
        }
    }
}
