//! How one method's run ended, and what the judge's ruling makes of it.

use crate::problem::judge::{Evidence, Form, Ruling};
use crate::problem::{Errors, Infeasibility, Solution};
use crate::run::Status;

/// A run that can go no further may miss the judge's tests beyond the DIMACS errors this many times.
pub const LAST_RESORT: f64 = 10.0;
/// The same for the weighted violations outside linear programs. Without an interior the multipliers grow as the
/// violations fall, and no solution in double precision does better.
const SENSITIVE: f64 = 1e3;

/// Whether only the weighted violations keep a point within the tolerance from passing, and by no more than is excused.
pub fn is_only_sensitive(judge: &Form, ruling: &Ruling) -> bool {
    let is_excused = ruling.is_only_sensitive(LAST_RESORT) && ruling.passes(SENSITIVE);
    ruling.meets_dimacs() && is_excused && !judge.stated.is_linear()
}

/// What a ray that is no certificate shows: a feasible point of one side has at least this norm.
#[derive(Clone, Copy)]
pub struct LeastNorm {
    pub side: Infeasibility,
    pub norm: f64,
}

impl LeastNorm {
    pub fn warning(self) -> String {
        let subject =
            if self.side == Infeasibility::Primal { "a feasible point" } else { "a feasible point of the dual" };
        format!("no certificate of infeasibility holds, but {subject} would have a norm above about {:.0e}", self.norm)
    }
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
    pub least_norm: Option<LeastNorm>,
}

impl Ending {
    pub fn new(status: Status, solution: Solution, errors: Errors) -> Self {
        Self { status, solution, errors, warnings: Vec::new(), excess: 0.0, sizes: None, least_norm: None }
    }

    pub fn with_warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The certificate in a ray, if it also holds as it will be written and read.
    pub fn certificate(judge: &Form, ray: &Solution) -> Option<(Infeasibility, Solution)> {
        Self::confirmed(judge, judge.evidence(ray)?)
    }

    /// The same, of a ray that the judge has seen.
    pub fn confirmed(judge: &Form, evidence: Evidence) -> Option<(Infeasibility, Solution)> {
        let Evidence::Proof(side, cleaned) = evidence else { return None };
        matches!(judge.evidence(&cleaned), Some(Evidence::Proof(again, _)) if again == side).then_some((side, *cleaned))
    }

    /// The ending of a run that can improve this solution no further, and would otherwise end as `status`.
    pub fn last_word(judge: &Form, solution: Solution, ruling: &Ruling, status: Status) -> Self {
        let error = ruling.errors.worst();
        let is_within_tolerance = ruling.meets_dimacs() || ruling.is_only_rounded();
        let excess = if is_within_tolerance { ruling.excess() } else { ruling.excess().max(LAST_RESORT) };
        let ending = |status| Self { excess, ..Self::new(status, solution, ruling.errors) };
        match (ruling.passes(LAST_RESORT), ruling.meets_dimacs()) {
            (true, true) if ruling.passes(1.0) => ending(Status::Optimal),
            (true, true) => ending(Status::Optimal)
                .with_warning(format!("the solution only just passes: {}", judge.explain(ruling))),
            (true, false) => ending(Status::Optimal).with_warning(format!(
                "the solution is so large that rounding keeps its DIMACS error at {error:.1e}; each row and variable \
                 passes on its own scale"
            )),
            (false, true) if is_only_sensitive(judge, ruling) => ending(Status::Optimal)
                .with_warning(format!("the value is sensitive to the tolerance: {}", judge.explain(ruling))),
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

    /// Whether it is the one to report, of two runs on the same problem.
    pub fn is_better_than(&self, earlier: &Self) -> bool {
        match (self.status.is_answer(), earlier.status.is_answer()) {
            (true, true) => self.excess < earlier.excess,
            (false, false) => self.errors.worst() < earlier.errors.worst() || earlier.errors.worst().is_nan(),
            (is_answer, _) => is_answer,
        }
    }

    /// What another run's ray showed holds for this one too.
    pub fn inherit_bound(&mut self, other: &Self) {
        self.least_norm = self.least_norm.or(other.least_norm);
    }
}
