//! Every setting of a solve. A TOML file, `--set` and the Rust API name each the same way.

mod checks;
mod choices;
mod sections;
mod whole;

pub use choices::{
    Chordal, Corrector, Direction, Eigenvalues, Heuristics, Kappa, Method, ModelForm, Projection, Reduce, Stopping,
};
pub use sections::{CorrectorSettings, ProximalSettings, SafeguardSettings, StepSettings};
pub use whole::Settings;

pub use crate::schur::settings::{
    CgSettings, CgStopping, CholeskySettings, ErrorDirection, ErrorMeasure, HybridSettings, PerturbedSettings,
    PerturbedSolves, Precision, StrategySettings,
};
