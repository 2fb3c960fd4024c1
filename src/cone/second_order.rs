//! The second-order cone as a Jordan algebra (Alizadeh and Goldfarb, Math. Programming 95, 2003).
//!
//! With J = diag(1, −I): det x = xᵀJx, x⁻¹ = Jx/det x and x∘z = (xᵀz, x₀z̄ + z₀x̄). The central path is x∘z = μe₀.

use std::sync::Arc;

use super::geometry::{Band, BlockScaling, Geometry, Inside, Pair, VectorScaling, proof, shortfall};
use crate::linalg::vector::{self, dot_inline as dot};
use crate::linalg::{NotPositiveDefinite, Symbolic};

pub struct SecondOrder;

impl Geometry for SecondOrder {
    fn degree(&self, _n: usize) -> usize {
        1
    }

    fn axes(&self, _n: usize) -> usize {
        1
    }

    fn axes_of(&self, _i: usize, _j: usize) -> [usize; 2] {
        [0, 0]
    }

    fn violation(&self, v: &[f64], _n: usize) -> f64 {
        shortfall(smallest_eigenvalue(v))
    }

    fn terms(&self) -> usize {
        3
    }

    fn inside(&self, v: &[f64], _n: usize, _: Option<&Arc<Symbolic>>) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
        proof(Self, smallest_eigenvalue(v) > 0.0)
    }
}

impl Inside for SecondOrder {
    fn invert(&self, v: &[f64], out: &mut [f64]) {
        invert(v, out);
    }

    fn log_det(&self, v: &[f64]) -> f64 {
        0.5 * det(v).ln()
    }

    fn relative_eigenvalues(&self, v: &[f64], d: &[f64], visit: &mut dyn FnMut(f64, f64)) {
        relative_eigenvalues(v, d).into_iter().for_each(|lambda| visit(lambda, 0.5));
    }

    fn weighted_square(&self, v: &[f64], k: &[f64]) -> f64 {
        2.0 * dot(v, k).powi(2) - det(v) * det(k)
    }

    fn smallest_product(&self, v: &[f64], z: &[f64]) -> f64 {
        let mean = dot(v, z);
        let det = det(v) * det(z);
        det / (mean + (mean * mean - det).max(0.0).sqrt())
    }

    fn centring(&self, z: &[f64], trial: [&[f64]; 2], band: Band, out: &mut [f64]) {
        let root = det(z).sqrt();
        let mut w = z.to_vec();
        let [mut trial_x, mut trial_z] = trial.map(<[f64]>::to_vec);
        invert(z, &mut w);
        vector::scale(&mut w, root);
        boost(&w, -1.0, &mut trial_x);
        boost(&w, 1.0, &mut trial_z);
        (1..out.len()).for_each(|i| out[i] = trial_x[0] * trial_z[i] + trial_z[0] * trial_x[i]);
        let mean = dot(&trial_x, &trial_z);
        let radius = tail_norm(out);
        let [low, high] = [mean - radius, mean + radius].map(|product| band.change(product) / root);
        vector::scale(out, if radius > 0.0 { 0.5 * (high - low) / radius } else { 0.0 });
        out[0] = 0.5 * (high + low);
        boost(&w, 1.0, out);
    }

    fn scaling<'a>(&'a self, Pair { x, z, hkm, .. }: Pair<'a>, diagonal: &mut [f64]) -> BlockScaling<'a> {
        let scaling = if hkm { SecondOrderScaling::hkm(x, z) } else { SecondOrderScaling::nesterov_todd(x, z) };
        diagonal.fill(scaling.gamma);
        BlockScaling::Vector(Box::new(scaling))
    }
}

fn tail_norm(x: &[f64]) -> f64 {
    dot(&x[1..], &x[1..]).sqrt()
}

fn smallest_eigenvalue(x: &[f64]) -> f64 {
    x[0] - tail_norm(x)
}

fn det(x: &[f64]) -> f64 {
    let tail = tail_norm(x);
    (x[0] - tail) * (x[0] + tail)
}

fn invert(x: &[f64], out: &mut [f64]) {
    let det = det(x);
    out.iter_mut().zip(x).for_each(|(out, x)| *out = -x / det);
    out[0] = -out[0];
}

/// The eigenvalues, ascending, of d as seen from the interior point x, where x itself is the identity.
fn relative_eigenvalues(x: &[f64], d: &[f64]) -> [f64; 2] {
    let root = det(x).sqrt();
    let head = (x[0] * d[0] - dot(&x[1..], &d[1..])) / root;
    let along = (d[0] + head) / (root + x[0]);
    let tail = x[1..].iter().zip(&d[1..]).map(|(x, d)| (d - along * x).powi(2)).sum::<f64>().sqrt();
    [(head - tail) / root, (head + tail) / root]
}

/// The hyperbolic rotation that takes e₀ to w, where det w = 1; `sign` = −1 gives its inverse.
fn boost(w: &[f64], sign: f64, v: &mut [f64]) {
    let overlap = sign * dot(&w[1..], &v[1..]);
    let along = sign * (v[0] + overlap / (1.0 + w[0]));
    v[0] = w[0] * v[0] + overlap;
    vector::axpy_inline(&mut v[1..], along, &w[1..]);
}

/// H = uvᵀ + vuᵀ − γJ, with ‖u‖ = ‖v‖.
struct SecondOrderScaling {
    u: Vec<f64>,
    v: Vec<f64>,
    gamma: f64,
    /// The rotation by w takes z to the scaled space, in which the Newton equation is written.
    w: Vec<f64>,
}

impl SecondOrderScaling {
    /// H = x·z⁻ᵀ + z⁻¹·xᵀ − (xᵀz/det z)·J.
    fn hkm(x: &[f64], z: &[f64]) -> Self {
        let mut inverse = z.to_vec();
        invert(z, &mut inverse);
        let balance = (dot(&inverse, &inverse) / dot(x, x)).powf(0.25);
        Self {
            u: vector::scaled(x, balance),
            v: vector::scaled(&inverse, 1.0 / balance),
            gamma: dot(x, z) / det(z),
            w: vector::scaled(&inverse, det(z).sqrt()),
        }
    }

    /// H = √(det x/det z)·(2wwᵀ − J).
    fn nesterov_todd(x: &[f64], z: &[f64]) -> Self {
        let x_root = det(x).sqrt();
        let z_root = det(z).sqrt();
        let length = (2.0 + 2.0 * dot(x, z) / (x_root * z_root)).sqrt();
        let mut w: Vec<f64> = x.iter().zip(z).map(|(x, z)| (x / x_root - z / z_root) / length).collect();
        w[0] = (x[0] / x_root + z[0] / z_root) / length;
        let gamma = x_root / z_root;
        let u = vector::scaled(&w, gamma.sqrt());
        Self { v: u.clone(), u, gamma, w }
    }
}

/// H is γI plus ½(u + v)(u + v)ᵀ − ½(u − v)(u − v)ᵀ − 2γe₀e₀ᵀ.
impl VectorScaling for SecondOrderScaling {
    fn weight(&self, term: usize) -> f64 {
        [0.5, if self.u == self.v { 0.0 } else { -0.5 }, -2.0 * self.gamma][term]
    }

    fn entry(&self, term: usize, i: usize) -> f64 {
        [self.u[i] + self.v[i], self.u[i] - self.v[i], f64::from(i == 0)][term]
    }

    fn complete(&self, d: &[f64], out: &mut [f64]) {
        let ud = dot(&self.u, d);
        let vd = dot(&self.v, d);
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.u[i] * vd + self.v[i] * ud + self.gamma * if i == 0 { -d[0] } else { d[i] };
        }
    }

    /// Mehrotra's term: the solution t of z̃∘t = Δx̃∘Δz̃ in the scaled space, taken back.
    fn second_order_term(&self, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]) {
        let boosted = |v: &[f64], sign| {
            let mut v = v.to_vec();
            boost(&self.w, sign, &mut v);
            v
        };
        let z = boosted(z, 1.0);
        let dx = boosted(dx, -1.0);
        let dz = boosted(dz, 1.0);
        (1..out.len()).for_each(|i| out[i] = dx[0] * dz[i] + dz[0] * dx[i]);
        out[0] = (z[0] * dot(&dx, &dz) - dot(&z[1..], &out[1..])) / det(&z);
        (1..out.len()).for_each(|i| out[i] = (out[i] - out[0] * z[i]) / z[0]);
        boost(&self.w, 1.0, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const X: [f64; 3] = [3.0, 1.0, -2.0];
    const Z: [f64; 3] = [2.0, 0.5, 1.5];

    #[test]
    fn both_scalings_take_z_to_x() {
        for scaling in [SecondOrderScaling::hkm(&X, &Z), SecondOrderScaling::nesterov_todd(&X, &Z)] {
            let mut out = [0.0; 3];
            scaling.complete(&Z, &mut out);
            assert!(vector::norm(&vector::difference(&out, &X)) < 1e-13);
            // With Δx = x and Δz = z the equation z̃∘t = x̃∘z̃ gives x back.
            scaling.second_order_term(&Z, &X, &Z, &mut out);
            assert!(vector::norm(&vector::difference(&out, &X)) < 1e-13);
        }
    }

    #[test]
    fn the_longest_step_ends_on_the_boundary() {
        let d = [-1.0, 2.0, 0.3];
        let mut end = X;
        vector::axpy(&mut end, -1.0 / relative_eigenvalues(&X, &d)[0], &d);
        assert!(smallest_eigenvalue(&end).abs() < 1e-13);
    }
}
