//! From a formulation of the plan to its problem and its judge.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::plan::{Formulation, Reduction, Request, auto};
use crate::error::Result;
use crate::problem::cover::Cover;
use crate::problem::judge::Form;
use crate::problem::{Problem, limits};
use crate::run::Settings;
use crate::transform::chordal::{self, Urge};
use crate::transform::elimination::{Eliminated, Wish};
use crate::transform::symmetry::{self, SymmetryEffort};
use crate::transform::{Applied, Restated, bounds};

/// What a reduction found in a problem.
pub struct Found {
    /// What was reduced, or why nothing was, for the first record.
    pub note: Option<String>,
    /// `None` if there is nothing to reduce, and the formulation is skipped.
    pub reduced: Option<ReducedProblem>,
}

pub enum ReducedProblem {
    Whole,
    /// By these steps from the stated problem.
    Transformed(Vec<Applied<'static>>),
    /// Blocks are held on the cliques of this cover.
    Covered(Arc<Cover>),
}

/// What the formulations of a solve are made of: the problem, or a smaller form of its model.
pub struct Groundwork<'a> {
    pub stated: &'a Problem,
    wish: Option<Wish>,
    eliminated: Option<Arc<Eliminated<'a>>>,
    /// The opposite form, once it is asked for.
    opposite: OnceLock<Option<Arc<Eliminated<'a>>>>,
}

impl<'a> Groundwork<'a> {
    pub fn new(stated: &'a Problem, settings: &Settings, request: Request) -> Result<Self> {
        let wish = stated.conversion().and_then(|_| auto::elimination(stated, settings, request));
        let eliminated = wish.map_or(Ok(None), |wish| Eliminated::new(stated, wish))?;
        Ok(Self { stated, wish, eliminated: eliminated.map(Arc::new), opposite: OnceLock::new() })
    }

    pub fn note(&self) -> Option<String> {
        self.eliminated.as_ref().map(|eliminated| eliminated.note())
    }

    /// In the order to try them.
    pub fn formulations(&self, settings: &Settings, request: Request) -> Vec<Formulation> {
        let mut plan = auto::formulations(settings, request);
        if self.wish.is_some() {
            let smaller = self.eliminated.as_ref().map(|eliminated| &eliminated.problem);
            plan.extend(smaller.and_then(|smaller| auto::as_stated(self.stated, smaller, settings)));
            plan.extend(auto::in_opposite_form(settings));
        }
        plan
    }

    /// `None` if it is the stated one, or too large.
    fn make_opposite(&self) -> Option<Arc<Eliminated<'a>>> {
        let first = self.eliminated.as_ref().map_or(self.stated, |eliminated| &eliminated.problem);
        let was_dual = first.reporting.dualized;
        let wish = Wish { allows_primal: was_dual, allows_dual: !was_dual, needs_a_gain: false, ..self.wish? };
        let other = Eliminated::new(self.stated, wish).ok()??;
        auto::is_affordable_form(other.problem.constraints(), first.constraints()).then(|| Arc::new(other))
    }

    fn eliminated(&self, formulation: &Formulation) -> Option<&Arc<Eliminated<'a>>> {
        match formulation.reduction {
            Reduction::AsStated => None,
            Reduction::OtherForm => self.opposite.get_or_init(|| self.make_opposite()).as_ref(),
            _ => self.eliminated.as_ref(),
        }
    }

    /// The problem that a formulation gives, in words.
    pub fn subject(&self, formulation: &Formulation) -> &'static str {
        let is_only_eliminated = formulation.reduction == Reduction::None && self.eliminated.is_some();
        if is_only_eliminated { "the model in another form" } else { formulation.reduction.subject() }
    }

    pub fn search(&self, formulation: &Formulation) -> Found {
        match self.eliminated(formulation) {
            found if formulation.reduction == Reduction::OtherForm => {
                Found { note: None, reduced: found.map(|_| ReducedProblem::Whole) }
            }
            Some(_) if formulation.reduction == Reduction::None => {
                Found { note: None, reduced: Some(ReducedProblem::Whole) }
            }
            Some(eliminated) => search(&eliminated.problem, formulation),
            None => search(self.stated, formulation),
        }
    }
}

fn search(problem: &Problem, formulation: &Formulation) -> Found {
    match formulation.reduction {
        Reduction::None | Reduction::AsStated | Reduction::OtherForm => {
            Found { note: None, reduced: Some(as_given(problem, &formulation.settings)) }
        }
        Reduction::Symmetry(effort) => by_symmetry(problem, effort),
        Reduction::Cliques(urge) => cliques(problem, urge),
    }
}

/// A block that is too large to hold whole is held by its connected parts.
fn as_given(problem: &Problem, settings: &Settings) -> ReducedProblem {
    let may_split = settings.presolve && problem.conversion().is_none() && limits::is_oversize(&problem.cones());
    let parts = may_split.then(|| Cover::of_components(&problem.layout, problem.entries())).flatten();
    parts.map_or(ReducedProblem::Whole, |cover| ReducedProblem::Covered(Arc::new(cover)))
}

fn largest_block(problem: &Problem) -> usize {
    problem.layout.matrices.iter().map(|block| block.cone.size()).max().unwrap_or(1)
}

/// The way back takes the whole of X, so a block that is too large for that is left alone.
fn by_symmetry(problem: &Problem, effort: SymmetryEffort) -> Found {
    let found =
        if limits::is_oversize(&problem.cones()) { Default::default() } else { symmetry::Search::new(problem, effort) };
    let Some(reduced) = found.problem() else {
        return Found {
            note: (effort == SymmetryEffort::Everywhere).then(|| "no symmetry was found".into()),
            reduced: None,
        };
    };
    let note = format!(
        "symmetry reduces m from {} to {}, and the largest block from {} to {}, by {}",
        problem.constraints(),
        reduced.constraints(),
        largest_block(problem),
        largest_block(reduced),
        found.names.join(" and ")
    );
    Found { note: Some(note), reduced: Some(ReducedProblem::Transformed(found.steps)) }
}

fn cliques(problem: &Problem, urge: Urge) -> Found {
    let chordal::CoverChoice { cover, cost_ratio } = chordal::CoverChoice::new(problem, urge);
    let Some(cost_ratio) = cost_ratio else { return Found { note: None, reduced: None } };
    let prediction = format!("an iteration is predicted to cost {cost_ratio:.2} of one without");
    let Some(cover) = cover else {
        return Found { note: Some(format!("no chordal conversion: {prediction}")), reduced: None };
    };
    let note = format!(
        "chordal conversion to {} blocks of order up to {}, with {} more constraints: {}",
        cover.layout.matrices.len(),
        cover.layout.matrices.iter().map(|block| block.size()).max().unwrap_or(0),
        cover.overlap_count(),
        if urge == Urge::WhereSmaller { "whole blocks would not fit in memory" } else { &prediction }
    );
    Found { note: Some(note), reduced: Some(ReducedProblem::Covered(Arc::new(cover))) }
}

impl ReducedProblem {
    /// It reads cliques where it can. A model is judged in its own terms, which takes the whole of X.
    pub fn judge<'a>(&self, problem: &'a Problem) -> Result<Form<'a>> {
        let judge = match self {
            Self::Covered(cover) if problem.conversion().is_none() => Form::by_cliques(problem, cover)?,
            _ => Form::new(problem)?,
        };
        limits::check_points("a problem of this size", problem.constraints(), &judge.held().cones())?;
        Ok(judge)
    }

    pub fn restate<'a>(
        self,
        judge: &'a Form<'a>,
        basis: &'a Groundwork,
        formulation: &Formulation,
    ) -> Result<Restated<'a>> {
        let settings = &formulation.settings;
        let in_other_form = basis
            .eliminated(formulation)
            .map(|eliminated| Restated::new(judge).with(Cow::Borrowed(&eliminated.problem), eliminated.clone()));
        let restated = match (self, in_other_form) {
            (Self::Covered(cover), start) if judge.cover.is_none() => {
                let start = start.unwrap_or_else(|| Restated::new(judge));
                let converted = chordal::convert(&start.problem, cover);
                start.then(converted)
            }
            (Self::Transformed(steps), start) => {
                steps.into_iter().map(Some).fold(start.unwrap_or_else(|| bounds::as_stated(judge)), Restated::then)
            }
            (_, Some(restated)) => restated,
            _ if settings.presolve => bounds::without_far_shifts(judge)?,
            _ => bounds::as_stated(judge),
        };
        Ok(if settings.scale { restated.with_rotated_squares() } else { restated })
    }
}
