//! Vector registers by name, for the loops that the compiler does not vectorise reliably.

use super::real::Real;

/// Four doubles, and eight singles.
pub type Doubles = [f64; 4];
pub type Singles = [f32; 8];

/// A processor's instructions for them. The defaults need none.
pub trait Registers: Copy {
    /// a·b + c.
    #[inline(always)]
    fn add_doubles(self, a: Doubles, b: Doubles, c: Doubles) -> Doubles {
        std::array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    /// a·b + c.
    #[inline(always)]
    fn add_singles(self, a: Singles, b: Singles, c: Singles) -> Singles {
        std::array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    /// Each by [`Real::narrow`].
    #[inline(always)]
    fn narrowed(self, values: [f64; 8]) -> Singles {
        values.map(f32::narrow)
    }

    #[inline(always)]
    fn transposed(self, square: [Doubles; 4]) -> [Doubles; 4] {
        std::array::from_fn(|i| std::array::from_fn(|j| square[j][i]))
    }
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Registers for Portable {}

#[cfg(target_arch = "x86_64")]
impl Registers for pulp::x86::V3 {
    #[inline(always)]
    fn add_doubles(self, a: Doubles, b: Doubles, c: Doubles) -> Doubles {
        pulp::cast(self.mul_add_f64x4(pulp::cast(a), pulp::cast(b), pulp::cast(c)))
    }

    #[inline(always)]
    fn add_singles(self, a: Singles, b: Singles, c: Singles) -> Singles {
        pulp::cast(self.mul_add_f32x8(pulp::cast(a), pulp::cast(b), pulp::cast(c)))
    }

    #[inline(always)]
    fn narrowed(self, values: [f64; 8]) -> Singles {
        let [low, high] = pulp::cast(values);
        let rounded = pulp::cast([self.avx._mm256_cvtpd_ps(low), self.avx._mm256_cvtpd_ps(high)]);
        let least = self.splat_f32x8(super::real::LEAST_SINGLE as f32);
        let is_negligible = self.cmp_lt_f32x8(self.abs_f32x8(rounded), least);
        pulp::cast(self.select_f32x8(is_negligible, self.splat_f32x8(0.0), rounded))
    }

    #[inline(always)]
    fn transposed(self, square: [Doubles; 4]) -> [Doubles; 4] {
        const LOW_HALVES: i32 = 0x20;
        const HIGH_HALVES: i32 = 0x31;
        let [a, b, c, d] = pulp::cast(square);
        let avx = self.avx;
        let even = [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)];
        let odd = [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)];
        pulp::cast([
            avx._mm256_permute2f128_pd::<LOW_HALVES>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<LOW_HALVES>(odd[0], odd[1]),
            avx._mm256_permute2f128_pd::<HIGH_HALVES>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<HIGH_HALVES>(odd[0], odd[1]),
        ])
    }
}

/// Runs a loop with the best [`Registers`] of this processor. What it calls must be inlined.
macro_rules! with_registers {
    (|$registers:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($registers) = pulp::x86::V3::try_new() {
                // As in `simd`.
                let once = $crate::linalg::Once;
                break 'chosen $registers.vectorize(
                    #[inline(always)]
                    || {
                        let _consumed = once;
                        $body
                    },
                );
            }
            let $registers = $crate::linalg::registers::Portable;
            $body
        }
    };
}
pub(super) use with_registers;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn this_processors_registers_agree_with_the_portable_ones() {
        let square: [Doubles; 4] = std::array::from_fn(|i| std::array::from_fn(|j| (4 * i + j) as f64));
        let [a, b, c, _] = square;
        let singles: Singles = std::array::from_fn(|lane| lane as f32);
        let mixed = [0.1, -0.1, 1e-14, -1e-16, 1e-300, 0.0, 3.0, -1e20];
        with_registers!(|registers| {
            assert_eq!(registers.transposed(square), Portable.transposed(square));
            assert_eq!(registers.narrowed(mixed), Portable.narrowed(mixed));
            assert_eq!(registers.add_doubles(a, b, c), [8.0, 14.0, 22.0, 32.0]);
            assert_eq!(registers.add_singles(singles, singles, singles), singles.map(|x| x * x + x));
        });
        assert_eq!(Portable.transposed(square)[1], [1.0, 5.0, 9.0, 13.0]);
    }
}
