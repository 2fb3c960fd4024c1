//! The preconditioners that need no analysis of the iterate.

use super::{Preconditioner, SetUp};
use crate::schur::{Cost, SchurError, SchurFactor, SchurSystem};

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
pub struct Gram;

impl Preconditioner for Gram {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        Ok(SetUp::new(0, 8 * system.gram()?.entries()))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        if let Ok(gram) = system.gram() {
            gram.solve(v);
            system.charge(Cost::streamed(4.0 * gram.entries() as f64));
        }
    }
}

/// P = an earlier M, kept until the steps taken with it have cost more than a new factor.
#[derive(Default)]
pub struct EarlierFactor {
    factor: Option<SchurFactor>,
    steps: usize,
}

impl Preconditioner for EarlierFactor {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        let step = |factor: &SchurFactor| system.structure.product_cost + Cost::streamed(4.0 * factor.entries() as f64);
        let kept =
            self.factor.take().filter(|factor| self.steps as f64 * step(factor).work < system.structure.direct_work());
        let factor = match kept {
            Some(factor) => factor,
            None => {
                self.steps = 0;
                system.factor()?
            }
        };
        Ok(SetUp::new(0, 8 * self.factor.insert(factor).entries()))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        self.factor.iter().for_each(|factor| system.solve_with(factor, v));
    }

    fn observe(&mut self, _: &SchurSystem, steps: usize) {
        self.steps += steps;
    }
}
