//! A factor of M in single precision, for as long as it pays. It takes half the time and half the memory, and CG
//! refines its solves in double.

use crate::linalg::cg::{End, Progress};
use crate::schur::seam::{Accuracy, SolveReport, Stage};
use crate::schur::settings::Precision;
use crate::schur::{Cost, SchurFactor, SchurSystem};

/// It is tried if what it saves is worth this many CG steps, about twice those of an early iteration.
const WORTH_TRYING: f64 = 16.0;
/// The steps of an iteration that are allowed, whatever they cost, if the settings ask for it or nothing else fits.
const ASKED_STEPS: f64 = 50.0;
const LAST_RESORT_STEPS: f64 = 2000.0;
/// The first shift, about the rounding in M, and the last, past which the factor is no preconditioner.
const SHIFTS: [f64; 2] = [1e-7, 1e-3];
/// The η of the energy rule, for a predictor and for the other solves.
const ROUGH: f64 = 0.1;
const FINE: f64 = 0.01;

#[derive(Default)]
pub struct Single {
    where_it_pays: bool,
    /// Once it has failed it stays so, because κ(M) only grows.
    is_spent: bool,
    /// Of this iteration.
    steps: f64,
    shift: f64,
}

/// The work that it saves, in CG steps.
fn saving(system: &SchurSystem) -> f64 {
    let shape = system.structure.shape();
    0.5 * shape.factor_cost.work / (system.structure.product_cost + Cost::substitution(shape.bytes / 32.0)).work
}

impl Single {
    pub fn where_it_pays() -> Self {
        Self { where_it_pays: true, ..Self::default() }
    }

    fn allowed_steps(&self, system: &SchurSystem) -> f64 {
        match system.precision() {
            _ if !system.structure.fits() => LAST_RESORT_STEPS,
            Precision::Single => saving(system).max(ASKED_STEPS),
            _ => saving(system),
        }
    }

    /// `false` if there is no other factor to turn to.
    pub fn give_up(&mut self, system: &SchurSystem) -> bool {
        self.is_spent = system.structure.fits();
        if self.is_spent {
            system.note("single precision no longer pays: factoring in double");
        }
        self.is_spent
    }

    /// Of an iteration with as many steps as the last, if it is the next factor and fits.
    pub fn work(&self, system: &SchurSystem) -> Option<f64> {
        let (structure, shape) = (system.structure, system.structure.shape());
        let share = 0.5 * (1.0 + (self.steps / saving(system)).min(1.0));
        (shape.bytes <= 2.0 * structure.memory_budget && self.is_wanted(system))
            .then(|| structure.assembly_cost().work + share * shape.factor_cost.work)
    }

    fn is_wanted(&self, system: &SchurSystem) -> bool {
        let is_allowed = match system.precision() {
            Precision::Auto => self.where_it_pays && saving(system) >= WORTH_TRYING,
            precision => precision == Precision::Single,
        };
        is_allowed && !self.is_spent && system.structure.shape().symbolic.is_none()
    }

    pub fn factor(&mut self, system: &SchurSystem) -> Option<SchurFactor> {
        if !self.is_wanted(system) {
            return None;
        }
        // Steps about double from one iteration to the next.
        if 2.0 * std::mem::take(&mut self.steps) > self.allowed_steps(system) && self.give_up(system) {
            return None;
        }
        self.shift = self.shift.max(SHIFTS[0]);
        loop {
            match system.factor_single(self.shift) {
                Ok(factor) => return Some(factor),
                Err(_) if self.shift > SHIFTS[1] || self.give_up(system) => return None,
                Err(_) => self.shift *= 10.0,
            }
        }
    }

    pub fn solve(
        &mut self,
        system: &SchurSystem,
        factor: &SchurFactor,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> SolveReport {
        let eta = if accuracy.stage == Stage::Predictor { ROUGH } else { FINE };
        let is_done = |progress: &Progress, _: &[f64]| {
            let is_settled = progress.energy_drops.last().is_some_and(|&drop| drop <= eta * eta * accuracy.energy);
            is_settled && progress.residual <= FINE * accuracy.residual || system.is_cancelled()
        };
        dy.fill(0.0);
        let (end, progress) = system.conjugate_gradients(
            |v, out| system.multiply(v, out),
            |v| system.solve_with(factor, v),
            dy,
            &mut rhs.to_vec(),
            self.allowed_steps(system) as usize,
            is_done,
        );
        self.steps += progress.steps() as f64;
        SolveReport { direct: true, ..SolveReport::iterative(progress.steps(), end == End::Converged) }
    }
}
