//! A whole solve: which methods run, the one loop that they run in, the instruments, and the way to the judge.

mod attempts;
mod conformance;
mod dispatch;
mod driver;
mod ending;
mod entry;
mod extent;
mod instruments;
mod launch;
mod referee;
mod reference;
mod trails;
mod vertex;

pub use conformance::{Conformance, conformance};
pub use entry::{Solver, solve};
