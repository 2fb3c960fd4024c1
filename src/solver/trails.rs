//! From the trail of a solve to its records.

use crate::linalg::vector::norm;
use crate::newton::AskedEquation;
use crate::run::{KrylovStep, ProbeRecord, Reach};
use crate::schur::replay::Trail;

pub fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The steps that the strategy took.
pub fn steps(trail: &Trail, request: &AskedEquation) -> Vec<KrylovStep> {
    let scaled = |energy: f64| finite(energy / request.accuracy.energy);
    let rhs_norm = norm(&request.rhs);
    // The Ritz values' κ would be too small to give a bound.
    let ends = trail.eigenvalues.first().zip(trail.eigenvalues.last());
    let roots = ends.map(|(least, largest)| (largest / least).sqrt());
    let rate = roots.map(|root| (root - 1.0) / (root + 1.0));
    let bound = |k: usize| scaled(4.0 * rate?.powf(2.0 * k as f64) * trail.steps[0].energy?);
    let taken = trail.steps[..=trail.taken].iter().enumerate();
    let records = taken.map(|(k, step)| KrylovStep {
        step: k,
        seconds: step.seconds,
        residual: finite(step.residual / rhs_norm),
        energy: step.energy.and_then(scaled),
        energy_estimate: scaled(step.estimate),
        energy_bound: bound(k),
        ritz_least: step.ritz.map(|ritz| ritz.least),
        ritz_largest: step.ritz.map(|ritz| ritz.largest),
    });
    records.collect()
}

/// What it takes to bring eᵀMe down to `error`² times `whole`. Without a trail, only the solve's result can tell.
pub fn reach(error: f64, whole: f64, solve: &ProbeRecord, request: &AskedEquation, trail: Option<&Trail>) -> Reach {
    let is_reached = |energy: Option<f64>| energy.is_some_and(|energy| energy <= error * error * whole);
    let seconds = solve.seconds_set_up + solve.seconds;
    let Some(trail) = trail else {
        let reached = is_reached(solve.energy.map(|energy| energy * request.accuracy.energy));
        return Reach { error, reached, steps: solve.steps, seconds };
    };
    let first = trail.steps.iter().position(|step| is_reached(step.energy));
    let last = first.unwrap_or(trail.steps.len() - 1);
    // What the strategy did around its call of CG counts at every error.
    let steps = solve.steps.saturating_sub(trail.taken);
    let seconds = (seconds - trail.seconds).max(0.0);
    Reach { error, reached: first.is_some(), steps: steps + last, seconds: seconds + trail.steps[last].seconds }
}
