//! The preconditioners that need no analysis of the iterate.

use crate::extension::Cost;
use crate::{Preconditioner, SchurError, SchurFactor, SchurSystem, SetUp};

pub struct Identity;

impl Preconditioner for Identity {
    fn prepare(&mut self, _: &SchurSystem) -> Result<SetUp, SchurError> {
        Ok(SetUp::default())
    }

    fn apply(&self, _: &SchurSystem, _: &mut [f64]) {}
}

/// P = diag(M).
#[derive(Default)]
pub struct Jacobi {
    diagonal: Vec<f64>,
}

impl Preconditioner for Jacobi {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.diagonal = system.diagonal().into_iter().map(|d| if d > 0.0 { d } else { 1.0 }).collect();
        Ok(SetUp::new(0, 8 * self.diagonal.len()))
    }

    fn apply(&self, _: &SchurSystem, v: &mut [f64]) {
        v.iter_mut().zip(&self.diagonal).for_each(|(v, d)| *v /= d);
    }
}

/// P = 𝒜𝒜*, which is M at X = Z = I.
pub struct GramPreconditioner;

impl Preconditioner for GramPreconditioner {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        Ok(SetUp::new(0, system.gram_bytes()?))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        // `prepare` has made the factor, so this cannot fail.
        system.solve_gram(v).ok();
    }
}

/// P = an earlier M. By default it holds the factor that a strategy gives it.
#[derive(Default)]
pub struct EarlierFactor {
    /// Whether it factors M by itself, once the steps taken with the old factor have cost as much.
    renews: bool,
    factor: Option<SchurFactor>,
    steps: usize,
}

impl EarlierFactor {
    pub fn renewing() -> Self {
        Self { renews: true, ..Self::default() }
    }

    /// Takes this factor in place of the one that it holds.
    pub fn keep(&mut self, factor: Option<SchurFactor>) {
        self.factor = factor;
        self.steps = 0;
    }

    fn is_due(&self, system: &SchurSystem) -> bool {
        let costs = system.costs();
        self.factor.as_ref().is_none_or(|factor| {
            let step = costs.product() + Cost::streamed(factor.bytes() as f64 / 2.0);
            self.steps as f64 * step.work >= costs.direct_work()
        })
    }
}

impl Preconditioner for EarlierFactor {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        if self.renews && self.is_due(system) {
            // The old factor goes first, so that only one is ever held.
            self.keep(None);
            self.keep(Some(system.factor()?));
        }
        Ok(SetUp::new(0, self.factor.as_ref().map_or(0, SchurFactor::bytes)))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        self.factor.iter().for_each(|factor| system.solve_with(factor, v));
    }

    fn observe(&mut self, _: &SchurSystem, steps: usize) {
        self.steps += steps;
    }

    fn label(&self) -> Option<&str> {
        Some("earlier-factor")
    }
}
