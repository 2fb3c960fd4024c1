//! Switch rules: the currency in which a hybrid compares an inexact iteration with a direct one.

use serde::{Deserialize, Serialize};

use crate::schur::SchurSystem;

/// Why a hybrid changed its way of solving.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trigger {
    /// The last inexact iteration cost more than the threshold, by the rule's count or clock.
    Cost,
    /// CG did not converge within its limit.
    CgFailure,
    /// Criterion (4.11) no longer held.
    Criterion,
    /// A solve was given up halfway, having cost as much as a direct iteration.
    Abandoned,
    /// CG is tried again.
    SwitchBack,
}

impl Trigger {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Cost => "CG has become too expensive: solving directly",
            Self::CgFailure => "CG did not converge within its limit: solving directly",
            Self::Criterion => "criterion (4.11) no longer holds: solving directly",
            Self::Abandoned => "CG abandoned at the cost of a direct iteration: solving directly",
            Self::SwitchBack => "trying CG again",
        }
    }
}

/// What one iteration's solves have taken so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Effort {
    /// Products with M.
    pub products: usize,
    /// Operations really done, weighted by the speed of their kind of kernel.
    pub work: f64,
    /// Time inside the strategy.
    pub seconds: f64,
}

/// Prices iterations for the hybrid, which switches when an inexact one costs more than its threshold of a direct one.
pub trait SwitchRule: Send {
    /// The cost of an inexact iteration that took this effort.
    fn inexact_cost(&self, system: &SchurSystem, effort: &Effort) -> f64;

    /// The cost of a direct iteration, given the last one if there was any. `None` asks for one, to measure it.
    fn direct_cost(&self, system: &SchurSystem, last: Option<&Effort>) -> Option<f64>;
}

/// §4.3.1: the operation counts of §4.2, in which every constraint is dense.
pub struct ThesisCount;

impl SwitchRule for ThesisCount {
    fn inexact_cost(&self, system: &SchurSystem, effort: &Effort) -> f64 {
        effort.products as f64 * system.structure.model.product
    }

    fn direct_cost(&self, system: &SchurSystem, _: Option<&Effort>) -> Option<f64> {
        Some(system.structure.model.direct_iteration())
    }
}

/// The work that the kernels really do, set-up included. An M that does not fit costs infinitely much.
pub struct SparseCount;

impl SwitchRule for SparseCount {
    fn inexact_cost(&self, _: &SchurSystem, effort: &Effort) -> f64 {
        effort.work
    }

    fn direct_cost(&self, system: &SchurSystem, _: Option<&Effort>) -> Option<f64> {
        Some(system.structure.direct_work())
    }
}

/// The clock. The first iteration is direct, to time one, and runs do not repeat exactly.
pub struct MeasuredTime;

impl SwitchRule for MeasuredTime {
    fn inexact_cost(&self, _: &SchurSystem, effort: &Effort) -> f64 {
        effort.seconds
    }

    fn direct_cost(&self, system: &SchurSystem, last: Option<&Effort>) -> Option<f64> {
        if system.structure.fits() { last.map(|effort| effort.seconds) } else { Some(f64::INFINITY) }
    }
}
