//! The built-in preconditioners: matrices P near M whose equations are cheap.

mod adaptive;
mod entrywise;
mod face;
mod face_basis;
mod general;
mod low_rank;
mod simple;

pub use adaptive::Adaptive;
pub use low_rank::LowRank;
pub use simple::EarlierFactor;

use low_rank::{Flat, Variant};

use crate::Registry;

/// Adds their names.
pub fn register(registry: Registry) -> Registry {
    registry
        .with_preconditioner("none", |_, _| Ok(simple::Identity))
        .with_preconditioner("jacobi", |_, _| Ok(simple::Jacobi::default()))
        .with_preconditioner("entrywise", |_, _| Ok(entrywise::Entrywise::default()))
        .with_preconditioner("gram", |_, _| Ok(simple::GramPreconditioner))
        .with_preconditioner("partial-cholesky", |s, _| Ok(general::PartialCholesky::new(s.cg.rank)))
        .with_preconditioner("nystrom", |s, _| Ok(general::Nystrom::new(s.cg.rank)))
        .with_preconditioner("earlier-factor", |_, _| Ok(EarlierFactor::renewing()))
        .with_preconditioner("face", |s, _| Ok(face::OptimalFace::new(s.cg.order_limit)))
        .with_preconditioner("low-rank", |s, _| Ok(LowRank::new(s.cg)))
        .with_preconditioner("low-rank-flat", |s, _| Ok(Flat::new(Variant::Norms, s.cg)))
        .with_preconditioner("loraine-alpha", |s, _| Ok(Flat::new(Variant::Alpha, s.cg)))
        .with_preconditioner("loraine-beta", |s, _| Ok(Flat::new(Variant::Beta, s.cg)))
        .with_preconditioner("adaptive", |s, _| Ok(Adaptive::new(s.cg)))
}
