//! The built-in strategies.

mod augmented;
mod auto;
mod cg;
mod cholesky;
mod deflated;
mod hybrid;
mod single;
pub(crate) mod switch;

pub(crate) use augmented::Augmented;
pub(crate) use auto::Auto;
pub(crate) use cg::Cg;
pub(crate) use cholesky::Cholesky;
pub(crate) use deflated::Deflated;
pub(crate) use hybrid::Hybrid;
pub use switch::{Effort, SwitchRule};

pub use super::ledger::Trigger;
pub use super::seam::{Accuracy, SolveReport, Stage, Strategy};
