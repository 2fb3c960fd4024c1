//! One run of one method.

use super::when::When;
use crate::run::Settings;
use crate::run::settings::Method;
use crate::solver::budget::Budget;

/// The units of the variables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnitChoice {
    /// The natural ones where the user's differ widely, and otherwise the user's.
    Usual,
    /// Those that bring the data nearest to 1.
    Natural,
    /// The user's.
    Stated,
    /// Those of the last iterate of an attempt that stopped short. It is skipped if they are much the same.
    Adapted,
    /// The same, of the first such attempt.
    AdaptedToFirst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// The user's point, if there is one.
    Given,
    Cold,
    /// The best point so far.
    Best,
}

/// When an attempt's ending replaces the best so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    IfBetter,
    /// If it is a better answer. A point that is no answer never does.
    IfAnswer,
    /// If it is an answer, however good the last was. Without one, the solve has failed.
    Required,
}

#[derive(Clone, Debug)]
pub struct Attempt {
    /// `None` for the method that the settings name, or that is the usual one.
    pub reason: Option<&'static str>,
    pub settings: Settings,
    pub when: When,
    /// Whether it is made only straight after the attempt before it in the plan.
    pub follows_previous: bool,
    pub units: UnitChoice,
    pub start: Start,
    /// What a trial may spend before the plan goes on without it.
    pub budget: Option<Budget>,
    pub keep: Keep,
}

impl Attempt {
    /// From the user's start, in the usual units, whatever came before.
    pub fn new(settings: Settings, reason: Option<&'static str>) -> Self {
        Self {
            reason,
            settings,
            when: When::Always,
            follows_previous: false,
            units: UnitChoice::Usual,
            start: Start::Given,
            budget: None,
            keep: Keep::IfBetter,
        }
    }

    pub fn pivots(&self) -> bool {
        self.settings.method.pivots()
    }

    pub fn is_crossover(&self) -> bool {
        self.pivots() && self.start == Start::Best
    }

    /// As the setting `method` spells it, or `crossover`.
    pub fn method_name(&self) -> String {
        if self.is_crossover() { "crossover".into() } else { self.settings.method.to_string() }
    }

    pub fn reason_in_words(&self) -> &'static str {
        match self.reason {
            Some(reason) => reason,
            None if self.settings.method == Method::PredictorCorrector => "the usual method",
            None => "the method that the settings name",
        }
    }
}
