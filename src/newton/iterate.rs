//! A primal-dual iterate, with its factors and residuals, and the move to the next.

use super::failure::Failure;
use crate::cone::{Interior, Patterns};
use crate::linalg::vector::{self, dot, norm};
use crate::linalg::{Buffer, parallel};
use crate::problem::Point;
use crate::run::{Measures, Run};
use crate::schur::equation::NewtonDirection as Direction;

/// A step whose end does not factor is cut to this fraction, at most this often.
const SHORTER: f64 = 0.8;
const SHORTENINGS: usize = 25;

pub struct Iterate {
    pub x: Interior,
    pub y: Vec<f64>,
    pub z: Interior,
    /// b − 𝒜X.
    pub primal_residual: Vec<f64>,
    /// C − 𝒜*y − Z, unless that is only rounding.
    pub dual_residual: Option<Buffer>,
    pub measures: Measures,
    pub mu: f64,
}

/// Primal and dual step lengths.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub primal: f64,
    pub dual: f64,
}

impl Steps {
    pub fn both(length: f64) -> Self {
        Self { primal: length, dual: length }
    }

    pub fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }
}

/// C − 𝒜*y − Z.
struct DualResidual {
    /// `None` if it is only rounding, which saves two products of order n.
    point: Option<Buffer>,
    norm: f64,
    /// In the user's problem.
    user_norm: f64,
}

impl DualResidual {
    fn new(run: &Run, y: &[f64], z: &[f64]) -> Self {
        let residual = run.problem.dual_residual(y, z);
        let size = norm(&residual);
        let user_norm = run.presolved.user_dual_norm(&residual, size);
        let largest = size.max(user_norm / run.presolved.rows.dual_scale);
        let is_rounding = size <= 4.0 * f64::EPSILON * norm(z);
        let is_harmless = largest <= 0.01 * run.gauge.tol * run.gauge.dual_unit();
        Self { point: (!(is_rounding && is_harmless)).then_some(residual), norm: size, user_norm }
    }
}

/// The point a step along d, shortened until it factors: an estimated step length may be too long.
fn moved(
    run: &Run,
    from: &Interior,
    mut step: f64,
    d: &[f64],
    patterns: &Patterns,
) -> Result<(Interior, f64), Failure> {
    for _ in 0..SHORTENINGS {
        match from.moved(&run.problem.layout, step, d, patterns) {
            Ok(point) => return Ok((point, step)),
            Err(_) => step *= SHORTER,
        }
    }
    Err(Failure::LeftTheCone)
}

impl Iterate {
    pub fn new(run: &Run, x: Interior, y: Vec<f64>, z: Interior) -> Self {
        let problem = run.problem;
        let primal_residual = problem.primal_residual(&x.values);
        let dual = DualResidual::new(run, &y, &z.values);
        let measures = Measures {
            primal_residual: norm(&primal_residual),
            user_primal_residual: run.gauge.user_norm(&primal_residual),
            dual_residual: dual.norm,
            user_dual_residual: dual.user_norm,
            primal: problem.objective(&x.values),
            dual: dot(&problem.b, &y),
            gap: dot(&x.values, &z.values),
            image: norm(&vector::difference(&problem.b, &primal_residual)),
        };
        Self {
            x,
            y,
            z,
            primal_residual,
            dual_residual: dual.point,
            mu: measures.gap / problem.layout.degree.max(1) as f64,
            measures,
        }
    }

    pub fn at(run: &Run, Point { x, y, z }: Point) -> Result<Self, Failure> {
        let layout = &run.problem.layout;
        match (Interior::primal(layout, x), Interior::dual(layout, z, &run.patterns)) {
            (Ok(x), Ok(z)) => Ok(Self::new(run, x, y, z)),
            _ => Err(Failure::LeftTheCone),
        }
    }

    /// The fraction τ of the steps to the boundary, and at most 1. A `rough` answer is cheaper.
    pub fn step_lengths(&self, run: &Run, direction: &Direction, tau: f64, rough: bool) -> Steps {
        run.timing_steps(|| self.untimed_step_lengths(run, direction, tau, rough))
    }

    pub(super) fn untimed_step_lengths(&self, run: &Run, direction: &Direction, tau: f64, rough: bool) -> Steps {
        let layout = &run.problem.layout;
        let search = run.step_search(rough);
        let length = |point: &Interior, d: &[f64]| (tau * point.max_step(layout, d, 1.0 / tau, search)).min(1.0);
        let work =
            if layout.has_many_matrices() || layout.has_rival_matrices() { 0.0 } else { 40.0 * layout.len as f64 };
        let (primal, dual) = parallel::join(work, || length(&self.x, &direction.dx), || length(&self.z, &direction.dz));
        let whole = |step: f64| if step > 1.0 - 1e-12 { 1.0 } else { step };
        Steps { primal: whole(primal), dual: whole(dual) }
    }

    /// X•Z after these steps.
    pub fn gap_after(&self, Direction { dx, dz, .. }: &Direction, Steps { primal, dual }: Steps) -> f64 {
        let [[_, x_dz], [dx_z, dx_dz]] = vector::cross_products([&self.x.values, dx], [&self.z.values, dz]);
        (self.measures.gap + primal * dx_z + dual * x_dz + primal * dual * dx_dz).max(0.0)
    }

    /// The next iterate, and the steps really taken.
    pub fn advance(&self, run: &Run, direction: &Direction, steps: Steps) -> Result<(Self, Steps), Failure> {
        // Side by side pays unless one factorisation is much the larger, and can use the threads itself.
        let layout = &run.problem.layout;
        let is_balanced = run.patterns.iter().all(Option::is_none) || layout.cubes() < 1e8;
        let work = if is_balanced && !layout.has_many_matrices() { layout.cubes() / 3.0 } else { 0.0 };
        let (x, z) = run.timing_steps(|| {
            parallel::join(
                work,
                || moved(run, &self.x, steps.primal, &direction.dx, &[]),
                || moved(run, &self.z, steps.dual, &direction.dz, &run.patterns),
            )
        });
        let (x, primal) = x?;
        let (z, dual) = z?;
        let mut y = self.y.clone();
        vector::axpy(&mut y, dual, &direction.dy);
        Ok((Self::new(run, x, y, z), Steps { primal, dual }))
    }
}
