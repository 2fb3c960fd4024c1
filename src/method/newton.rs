//! The Newton equation (3.1), through its Schur complement (3.4):
//!
//! ```text
//! 𝒜ΔX = r_p,   𝒜*Δy + ΔZ = R_d,   ΔX + H(ΔZ) = K − term,   K = σμZ⁻¹ − X
//! MΔy = r_p − 𝒜(K − H(R_d) − term)
//! ```

use super::algorithm::Failure;
use super::iterate::Iterate;
use super::session::{Place, Run, Seam, Session};
use super::settings::{Heuristics, Projection};
use crate::cone::SecondOrderTerm;
use crate::linalg::Buffer;
use crate::linalg::vector::{self, axpy, difference, dot, max_abs, norm};
use crate::schur::strategy::{Accuracy, Stage};
use crate::schur::{Cost, SchurSystem};

const REFINEMENTS: usize = 5;
/// A direction that stays this many times less accurate than asked for calls for a stronger solve.
const TOO_INACCURATE: f64 = 3.0;

#[derive(Clone)]
pub struct Direction {
    pub dx: Buffer,
    pub dy: Vec<f64>,
    pub dz: Buffer,
}

impl Direction {
    /// Frees ΔX and ΔZ.
    pub fn into_dy(self) -> Vec<f64> {
        self.dy
    }

    pub fn add(&mut self, alpha: f64, other: &Self) {
        axpy(&mut self.dx, alpha, &other.dx);
        axpy(&mut self.dy, alpha, &other.dy);
        axpy(&mut self.dz, alpha, &other.dz);
    }
}

/// What a direction aims at.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// The fraction of the infeasibilities that a full step removes.
    pub infeasibility: f64,
    /// σμ.
    pub centre: f64,
    /// The multiple of X in K.
    pub shrink: f64,
    pub term: Option<&'a SecondOrderTerm>,
}

impl<'a> Target<'a> {
    pub fn affine() -> Self {
        Self::centred(0.0)
    }

    pub fn centred(centre: f64) -> Self {
        Self { infeasibility: 1.0, centre, shrink: 1.0, term: None }
    }

    pub fn corrected(centre: f64, term: &'a SecondOrderTerm) -> Self {
        Self { term: Some(term), ..Self::centred(centre) }
    }
}

/// The right-hand side of the Newton equation. A part that is `None` is zero.
pub struct RightHandSide<'a> {
    primal: Vec<f64>,
    dual: Option<Buffer>,
    k: Option<Buffer>,
    term: Option<&'a SecondOrderTerm>,
}

/// What a direction leaves of the equations that it meets only as well as the solve: primal feasibility, and dual
/// feasibility at the free variables.
struct Residual {
    primal: Vec<f64>,
    free: Vec<f64>,
}

impl<'a> RightHandSide<'a> {
    pub fn new(run: &Run, iterate: &Iterate, z_inverse: &[f64], target: Target<'a>) -> Self {
        let mut k = iterate.x.values.clone();
        vector::combine(&mut k, -target.shrink, target.centre, z_inverse);
        run.problem.layout.free().for_each(|i| k[i] = 0.0);
        let mut dual = iterate.dual_residual.clone();
        if let Some(dual) = dual.as_mut().filter(|_| target.infeasibility != 1.0) {
            vector::scale(dual, target.infeasibility);
        }
        Self {
            primal: vector::scaled(&iterate.primal_residual, target.infeasibility),
            dual,
            k: Some(k),
            term: target.term,
        }
    }

    /// h.
    fn reduce(&self, system: &SchurSystem) -> Vec<f64> {
        let mut h = system.apply_scaled(self.dual.as_deref(), self.term);
        axpy(&mut h, 1.0, &self.primal);
        if let Some(k) = &self.k {
            axpy(&mut h, -1.0, &system.problem().apply(k));
        }
        h
    }

    /// ΔX and ΔZ from Δy.
    fn expand_with_residual(&self, system: &SchurSystem, dy: Vec<f64>) -> (Direction, Residual) {
        let problem = system.problem();
        let mut dz = self.dual.clone().unwrap_or_else(|| Buffer::zeros(problem.layout.len));
        problem.add_adjoint(-1.0, &dy, &mut dz);
        let mut dx = system.scaling.apply(&dz, self.term);
        match &self.k {
            Some(k) => vector::combine(&mut dx, -1.0, 1.0, k),
            None => vector::scale(&mut dx, -1.0),
        }
        let free = problem.layout.free().map(|i| std::mem::take(&mut dz[i])).collect();
        let primal = difference(&self.primal, &problem.apply(&dx));
        (Direction { dx, dy, dz }, Residual { primal, free })
    }

    pub fn expand(&self, system: &SchurSystem, dy: Vec<f64>) -> Direction {
        self.expand_with_residual(system, dy).0
    }

    /// K − term.
    pub fn complementarity(&self, system: &SchurSystem) -> Buffer {
        let zero = Buffer::zeros(system.problem().layout.len);
        let mut whole = system.scaling.apply(&zero, self.term);
        vector::combine(&mut whole, -1.0, 1.0, self.k.as_ref().unwrap_or(&zero));
        whole
    }

    /// The norm of (4.6) or (4.7), whose last part is Z^½(K − term)Z^½.
    pub fn norm(&self, system: &SchurSystem, iterate: &Iterate) -> f64 {
        let complementarity = iterate.z.weighted_norm(&system.problem().layout, &self.complementarity(system));
        norm(&[norm(&self.primal), self.dual.as_deref().map_or(0.0, norm), complementarity])
    }
}

/// Directions at one iterate.
pub struct Newton<'n, 's> {
    pub seam: &'n mut Seam<'s>,
    iterate: &'n Iterate,
    /// The DIMACS error that a corrector's residual may add.
    allowance: f64,
    aim: f64,
}

impl Session<'_> {
    pub fn with_newton<R>(
        &mut self,
        iterate: &Iterate,
        task: impl FnOnce(&mut Newton) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let aim = self.aim;
        self.with_seam(Place::PrimalDual(iterate), |seam| {
            let (gauge, at) = (&seam.run.gauge, &iterate.measures);
            let progress =
                gauge.primal_error(&iterate.primal_residual).max((at.gap / gauge.objective_unit(at)).min(1.0));
            let allowance = (0.1 * progress).max(0.3 * aim);
            task(&mut Newton { seam, iterate, allowance, aim })
        })
    }
}

impl Newton<'_, '_> {
    pub fn second_order_term(&self, predictor: &Direction) -> SecondOrderTerm {
        self.seam.system.scaling.second_order_term(&predictor.dx, &predictor.dz)
    }

    /// Asks for no more residual than the tolerance allows, for a direction that ends the run.
    pub fn demand_final_accuracy(&mut self) {
        self.allowance = 0.3 * self.aim;
    }

    fn accuracy(&self, stage: Stage, rhs: &RightHandSide) -> Accuracy {
        let (run, mu) = (self.seam.run, self.iterate.mu);
        let residual = if stage == Stage::Predictor { f64::INFINITY } else { self.allowance * run.gauge.primal_unit() };
        let criterion = if run.settings.uses_criterion() {
            Some(mu * rhs.norm(self.seam.system, self.iterate))
        } else {
            self.seam
                .probes_use_criterion
                .then(|| run.clock.excluded.time(|| mu * rhs.norm(self.seam.system, self.iterate)))
        };
        Accuracy { stage, residual, energy: mu, criterion }
    }

    /// A residual's harm, as a multiple of the allowance: to feasibility, and through yᵀr to the objective gap.
    fn misfit(&self, residual: &Residual) -> f64 {
        let (gauge, iterate) = (&self.seam.run.gauge, self.iterate);
        let free_x = self.seam.run.problem.layout.free().map(|i| iterate.x.values[i]);
        let in_gap =
            dot(&iterate.y, &residual.primal).abs() + free_x.zip(&residual.free).map(|(x, r)| x * r).sum::<f64>().abs();
        let errors = [
            gauge.primal_error(&residual.primal),
            norm(&residual.free) / gauge.dual_unit(),
            in_gap / gauge.objective_unit(&iterate.measures),
        ];
        max_abs(errors) / self.allowance
    }

    /// Solves for what the direction left, and adds that to ΔX itself. Computing ΔX again from the sum of the Δy
    /// would bring back the rounding that the refinement is to remove.
    fn refine(&mut self, direction: &mut Direction, residual: &mut Residual) -> Result<(), Failure> {
        let (system, layout) = (self.seam.system, &self.seam.run.problem.layout);
        for _ in 0..REFINEMENTS {
            let before = self.misfit(residual);
            if before <= 1.0 {
                break;
            }
            let dual = (!residual.free.is_empty()).then(|| {
                let mut dual = Buffer::zeros(layout.len);
                layout.free().zip(&residual.free).for_each(|(i, &r)| dual[i] = r);
                dual
            });
            let rhs = RightHandSide { primal: residual.primal.clone(), dual, k: None, term: None };
            let (h, mut dy) = (rhs.reduce(system), vec![0.0; system.order()]);
            let accuracy = Accuracy {
                stage: Stage::Refinement,
                residual: 0.3 * norm(&residual.primal) / before,
                energy: self.iterate.mu,
                criterion: None,
            };
            let report = self.seam.solve(&h, accuracy, &mut dy)?;
            let (correction, left) = rhs.expand_with_residual(system, dy);
            system.charge(system.structure.product_cost, system.structure.model.product);
            let after = self.misfit(&left);
            if after < before {
                direction.add(1.0, &correction);
                *residual = left;
            }
            if !(after < 0.5 * before && report.converged) {
                break;
            }
        }
        Ok(())
    }

    /// ΔX + 𝒜*(𝒜𝒜*)⁻¹r, which moves the residual from feasibility to complementarity (§4.1.2).
    fn projected(&self, dx: &Buffer, residual: &[f64]) -> Result<Buffer, Failure> {
        let (system, mut multipliers, mut dx) = (self.seam.system, residual.to_vec(), dx.clone());
        let gram = system.gram()?;
        gram.solve(&mut multipliers);
        system.problem().add_adjoint(1.0, &multipliers, &mut dx);
        system.charge(Cost::streamed(4.0 * gram.entries() as f64), system.structure.model.projection);
        Ok(dx)
    }

    fn project_if_harmless(&self, direction: &mut Direction, residual: &[f64]) {
        let run = self.seam.run;
        let Ok(dx) = self.projected(&direction.dx, residual) else { return };
        let step = |dx: &[f64]| self.iterate.x.max_step(&run.problem.layout, dx, 1.0, run.step_search(false));
        if step(&dx) >= 0.9 * step(&direction.dx) {
            self.seam.system.note("the residual stays too large: projecting ΔX");
            direction.dx = dx;
        }
    }

    /// The direction to a target. The solve starts from `guess`, if the strategy wants to.
    pub fn direction(&mut self, target: Target, stage: Stage, guess: Option<&[f64]>) -> Result<Direction, Failure> {
        let (run, system) = (self.seam.run, self.seam.system);
        let rhs = RightHandSide::new(run, self.iterate, self.seam.z_inverse, target);
        let accuracy = self.accuracy(stage, &rhs);
        let careful = stage == Stage::Corrector && run.settings.step.heuristics == Heuristics::Tuned;
        loop {
            let h = rhs.reduce(system);
            let mut dy = guess.map_or_else(|| vec![0.0; h.len()], <[f64]>::to_vec);
            let report = self.seam.solve(&h, accuracy, &mut dy)?;
            let (mut direction, mut residual) = rhs.expand_with_residual(system, dy);
            self.record_residual(norm(&residual.primal), norm(&h), accuracy);
            if run.settings.projection == Projection::Always
                || (run.settings.projection == Projection::Inexact && !report.direct)
            {
                direction.dx = self.projected(&direction.dx, &residual.primal)?;
                return Ok(direction);
            }
            if !careful || !(report.direct || (report.converged && run.settings.refines_inexact_solves())) {
                return Ok(direction);
            }
            self.refine(&mut direction, &mut residual)?;
            if self.misfit(&residual) > TOO_INACCURATE {
                if self.seam.strengthen(report.direct)? {
                    continue;
                }
                if run.settings.projection == Projection::Auto {
                    self.project_if_harmless(&mut direction, &residual.primal);
                }
            }
            return Ok(direction);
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
