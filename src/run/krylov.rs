//! What the instruments see inside one solve of M·Δy = h.

use serde::{Deserialize, Serialize};

use crate::schur::strategy::Stage;

/// One step of CG. Energies are eᵀMe/μ, as the stopping rule `energy` measures them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct KrylovStep {
    /// The start is 0.
    pub step: usize,
    /// Since the start.
    pub seconds: f64,
    /// ‖r‖/‖h‖, by the recurrence.
    pub residual: Option<f64>,
    /// The true energy, against a refined direct solve, if M fits.
    pub energy: Option<f64>,
    /// What the stopping rule takes it for.
    pub energy_estimate: Option<f64>,
    /// 4((√κ − 1)/(√κ + 1))²ᵏ times the energy at the start, with κ of P⁻¹M, if M fits and P is symmetric.
    pub energy_bound: Option<f64>,
    /// The least Ritz value of P⁻¹M. Past 100 steps, not every step has one.
    pub ritz_least: Option<f64>,
    /// The largest.
    pub ritz_largest: Option<f64>,
}

/// What a probe takes to reach one of the setting `probe_errors`, whatever its own stopping rule.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reach {
    /// ‖e‖/‖Δy‖ in the norm of M.
    pub error: f64,
    /// If not, the steps and seconds are those spent in vain.
    pub reached: bool,
    /// Inner iterations.
    pub steps: usize,
    /// With the set-up, on an iteration's first equation.
    pub seconds: f64,
}

/// The inside of one solve. Each list is empty unless a setting asks for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KrylovRecord {
    /// The iteration.
    pub iter: usize,
    /// The probe's name, or `None` for the run's own strategy.
    pub probe: Option<String>,
    /// Which of the iteration's equations.
    pub stage: Stage,
    /// For `krylov_steps`.
    pub steps: Vec<KrylovStep>,
    /// For `probe_errors`.
    pub reaches: Vec<Reach>,
    /// For `spectrum`: those of P⁻¹M, ascending, on an iteration's first equation.
    pub eigenvalues: Vec<f64>,
}
