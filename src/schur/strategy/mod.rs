//! The built-in strategies.

mod augmented;
mod auto;
mod cg;
mod cholesky;
mod deflated;
mod hybrid;
mod nonsymmetric;
mod single;
pub(crate) mod switch;

pub(crate) use augmented::Augmented;
pub(crate) use auto::Auto;
pub(crate) use cg::Cg;
pub(crate) use cholesky::Cholesky;
pub(crate) use deflated::Deflated;
pub(crate) use hybrid::Hybrid;
pub(crate) use nonsymmetric::{Gmres, Lu};
pub use switch::{Effort, SwitchRule};

pub use super::ledger::Trigger;
pub use super::seam::{Accuracy, SolveReport, Stage, Strategy};
