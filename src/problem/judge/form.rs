//! The standard form in which claims are tested: the user's own data, with no variable shifted and with its squares
//! rotated. A partial solution is tested clique by clique, as a point of the converted problem whose overlaps agree
//! exactly.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::skew::skew;
use crate::error::{Error, Result};
use crate::problem::conversion::Anchoring;
use crate::problem::cover::{Cover, Partial};
use crate::problem::placement::{Conversion, Home};
use crate::problem::splits::{self, SplitVariable};
use crate::problem::squares::Squares;
use crate::problem::units::Units;
use crate::problem::{Kind, Point, Problem, Solution};

pub struct Form<'a> {
    pub stated: &'a Problem,
    plain: Cow<'a, Problem>,
    rotated: Option<RotatedForm>,
    pub cover: Option<Arc<Cover>>,
    units: OnceLock<Units>,
    splits: OnceLock<Vec<SplitVariable>>,
    skew: OnceLock<f64>,
}

struct RotatedForm {
    problem: Problem,
    squares: Arc<Squares>,
}

/// Where a test failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    Row(usize),
    Axis(usize),
}

impl<'a> Form<'a> {
    /// Data that are skewed by less than this hide no error near rounding.
    pub const ORDINARY_SKEW: f64 = 1e6;

    pub fn new(stated: &'a Problem) -> Result<Self> {
        let problem = match stated.conversion().filter(|conversion| conversion.is_shifted()) {
            Some(conversion) => Cow::Owned(Conversion::primal(conversion.model.clone(), Anchoring::Unshifted)?),
            None => Cow::Borrowed(stated),
        };
        Ok(Self::of(stated, problem, None))
    }

    fn of(stated: &'a Problem, plain: Cow<'a, Problem>, cover: Option<Arc<Cover>>) -> Self {
        // Rows and places keep their numbers, so the model still gives their names and their bounds.
        let rotated = Squares::rotate(&plain).map(|(problem, squares)| RotatedForm {
            problem: Problem { origin: plain.origin.clone(), ..problem },
            squares: Arc::new(squares),
        });
        Self { stated, plain, rotated, cover, units: OnceLock::new(), splits: OnceLock::new(), skew: OnceLock::new() }
    }

    /// For the partial solutions with this cover, of a problem that came from no model.
    pub fn by_cliques(stated: &'a Problem, cover: &Arc<Cover>) -> Result<Self> {
        let outside = || Error::Invalid("the problem has data outside the pattern that the solution holds".into());
        let problem = Cow::Owned(cover.convert(stated).ok_or_else(outside)?);
        Ok(Self::of(stated, problem, Some(cover.clone())))
    }

    /// The problem with its squares as the user wrote them. The DIMACS errors are its own.
    pub fn plain(&self) -> &Problem {
        &self.plain
    }

    /// The problem in which claims are tested.
    pub fn problem(&self) -> &Problem {
        self.rotated.as_ref().map_or(&self.plain, |rotated| &rotated.problem)
    }

    pub fn squares(&self) -> Option<&Arc<Squares>> {
        self.rotated.as_ref().map(|rotated| &rotated.squares)
    }

    /// Whether the stated problem measures some variable from a bound, so that the plain one differs from it.
    pub fn is_unshifted_copy(&self) -> bool {
        self.stated.conversion().is_some_and(Conversion::is_shifted)
    }

    /// A point of the plain problem, as one of the problem in which claims are tested.
    pub fn framed<'p>(&self, point: &'p Point, kind: Kind) -> Cow<'p, Point> {
        let Some(RotatedForm { problem, squares }) = &self.rotated else { return Cow::Borrowed(point) };
        let mut rotated = squares.rotated(point.clone());
        squares.sharpen(problem, &mut rotated, kind);
        Cow::Owned(rotated)
    }

    /// The way back.
    pub fn unframed(&self, point: Point) -> Point {
        match self.squares() {
            Some(squares) => squares.unrotated(point),
            None => point,
        }
    }

    pub fn units(&self) -> &Units {
        self.units.get_or_init(|| Units::new(self.problem()))
    }

    /// The factor by which the frame of a cone may hide an error.
    pub fn skew(&self) -> f64 {
        *self.skew.get_or_init(|| skew(self.problem(), self.units()))
    }

    pub fn splits(&self) -> &[SplitVariable] {
        self.splits.get_or_init(|| splits::find(self.problem()))
    }

    /// Any solution of the stated problem, held as this form holds one. What lies outside a cover's pattern is lost.
    pub fn take<'s>(&self, solution: &'s Solution) -> Result<Cow<'s, Solution>> {
        let Some(cover) = &self.cover else { return solution.whole() };
        let partial = match &solution.partial {
            Some(partial) if partial.cover == *cover => return Ok(Cow::Borrowed(solution)),
            Some(partial) => partial.on(cover),
            None => Partial::of_whole(cover, &solution.point),
        };
        Ok(Cow::Owned(Solution::on_pattern(partial, solution.point.y.clone())))
    }

    /// A solution that [`Self::take`] would leave as it is, as a point of the plain problem. Of a model it keeps only
    /// what a solution file would hold.
    pub fn read<'s>(&self, solution: &'s Solution, kind: Kind) -> Cow<'s, Point> {
        let is_ray = kind == Kind::Ray;
        if let Some(partial) = &solution.partial {
            return Cow::Owned(partial.lifted(&self.plain, &solution.point.y, is_ray));
        }
        match self.stated.conversion().zip(self.plain.conversion()) {
            Some((stated, own)) => {
                Cow::Owned(own.to_standard(&self.plain, &stated.stated(self.stated, solution, is_ray)))
            }
            None => Cow::Borrowed(&solution.point),
        }
    }

    /// The same for a starting point, whose slacks stay as they are where they can.
    pub fn start(&self, solution: &Solution) -> Point {
        let is_held_as_it_is = self.cover.is_none() && !self.is_unshifted_copy();
        if is_held_as_it_is { solution.point.clone() } else { self.read(solution, Kind::Point).into_owned() }
    }

    /// The same point with no multiplier on a bound that is further from its variable than that is from zero, if
    /// there is such a multiplier. A far bound would turn the noise in a reduced cost into a gap.
    pub fn without_far_multipliers(&self, point: &Point) -> Option<Point> {
        let conversion = self.plain.conversion()?;
        let layout = &self.plain.layout;
        let mut other = point.clone();
        conversion.charge_limits(&self.plain, &mut other, false, |limit, place, _| {
            limit.slack.is_none_or(|slack| point.x[slack.place(layout)] <= point.x[place].abs())
        });
        (other.y != point.y).then_some(other)
    }

    /// A point of the plain problem as a solution of the stated problem.
    pub fn solution(&self, point: Point, kind: Kind) -> Solution {
        let is_ray = kind == Kind::Ray;
        if let Some(cover) = &self.cover {
            let Point { x, mut y, z } = point;
            // A ray's Z is the one that its y implies.
            let z = if is_ray { self.plain.adjoint(-1.0, &y) } else { z };
            y.truncate(self.stated.b.len());
            return Solution::on_pattern(Partial::new(cover, x, z), y);
        }
        match self.stated.conversion().zip(self.plain.conversion()).filter(|(stated, _)| stated.is_shifted()) {
            Some((stated, own)) => stated.solution(self.stated, own.to_model(&self.plain, &point, is_ray)),
            None => Solution::new(self.stated, point),
        }
    }

    /// The solution whose entries are all zero.
    pub fn zero(&self) -> Solution {
        match self.cover {
            Some(_) => self.solution(Point::zeros(&self.plain), Kind::Point),
            None => Solution::new(self.stated, Point::zeros(self.stated)),
        }
    }

    /// The problem whose points a solution holds.
    pub fn held(&self) -> &Problem {
        if self.cover.is_some() { &self.plain } else { self.stated }
    }

    /// The row or variable, as the user knows it.
    pub fn name(&self, site: Site) -> String {
        let problem = self.plain();
        let blocks = &problem.layout.blocks;
        let named = |test: &dyn Fn(&Home) -> bool| problem.conversion()?.name(test);
        match site {
            Site::Row(i) if problem.reporting.dualized => {
                problem.conversion().map_or_else(String::new, |conversion| conversion.name_of(i))
            }
            Site::Row(i) => named(&|home| home.constraint == Some(i) || home.limits().any(|l| l.constraint == i))
                .unwrap_or_else(|| format!("constraint {}", i + 1)),
            Site::Axis(axis) => {
                let block = problem.layout.block_number(axis);
                let index = axis - blocks[block].first_axis;
                let is_separable = blocks[block].cone.is_separable();
                let (block, index) = self.cover.as_ref().map_or((block, index), |cover| cover.source(block, index));
                named(&|home| home.slots().any(|slot| (slot.block, slot.i, slot.j) == (block, index, index)))
                    .unwrap_or_else(|| match is_separable {
                        true => format!("entry {} of block {}", index + 1, block + 1),
                        false => format!("block {}", block + 1),
                    })
            }
        }
    }
}
