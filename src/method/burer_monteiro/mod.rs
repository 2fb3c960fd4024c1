//! X = VᵀV with a V of few rows (Burer and Monteiro, Math. Programming 95, 2003), where the constraints fix X's diagonal.
//!
//! There is no M, and a step costs one sparse product with V. That problem is not convex, so nothing is taken on trust:
//! a bound needs a Cholesky factor of C − 𝒜*y, where y is the multipliers, each lowered by about the gradient's size.
//! Where that fails, V gets more rows (Journée, Bach, Absil and Sepulchre, SIAM J. Optim. 20, 2010).

mod form;
mod manifold;
mod trust_region;

use std::rc::Rc;

pub use form::SphereForm;
use manifold::Tangent;
use trust_region::{Descent, Position, TrustRegion};

use super::algorithm::{Algorithm, State};
use super::dual_slack::DualSlack;
use crate::cost::predict;
use crate::linalg::dense::{self, Mat};
use crate::linalg::random::Random;
use crate::linalg::short_columns::{ROWS, dots};
use crate::linalg::vector::{difference, dot, norm};
use crate::newton::{Failure, Session};
use crate::problem::{Point, Problem, Solution};
use crate::run::{Measures, Run};

/// An iteration lowers the slope to this part.
const PER_ITERATION: f64 = 0.1;
/// A bound is sought from this slope.
const BOUNDED_FROM: f64 = 1e-3;
/// The shifts that are tried, in slopes. If both fail, V is near a saddle point, and not just short of the optimum.
const SHIFTS: [f64; 2] = [1.0, 8.0];
/// The last gap aims at this part of the tolerance.
const OF_TOLERANCE: f64 = 0.25;
/// Below this slope the gradient is rounding.
const LEAST_SLOPE: f64 = 1e-14;
/// V uses all its rows if the eigenvalues of VVᵀ are within this ratio.
const FULL_RANK: f64 = 1e-4;
/// An eigenvalue of VVᵀ below this part of their sum stands for zero.
const NEGLIGIBLE: f64 = 1e-6;
/// The first radius of the trust region, and the size of new rows, as parts of ‖V‖.
const FIRST_RADIUS: f64 = 0.3;
const NEW_ROWS: f64 = 0.1;
/// Random rows are drawn this often, smaller each time, until the balance can be restored.
const DRAWS: usize = 8;
/// The balance's penalty is this many times the least that the multipliers suggest.
const PENALTY_MARGIN: f64 = 4.0;
/// What a step of the trust region costs beside CG, in products with the Hessian.
const PRODUCTS_PER_STEP: usize = 4;

/// A y whose slack has been factored.
#[derive(Clone)]
struct Bound {
    y: Vec<f64>,
    /// See [`SphereForm::y`].
    penalty: f64,
}

pub struct FactoredIterate<'f> {
    at: Rc<Position<'f>>,
    bound: Bound,
    /// Whether the next iteration starts by giving V more rows.
    lacks_rows: bool,
    measures: Measures,
}

/// V with random rows below it, up to this many in all, which have this part of a feasible V's norm.
fn widened<'f>(form: &'f SphereForm, v: &Mat, rows: usize, part: f64) -> Result<Rc<Position<'f>>, Failure> {
    let mut random = Random::new(rows as u64);
    let draw = |halvings: usize| {
        let size = part * 0.5f64.powi(halvings as i32);
        let entry_size = |k: usize| size * (form.spheres[form.sphere_of[k]].radius / (rows - v.rows) as f64).sqrt();
        let entry = |i: usize, k: usize| if i < v.rows { v[(i, k)] } else { entry_size(k) * random.normal() };
        Tangent::retracted(form, Mat::from_fn(rows, v.cols, entry))
    };
    (0..DRAWS).find_map(draw).map(|tangent| Rc::new(Position::new(tangent))).ok_or(Failure::NoProgress)
}

fn first_position(form: &SphereForm) -> Result<Rc<Position<'_>>, Failure> {
    widened(form, &Mat::zeros(0, form.sphere_of.len()), ROWS, 1.0)
}

/// Whether the problem has the form, and a V that meets its constraints is found.
pub fn applies_to(problem: &Problem) -> bool {
    SphereForm::of(problem).is_some_and(|form| form.balance.is_none() || first_position(&form).is_ok())
}

fn primal_objective(at: &Position) -> f64 {
    let form = at.tangent.form;
    let of_spheres = form.spheres.iter().zip(&at.multipliers.spheres).map(|(sphere, y)| sphere.radius * y);
    form.constant() + of_spheres.sum::<f64>()
}

fn uses_all_rows(v: &Mat) -> bool {
    let values = dense::eigenvalues(v.gram().view());
    values[0] > FULL_RANK * values[v.rows - 1]
}

/// The weight of aaᵀ that outweighs what the balance's multipliers λ couple a with V: λᵀ(VVᵀ)⁻¹λ over the shift.
fn penalty(at: &Position, shift: f64) -> f64 {
    let lambda = &at.multipliers.balance;
    let pairs = at.tangent.v.gram().eigen();
    let floor = NEGLIGIBLE * at.tangent.form.size();
    let term = |k: usize| dot(pairs.vectors.col(k), lambda).powi(2) / pairs.values[k].max(floor);
    PENALTY_MARGIN * (1.0 + (0..lambda.len()).map(term).sum::<f64>() / shift)
}

/// The multipliers less this shift, if that is feasible. Its gap is the shift times ‖V‖².
fn bound(session: &mut Session, at: &Position, shift: f64) -> Option<Bound> {
    let run = session.run;
    session.work += predict::slack_factor(&run.problem.layout, &run.patterns);
    let lowered: Vec<f64> = at.multipliers.spheres.iter().map(|multiplier| multiplier - shift).collect();
    let penalty = penalty(at, shift);
    let y = at.tangent.form.y(run.problem, &lowered, penalty);
    run.timing_steps(|| DualSlack::of(run, &y)).map(|_| Bound { y, penalty })
}

impl<'f> FactoredIterate<'f> {
    fn new(run: &Run, at: Rc<Position<'f>>, bound: Bound, lacks_rows: bool) -> Self {
        let problem = run.problem;
        let Tangent { form, v, .. } = &at.tangent;
        let residual = form.primal_residual(problem, v, &dots(v, v));
        let primal = primal_objective(&at);
        let dual = dot(&problem.b, &bound.y);
        let measures = Measures {
            primal_residual: norm(&residual),
            user_primal_residual: run.gauge.user_norm(&residual),
            dual_residual: 0.0,
            user_dual_residual: 0.0,
            primal,
            dual,
            gap: primal - dual + dot(&bound.y, &residual),
            image: norm(&difference(&problem.b, &residual)),
        };
        Self { at, bound, lacks_rows, measures }
    }

    /// A random V, and a y whose slack is diagonally dominant.
    pub fn start(run: &Run, form: &'f SphereForm) -> Result<Self, Failure> {
        let at = first_position(form)?;
        let y = form.y(run.problem, &vec![-2.0; form.spheres.len()], 0.0);
        Ok(Self::new(run, at, Bound { y, penalty: 0.0 }, false))
    }

    /// The fraction by which X's diagonal is raised, so that it has a Cholesky factor in spite of rounding. The
    /// balance's penalty turns that into a gap, which must stay a small part of the iterate's.
    fn raised(&self) -> f64 {
        let Tangent { form, v, .. } = &self.at.tangent;
        let rounding = 2.0 * f64::EPSILON * (v.cols + v.rows) as f64;
        let Some(balance) = &form.balance else { return rounding };
        let imbalance: f64 = balance.normal.iter().zip(dots(v, v)).map(|(a, square)| a * a * square).sum();
        rounding.min(0.1 * self.measures.gap.abs() / (self.bound.penalty * imbalance))
    }
}

pub struct BurerMonteiro<'f> {
    form: &'f SphereForm,
    region: TrustRegion,
}

impl<'f> BurerMonteiro<'f> {
    pub fn new(form: &'f SphereForm) -> Self {
        Self { form, region: TrustRegion { radius: FIRST_RADIUS * form.size().sqrt() } }
    }

    /// With half as many rows again. Past n of them, more cannot help.
    fn with_more_rows(&mut self, v: &Mat) -> Result<Rc<Position<'f>>, Failure> {
        let form = self.form;
        if v.rows > v.cols {
            return Err(Failure::NoProgress);
        }
        self.region.radius = self.region.radius.max(NEW_ROWS * form.size().sqrt());
        widened(form, v, (v.rows + v.rows / 2).next_multiple_of(ROWS), NEW_ROWS)
    }

    fn book(&self, session: &mut Session, descent: &Descent) {
        let rows = descent.to.tangent.v.rows;
        let products = descent.cg_steps + PRODUCTS_PER_STEP * descent.steps;
        session.work += products as f64 * predict::factored_product(&self.form.objective, rows);
        session.record.strategy = format!("rank {rows}");
        session.record.cg_corrector = descent.cg_steps;
    }
}

/// The shift that leaves a gap within the run's aim.
fn last_shift(session: &Session, at: &Position, measures: &Measures) -> f64 {
    let optimum = primal_objective(at);
    let unit = session.run.gauge.objective_unit(&Measures { primal: optimum, dual: optimum, ..*measures });
    OF_TOLERANCE * session.aim * unit / at.tangent.form.size()
}

impl<'f> Algorithm for BurerMonteiro<'f> {
    type State = FactoredIterate<'f>;
    /// New rows raise the slope again.
    const PATIENCE: usize = 20;

    fn step(&mut self, session: &mut Session, last: &Self::State) -> Result<Self::State, Failure> {
        let run = session.run;
        let from = if last.lacks_rows { self.with_more_rows(&last.at.tangent.v)? } else { last.at.clone() };
        let enough = last_shift(session, &from, &last.measures);
        let least = if from.slope > enough { 0.5 * enough } else { LEAST_SLOPE };
        let aim = least.max(PER_ITERATION * from.slope);
        let descent = self.region.descend(from, aim);
        self.book(session, &descent);

        let at = descent.to;
        let enough = last_shift(session, &at, &last.measures);
        let is_worth_a_factor = at.slope <= BOUNDED_FROM.max(enough);
        let mut shifts = SHIFTS.map(|multiple| enough.max(multiple * at.slope)).to_vec();
        shifts.dedup();
        let found = shifts.into_iter().filter(|_| is_worth_a_factor).find_map(|shift| bound(session, &at, shift));
        let is_stationary = at.slope <= LEAST_SLOPE.max(PER_ITERATION.powi(2) * enough);
        let lacks_rows = is_worth_a_factor && found.is_none() && (is_stationary || uses_all_rows(&at.tangent.v));
        let is_better = |found: &Bound| dot(&run.problem.b, &found.y) > last.measures.dual;
        let best = found.filter(is_better).unwrap_or_else(|| last.bound.clone());
        Ok(FactoredIterate::new(run, at, best, lacks_rows))
    }
}

impl State for FactoredIterate<'_> {
    fn measures(&self) -> &Measures {
        &self.measures
    }

    fn x(&self) -> Option<&[f64]> {
        None
    }

    fn is_quickly_restored(&self) -> bool {
        true
    }

    fn y(&self) -> &[f64] {
        &self.bound.y
    }

    fn z(&self) -> &[f64] {
        &[]
    }

    fn point(&self, run: &Run) -> Point {
        let Tangent { form, v, .. } = &self.at.tangent;
        let y = self.bound.y.clone();
        Point { x: form.x(run.problem, v, self.raised()), z: run.problem.slack(&y), y }
    }

    fn restore(&self, session: &mut Session) -> Solution {
        session.run.presolved.restore_point(self.point(session.run))
    }

    fn progress(&self) -> f64 {
        self.at.slope
    }
}
