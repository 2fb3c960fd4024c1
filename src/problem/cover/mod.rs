//! Semidefinite blocks held by the cliques of a chordal pattern, and never as n × n arrays.

mod completion;
mod converted;
mod partial;
mod pattern;
mod pieces;
mod slack;

pub use completion::CompletionRoot;
pub use partial::{Partial, PointMatrix};
pub use pattern::graphs;
pub use pieces::Cover;
