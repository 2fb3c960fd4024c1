//! Each sparse constraint as a short sum Σ l·rᵀ.

use std::ops::Range;

use crate::linalg::Sparse;
use crate::problem::constraint_factors::{self, Term};
use crate::problem::matrix_data::MatrixData;

/// The vectors l and r of all constraints; those of the k-th are columns `starts[k]..starts[k + 1]`.
pub struct TermVectors {
    pub left: Sparse,
    pub right: Sparse,
    pub starts: Vec<usize>,
}

impl TermVectors {
    /// Of these local constraints, in this order.
    pub fn new(data: &MatrixData, locals: impl IntoIterator<Item = usize>) -> Self {
        let mut terms = Self { left: Sparse::new(data.n), right: Sparse::new(data.n), starts: vec![0] };
        locals.into_iter().for_each(|local| terms.push(data, local));
        terms
    }

    pub fn of(&self, k: usize) -> Range<usize> {
        self.starts[k]..self.starts[k + 1]
    }

    /// Appends the shortest of three forms: its factors, a few rows with their mirror images, or column by column.
    fn push(&mut self, data: &MatrixData, local: usize) {
        let support = data.support(local);
        let place = |i: usize| support.partition_point(|&k| k < i);
        let mut columns: Vec<Vec<(usize, f64)>> = vec![Vec::new(); support.len()];
        for (position, a) in data.constraint(local) {
            let (i, j) = position.indices();
            columns[place(j)].push((i, a));
            if i != j {
                columns[place(i)].push((j, a));
            }
        }
        let mut add = |left: &[(usize, f64)], right: &[(usize, f64)]| {
            self.left.push_column(left.iter().copied());
            self.right.push_column(right.iter().copied());
        };
        let rows = covering_rows(&columns, &support);
        let is_shorter = |terms: &Vec<Term>| rows.as_ref().is_none_or(|rows| terms.len() < 2 * rows.len());
        if let Some(terms) = constraint_factors::find(data, local).filter(is_shorter) {
            for Term { weight, vector } in terms {
                add(&vector.iter().map(|&(i, g)| (i, weight * g)).collect::<Vec<_>>(), &vector);
            }
        } else if let Some(rows) = rows {
            for (k, row) in rows {
                add(&row, &[(k, 1.0)]);
                add(&[(k, 1.0)], &row);
            }
        } else {
            support.iter().zip(&columns).for_each(|(&k, column)| add(column, &[(k, 1.0)]));
        }
        self.starts.push(self.left.cols());
    }
}

type SortedRow = (usize, Vec<(usize, f64)>);

/// Pairs (k, a) with A = Σ a·e_kᵀ + e_k·aᵀ, fullest rows first, if they make fewer terms than A has columns.
fn covering_rows(columns: &[Vec<(usize, f64)>], support: &[usize]) -> Option<Vec<SortedRow>> {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&k| std::cmp::Reverse(columns[k].len()));
    let mut covered = vec![false; columns.len()];
    let mut rows = Vec::new();
    for k in order {
        let open = columns[k].iter().filter(|(i, _)| !covered[support.partition_point(|s| s < i)]);
        let row: Vec<(usize, f64)> = open.map(|&(i, a)| (i, if i == support[k] { 0.5 * a } else { a })).collect();
        if !row.is_empty() {
            covered[k] = true;
            rows.push((support[k], row));
        }
        if 2 * rows.len() >= columns.len() {
            return None;
        }
    }
    Some(rows)
}
