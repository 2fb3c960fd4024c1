//! A point of nonnegative and semidefinite blocks in double-double, and 𝒜 and 𝒜* on it.

use crate::linalg::wide::{self, Wide, WideFactor, WideMat};
use crate::linalg::{NotPositiveDefinite, dense};
use crate::problem::Problem;
use crate::schur::wide::inner_product;

/// Each nonnegative variable as a matrix of order 1, and then the semidefinite blocks.
#[derive(Clone)]
pub struct WidePoint(pub Vec<WideMat>);

impl WidePoint {
    pub fn new(problem: &Problem, values: &[f64]) -> Self {
        let layout = &problem.layout;
        let vectors = values[..layout.vector_len].iter().map(|&value| wide::widen(&[value], 1, 1));
        let matrices = layout.matrices.iter().map(|block| wide::widen(block.of(values), block.size(), block.size()));
        Self(vectors.chain(matrices).collect())
    }

    pub fn round(&self) -> Vec<f64> {
        self.0.iter().flat_map(|block| wide::round(block).values.into_vec()).collect()
    }

    fn zip(&self, other: &Self, combine: impl Fn(&WideMat, &WideMat) -> WideMat) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| combine(a, b)).collect())
    }

    pub fn plus(&self, alpha: f64, other: &Self) -> Self {
        self.zip(other, |a, b| wide::sum(a, alpha, b))
    }

    pub fn scaled(&self, alpha: f64) -> Self {
        self.zip(self, |a, _| wide::sum(&WideMat::zeros(a.nrows(), a.ncols()), alpha, a))
    }

    pub fn times(&self, other: &Self) -> Self {
        self.zip(other, |a, b| wide::multiply(a, b.as_ref()))
    }

    pub fn symmetric_part(&self) -> Self {
        Self(self.0.iter().map(wide::symmetric_part).collect())
    }

    pub fn dot(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).fold(Wide::ZERO, |sum, (a, b)| sum + wide::dot(a, b)).0
    }

    pub fn factors(&self) -> Result<Vec<WideFactor>, NotPositiveDefinite> {
        self.0.iter().cloned().map(WideFactor::new).collect()
    }

    /// How far the point with these factors can move along this direction.
    pub fn reach(&self, factors: &[WideFactor]) -> f64 {
        let least = |(d, factor): (&WideMat, &WideFactor)| dense::eigenvalues(factor.relative(d).view())[0];
        self.0.iter().zip(factors).map(least).fold(0.0, f64::min).abs().recip()
    }

    /// 𝒜 of this point, as a column.
    pub fn image(&self, problem: &Problem) -> WideMat {
        let mut out = WideMat::zeros(problem.constraints(), 1);
        problem.vectors.triplets().for_each(|t| out[(t.col, 0)] += Wide::from(t.value) * self.0[t.row][(0, 0)]);
        for (data, block) in problem.matrices.iter().zip(&self.0[problem.layout.vector_len..]) {
            data.constraints
                .iter()
                .enumerate()
                .for_each(|(local, &i)| out[(i, 0)] += inner_product(data, local, block));
        }
        out
    }

    /// This point less 𝒜*y.
    pub fn less_adjoint(mut self, problem: &Problem, y: &WideMat) -> Self {
        problem.vectors.triplets().for_each(|t| self.0[t.row][(0, 0)] -= Wide::from(t.value) * y[(t.col, 0)]);
        for (data, block) in problem.matrices.iter().zip(&mut self.0[problem.layout.vector_len..]) {
            for (local, &k) in data.constraints.iter().enumerate() {
                for (place, a) in data.constraint(local) {
                    let (i, j) = place.indices();
                    block[(i, j)] -= Wide::from(a) * y[(k, 0)];
                    block[(j, i)] = block[(i, j)];
                }
            }
        }
        self
    }
}
