//! Which methods suit a problem.

use crate::method::dual_scaling::known_interior;
use crate::problem::Problem;
use crate::run::settings::{Direction, Method};
use crate::run::{Settings, slack_patterns};

/// A method to run, and why.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub method: Method,
    pub note: &'static str,
    /// Whether it is worth its time even if the attempts before it came near the tolerance.
    pub always: bool,
}

impl Attempt {
    pub fn settings(self, given: &Settings) -> Settings {
        let is_chosen = given.method == Method::Auto && self.method == Method::Hsd && given.direction == Direction::Hkm;
        let direction = if is_chosen { Direction::Nt } else { given.direction };
        Settings { method: self.method, direction, ..given.clone() }
    }
}

/// Dual scaling takes more iterations, but none of them factors a dense X. That pays if a feasible y is known, the
/// large blocks of Z have sparse factors, and M is little larger than they are.
fn suits_dual_scaling(problem: &Problem, settings: &Settings) -> bool {
    let (m, cubes) = (problem.constraints() as f64, problem.layout.cubes());
    let sparse_cubes = || {
        let blocks = problem.matrices.iter().zip(slack_patterns(problem)).filter(|(_, pattern)| pattern.is_some());
        blocks.map(|(data, _)| (data.n as f64).powi(3)).sum::<f64>()
    };
    cubes > 1e7
        && m.powi(3) < 2.0 * cubes
        && sparse_cubes() > 0.9 * cubes
        && known_interior(problem, settings.memory_budget_mb).is_some()
}

/// The methods that may help, in the order to try them.
pub fn attempts(problem: &Problem, settings: &Settings, is_warm: bool) -> Vec<Attempt> {
    let always = |method, note| Attempt { method, note, always: true };
    let usual = always(Method::PredictorCorrector, "");
    let again = Attempt { note: "the run stopped short: starting again with the predictor-corrector", ..usual };
    let note = "the run stopped short: starting again on the self-dual embedding";
    let embedded = Attempt { method: Method::Hsd, note, always: false };
    if settings.method != Method::Auto {
        vec![always(settings.method, "")]
    } else if is_warm {
        vec![usual, embedded]
    } else if !problem.layout.is_symmetric() {
        vec![always(Method::Hsd, "some cones are not symmetric: using the self-dual embedding"), again]
    } else if problem.matrices.is_empty() {
        vec![always(Method::Hsd, "there is no semidefinite block: using the self-dual embedding"), again]
    } else if suits_dual_scaling(problem, settings) {
        vec![always(Method::DualScaling, "Z is sparse and m is about n: using dual scaling"), again, embedded]
    } else {
        vec![usual, embedded]
    }
}
