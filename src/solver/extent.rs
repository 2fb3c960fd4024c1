//! Whether a solve holds its blocks whole or by cliques.

use std::sync::Arc;

use super::dispatch::Dispatch;
use super::ending::Ending;
use super::launch::Launcher;
use crate::error::{Error, Result};
use crate::problem::cover::Cover;
use crate::problem::judge::Form;
use crate::problem::{Problem, Solution, limits};
use crate::run::settings::{Chordal, Kappa, Method};
use crate::run::{Settings, Status};
use crate::transform::Restated;
use crate::transform::chordal::{Plan, Urge};

/// Below this error, the converted problem's best iterate is a better start than a cold one.
const WORTH_RESUMING: f64 = 1e-3;

pub struct Extent<'e, 'a> {
    pub problem: &'e Problem,
    pub settings: &'e Settings,
    pub start: Option<&'e Solution>,
    pub launcher: &'e mut Launcher<'a>,
}

impl Extent<'_, '_> {
    pub fn solve(&mut self) -> Result<Ending> {
        let Some(urge) = self.urge() else { return self.unconverted(self.start) };
        let Some(cover) = self.plan(urge).map(Arc::new) else { return self.unconverted(self.start) };
        // The overlaps leave CG with no good preconditioner, so the strategy `auto` factors any M that fits.
        let strategy = if self.settings.strategy == "auto" { "cholesky" } else { &self.settings.strategy };
        let (settings, preface) =
            (Settings { strategy: strategy.into(), ..self.settings.clone() }, self.launcher.preface.clone());
        let is_trial = urge == Urge::WhereCheaper;
        match self.within(Some(cover.clone()), &settings, self.start, is_trial) {
            Ok(ending) if is_trial => self.after_trial(ending),
            Err(Error::TooLarge(_)) if is_trial => {
                self.launcher.preface = "no chordal conversion: it would not fit in memory".into();
                self.unconverted(self.start)
            }
            Err(Error::TooLarge(_)) if settings != *self.settings => {
                self.launcher.preface = preface;
                self.within(Some(cover), self.settings, self.start, false)
            }
            result => result,
        }
    }

    /// A converted problem is degenerate, and may not reach what the given one does.
    fn after_trial(&mut self, trial: Ending) -> Result<Ending> {
        if trial.status.is_answer() || trial.status == Status::IterationLimit || self.launcher.clock.stop().is_some() {
            return Ok(trial);
        }
        self.launcher.preface = "the converted problem stopped short: going on without conversion".into();
        let start = if trial.errors.worst() < WORTH_RESUMING { Some(&trial.solution) } else { self.start };
        Ok(match self.unconverted(start) {
            Ok(ending) => trial.or_better(ending),
            Err(error) => trial.with_warning(format!("there is no second try without chordal conversion: {error}")),
        })
    }

    /// Whoever names a method or a strategy, or looks at M, means the M of the problem as given.
    fn urge(&self) -> Option<Urge> {
        let settings = self.settings;
        let is_watched =
            settings.kappa != Kappa::Off || !settings.spectrum.is_empty() || !self.launcher.probes.is_empty();
        let is_free = settings.method == Method::Auto && settings.strategy == "auto" && !is_watched;
        // A whole start has entries of Z that the cliques could not hold.
        let is_free = is_free && self.start.is_none_or(Solution::is_partial);
        match settings.chordal {
            Chordal::On => Some(Urge::Everywhere),
            Chordal::Auto if !settings.presolve => None,
            Chordal::Auto if !limits::points_fit(&self.problem.cones()) => Some(Urge::WhereSmaller),
            Chordal::Auto => is_free.then_some(Urge::WhereCheaper),
            Chordal::Off => None,
        }
    }

    /// The cover to convert by. The reason either way goes into the first record.
    fn plan(&mut self, urge: Urge) -> Option<Cover> {
        let Plan { cover, cost_ratio } = Plan::new(self.problem, urge);
        let prediction = format!("an iteration is predicted to cost {:.2} of one without", cost_ratio?);
        self.launcher.preface = match &cover {
            Some(cover) => format!(
                "chordal conversion to {} blocks of order up to {}, with {} more constraints: {}",
                cover.layout.matrices.len(),
                cover.layout.matrices.iter().map(|block| block.size()).max().unwrap_or(0),
                cover.overlap_count(),
                if urge == Urge::WhereSmaller { "whole blocks would not fit in memory" } else { &prediction }
            ),
            None => format!("no chordal conversion: {prediction}"),
        };
        cover
    }

    fn unconverted(&mut self, start: Option<&Solution>) -> Result<Ending> {
        let problem = self.problem;
        let is_split =
            self.settings.presolve && problem.conversion().is_none() && limits::is_oversize(&problem.cones());
        let cover = is_split.then(|| Cover::of_components(&problem.layout, problem.entries())).flatten();
        self.within(cover.map(Arc::new), self.settings, start, false)
    }

    fn within(
        &mut self,
        cover: Option<Arc<Cover>>,
        settings: &Settings,
        start: Option<&Solution>,
        is_trial: bool,
    ) -> Result<Ending> {
        let problem = self.problem;
        // A model is judged in its own terms, which takes the whole of X.
        let judge = match cover.as_ref().filter(|_| problem.conversion().is_none()) {
            Some(cover) => Form::by_cliques(problem, cover)?,
            None => Form::new(problem)?,
        };
        limits::check_points("a problem of this size", problem.constraints(), &judge.held().cones())?;
        let start = start.map(|start| judge.take(start)).transpose()?;
        let restated = match cover.filter(|_| judge.cover.is_none()) {
            Some(cover) => Restated::by_cliques(&judge, cover),
            None if settings.presolve => Restated::without_far_shifts(&judge)?,
            None => Restated::as_stated(&judge),
        };
        let ending =
            Dispatch { settings, restated: &restated, launcher: self.launcher, is_trial }.solve(start.as_deref())?;
        if ending.solution.is_partial() && !limits::is_oversize(&problem.cones()) {
            completed(problem, ending)
        } else {
            Ok(ending)
        }
    }
}

/// Completing X changes none of its errors. A certificate has tests by entries, which it must pass again.
fn completed(problem: &Problem, ending: Ending) -> Result<Ending> {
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
