//! The list of transforms, and the problem at its end.

use std::borrow::Cow;
use std::sync::Arc;

use super::bounds::Restated;
use super::columns::{self, Factors};
use super::rows::{self, Rows};
use super::step::{Applied, Side, Transform};
use super::{components, rotation, split_variables};
use crate::linalg::Buffer;
use crate::linalg::vector::norm;
use crate::problem::judge::Form;
use crate::problem::{Point, Problem, Solution, dependence};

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
    transforms: Vec<Arc<dyn Transform>>,
}

impl<'a> Presolved<'a> {
    pub fn new(restated: &'a Restated<'a>, Recipe { factors, reduce, rescale, memory_budget_mb }: Recipe) -> Self {
        let (mut problem, mut transforms) = (Cow::Borrowed(&*restated.problem), Vec::new());
        let mut take = |problem: &mut Cow<Problem>, applied: Option<Applied>| {
            if let Some(applied) = applied {
                *problem = Cow::Owned(applied.problem);
                transforms.push(applied.transform);
            }
        };
        type Step<'s> = &'s dyn Fn(&Problem) -> Option<Applied>;
        let steps: [Step; 4] = [
            &|problem| columns::scale(problem, &factors),
            &|problem| reduce.then(|| components::split(problem))?,
            &|problem| reduce.then(|| split_variables::merge(problem))?,
            &rotation::straighten,
        ];
        for step in steps {
            let applied = step(&problem);
            take(&mut problem, applied);
        }
        let dependence = if reduce { dependence::find(&problem, memory_budget_mb) } else { Default::default() };
        let (rows, applied) = rows::reduce(&problem, &dependence.redundant, rescale);
        take(&mut problem, applied);
        Self { restated, problem, factors, rows, conflict: dependence.conflict, transforms }
    }

    /// The same with one more step, which may add rows at the end.
    pub fn extended(&self, problem: Problem, transform: impl Transform + 'static) -> Self {
        let (mut rows, mut transforms) = (self.rows.clone(), self.transforms.clone());
        rows.scales.resize(problem.b.len(), 1.0);
        transforms.push(Arc::new(transform));
        let (problem, factors) = (Cow::Owned(problem), self.factors.clone());
        Self { restated: self.restated, problem, factors, rows, conflict: None, transforms }
    }

    pub fn judge(&self) -> &'a Form<'a> {
        self.restated.judge
    }

    /// One part of a point, in the restated problem.
    pub fn undo(&self, side: Side, values: &[f64]) -> Buffer {
        self.transforms.iter().rev().fold(Buffer::copy_of(values), |values, transform| transform.undo(side, values))
    }

    /// The user's solution.
    pub fn restore(&self, x: &[f64], y: &[f64], z: &[f64]) -> Solution {
        let point = Point { x: self.undo(Side::X, x), y: self.undo(Side::Y, y).into_vec(), z: self.undo(Side::Z, z) };
        self.restated.undo(point, false)
    }

    /// The user's ray along an X or a y.
    pub fn restore_ray(&self, side: Side, values: &[f64]) -> Solution {
        let (values, zeros) = (self.undo(side, values), Point::zeros(&self.restated.problem));
        let ray = if side == Side::X { Point { x: values, ..zeros } } else { Point { y: values.into_vec(), ..zeros } };
        self.restated.undo(ray, true)
    }

    /// The presolved image of a user's solution.
    pub fn restrict(&self, solution: &Solution) -> Point {
        let Point { x, y, z } = self.restated.forward(solution);
        let forward = |side, values| self.transforms.iter().fold(values, |values, step| step.forward(side, values));
        Point { x: forward(Side::X, x), y: forward(Side::Y, y.into()).into_vec(), z: forward(Side::Z, z) }
    }

    /// The user's norm of a dual residual whose norm here is `own`.
    pub fn user_dual_norm(&self, residual: &[f64], own: f64) -> f64 {
        if self.factors.are_ones() { self.rows.dual_scale * own } else { norm(&self.undo(Side::Z, residual)) }
    }

    /// What X or Z is measured in, on each axis of the restated problem.
    fn units(&self, side: Side) -> impl Iterator<Item = f64> + '_ {
        let Rows { primal_scale, dual_scale, .. } = self.rows;
        self.factors
            .squares()
            .map(move |square| if side == Side::X { primal_scale * square } else { dual_scale / square })
    }

    /// The size of an X or a Z on each of those axes, in those units.
    pub fn sizes(&self, side: Side, values: &[f64]) -> Vec<f64> {
        let values = self.undo(side, values);
        self.restated.problem.layout.magnitudes(&values).zip(self.units(side)).map(|(size, unit)| size / unit).collect()
    }

    /// Sizes in another's units, in these.
    pub fn converted(&self, other: &Self, side: Side, sizes: &[f64]) -> Vec<f64> {
        sizes.iter().zip(other.units(side).zip(self.units(side))).map(|(size, (from, to))| size * from / to).collect()
    }
}
