//! When to put an iterate before the judge, and what to do when it is refused.

use super::bracket;
use super::claim::{Claim, FURTHER, unless_skewed};
use super::ending::{Ending, LAST_RESORT, LeastNorm, Sizes, is_only_sensitive};
use crate::linalg::vector::{max_abs, norm};
use crate::method::algorithm::State;
use crate::newton::Session;
use crate::problem::Solution;
use crate::problem::judge::certificate::VIOLATION;
use crate::problem::judge::{Evidence, Ruling};
use crate::run::settings::Stopping;
use crate::run::{Run, Status};
use crate::transform::Side;

/// Below this error, only the error itself counts as progress.
pub const ENDGAME: f64 = 1e-4;
/// In the scaled problem, a norm past this is a symptom of a solution at infinity.
const HUGE: f64 = 1e6;
/// A run ends after this many refusals in a row that come no nearer to passing.
const REFUSALS: usize = 5;
/// The same once it holds an optimum that only just passes.
const REFUSALS_WITH_AN_OPTIMUM: usize = 2;
/// Past this work of a direct iteration, a stronger solve may cost more than the whole run that found such an optimum.
const TOO_DEAR_TO_STRENGTHEN: f64 = 1e10;
/// An iterate whose scaled errors are this part of the tolerance is judged even if its own errors are too large,
/// since rounding may be what keeps them so.
const WELL_SOLVED: f64 = 1e-2;
/// An iterate whose scaled objective is past this is a ray to working precision, and gets no better.
const DIVERGED: f64 = 1e22;
/// A ray is tested once its objective is this many times its residuals.
const OUTGROWN: f64 = 1e3;

/// Data that are skewed by no more than this hide little of the tolerance, and their optimum needs no proof.
const SLIGHT_SKEW: f64 = 1e4;
/// With more blocks, their skew costs more to measure than an iteration.
const FEW_BLOCKS: usize = 100;

/// ‖X‖ and ‖y‖, relative to the data.
fn sizes(run: &Run, state: &impl State) -> [f64; 2] {
    [state.x().map_or(0.0, norm) / run.gauge.primal_size(), norm(state.y()) / run.problem.objective_norm().max(1.0)]
}

/// Names the signs of a problem without a solution of finite size, which a linear program never is.
fn symptoms(run: &Run, state: &impl State) -> Option<String> {
    let at = state.measures();
    let [x_size, y_size] = sizes(run, state);
    let grown = match (x_size > HUGE, y_size > HUGE) {
        _ if run.presolved.judge().stated.is_linear() => return None,
        (true, true) => "X and y grow",
        (true, false) => "X grows",
        (false, true) => "y grows",
        (false, false) => return None,
    };
    let apart = (at.primal - at.dual).abs() > 1e-3 * run.gauge.objective_unit(at);
    Some(format!(
        "{grown} very large (norm {:.0e} times the data's){}: the problem may have a duality gap, an optimum that is not attained, or be weakly infeasible",
        x_size.max(y_size),
        if apart { " while the objectives stay apart" } else { "" },
    ))
}

/// The rays that may be certificates.
fn rays<'r>(run: &'r Run, state: &'r impl State) -> impl Iterator<Item = Solution> + 'r {
    let at = state.measures();
    let c_norm = run.problem.objective_norm();
    let y = Some(state.y()).filter(|_| at.dual > OUTGROWN * (c_norm + at.dual_residual) * run.gauge.primal_size());
    let x = state.x().filter(|_| -at.primal * OUTGROWN * VIOLATION > at.image * c_norm);
    let of_y = y.into_iter().map(|y| run.presolved.restore_dual_ray(y));
    of_y.chain(x.into_iter().map(|x| run.presolved.restore_primal_ray(x)))
}

/// Whether an iterate that the judge has passed needs no further evidence.
fn is_proved(run: &Run, state: &impl State) -> bool {
    // Dual scaling's iterates are feasible on both sides.
    if state.x().is_none() || !bracket::is_affordable(run) {
        return true;
    }
    let is_well_framed = || run.presolved.judge().skew() <= SLIGHT_SKEW;
    let is_cheap_to_measure = run.problem.layout.blocks.len() <= FEW_BLOCKS;
    (is_cheap_to_measure && is_well_framed()) || bracket::holds(run, state.point(run)) || is_well_framed()
}

#[derive(Default)]
pub struct Termination {
    /// The refused solution that came nearest to passing.
    nearest: Option<(Solution, Ruling)>,
    claim: Option<Claim>,
    refusals: usize,
    least_norm: Option<LeastNorm>,
    /// The size of the last iterate before the endgame.
    early_size: f64,
}

impl Termination {
    /// Whether going on is unlikely to satisfy the judge.
    pub fn has_given_up(&self) -> bool {
        self.refusals >= if self.has_an_optimum() { REFUSALS_WITH_AN_OPTIMUM } else { REFUSALS }
    }

    /// Whether a refused solution would do as the run's last word.
    fn has_an_optimum(&self) -> bool {
        let only_just_passes = |(_, ruling): &(Solution, Ruling)| ruling.meets_dimacs() && ruling.passes(LAST_RESORT);
        self.claim.is_none() && self.nearest.as_ref().is_some_and(only_just_passes)
    }

    /// The state as it is, with its errors recomputed in the user's problem.
    pub fn unjudged(session: &mut Session, status: Status, state: &impl State) -> Ending {
        let solution = state.restore(session);
        let errors = session.run.presolved.judge().errors(&solution);
        Ending::new(status, solution, errors)
    }

    /// The ending, if the state is an answer.
    pub fn answer(&mut self, session: &mut Session, state: &impl State) -> Option<Ending> {
        let run = session.run;
        let at = state.measures();
        if run.gauge.merit(at) > ENDGAME.max(1e3 * run.gauge.tol) {
            self.early_size = max_abs(sizes(run, state));
        }
        let optimum = match run.settings.stopping {
            Stopping::Thesis if run.gauge.meets_stopping_rule(at) => {
                Some(self.with_symptoms(run, state, Self::unjudged(session, Status::Converged, state)))
            }
            Stopping::Thesis => None,
            Stopping::Dimacs => self.optimum(session, state),
        };
        optimum.or_else(|| self.certificate(session, state))
    }

    /// A solution may simply be large. One at infinity is larger still, or grows while the errors fall.
    fn with_symptoms(&self, run: &Run, state: &impl State, mut ending: Ending) -> Ending {
        let is_suspect = max_abs(sizes(run, state)) > (100.0 * HUGE).min(3.0 * self.early_size);
        ending.warnings.extend(symptoms(run, state).filter(|_| is_suspect));
        ending
    }

    fn certificate(&mut self, session: &mut Session, state: &impl State) -> Option<Ending> {
        let run = session.run;
        let judge = run.presolved.judge();
        let at = state.measures();
        self.refusals += usize::from(at.dual.max(-at.primal) > DIVERGED);
        let (side, solution) = rays(run, state).find_map(|ray| match judge.evidence(&ray)? {
            Evidence::Bound(side, norm) => {
                self.least_norm = Some(LeastNorm { side, norm });
                None
            }
            proof => Ending::confirmed(judge, proof),
        })?;
        Some(Ending { solution, ..Self::unjudged(session, side.into(), state) })
    }

    fn optimum(&mut self, session: &mut Session, state: &impl State) -> Option<Ending> {
        let run = session.run;
        let at = state.measures();
        if let Some(claim) = &mut self.claim {
            // Iterates that have left a claim behind may be on their way to the true optimum.
            self.refusals = if claim.follow(run, at) || claim.has_moved() { 0 } else { self.refusals + 1 };
            if claim.is_confirmed() {
                return self.claim.take().map(|claim| claim.conclude(run));
            }
        }
        let passed = self.passed(session, state)?;
        let ending = self.with_symptoms(run, state, passed);
        if is_proved(run, state) {
            return Some(ending);
        }
        if self.claim.as_ref().is_none_or(Claim::has_moved) {
            session.aim = session.aim.min(run.gauge.tol / FURTHER);
            self.claim = Some(Claim::new(run, at, ending));
            self.refusals = 0;
        }
        self.claim.take_if(|claim| claim.is_confirmed()).map(|claim| claim.conclude(run))
    }

    /// The state as an optimum, if it is worth judging and the judge passes it.
    fn passed(&mut self, session: &mut Session, state: &impl State) -> Option<Ending> {
        let run = session.run;
        let judge = run.presolved.judge();
        let at = state.measures();
        let meets_rule = run.gauge.meets_stopping_rule(at);
        (meets_rule || run.gauge.scaled_error(at) <= WELL_SOLVED * run.gauge.tol).then_some(())?;
        let solution = state.restore(session);
        let ruling = judge.rule(&solution, run.gauge.tol);
        if meets_rule && (ruling.meets_dimacs() && ruling.passes(1.0) || ruling.is_only_rounded()) {
            return Some(Ending::last_word(judge, solution, &ruling, Status::Optimal));
        }
        session.aim = session.aim.min(run.gauge.tol / ruling.further_excess().clamp(1.0, 1e6));
        let before = self.nearest.as_ref().map_or(f64::INFINITY, |(_, nearest)| nearest.excess());
        if self.claim.is_none() {
            self.refusals = if ruling.excess() < 0.7 * before { 0 } else { self.refusals + 1 };
        }
        let is_sensitive = is_only_sensitive(judge, &ruling);
        if ruling.excess() <= before {
            self.nearest = Some((solution, ruling));
        }
        if (self.has_an_optimum() || is_sensitive) && run.structure.direct_work() > TOO_DEAR_TO_STRENGTHEN {
            session.safeguards.forgo_strengthening();
        }
        None
    }

    /// The ending of a run that stopped short: its best iterate, with what its last one shows.
    pub fn stopped_short<S: State>(self, session: &mut Session, status: Status, best: &S, last: &S) -> Ending {
        let run = session.run;
        let least_norm = self.least_norm;
        if matches!(status, Status::TimeLimit | Status::Interrupted) {
            return Self::unjudged(session, status, best);
        }
        let mut ending = match run.settings.stopping {
            Stopping::Thesis => Self::unjudged(session, status, best),
            Stopping::Dimacs => self.last_word(session, status, best),
        };
        let symptom = symptoms(run, best).or_else(|| symptoms(run, last));
        let is_told = ending.warnings.iter().any(|warning| warning.contains("very large"));
        ending.warnings.extend(symptom.filter(|_| !is_told));
        let sizes = |side, values| run.presolved.sizes(side, values);
        ending.sizes = last.x().map(|x| Sizes { x: sizes(Side::X, x), z: sizes(Side::Z, last.z()) });
        ending.least_norm = least_norm;
        ending
    }

    fn last_word(self, session: &mut Session, status: Status, best: &impl State) -> Ending {
        let run = session.run;
        let judge = run.presolved.judge();
        if let Some(claim) = self.claim {
            return claim.conclude(run);
        }
        let is_solved = run.gauge.scaled_error(best.measures()) <= run.gauge.tol;
        let status = if is_solved { Status::Inaccurate } else { status };
        let nearest = self.nearest.map(|(solution, ruling)| Ending::last_word(judge, solution, &ruling, status));
        let ending = nearest.filter(|ending| ending.status.is_answer()).unwrap_or_else(|| {
            let solution = best.restore(session);
            let ruling = judge.rule(&solution, run.gauge.tol);
            Ending::last_word(judge, solution, &ruling, status)
        });
        let needs_evidence = ending.status == Status::Optimal && !is_proved(run, best);
        if needs_evidence { unless_skewed(run, ending) } else { ending }
    }
}
