//! Column-major matrices, and faer's dense kernels behind plain functions.

use std::ops::{Index, IndexMut};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd;
use faer::{Accum, ColMut};

use super::cancel::checkpoint;
pub use super::pieces::{Shape, Shaped};
use super::registers::{Doubles, Registers, with_registers};
pub use super::streaming::symmetric_times;
use super::vector::{axpy, dot, norm, scale};
use super::{Buffer, NotPositiveDefinite, parallel, pieces, streaming};

pub type MatRef<'a> = faer::MatRef<'a, f64>;
pub type MatMut<'a> = faer::MatMut<'a, f64>;

/// A dense matrix, held by columns and indexed by (row, column).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mat {
    pub(crate) values: Buffer,
    pub(crate) rows: usize,
    pub(crate) cols: usize,
}

impl Mat {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { values: Buffer::zeros(rows * cols), rows, cols }
    }

    /// Zeros on and below the diagonal, and stale numbers above it, which take no memory until they are touched.
    pub(crate) fn lower_zeros(n: usize) -> Self {
        let mut matrix = Self::stale(n, n);
        parallel::map((n * n) as f64, matrix.values.chunks_mut(n.max(1)).enumerate(), |(j, column)| {
            column[j..].fill(0.0)
        });
        matrix
    }

    /// See [`Buffer::stale`].
    pub(crate) fn stale(rows: usize, cols: usize) -> Self {
        Self { values: Buffer::stale(rows * cols), rows, cols }
    }

    /// The matrix with these entries, by row and column.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::stale(rows, cols);
        for j in 0..cols {
            checkpoint();
            matrix.col_mut(j).iter_mut().enumerate().for_each(|(i, value)| *value = entry(i, j));
        }
        matrix
    }

    /// The identity of order n.
    pub fn identity(n: usize) -> Self {
        let mut matrix = Self::zeros(n, n);
        (0..n).for_each(|i| matrix[(i, i)] = 1.0);
        matrix
    }

    /// A copy of a square matrix that is given by columns.
    pub fn square(values: &[f64], n: usize) -> Self {
        Self { values: Buffer::copy_of(values), rows: n, cols: n }
    }

    pub(crate) fn view(&self) -> MatRef<'_> {
        view(&self.values, self.rows, self.cols)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_> {
        view_mut(&mut self.values, self.rows, self.cols)
    }

    /// The transpose, as a view.
    pub(crate) fn t(&self) -> MatRef<'_> {
        self.view().transpose()
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)])
    }

    /// Column j.
    #[inline(always)]
    pub fn col(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    /// Column j, to change.
    #[inline(always)]
    pub fn col_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.rows..][..self.rows]
    }

    /// The first `count` columns, each times its factor.
    pub(crate) fn scaled_columns(&self, count: usize, factor: impl Fn(usize) -> f64) -> Self {
        let factors: Vec<f64> = (0..count).map(factor).collect();
        Self::from_fn(self.rows, count, |i, j| self[(i, j)] * factors[j])
    }

    pub(crate) fn diagonal(&self) -> Vec<f64> {
        (0..self.rows).map(|i| self[(i, i)]).collect()
    }
}

impl Index<(usize, usize)> for Mat {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[i + j * self.rows]
    }
}

impl IndexMut<(usize, usize)> for Mat {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values[i + j * self.rows]
    }
}

pub fn view(values: &[f64], rows: usize, cols: usize) -> MatRef<'_> {
    MatRef::from_column_major_slice(values, rows, cols)
}

pub fn view_mut(values: &mut [f64], rows: usize, cols: usize) -> MatMut<'_> {
    MatMut::from_column_major_slice_mut(values, rows, cols)
}

/// C ← AB.
pub fn multiply_into(c: MatMut, a: MatRef, b: MatRef) {
    pieces::full_product(c, Accum::Replace, 1.0, a, b);
}

/// C ← C + αAB.
pub fn add_product(c: MatMut, alpha: f64, a: MatRef, b: MatRef) {
    pieces::full_product(c, Accum::Add, alpha, a, b);
}

pub fn multiply(a: MatRef, b: MatRef) -> Mat {
    let mut c = Mat::stale(a.nrows(), b.ncols());
    multiply_into(c.view_mut(), a, b);
    c
}

pub fn multiply_vector(a: MatRef, v: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; a.nrows()];
    multiply_into(view_mut(&mut out, a.nrows(), 1), a, view(v, v.len(), 1));
    out
}

/// C ← AB for factors that may be triangular.
pub fn multiply_shaped(c: MatMut, a: Shaped, b: Shaped) {
    pieces::product(c, Shape::Full, Accum::Replace, 1.0, a, b);
}

/// Adds AB to the lower triangle of C, for half the work of a full product.
pub fn add_lower_product(c: MatMut, a: MatRef, b: MatRef) {
    add_lower_multiple(c, 1.0, a, b);
}

/// The same with αAB.
pub fn add_lower_multiple(c: MatMut, alpha: f64, a: MatRef, b: MatRef) {
    pieces::product(c, Shape::Lower, Accum::Add, alpha, Shaped(a, Shape::Full), Shaped(b, Shape::Full));
}

/// AAᵀ, both triangles.
pub fn gram(a: MatRef) -> Mat {
    let mut c = Mat::lower_zeros(a.nrows());
    add_lower_product(c.view_mut(), a, a.transpose());
    mirror_lower(&mut c.values, c.rows);
    c
}

/// Sets both (i, j) and (j, i) to `merge(lower, upper)`. Tiles are moved whole, a cache line to a column.
#[inline(always)]
fn merge_triangles(a: &mut [f64], n: usize, merge: impl Fn(f64, f64) -> f64) {
    const TILE: usize = 8;
    const STRIP: usize = 8 * TILE;
    let whole = n - n % TILE;
    let load = |a: &[f64], i: usize, j: usize| -> [[f64; TILE]; TILE] {
        std::array::from_fn(|k| a[i + (j + k) * n..][..TILE].as_chunks().0[0])
    };
    for (j0, i0) in (0..whole).step_by(STRIP).flat_map(|j0| (j0..whole).step_by(TILE).map(move |i0| (j0, i0))) {
        for j in (j0..(j0 + STRIP).min(i0)).step_by(TILE) {
            let mut lower = load(a, i0, j);
            let upper = load(a, j, i0);
            for (k, column) in lower.iter_mut().enumerate() {
                *column = std::array::from_fn(|l| merge(column[l], upper[l][k]));
                a[i0 + (j + k) * n..][..TILE].copy_from_slice(column);
            }
            for l in 0..TILE {
                a[j + (i0 + l) * n..][..TILE].copy_from_slice(&lower.map(|column| column[l]));
            }
        }
    }
    for i in 0..n {
        for j in if i < whole { i - i % TILE } else { 0 }..i {
            let value = merge(a[i + j * n], a[j + i * n]);
            (a[i + j * n], a[j + i * n]) = (value, value);
        }
    }
}

/// A ← (A + Aᵀ)/2.
pub fn symmetrize(a: &mut [f64], n: usize) {
    merge_triangles(a, n, |lower, upper| 0.5 * (lower + upper));
}

/// out ← (A + Aᵀ)/2. Unlike [`symmetrize`], it shares the columns among the threads.
pub fn symmetric_part(a: &[f64], n: usize, out: &mut [f64]) {
    const TILE: usize = 4;
    const STRIP: usize = 8 * TILE;
    let piece = |i: usize, j: usize| -> Doubles { a[i + j * n..][..TILE].as_chunks().0[0] };
    let strips = out.chunks_mut(STRIP * n).zip((0..).step_by(STRIP));
    parallel::map(4.0 * a.len() as f64, strips, |(strip, first): (_, usize)| {
        let width = strip.len() / n;
        let whole_rows = n - n % TILE;
        let whole_cols = width - width % TILE;
        // Rows go in bands, so that each cache line is used whole on both sides of the diagonal.
        with_registers!(|registers| for band in (0..whole_rows).step_by(STRIP) {
            for j in (0..whole_cols).step_by(TILE) {
                for i in (band..whole_rows.min(band + STRIP)).step_by(TILE) {
                    let top = first + j;
                    let mirror =
                        registers.transposed([piece(top, i), piece(top, i + 1), piece(top, i + 2), piece(top, i + 3)]);
                    for (k, mirrored) in mirror.into_iter().enumerate() {
                        let half = registers.add_doubles(mirrored, [0.5; TILE], [0.0; TILE]);
                        let mean = registers.add_doubles(piece(i, top + k), [0.5; TILE], half);
                        strip[i + (j + k) * n..][..TILE].copy_from_slice(&mean);
                    }
                }
            }
        });
        for j in 0..width {
            for i in if j < whole_cols { whole_rows } else { 0 }..n {
                strip[i + j * n] = 0.5 * (a[i + (first + j) * n] + a[first + j + i * n]);
            }
        }
    });
}

pub fn mirror_lower(a: &mut [f64], n: usize) {
    merge_triangles(a, n, |lower, _| lower);
}

fn cube(n: usize) -> f64 {
    (n as f64).powi(3)
}

/// L⁻¹, with zeros above the diagonal.
pub fn invert_lower(l: &Mat) -> Mat {
    let mut inverse = Mat::zeros(l.rows, l.rows);
    pieces::invert_lower(inverse.view_mut(), l.view());
    inverse
}

/// Writes LᵀL, both triangles, for a lower triangular L.
pub fn lower_transpose_times_lower(l: &Mat, out: &mut [f64]) {
    let n = l.rows;
    let upper = Shaped(l.t(), Shape::Upper);
    pieces::product(view_mut(out, n, n), Shape::Lower, Accum::Replace, 1.0, upper, Shaped(l.view(), Shape::Lower));
    mirror_lower(out, n);
}

/// B ← L⁻¹B.
pub fn solve_lower(l: &Mat, b: MatMut) {
    pieces::solve_lower(l.view(), b);
}

/// Overwrites the lower triangle of A with L, where A = LLᵀ. The upper triangle is neither read nor cleared.
pub fn cholesky(mut a: Mat) -> Result<Mat, NotPositiveDefinite> {
    super::cholesky::in_place(&mut a.values, a.rows)?;
    Ok(a)
}

/// v ← L⁻¹v.
pub fn forward(l: &Mat, v: &mut [f64]) {
    streaming::forward(&l.values, v);
}

/// v ← L⁻ᵀv.
pub fn backward(l: &Mat, v: &mut [f64]) {
    streaming::backward(&l.values, v);
}

/// v ← (LLᵀ)⁻¹v.
pub fn cholesky_solve(l: &Mat, v: &mut [f64]) {
    forward(l, v);
    backward(l, v);
}

/// Eigenvalues in descending order, and their vectors as columns.
#[non_exhaustive]
pub struct Eigen {
    /// The eigenvalues, descending.
    pub values: Vec<f64>,
    /// Column k belongs to value k.
    pub vectors: Mat,
}

/// Ascending eigenvalues from the lower triangle; all NaN if the matrix is not finite.
fn decompose(a: MatRef, vectors: Option<MatMut>) -> Vec<f64> {
    let n = a.nrows();
    let mut values = vec![f64::NAN; n];
    if n == 0 || !(0..n).all(|j| (j..n).all(|i| a[(i, j)].is_finite())) {
        return values;
    }
    checkpoint();
    let wanted = if vectors.is_some() { evd::ComputeEigenvectors::Yes } else { evd::ComputeEigenvectors::No };
    let par = parallel::par(cube(n) / 20.0);
    let mut memory = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(n, wanted, par, Default::default()));
    let diagonal = ColMut::from_slice_mut(&mut values).as_diagonal_mut();
    if evd::self_adjoint_evd(a, diagonal, vectors, par, MemStack::new(&mut memory), Default::default()).is_err() {
        values.fill(f64::NAN);
    }
    values
}

/// Eigenvalues of a symmetric matrix, ascending.
pub fn eigenvalues(a: MatRef) -> Vec<f64> {
    decompose(a, None)
}

pub fn eigen(a: MatRef) -> Eigen {
    let n = a.nrows();
    let mut ascending = Mat::zeros(n, n);
    let mut values = decompose(a, Some(ascending.view_mut()));
    values.reverse();
    Eigen { values, vectors: Mat::from_fn(n, n, |i, j| ascending[(i, n - 1 - j)]) }
}

/// Orthonormalises the columns in place by Gram–Schmidt, twice, and returns R of A = QR.
/// It rounds alike on every processor, which the generators need.
pub fn orthonormalize(a: &mut Mat) -> Mat {
    let mut r = Mat::zeros(a.cols, a.cols);
    for j in 0..a.cols {
        let mut column = a.col(j).to_vec();
        for k in (0..j).chain(0..j) {
            let overlap = dot(a.col(k), &column);
            axpy(&mut column, -overlap, a.col(k));
            r[(k, j)] += overlap;
        }
        r[(j, j)] = norm(&column).max(f64::MIN_POSITIVE);
        scale(&mut column, r[(j, j)].recip());
        a.col_mut(j).copy_from_slice(&column);
    }
    r
}

/// Singular values, descending; NaN if the iteration fails.
pub fn singular_values(a: MatRef) -> Vec<f64> {
    a.singular_values().unwrap_or_else(|_| vec![f64::NAN; a.nrows().min(a.ncols())])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn both_ways_give_the_symmetric_part_at_any_order() {
        for n in [1, 7, 8, 33, 75] {
            let mut a = Random::new(1).normal_matrix(n, n);
            let expected = Mat::from_fn(n, n, |i, j| 0.5 * (a[(i, j)] + a[(j, i)]));
            let mut found = Mat::zeros(n, n);
            symmetric_part(&a.values, n, &mut found.values);
            symmetrize(&mut a.values, n);
            assert!(found == expected && a == expected, "{n}");
        }
    }
}
