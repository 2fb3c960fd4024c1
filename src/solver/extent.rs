//! Whether a solve holds its blocks whole or by cliques.

use std::sync::Arc;

use super::dispatch::Dispatch;
use super::ending::Ending;
use super::launch::Launcher;
use crate::error::Result;
use crate::problem::cover::Cover;
use crate::problem::judge::Form;
use crate::problem::{Problem, Solution, limits};
use crate::run::Settings;
use crate::transform::Restated;

pub fn solve(
    problem: &Problem,
    settings: &Settings,
    start: Option<&Solution>,
    launcher: &mut Launcher,
) -> Result<Ending> {
    let is_split = settings.presolve && problem.conversion().is_none() && limits::is_oversize(&problem.cones());
    let cover = is_split.then(|| Cover::of_components(&problem.layout, problem.entries())).flatten();
    let judge = match cover {
        Some(cover) => Form::by_cliques(problem, &Arc::new(cover))?,
        None => Form::new(problem)?,
    };
    limits::check_points("a problem of this size", problem.constraints(), &judge.held().cones())?;
    let start = start.map(|start| judge.take(start)).transpose()?;
    let restated = if settings.presolve { Restated::without_far_shifts(&judge)? } else { Restated::as_stated(&judge) };
    Dispatch { settings, restated: &restated, launcher }.solve(start.as_deref())
}
