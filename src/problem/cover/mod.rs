//! Semidefinite blocks held by the cliques of a chordal pattern, and never as n × n arrays.

mod completion;
mod converted;
mod partial;
mod pattern;
mod pieces;
mod slack;

pub use completion::Root;
pub use partial::{Matrix, Partial};
pub use pattern::graphs;
pub use pieces::Cover;
