//! Single and double precision behind one name, for the kernels that run in either.

use std::ops::{Add, AddAssign, Mul, MulAssign};

/// As many partial sums as fill two of the widest registers in single precision.
const LANES: usize = 32;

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
        if value.abs() < 1e-15 { 0.0 } else { value as f32 }
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

#[inline(always)]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [T::default(); LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter_mut().zip(a_rest).zip(b_rest).for_each(|((sum, &a), &b)| *sum += a * b);
    let quarter: [T; 8] = std::array::from_fn(|k| (sums[k] + sums[k + 8]) + (sums[k + 16] + sums[k + 24]));
    let pair: [T; 4] = std::array::from_fn(|k| quarter[k] + quarter[k + 4]);
    ((pair[0] + pair[2]) + (pair[1] + pair[3])).widen()
}

#[inline(always)]
pub fn axpy<T: Real>(y: &mut [T], alpha: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += alpha * x);
}
