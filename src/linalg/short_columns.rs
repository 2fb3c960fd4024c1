//! Kernels on a matrix of many short columns, each a few whole vector registers long.

use super::registers::{Doubles, Registers, with_registers};
use super::{Mat, Sparse, parallel};

/// The number of rows must be a multiple of this.
pub const ROWS: usize = 8;
/// The columns of one thread's task.
const TASK: usize = 256;

type Piece = [Doubles; 2];

#[inline(always)]
fn pieces(values: &[f64]) -> &[Piece] {
    values.as_chunks().0.as_chunks().0
}

#[inline(always)]
fn pieces_mut(values: &mut [f64]) -> &mut [Piece] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// sum + α·piece.
#[inline(always)]
fn added(registers: impl Registers, sum: Piece, alpha: f64, piece: &Piece) -> Piece {
    [registers.add_doubles(piece[0], [alpha; 4], sum[0]), registers.add_doubles(piece[1], [alpha; 4], sum[1])]
}

/// V·(S − diag(shifts)).
pub fn times_shifted(v: &Mat, sparse: &Sparse, shifts: &[f64]) -> Mat {
    let height = v.rows / ROWS;
    let given = pieces(&v.values);
    let mut product = Mat::stale(v.rows, v.cols);
    let tasks = product.values.chunks_mut(TASK * v.rows).zip((0..).step_by(TASK));
    parallel::map((v.rows * sparse.nonzeros()) as f64, tasks, |(columns, first): (_, usize)| {
        with_registers!(|registers| for (column, j) in pieces_mut(columns).chunks_exact_mut(height).zip(first..) {
            let entries = sparse.col(j);
            for (k, out) in column.iter_mut().enumerate() {
                let mut sum = added(registers, Piece::default(), -shifts[j], &given[j * height + k]);
                for (i, value) in entries.clone() {
                    sum = added(registers, sum, value, &given[i * height + k]);
                }
                *out = sum;
            }
        });
    });
    product
}

/// The inner product of each column of A with the same of B.
pub fn dots(a: &Mat, b: &Mat) -> Vec<f64> {
    let height = a.rows / ROWS;
    let mut totals = vec![0.0; a.cols];
    let columns = pieces(&a.values).chunks_exact(height).zip(pieces(&b.values).chunks_exact(height));
    with_registers!(|registers| for (total, (a, b)) in totals.iter_mut().zip(columns) {
        let mut sum = Doubles::default();
        for (a, b) in a.iter().zip(b) {
            sum = registers.add_doubles(a[1], b[1], registers.add_doubles(a[0], b[0], sum));
        }
        *total = (sum[0] + sum[2]) + (sum[1] + sum[3]);
    });
    totals
}

/// Adds to each column of U its factor times the same of V.
pub fn add_multiples(u: &mut Mat, factors: &[f64], v: &Mat) {
    let height = u.rows / ROWS;
    let columns = pieces_mut(&mut u.values).chunks_exact_mut(height).zip(pieces(&v.values).chunks_exact(height));
    with_registers!(|registers| for ((u, v), &factor) in columns.zip(factors) {
        for (u, v) in u.iter_mut().zip(v) {
            *u = added(registers, *u, factor, v);
        }
    });
}

/// U ← U + left·rightᵀ.
pub fn add_outer(u: &mut Mat, left: &[f64], right: &[f64]) {
    let columns = pieces_mut(&mut u.values).chunks_exact_mut(left.len() / ROWS);
    with_registers!(|registers| for (u, &factor) in columns.zip(right) {
        for (u, left) in u.iter_mut().zip(pieces(left)) {
            *u = added(registers, *u, factor, left);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, dot, max_abs};

    #[test]
    fn each_kernel_agrees_with_its_definition() {
        let n = TASK + 9;
        let mut random = Random::new(1);
        let square = Mat::from_fn(n, n, |i, j| if (i + 3 * j) % 17 == 0 { random.normal() } else { 0.0 });
        let sparse = Sparse::from_dense(&square.values, n, n * n).unwrap();
        let factors = random.normals(n);
        for rows in [ROWS, 3 * ROWS] {
            let v = random.normal_matrix(rows, n);
            let left = random.normals(rows);
            let mut found = times_shifted(&v, &sparse, &factors);
            add_multiples(&mut found, &factors, &v);
            add_outer(&mut found, &left, &factors);
            let mut expected = v.times(&square);
            expected.combine(1.0, 1.0, &Mat::from_fn(rows, n, |i, j| left[i] * factors[j]));
            assert!(max_abs(difference(&found.values, &expected.values)) < 1e-12);
            let products: Vec<f64> = (0..n).map(|j| dot(v.col(j), found.col(j))).collect();
            assert!(max_abs(difference(&dots(&v, &found), &products)) < 1e-12);
        }
    }
}
