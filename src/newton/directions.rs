//! Directions at one primal-dual iterate, each as accurate as that iterate needs.

use super::failure::Failure;
use super::iterate::Iterate;
use super::refinement::{Allowance, Candidate};
use super::safeguards::{Rung, Symptoms};
use super::seam::{Place, Seam};
use super::session::Session;
use super::target::{Target, whole_norm};
use crate::cone::{Regularisation, SecondOrderTerm};
use crate::linalg::vector::norm;
use crate::run::settings::{Heuristics, Projection};
use crate::schur::equation::{NewtonDirection, NewtonEquation};
use crate::schur::strategy::{Accuracy, Stage};

/// A corrector's residual may add this part of the iterate's infeasibility or gap to its error,
const OF_PROGRESS: f64 = 0.1;
/// and in any case this part of the error that the run aims at.
const OF_AIM: f64 = 0.3;

pub struct Newton<'n, 's> {
    pub seam: &'n mut Seam<'s>,
    allowance: Allowance<'n>,
    aim: f64,
}

impl Session<'_> {
    pub fn with_newton<R>(
        &mut self,
        iterate: &Iterate,
        task: impl FnOnce(&mut Newton) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        self.with_regularised(iterate, None, task)
    }

    pub fn with_regularised<R>(
        &mut self,
        iterate: &Iterate,
        terms: Option<Regularisation>,
        task: impl FnOnce(&mut Newton) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let (gauge, at, aim) = (&self.run.gauge, &iterate.measures, self.aim);
        let progress = gauge.primal_error(&iterate.primal_residual).max(gauge.relative_gap(at).min(1.0));
        let allowance = Allowance { iterate, error: (OF_PROGRESS * progress).max(OF_AIM * aim) };
        self.with_seam(Place::PrimalDual(iterate, terms), |seam| task(&mut Newton { seam, allowance, aim }))
    }
}

impl Newton<'_, '_> {
    pub fn second_order_term(&self, predictor: &NewtonDirection) -> SecondOrderTerm {
        self.seam.system.scaling.second_order_term(&predictor.dx, &predictor.dz)
    }

    /// Asks for no more residual than the tolerance allows, for a direction that ends the run.
    pub fn demand_final_accuracy(&mut self) {
        self.allowance.error = OF_AIM * self.aim;
    }

    fn accuracy(&self, stage: Stage, equation: &NewtonEquation) -> Accuracy {
        let (run, Allowance { iterate, error }) = (self.seam.run, self.allowance);
        let residual = if stage == Stage::Predictor { f64::INFINITY } else { error * run.gauge.primal_unit() };
        let scale = || iterate.mu * whole_norm(equation, iterate);
        let criterion = match run.settings.uses_criterion() {
            true => Some(scale()),
            false => self.seam.probes_use_criterion.then(|| run.clock.excluded.time(scale)),
        };
        Accuracy { stage, residual, energy: iterate.mu, criterion }
    }

    /// The direction to a target. The solve starts from `guess`, if the strategy wants to.
    pub fn direction(
        &mut self,
        target: Target,
        stage: Stage,
        guess: Option<&[f64]>,
    ) -> Result<NewtonDirection, Failure> {
        let settings = self.seam.run.settings;
        let rhs = target.at(self.seam.run, self.allowance.iterate, self.seam.z_inverse);
        let accuracy = self.accuracy(stage, &NewtonEquation::new(self.seam.system, &rhs));
        loop {
            let system = self.seam.system();
            let mut candidate = Candidate::solve(self.seam, &NewtonEquation::new(&system, &rhs), accuracy, guess)?;
            let (report, h) = (candidate.report, self.seam.requests.last().map_or(0.0, |request| norm(&request.rhs)));
            self.record_residual(norm(&candidate.primal), h, accuracy);
            if settings.projection == Projection::Always
                || (settings.projection == Projection::Inexact && !report.direct)
            {
                candidate.direction.dx = candidate.projected(self.seam)?;
                return Ok(candidate.direction);
            }
            let is_guarded = stage == Stage::Corrector
                && settings.step.heuristics == Heuristics::Tuned
                && (report.direct || (report.converged && settings.refines_inexact_solves()));
            if !is_guarded || self.rescue(&mut candidate)? == Rescue::Done {
                return Ok(candidate.direction);
            }
            self.seam.requests.pop();
        }
    }

    /// Climbs the safeguards' rungs.
    fn rescue(&mut self, candidate: &mut Candidate) -> Result<Rescue, Failure> {
        let (run, mut tried) = (self.seam.run, None);
        loop {
            let (misfit, has_matrices) = (candidate.misfit(run, self.allowance), !run.problem.matrices.is_empty());
            tried =
                self.seam.safeguards.next(tried, Symptoms { misfit, is_direct: candidate.report.direct, has_matrices });
            match tried {
                None => return Ok(Rescue::Done),
                Some(Rung::Refine) => candidate.refine(self.seam, self.allowance)?,
                Some(Rung::Roots) => {
                    let note =
                        "rounding spoils the direction: applying the scaling through its square roots from now on";
                    self.seam.system.note(note);
                    return Ok(Rescue::SolveAgain);
                }
                Some(Rung::Strengthen) if self.seam.strengthen()? => return Ok(Rescue::SolveAgain),
                Some(Rung::Strengthen) => {}
                Some(Rung::Project) => candidate.project_if_harmless(self.seam, self.allowance.iterate),
            }
        }
    }

    fn record_residual(&mut self, residual: f64, rhs: f64, accuracy: Accuracy) {
        let record = &mut *self.seam.record;
        let relative = Some(if rhs > 0.0 { residual / rhs } else { 0.0 });
        *(if accuracy.stage == Stage::Predictor {
            &mut record.residual_predictor
        } else {
            &mut record.residual_corrector
        }) = relative;
        if let Some(scale) = accuracy.criterion {
            record.criterion = Some(record.criterion.unwrap_or(0.0).max(residual / scale));
        }
    }
}

#[derive(PartialEq)]
enum Rescue {
    Done,
    SolveAgain,
}
