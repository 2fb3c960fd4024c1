//! Dual potential reduction (Ye, "Dual Interior-Point Algorithm"; Benson, Ye and Zhang, SIAM J. Optim. 10, 2000).
//!
//! Only y and Z are held, so Z's sparsity is never lost. With M = 𝒜(Z⁻¹⊛Z⁻¹)𝒜*, Newton's step for the barrier
//! problem with weight μ is MΔy = b/μ − 𝒜Z⁻¹. It also names a primal point X(μ) = μZ⁻¹(Z + 𝒜*Δy)Z⁻¹ with 𝒜X = b,
//! which is feasible exactly if Z + 𝒜*Δy ⪰ 0. Its objective, an upper bound z̄, costs one inner product. The next
//! weight is μ = (z̄ − bᵀy)/(n + ρ), and X itself is formed only at the end.

use std::rc::Rc;

use super::driver::{Algorithm, Failure, State};
use super::gauge::Measures;
use super::iterate::{Iterate, Steps, dual_residual};
use super::newton::Target;
use super::potential::gap_weight;
use super::session::{Place, Run, Seam, Session};
use super::start;
use crate::cone::Interior;
use crate::linalg::Buffer;
use crate::linalg::vector::{self, axpy, dot, norm, scaled};
use crate::problem::Point;
use crate::schur::strategy::{Accuracy, Stage};

/// The bound on |y_i| in the scaled problem. Without one the barrier has no minimum if X has no interior.
pub const Y_BOUND: f64 = 1e7;
/// Further steps with the same M, which bring the iterate near enough to the path for the next bound.
const CORRECTORS: usize = 2;

/// A dual point inside the cones.
struct Slack {
    y: Vec<f64>,
    z: Interior,
}

/// Where X(μ) was feasible, with the best objective so far.
#[derive(Clone)]
struct Witness {
    at: Rc<Slack>,
    mu: f64,
    objective: f64,
}

pub struct DualIterate {
    slack: Rc<Slack>,
    /// C − 𝒜*y − Z, until the first full step.
    residual: Option<Buffer>,
    mu: f64,
    witness: Option<Witness>,
    measures: Measures,
}

impl Slack {
    /// The slack of y, if it is inside the cones.
    fn of(run: &Run, y: Vec<f64>) -> Option<Self> {
        let mut z = run.problem.slack(&y);
        run.problem.layout.free().for_each(|i| z[i] = 0.0);
        Some(Self { z: Interior::new(&run.problem.layout, z, &run.patterns).ok()?, y })
    }

    fn max_step(&self, run: &Run, dz: &[f64], cap: f64) -> f64 {
        self.z.max_step(&run.problem.layout, dz, cap, run.step_search(true))
    }

    fn moved(&self, run: &Run, step: f64, dy: &[f64], dz: &[f64]) -> Option<Self> {
        let mut y = self.y.clone();
        axpy(&mut y, step, dy);
        Some(Self { y, z: self.z.moved(&run.problem.layout, step, dz, &run.patterns).ok()? })
    }

    /// A step along Δy that lowers −bᵀy/μ − ln det Z by enough, given the slope of that at 0.
    fn descend(&self, run: &Run, mu: f64, dy: &[f64], slope: f64) -> Option<(Self, f64)> {
        run.timing_steps(|| {
            let (layout, dz) = (&run.problem.layout, cone_part(run, run.problem.adjoint(-1.0, dy)));
            let (gain, log_det) = (dot(&run.problem.b, dy) / mu, self.z.log_det(layout));
            let first = (0.9 * self.max_step(run, &dz, 2.0)).min(1.0);
            std::iter::successors(Some(first), |step| Some(0.6 * step)).take(20).find_map(|step| {
                let next = self.moved(run, step, dy, &dz)?;
                (step * gain + next.z.log_det(layout) - log_det >= 0.05 * step * slope).then_some((next, step))
            })
        })
    }
}

/// A change of Z without its free blocks, where Z stays zero.
fn cone_part(run: &Run, mut dz: Buffer) -> Buffer {
    run.problem.layout.free().for_each(|i| dz[i] = 0.0);
    dz
}

impl DualIterate {
    fn new(run: &Run, slack: Slack, feasible: bool, mu: f64, witness: Option<Witness>) -> Self {
        let (residual, size) = if feasible { (None, 0.0) } else { dual_residual(run, &slack.y, &slack.z.values) };
        let (b, dual) = (&run.problem.b, dot(&run.problem.b, &slack.y));
        let primal = witness.as_ref().map_or(f64::INFINITY, |witness| witness.objective);
        let unmet = if witness.is_some() { 0.0 } else { 1.0 };
        let measures = Measures {
            primal_residual: unmet * norm(b),
            user_primal_residual: unmet * run.gauge.user_norm(b),
            dual_residual: size,
            primal,
            dual,
            gap: primal - dual,
            image: norm(b),
        };
        Self { slack: Rc::new(slack), residual, mu, witness, measures }
    }

    /// A feasible start if some 𝒜*y is the identity, as in most relaxations of combinatorial problems.
    pub fn feasible_start(run: &Run) -> Option<Self> {
        let (problem, layout) = (run.problem, &run.problem.layout);
        let own = |k: usize| k < run.presolved.own_blocks();
        let mut towards = problem.apply(&layout.identity(|k| f64::from(own(k))));
        run.structure.gram().filter(|_| layout.free().next().is_none())?.solve(&mut towards);
        let mut sums = vec![0.0; problem.order()];
        let offsets: Vec<usize> =
            layout.blocks.iter().scan(0, |next, b| Some(std::mem::replace(next, *next + b.size()))).collect();
        for entry in problem.c.iter().filter(|entry| own(entry.block as usize)) {
            sums[offsets[entry.block as usize] + entry.row as usize] += entry.value.abs();
            sums[offsets[entry.block as usize] + entry.col as usize] += entry.value.abs();
        }
        // By Gershgorin's theorem, this multiple of the identity outweighs C.
        let slack = Slack::of(run, scaled(&towards, -(1.0 + vector::max_abs(sums))))?;
        Some(Self::new(run, slack, true, 1.0, None))
    }

    pub fn start(run: &Run, user: Option<&Point>) -> Result<Self, Failure> {
        let free = run.problem.layout.free().next().is_some();
        let warm = user.filter(|_| !free).and_then(|user| Slack::of(run, run.presolved.restrict(user).y));
        if let Some(start) =
            warm.map(|slack| Self::new(run, slack, true, 1.0, None)).or_else(|| Self::feasible_start(run))
        {
            return Ok(start);
        }
        let (layout, multiples) = (&run.problem.layout, start::multiples(run));
        let z = layout.identity(|k| if k < run.presolved.own_blocks() { multiples[k].eta } else { 1.0 });
        let z = Interior::new(layout, z, &run.patterns).map_err(|_| Failure::LeftTheCone)?;
        Ok(Self::new(run, Slack { y: vec![0.0; run.problem.b.len()], z }, false, 1.0, None))
    }
}

fn solve(seam: &mut Seam, rhs: &[f64], stage: Stage) -> Result<(Vec<f64>, bool), Failure> {
    let (mut dy, residual) = (vec![0.0; rhs.len()], if stage == Stage::Predictor { 1e-4 } else { 1e-9 } * norm(rhs));
    let report = seam.solve(rhs, Accuracy { stage, residual, energy: 1e-2, criterion: None }, &mut dy)?;
    Ok((dy, report.direct))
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
        let (along, across) = (dot(b, &self.away) / mu, dot(b, &self.towards) / mu + dot(b, &self.away) / mu);
        Some((along / across).max(across.sqrt().recip())).filter(|t| t.is_finite() && *t > 0.0).unwrap_or(1.0)
    }

    /// The best feasible X(μ/t) that a few factorisations find.
    fn witness(&self, run: &Run, at: &DualIterate) -> Option<Witness> {
        let (problem, layout) = (run.problem, &run.problem.layout);
        let feasible = |t: f64| {
            let mut shifted = at.slack.z.values.clone();
            problem.add_adjoint(1.0, &self.step(t), &mut shifted);
            Some((t, Interior::new(layout, shifted, &run.patterns).ok()?))
        };
        let central = self.most_central(&problem.b, at.mu);
        let (t, inside) = [central, 1.0, 0.5 * central].into_iter().find_map(feasible)?;
        let per_t = problem.adjoint(1.0, &vector::difference(&self.step(1.0), &self.step(0.0)));
        let room = inside.max_step(layout, &per_t, 1e3 * t, run.step_search(true));
        let t = [0.95, 0.5].into_iter().find_map(|fraction| feasible(t + fraction * room)).map_or(t, |(t, _)| t);
        let gap = at.mu / t * (layout.degree as f64 + dot(&self.step(t), &self.gradient));
        (gap > 0.0).then(|| Witness { at: at.slack.clone(), mu: at.mu / t, objective: at.measures.dual + gap })
    }
}

pub struct DualScaling;

impl DualScaling {
    /// Centres, then removes as much of the residual as the cones allow.
    fn towards_feasibility(seam: &mut Seam, at: &DualIterate, residual: &[f64]) -> Result<(DualIterate, f64), Failure> {
        let (run, problem) = (seam.run, seam.run.problem);
        let gradient = problem.apply(seam.z_inverse);
        let (centring, _) = solve(seam, &scaled(&gradient, -1.0), Stage::Predictor)?;
        let (dy, _) = solve(seam, &seam.system.apply_scaled(Some(residual), None), Stage::Corrector)?;
        let mut dz = problem.adjoint(-1.0, &dy);
        axpy(&mut dz, 1.0, residual);
        let dz = cone_part(run, dz);

        let centred = at.slack.descend(run, f64::INFINITY, &centring, -dot(&gradient, &centring));
        let from = centred.as_ref().map_or(&*at.slack, |(slack, _)| slack);
        let first = (0.8 * from.max_step(run, &dz, 2.0)).min(1.0);
        let mut steps = std::iter::successors(Some(first), |step| Some(0.6 * step)).take(20);
        let (next, step) =
            steps.find_map(|step| Some((from.moved(run, step, &dy, &dz)?, step))).ok_or(Failure::LeftTheCone)?;
        Ok((DualIterate::new(run, next, step == 1.0, at.mu, None), step))
    }

    fn towards_optimality(seam: &mut Seam, at: &DualIterate) -> Result<(DualIterate, f64), Failure> {
        let (run, problem) = (seam.run, seam.run.problem);
        let descent = |gradient: &[f64], mu: f64| vector::difference(&scaled(&problem.b, 1.0 / mu), gradient);
        let gradient = problem.apply(seam.z_inverse);
        let (towards, direct) = solve(seam, &descent(&gradient, at.mu), Stage::Corrector)?;
        let pencil = Pencil { away: solve(seam, &gradient, Stage::Corrector)?.0, towards, gradient };

        let found = run.timing_steps(|| pencil.witness(run, at));
        let witness = found.into_iter().chain(at.witness.clone()).min_by(|a, b| a.objective.total_cmp(&b.objective));
        let n = problem.layout.degree as f64;
        let weight = gap_weight(run, n - 2.0 * problem.b.len() as f64);
        let mu = match &witness {
            Some(witness) => (witness.objective - at.measures.dual) / weight,
            None => at.mu / pencil.most_central(&problem.b, at.mu),
        };
        seam.record.sigma = mu / at.mu;

        let dy = pencil.step(at.mu / mu);
        let (mut next, step) =
            at.slack.descend(run, mu, &dy, dot(&descent(&pencil.gradient, mu), &dy)).ok_or(Failure::NoProgress)?;
        for _ in 0..if direct { CORRECTORS } else { 0 } {
            let rhs = descent(&problem.apply(&next.z.inverse(&problem.layout)), mu);
            let (dy, _) = solve(seam, &rhs, Stage::Refinement)?;
            let Some((corrected, _)) = next.descend(run, mu, &dy, dot(&rhs, &dy)) else { break };
            next = corrected;
        }
        Ok((DualIterate::new(run, next, true, mu, witness), step))
    }
}

impl Algorithm for DualScaling {
    type State = DualIterate;

    fn step(&mut self, session: &mut Session, at: &DualIterate) -> Result<DualIterate, Failure> {
        let (next, step) = session.with_seam(Place::Dual { z: &at.slack.z, mu: at.mu }, |seam| match &at.residual {
            Some(residual) => Self::towards_feasibility(seam, at, residual),
            None => Self::towards_optimality(seam, at),
        })?;
        session.record_steps(Steps { primal: 0.0, dual: step });
        Ok(next)
    }
}

impl Witness {
    /// X(μ) is the full Newton step from X = μZ⁻¹, so the primal-dual code forms and refines it.
    fn primal(&self, session: &mut Session) -> Result<Buffer, Failure> {
        let (run, Slack { y, z }) = (session.run, &*self.at);
        let mut x = z.inverse(&run.problem.layout);
        vector::scale(&mut x, self.mu);
        let iterate = Iterate::at(run, Point { x, y: y.clone(), z: z.values.clone() })?;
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

    fn restore(&self, session: &mut Session) -> Point {
        let (run, Slack { y, z }) = (session.run, &*self.slack);
        let x = self.witness.as_ref().and_then(|witness| witness.primal(session).ok());
        run.presolved.restore(&x.unwrap_or_else(|| Buffer::zeros(run.problem.layout.len)), y, &z.values)
    }

    fn progress(&self) -> f64 {
        self.mu
    }
}
