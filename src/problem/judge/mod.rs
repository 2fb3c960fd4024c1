//! The judge: the one place that decides whether a point is optimal or proves an infeasibility, in the user's terms.

pub(crate) mod certificate;
mod dimacs;
mod form;
mod interior;
mod membership;
mod optimality;

pub use dimacs::Errors;
pub(crate) use form::Form;

use std::borrow::Cow;

use super::{Point, Problem, Solution};
use crate::error::{Result, require};
use crate::linalg::vector::max_abs;
use optimality::{Findings, Miss, Test};

/// A solution from elsewhere was not made to pass the tests beyond the DIMACS errors, and may miss them this many
/// times. False optima miss them by far more.
const SLACK: f64 = 1e4;
/// The loosest tolerance that the slack may lead to.
const LOOSEST: f64 = 1e-3;

/// Which side of a problem has no feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infeasibility {
    /// The problem as stated has none.
    Primal,
    /// Its dual has none: the problem is unbounded if it is feasible at all.
    Dual,
}

/// What the judge finds of a point that claims to be optimal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ruling {
    pub errors: Errors,
    tol: f64,
    miss: Miss,
    sharp: f64,
    /// The largest DIMACS error without what rounding alone may leave in a solution of this size.
    beyond_rounding: f64,
}

impl Ruling {
    /// The worst test's result over what it allows: at most 1 for an optimum, and never NaN.
    pub fn excess(&self) -> f64 {
        let excess = max_abs([self.beyond_rounding / self.tol, self.miss.ratio]);
        if excess.is_nan() { f64::INFINITY } else { excess }
    }

    /// The same without the DIMACS errors.
    pub fn further_excess(&self) -> f64 {
        self.miss.ratio
    }

    /// Whether the weighted violations are all that it misses by more than `slack`.
    pub fn is_only_sensitive(&self, slack: f64) -> bool {
        self.meets_dimacs() && self.sharp <= slack
    }

    pub fn meets_dimacs(&self) -> bool {
        self.errors.worst() <= self.tol
    }

    /// Whether the DIMACS errors are within the tolerance but for rounding, and the other tests within `slack` times
    /// theirs.
    pub fn passes(&self, slack: f64) -> bool {
        self.beyond_rounding <= self.tol && self.miss.ratio <= slack.min(LOOSEST / self.tol).max(1.0)
    }
}

impl Form<'_> {
    /// Of a point that was read from this solution.
    fn dimacs(&self, solution: &Solution, point: &Point) -> Errors {
        let mut errors = dimacs::errors(self.stated, &self.problem, point);
        let shortfall = solution.partial.as_ref().map_or(0.0, |partial| partial.z_shortfall);
        errors.dimacs[3] = max_abs([errors.dimacs[3], shortfall / (1.0 + self.stated.objective_max())]);
        errors
    }

    /// Here and in [`Self::rule`], the better way to read the multipliers of the bounds counts.
    pub fn errors(&self, solution: &Solution) -> Errors {
        let (point, of_point) = (self.read(solution, false), |point: &Point| self.dimacs(solution, point));
        let (first, second) = (of_point(&point), self.without_far_multipliers(&point).map(|other| of_point(&other)));
        second.filter(|second| second.worst() < first.worst()).unwrap_or(first)
    }

    pub fn rule(&self, solution: &Solution, tol: f64) -> Ruling {
        let of_point = |point: &Point| {
            let errors = self.dimacs(solution, point);
            let Findings { miss, sharp, rounding } = optimality::examine(self, point, &errors, tol);
            Ruling {
                errors,
                tol,
                miss,
                sharp,
                beyond_rounding: dimacs::beyond_rounding(self.stated, &errors, rounding),
            }
        };
        let point = self.read(solution, false);
        let first = of_point(&point);
        let Some(second) = self.without_far_multipliers(&point).map(|other| of_point(&other)) else { return first };
        let errors = if second.errors.worst() < first.errors.worst() { second.errors } else { first.errors };
        let beyond_rounding = first.beyond_rounding.min(second.beyond_rounding);
        Ruling { errors, beyond_rounding, ..if second.miss.ratio < first.miss.ratio { second } else { first } }
    }

    /// The certificate in a solution's y or X, cleaned of noise, and what it proves of the problem as stated.
    pub fn certificate(&self, solution: &Solution) -> Option<(Infeasibility, Solution)> {
        let Point { x, y, .. } = &*self.read(solution, true);
        let of_y = self.certificate_from_y(y).map(|point| (false, point));
        let (is_of_x, point) = of_y.or_else(|| Some((true, self.certificate_from_x(x)?)))?;
        let side = if is_of_x == self.stated.reporting.dualized { Infeasibility::Primal } else { Infeasibility::Dual };
        Some((side, self.solution(point, true)))
    }

    /// The worst test beyond the DIMACS errors, in the user's terms.
    pub fn explain(&self, ruling: &Ruling) -> String {
        let Miss { test, site, amount, ratio } = ruling.miss;
        let name = site.map_or_else(|| "the solution".into(), |site| self.name(site));
        let finding = match test {
            Test::Weighted => format!("its violations, most of all at {name}, could move the objective by"),
            Test::Complementarity => format!("its complementarity, most of all at {name}, is"),
            _ if (test == Test::Primal) != self.stated.reporting.dualized => format!("it violates {name} by"),
            _ => format!("its multipliers violate the dual constraint of {name} by"),
        };
        format!("{finding} {amount:.1e}, where {:.1e} is allowed", amount / ratio)
    }
}

impl Problem {
    /// The judge of a solution, and the solution as that judge takes it.
    fn judge<'s>(&self, solution: &'s Solution) -> Result<(Form<'_>, Cow<'s, Solution>)> {
        self.check_shape_of(solution)?;
        match solution.partial.as_ref().filter(|_| self.conversion().is_none()) {
            Some(partial) => Ok((Form::by_cliques(self, &partial.cover)?, Cow::Borrowed(solution))),
            None => Ok((Form::new(self)?, solution.whole()?)),
        }
    }

    /// The DIMACS errors and objectives of a solution. Small errors do not prove it optimal: see [`Self::flaw`].
    pub fn errors(&self, solution: &Solution) -> Result<Errors> {
        self.judge(solution).map(|(judge, solution)| judge.errors(&solution))
    }

    /// The infeasibility that a solution proves, if it is a certificate.
    pub fn certified(&self, solution: &Solution) -> Result<Option<Infeasibility>> {
        self.judge(solution).map(|(judge, solution)| judge.certificate(&solution).map(|(side, _)| side))
    }

    /// Why a solution is not optimal to this tolerance, naming the row or variable, or `None` if it is.
    ///
    /// This is the test of `schurlab check`. Every solution that a solve calls optimal passes it.
    pub fn flaw(&self, solution: &Solution, tol: f64) -> Result<Option<String>> {
        require!(tol > 0.0, "the tolerance must be positive, not {tol}");
        let (judge, solution) = self.judge(solution)?;
        let ruling = judge.rule(&solution, tol);
        Ok(match ruling.errors.worst() {
            _ if ruling.passes(SLACK) => None,
            error if ruling.further_excess() <= 1.0 => Some(format!("its largest DIMACS error is {error:.1e}")),
            _ => Some(judge.explain(&ruling)),
        })
    }
}
