//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952), instrumented.

use super::lanczos::Tridiagonal;
use super::vector::{axpy, combine, dot, norm};

/// What a stopping rule may look at.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// ‖r‖ by the recurrence.
    pub residual: f64,
    /// α of the last step, x ← x + αp, or 0 before the first.
    pub alpha: f64,
    /// β of the last step's direction, p ← P⁻¹r + βp, or 0 before the second.
    pub beta: f64,
    /// α_k·r_kᵀz_k of each step: by how much it lowered the error's energy eᵀMe.
    pub energy_drops: Vec<f64>,
    /// The Lanczos matrix of the preconditioned operator, which α and β give free.
    pub lanczos: Tridiagonal,
}

impl Progress {
    /// The steps so far.
    pub fn steps(&self) -> usize {
        self.energy_drops.len()
    }

    /// The error's energy a few steps ago, estimated from below by what was gained since.
    pub fn recent_energy(&self) -> f64 {
        let window = (self.steps() / 5).max(3);
        if self.steps() < window { f64::INFINITY } else { self.energy_drops.iter().rev().take(window).sum() }
    }
}

/// Why a Krylov method stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// The stopping rule was content.
    Converged,
    /// It was not, within the steps allowed.
    StepLimit,
    /// A curvature that should be positive was not: rounding has taken over.
    Breakdown,
}

/// Improves `x`, whose residual h − Mx is `r`, until `done` is content.
pub fn conjugate_gradients(
    multiply: impl FnMut(&[f64], &mut [f64]),
    precondition: impl FnMut(&mut [f64]),
    x: &mut [f64],
    r: &mut [f64],
    max_steps: usize,
    mut done: impl FnMut(&Progress, &[f64]) -> bool,
) -> (End, Progress) {
    conjugate_gradients_with_residual(multiply, precondition, x, r, max_steps, |progress, x, _| done(progress, x))
}

/// The same, where `done` sees r after x.
pub fn conjugate_gradients_with_residual(
    mut multiply: impl FnMut(&[f64], &mut [f64]),
    mut precondition: impl FnMut(&mut [f64]),
    x: &mut [f64],
    r: &mut [f64],
    max_steps: usize,
    mut done: impl FnMut(&Progress, &[f64], &[f64]) -> bool,
) -> (End, Progress) {
    let mut progress = Progress { residual: norm(r), ..Progress::default() };
    let mut z = r.to_vec();
    let mut p = vec![0.0; r.len()];
    let mut mp = vec![0.0; r.len()];
    let mut last_rz = f64::INFINITY;
    let mut last_alpha = f64::INFINITY;
    // The recurrence goes on falling below this, but the true residual does not.
    let exhausted = 1e-16 * progress.residual;
    let end = loop {
        if done(&progress, x, r) || progress.residual <= exhausted {
            break End::Converged;
        }
        if progress.steps() >= max_steps {
            break End::StepLimit;
        }
        z.copy_from_slice(r);
        precondition(&mut z);
        let rz = dot(r, &z);
        let beta = rz / last_rz;
        combine(&mut p, beta, 1.0, &z);
        multiply(&p, &mut mp);
        let alpha = rz / dot(&p, &mp);
        if !(rz > 0.0 && alpha > 0.0 && alpha.is_finite()) {
            break End::Breakdown;
        }
        axpy(x, alpha, &p);
        axpy(r, -alpha, &mp);
        if progress.steps() > 0 {
            progress.lanczos.beside.push(beta.sqrt() / last_alpha);
        }
        progress.lanczos.diagonal.push(1.0 / alpha + beta / last_alpha);
        progress.energy_drops.push(alpha * rz);
        progress.residual = norm(r);
        progress.alpha = alpha;
        progress.beta = beta;
        last_rz = rz;
        last_alpha = alpha;
    };
    (end, progress)
}

#[cfg(test)]
mod tests {
    use argmin::core::{Executor, Operator, State};
    use argmin::solver::conjugategradient::ConjugateGradient;

    use super::*;
    use crate::linalg::dense::{self, Mat};
    use crate::linalg::random::Random;
    use crate::linalg::vector::difference;

    struct Product<'a>(&'a Mat);

    impl Operator for Product<'_> {
        type Param = Vec<f64>;
        type Output = Vec<f64>;
        fn apply(&self, v: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
            Ok(dense::multiply_vector(self.0.view(), v))
        }
    }

    fn run(matrix: &Mat, rhs: &[f64], steps: usize) -> (Vec<f64>, End, Progress) {
        let mut x = vec![0.0; rhs.len()];
        let multiply = |v: &[f64], out: &mut [f64]| dense::symmetric_times(&matrix.values, v, out);
        let (end, progress) = conjugate_gradients(multiply, |_| (), &mut x, &mut rhs.to_vec(), steps, |_, _| false);
        (x, end, progress)
    }

    #[test]
    fn iterates_match_argmins() {
        let mut random = Random::new(1);
        let matrix = dense::gram(random.normal_matrix(40, 80).view());
        let rhs = random.normals(40);
        for steps in [1, 5, 15] {
            let peer = Executor::new(Product(&matrix), ConjugateGradient::<_, f64>::new(rhs.clone()))
                .configure(|state| state.param(vec![0.0; 40]).max_iters(steps as u64))
                .run()
                .unwrap();
            let (ours, ..) = run(&matrix, &rhs, steps);
            assert!(norm(&difference(&ours, peer.state().get_param().unwrap())) < 1e-10 * norm(&ours));
        }
    }

    #[test]
    fn coefficients_give_the_extreme_eigenvalues_and_the_energy() {
        let matrix = Mat::from_fn(8, 8, |i, j| if i == j { 1.0 + i as f64 } else { 0.0 });
        let (x, _, progress) = run(&matrix, &[1.0; 8], 8);
        assert!((progress.lanczos.largest() / progress.lanczos.smallest() - 8.0).abs() < 1e-6);
        assert!((progress.energy_drops.iter().sum::<f64>() - dot(&x, &[1.0; 8])).abs() < 1e-12);
    }

    #[test]
    fn a_zero_right_hand_side_needs_no_step() {
        let (x, end, progress) = run(&Mat::identity(3), &[0.0; 3], 3);
        assert_eq!((x, end, progress.steps()), (vec![0.0; 3], End::Converged, 0));
    }
}
