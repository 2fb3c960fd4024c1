//! Preconditioners for CG: matrices P near M whose equations are cheap.

mod adaptive;
mod entrywise;
mod face;
mod face_basis;
mod general;
mod interface;
mod low_rank;
mod simple;
pub(crate) mod woodbury;

pub(crate) use adaptive::Adaptive;
pub(crate) use entrywise::Entrywise;
pub(crate) use face::Face;
pub(crate) use general::{Nystrom, PartialCholesky};
pub use interface::Preconditioner;
pub(crate) use low_rank::LowRank;
pub(crate) use simple::{EarlierFactor, Gram, Identity, Jacobi};

pub use super::ledger::SetUp;
