//! The step that a Δy would give, worked out for a stopping rule while the solve is still under way.

use super::iterate::{Iterate, Steps};
use crate::cone::SecondOrderTerm;
use crate::cost::{Cost, predict};
use crate::linalg::Buffer;
use crate::linalg::vector::{axpy, norm, sum};
use crate::run::settings::Projection;
use crate::run::{Measures, Record, Run};
use crate::schur::equation::{NewtonDirection, NewtonEquation, RightHandSide};
use crate::schur::{Lookahead, OuterStep, SchurSystem, Standing};

/// How a method goes from a direction to its step lengths.
#[derive(Clone, Copy)]
pub struct StepRule {
    /// Of the way to the boundary.
    pub fraction: f64,
    pub is_rough: bool,
}

pub struct Preview<'a> {
    pub run: &'a Run<'a>,
    pub iterate: &'a Iterate,
    pub system: &'a SchurSystem<'a>,
    pub rhs: &'a RightHandSide<'a>,
    pub rule: StepRule,
}

/// A whole equation, kept so that a probe's stopping rule sees what the run's saw.
pub struct KeptEquation {
    primal: Vec<f64>,
    dual: Option<Buffer>,
    k: Option<Buffer>,
    term: Option<SecondOrderTerm>,
    rule: StepRule,
}

impl KeptEquation {
    pub(super) fn new(rhs: &RightHandSide, rule: StepRule) -> Self {
        let term = rhs.term.map(|term| SecondOrderTerm(term.0.clone()));
        Self { primal: rhs.primal.clone(), dual: rhs.dual.clone(), k: rhs.k.clone(), term, rule }
    }

    /// Gives `task` a system that can preview this equation's steps.
    pub fn previewing<R>(
        &self,
        run: &Run,
        iterate: &Iterate,
        system: &SchurSystem,
        task: impl FnOnce(&SchurSystem) -> R,
    ) -> R {
        let term = self.term.as_ref();
        let rhs = &RightHandSide { primal: self.primal.clone(), dual: self.dual.clone(), k: self.k.clone(), term };
        task(&system.looking_ahead(Some(&Preview { run, iterate, system, rhs, rule: self.rule })))
    }
}

impl Preview<'_> {
    fn standing(&self, measures: &Measures) -> Standing {
        let mut record = Record::default();
        self.run.gauge.describe(measures, &mut record);
        Standing {
            primal_infeasibility: record.pinfeas,
            dual_infeasibility: record.dinfeas,
            gap: record.gap.unwrap_or(f64::INFINITY),
        }
    }

    fn direction(&self, dy: &[f64]) -> NewtonDirection {
        let equation = NewtonEquation::new(self.system, self.rhs);
        let mut direction = equation.expand_untimed(dy.to_vec());
        let residual = equation.finish(&mut direction);
        self.run.problem.layout.free().for_each(|i| direction.dz[i] = 0.0);
        let is_projected = matches!(self.run.settings.projection, Projection::Inexact | Projection::Always);
        if is_projected && let Ok(dx) = self.system.projected(&direction.dx, &residual) {
            direction.dx = dx;
        }
        direction
    }

    fn measures_after(&self, direction: &NewtonDirection, steps: Steps) -> Measures {
        let Self { run, iterate, .. } = *self;
        let mut primal = iterate.primal_residual.clone();
        axpy(&mut primal, -steps.primal, &self.system.apply(&direction.dx));
        let y = sum(&iterate.y, steps.dual, &direction.dy);
        let z = sum(&iterate.z.values, steps.dual, &direction.dz);
        let dual = run.problem.dual_residual(&y, &z);
        Measures {
            user_primal_residual: run.gauge.user_norm(&primal),
            user_dual_residual: run.presolved.user_dual_norm(&dual, norm(&dual)),
            gap: iterate.gap_after(direction, steps),
            ..iterate.measures
        }
    }

    /// Of ΔX and ΔZ, and of the two step lengths.
    fn cost(&self) -> Cost {
        self.system.costs().product() + predict::direction(&self.run.problem.layout)
    }
}

impl Lookahead for Preview<'_> {
    fn step(&self, dy: &[f64]) -> OuterStep {
        let direction = self.direction(dy);
        let steps = self.iterate.untimed_step_lengths(self.run, &direction, self.rule.fraction, self.rule.is_rough);
        self.system.charge_modelled(self.cost(), self.system.costs().thesis().product);
        OuterStep {
            primal_step: steps.primal,
            dual_step: steps.dual,
            before: self.standing(&self.iterate.measures),
            after: self.standing(&self.measures_after(&direction, steps)),
            dx: direction.dx.into_vec(),
            dz: direction.dz.into_vec(),
        }
    }
}
