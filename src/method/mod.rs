//! The algorithms, one to a file, with the pieces that they share and the records that they emit.

mod algorithm;
mod centre;
mod config;
mod dispatch;
mod driver;
mod dual_scaling;
mod embedding;
mod ending;
mod gauge;
mod hsd;
mod instruments;
mod iterate;
mod launch;
mod long_step;
mod newton;
mod outcome;
mod potential;
mod predictor_corrector;
mod record;
mod referee;
mod session;
pub(crate) mod settings;
mod solver;
mod start;
mod vertex;

pub(crate) use config::{BUILT_IN_CONFIGS, flatten};
pub use outcome::{Outcome, Status, Summary};
pub use record::{Equation, Observer, ProbeRecord, Record, SpectrumRecord};
pub use settings::Settings;
pub use solver::{Solver, solve};
