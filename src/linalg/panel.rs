//! Sparse operators applied to all columns of a dense matrix.
//!
//! The columns are taken in panels and turned on their side, so that each sparse entry costs one vector operation.

use super::{Sparse, SparseFactor, parallel, simd};

pub const WIDTH: usize = 32;

/// One row of a panel, with a column in each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct PanelRow(pub [f64; WIDTH]);

pub const ZERO: PanelRow = PanelRow([0.0; WIDTH]);

#[inline(always)]
fn add(sum: &mut PanelRow, alpha: f64, row: &PanelRow) {
    for lane in 0..WIDTH {
        sum.0[lane] += alpha * row.0[lane];
    }
}

/// The panel whose row k is row `source(k)` of the columns.
#[inline(always)]
fn load(columns: &[f64], n: usize, source: impl Fn(usize) -> usize) -> Vec<PanelRow> {
    let mut panel = vec![ZERO; n];
    for (group, columns) in columns.chunks(8 * n).enumerate() {
        let lanes = columns.len() / n;
        for (k, row) in panel.iter_mut().enumerate() {
            let i = source(k);
            for (lane, value) in row.0[8 * group..][..lanes].iter_mut().enumerate() {
                *value = columns[lane * n + i];
            }
        }
    }
    panel
}

#[inline(always)]
fn store(panel: &[PanelRow], columns: &mut [f64], target: impl Fn(usize) -> usize) {
    let n = panel.len();
    for (group, columns) in columns.chunks_mut(8 * n).enumerate() {
        let lanes = columns.len() / n;
        for (k, row) in panel.iter().enumerate() {
            let i = target(k);
            for (lane, value) in row.0[8 * group..][..lanes].iter().enumerate() {
                columns[lane * n + i] = *value;
            }
        }
    }
}

/// out ← VD for a symmetric sparse V. If D is `symmetric` too, its panels need no turning.
pub fn symmetric_times_dense(v: &Sparse, dense: &[f64], symmetric: bool, out: &mut [f64]) {
    let n = v.rows;
    let work = (v.nonzeros() + 4 * n) as f64 * (dense.len() / n) as f64;
    parallel::map(work, out.chunks_mut(WIDTH * n).zip((0..).step_by(WIDTH)), |(out, first): (_, usize)| {
        let panel = if symmetric && out.len() == WIDTH * n {
            dense.chunks(n).map(|column| PanelRow(column[first..].as_chunks().0[0])).collect()
        } else {
            load(&dense[first * n..][..out.len()], n, |k| k)
        };
        let mut product = vec![ZERO; n];
        simd!(for (i, row) in product.iter_mut().enumerate() {
            let mut sum = ZERO;
            for (k, value) in v.col(i) {
                add(&mut sum, value, &panel[k]);
            }
            *row = sum;
        });
        store(&product, out, |k| k);
    });
}

/// D ← A⁻¹D from A's factor.
pub fn solve_dense(factor: &SparseFactor, dense: &mut [f64]) {
    let order = factor.order();
    solve_panels(factor, dense, |_, columns| load(columns, order.len(), |k| order[k]));
}

/// out ← A⁻¹.
pub fn invert(factor: &SparseFactor, out: &mut [f64]) {
    let unit = |i: usize, first: usize| PanelRow(std::array::from_fn(|lane| f64::from(first + lane == i)));
    solve_panels(factor, out, |first, _| factor.order().iter().map(|&i| unit(i, first)).collect());
}

/// A⁻¹ times one panel.
pub fn solve_rows(factor: &SparseFactor, mut rows: Vec<PanelRow>) -> Vec<PanelRow> {
    let mut panel: Vec<PanelRow> = factor.order().iter().map(|&i| rows[i]).collect();
    substitute(factor, &mut panel);
    factor.order().iter().zip(panel).for_each(|(&i, row)| rows[i] = row);
    rows
}

/// The same in place, for a panel in the order of the pivots.
fn substitute(factor: &SparseFactor, panel: &mut [PanelRow]) {
    let n = panel.len();
    simd!({
        for j in 0..n {
            let pivot = panel[j];
            if pivot.0.iter().fold(0, |bits, value| bits | value.to_bits()) != 0 {
                for (i, l) in factor.col(j) {
                    add(&mut panel[i], -l, &pivot);
                }
            }
        }
        for j in (0..n).rev() {
            let mut sum = ZERO;
            add(&mut sum, factor.roots[j].powi(-2), &panel[j]);
            for (i, l) in factor.col(j) {
                add(&mut sum, -l, &panel[i]);
            }
            panel[j] = sum;
        }
    });
}

/// Overwrites each panel of columns with the solution for the right-hand sides that `rhs` gives for it.
fn solve_panels(factor: &SparseFactor, dense: &mut [f64], rhs: impl Fn(usize, &[f64]) -> Vec<PanelRow> + Sync) {
    let order = factor.order();
    let n = factor.order().len();
    let work = (2 * factor.nonzeros() + 4 * n) as f64 * (dense.len() / n) as f64;
    parallel::map(work, dense.chunks_mut(WIDTH * n).zip((0..).step_by(WIDTH)), |(columns, first)| {
        let mut panel = rhs(first, columns);
        substitute(factor, &mut panel);
        store(&panel, columns, |k| order[k]);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};
    use crate::linalg::{Mat, Symbolic, Triplet, dense};

    #[test]
    fn a_sparse_factor_solves_and_inverts_as_dense_products_say() {
        let n = 53;
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 5.0,
            1 | 7 => ((i + j) as f64).sin(),
            _ => 0.0,
        };
        let lower = (0..n).flat_map(|col| (col..n).map(move |row| Triplet { row, col, value: entry(row, col) }));
        let pattern = Sparse::from_triplets(n, n, lower.filter(|t| t.value != 0.0).collect());
        let a = Mat::from_fn(n, n, entry);
        let values = pattern.values.clone();
        let factor = Symbolic::new(pattern).unwrap().factor(&values, None).unwrap();

        let b = Random::new(1).normal_matrix(n, n);
        let mut inverse = Mat::zeros(n, n);
        let mut solved = b.clone();
        solve_dense(&factor, &mut solved.values);
        invert(&factor, &mut inverse.values);
        for (found, expected) in [(solved, b), (inverse, Mat::identity(n))] {
            assert!(norm(&difference(&dense::multiply(a.view(), found.view()).values, &expected.values)) < 1e-12);
        }
    }
}
