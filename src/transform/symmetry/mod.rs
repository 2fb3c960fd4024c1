//! Reduction by symmetry, from nothing but the data: the block closure, and then folding.
//!
//! Both keep the central path's limit and every certificate, so a point of the reduced problem is one of the given.

mod budget;
mod closure;
mod colouring;
mod fold;
mod invariant;
mod parts;
mod squaring;

use super::step::Applied;
use crate::cost::predict;
use crate::problem::Problem;
pub use budget::SymmetryEffort;
use budget::{SearchBudget, is_worth_it};

/// The steps that reduce a problem, in order, and their names. Both are empty if nothing is found or gained.
#[derive(Default)]
pub struct Search {
    pub steps: Vec<Applied<'static>>,
    pub names: Vec<&'static str>,
}

impl Search {
    pub fn problem(&self) -> Option<&Problem> {
        self.steps.last().map(|step| &step.problem)
    }

    pub fn new(given: &Problem, effort: SymmetryEffort) -> Self {
        let mut found = Self::default();
        let work = predict::solve(given);
        let Some(mut allowance) = SearchBudget::new(effort, work) else { return found };
        if let Some(steps) = closure::close(given, &mut allowance) {
            found.steps.extend(steps);
            found.names.push("the block closure");
            allowance.shrink_to(found.problem().map_or(work, predict::solve));
        }
        let closed = found.problem().unwrap_or(given);
        let folded = fold::fold(closed, &mut allowance);
        if let Some(step) =
            folded.filter(|step| is_worth_it(effort, predict::solve(closed), predict::solve(&step.problem)))
        {
            found.steps.push(step);
            found.names.push("folding");
        }
        let gains = found.problem().is_some_and(|reduced| is_worth_it(effort, work, predict::solve(reduced)));
        if gains { found } else { Self::default() }
    }
}
