//! Single and double precision behind one name, for the kernels that run in either.
//!
//! The loops are plain `for`s: an iterator's `fold` may not be inlined, and would then miss the wide instructions.

use std::ops::{Add, AddAssign, Mul, MulAssign};

/// As many partial sums as fill two of the widest registers in single precision.
const LANES: usize = 32;

/// See [`Real::narrow`].
pub const LEAST_SINGLE: f64 = 1e-15;

pub trait Real:
    faer::traits::RealField + Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> + AddAssign + MulAssign
{
    /// Rounds a number of size at most about 1. One so small that its products would be subnormal, and slow, becomes 0.
    fn narrow(value: f64) -> Self;

    fn widen(self) -> f64;
}

impl Real for f64 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

impl Real for f32 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        if value.abs() < LEAST_SINGLE { 0.0 } else { value as f32 }
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

#[inline(always)]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [T::default(); LANES];
    for (a, b) in a.iter().zip(b) {
        for k in 0..LANES {
            sums[k] += a[k] * b[k];
        }
    }
    let mut eight = [T::default(); 8];
    for k in 0..8 {
        eight[k] = (sums[k] + sums[k + 8]) + (sums[k + 16] + sums[k + 24]);
    }
    let (a, a_rest) = a_rest.as_chunks::<8>();
    let (b, b_rest) = b_rest.as_chunks::<8>();
    for (a, b) in a.iter().zip(b) {
        for k in 0..8 {
            eight[k] += a[k] * b[k];
        }
    }
    let mut total = ((eight[0] + eight[4]) + (eight[1] + eight[5])) + ((eight[2] + eight[6]) + (eight[3] + eight[7]));
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        total += a * b;
    }
    total.widen()
}

#[inline(always)]
pub fn axpy<T: Real>(y: &mut [T], alpha: T, x: &[T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}
