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

pub struct Extent<'e, 'a> {
    pub problem: &'e Problem,
    pub settings: &'e Settings,
    pub start: Option<&'e Solution>,
    pub launcher: &'e mut Launcher<'a>,
}

impl Extent<'_, '_> {
    pub fn solve(&mut self) -> Result<Ending> {
        let urge = self.urge();
        let Some(cover) = urge.and_then(|urge| self.plan(urge)) else { return self.unconverted() };
        let converted = self.converted(cover);
        let is_settled = |ending: &Ending| ending.status.is_answer() || ending.status == Status::IterationLimit;
        if urge != Some(Urge::WhereCheaper)
            || converted.as_ref().is_ok_and(is_settled)
            || self.launcher.clock.stop().is_some()
        {
            return converted;
        }
        self.launcher.preface = "the converted problem stopped short: starting again without conversion".into();
        match (converted, self.unconverted()) {
            (Ok(first), Ok(second)) => Ok(first.or_better(second)),
            (first, second) => second.or(first),
        }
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

    /// The overlaps leave CG with no good preconditioner, so the strategy `auto` factors any M that fits.
    fn converted(&mut self, cover: Cover) -> Result<Ending> {
        let cover = Some(Arc::new(cover));
        if self.settings.strategy == "auto" {
            let preface = self.launcher.preface.clone();
            match self.within(cover.clone(), &Settings { strategy: "cholesky".into(), ..self.settings.clone() }) {
                Err(Error::TooLarge(_)) => self.launcher.preface = preface,
                result => return result,
            }
        }
        self.within(cover, self.settings)
    }

    fn unconverted(&mut self) -> Result<Ending> {
        let problem = self.problem;
        let is_split =
            self.settings.presolve && problem.conversion().is_none() && limits::is_oversize(&problem.cones());
        let cover = is_split.then(|| Cover::of_components(&problem.layout, problem.entries())).flatten();
        self.within(cover.map(Arc::new), self.settings)
    }

    fn within(&mut self, cover: Option<Arc<Cover>>, settings: &Settings) -> Result<Ending> {
        let problem = self.problem;
        // A model is judged in its own terms, which takes the whole of X.
        let judge = match cover.as_ref().filter(|_| problem.conversion().is_none()) {
            Some(cover) => Form::by_cliques(problem, cover)?,
            None => Form::new(problem)?,
        };
        limits::check_points("a problem of this size", problem.constraints(), &judge.held().cones())?;
        let start = self.start.map(|start| judge.take(start)).transpose()?;
        let restated = match cover.filter(|_| judge.cover.is_none()) {
            Some(cover) => Restated::by_cliques(&judge, cover),
            None if settings.presolve => Restated::without_far_shifts(&judge)?,
            None => Restated::as_stated(&judge),
        };
        let ending = Dispatch { settings, restated: &restated, launcher: self.launcher }.solve(start.as_deref())?;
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
