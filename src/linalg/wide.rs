//! Dense matrices in double-double arithmetic, which has about 31 digits.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, MatMut, MatRef};

use super::cholesky::by_faer;
use super::{Mat, NotPositiveDefinite, parallel};

pub type Wide = faer::fx128;
pub type WideMat = faer::Mat<Wide>;

/// An operation takes as long as this many of a matrix product in double precision.
pub const SLOWER: f64 = 60.0;

pub fn widen(values: &[f64], rows: usize, cols: usize) -> WideMat {
    WideMat::from_fn(rows, cols, |i, j| values[i + j * rows].into())
}

pub fn round(a: &WideMat) -> Mat {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].0 + a[(i, j)].1)
}

pub fn multiply(a: MatRef<Wide>, b: MatRef<Wide>) -> WideMat {
    let mut c = WideMat::zeros(a.nrows(), b.ncols());
    let par = parallel::par(SLOWER * (a.nrows() * a.ncols() * b.ncols()) as f64);
    matmul(c.as_mut(), Accum::Replace, a, b, Wide::ONE, par);
    c
}

/// A + αB.
pub fn sum(a: &WideMat, alpha: f64, b: &WideMat) -> WideMat {
    WideMat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] + Wide::from(alpha) * b[(i, j)])
}

pub fn dot(a: &WideMat, b: &WideMat) -> Wide {
    let places = (0..a.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| (i, j)));
    places.fold(Wide::ZERO, |sum, place| sum + a[place] * b[place])
}

pub fn symmetric_part(a: &WideMat) -> WideMat {
    WideMat::from_fn(a.nrows(), a.ncols(), |i, j| Wide::from(0.5) * (a[(i, j)] + a[(j, i)]))
}

/// The L of A = LLᵀ.
#[derive(Clone)]
pub struct WideFactor(WideMat);

impl WideFactor {
    /// Reads the lower triangle.
    pub fn new(mut a: WideMat) -> Result<Self, NotPositiveDefinite> {
        let par = parallel::par(SLOWER * (a.nrows() as f64).powi(3) / 12.0);
        by_faer(a.as_mut(), par).map(|()| Self(a))
    }

    pub fn order(&self) -> usize {
        self.0.nrows()
    }

    fn forward(&self, b: MatMut<Wide>) {
        let par = parallel::par(SLOWER * (b.nrows().pow(2) * (b.ncols() - 1)) as f64);
        solve_lower_triangular_in_place(self.0.as_ref(), b, par);
    }

    /// A⁻¹B.
    pub fn solve(&self, mut b: WideMat) -> WideMat {
        let par = parallel::par(SLOWER * (b.nrows().pow(2) * (b.ncols() - 1)) as f64);
        self.forward(b.as_mut());
        solve_upper_triangular_in_place(self.0.transpose(), b.as_mut(), par);
        b
    }

    pub fn inverse(&self) -> WideMat {
        symmetric_part(&self.solve(WideMat::identity(self.order(), self.order())))
    }

    /// L⁻¹DL⁻ᵀ, rounded.
    pub fn relative(&self, d: &WideMat) -> Mat {
        let mut half = d.clone();
        self.forward(half.as_mut());
        let mut whole = half.transpose().to_owned();
        self.forward(whole.as_mut());
        round(&whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hilbert_matrix_that_double_cannot_factor_is_inverted() {
        let n = 16;
        let hilbert = WideMat::from_fn(n, n, |i, j| Wide::ONE / Wide::from((i + j + 1) as f64));
        let inverse = round(&WideFactor::new(hilbert).unwrap().inverse());
        // The first entry of the inverse is n², and so is the sum of all.
        assert!((inverse[(0, 0)] / 256.0 - 1.0).abs() < 1e-8, "{}", inverse[(0, 0)]);
    }
}
