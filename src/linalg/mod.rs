//! Dense and sparse kernels and Krylov methods. The only user of faer; knows nothing of cones.

mod buffer;
pub mod cg;
mod cholesky;
pub mod cliques;
pub mod dense;
pub mod graph;
pub mod lanczos;
mod matrix;
pub mod minres;
pub mod panel;
pub mod parallel;
mod qr;
pub mod random;
mod sparse;
mod sparse_cholesky;
mod streaming;
mod symmetric;
pub mod vector;

pub use buffer::{Buffer, release_spares};
pub use dense::Mat;
pub use qr::RowwiseQr;
pub use sparse::{Sparse, Triplet};
pub use sparse_cholesky::{SparseFactor, Symbolic};
pub use symmetric::{RankOne, SymmetricFactor, SymmetricMatrix};

/// A Cholesky factorisation met a pivot that is not positive.
#[derive(Clone, Copy, Debug)]
pub struct NotPositiveDefinite;

/// See [`simd`].
pub struct Once;

/// Runs a loop compiled for the widest vector instructions of this processor.
macro_rules! simd {
    ($body:expr) => {{
        // Consuming a value makes the closure `FnOnce`. Any other is called through a shim that may not be inlined,
        // and would then be compiled without the wide instructions.
        let once = $crate::linalg::Once;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let _consumed = once;
                $body
            },
        )
    }};
}
pub(crate) use simd;
