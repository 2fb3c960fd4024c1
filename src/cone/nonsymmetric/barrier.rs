//! The barriers of degree three (Chares, thesis, Université catholique de Louvain, 2009), in one form:
//!
//! ```text
//! F(v) = −Σ ln(φ(v₀, v₁) ± v₂) − c₀·ln v₀ − c₁·ln v₁
//! ```
//!
//! The exponential cone has φ = v₁·ln(v₀/v₁), the sign − and c = (1, 1). A power cone has φ = v₀^α·v₁^(1−α), both signs
//! and c = (1 − α, α). Either φ is concave and homogeneous, so −∇²φ = κ·uuᵀ with u = (1/v₀, −1/v₁, 0).

use super::family::{Family, log_ratio, mean};
use super::triple::{TriangularRoot, Triple, dot, plus, times};

/// F at a point inside the cone.
#[derive(Clone, Copy)]
pub struct Barrier {
    v: Triple,
    phi: f64,
    phi_gradient: Triple,
    kappa: f64,
    kappa_gradient: Triple,
    signs: &'static [f64],
    c: [f64; 2],
}

impl Barrier {
    pub fn at(family: Family, v: Triple) -> Self {
        match family {
            Family::Exponential => {
                let log = log_ratio(v[0], v[1]);
                let phi = v[1] * log;
                let phi_gradient = [v[1] / v[0], log - 1.0, 0.0];
                Self { v, phi, phi_gradient, kappa: v[1], kappa_gradient: [0.0, 1.0, 0.0], signs: &[-1.0], c: [1.0; 2] }
            }
            Family::Power(alpha) => {
                let phi = mean(alpha, v[0], v[1]);
                let beta = 1.0 - alpha;
                let phi_gradient = [alpha * phi / v[0], beta * phi / v[1], 0.0];
                let kappa = alpha * beta * phi;
                let kappa_gradient = times(alpha * beta, phi_gradient);
                Self { v, phi, phi_gradient, kappa, kappa_gradient, signs: &[-1.0, 1.0], c: [beta, alpha] }
            }
        }
    }

    /// Each ψ = φ ± v₂, with ∇ψ/ψ.
    fn faces(&self) -> impl Iterator<Item = (f64, Triple)> + '_ {
        self.signs.iter().map(|&sign| {
            let psi = self.phi + sign * self.v[2];
            (psi, times(1.0 / psi, [self.phi_gradient[0], self.phi_gradient[1], sign]))
        })
    }

    fn u(&self) -> Triple {
        [1.0 / self.v[0], -1.0 / self.v[1], 0.0]
    }

    pub fn value(&self) -> f64 {
        -self.faces().map(|(psi, _)| psi.ln()).sum::<f64>() - self.c[0] * self.v[0].ln() - self.c[1] * self.v[1].ln()
    }

    /// −∇F.
    pub fn shadow(&self) -> Triple {
        self.faces().fold([self.c[0] / self.v[0], self.c[1] / self.v[1], 0.0], |sum, (_, g)| plus(sum, 1.0, g))
    }

    /// The R with RᵀR = ∇²F.
    pub fn root(&self) -> TriangularRoot {
        let mut root = TriangularRoot::default();
        self.faces().for_each(|(_, g)| root.push(g));
        root.push(times(self.faces().map(|(psi, _)| self.kappa / psi).sum::<f64>().sqrt(), self.u()));
        root.push([self.c[0].sqrt() / self.v[0], 0.0, 0.0]);
        root.push([0.0, self.c[1].sqrt() / self.v[1], 0.0]);
        root
    }

    /// ∇³F[a, b].
    pub fn third(&self, a: Triple, b: Triple) -> Triple {
        let v = self.v;
        let u = self.u();
        let kappa = self.kappa;
        let ua = dot(u, a);
        let ub = dot(u, b);
        let du = [-b[0] * u[0] * u[0], b[1] * u[1] * u[1], 0.0];
        let of_log = |i: usize| -2.0 * self.c[i] * (a[i] / v[i]) * (b[i] / v[i]) / v[i];
        self.faces().fold([of_log(0), of_log(1), 0.0], |sum, (psi, g)| {
            let ga = dot(g, a);
            let gb = dot(g, b);
            let along_u = dot(self.kappa_gradient, b) * ua + kappa * (dot(du, a) - ub * ga - ua * gb);
            let sum = plus(sum, -2.0 * ga * gb - kappa * ua * ub / psi, g);
            plus(plus(sum, along_u / psi, u), kappa * ua / psi, du)
        })
    }
}
