//! What is done to a problem before it is solved: a list of steps, each of which can take a point there and back.

mod bounds;
pub mod chordal;
pub mod columns;
mod components;
mod presolved;
mod rotation;
mod rows;
pub mod selection;
mod split_variables;
mod step;
#[cfg(test)]
mod tests;

pub use bounds::Restated;
pub use presolved::{Presolved, Recipe};
pub use step::{Side, Transform};
