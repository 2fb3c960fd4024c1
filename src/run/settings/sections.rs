//! The sections of the settings that belong to the methods.

use serde::{Deserialize, Serialize};

use super::choices::{Corrector, Eigenvalues, Heuristics};

/// `[correctors]`: further correctors of `predictor-corrector`, with the same M.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CorrectorSettings {
    /// Which.
    pub kind: Corrector,
    /// The most in one iteration.
    pub limit: usize,
    /// Whether their number follows the work of a solve relative to that of the iteration.
    pub adapt: bool,
}

impl Default for CorrectorSettings {
    fn default() -> Self {
        Self { kind: Corrector::Auto, limit: 3, adapt: true }
    }
}

/// `[step]`: centring and step lengths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StepSettings {
    /// The rules of the predictor-corrector methods.
    pub heuristics: Heuristics,
    /// How step lengths are found.
    pub eigenvalues: Eigenvalues,
    /// σ of `fixed-sigma`, and the least σ of `long-step`.
    pub sigma: f64,
    /// γ of `long-step`: every eigenvalue of XZ stays above γμ.
    pub neighbourhood: f64,
    /// The potential methods weigh the gap by n + ρ, where ρ is this times n, and at least √n.
    pub rho: f64,
    /// α of the fixed step of `potential` (Ye's Lemma 2); 0 means a line search.
    pub fixed: f64,
    /// The μ that `centre` aims at.
    pub mu: f64,
}

impl Default for StepSettings {
    fn default() -> Self {
        Self {
            heuristics: Heuristics::Tuned,
            eigenvalues: Eigenvalues::Lanczos,
            sigma: 0.1,
            neighbourhood: 0.1,
            rho: 3.0,
            fixed: 0.0,
            mu: 1.0,
        }
    }
}

/// `[safeguards]`: the rescues of a direction that is too inaccurate. They act under the heuristics `tuned`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SafeguardSettings {
    /// Whether it is refined against the true equation.
    pub refine: bool,
    /// Whether H is then applied through its square roots.
    pub roots: bool,

    /// Whether the strategy is asked for a stronger solve.
    pub strengthen: bool,
}

impl Default for SafeguardSettings {
    fn default() -> Self {
        Self { refine: true, roots: true, strengthen: true }
    }
}

/// `[proximal]`: the weights of the proximal method, as multiples of ‖X‖/‖Z‖.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProximalSettings {
    /// 1/ρ at the start: the cap on the eigenvalues of H.
    pub weight: f64,
    /// δ at the start, which is added to M's diagonal.
    pub shift: f64,
    /// Whether both follow the run.
    pub adapt: bool,
}

impl Default for ProximalSettings {
    fn default() -> Self {
        Self { weight: 50.0, shift: 1e-4, adapt: true }
    }
}
