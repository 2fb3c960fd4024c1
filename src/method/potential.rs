//! Primal-dual potential reduction (Ye; Luenberger and Ye §6.6): descend on
//!
//! ```text
//! ψ = (n + ρ)·ln(X•Z) − ln det X − ln det Z
//! ```
//!
//! along the Newton direction with σ = n/(n + ρ). With Nesterov–Todd scaling and ρ ≥ √n, ψ falls by 0.2 or more.

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::BrentOpt;

use super::algorithm::Algorithm;
use super::embedding::{Embedded, EmbeddedDirection};
use crate::linalg::vector::dot;
use crate::newton::{Failure, Session};
use crate::run::Run;
use crate::schur::strategy::Stage;

/// n + ρ.
pub fn gap_weight(run: &Run, n: f64) -> f64 {
    n + (run.settings.step.rho * n).max(n.sqrt())
}

/// ψ of the point before its division by τ.
fn potential(run: &Run, at: &Embedded) -> f64 {
    let layout = &run.problem.layout;
    let n = Embedded::degree(run);
    let weight = gap_weight(run, n);
    weight * at.gap().ln() - at.point.x.log_det(layout) - at.point.z.log_det(layout) - at.kappa.ln()
        + 2.0 * (weight - n) * at.tau.ln()
}

/// The change of ψ along a direction. With the eigenvalues at hand, each value costs O(n).
struct PotentialLine {
    weight: f64,
    /// The gap changes by this fraction in a full step.
    slope: f64,
    /// Pairs of an eigenvalue and its weight in the barrier.
    eigenvalues: Vec<(f64, f64)>,
}

impl CostFunction for PotentialLine {
    type Param = f64;
    type Output = f64;

    fn cost(&self, step: &f64) -> Result<f64, argmin::core::Error> {
        let barrier: f64 = self.eigenvalues.iter().map(|(lambda, weight)| weight * (step * lambda).ln_1p()).sum();
        Ok(self.weight * (step * self.slope).ln_1p() - barrier)
    }
}

fn best_step(run: &Run, at: &Embedded, d: &EmbeddedDirection, weight: f64) -> Option<f64> {
    let layout = &run.problem.layout;
    let slope = Embedded::degree(run) / weight - 1.0;
    let mut eigenvalues = vec![(d.dtau, 1.0), (d.dkappa / at.kappa, 1.0)];
    eigenvalues.extend(at.point.x.relative_eigenvalues(layout, &d.direction.dx));
    eigenvalues.extend(at.point.z.relative_eigenvalues(layout, &d.direction.dz));
    let boundary = -1.0 / eigenvalues.iter().map(|&(lambda, _)| lambda).fold(slope, f64::min);
    let search = BrentOpt::new(0.0, 0.999 * boundary).set_tolerance(1e-4, 1e-10);
    let result = Executor::new(PotentialLine { weight, slope, eigenvalues }, search)
        .configure(|state| state.max_iters(60))
        .run()
        .ok()?;
    result.state().get_best_param().copied()
}

/// Ye's (7): α/(‖V^−½‖·‖σμV^−½ − V^½‖_F), where V has the eigenvalues of XZ.
fn fixed_step(run: &Run, at: &Embedded, z_inverse: &[f64], sigma: f64) -> f64 {
    let n = Embedded::degree(run);
    let mu = at.gap() / n;
    let inverse_trace = dot(&at.point.x.inverse(&run.problem.layout), z_inverse) + 1.0 / at.kappa;
    let square = (sigma * mu).powi(2) * inverse_trace - 2.0 * sigma * mu * n + at.gap();
    run.settings.step.fixed * (at.centrality(run) * mu / square).sqrt()
}

pub struct Potential;

impl Algorithm for Potential {
    type State = Embedded;

    fn step(&mut self, session: &mut Session, point: &Embedded) -> Result<Embedded, Failure> {
        let run = session.run;
        let n = Embedded::degree(session.run);
        let weight = gap_weight(run, n);
        let (direction, fixed) = session.with_embedded_newton(point, |newton| {
            let fixed = (run.settings.step.fixed > 0.0).then(|| fixed_step(run, point, newton.z_inverse(), n / weight));
            Ok((newton.direction(n / weight, None, Stage::Corrector)?, fixed))
        })?;
        let step = fixed
            .or_else(|| run.timing_steps(|| best_step(run, point, &direction, weight)))
            .ok_or(Failure::NoProgress)?;
        let next = point.backtrack(session, &direction, step, 0.8, |_| true)?;
        session.record.potential = Some(potential(run, &next));
        Ok(next)
    }
}
