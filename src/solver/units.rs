//! From the units that an attempt names to a presolved problem.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ending::Sizes;
use super::plan::{Attempt, Facts, Request, UnitChoice};
use crate::linalg::vector::max_abs;
use crate::method::start::Multiples;
use crate::run::Settings;
use crate::transform::columns::Factors;
use crate::transform::{Presolved, Recipe, Restated, Side};

/// A problem in an attempt's units, with the least multiples of the identity to start from.
pub struct Scaled<'a> {
    pub presolved: Rc<Presolved<'a>>,
    pub least: Multiples,
}

/// The sizes of an iterate, with the problem in whose units they are.
struct SizedIterate<'a> {
    presolved: Rc<Presolved<'a>>,
    sizes: Sizes,
}

/// The presolved problems of one formulation.
pub struct Scalings<'a> {
    restated: &'a Restated<'a>,
    settings: &'a Settings,
    usual: OnceCell<Rc<Presolved<'a>>>,
    tried: Vec<Factors>,
    /// Of the first full run in the usual units.
    first: Option<Rc<SizedIterate<'a>>>,
    /// The same, or of the last run in other units.
    latest: Option<Rc<SizedIterate<'a>>>,
}

impl<'a> Scalings<'a> {
    pub fn new(restated: &'a Restated<'a>, settings: &'a Settings) -> Self {
        Self { restated, settings, usual: OnceCell::new(), tried: Vec::new(), first: None, latest: None }
    }

    fn presolve(&self, factors: Factors) -> Rc<Presolved<'a>> {
        let Settings { presolve: reduce, scale: rescale, memory_budget_mb, .. } = *self.settings;
        Rc::new(Presolved::new(self.restated, Recipe { factors, reduce, rescale, memory_budget_mb }))
    }

    pub fn usual(&self) -> &Rc<Presolved<'a>> {
        let problem = &*self.restated.problem;
        self.usual.get_or_init(|| {
            if !self.settings.scale {
                return self.presolve(Factors::ones(problem));
            }
            let units = self.restated.units();
            self.presolve(Factors::where_needed(problem, units).discounting_far_data(problem, units))
        })
    }

    /// A simplex method's plan depends on none, and it has no presolve to pay for.
    pub fn facts(&self, request: Request) -> Facts {
        if self.settings.method.pivots() { Facts::default() } else { Facts::new(self.usual(), self.settings, request) }
    }

    /// `None` if the attempt would only repeat an earlier one.
    pub fn of(&mut self, attempt: &Attempt) -> Option<Scaled<'a>> {
        let restated = self.restated;
        let problem = &*restated.problem;
        let from_identity = |presolved| Some(Scaled { presolved, least: Multiples::default() });
        let factors = match attempt.units {
            UnitChoice::Usual => return from_identity(self.usual().clone()),
            UnitChoice::Adapted => return self.adapted(self.latest.as_deref()?),
            UnitChoice::AdaptedToFirst => return self.adapted(self.first.as_deref()?),
            UnitChoice::Stated => Factors::ones(problem),
            UnitChoice::Natural if attempt.pivots() => Factors::natural(restated.units()),
            UnitChoice::Natural => Factors::natural(restated.units()).discounting_far_data(problem, restated.units()),
        };
        if attempt.pivots() {
            let recipe = Recipe { factors, reduce: false, rescale: false, memory_budget_mb: 0.0 };
            return from_identity(Rc::new(Presolved::new(restated, recipe)));
        }
        if factors == self.usual().factors || self.tried.contains(&factors) {
            return None;
        }
        self.tried.push(factors.clone());
        from_identity(self.presolve(factors))
    }

    fn adapted(&self, SizedIterate { presolved: earlier, sizes }: &SizedIterate<'a>) -> Option<Scaled<'a>> {
        let presolved = self.presolve(earlier.factors.adapted(&sizes.x, &sizes.z)?);
        let largest = |side, sizes: &[f64]| max_abs(presolved.converted(earlier, side, sizes));
        let least = Multiples { xi: largest(Side::X, &sizes.x), eta: largest(Side::Z, &sizes.z) };
        Some(Scaled { presolved, least })
    }

    /// Keeps the sizes that a later adaptation follows.
    pub fn observe(&mut self, attempt: &Attempt, presolved: Rc<Presolved<'a>>, sizes: Option<Sizes>) {
        let sample = sizes.map(|sizes| Rc::new(SizedIterate { presolved, sizes }));
        if attempt.units != UnitChoice::Usual {
            self.latest = sample;
        } else if self.first.is_none() && attempt.budget.is_none() {
            self.first = sample.clone();
            self.latest = sample;
        }
    }
}
