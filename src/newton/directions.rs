//! Directions at one primal-dual iterate, each as accurate as that iterate needs.

use super::failure::Failure;
use super::iterate::Iterate;
use super::preview::{KeptEquation, Preview, StepRule};
use super::refinement::{Allowance, Candidate};
use super::safeguards::{Safeguard, Symptoms};
use super::seam::{Place, Seam};
use super::session::Session;
use super::target::{Target, whole_norm};
use crate::cone::{Regularisation, SecondOrderTerm};
use crate::cost::Cost;
use crate::linalg::vector::norm;
use crate::run::settings::{Heuristics, Projection};
use crate::schur::Lookahead;
use crate::schur::equation::{NewtonDirection, NewtonEquation, RightHandSide};
use crate::schur::strategy::{Accuracy, Stage};

/// A corrector's residual may add this part of the iterate's infeasibility or gap to its error,
const OF_PROGRESS: f64 = 0.1;
/// and in any case this part of the error that the run aims at.
const OF_AIM: f64 = 0.3;
/// A strategy that always offers a stronger solve is believed this often for one direction.
const STRENGTHENINGS: usize = 8;
/// A factor is dear if it costs this many times what an iterate has so far.
const DEAR_FACTOR: f64 = 10.0;

pub struct Newton<'n, 's> {
    pub seam: &'n mut Seam<'s>,
    allowance: Allowance<'n>,
    aim: f64,
    /// Of the way to the boundary that the method will go along its next direction, if it has said so.
    step_fraction: Option<f64>,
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
        let gauge = &self.run.gauge;
        let aim = self.aim;
        let progress = gauge.primal_error(&iterate.primal_residual).max(gauge.relative_gap(&iterate.measures).min(1.0));
        let allowance = Allowance { iterate, error: (OF_PROGRESS * progress).max(OF_AIM * aim) };
        self.with_seam(Place::PrimalDual(iterate, terms), |seam| {
            task(&mut Newton { seam, allowance, aim, step_fraction: None })
        })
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

    /// Says that the method steps this fraction of the way to the boundary along its next directions. A stopping rule
    /// may then ask what that step would be.
    pub fn will_step(&mut self, fraction: f64) {
        self.step_fraction = Some(fraction);
    }

    fn accuracy(&self, stage: Stage, equation: &NewtonEquation) -> Accuracy {
        let run = self.seam.run;
        let Allowance { iterate, error } = self.allowance;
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
        let mut strengthenings = 0;
        loop {
            let mut candidate = self.solve(&rhs, accuracy, guess)?;
            let report = candidate.report;
            let is_projected = match settings.projection {
                Projection::Always => true,
                Projection::Inexact => !report.direct,
                Projection::Off | Projection::Auto => false,
            };
            if is_projected {
                candidate.direction.dx = candidate.projected(self.seam)?;
                return Ok(candidate.direction);
            }
            let has_safeguards = stage == Stage::Corrector && settings.step.heuristics == Heuristics::Tuned;
            // A solve that ends at its step limit was meant to. One that breaks down has met rounding.
            let has_done_its_best = report.converged || self.seam.system.ledger().has_broken_down;
            let may_be_refined = report.direct || (has_done_its_best && settings.refines_inexact_solves());
            let is_guarded = has_safeguards && may_be_refined;
            if !is_guarded || self.rescue(&mut candidate, &mut strengthenings)? == Rescue::Done {
                return Ok(candidate.direction);
            }
            self.seam.requests.pop();
        }
    }

    /// One solve by the strategy, with its residual in the record.
    fn solve(&mut self, rhs: &RightHandSide, accuracy: Accuracy, guess: Option<&[f64]>) -> Result<Candidate, Failure> {
        let run = self.seam.run;
        let system = &self.seam.system();
        let is_rough = accuracy.stage == Stage::Predictor;
        let rule = self.step_fraction.map(|fraction| StepRule { fraction, is_rough });
        let preview = rule.map(|rule| Preview { run, iterate: self.allowance.iterate, system, rhs, rule });
        let system = system.looking_ahead(preview.as_ref().map(|preview| preview as &dyn Lookahead));
        let equation = NewtonEquation::new(&system, rhs);
        let only_steers = is_rough && rule.is_some() && run.settings.predicts_roughly();
        let equation = if only_steers { equation.roughly() } else { equation };
        let candidate = Candidate::solve(self.seam, &equation, accuracy, guess)?;

        let mut h = 0.0;
        if let Some(request) = self.seam.requests.last_mut() {
            h = norm(&request.rhs);
            let kept_rule = rule.filter(|_| self.seam.has_probes);
            request.whole = kept_rule.map(|rule| run.clock.excluded.time(|| KeptEquation::new(rhs, rule)));
        }
        self.record_residual(norm(&candidate.primal), h, accuracy);
        Ok(candidate)
    }

    /// Climbs the safeguards' rungs. `strengthenings` counts those that this direction has had.
    fn rescue(&mut self, candidate: &mut Candidate, strengthenings: &mut usize) -> Result<Rescue, Failure> {
        let run = self.seam.run;
        let system = self.seam.system;
        let mut tried = None;
        loop {
            let symptoms = Symptoms {
                misfit: candidate.misfit(run, self.allowance),
                is_direct: candidate.report.direct,
                has_matrices: !run.problem.matrices.is_empty(),
                is_factor_dear: Cost::cholesky(system.order()).work > DEAR_FACTOR * system.spent().work,
            };
            tried = self.seam.safeguards.next(tried, symptoms);
            match tried {
                None => return Ok(Rescue::Done),
                Some(Safeguard::Refine) => candidate.refine(self.seam, self.allowance)?,
                Some(Safeguard::Roots | Safeguard::RootsOfInexact) => {
                    let note =
                        "rounding spoils the direction: applying the scaling through its square roots from now on";
                    self.seam.system.note(note);
                    return Ok(Rescue::SolveAgain);
                }
                Some(Safeguard::Strengthen) if *strengthenings == STRENGTHENINGS => {
                    self.seam.system.note(format!("the strategy was strengthened {STRENGTHENINGS} times in vain"));
                }
                Some(Safeguard::Strengthen) => {
                    *strengthenings += 1;
                    if self.seam.strengthen()? {
                        return Ok(Rescue::SolveAgain);
                    }
                }
                Some(Safeguard::Project) => candidate.project_if_harmless(self.seam, self.allowance.iterate),
            }
        }
    }

    fn record_residual(&mut self, residual: f64, rhs: f64, accuracy: Accuracy) {
        let record = &mut *self.seam.record;
        let relative = Some(if rhs > 0.0 { residual / rhs } else { 0.0 });
        match accuracy.stage {
            Stage::Predictor => record.residual_predictor = relative,
            _ => record.residual_corrector = relative,
        }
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
