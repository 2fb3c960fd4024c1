//! The Newton equation at an iterate: its right-hand sides, the way to the strategy, and what is done about a bad
//! direction.

mod directions;
mod failure;
mod iterate;
mod preview;
mod refinement;
mod safeguards;
mod seam;
mod session;
mod target;
#[cfg(test)]
mod tests;

pub use directions::Newton;
pub use failure::Failure;
pub use iterate::{Iterate, Steps};
pub use seam::{AskedEquation, Place, Seam};
pub use session::{Session, Watcher};
pub use target::{Target, whole_norm};

pub use crate::schur::equation::NewtonDirection as Direction;
