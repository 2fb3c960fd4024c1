//! The semidefinite cone, of real or of Hermitian matrices.

mod cone;
mod factor;
mod field;
mod scaling;

pub(super) use cone::Semidefinite;
pub use field::{Field, SPARSE_PRODUCT};
pub use scaling::{Form, Scaling};
