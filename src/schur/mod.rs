//! The Schur complement equation M·Δy = h with M = 𝒜H𝒜*, and the ways to solve it.

mod assembly;
pub(crate) mod condition;
mod cost;
mod factor;
pub(crate) mod preconditioner;
mod registry;
pub(crate) mod settings;
pub(crate) mod strategy;
mod structure;
mod system;

pub(crate) use cost::{Cost, Ledger};
pub use factor::SchurFactor;
pub use registry::Registry;
pub(crate) use structure::Structure;
pub use system::{SchurError, SchurSystem};
