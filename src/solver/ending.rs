//! How one method's run ended, and what the judge's ruling makes of it.

use crate::problem::judge::{Form, Ruling};
use crate::problem::{Errors, Infeasibility, Solution};
use crate::run::Status;

/// A run that can go no further may miss the judge's tests beyond the DIMACS errors this many times.
const LAST_RESORT: f64 = 10.0;
/// The same for the weighted violations outside linear programs. Without an interior the multipliers grow as the
/// violations fall, and no solution in double precision does better.
const SENSITIVE: f64 = 1e3;

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub iterations: usize,
    pub cg_iterations: usize,
    pub factorizations: usize,
}

/// The sizes of an iterate on each axis: see [`crate::transform::Presolved::sizes`].
pub struct Sizes {
    pub x: Vec<f64>,
    pub z: Vec<f64>,
}

pub struct Ending {
    pub status: Status,
    pub solution: Solution,
    pub errors: Errors,
    pub warnings: Vec<String>,
    /// See [`Ruling::excess`]. Above 1 for an optimum that only just passes, and 0 where there was no ruling.
    pub excess: f64,
    /// Of the last iterate of a run that stopped short.
    pub sizes: Option<Sizes>,
}

impl Ending {
    pub fn new(status: Status, solution: Solution, errors: Errors) -> Self {
        Self { status, solution, errors, warnings: Vec::new(), excess: 0.0, sizes: None }
    }

    pub fn with_warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The certificate in a ray, if it also holds as it will be written and read.
    pub fn certificate(judge: &Form, ray: &Solution) -> Option<(Infeasibility, Solution)> {
        judge
            .certificate(ray)
            .filter(|(side, cleaned)| judge.certificate(cleaned).is_some_and(|again| again.0 == *side))
    }

    /// The ending of a run that can improve this solution no further, and would otherwise end as `status`.
    pub fn last_word(judge: &Form, solution: Solution, ruling: &Ruling, status: Status) -> Self {
        let error = ruling.errors.worst();
        let excess = if ruling.meets_dimacs() { ruling.excess() } else { ruling.excess().max(LAST_RESORT) };
        let ending = |status| Self { excess, ..Self::new(status, solution, ruling.errors) };
        match (ruling.passes(LAST_RESORT), ruling.meets_dimacs()) {
            (true, true) if ruling.passes(1.0) => ending(Status::Optimal),
            (true, true) => ending(Status::Optimal)
                .with_warning(format!("the solution only just passes: {}", judge.explain(ruling))),
            (true, false) => ending(Status::Optimal).with_warning(format!(
                "the solution is so large that rounding keeps its DIMACS error at {error:.1e}; each row and variable \
                 passes on its own scale"
            )),
            (false, true)
                if ruling.is_only_sensitive(LAST_RESORT) && ruling.passes(SENSITIVE) && !judge.stated.is_linear() =>
            {
                ending(Status::Optimal)
                    .with_warning(format!("the value is sensitive to the tolerance: {}", judge.explain(ruling)))
            }
            (false, true) => ending(Status::Inaccurate).with_warning(format!(
                "the DIMACS errors are within the tolerance, but the solution is not optimal: {}",
                judge.explain(ruling)
            )),
            (false, false) if ruling.further_excess() <= 1.0 => ending(status),
            (false, false) => {
                ending(status).with_warning(format!("the best point is not optimal: {}", judge.explain(ruling)))
            }
        }
    }

    /// Whether it is an answer that needed no excuse.
    pub fn is_clean(&self) -> bool {
        self.status.is_answer() && self.excess <= 1.0
    }

    /// Whether it is an answer within the tolerance that misses the further tests by little, if at all.
    pub fn is_nearly_clean(&self) -> bool {
        self.status.is_answer() && self.excess < LAST_RESORT
    }

    /// The one to report, of two runs on the same problem.
    pub fn or_better(self, new: Self) -> Self {
        let is_better = match (self.status.is_answer(), new.status.is_answer()) {
            (true, true) => new.excess < self.excess,
            (false, false) => new.errors.worst() < self.errors.worst() || self.errors.worst().is_nan(),
            (_, is_answer) => is_answer,
        };
        if is_better { new } else { self }
    }
}
