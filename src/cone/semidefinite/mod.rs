//! The semidefinite cone, of real or of Hermitian matrices.

mod cone;
mod factor;
mod field;
mod lyapunov;
mod scaling;

pub(super) use cone::Semidefinite;
pub use factor::Factor;
pub use field::{Field, SPARSE_PRODUCT};
pub use lyapunov::Symmetrisation;
pub(super) use scaling::DualSide;
pub use scaling::{Evaluation, MatrixScaling};
