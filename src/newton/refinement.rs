//! What a direction leaves of its equation, and the two ways to remove that: refinement and projection.

use super::failure::Failure;
use super::iterate::Iterate;
use super::seam::Seam;
use crate::linalg::Buffer;
use crate::linalg::vector::{dot, max_abs, norm};
use crate::run::Run;
use crate::schur::equation::{NewtonDirection, NewtonEquation, RightHandSide};
use crate::schur::strategy::{Accuracy, SolveReport, Stage};

const REFINEMENTS: usize = 5;
/// A refinement aims at this part of the residual that is allowed, so that one is enough.
const MARGIN: f64 = 0.3;
/// Refinement ends once a round leaves more than this part.
const STALLED: f64 = 0.5;
/// A projection is harmless if it keeps this part of the step.
const HARMLESS: f64 = 0.9;

/// A direction, with what it leaves of the equations that it meets only as well as the solve.
pub struct Candidate {
    pub direction: NewtonDirection,
    pub report: SolveReport,
    /// Of primal feasibility.
    pub primal: Vec<f64>,
    /// Of dual feasibility at the free variables.
    free: Vec<f64>,
}

/// How much a residual may harm an iterate.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    pub iterate: &'a Iterate,
    /// The DIMACS error that it may add.
    pub error: f64,
}

impl Candidate {
    pub fn solve(
        seam: &mut Seam,
        equation: &NewtonEquation,
        accuracy: Accuracy,
        guess: Option<&[f64]>,
    ) -> Result<Self, Failure> {
        let (mut direction, report) = seam.solve_newton(equation, accuracy, guess)?;
        let primal = equation.finish(&mut direction);
        let free = seam.run.problem.layout.free().map(|i| std::mem::take(&mut direction.dz[i])).collect();
        Ok(Self { primal, free, direction, report })
    }

    /// The residual's harm, as a multiple of the allowance: to feasibility, and through yᵀr to the objective gap.
    pub fn misfit(&self, run: &Run, Allowance { iterate, error }: Allowance) -> f64 {
        let gauge = &run.gauge;
        let free_x = run.problem.layout.free().map(|i| iterate.x.values[i]);
        // The judge adds the rows' harms as magnitudes. It excuses that only where there may be no interior.
        let of_rows = match run.problem.is_linear() {
            true => iterate.y.iter().zip(&self.primal).map(|(y, r)| (y * r).abs()).sum(),
            false => dot(&iterate.y, &self.primal).abs(),
        };
        let in_gap = of_rows + free_x.zip(&self.free).map(|(x, r)| x * r).sum::<f64>().abs();
        let of_dual = norm(&self.free) / gauge.dual_unit();
        max_abs([gauge.primal_error(&self.primal), of_dual, in_gap / gauge.objective_unit(&iterate.measures)]) / error
    }

    /// Solves for what the direction left, and adds that to ΔX itself. Computing ΔX again from the sum of the Δy
    /// would bring back the rounding that the refinement is to remove.
    pub fn refine(&mut self, seam: &mut Seam, allowance: Allowance) -> Result<(), Failure> {
        let system = seam.system();
        let run = seam.run;
        let layout = &run.problem.layout;
        for _ in 0..REFINEMENTS {
            let before = self.misfit(run, allowance);
            if before <= 1.0 {
                break;
            }
            let dual = (!self.free.is_empty()).then(|| {
                let mut dual = Buffer::zeros(layout.len);
                layout.free().zip(&self.free).for_each(|(i, &r)| dual[i] = r);
                dual
            });
            let rhs = RightHandSide { primal: self.primal.clone(), dual, k: None, term: None };
            let residual = MARGIN * norm(&self.primal) / before;
            let energy = allowance.iterate.mu;
            let accuracy = Accuracy { stage: Stage::Refinement, residual, energy, criterion: None };
            let correction = Self::solve(seam, &NewtonEquation::new(&system, &rhs), accuracy, None)?;
            system.charge_modelled(system.costs().product(), system.costs().thesis().product);
            let after = correction.misfit(run, allowance);
            if after < before {
                self.direction.add(1.0, &correction.direction);
                self.primal = correction.primal;
                self.free = correction.free;
            }
            let is_worth_another = after < STALLED * before && correction.report.converged;
            if !is_worth_another {
                break;
            }
        }
        Ok(())
    }

    /// ΔX, projected onto the first equation.
    pub fn projected(&self, seam: &Seam) -> Result<Buffer, Failure> {
        Ok(seam.system().projected(&self.direction.dx, &self.primal)?)
    }

    pub fn project_if_harmless(&mut self, seam: &Seam, iterate: &Iterate) {
        let Ok(dx) = self.projected(seam) else { return };
        let run = seam.run;
        let step = |dx: &[f64]| iterate.x.max_step(&run.problem.layout, dx, 1.0, run.step_search(false));
        if step(&dx) >= HARMLESS * step(&self.direction.dx) {
            seam.system().note("the residual stays too large: projecting ΔX");
            self.direction.dx = dx;
        }
    }
}
