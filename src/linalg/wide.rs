//! Dense matrices in double-double arithmetic, which has about 31 digits.
//!
//! The number type is faer's. Its matrix kernels panic at some shapes in this type, so the loops are ours.

use super::{Mat, NotPositiveDefinite, parallel, simd};

pub type Wide = faer::fx128;
pub type WideMat = faer::Mat<Wide>;

/// An operation takes as long as this many of a matrix product in double precision.
pub const SLOWER: f64 = 40.0;

pub fn widen(values: &[f64], rows: usize, cols: usize) -> WideMat {
    WideMat::from_fn(rows, cols, |i, j| values[i + j * rows].into())
}

pub fn round(a: &WideMat) -> Mat {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].0 + a[(i, j)].1)
}

/// y ← y + αx, with Dekker's product and Knuth's sum in line, so that the loop runs on vectors.
fn axpy(y: &mut [Wide], alpha: Wide, x: &[Wide]) {
    simd!(for (y, x) in y.iter_mut().zip(x) {
        let product = alpha.0 * x.0;
        let product_error = alpha.0.mul_add(x.0, -product) + (alpha.0 * x.1 + alpha.1 * x.0);
        let sum = y.0 + product;
        let part = sum - y.0;
        let error = ((y.0 - (sum - part)) + (product - part)) + (y.1 + product_error);
        y.0 = sum + error;
        y.1 = error - (y.0 - sum);
    });
}

/// Makes each column by itself, at about this many operations.
fn by_columns(rows: usize, cols: usize, operations: usize, column: impl Fn(usize) -> Vec<Wide> + Sync) -> WideMat {
    let columns = parallel::map((operations * cols) as f64, 0..cols, column);
    WideMat::from_fn(rows, cols, |i, j| columns[j][i])
}

pub fn multiply(a: &WideMat, b: faer::MatRef<Wide>) -> WideMat {
    by_columns(a.nrows(), b.ncols(), a.nrows() * a.ncols(), |j| {
        let mut column = vec![Wide::ZERO; a.nrows()];
        (0..a.ncols()).filter(|&k| b[(k, j)].0 != 0.0).for_each(|k| axpy(&mut column, b[(k, j)], a.col_as_slice(k)));
        column
    })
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
pub struct WideFactor {
    lower: WideMat,
    upper: WideMat,
}

impl WideFactor {
    /// Reads the lower triangle.
    pub fn new(mut a: WideMat) -> Result<Self, NotPositiveDefinite> {
        /// Columns that take the earlier ones' updates side by side.
        const PANEL: usize = 16;
        let n = a.nrows();
        for first in (0..n).step_by(PANEL) {
            let update = |a: &WideMat, j: usize, earlier: std::ops::Range<usize>, column: &mut [Wide]| {
                earlier.for_each(|k| axpy(column, -a[(j, k)], &a.col_as_slice(k)[j..]));
            };
            let panel = parallel::map((PANEL * first * (n - first)) as f64, first..n.min(first + PANEL), |j| {
                let mut column = a.col_as_slice(j)[j..].to_vec();
                update(&a, j, 0..first, &mut column);
                column
            });
            for (j, mut column) in (first..).zip(panel) {
                update(&a, j, first..j, &mut column);
                if !(column[0].0 > 0.0 && column[0].is_finite()) {
                    return Err(NotPositiveDefinite);
                }
                let scale = Wide::ONE / column[0].sqrt();
                let target = &mut a.col_as_slice_mut(j)[j..];
                target.fill(Wide::ZERO);
                axpy(target, scale, &column);
            }
        }
        Ok(Self { upper: a.transpose().to_owned(), lower: a })
    }

    /// The factor after the diagonal is raised by the least fraction of itself that gives one, and that fraction.
    pub fn shifted(a: &WideMat) -> Result<(Self, f64), NotPositiveDefinite> {
        let attempt = |shift: f64| {
            let mut raised = a.clone();
            (0..a.nrows()).for_each(|i| raised[(i, i)] += Wide::from(shift) * a[(i, i)]);
            Some((Self::new(raised).ok()?, shift))
        };
        [0.0, 1e-30, 1e-27, 1e-22, 1e-16, 1e-12, 1e-8].into_iter().find_map(attempt).ok_or(NotPositiveDefinite)
    }

    pub fn order(&self) -> usize {
        self.lower.nrows()
    }

    /// L⁻¹ of a column.
    fn forward(&self, mut v: Vec<Wide>) -> Vec<Wide> {
        for j in 0..v.len() {
            let (solved, rest) = v.split_at_mut(j + 1);
            solved[j] /= self.lower[(j, j)];
            axpy(rest, -solved[j], &self.lower.col_as_slice(j)[j + 1..]);
        }
        v
    }

    /// A⁻¹B.
    pub fn solve(&self, b: WideMat) -> WideMat {
        let n = self.order();
        by_columns(n, b.ncols(), n * n, |k| {
            let mut v = self.forward(b.col_as_slice(k).to_vec());
            for j in (0..n).rev() {
                let (rest, solved) = v.split_at_mut(j);
                solved[0] /= self.upper[(j, j)];
                axpy(rest, -solved[0], self.upper.col_as_slice(j));
            }
            v
        })
    }

    pub fn inverse(&self) -> WideMat {
        symmetric_part(&self.solve(WideMat::identity(self.order(), self.order())))
    }

    /// L⁻¹DL⁻ᵀ, rounded.
    pub fn relative(&self, d: &WideMat) -> Mat {
        let n = self.order();
        let half = |d: &WideMat| by_columns(n, n, n * n, |k| self.forward((0..n).map(|i| d[(k, i)]).collect()));
        round(&half(&half(d)))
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
