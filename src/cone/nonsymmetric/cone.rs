//! A family's cone, with the barrier F, or its dual, with the conjugate of F.

use std::sync::Arc;

use super::barrier::Barrier;
use super::family::Family;
use super::scaling::TripleScaling;
use super::triple::{Triple, dot, plus, times, triple};
use crate::cone::geometry::{BlockScaling, Geometry, Inside, Pair, StepSearch, proof};
use crate::linalg::vector::max_abs;
use crate::linalg::{NotPositiveDefinite, Symbolic};

const DEGREE: usize = 3;
/// The relative accuracy of a step to the boundary, and of a violation.
const BRACKET: f64 = 1e-4;
/// Both cones hold the ball of radius 1/this around the centre, in the largest entry.
const REACH: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Nonsymmetric {
    pub family: Family,
    pub is_dual: bool,
}

/// The least t in (`low`, `high`] at which `holds`, from above. Halving the exponent's range serves every magnitude.
fn threshold(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    while high > (1.0 + BRACKET) * low {
        let middle = low.sqrt() * high.sqrt();
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

impl Nonsymmetric {
    fn dual(self) -> Self {
        Self { is_dual: !self.is_dual, ..self }
    }

    fn margin(self, v: Triple) -> f64 {
        self.family.margin(v, self.is_dual)
    }

    /// The negative gradient of this side's barrier: a point of the other side.
    fn shadow(self, v: Triple) -> Triple {
        if self.is_dual { self.family.conjugate(v) } else { Barrier::at(self.family, v).shadow() }
    }
}

impl Geometry for Nonsymmetric {
    fn degree(&self, _n: usize) -> usize {
        DEGREE
    }

    fn axes(&self, _n: usize) -> usize {
        1
    }

    fn axes_of(&self, _i: usize, _j: usize) -> [usize; 2] {
        [0, 0]
    }

    fn centre(&self) -> Option<[f64; 3]> {
        Some(self.family.centre())
    }

    /// The least multiple of the centre that brings v in, as −λmin is in a symmetric cone.
    fn violation(&self, v: &[f64], _n: usize) -> f64 {
        let size = max_abs(v);
        if !size.is_finite() {
            return f64::NAN;
        }
        if self.margin(triple(v)) >= 0.0 {
            return 0.0;
        }
        let v = triple(v).map(|v| v / size);
        let centre = self.family.centre();
        size * threshold(f64::MIN_POSITIVE, REACH, |t| self.margin(plus(v, t, centre)) >= 0.0)
    }

    fn dual_violation(&self, v: &[f64], n: usize) -> f64 {
        self.dual().violation(v, n)
    }

    fn terms(&self) -> usize {
        3
    }

    fn inside(&self, v: &[f64], _n: usize, _: Option<&Arc<Symbolic>>) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        proof(*self, self.margin(triple(v)) > 0.0)
    }
}

impl Inside for Nonsymmetric {
    fn invert(&self, v: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.shadow(triple(v)));
    }

    fn log_det(&self, v: &[f64]) -> f64 {
        match self.is_dual {
            true => DEGREE as f64 + Barrier::at(self.family, self.shadow(triple(v))).value(),
            false => -Barrier::at(self.family, triple(v)).value(),
        }
    }

    /// There are none, and the methods that need them refuse these cones.
    fn relative_eigenvalues(&self, _v: &[f64], _d: &[f64], visit: &mut dyn FnMut(f64, f64)) {
        visit(f64::NAN, DEGREE as f64);
    }

    /// −t for the least t at which t·v + d is inside.
    fn least_relative_eigenvalue(&self, v: &[f64], d: &[f64], known: f64, _search: StepSearch) -> f64 {
        let holds = |t: f64| self.margin(plus(triple(d), t, triple(v))) > 0.0;
        let mut low = -known;
        let mut high = (-known).max(f64::MIN_POSITIVE);
        while high.is_finite() && !holds(high) {
            (low, high) = (high, 4.0 * high);
        }
        if high.is_finite() && low > 0.0 { -threshold(low, high, holds) } else { -high }
    }

    /// kᵀ∇²⁻¹k, with the Hessian of this side's barrier.
    fn weighted_square(&self, v: &[f64], k: &[f64]) -> f64 {
        let scaled = match self.is_dual {
            true => Barrier::at(self.family, self.shadow(triple(v))).root().times(triple(k)),
            false => Barrier::at(self.family, triple(v)).root().transpose_solve(triple(k)),
        };
        dot(scaled, scaled)
    }

    /// The harmonic mean of the products, which unlike them exists here.
    fn smallest_product(&self, x: &[f64], z: &[f64]) -> f64 {
        let shadows = times(1.0 / DEGREE as f64, self.shadow(triple(x)));
        dot(shadows, self.dual().shadow(triple(z))).recip()
    }

    fn scaling<'a>(&'a self, pair: Pair<'a>, diagonal: &mut [f64]) -> BlockScaling<'a> {
        diagonal.fill(0.0);
        let (v, s) = if self.is_dual { (pair.x, pair.z) } else { (pair.z, pair.x) };
        BlockScaling::Vector(Box::new(TripleScaling::new(self.family, triple(v), triple(s), self.is_dual)))
    }
}
