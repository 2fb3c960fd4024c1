//! Chordal conversion: which cliques a sparse semidefinite block is cut into. [`crate::problem::cover`] makes the
//! converted problem, and takes its points there and back.

mod conversion;
mod load;
mod merging;
mod plan;

pub use conversion::convert;
pub use plan::{CoverChoice, Urge};
