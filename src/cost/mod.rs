//! The cost model. Each choice of `auto` compares two predictions from here, or one with M's own cost.
//!
//! The unit is *work*: operations of a large matrix product. [`Cost`] weighs a kernel's operations, [`predict`] sums
//! them for the parts of an iteration, and `schur::Structure` does so for the M of one problem.

mod kernels;
pub mod predict;
mod thesis;

pub use kernels::Cost;
pub use thesis::ThesisModel;
