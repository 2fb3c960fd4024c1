//! Sparse operators applied to all columns of a dense matrix.
//!
//! The columns are taken in panels and turned on their side, so that each sparse entry costs one vector operation.

use super::registers::{Doubles, Registers, with_registers};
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

/// Columns and rows are turned in squares of this side.
const SIDE: usize = 4;

#[inline(always)]
fn piece(values: &[f64], first: usize) -> Doubles {
    values[first..][..SIDE].as_chunks().0[0]
}

/// The entries of a panel of this many columns of order n that lie outside its whole squares, by row and lane.
fn outside_squares(n: usize, lanes: usize) -> impl Iterator<Item = (usize, usize)> {
    let first_row = move |lane: usize| if lane < lanes - lanes % SIDE { n - n % SIDE } else { 0 };
    (0..lanes).flat_map(move |lane| (first_row(lane)..n).map(move |i| (i, lane)))
}

/// The panel in which row i of the columns is row `place(i)`.
fn load(columns: &[f64], n: usize, place: impl Fn(usize) -> usize) -> Vec<PanelRow> {
    let mut panel = vec![ZERO; n];
    with_registers!(|registers| for (group, columns) in columns.chunks_exact(SIDE * n).enumerate() {
        for i in (0..n - n % SIDE).step_by(SIDE) {
            let square =
                [piece(columns, i), piece(columns, i + n), piece(columns, i + 2 * n), piece(columns, i + 3 * n)];
            for (k, row) in registers.transposed(square).iter().enumerate() {
                panel[place(i + k)].0[SIDE * group..][..SIDE].copy_from_slice(row);
            }
        }
    });
    outside_squares(n, columns.len() / n).for_each(|(i, lane)| panel[place(i)].0[lane] = columns[i + lane * n]);
    panel
}

/// The way back.
fn store(panel: &[PanelRow], columns: &mut [f64], place: impl Fn(usize) -> usize) {
    let n = panel.len();
    with_registers!(|registers| for (group, columns) in columns.chunks_exact_mut(SIDE * n).enumerate() {
        for i in (0..n - n % SIDE).step_by(SIDE) {
            let mut square = [Doubles::default(); SIDE];
            for (k, row) in square.iter_mut().enumerate() {
                *row = piece(&panel[place(i + k)].0, SIDE * group);
            }
            for (lane, column) in registers.transposed(square).iter().enumerate() {
                columns[i + lane * n..][..SIDE].copy_from_slice(column);
            }
        }
    });
    outside_squares(n, columns.len() / n).for_each(|(i, lane)| columns[i + lane * n] = panel[place(i)].0[lane]);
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
    let pivots = factor.pivot_of_row();
    solve_panels(factor, dense, |_, columns| load(columns, pivots.len(), |i| pivots[i]));
}

/// out ← A⁻¹.
pub fn invert(factor: &SparseFactor, out: &mut [f64]) {
    let pivots = factor.pivot_of_row();
    solve_panels(factor, out, |first, _| {
        let mut units = vec![ZERO; pivots.len()];
        pivots[first..].iter().take(WIDTH).enumerate().for_each(|(lane, &k)| units[k].0[lane] = 1.0);
        units
    });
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
    let pivots = factor.pivot_of_row();
    let n = pivots.len();
    let work = (2 * factor.nonzeros() + 4 * n) as f64 * (dense.len() / n) as f64;
    parallel::map(work, dense.chunks_mut(WIDTH * n).zip((0..).step_by(WIDTH)), |(columns, first)| {
        let mut panel = rhs(first, columns);
        substitute(factor, &mut panel);
        store(&panel, columns, |i| pivots[i]);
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
