//! The semidefinite cone.

mod cone;
mod factor;
mod scaling;

pub(super) use cone::Semidefinite;
pub use factor::{Factor, SPARSE_PRODUCT};
pub use scaling::{Form, Scaling};
