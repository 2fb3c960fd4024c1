//! The rules for σ and for the length of a step (thesis §5.2).

use crate::linalg::vector::dot;
use crate::newton::{Iterate, Steps};
use crate::run::Run;
use crate::run::settings::Heuristics;

/// The infeasibilities aim at this part of the gap,
const HELD: f64 = 1e-2;
/// if m³ is more than this many times Σn³ in the stated problem. Below that, reaching feasibility saves more than it costs.
const HELD_FROM: f64 = 30.0;

/// While the gap waits for feasibility it aims at this part of the tolerance,
const WAITING: f64 = 0.3;
/// or at this part of itself if that is less.
const WAITING_SIGMA: f64 = 0.5;

/// The fraction of the way to the boundary that a step may go, given the last steps.
pub fn tau(last: Steps) -> f64 {
    0.9 + 0.09 * last.shorter()
}

/// σ from how far the predictor could lower μ.
pub fn centering(heuristics: Heuristics, mu: f64, ratio: f64, predicted: Steps) -> f64 {
    let exponent = match heuristics {
        Heuristics::Thesis if mu <= 1e-6 => 1.0,
        _ => (3.0 * predicted.shorter().powi(2)).max(1.0),
    };
    ratio.powf(exponent).min(1.0)
}

/// The least σ. An inexact solve lowers the primal infeasibility more slowly than the gap, and a gap that runs on far
/// below the tolerance makes M too ill-conditioned for the solves that are still needed.
pub fn least_centering(run: &Run, point: &Iterate) -> f64 {
    let gauge = &run.gauge;
    let gap = run.gauge.relative_gap(&point.measures);
    let waits = run.settings.step.heuristics == Heuristics::Tuned && gap < gauge.primal_error(&point.primal_residual);
    if waits { (WAITING * gauge.tol / gap).min(WAITING_SIGMA) } else { 0.0 }
}

/// The fractions of the infeasibilities that a corrector removes.
///
/// Moment and sum-of-squares problems often have no interior. An iterate that is far more feasible than optimal is then
/// pressed against the boundary, its multipliers grow, and M runs out of digits before the gap is closed. But what a
/// residual adds to the difference of the objectives must fall with the gap, or the gap runs ahead and the steps jam.
///
/// With `dual_keeps_pace`, the dual one still falls as fast as μ. The relative gap stays near 1 for as long as X•Z
/// outweighs the optimum. On a truss, a residual that waited for it would loosen Z ⪰ 0 by more than the solution's size:
/// the iterates then converge to the looser problem, and leave it only by short steps.
pub fn removed(run: &Run, point: &Iterate, sigma: f64, dual_keeps_pace: impl FnOnce() -> bool) -> Steps {
    let problem = run.presolved.judge().stated;
    let at = &point.measures;
    let has_many_rows = (problem.constraints() as f64).powi(3) > HELD_FROM * problem.layout.cubes();
    if run.settings.step.heuristics == Heuristics::Thesis || problem.matrices.is_empty() || !has_many_rows {
        return Steps::both(1.0);
    }
    let kept = HELD * sigma * run.gauge.relative_gap(at).min(1.0);
    let least_dual = if dual_keeps_pace() { 1.0 - sigma } else { 0.0 };
    let removed =
        |error: f64, in_objectives: f64| 1.0 - (kept / error).min(sigma * at.gap / in_objectives.abs()).min(1.0);
    let of_primal = dot(&point.y, &point.primal_residual);
    let of_dual = at.primal - at.dual - at.gap + of_primal;
    Steps {
        primal: removed(run.gauge.primal_error(&point.primal_residual), of_primal),
        dual: removed(at.dual_residual / run.gauge.dual_unit(), of_dual).max(least_dual),
    }
}
