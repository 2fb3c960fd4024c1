//! The cones. Each is one file or folder that implements the traits of `geometry.rs`, and a line of `kind.rs`.
//!
//! A point of a product of cones is one flat array, so inner products and updates need no cases. Vector blocks come
//! first. A semidefinite block is its full matrix, by columns.

#[cfg(test)]
mod conformance;
mod damped;
mod free;
mod geometry;
mod interior;
mod kind;
mod layout;
mod nonnegative;
mod nonsymmetric;
mod partly_sparse;
pub mod rotated;
mod scaling;
mod second_order;
pub mod semidefinite;

pub use damped::{DampedMatrix, Regularisation};
pub use geometry::{Band, StepSearch, lower};
pub use interior::{Interior, Patterns};
pub use kind::Cone;
pub use layout::{Block, Layout};
pub use nonsymmetric::Exponent;
pub use partly_sparse::{PartlySparse, SparseDual};
pub use scaling::{Scaling, SecondOrderTerm};
pub use semidefinite::{Evaluation, Symmetrisation};
