//! MINRES (Paige and Saunders, SIAM J. Numer. Anal. 12, 1975): for a symmetric matrix that need not be definite, with
//! a preconditioner that is.

use super::cg::End;
use super::vector::{axpy, combine, dot, scale};

/// Solves from x = 0. `done` sees the residual's norm in P⁻¹, and x. Gives the number of steps too.
pub fn minres(
    mut multiply: impl FnMut(&[f64], &mut [f64]),
    mut precondition: impl FnMut(&mut [f64]),
    rhs: &[f64],
    x: &mut [f64],
    max_steps: usize,
    mut done: impl FnMut(f64, &[f64]) -> bool,
) -> (End, usize) {
    let zeros = || vec![0.0; rhs.len()];
    // The Lanczos vectors are v, with z = P⁻¹v, and the search directions are w.
    let mut v = rhs.to_vec();
    let mut last_v = zeros();
    let mut z = rhs.to_vec();
    let mut image = zeros();
    let mut w = zeros();
    let mut last_w = zeros();
    precondition(&mut z);
    let mut beta = dot(&v, &z).sqrt();
    let mut residual = beta;
    let [mut cos, mut last_cos] = [1.0; 2];
    let [mut sin, mut last_sin] = [0.0; 2];
    x.fill(0.0);
    for step in 0..max_steps {
        if beta == 0.0 || done(residual.abs(), x) {
            return (End::Converged, step);
        }
        scale(&mut v, beta.recip());
        scale(&mut z, beta.recip());
        multiply(&z, &mut image);
        let alpha = dot(&z, &image);
        combine(&mut last_v, -beta, 1.0, &image);
        axpy(&mut last_v, -alpha, &v);
        std::mem::swap(&mut v, &mut last_v);
        // The new column of the tridiagonal matrix, after the last two rotations.
        let far = last_sin * beta;
        let near = sin * alpha + last_cos * cos * beta;
        let pivot = cos * alpha - last_cos * sin * beta;
        combine(&mut last_w, -far, 1.0, &z);
        axpy(&mut last_w, -near, &w);
        std::mem::swap(&mut w, &mut last_w);
        z.copy_from_slice(&v);
        precondition(&mut z);
        beta = dot(&v, &z).sqrt();
        let length = pivot.hypot(beta);
        if !length.is_normal() {
            return (End::Breakdown, step);
        }
        (last_cos, last_sin, cos, sin) = (cos, sin, pivot / length, beta / length);
        scale(&mut w, length.recip());
        axpy(x, cos * residual, &w);
        residual *= -sin;
    }
    (End::StepLimit, max_steps)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};
    use crate::linalg::{Mat, dense};

    #[test]
    fn an_indefinite_system_is_solved_and_the_residual_is_told_truly() {
        let noise = Random::new(1).normal_matrix(30, 30);
        let rhs = Random::new(2).normals(30);
        let a = Mat::from_fn(30, 30, |i, j| noise[(i, j)] + noise[(j, i)]);
        let precondition = |v: &mut [f64]| v.iter_mut().enumerate().for_each(|(i, v)| *v /= 1.0 + i as f64);
        let residual = |x: &[f64]| difference(&rhs, &dense::multiply_vector(a.view(), x));
        let multiply = |v: &[f64], out: &mut [f64]| out.copy_from_slice(&dense::multiply_vector(a.view(), v));
        let mut x = vec![0.0; 30];
        let (end, _) = minres(multiply, precondition, &rhs, &mut x, 200, |told, x| {
            let r = residual(x);
            let mut z = residual(x);
            precondition(&mut z);
            assert!((dot(&r, &z).sqrt() - told).abs() < 1e-9);
            told < 1e-11
        });
        assert!(end == End::Converged && norm(&residual(&x)) < 1e-9);
    }
}
