//! Presolve and scaling: the transforms that each attempt makes of the restated problem, and the problem at their end.

use std::borrow::Cow;
use std::sync::Arc;

use super::columns::{self, Factors};
use super::restated::Restated;
use super::rows::{self, Rows};
use super::step::{Applied, Chain, Side, Transform};
use super::{components, rotation, split_variables};
use crate::linalg::Buffer;
use crate::linalg::vector::{axpy, difference, norm};
use crate::problem::gram::Gram;
use crate::problem::judge::Form;
use crate::problem::{Kind, Point, Problem, Solution, dependence, limits};

/// Which steps to take.
#[derive(Clone)]
pub struct Recipe {
    pub factors: Factors,
    /// Whether to split blocks, merge split variables and drop redundant rows.
    pub reduce: bool,
    /// Whether to scale the rows, b and C.
    pub rescale: bool,
    /// The setting, which limits the search for redundant rows.
    pub memory_budget_mb: f64,
}

pub struct Presolved<'a> {
    pub restated: &'a Restated<'a>,
    pub problem: Cow<'a, Problem>,
    pub factors: Factors,
    pub rows: Rows,
    /// A y of the restated problem: see [`dependence::Dependence::conflict`].
    pub conflict: Option<Vec<f64>>,
    transforms: Chain<'static>,
}

/// A problem on its way through the steps.
struct Draft<'a> {
    problem: Cow<'a, Problem>,
    transforms: Chain<'static>,
}

impl Draft<'_> {
    fn take(&mut self, applied: Option<Applied<'static>>) {
        if let Some(applied) = applied {
            self.problem = Cow::Owned(applied.problem);
            self.transforms.push(applied.transform);
        }
    }
}

impl<'a> Presolved<'a> {
    pub fn new(restated: &'a Restated<'a>, Recipe { factors, reduce, rescale, memory_budget_mb }: Recipe) -> Self {
        let mut draft = Draft { problem: Cow::Borrowed(&*restated.problem), transforms: Chain::default() };
        draft.take(columns::scale(&draft.problem, &factors));
        if reduce {
            draft.take(components::split(&draft.problem));
            draft.take(split_variables::merge(&draft.problem));
        }
        draft.take(rotation::straighten(&draft.problem));
        let dependence = if reduce { dependence::find(&draft.problem, memory_budget_mb) } else { Default::default() };
        let (rows, applied) = rows::reduce(&draft.problem, &dependence.redundant, rescale);
        draft.take(applied);
        let Draft { problem, transforms } = draft;
        Self { restated, problem, factors, rows, conflict: dependence.conflict, transforms }
    }

    /// The same with one more step, which may add rows at the end.
    pub fn extended(&self, problem: Problem, transform: impl Transform + 'static) -> Self {
        let mut rows = self.rows.clone();
        rows.scales.resize(problem.b.len(), 1.0);
        let mut transforms = self.transforms.clone();
        transforms.push(Arc::new(transform));
        let factors = self.factors.clone();
        Self { restated: self.restated, problem: Cow::Owned(problem), factors, rows, conflict: None, transforms }
    }

    pub fn judge(&self) -> &'a Form<'a> {
        self.restated.judge
    }

    /// A point in the restated problem.
    pub fn undo(&self, point: Point, kind: Kind) -> Point {
        self.transforms.undo(point, kind)
    }

    /// An X or a Z in the restated problem, as part of a point that is otherwise zero.
    fn undo_alone(&self, side: Side, values: &[f64]) -> Point {
        self.undo(side.alone(&self.problem, values), Kind::Ray)
    }

    /// The user's solution.
    pub fn restore(&self, x: &[f64], y: &[f64], z: &[f64]) -> Solution {
        self.restore_point(Point { x: Buffer::copy_of(x), y: y.into(), z: Buffer::copy_of(z) })
    }

    /// The same without a copy.
    pub fn restore_point(&self, point: Point) -> Solution {
        self.restated.undo(self.undo(point, Kind::Point), Kind::Point)
    }

    /// The user's ray along an X.
    pub fn restore_primal_ray(&self, x: &[f64]) -> Solution {
        self.restated.undo(self.undo_alone(Side::X, x), Kind::Ray)
    }

    /// The user's ray along a y.
    pub fn restore_dual_ray(&self, y: &[f64]) -> Solution {
        let ray = Point { y: y.into(), z: self.problem.adjoint(-1.0, y), ..Point::zeros(&self.problem) };
        self.restated.undo(self.undo(ray, Kind::Ray), Kind::Ray)
    }

    /// The presolved image of a user's solution.
    pub fn restrict(&self, solution: &Solution) -> Point {
        let given = self.restated.forward(solution);
        let slack = self.rows.drops_multipliers(&given.y).then(|| self.restated.problem.slack(&given.y));
        let mut point = self.transforms.forward(given);
        if let Some(slack) = slack {
            let slack = self.transforms.forward(Side::Z.alone(&self.restated.problem, &slack)).z;
            self.match_slack(&mut point.y, &slack);
        }
        point
    }

    /// Changes y so that C − 𝒜*y is `slack`: the rows that are kept take over the multipliers of those they imply.
    fn match_slack(&self, y: &mut [f64], slack: &[f64]) {
        let problem = &*self.problem;
        let Some(gram) = Gram::new(problem, limits::gram_budget(problem, 0.0), f64::INFINITY) else { return };
        let mut change = problem.apply(&difference(&problem.slack(y), slack));
        gram.solve(&mut change);
        axpy(y, 1.0, &change);
    }

    /// The user's norm of a dual residual whose norm here is `own`.
    pub fn user_dual_norm(&self, residual: &[f64], own: f64) -> f64 {
        if self.factors.are_ones() { self.rows.dual_scale * own } else { norm(&self.undo_alone(Side::Z, residual).z) }
    }

    /// What X or Z is measured in, on each axis of the restated problem.
    fn units(&self, side: Side) -> impl Iterator<Item = f64> + '_ {
        let Rows { primal_scale, dual_scale, .. } = self.rows;
        self.factors.squares().map(move |square| match side {
            Side::X => primal_scale * square,
            Side::Z => dual_scale / square,
        })
    }

    /// The size of an X or a Z on each of those axes, in those units.
    pub fn sizes(&self, side: Side, values: &[f64]) -> Vec<f64> {
        let point = self.undo_alone(side, values);
        let sizes = self.restated.problem.layout.magnitudes(side.of(&point));
        sizes.zip(self.units(side)).map(|(size, unit)| size / unit).collect()
    }

    /// Sizes in another's units, in these.
    pub fn converted(&self, other: &Self, side: Side, sizes: &[f64]) -> Vec<f64> {
        sizes.iter().zip(other.units(side).zip(self.units(side))).map(|(size, (from, to))| size * from / to).collect()
    }
}
