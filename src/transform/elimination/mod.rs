//! Elimination of a model's free variables, and the choice between its primal and its dual form.
//!
//! In the primal form X is the values of the rows, and M has a row for each row that is left once the variables are
//! eliminated. In the dual form y is the variables, and M has a row for each that is left once the equations are used.

mod pivots;
mod reduced;
mod tableau;

use std::sync::Arc;

use super::step::Transform;
use crate::error::Result;
use crate::problem::conversion::{Anchoring, SchurSize};
use crate::problem::model::ConicModel;
use crate::problem::placement::Conversion;
use crate::problem::{Kind, Point, Problem};
use pivots::EligibleRows;
use reduced::Reduced;
use tableau::{Tableau, VariableDomains};

/// Unasked, a model is solved in another form only if that leaves at most this part of M's rows and free variables.
const WORTHWHILE: f64 = 0.8;

/// How a model is to be restated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wish {
    pub eliminates: bool,
    pub allows_primal: bool,
    pub allows_dual: bool,
    /// Whether the stated form stays unless the other is clearly smaller.
    pub needs_a_gain: bool,
}

struct CandidateForm {
    reduced: Reduced,
    is_dual: bool,
    size: SchurSize,
}

impl CandidateForm {
    fn new(model: &Arc<ConicModel>, is_dual: bool, eliminates: bool) -> Self {
        let mut tableau = Tableau::new(model, if is_dual { VariableDomains::Freed } else { VariableDomains::AsStated });
        if eliminates {
            tableau.eliminate_by(EligibleRows::Ties);
            tableau.eliminate_by(if is_dual { EligibleRows::Equations } else { EligibleRows::All });
        }
        let reduced = Reduced::new(model, tableau);
        let size = if is_dual { SchurSize::of_dual(&reduced.model) } else { SchurSize::of_primal(&reduced.model) };
        Self { reduced, is_dual, size }
    }
}

/// A model's problem in another form.
pub struct Eliminated<'a> {
    stated: &'a Problem,
    from: &'a Conversion,
    reduced: Reduced,
    to: Arc<Conversion>,
    /// It carries no model, so that no later step takes the smaller one for the user's.
    pub problem: Problem,
}

impl<'a> Eliminated<'a> {
    /// `None` if the problem is no model, or is to stay as it is. A model with bounds other than zero stays.
    pub fn new(stated: &'a Problem, wish: Wish) -> Result<Option<Self>> {
        let Some(from) = stated.conversion().filter(|conversion| !conversion.is_shifted()) else { return Ok(None) };
        let forms = [(true, wish.allows_dual), (false, wish.allows_primal)].into_iter().filter(|form| form.1);
        let candidates = forms.map(|(is_dual, _)| CandidateForm::new(&from.model, is_dual, wish.eliminates));
        let Some(CandidateForm { reduced, is_dual, size }) = candidates.min_by_key(|candidate| candidate.size) else {
            return Ok(None);
        };
        let stated_size = SchurSize { constraints: stated.constraints(), free: stated.layout.free().count() };
        let is_the_same = is_dual == stated.reporting.dualized && size == stated_size;
        let is_no_gain = size.total() as f64 > WORTHWHILE * stated_size.total() as f64;
        if is_the_same || (wish.needs_a_gain && is_no_gain) {
            return Ok(None);
        }
        let model = reduced.model.clone();
        let mut problem = if is_dual { Conversion::dual(model)? } else { Conversion::primal(model, Anchoring::Lower)? };
        Ok(problem.origin.0.take().map(|to| Self { stated, from, reduced, to, problem }))
    }

    /// What was done, in a line.
    pub fn note(&self) -> String {
        format!(
            "the model is solved in its {} form, with {} variable(s) eliminated: m is {} and not {}",
            if self.problem.reporting.dualized { "dual" } else { "primal" },
            self.reduced.eliminated(),
            self.problem.constraints(),
            self.stated.constraints()
        )
    }

    pub fn there(&self, point: &Point, kind: Kind) -> Point {
        let stated = self.from.to_model(self.stated, point, kind == Kind::Ray);
        self.to.to_standard(&self.problem, &self.reduced.there(&stated))
    }
}

impl Transform for Eliminated<'_> {
    fn forward(&self, point: Point) -> Point {
        self.there(&point, Kind::Point)
    }

    fn undo(&self, point: Point, kind: Kind) -> Point {
        let reduced = self.to.to_model(&self.problem, &point, kind == Kind::Ray);
        self.from.to_standard(self.stated, &self.reduced.back(&reduced))
    }
}
