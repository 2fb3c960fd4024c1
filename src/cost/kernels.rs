//! What an operation weighs, by the kind of kernel that does it.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

/// Floating-point operations, and the same weighted by how fast their kind of kernel runs.
///
/// The weights are constants, not measurements of the run, so that decisions based on them repeat.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Cost {
    /// As counted.
    pub operations: f64,
    /// In operations of a large matrix product.
    pub work: f64,
}

impl Cost {
    fn weighted(operations: f64, weight: f64) -> Self {
        Self { operations, work: weight * operations }
    }

    /// Matrix products and factorisations.
    pub fn dense(operations: f64) -> Self {
        Self::weighted(operations, 1.0)
    }

    /// Vector instructions on data in the cache.
    pub fn vectorized(operations: f64) -> Self {
        Self::weighted(operations, 4.0)
    }

    /// Kernels that read each number once, from memory.
    pub fn streamed(operations: f64) -> Self {
        Self::weighted(operations, 10.0)
    }

    /// Indexed loops, one number at a time.
    pub fn scalar(operations: f64) -> Self {
        Self::weighted(operations, 30.0)
    }

    /// A dense Cholesky factorisation.
    pub fn cholesky(order: usize) -> Self {
        Self::dense((order as f64).powi(3) / 3.0) + Self::streamed((order as f64).powi(2) * 4.0).work_only()
    }

    /// A solve with a factor of this many doubles. One that outgrows the cache is read at half the speed.
    pub fn substitution(entries: f64) -> Self {
        const CACHED: f64 = 4e6;
        let cost = Self::streamed(4.0 * entries);
        if entries > CACHED { cost + cost.work_only() } else { cost }
    }

    /// Data movement, which takes time but is no arithmetic.
    pub fn work_only(self) -> Self {
        Self { operations: 0.0, ..self }
    }
}

impl Add for Cost {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { operations: self.operations + other.operations, work: self.work + other.work }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Cost {
    type Output = Self;
    fn mul(self, times: f64) -> Self {
        Self { operations: times * self.operations, work: times * self.work }
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), Add::add)
    }
}
