//! What was asked of the system at one iterate, and what the strategy said of it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::replay::{Replay, Trail};
use super::settings::Precision;
use crate::cost::Cost;

/// What was asked of the system at one iterate.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    pub products: usize,
    pub factorizations: usize,
    pub model_operations: f64,
    pub cost: Cost,
    pub assembly_seconds: f64,
    pub factor_seconds: f64,
    pub set_up_seconds: f64,
    /// The shift of the last factorisation, relative to M's diagonal.
    pub shift: Option<f64>,
    pub preconditioner: Option<(String, SetUp)>,
    pub preconditioned_kappa: Option<f64>,
    pub trigger: Option<Trigger>,
    /// Of the last factor or of the products, unless that is double.
    pub precision: Option<Precision>,
    pub notes: Vec<String>,
    /// Whether a run of CG has met a direction of no positive curvature.
    pub has_broken_down: bool,
    pub columns: BTreeMap<String, f64>,
    /// Reducing and expanding the Newton equation, which is not the strategy's time.
    pub direction_seconds: f64,
    /// Set by an instrument, on a system of its own.
    pub replay: Option<Replay>,
    /// Of the last call of CG.
    pub trail: Option<Trail>,
    /// The time that replays took, which is not the strategy's.
    pub replay_seconds: f64,
}

/// What a preconditioner holds, for the records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetUp {
    /// The rank that it found or was given, or 0.
    pub rank: usize,
    /// Its memory.
    pub bytes: usize,
}

impl SetUp {
    /// A preconditioner of this rank and memory.
    pub fn new(rank: usize, bytes: usize) -> Self {
        Self { rank, bytes }
    }
}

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
