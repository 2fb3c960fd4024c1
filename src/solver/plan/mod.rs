//! A solve as data: which formulations of the problem are tried, and which attempts are made on each.

mod attempt;
pub mod auto;
mod facts;
mod formulation;
#[cfg(test)]
mod tests;
mod thresholds;
mod when;

pub use attempt::{Attempt, Keep, Start, UnitChoice};
pub use facts::{Facts, Request};
pub use formulation::{FacePlan, Formulation, Reduction};
pub use when::SoFar;
#[cfg(test)]
pub use when::When;
