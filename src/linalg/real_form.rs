//! Complex matrices in their real form, where entry (i, j) = a + ib is the block [a −b; b a] at row 2i and column 2j.
//!
//! The form keeps sums, products and Cholesky factors, and turns the conjugate transpose into the transpose. Its even
//! columns are the complex matrix itself, so a product that computes only those takes a complex product's work.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Col, c64};

use super::dense::{Eigen, Mat, MatRef};
use super::parallel;

/// The other place of the number at (i, j), and the sign that it has there.
#[inline(always)]
pub fn twin(i: usize, j: usize) -> (usize, usize, f64) {
    (i ^ 1, j ^ 1, if (i ^ j) & 1 == 0 { 1.0 } else { -1.0 })
}

pub fn even_columns(a: MatRef) -> Mat {
    let mut half = Mat::stale(a.nrows(), a.ncols() / 2);
    (0..half.cols).for_each(|j| half.view_mut().col_mut(j).copy_from(a.col(2 * j)));
    half
}

/// Writes the real form that has these even columns.
pub fn complete(half: &Mat, out: &mut [f64]) {
    for (j, pair) in out.chunks_mut(2 * half.rows.max(1)).enumerate() {
        let (even, odd) = pair.split_at_mut(half.rows);
        even.copy_from_slice(half.col(j));
        odd.as_chunks_mut().0.iter_mut().zip(even.as_chunks().0).for_each(|(odd, &[re, im])| *odd = [-im, re]);
    }
}

/// Moves a matrix of order n to the nearest real form.
pub fn project(a: &mut [f64], n: usize) {
    for pair in a.chunks_mut(2 * n) {
        let (even, odd) = pair.split_at_mut(n);
        for (even, odd) in even.as_chunks_mut::<2>().0.iter_mut().zip(odd.as_chunks_mut::<2>().0) {
            let re = 0.5 * (even[0] + odd[1]);
            let im = 0.5 * (even[1] - odd[0]);
            (*even, *odd) = ([re, im], [-im, re]);
        }
    }
}

/// The eigenpairs of a Hermitian matrix, each twice, with vectors that are a real form. NaN if there are none.
pub fn eigen(a: MatRef) -> Eigen {
    let n = a.nrows() / 2;
    let par = parallel::par((a.nrows() as f64).powi(3) / 40.0);
    let complex = faer::Mat::from_fn(n, n, |i, j| c64::new(a[(2 * i, 2 * j)], a[(2 * i + 1, 2 * j)]));
    let mut values = Col::<c64>::zeros(n);
    let mut vectors = faer::Mat::<c64>::zeros(n, n);
    let mut memory =
        MemBuffer::new(self_adjoint_evd_scratch::<c64>(n, ComputeEigenvectors::Yes, par, Default::default()));
    let diagonal = values.as_mut().as_diagonal_mut();
    let stack = MemStack::new(&mut memory);
    let is_found = complex.is_all_finite()
        && self_adjoint_evd(complex.as_ref(), diagonal, Some(vectors.as_mut()), par, stack, Default::default()).is_ok();
    let half = Mat::from_fn(2 * n, n, |i, j| {
        let entry = vectors[(i / 2, n - 1 - j)];
        if i % 2 == 0 { entry.re } else { entry.im }
    });
    let mut whole = Mat::stale(2 * n, 2 * n);
    complete(&half, &mut whole.values);
    let value = |k: usize| if is_found { values[n - 1 - k / 2].re } else { f64::NAN };
    Eigen { values: (0..2 * n).map(value).collect(), vectors: whole }
}
