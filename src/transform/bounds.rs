//! A model's far bounds. Measuring x from a bound of −1e9 would round away nine of its digits, so such a variable is
//! left free and the bound becomes a constraint.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::problem::conversion::Anchoring;
use crate::problem::cover::{Cover, Partial};
use crate::problem::judge::Form;
use crate::problem::placement::{Conversion, Home};
use crate::problem::units::Units;
use crate::problem::{Point, Problem, Solution};

/// A bound is far if it lies this many of its variable's natural sizes from zero.
const FAR: f64 = 1e2;

/// The user's problem in the standard form that the other transforms start from.
pub struct Restated<'a> {
    pub judge: &'a Form<'a>,
    pub problem: Cow<'a, Problem>,
    /// That of a model which is solved by cliques and judged whole.
    cover: Option<Arc<Cover>>,
    units: OnceLock<Units>,
}

/// How far from zero each of the model's scalars may be anchored.
fn reach(judge: &Form, unshifted: &Conversion) -> Vec<f64> {
    let (units, blocks) = (judge.units(), &judge.problem.layout.blocks);
    let size = |home: &Home| match (home.constraint, home.slot) {
        (Some(row), _) => units.of_row(row),
        (None, Some(slot)) => units.of_x(blocks[slot.block].axes_of(slot.i, slot.j)[0]),
        (None, None) => 0.0,
    };
    unshifted.homes.iter().map(|home| FAR * size(home)).collect()
}

impl<'a> Restated<'a> {
    pub fn as_stated(judge: &'a Form<'a>) -> Self {
        Self { judge, problem: Cow::Borrowed(judge.held()), cover: None, units: OnceLock::new() }
    }

    /// The cover must be the stated problem's.
    pub fn by_cliques(judge: &'a Form<'a>, cover: Arc<Cover>) -> Self {
        match cover.convert(judge.stated) {
            Some(problem) => Self { problem: Cow::Owned(problem), cover: Some(cover), ..Self::as_stated(judge) },
            None => Self::as_stated(judge),
        }
    }

    pub fn without_far_shifts(judge: &'a Form<'a>) -> Result<Self> {
        let mut restated = Self::as_stated(judge);
        if let Some(unshifted) = judge.problem.conversion().filter(|_| restated.is_shifted()) {
            let anchoring = Anchoring::Within(&reach(judge, unshifted));
            restated.problem = Cow::Owned(Conversion::primal(unshifted.model.clone(), anchoring)?);
        }
        Ok(restated)
    }

    fn is_shifted(&self) -> bool {
        self.judge.stated.conversion().is_some_and(Conversion::is_shifted)
    }

    /// The stated conversion and this one, if points go between them through the model.
    fn conversions(&self) -> Option<(&Conversion, &Conversion)> {
        self.judge.stated.conversion().zip(self.problem.conversion()).filter(|_| self.is_shifted())
    }

    pub fn units(&self) -> &Units {
        if self.is_shifted() || self.cover.is_some() {
            self.units.get_or_init(|| Units::new(&self.problem))
        } else {
            self.judge.units()
        }
    }

    pub fn forward(&self, solution: &Solution) -> Point {
        if let Some(cover) = &self.cover {
            return Partial::of_whole(cover, &solution.point).lifted(&self.problem, &solution.point.y, false);
        }
        match self.conversions().filter(|_| matches!(self.problem, Cow::Owned(_))) {
            Some((stated, own)) => own.to_standard(&self.problem, &stated.stated(self.judge.stated, solution, false)),
            None if self.judge.cover.is_some() => self.judge.read(solution, false).into_owned(),
            None => solution.point.clone(),
        }
    }

    pub fn undo(&self, point: Point, is_ray: bool) -> Solution {
        if let Some(cover) = &self.cover {
            let (stated, Point { x, mut y, z }) = (self.judge.stated, point);
            y.truncate(stated.b.len());
            return Solution::new(stated, Partial::new(cover, x, z).completed(y));
        }
        match self.conversions() {
            Some((stated, own)) => stated.solution(self.judge.stated, own.to_model(&self.problem, &point, is_ray)),
            None => self.judge.solution(point, is_ray),
        }
    }
}
