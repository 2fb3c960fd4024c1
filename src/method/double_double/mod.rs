//! The HKM predictor-corrector with its iterates in double-double. Where a solution is barely attained, the last digits
//! lie in eigenvalues of X and Z that a matrix of doubles cannot hold, however well M is solved.

mod point;

use std::time::Instant;

use self::point::WidePoint;
use super::algorithm::{Algorithm, State};

use crate::cone::Cone;
use crate::linalg::vector::{difference, norm};
use crate::linalg::wide::{self, SLOWER, WideFactor, WideMat};
use crate::newton::{Failure, Iterate, Session, Steps};
use crate::problem::{Point, Problem, Solution};
use crate::run::settings::Precision;
use crate::run::{Measures, Record, Run};
use crate::schur::{self, SchurError};

/// Products of order n in one iteration.
const PRODUCTS: f64 = 15.0;

/// Accuracy is the aim, so the steps are cautious: σ is at least this, and a step goes this far to the boundary.
const LEAST_SIGMA: f64 = 0.1;
const TAU: f64 = 0.9;

/// The work of an iteration, if the method can solve the problem at all.
pub fn work(problem: &Problem) -> Option<f64> {
    let suits = |cone: &Cone| cone.is_matrix() || matches!(cone, Cone::Nonnegative(_));
    let blocks = SLOWER * (2.0 * PRODUCTS * problem.layout.cubes() + 1e3 * problem.layout.vector_len as f64);
    problem.layout.cones().iter().all(suits).then(|| schur::wide::cost(problem).work + blocks)
}

/// M, a shifted copy and its transpose, and some 25 points.
pub fn bytes(problem: &Problem) -> f64 {
    48.0 * (problem.constraints() as f64).powi(2) + 400.0 * problem.layout.len as f64
}

pub struct WideIterate {
    x: WidePoint,
    y: WideMat,
    z: WidePoint,
    primal_residual: WideMat,
    dual_residual: WidePoint,
    rounded: Point,
    measures: Measures,
}

impl WideIterate {
    pub fn start(run: &Run, Iterate { x, y, z, .. }: &Iterate) -> Self {
        let [x, z] = [x, z].map(|point| WidePoint::new(run.problem, &point.values));
        Self::new(run, x, wide::widen(y, y.len(), 1), z)
    }

    fn new(run: &Run, x: WidePoint, y: WideMat, z: WidePoint) -> Self {
        let problem = run.problem;
        let m = y.nrows();
        let b = wide::widen(&problem.b, m, 1);
        let c = WidePoint::new(problem, &problem.slack(&vec![0.0; m]));
        let primal_residual = wide::sum(&b, -1.0, &x.image(problem));
        let dual_residual = c.plus(-1.0, &z).less_adjoint(problem, &y);
        let primal = wide::round(&primal_residual).values;
        let dual = dual_residual.round();
        let measures = Measures {
            primal_residual: norm(&primal),
            user_primal_residual: run.gauge.user_norm(&primal),
            dual_residual: norm(&dual),
            user_dual_residual: run.presolved.user_dual_norm(&dual, norm(&dual)),
            primal: c.dot(&x),
            dual: wide::dot(&b, &y).0,
            gap: x.dot(&z),
            image: norm(&difference(&problem.b, &primal)),
        };
        let rounded = Point { x: x.round().into(), y: wide::round(&y).values.into_vec(), z: z.round().into() };
        Self { x, y, z, primal_residual, dual_residual, rounded, measures }
    }

    fn factor_schur(
        &self,
        problem: &Problem,
        z_inverse: &WidePoint,
        record: &mut Record,
    ) -> Result<WideFactor, Failure> {
        let started = Instant::now();
        let m = problem.constraints();
        let columns = problem.vectors.transposed();
        let mut matrix = WideMat::zeros(m, m);
        for (k, (p, q)) in z_inverse.0.iter().zip(&self.x.0).enumerate() {
            match k.checked_sub(problem.layout.vector_len) {
                None => schur::wide::add_term(p[(0, 0)] * q[(0, 0)], columns.col(k), &mut matrix),
                Some(block) => schur::wide::add_block(&problem.matrices[block], p, q, &mut matrix),
            }
        }
        record.seconds_assembly = started.elapsed().as_secs_f64();
        let (factor, shift) = WideFactor::shifted(&matrix).map_err(|_| SchurError::NotPositiveDefinite)?;
        record.shift = Some(shift);
        record.seconds_factor = started.elapsed().as_secs_f64() - record.seconds_assembly;
        (record.factorizations, record.operations) = (1, schur::wide::cost(problem).operations);
        (record.strategy, record.precision) = ("cholesky".into(), Some(Precision::DoubleDouble));
        Ok(factor)
    }
}

impl State for WideIterate {
    fn measures(&self) -> &Measures {
        &self.measures
    }

    fn x(&self) -> Option<&[f64]> {
        Some(&self.rounded.x)
    }

    fn y(&self) -> &[f64] {
        &self.rounded.y
    }

    fn z(&self) -> &[f64] {
        &self.rounded.z
    }

    fn restore(&self, session: &mut Session) -> Solution {
        session.run.presolved.restore(&self.rounded.x, &self.rounded.y, &self.rounded.z)
    }
}

pub struct DoubleDouble;

impl Algorithm for DoubleDouble {
    type State = WideIterate;

    fn step(&mut self, session: &mut Session, at: &WideIterate) -> Result<WideIterate, Failure> {
        let run = session.run;
        let problem = session.run.problem;
        let (Ok(x_factors), Ok(z_factors)) = (at.x.factors(), at.z.factors()) else { return Err(Failure::LeftTheCone) };
        let z_inverse = WidePoint(z_factors.iter().map(WideFactor::inverse).collect());
        let factor = at.factor_schur(problem, &z_inverse, &mut session.record)?;

        // ΔX = K − sym(Z⁻¹(ΔZ·X + term)).
        let direction = |k: &WidePoint, term: &WidePoint, tau: f64| {
            let primal_of =
                |dz: &WidePoint| k.plus(-1.0, &z_inverse.times(&dz.times(&at.x).plus(1.0, term)).symmetric_part());
            let dy = factor.solve(wide::sum(&at.primal_residual, -1.0, &primal_of(&at.dual_residual).image(problem)));
            let dz = at.dual_residual.clone().less_adjoint(problem, &dy);
            let dx = primal_of(&dz);
            let [primal, dual] = [dx.reach(&x_factors), dz.reach(&z_factors)].map(|reach| (tau * reach).min(1.0));
            let steps = Steps { primal, dual };
            (
                at.x.plus(steps.primal, &dx),
                wide::sum(&at.y, steps.dual, &dy),
                at.z.plus(steps.dual, &dz),
                steps,
                dz.times(&dx),
            )
        };
        let away = at.x.scaled(-1.0);
        let (x, _, z, _, term) = direction(&away, &at.x.scaled(0.0), 1.0);
        let sigma = (x.dot(&z) / at.measures.gap).powi(2).clamp(LEAST_SIGMA, 1.0);
        let centre = sigma * at.measures.gap / problem.layout.degree as f64;
        let (x, y, z, steps, _) = direction(&away.plus(centre, &z_inverse), &term, TAU);
        session.record.sigma = sigma;
        session.record_steps(steps);
        Ok(WideIterate::new(run, x, y, z))
    }
}
