//! The built-in strategies and switch rules.

mod augmented;
mod auto;
mod cg;
mod cholesky;
mod deflated;
mod hybrid;
mod nonsymmetric;
mod perturbed;
mod single;
mod switch;
mod well_conditioned;

pub use crate::{Accuracy, SolveReport, Stage, Strategy, Trigger};

use crate::Registry;

/// Adds their names.
pub fn register(registry: Registry) -> Registry {
    registry
        .with_strategy("auto", auto::Auto::new)
        .with_strategy("cholesky", |settings, _| Ok(cholesky::Cholesky::new(settings.cholesky)))
        .with_strategy("cg", cg::Cg::named)
        .with_strategy("hybrid", hybrid::Hybrid::new)
        .with_strategy("deflated", deflated::Deflated::new)
        .with_strategy("augmented", |settings, _| augmented::Augmented::new(settings.cg))
        .with_strategy("well-conditioned", |settings, _| well_conditioned::WellConditioned::new(settings.cg))
        .with_strategy("lu", |_, _| Ok(nonsymmetric::LuStrategy::default()))
        .with_strategy("gmres", nonsymmetric::Gmres::new)
        .with_strategy("perturbed", |settings, _| Ok(perturbed::Perturbed::new(settings)))
        .with_switch_rule("thesis-count", |_, _| Ok(switch::ThesisCount))
        .with_switch_rule("sparse-count", |_, _| Ok(switch::SparseCount))
        .with_switch_rule("time", |_, _| Ok(switch::MeasuredTime))
}
