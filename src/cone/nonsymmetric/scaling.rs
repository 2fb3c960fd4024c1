//! The scaling and the corrector of Dahl and Andersen (Math. Programming 194, 2022).
//!
//! Of x and z, call v the one whose cone has the barrier F, and s the other. W is the BFGS update of μ∇²F(v) with
//! Wv = s and Wṽ = s̃, where s̃ = −∇F(v) and −∇F(ṽ) = s. It is found in the space where ∇²F(v) is the identity, and
//! kept as three terms of rank one, so it is positive definite whatever the rounding.

use std::array::from_fn;

use super::barrier::Barrier;
use super::family::Family;
use super::triple::{TriangularRoot, Triple, cross, dot, plus, times, triple, unit};
use crate::cone::geometry::VectorScaling;

/// Below this δvᵀδs/μ the pair is central but for rounding, and the second equation follows from the first.
const CENTRAL: f64 = 1e-9;

pub struct TripleScaling {
    /// H = Σ u·uᵀ.
    terms: [Triple; 3],
    barrier: Barrier,
    root: TriangularRoot,
    v_is_x: bool,
}

/// The terms of W, where ∇²F(v) = I and so s̃ = v.
fn update(v: Triple, s: Triple, shadow: Triple) -> [Triple; 3] {
    let gap = dot(v, s);
    let mu = dot(v, s) / dot(v, v);
    let dv = plus(v, -mu, shadow);
    let ds = plus(s, -mu, v);
    // Rounding in ṽ lies mostly along v.
    let dv = plus(dv, -dot(dv, s) / gap, v);
    let (second, normal) = if dot(dv, ds) > CENTRAL * mu {
        (times(dot(dv, ds).sqrt().recip(), ds), unit(cross(v, dv)))
    } else {
        let smallest = (0..3).min_by(|&i, &j| v[i].abs().total_cmp(&v[j].abs()));
        let across = unit(cross(v, from_fn(|i| f64::from(Some(i) == smallest))));
        (times(mu.sqrt(), across), unit(cross(v, across)))
    };
    [times(gap.sqrt().recip(), s), second, times(mu.sqrt(), normal)]
}

impl TripleScaling {
    pub fn new(family: Family, v: Triple, s: Triple, v_is_x: bool) -> Self {
        let barrier = Barrier::at(family, v);
        let root = barrier.root();
        let w = update(root.times(v), root.transpose_solve(s), root.times(family.conjugate(s)));
        let terms = if v_is_x {
            let volume = dot(w[0], cross(w[1], w[2]));
            from_fn(|k| root.solve(times(1.0 / volume, cross(w[(k + 1) % 3], w[(k + 2) % 3]))))
        } else {
            w.map(|term| root.transpose_times(term))
        };
        Self { terms, barrier, root, v_is_x }
    }

    fn apply(&self, d: Triple) -> Triple {
        self.terms.iter().fold([0.0; 3], |sum, &u| plus(sum, dot(u, d), u))
    }
}

impl VectorScaling for TripleScaling {
    fn complete(&self, d: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.apply(triple(d)));
    }

    fn weight(&self, _term: usize) -> f64 {
        1.0
    }

    fn entry(&self, term: usize, i: usize) -> f64 {
        self.terms[term][i]
    }

    /// −½∇³F[Δv, ∇²F⁻¹Δs], which lies in the space of s.
    fn second_order_term(&self, _z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        let (dv, ds) = if self.v_is_x { (triple(dx), triple(dz)) } else { (triple(dz), triple(dx)) };
        let term = times(-0.5, self.barrier.third(dv, self.root.solve(self.root.transpose_solve(ds))));
        out.copy_from_slice(&if self.v_is_x { self.apply(term) } else { term });
    }
}
