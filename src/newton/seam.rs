//! The strategy at one iterate: the methods' one way to reach it.

use super::failure::Failure;
use super::iterate::Iterate;
use super::preview::KeptEquation;
use super::safeguards::Safeguards;
use crate::cone::{PartlySparse, Regularisation, Scaling, Symmetrisation};
use crate::linalg::Buffer;
use crate::run::settings::{Direction, Precision};
use crate::run::{Record, Run, Stopwatch};
use crate::schur::equation::{NewtonDirection, NewtonEquation};
use crate::schur::strategy::{Accuracy, SolveReport, Stage, Strategy};
use crate::schur::{Moment, SchurError, SchurSystem};

/// Where M is taken.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    PrimalDual(&'a Iterate, Option<Regularisation>),
    /// M = 𝒜(Z⁻¹⊛Z⁻¹)𝒜*.
    Dual {
        z: &'a PartlySparse<'a>,
        mu: f64,
    },
}

impl<'a> Place<'a> {
    /// Of the blocks that are held in full, which in a primal-dual method are all.
    pub fn z_inverse(self, run: &Run) -> Buffer {
        match self {
            Self::PrimalDual(iterate, _) => iterate.z.inverse(&run.problem.layout),
            Self::Dual { z, .. } => z.rest.inverse(z.rest_layout),
        }
    }

    pub fn iterate(self) -> Option<&'a Iterate> {
        match self {
            Self::PrimalDual(iterate, _) => Some(iterate),
            Self::Dual { .. } => None,
        }
    }

    pub fn moment(
        self,
        run: &Run<'a>,
        iteration: usize,
        precision: Precision,
        cancelled: &'a (dyn Fn() -> bool + Sync),
    ) -> Moment<'a> {
        let y = self.iterate().map(|iterate| &iterate.y[..]);
        Moment { iteration, mu: self.mu(), y, presolved: run.presolved, precision, cancelled }
    }

    pub fn mu(self) -> f64 {
        match self {
            Self::PrimalDual(iterate, _) => iterate.mu,
            Self::Dual { mu, .. } => mu,
        }
    }

    pub fn scaling(self, run: &Run<'a>, z_inverse: &'a [f64]) -> Scaling<'a> {
        let terms = if let Self::PrimalDual(_, terms) = self { terms } else { None };
        let hkm = run.settings.direction == Direction::Hkm && terms.is_none();
        let scaling = match self {
            Self::PrimalDual(iterate, _) => {
                Scaling::new(&run.problem.layout, Some(&iterate.x), &iterate.z, z_inverse, hkm)
            }
            Self::Dual { z, .. } => Scaling::of_dual(z, z_inverse, hkm),
        };
        match (terms, run.settings.direction) {
            (Some(terms), _) => scaling.regularised(terms),
            (None, Direction::Aho) => scaling.symmetrised(Symmetrisation::Aho),
            (None, Direction::Gt) => scaling.symmetrised(Symmetrisation::Gt),
            (None, Direction::Hkm | Direction::Nt) => scaling,
        }
    }
}

/// An equation that a method asked for, kept for the instruments.
pub struct AskedEquation {
    pub rhs: Vec<f64>,
    pub accuracy: Accuracy,
    /// As the strategy gave it, before any refinement.
    pub dy: Vec<f64>,
    /// If there are probes, and the method said how it would step.
    pub whole: Option<KeptEquation>,
}

pub struct Seam<'s> {
    pub run: &'s Run<'s>,
    /// See [`Place::z_inverse`].
    pub z_inverse: &'s [f64],
    pub record: &'s mut Record,
    pub safeguards: &'s mut Safeguards,
    /// Whether a probe needs the norm in criterion (4.11).
    pub(super) probes_use_criterion: bool,
    pub(super) has_probes: bool,
    pub(super) requests: Vec<AskedEquation>,
    pub(super) system: &'s SchurSystem<'s>,
    pub(super) strategy: &'s mut dyn Strategy,
    pub(super) time: Stopwatch,
}

impl<'s> Seam<'s> {
    /// M, in the form that the safeguards ask for.
    pub fn system(&self) -> SchurSystem<'s> {
        self.system.in_form(self.safeguards.form())
    }

    pub(super) fn prepare(&mut self) -> Result<(), Failure> {
        let system = self.system();
        if system.order() > 0 {
            self.time.time(|| self.strategy.prepare(&system))?;
        }
        Ok(())
    }

    /// Counts a solve's steps, and refuses its result if that is of no use.
    fn receive(&mut self, report: SolveReport, stage: Stage, dy: &[f64]) -> Result<(), Failure> {
        match stage {
            Stage::Predictor => self.record.cg_predictor += report.steps,
            _ => self.record.cg_corrector += report.steps,
        }
        if let Some(status) = self.run.clock.stop() {
            return Err(Failure::Stopped(status));
        }
        if !dy.iter().all(|value| value.is_finite()) {
            let kind = if report.direct { SchurError::Other } else { SchurError::Breakdown };
            return Err(kind("the strategy gave a Δy that is not finite".into()).into());
        }
        Ok(())
    }

    /// M·Δy = h alone.
    pub fn solve(&mut self, rhs: &[f64], accuracy: Accuracy, dy: &mut [f64]) -> Result<SolveReport, Failure> {
        if rhs.is_empty() {
            return Ok(SolveReport::direct());
        }
        let system = self.system();
        let report = self.time.time(|| self.strategy.solve(&system, rhs, accuracy, dy))?;
        self.receive(report, accuracy.stage, dy)?;
        if accuracy.stage != Stage::Refinement {
            self.requests.push(AskedEquation { rhs: rhs.into(), accuracy, dy: dy.into(), whole: None });
        }
        Ok(report)
    }

    pub(super) fn solve_newton(
        &mut self,
        equation: &NewtonEquation,
        accuracy: Accuracy,
        guess: Option<&[f64]>,
    ) -> Result<(NewtonDirection, SolveReport), Failure> {
        let m = self.system.order();
        let len = self.run.problem.layout.len;
        let guess = guess.map_or_else(|| vec![0.0; m], <[f64]>::to_vec);
        let (direction, report) = self.time.time(|| match m {
            0 => Ok((equation.expand(guess), SolveReport::direct())),
            _ => self.strategy.solve_newton(equation, accuracy, guess),
        })?;
        if [direction.dx.len(), direction.dy.len(), direction.dz.len()] != [len, m, len] {
            return Err(SchurError::Other("the strategy gave a direction of the wrong size".into()).into());
        }
        self.receive(report, accuracy.stage, &direction.dy)?;
        if accuracy.stage != Stage::Refinement {
            // A strategy that never formed h does not pay for the instruments' copy.
            let rhs = self.run.clock.excluded.time(|| self.time.time(|| equation.reduce().into()));
            self.requests.push(AskedEquation { rhs, accuracy, dy: direction.dy.clone(), whole: None });
        }
        Ok((direction, report))
    }

    /// Whether the strategy now has a stronger solve prepared.
    pub(super) fn strengthen(&mut self) -> Result<bool, Failure> {
        let system = self.system();
        Ok(system.order() > 0 && self.time.time(|| self.strategy.strengthen(&system))?)
    }
}
