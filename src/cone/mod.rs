//! The cones: interior tests, step lengths, and the scaling H that makes M = 𝒜H𝒜*.
//!
//! A point of a product of cones is one flat array, so inner products and updates need no cases. Vector blocks come
//! first. A semidefinite block is its full matrix, by columns.

mod free;
mod geometry;
mod interior;
mod kind;
mod layout;
mod nonnegative;
pub mod rotated;
mod scaling;
pub mod second_order;
pub mod semidefinite;

pub use interior::{Interior, Patterns, StepSearch};
pub use kind::Cone;
pub use layout::{Block, Layout};
pub use scaling::{Scaling, SecondOrderTerm};
