//! The entries of A⁻¹ on A's pattern, from its sparse factor and without the others (Takahashi, Fagan and Chen, 1973).

use super::dense::{self, Mat};
use super::{Sparse, SparseFactor};

/// A supernode is taken column by column below this many operations, where dense kernels are mostly overhead.
const DENSE_FROM: usize = 4000;

/// Finds ascending rows in a column's.
fn places<'a>(column: &'a [u32], rows: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
    rows.iter().scan(0, |at, row| {
        *at += if column[*at] == *row { 1 } else { column[*at..].partition_point(|other| other < row) + 1 };
        Some(*at - 1)
    })
}

/// A⁻¹ on the pattern of L, in the order of the pivots.
struct Inverse<'a> {
    l: &'a Sparse,
    diagonal: Vec<f64>,
    below: Vec<f64>,
}

impl<'a> Inverse<'a> {
    fn rows(&self, j: usize) -> &'a [u32] {
        &self.l.indices[self.l.span(j)]
    }

    fn on_clique(&self, rows: &[u32]) -> Mat {
        let mut clique = Mat::stale(rows.len(), rows.len());
        for (b, j) in rows.iter().map(|&j| j as usize).enumerate() {
            let column = clique.col_mut(b);
            let values = &self.below[self.l.span(j)];
            column[b] = self.diagonal[j];
            column[b + 1..].iter_mut().zip(places(self.rows(j), &rows[b + 1..])).for_each(|(to, k)| *to = values[k]);
        }
        dense::mirror_lower(&mut clique.values, rows.len());
        clique
    }

    /// With l for column j of L, Y₂₁ = −Y₂₂l and Y₁₁ = 1/d − lᵀY₂₁.
    fn add_column(&mut self, factor: &SparseFactor, j: usize) {
        let structure = self.l;
        let rows = self.rows(j);
        let l = factor.col_values(j);
        let later_start = structure.starts[j + 1];
        let (earlier, later) = self.below.split_at_mut(later_start);
        let column = &mut earlier[structure.starts[j]..];
        for (b, k) in rows.iter().map(|&k| k as usize).enumerate() {
            let known = &later[structure.starts[k] - later_start..];
            let mut sum = self.diagonal[k] * l[b];
            let at = places(&structure.indices[structure.span(k)], &rows[b + 1..]);
            for ((entry, l_a), place) in column[b + 1..].iter_mut().zip(&l[b + 1..]).zip(at) {
                *entry -= known[place] * l[b];
                sum += known[place] * l_a;
            }
            column[b] -= sum;
        }
        self.diagonal[j] = factor.roots[j].powi(-2) - column.iter().zip(l).map(|(y, l)| y * l).sum::<f64>();
    }

    /// With W = L₂₁L₁₁⁻¹ for a supernode, Y₂₁ = −Y₂₂W and Y₁₁ = (L₁₁DL₁₁ᵀ)⁻¹ − WᵀY₂₁.
    fn add_supernode(&mut self, factor: &SparseFactor, first: usize, end: usize) {
        let width = end - first;
        let rows = self.rows(end - 1);
        let mut square = Mat::zeros(width, width);
        let mut border = Mat::stale(rows.len(), width);
        for j in 0..width {
            let root = factor.roots[first + j];
            let (head, tail) = square.col_mut(j)[j..].split_at_mut(1);
            head[0] = root;
            tail.iter_mut().chain(border.col_mut(j)).zip(factor.col(first + j)).for_each(|(to, (_, l))| *to = l * root);
        }
        let inverse = dense::invert_lower(&square);
        let w = dense::multiply(border.view(), inverse.view());
        let negated = dense::multiply(self.on_clique(rows).view(), w.view());
        dense::lower_transpose_times_lower(&inverse, &mut square.values);
        dense::add_lower_product(square.view_mut(), w.t(), negated.view());
        for j in 0..width {
            self.diagonal[first + j] = square[(j, j)];
            let column = square.col(j)[j + 1..].iter().copied().chain(negated.col(j).iter().map(|value| -value));
            self.below[self.l.span(first + j)].iter_mut().zip(column).for_each(|(to, value)| *to = value);
        }
    }
}

/// In the order of the pattern's entries.
pub fn inverse_on_pattern(factor: &SparseFactor) -> Vec<f64> {
    let l = factor.structure();
    let n = factor.roots.len();
    let mut inverse = Inverse { l, diagonal: vec![0.0; n], below: vec![0.0; l.nonzeros()] };
    let mut end = n;
    while end > 0 {
        let continues =
            |&j: &usize| inverse.rows(j).first() == Some(&(j as u32 + 1)) && l.span(j).len() == l.span(j + 1).len() + 1;
        let first = (0..end - 1).rev().take_while(continues).last().unwrap_or(end - 1);
        let width = end - first;
        if width == 1 || width * l.span(first).len().pow(2) < DENSE_FROM {
            (first..end).rev().for_each(|j| inverse.add_column(factor, j));
        } else {
            inverse.add_supernode(factor, first, end);
        }
        end = first;
    }
    let rank = factor.pivot_of_row();
    let entry = |i: usize, j: usize| match i == j {
        true => inverse.diagonal[j],
        false => inverse.below[l.starts[j] + inverse.rows(j).partition_point(|&row| (row as usize) < i)],
    };
    factor.pattern().triplets().map(|t| entry(rank[t.row].max(rank[t.col]), rank[t.row].min(rank[t.col]))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};
    use crate::linalg::{Symbolic, Triplet};

    /// The larger patterns have supernodes, and the smaller have none.
    #[test]
    fn sparse_solves_and_selected_entries_agree_with_the_dense_inverse() {
        for (n, per_row) in [(1, 0), (30, 1), (200, 1), (400, 3), (700, 2)] {
            let mut random = Random::new(n as u64);
            let entry =
                |k: usize| Triplet { row: (k / n).max(k % n), col: (k / n).min(k % n), value: (k as f64).sin() };
            let diagonal = (0..n).map(|i| Triplet { row: i, col: i, value: 15.0 });
            let a = Sparse::from_triplets(
                n,
                n,
                random.distinct(per_row * n, n * n).into_iter().map(entry).chain(diagonal).collect(),
            );
            let symbolic = Symbolic::new(a.clone()).unwrap();
            let mut whole = Mat::zeros(n, n);
            let mut inverse = Mat::zeros(n, n);
            a.triplets().for_each(|t| whole[(t.row, t.col)] = t.value);
            dense::lower_transpose_times_lower(
                &dense::invert_lower(&dense::cholesky(whole).unwrap()),
                &mut inverse.values,
            );
            for factor in [None, Some(1e-9)].map(|threshold| symbolic.factor(&a.values, threshold).unwrap()) {
                let expected: Vec<f64> = a.triplets().map(|t| inverse[(t.row, t.col)]).collect();
                assert!(norm(&difference(&inverse_on_pattern(&factor), &expected)) < 1e-13);
                let mut v = random.normals(n);
                let expected = dense::multiply_vector(inverse.view(), &v);
                factor.forward(&mut v);
                factor.backward(&mut v);
                assert!(norm(&difference(&v, &expected)) < 1e-13);
            }
            let indefinite: Vec<f64> = a.triplets().map(|t| if t.col == n / 2 { -t.value } else { t.value }).collect();
            assert!(symbolic.factor(&indefinite, None).is_err());
        }
    }
}
