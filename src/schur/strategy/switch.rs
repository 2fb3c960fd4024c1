//! Switch rules: the currency in which a hybrid compares an inexact iteration with a direct one.

use crate::schur::SchurSystem;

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
