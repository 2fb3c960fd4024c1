//! Dense and sparse kernels and Krylov methods. The only user of faer; knows nothing of cones.

mod buffer;
pub mod cg;
mod cholesky;
pub mod cliques;
pub mod dense;
mod dispatch;
mod failure;
pub mod filter;
pub mod graph;
pub mod lanczos;
mod matrix;
pub mod minres;
pub mod panel;
pub mod parallel;
mod qr;
pub mod random;
pub mod real;
pub mod selected;
mod sparse;
mod sparse_cholesky;
mod streaming;
mod supernodal;
mod symmetric;
pub mod vector;
pub mod wide;

pub use buffer::{Buffer, release_spares};
pub use dense::Mat;
pub use dispatch::Once;
pub(crate) use dispatch::simd;
pub use failure::NotPositiveDefinite;
pub use qr::RowwiseQr;
pub use sparse::{Sparse, Triplet};
pub use sparse_cholesky::{SparseFactor, Symbolic};
pub use symmetric::{RankOne, SymmetricFactor, SymmetricMatrix};
