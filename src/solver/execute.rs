//! Runs a plan's attempts in turn, and keeps the best ending. It knows no policy.

use super::ending::{Ending, LeastNorm};
use super::launch::{Launcher, Origin};
use super::plan::{Attempt, Formulation, Request, SoFar, Start, auto};
use super::reformulate::{Groundwork, ReducedProblem};
use super::standing::BestSoFar;
use super::units::{Scaled, Scalings};
use crate::error::{Error, Result};
use crate::linalg::cancel;
use crate::problem::judge::Form;
use crate::problem::{Kind, Point, Problem, Solution, limits};
use crate::run::settings::{Method, Stopping};
use crate::run::{Settings, Status};
use crate::transform::{Presolved, Restated};

pub struct Executor<'e, 'a> {
    pub problem: &'e Problem,
    pub start: Option<&'e Solution>,
    pub request: Request,
    pub launcher: &'e mut Launcher<'a>,
}

impl Executor<'_, '_> {
    pub fn solve(&mut self, settings: &Settings) -> Result<Ending> {
        let mut standing = BestSoFar::default();
        match self.preparing(|this| this.try_formulations(settings, &mut standing)) {
            Ok(result) => result?,
            Err(status) if standing.progress().best.is_none() => return self.without_a_start(status),
            Err(_) => {}
        }
        let mut ending = standing.conclude()?;
        if let Some(status) = self.launcher.clock.stop().filter(|_| !ending.status.is_answer()) {
            ending.status = status;
        }
        ending.warnings.extend(ending.least_norm.filter(|_| !ending.status.is_answer()).map(LeastNorm::warning));
        Ok(ending)
    }

    fn try_formulations(&mut self, settings: &Settings, standing: &mut BestSoFar) -> Result<()> {
        let mut left_behind = None;
        let basis = Groundwork::new(self.problem, settings, self.request)?;
        self.launcher.notes.extend(basis.note());
        for formulation in basis.formulations(settings, self.request) {
            if !self.may_go_on(standing) || !formulation.when.holds(standing.progress()) {
                continue;
            }
            let found = basis.search(&formulation);
            let Some(reduced) = found.reduced else {
                self.launcher.notes.extend(found.note);
                continue;
            };
            self.launcher.notes.extend(left_behind.take().into_iter().chain(found.note));
            let is_near = |best: &&Ending| auto::resumes_formulation(best.errors.worst());
            let resumed = standing.progress().best.filter(is_near).map(|best| &best.solution);
            let result = self.formulate(&basis, &formulation, reduced, resumed);
            let subject = basis.subject(&formulation);
            left_behind = Some(match &result {
                Ok(_) => format!("{subject} stopped short: going on without {}", formulation.reduction.name()),
                Err(_) => format!("{subject} would not fit in memory"),
            });
            self.launcher.notes.clear();
            standing.add_formulation(result)?;
        }
        Ok(())
    }

    /// Runs `task`, unless the solve must stop before it has made an iterate. A block that is too large to hold whole
    /// has no point to give then, so its preparation goes on.
    fn preparing<R>(&mut self, task: impl FnOnce(&mut Self) -> R) -> Result<R, Status> {
        let clock = self.launcher.clock;
        if limits::is_oversize(&self.problem.cones()) { Ok(task(self)) } else { clock.preparing(|| task(self)) }
    }

    /// The ending of a solve that was stopped before its first iterate.
    fn without_a_start(&self, status: Status) -> Result<Ending> {
        let zero = || Solution::new(self.problem, Point::zeros(self.problem));
        let solution = self.start.cloned().unwrap_or_else(zero);
        let errors = cancel::hurried(|| self.problem.errors(&solution))?;
        let subject = if self.start.is_some() { "the start" } else { "the point 0" };
        Ok(Ending::new(status, solution, errors).with_warning(format!("there is no iterate yet: this is {subject}")))
    }

    /// Even a solve whose time is up gives a point.
    fn may_go_on(&self, standing: &BestSoFar) -> bool {
        standing.progress().best.is_none() || self.launcher.clock.stop().is_none()
    }

    /// Solves one formulation, from the user's start or the point `resumed`.
    fn formulate(
        &mut self,
        basis: &Groundwork,
        formulation: &Formulation,
        reduced: ReducedProblem,
        resumed: Option<&Solution>,
    ) -> Result<Ending> {
        let judge = reduced.judge(self.problem)?;
        let start = resumed.or(self.start).map(|start| judge.take(start)).transpose()?;
        let restated = reduced.restate(&judge, basis, formulation)?;
        let is_resumed = resumed.is_some();
        let request = Request { is_warm: self.request.is_warm || is_resumed, is_resumed, ..self.request };
        self.launcher.subject = basis.subject(formulation);
        let ending = self.make_attempts(formulation, &restated, request, start.as_deref())?;
        let is_to_be_completed = ending.solution.is_partial() && !limits::is_oversize(&self.problem.cones());
        if is_to_be_completed { cancel::shielded(|| completed(self.problem, ending)) } else { Ok(ending) }
    }

    fn make_attempts(
        &mut self,
        formulation: &Formulation,
        restated: &Restated,
        request: Request,
        start: Option<&Solution>,
    ) -> Result<Ending> {
        let mut scalings = Scalings::new(restated, &formulation.settings);
        let mut standing = BestSoFar::default();
        let given = start.map(if request.is_resumed { Origin::Resumed } else { Origin::Warm });
        let made = self.preparing(|this| -> Result<()> {
            let mut previous_was_made = false;
            for attempt in auto::attempts(formulation, scalings.facts(request)) {
                let is_due = this.may_go_on(&standing)
                    && attempt.when.holds(standing.progress())
                    && (previous_was_made || !attempt.follows_previous);
                let scaled = is_due.then(|| scalings.of(&attempt)).flatten();
                previous_was_made = scaled.is_some();
                let Some(scaled) = scaled else { continue };
                match this.make(&attempt, &scaled, given, standing.progress()) {
                    Ok(mut ending) => {
                        scalings.observe(&attempt, scaled.presolved, ending.sizes.take());
                        standing.add_attempt(&attempt, ending);
                    }
                    Err(error) => standing.add_failure(&attempt, error)?,
                }
            }
            Ok(())
        });
        if made.is_err() && standing.progress().best.is_none() {
            // There is nothing to keep, so the whole formulation is left.
            cancel::checkpoint();
        }
        made.unwrap_or(Ok(()))?;
        let mut ending = standing.conclude()?;
        if ending.status == Status::Optimal {
            ending.warnings.extend(cancel::shielded(|| restated.judge.sensitivity(&ending.solution)));
        }
        Ok(ending)
    }

    fn make(&mut self, attempt: &Attempt, scaled: &Scaled, given: Option<Origin>, so_far: SoFar) -> Result<Ending> {
        let presolved = &*scaled.presolved;
        let origin = match attempt.start {
            Start::Given => given,
            Start::Cold => None,
            Start::Best => so_far.best.map(|best| Origin::Warm(&best.solution)),
        };
        let origin = origin.unwrap_or(Origin::Cold(scaled.least));
        let needs_no_run = so_far.best.is_none() && !attempt.pivots();
        let known = needs_no_run.then(|| without_iterations(presolved, &attempt.settings, origin.solution())).flatten();
        if let Some(ending) = known {
            return self.launcher.recording(attempt, |_| Ok(ending));
        }
        let mut ending = self.launcher.recording(attempt, |launcher| launcher.run(attempt, presolved, origin))?;
        let dropped = presolved.rows.dropped();
        if dropped > 0 {
            let warning =
                format!("dropped {dropped} empty or linearly dependent constraint(s), whose multipliers are 0");
            ending.warnings.insert(0, warning);
        }
        Ok(ending)
    }
}

/// A start that is optimal already, or a certificate from rows that contradict each other.
fn without_iterations(presolved: &Presolved, settings: &Settings, start: Option<&Solution>) -> Option<Ending> {
    let restated = presolved.restated;
    let judge = restated.judge;
    let ray = |y: &Vec<f64>| restated.undo(Point { y: y.clone(), ..Point::zeros(&restated.problem) }, Kind::Ray);
    if let Some((side, solution)) = presolved.conflict.as_ref().and_then(|y| Ending::certificate(judge, &ray(y))) {
        let ending = Ending::new(side.into(), solution, judge.errors(&judge.zero()));
        return Some(ending.with_warning("some constraints contradict each other"));
    }
    let start = start.filter(|_| settings.stopping == Stopping::Dimacs && settings.method != Method::Centre)?;
    let ruling = judge.rule(start, settings.tol);
    let is_optimal = ruling.meets_dimacs() && ruling.passes(1.0);
    is_optimal.then(|| Ending::new(Status::Optimal, Solution { iterate: None, ..start.clone() }, ruling.errors))
}

/// Completing X changes none of its errors. A certificate has tests by entries, which it must pass again.
fn completed(problem: &Problem, ending: Ending) -> Result<Ending, Error> {
    let ending = Ending { solution: ending.solution.whole()?.into_owned(), ..ending };
    if !ending.status.is_certificate() {
        return Ok(ending);
    }
    Ok(match Ending::certificate(&Form::new(problem)?, &ending.solution) {
        Some((side, solution)) => Ending { status: side.into(), solution, ..ending },
        None => Ending { status: Status::Inaccurate, ..ending }
            .with_warning("a certificate holds on the cliques, but not once it is completed"),
    })
}
