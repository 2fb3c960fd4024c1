//! The direct solve: assemble M and factor it.

use std::ops::RangeInclusive;

use super::single::Single;
use crate::extension::vector::norm;
use crate::extension::{Cost, Factoring, conjugate_gradients};
use crate::settings::{CholeskySettings, Precision};
use crate::{Accuracy, SchurError, SchurFactor, SchurSystem, SolveReport, Strategy};

/// The steps that refine a solve with a shifted factor. Within this range they may cost this part of a direct
/// iteration, or [`REFINEMENT_WORK`] if that is more.
const REFINEMENT_STEPS: RangeInclusive<usize> = 2..=10;
const REFINEMENT_SHARE: f64 = 0.25;
const REFINEMENT_WORK: f64 = 1e9;
/// An orthogonal factorisation may cost this many direct solves, or [`ORTHOGONAL_WORK`] if that is more.
const ORTHOGONAL_RATIO: f64 = 20.0;
const ORTHOGONAL_WORK: f64 = 1e9;
/// After a smaller shift has failed, this many factors keep the one that worked.
const PAUSE: usize = 3;

pub struct Cholesky {
    settings: CholeskySettings,
    pub(super) factor: Option<SchurFactor>,
    /// Once Cholesky has proved too inaccurate it stays so, because κ(M) only grows.
    orthogonal: bool,
    single: Single,
    /// Factors to make before a smaller shift is tried again.
    pause: usize,
}

impl Cholesky {
    pub fn new(settings: &CholeskySettings) -> Self {
        Self { settings: settings.clone(), factor: None, orthogonal: false, single: Single::default(), pause: 0 }
    }

    /// Of an iteration; infinite if M does not fit in any precision that it may use.
    pub fn work(&self, system: &SchurSystem) -> f64 {
        self.single.work(system).unwrap_or_else(|| system.costs().direct_work())
    }

    /// Takes single precision where it pays, unless the settings say otherwise.
    pub fn frugal(settings: &CholeskySettings) -> Self {
        Self { single: Single::where_it_pays(), ..Self::new(settings) }
    }

    fn factor_shifted(&mut self, system: &SchurSystem, last: f64) -> Result<SchurFactor, SchurError> {
        let tries_less = self.pause == 0 && last > 2.0 * Factoring::LEAST_SHIFT;
        let first_shift = if tries_less { last / 10.0 } else { last };
        let last_shift = Factoring::LARGEST_SHIFT;
        let factor = system.factor_by(Factoring::Cholesky { first_shift, last_shift, damp: self.settings.damp })?;
        self.pause = if factor.shift() > first_shift { PAUSE } else { self.pause.saturating_sub(1) };
        Ok(factor)
    }
}

/// A shifted factor is that of a neighbouring matrix: refines `dy` against the true product, and keeps the best.
fn refine(system: &SchurSystem, factor: &SchurFactor, rhs: &[f64], accuracy: Accuracy, dy: &mut [f64]) {
    let enough = (0.1 * accuracy.residual).min(1e-8 * norm(rhs));
    let step = system.costs().product() + Cost::substitution(factor.bytes() as f64 / 8.0);
    let affordable = REFINEMENT_WORK.max(REFINEMENT_SHARE * system.costs().direct_work()) / step.work;
    let mut residual = system.residual(rhs, dy);
    let mut trial = dy.to_vec();
    let mut least = f64::INFINITY;
    conjugate_gradients(
        |v, out| system.multiply(v, out),
        |v| system.solve_with(factor, v),
        &mut trial,
        &mut residual,
        (affordable as usize).clamp(*REFINEMENT_STEPS.start(), *REFINEMENT_STEPS.end()),
        |progress, trial| {
            if progress.residual < least {
                least = progress.residual;
                dy.copy_from_slice(trial);
            }
            least <= enough
        },
    );
}

impl Strategy for Cholesky {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        // The old factor goes first, so that only one is ever held. Its shift is the best guess of the next.
        let last = self.factor.take().filter(|factor| factor.precision() == Precision::Double);
        let last_shift = last.map_or(0.0, |factor| factor.shift());
        self.factor = match system.precision() {
            Precision::DoubleDouble => Some(system.factor_by(Factoring::DoubleDouble)?),
            _ => self.single.factor(system),
        };
        if self.factor.is_some() {
            return Ok(());
        }
        let is_orthogonal = self.orthogonal && system.costs().orthogonal_factorization().is_some();
        self.factor = Some(if is_orthogonal {
            system.factor_by(Factoring::Orthogonal)?
        } else if self.settings.shift {
            self.factor_shifted(system, last_shift)?
        } else {
            system.factor_by(Factoring::Cholesky { first_shift: 0.0, last_shift: 0.0, damp: false })?
        });
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let factor = self.factor.as_ref().ok_or(SchurError::NotPositiveDefinite)?;
        if factor.precision() == Precision::Single {
            let report = self.single.solve(system, factor, rhs, accuracy, dy);
            if report.converged || !self.single.give_up(system) {
                return Ok(report);
            }
            self.prepare(system)?;
            return Ok(self.solve(system, rhs, accuracy, dy)?.with_steps(report.steps));
        }
        dy.copy_from_slice(rhs);
        system.solve_with(factor, dy);
        if factor.shift() > 0.0 && factor.precision() == Precision::Double {
            refine(system, factor, rhs, accuracy, dy);
        }
        Ok(SolveReport::direct())
    }

    fn strengthen(&mut self, system: &SchurSystem) -> Result<bool, SchurError> {
        match self.factor.as_ref().map(SchurFactor::precision) {
            Some(Precision::Single) if self.single.give_up(system) => return self.prepare(system).map(|()| true),
            Some(Precision::Single | Precision::DoubleDouble) => return Ok(false),
            _ => {}
        }
        let limit = ORTHOGONAL_WORK.max(ORTHOGONAL_RATIO * system.costs().direct_work());
        let is_affordable = system.costs().orthogonal_factorization().is_some_and(|cost| cost.work <= limit);
        let is_untried = self.settings.orthogonal && !self.orthogonal;
        if !(is_untried && is_affordable) {
            return Ok(false);
        }
        system.note("Cholesky is too inaccurate: factoring orthogonally from now on");
        self.orthogonal = true;
        self.prepare(system).map(|()| true)
    }

    fn label(&self) -> Option<&str> {
        Some(if self.orthogonal { "qr" } else { "cholesky" })
    }
}
