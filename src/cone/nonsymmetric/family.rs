//! What tells the exponential cone from a power cone: their members, those of their duals, and the map between them.

use std::fmt;

use super::triple::{Triple, times};
use crate::error::{Result, require};

/// Newton's method on the scalar equations below ends after five steps or so.
const NEWTON_STEPS: usize = 50;
/// The step after one of this relative size would be rounding.
const SETTLED: f64 = 1e-9;
/// A dual power point whose last entry is e to this power below its bound has, to rounding, a last entry of zero.
const DEEP: f64 = 40.0;

/// The α of a power cone, strictly between 0 and 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Exponent(u64);

impl Exponent {
    /// Refuses an α that is not strictly between 0 and 1.
    pub fn new(alpha: f64) -> Result<Self> {
        require!(
            alpha.is_normal() && alpha > 0.0 && alpha < 1.0,
            "a power cone's exponent must be strictly between 0 and 1, not {alpha}"
        );
        Ok(Self(alpha.to_bits()))
    }

    /// α.
    pub fn value(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl fmt::Debug for Exponent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.value().fmt(f)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Family {
    Exponential,
    Power(f64),
}

/// ln(a/b), also where the quotient is out of range.
pub fn log_ratio(a: f64, b: f64) -> f64 {
    if (a / b).is_normal() { (a / b).ln() } else { a.ln() - b.ln() }
}

/// a^α·b^(1−α).
pub fn mean(alpha: f64, a: f64, b: f64) -> f64 {
    b * (alpha * log_ratio(a, b)).exp()
}

/// The positive root of an increasing function, given with its derivative.
fn root(mut w: f64, function: impl Fn(f64) -> [f64; 2]) -> f64 {
    for _ in 0..NEWTON_STEPS {
        let [value, slope] = function(w);
        let step = value / slope;
        w = (w - step).max(0.1 * w);
        if step.abs() <= SETTLED * w {
            break;
        }
    }
    w
}

impl Family {
    /// The point e = −∇F(e), which lies inside both the cone and its dual.
    pub fn centre(self) -> Triple {
        match self {
            Self::Exponential => [1.290_927_709_856_958, 0.805_102_001_584_795_4, -0.827_838_399_065_678_6],
            Self::Power(alpha) => [(1.0 + alpha).sqrt(), (2.0 - alpha).sqrt(), 0.0],
        }
    }

    /// A linear map that takes the dual cone onto the cone.
    fn mirrored(self, s: Triple) -> Triple {
        match self {
            Self::Exponential => [s[0], -s[2], s[2] - s[1]],
            Self::Power(alpha) => [s[0] / alpha, s[1] / (1.0 - alpha), s[2]],
        }
    }

    /// Positive inside the cone, or inside its dual; zero on the boundary; otherwise negative or NaN.
    pub fn margin(self, v: Triple, of_dual: bool) -> f64 {
        let [a, b, c] = if of_dual { self.mirrored(v) } else { v };
        match self {
            Self::Exponential if a > 0.0 && b > 0.0 => b * log_ratio(a, b) - c,
            Self::Power(alpha) if a > 0.0 && b > 0.0 => mean(alpha, a, b) - c.abs(),
            Self::Exponential if a >= 0.0 && b == 0.0 && c <= 0.0 => 0.0,
            Self::Power(_) if a >= 0.0 && b >= 0.0 && c == 0.0 => 0.0,
            _ => f64::NEG_INFINITY,
        }
    }

    /// The v with −∇F(v) = s, for an s inside the dual cone.
    pub fn conjugate(self, s: Triple) -> Triple {
        let margin = self.margin(s, true);
        match self {
            // With w = −1/(s₂v₁), the three equations leave w + ln(1 + w) = margin/−s₂.
            Self::Exponential => {
                let r = -s[2];
                let depth = margin / -s[2];
                let start = (0.5 * depth).max(depth - depth.ln_1p());
                let w = root(start, |w| [w + w.ln_1p() - depth, 1.0 + 1.0 / (1.0 + w)]);
                times(1.0 / w, [(1.0 + w) / s[0], 1.0 / r, (log_ratio(r, s[0]) + w.ln_1p() - w) / r])
            }
            // With w = −1/(s₂v₂), they leave h(w) = depth. exp(2h) is nearly linear, so that is what is solved.
            Self::Power(alpha) => {
                let beta = 1.0 - alpha;
                let depth = (margin / s[2].abs()).ln_1p().min(DEEP);
                let first = (1.0 + alpha) / alpha;
                let second = (1.0 + beta) / beta;
                let goal = (2.0 * depth).exp_m1();
                let w = root(0.25 * goal, |w| {
                    let h = alpha * (first * w).ln_1p() + beta * (second * w).ln_1p() - 0.5 * (2.0 * w).ln_1p();
                    let slope =
                        (1.0 + alpha) / (1.0 + first * w) + (1.0 + beta) / (1.0 + second * w) - 1.0 / (1.0 + 2.0 * w);
                    let value = (2.0 * h).exp_m1();
                    [value - goal, 2.0 * slope * (1.0 + value)]
                });
                let a = (1.0 + alpha + alpha / w) / s[0];
                let b = (1.0 + beta + beta / w) / s[1];
                [a, b, -(mean(alpha, a, b) / (1.0 + 2.0 * w).sqrt()).copysign(s[2])]
            }
        }
    }
}
