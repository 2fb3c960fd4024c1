//! Coordinates of the small matrices UᵀAU of the face preconditioner, in which inner products need no weights.
//!
//! A symmetric matrix of order r has r(r+1)/2 of them. The real form of a Hermitian one has only (r/2)².

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use crate::extension::{Cost, Matrix, MatrixBlock, Nonzero};

/// Entry (a, b) with a ≥ b, times a factor.
pub type Coordinate = (usize, usize, f64);

pub fn dimension(block: &MatrixBlock, rank: usize) -> usize {
    if block.is_hermitian() { rank * rank / 4 } else { rank * (rank + 1) / 2 }
}

/// In the order of svec, or for a real form down its even columns.
pub fn coordinates(block: &MatrixBlock, rank: usize) -> Vec<Coordinate> {
    let factor = |a, b| if a == b { 1.0 } else { SQRT_2 };
    if block.is_hermitian() {
        let column = |b: usize| (b..rank).filter(move |&a| a != b + 1).map(move |a| (a, b, SQRT_2 * factor(a, b)));
        (0..rank).step_by(2).flat_map(column).collect()
    } else {
        (0..rank).flat_map(|a| (0..=a).map(move |b| (a, b, factor(a, b)))).collect()
    }
}

/// The other place of a real form's entry (a, b), and its sign there.
fn twin(a: usize, b: usize) -> ((usize, usize), f64) {
    ((a ^ 1, b ^ 1), if (a ^ b) & 1 == 0 { 1.0 } else { -1.0 })
}

/// The matrix with these coordinates.
pub fn matrix(block: &MatrixBlock, rank: usize, coordinates: &[Coordinate], values: &[f64]) -> Matrix {
    let mut s = Matrix::zeros(rank, rank);
    for (&(a, b, factor), value) in coordinates.iter().zip(values) {
        s[(a, b)] = value / factor;
        if block.is_hermitian() {
            let (place, sign) = twin(a, b);
            s[place] = sign * value / factor;
        }
    }
    s.mirror_lower();
    s
}

/// The one entry of a constraint's part, or one of the two that hold a Hermitian block's one number.
pub fn single_entry(block: &MatrixBlock, part: usize) -> Option<Nonzero> {
    let mut nonzeros = block.nonzeros(part);
    nonzeros.next().filter(|_| nonzeros.nth(usize::from(block.is_hermitian())).is_none())
}

/// Adds BᵀD⁻¹B for a Hermitian block's constraints of one number, in about 4np² operations instead of mp².
///
/// They map S to Uᵀ(G∘USUᵀ)U, where G holds their weights. `weights` has one of each two, in its lower triangle.
pub fn add_single_numbers(
    matrix: &mut Matrix,
    offset: usize,
    ut: &Matrix,
    coordinates: &[Coordinate],
    mut weights: Matrix,
) -> Cost {
    let rank = ut.rows();
    let n = ut.cols();
    let height = matrix.rows();
    weights.mirror_lower();
    let g = Matrix::from_fn(n, n, |i, j| (weights[(i, j)] + weights[twin(i, j).0]) * 4.0);
    // Row a of U's transpose times each of its rows from b on.
    let products = |a: usize, b: usize| Matrix::from_fn(rank - b, n, |k, i| ut[(a, i)] * ut[(b + k, i)]);
    let mut columns = &mut matrix.as_mut_slice()[offset * height..];
    let mut first = 0;
    for group in coordinates.chunk_by(|one, other| one.1 == other.1) {
        let (d, own);
        (d, (own, columns)) = (group[0].1, columns.split_at_mut(group.len() * height));
        let right = products(d, d).times(&g);
        own.par_chunks_mut(height).zip(group).enumerate().for_each(|(k, (column, &(c, _, outer)))| {
            let image = products(c, d).times_transpose(&right);
            for (entry, &(a, b, inner)) in column[offset..].iter_mut().zip(coordinates).skip(first + k) {
                let a = a - d;
                let b = b - d;
                let ((e, f), sign) = twin(a, b);
                *entry +=
                    0.25 * outer * inner * (image[(a, b)] + image[(b, a)] + sign * (image[(e, f)] + image[(f, e)]));
            }
        });
        first += group.len();
    }
    Cost::dense((4 * n * coordinates.len().pow(2)) as f64)
}
