//! The rules for σ and for the length of a step (thesis §5.2).

use crate::newton::Steps;
use crate::run::settings::Heuristics;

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
