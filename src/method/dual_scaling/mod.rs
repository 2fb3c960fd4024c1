//! Dual potential reduction (Ye, "Dual Interior-Point Algorithm"; Benson, Ye and Zhang, SIAM J. Optim. 10, 2000).
//!
//! Only y and Z are held, so Z's sparsity is never lost. With M = 𝒜(Z⁻¹⊛Z⁻¹)𝒜*, Newton's step for the barrier
//! problem with weight μ is MΔy = b/μ − 𝒜Z⁻¹. It also names a primal point X(μ) = μZ⁻¹(Z + 𝒜*Δy)Z⁻¹ with 𝒜X = b,
//! which is feasible exactly if Z + 𝒜*Δy ⪰ 0. Its objective, an upper bound z̄, costs one inner product. The next
//! weight is μ = (z̄ − bᵀy)/(n + ρ), and X itself is formed only at the end.

mod relaxation;
mod search;
mod secants;

use std::ops::RangeInclusive;
use std::rc::Rc;

pub use relaxation::{Relaxation, known_interior};
use search::{DualPoint, LineSearch};
use secants::{Descent, Secants};

use super::algorithm::{Algorithm, State};
use super::dual_slack::DualSlack;
use super::potential::gap_weight;
use crate::cone::Interior;
use crate::cost::Cost;
use crate::linalg::vector::{self, axpy, dot, norm, scaled};
use crate::linalg::{Buffer, cancel};
use crate::newton::{Failure, Iterate, Place, Seam, Session, Steps, Target};
use crate::problem::{Point, Solution};
use crate::run::{Measures, Run};
use crate::schur::strategy::{Accuracy, Stage};

/// Further steps with the same M bring the iterate near enough to the path for the next bound. Within this range, they
/// may cost this many times what forming and factoring M does.
const CORRECTORS: RangeInclusive<usize> = 8..=60;
const CORRECTORS_SHARE: f64 = 2.0;

/// Lifts take some eight factors of Z in each step, and are used where M costs as much as this many.
const LIFTS_FROM: f64 = 50.0;

/// A squared Newton decrement below which no further such step is needed.
const NEAR_THE_PATH: f64 = 4.0;

/// The longest step, as a fraction. Newton's method only doubles an eigenvalue that longer ones have crushed.
const TO_THE_BOUNDARY: f64 = 0.4;

/// The same for a step that no further ones follow, which must make the iteration's progress alone.
const TO_THE_BOUNDARY_ALONE: f64 = 0.65;

/// Where X(μ) was feasible, with the best objective so far.
#[derive(Clone)]
struct Witness {
    at: Rc<DualPoint>,
    mu: f64,
    objective: f64,
}

pub struct DualIterate {
    slack: Rc<DualPoint>,
    mu: f64,
    witness: Option<Witness>,
    measures: Measures,
}

impl DualIterate {
    fn new(run: &Run, slack: Rc<DualPoint>, mu: f64, witness: Option<Witness>) -> Self {
        // What r adds to the slack is the dual residual of the problem without it.
        let mut of_r = slack.y.clone();
        of_r[..run.presolved.rows.kept.len()].fill(0.0);
        let residual = (norm(&of_r) > 0.0).then(|| relaxation::own_part(run, run.problem.adjoint(1.0, &of_r)));
        let size = residual.as_deref().map_or(0.0, norm);
        let b = &run.problem.b;
        let dual = dot(&run.problem.b, &slack.y);
        let primal = witness.as_ref().map_or(f64::INFINITY, |witness| witness.own_objective(run, dual));
        let unmet = if witness.is_some() { 0.0 } else { 1.0 };
        let measures = Measures {
            primal_residual: unmet * norm(b),
            user_primal_residual: unmet * run.gauge.user_norm(b),
            dual_residual: size,
            user_dual_residual: residual.map_or(0.0, |residual| run.presolved.user_dual_norm(&residual, size)),
            primal,
            dual,
            gap: primal - dual,
            image: norm(b),
        };
        Self { slack, mu, witness, measures }
    }

    pub fn start(run: &Run, y: &[f64]) -> Result<Self, Failure> {
        let z = DualSlack::of(run, y).ok_or(Failure::LeftTheCone)?;
        let mu = (dot(&run.problem.b, y).abs() / run.problem.layout.degree as f64).max(1.0);
        Ok(Self::new(run, Rc::new(DualPoint { y: y.into(), z }), mu, None))
    }
}

fn solve(seam: &mut Seam, rhs: &[f64], stage: Stage) -> Result<(Vec<f64>, bool), Failure> {
    let mut dy = vec![0.0; rhs.len()];
    let residual = if stage == Stage::Predictor { 1e-4 } else { 1e-9 } * norm(rhs);
    let report = seam.solve(rhs, Accuracy { stage, residual, energy: 1e-2, criterion: None }, &mut dy)?;
    Ok((dy, report.direct))
}

/// The negative gradient of the barrier problem, given 𝒜Z⁻¹.
fn descent(run: &Run, gradient: &[f64], mu: f64) -> Vec<f64> {
    vector::difference(&scaled(&run.problem.b, 1.0 / mu), gradient)
}

/// The Newton steps of all weights: that for μ/t is t·`towards` + (t − 1)·`away`.
struct Pencil {
    /// 𝒜Z⁻¹.
    gradient: Vec<f64>,
    /// M⁻¹(b/μ − 𝒜Z⁻¹): solving for this difference keeps the digits that would cancel near the path.
    towards: Vec<f64>,
    /// M⁻¹𝒜Z⁻¹.
    away: Vec<f64>,
}

impl Pencil {
    fn step(&self, t: f64) -> Vec<f64> {
        self.towards.iter().zip(&self.away).map(|(towards, away)| t * towards + (t - 1.0) * away).collect()
    }

    /// The t whose step is shortest in the norm of M, or one that makes the objective matter if that is not positive.
    fn most_central(&self, b: &[f64], mu: f64) -> f64 {
        let along = dot(b, &self.away) / mu;
        let across = dot(b, &self.towards) / mu + dot(b, &self.away) / mu;
        Some((along / across).max(across.sqrt().recip())).filter(|t| t.is_finite() && *t > 0.0).unwrap_or(1.0)
    }

    /// The best feasible X(μ/t) that a few factorisations find.
    fn witness(&self, run: &Run, at: &DualIterate) -> Option<Witness> {
        let problem = run.problem;
        let layout = &run.problem.layout;
        let z = &at.slack.z;
        let feasible = |t: f64| Some((t, z.moved(run, 1.0, &z.change(run, 1.0, &self.step(t)))?));
        let central = self.most_central(&problem.b, at.mu);
        let (t, inside) = [central, 1.0, 0.5 * central].into_iter().find_map(feasible)?;
        let per_t = z.change(run, 1.0, &vector::difference(&self.step(1.0), &self.step(0.0)));
        let room = inside.max_step(run, &per_t, 1e3 * t);
        let t = [0.95, 0.5].into_iter().find_map(|fraction| feasible(t + fraction * room)).map_or(t, |(t, _)| t);
        let gap = at.mu / t * (layout.degree as f64 + dot(&self.step(t), &self.gradient));
        (gap > 0.0).then(|| Witness { at: at.slack.clone(), mu: at.mu / t, objective: at.measures.dual + gap })
    }
}

pub struct DualScaling<'r> {
    /// See [`Relaxation::inwards`].
    pub inwards: Option<&'r [f64]>,
}

impl DualScaling<'_> {
    fn descend(&self, seam: &mut Seam, at: &DualIterate) -> Result<(DualIterate, f64), Failure> {
        let run = seam.run;
        let problem = seam.run.problem;
        let gradient = at.slack.z.gradient_from(run, seam.z_inverse);
        let (towards, direct) = solve(seam, &descent(run, &gradient, at.mu), Stage::Corrector)?;
        let pencil = Pencil { away: solve(seam, &gradient, Stage::Corrector)?.0, towards, gradient };

        let found = run.timing_steps(|| pencil.witness(run, at));
        // With the bounds on y counted, an old X of small μ would beat every X that the path leads to.
        let bound = |witness: &Witness| witness.own_objective(run, at.measures.dual);
        let is_near_path = found.is_some();
        let witness = found.into_iter().chain(at.witness.clone()).min_by(|a, b| bound(a).total_cmp(&bound(b)));
        let bounded = DualIterate::new(run, at.slack.clone(), at.mu, witness.clone());
        if run.gauge.meets_stopping_rule(&bounded.measures) && !run.gauge.meets_stopping_rule(&at.measures) {
            return Ok((bounded, 0.0));
        }
        let n = own_degree(run);
        // Far from the path no X is found, and a small ρ leads back to it.
        let weight = gap_weight(run, n).min(if is_near_path { f64::INFINITY } else { 1.5 * (n + n.sqrt()) });
        let mu = match witness {
            Some(_) => bounded.measures.gap / weight,
            None => at.mu / pencil.most_central(&problem.b, at.mu),
        };
        seam.record.sigma = mu / at.mu;

        let first = Descent { rhs: descent(run, &pencil.gradient, mu), solved: pencil.step(at.mu / mu) };
        let fraction = if direct { TO_THE_BOUNDARY } else { TO_THE_BOUNDARY_ALONE };
        let do_lifts_pay = direct && seam.system().costs().direct_work() > LIFTS_FROM * at.slack.z.factor_work(run);
        let search = LineSearch { run, mu, fraction, inwards: self.inwards.filter(|_| do_lifts_pay) };
        let taken = search.descend(&at.slack, &first.solved, first.decrement()).ok_or(Failure::NoProgress)?;
        let next = if direct { centre(seam, &search, taken.to, Secants::new(first, taken.change))? } else { taken.to };
        Ok((DualIterate::new(run, Rc::new(next), mu, witness), taken.step))
    }
}

/// Further steps for the same μ, with the same M.
fn centre(
    seam: &mut Seam,
    search: &LineSearch,
    mut point: DualPoint,
    mut secants: Secants,
) -> Result<DualPoint, Failure> {
    let run = seam.run;
    let system = seam.system();
    let solve_work = Cost::substitution(system.costs().factor_bytes() / 16.0).work;
    let affordable = CORRECTORS_SHARE * system.costs().direct_work() / (solve_work + point.z.step_work(run));
    for _ in 0..(affordable as usize).clamp(*CORRECTORS.start(), *CORRECTORS.end()) {
        let rhs = descent(run, &point.z.gradient(run), search.mu);
        let now = Descent { solved: solve(seam, &rhs, Stage::Refinement)?.0, rhs };
        let decrement = now.decrement();
        let (dy, slope) = secants.direction(now);
        let Some(taken) = search.descend(&point, &dy, slope) else { break };
        secants.took(taken.change);
        point = taken.to;
        if decrement.min(slope) < NEAR_THE_PATH {
            break;
        }
    }
    Ok(point)
}

impl Algorithm for DualScaling<'_> {
    type State = DualIterate;
    /// Its way to the first X, or back to the path, shows no progress.
    const PATIENCE: usize = 30;

    fn step(&mut self, session: &mut Session, at: &DualIterate) -> Result<DualIterate, Failure> {
        let z = &at.slack.z.view(session.run);
        let (next, step) = session.with_seam(Place::Dual { z, mu: at.mu }, |seam| self.descend(seam, at))?;
        session.record_steps(Steps { primal: 0.0, dual: step });
        Ok(next)
    }
}

/// n without the bounds on y.
fn own_degree(run: &Run) -> f64 {
    (run.problem.layout.degree - 2 * run.presolved.rows.kept.len()).max(1) as f64
}

impl Witness {
    /// The objective without the μ that each bound on y adds while it is far away. A bound that is near would take
    /// off too much, so a share of the gap to `dual` always stays.
    fn own_objective(&self, run: &Run, dual: f64) -> f64 {
        let gap = self.objective - dual;
        let n = own_degree(run);
        let whole = run.problem.layout.degree as f64;
        dual + (gap - (whole - n) * self.mu).max(gap * n / whole)
    }

    /// X(μ) is the full Newton step from X = μZ⁻¹, so the primal-dual code forms and refines it.
    fn primal(&self, session: &mut Session) -> Result<Buffer, Failure> {
        let run = session.run;
        let DualPoint { y, z } = &*self.at;
        let layout = &run.problem.layout;
        let z = Interior::dual(layout, z.values(run), &run.patterns).map_err(|_| Failure::LeftTheCone)?;
        let mut x = z.inverse(layout);
        vector::scale(&mut x, self.mu);
        let x = Interior::primal(layout, x).map_err(|_| Failure::LeftTheCone)?;
        let iterate = Iterate::new(run, x, y.clone(), z);
        let mut direction = session.with_newton(&iterate, |newton| {
            newton.demand_final_accuracy();
            newton.direction(Target::centred(self.mu), Stage::Corrector, None)
        })?;
        axpy(&mut direction.dx, 1.0, &iterate.x.values);
        Ok(direction.dx)
    }
}

impl State for DualIterate {
    fn measures(&self) -> &Measures {
        &self.measures
    }

    fn x(&self) -> Option<&[f64]> {
        None
    }

    fn y(&self) -> &[f64] {
        &self.slack.y
    }

    fn z(&self) -> &[f64] {
        &[]
    }

    /// With X = μZ⁻¹, which is central but not feasible.
    fn point(&self, run: &Run) -> Point {
        let layout = &run.problem.layout;
        let z = self.slack.z.values(run);
        let inside = Interior::dual(layout, z.clone(), &run.patterns);
        let mut x = inside.map_or_else(|_| Buffer::zeros(layout.len), |z| z.inverse(layout));
        vector::scale(&mut x, self.mu);
        Point { x, y: self.slack.y.clone(), z }
    }

    fn restore(&self, session: &mut Session) -> Solution {
        let run = session.run;
        let DualPoint { y, z } = &*self.slack;
        let x =
            self.witness.as_ref().filter(|_| !cancel::is_hurried()).and_then(|witness| witness.primal(session).ok());
        let x = x.unwrap_or_else(|| Buffer::zeros(run.problem.layout.len));
        run.presolved.restore_point(Point { x, y: y.clone(), z: z.values(run) })
    }

    fn progress(&self) -> f64 {
        if self.witness.is_some() { self.measures.gap } else { f64::MAX }
    }
}
