//! A point known to be inside the cones, and how far it can move.

use std::sync::Arc;

use super::semidefinite::{self, Factor};
use super::{Block, Cone, Layout, second_order};
use crate::linalg::dense::{self, Mat};
use crate::linalg::{Buffer, NotPositiveDefinite, Symbolic, parallel, vector};

/// For each semidefinite block, the analysis of its pattern if it is to be factored as a sparse matrix.
pub type Patterns = [Option<Arc<Symbolic>>];

/// Blocks up to this order get all their eigenvalues, which costs them less than Lanczos's method.
const SMALL_BLOCK: usize = 32;

/// How the smallest eigenvalue behind a step length is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepSearch {
    Exact,
    /// To this relative accuracy. The next factorisation catches an overestimate.
    Lanczos(f64),
}

pub struct Interior {
    pub values: Buffer,
    pub(super) factors: Vec<Factor>,
}

impl Interior {
    /// Factors the point. `patterns` is empty if all blocks are dense.
    pub fn new(layout: &Layout, values: Buffer, patterns: &Patterns) -> Result<Self, NotPositiveDefinite> {
        let inside = |block: &Block| match block.cone {
            Cone::Nonnegative(_) => block.of(&values).iter().all(|&x| x > 0.0),
            Cone::SecondOrder(_) => second_order::smallest_eigenvalue(block.of(&values)) > 0.0,
            _ => true,
        };
        if !(layout.blocks.iter().all(inside) && values[..layout.vector_len].iter().all(|x| x.is_finite())) {
            return Err(NotPositiveDefinite);
        }
        let factors = parallel::map(layout.shared_work() / 8.0, layout.matrices.iter().enumerate(), |(k, block)| {
            Factor::new(block.of(&values), block.size(), patterns.get(k).and_then(Option::as_ref))
        });
        Ok(Self { factors: factors.into_iter().collect::<Result<_, _>>()?, values })
    }

    /// This point plus α·d.
    pub fn moved(
        &self,
        layout: &Layout,
        alpha: f64,
        d: &[f64],
        patterns: &Patterns,
    ) -> Result<Self, NotPositiveDefinite> {
        Self::new(layout, vector::sum(&self.values, alpha, d), patterns)
    }

    /// The Cholesky factor of semidefinite block k, if it is dense.
    pub fn dense_factor(&self, k: usize) -> Option<&Mat> {
        match &self.factors[k] {
            Factor::Dense(l) => Some(l),
            Factor::Sparse(_) => None,
        }
    }

    /// The inverse, with zeros in free blocks.
    pub fn inverse(&self, layout: &Layout) -> Buffer {
        let mut inverse = Buffer::stale(layout.len);
        for block in &layout.blocks {
            let (z, out) = (block.of(&self.values), block.of_mut(&mut inverse));
            match block.cone {
                Cone::Nonnegative(_) => out.iter_mut().zip(z).for_each(|(out, z)| *out = 1.0 / z),
                Cone::SecondOrder(_) => second_order::invert(z, out),
                Cone::Semidefinite(_) => {}
                _ => out.fill(0.0),
            }
        }
        let blocks = self.factors.iter().zip(layout.split_matrices(&mut inverse));
        parallel::map(layout.shared_work() / 4.0, blocks, |(factor, out)| factor.invert(out));
        inverse
    }

    /// The negative of the barrier.
    pub fn log_det(&self, layout: &Layout) -> f64 {
        let of_vector = |block: &Block| match block.cone {
            Cone::Nonnegative(_) => block.of(&self.values).iter().map(|x| x.ln()).sum(),
            Cone::SecondOrder(_) => 0.5 * second_order::det(block.of(&self.values)).ln(),
            _ => 0.0,
        };
        layout.blocks.iter().map(of_vector).chain(self.factors.iter().map(Factor::log_det)).sum()
    }

    /// Visits the eigenvalues of d relative to this point in the vector blocks, each with its weight in the barrier.
    fn vector_eigenvalues(&self, layout: &Layout, d: &[f64], mut visit: impl FnMut(f64, f64)) {
        for block in &layout.blocks {
            let (x, d) = (block.of(&self.values), block.of(d));
            match block.cone {
                Cone::Nonnegative(_) => x.iter().zip(d).for_each(|(x, d)| visit(d / x, 1.0)),
                Cone::SecondOrder(_) => {
                    second_order::relative_eigenvalues(x, d).into_iter().for_each(|l| visit(l, 0.5))
                }
                _ => {}
            }
        }
    }

    /// Pairs (λ, weight) with log det(x + αd) = log det x + Σ weight·ln(1 + αλ).
    pub fn relative_eigenvalues(&self, layout: &Layout, d: &[f64]) -> Vec<(f64, f64)> {
        let mut all = Vec::new();
        self.vector_eigenvalues(layout, d, |lambda, weight| all.push((lambda, weight)));
        for (block, factor) in layout.matrices.iter().zip(&self.factors) {
            all.extend(factor.relative_eigenvalues(block.of(d)).into_iter().map(|lambda| (lambda, 1.0)));
        }
        all
    }

    /// The step along d to the boundary, by (3.8), or `cap` if that is shorter. Zero if d is not finite.
    pub fn max_step(&self, layout: &Layout, d: &[f64], cap: f64, search: StepSearch) -> f64 {
        let lower = |smallest: f64, lambda: f64| if lambda.is_nan() { f64::NEG_INFINITY } else { smallest.min(lambda) };
        let mut smallest = -1.0 / cap;
        self.vector_eigenvalues(layout, d, |lambda, _| smallest = lower(smallest, lambda));
        for (block, factor) in layout.matrices.iter().zip(&self.factors) {
            let (n, d) = (block.size(), block.of(d));
            let lambda = match search {
                StepSearch::Lanczos(accuracy) if n > SMALL_BLOCK => {
                    factor.smallest_relative_eigenvalue(d, -smallest, accuracy)
                }
                _ => {
                    // Most blocks allow the step found so far, which a factorisation shows more cheaply.
                    let mut end = Mat::square(block.of(&self.values), n);
                    vector::axpy(&mut end.values, -1.0 / smallest, d);
                    if dense::cholesky(end).is_ok() { smallest } else { factor.relative_eigenvalues(d)[0] }
                }
            };
            smallest = lower(smallest, lambda);
        }
        -1.0 / smallest
    }

    /// ‖Z^½·K·Z^½‖ for this point Z.
    pub fn weighted_norm(&self, layout: &Layout, k: &[f64]) -> f64 {
        let square = |block: &Block| {
            let (z, k, n) = (block.of(&self.values), block.of(k), block.size());
            match block.cone {
                Cone::Semidefinite(_) => {
                    let product = dense::multiply(dense::view(z, n, n), dense::view(k, n, n));
                    vector::dot(&product.values, &product.transposed().values)
                }
                Cone::SecondOrder(_) => 2.0 * vector::dot(z, k).powi(2) - second_order::det(z) * second_order::det(k),
                _ => z.iter().zip(k).map(|(z, k)| (z * k).powi(2)).sum(),
            }
        };
        layout.blocks.iter().map(square).sum::<f64>().max(0.0).sqrt()
    }

    /// The smallest eigenvalue of the product of this primal point and z.
    pub fn smallest_product(&self, layout: &Layout, z: &[f64]) -> f64 {
        let of_vector = |block: &Block| {
            let (x, z) = (block.of(&self.values), block.of(z));
            match block.cone {
                Cone::Nonnegative(_) => x.iter().zip(z).map(|(x, z)| x * z).fold(f64::INFINITY, f64::min),
                Cone::SecondOrder(_) => second_order::smallest_product(x, z),
                _ => f64::INFINITY,
            }
        };
        let of_matrices = layout.matrices.iter().enumerate().filter_map(|(k, block)| {
            self.dense_factor(k).map(|l| semidefinite::product_eigenvalues(l, block.of(z))[0])
        });
        layout.blocks.iter().map(of_vector).chain(of_matrices).fold(f64::INFINITY, f64::min)
    }
}
