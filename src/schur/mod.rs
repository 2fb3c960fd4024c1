//! The Schur complement equation M·Δy = h with M = 𝒜H𝒜*, and the ways to solve it.

mod assembly;
mod columnwise;
pub(crate) mod condition;
mod cost;
pub(crate) mod equation;
mod factor;
mod krylov;
mod ledger;
pub(crate) mod preconditioner;
mod registry;
mod regularised;
pub(crate) mod replay;
mod seam;
pub(crate) mod settings;
pub(crate) mod strategy;
mod structure;
mod system;
pub(crate) mod view;
pub(crate) mod wide;

pub use cost::Cost;
pub use factor::SchurFactor;
pub use krylov::StoppingRule;
pub(crate) use ledger::Ledger;
pub use registry::Registry;
pub(crate) use structure::Structure;
pub(crate) use system::Moment;
pub use system::{SchurError, SchurSystem};
