//! Farkas certificates: y with bᵀy > 0 and −𝒜*y ∈ K*, or X ∈ K with 𝒜X = 0 and C•X < 0.
//!
//! One must pass two tests, since each alone accepts false ones. By norms, in the natural units, its violation is at
//! most 10ε of its objective: a very large solution passes that. By entries, it is exact for data within a relative ε
//! of the user's (Oettli and Prager, Numer. Math. 6, 1964): a problem without an interior may pass that.

use super::form::Form;
use super::membership::{self, Cones};
use crate::linalg::Buffer;
use crate::linalg::vector::{dot, max_abs, norm, scale, scaled};
use crate::problem::{Point, splits};

/// ε.
pub const VIOLATION: f64 = 1e-8;
/// The test by norms measures against the largest datum where a norm of many would be usual, which is this much harder.
const BY_NORMS: f64 = 10.0 * VIOLATION;
/// An iterate has noise outside a certificate's support. What lies below one of these, relative to the largest
/// component in natural units, is tried as zero.
const CUTS: [f64; 7] = [0.0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6];

/// The first candidate that `certify` takes, without trying one twice.
fn search<V: PartialEq>(cut: impl Fn(f64) -> V, certify: impl Fn(&V) -> Option<Point>) -> Option<Point> {
    let mut last = None;
    CUTS.into_iter().find_map(|level| {
        let candidate = cut(level);
        if last.as_ref() == Some(&candidate) { None } else { certify(last.insert(candidate)) }
    })
}

impl Form<'_> {
    /// The certificate (0, y, −𝒜*y) with bᵀy = 1, if y, cleaned of noise, proves that no X is feasible.
    pub fn certificate_from_y(&self, y: &[f64]) -> Option<Point> {
        let sizes: Vec<f64> = y.iter().zip(&self.units().rows).map(|(y, row)| (y / row).abs()).collect();
        let largest = max_abs(&sizes);
        let cut = |level: f64| -> Vec<f64> {
            y.iter().zip(&sizes).map(|(&y, &size)| if size < level * largest { 0.0 } else { y }).collect()
        };
        search(cut, |y| self.certify_y(self.with_bounds(y.clone())))
    }

    /// Gives a model's bounds the multipliers that the rows' call for, where those are more than noise.
    fn with_bounds(&self, y: Vec<f64>) -> Vec<f64> {
        let Some(conversion) = self.problem.conversion() else { return y };
        let mut point = Point { y, ..Point::zeros(&self.problem) };
        conversion.charge_limits(&self.problem, &mut point, true, |_, _, _| false);
        let terms = self.problem.adjoint_magnitudes(&point.y);
        conversion
            .charge_limits(&self.problem, &mut point, true, |_, place, cost| cost.abs() > VIOLATION * terms[place]);
        point.y
    }

    fn certify_y(&self, y: Vec<f64>) -> Option<Point> {
        let (problem, layout, units) = (&*self.problem, &self.problem.layout, self.units());
        let objective = dot(&problem.b, &y);
        let of_terms: f64 = problem.b.iter().zip(&y).map(|(b, y)| (b * y).abs()).sum();
        (objective > VIOLATION * of_terms && objective.is_normal()).then_some(())?;
        let (z, mut terms) = (problem.adjoint(-1.0, &y), problem.adjoint_magnitudes(&y));
        let mut cleaned = z.clone();
        cleaned.iter_mut().zip(terms.iter()).filter(|(z, t)| z.abs() <= VIOLATION * *t).for_each(|(z, _)| *z = 0.0);
        let allowances: Vec<f64> = layout.least_magnitudes(&terms).map(|size| VIOLATION * size).collect();
        (membership::holds(layout, Cones::Dual, &cleaned, &allowances)
            || membership::holds(layout, Cones::Dual, &z, &allowances))
        .then_some(())?;
        let mut natural = z.clone();
        layout.rescale(&mut natural, &units.axes);
        layout.rescale(&mut terms, &units.axes);
        let violation = layout.dual_violation(&natural) + f64::EPSILON * max_abs(terms.iter());
        (violation * units.primal.value <= BY_NORMS * objective).then(|| Point {
            x: Buffer::zeros(layout.len),
            y: scaled(&y, 1.0 / objective),
            z: scaled(&z, 1.0 / objective).into(),
        })
    }

    /// The certificate (X, 0, 0) with C•X = −1, if X, cleaned of noise, proves that no y is feasible.
    pub fn certificate_from_x(&self, x: &[f64]) -> Option<Point> {
        let (layout, mut x) = (&self.problem.layout, Buffer::copy_of(x));
        splits::merge(&self.problem, self.splits(), &mut x);
        let mut sizes = x.clone();
        layout.rescale(&mut sizes, &self.inverse_axes());
        let largest = max_abs(sizes.iter());
        let cut = |level: f64| {
            let mut x = x.clone();
            x.iter_mut().zip(sizes.iter()).filter(|(_, size)| size.abs() < level * largest).for_each(|(x, _)| *x = 0.0);
            // An axis that is zero takes its whole row and column with it.
            let kept: Vec<f64> = layout.magnitudes(&x).map(|size| f64::from(level == 0.0 || size != 0.0)).collect();
            layout.rescale(&mut x, &kept);
            x
        };
        search(cut, |x| self.certify_x(self.with_slacks(x.clone())))
    }

    fn inverse_axes(&self) -> Vec<f64> {
        self.units().axes.iter().map(|factor| factor.recip()).collect()
    }

    /// Lets each slack take up what its row leaves, as far as its cone clearly allows.
    fn with_slacks(&self, mut x: Buffer) -> Buffer {
        let (mut image, layout) = (self.problem.apply(&x), &self.problem.layout);
        let is_scalar = |axis| layout.blocks[layout.block_number(axis)].cone.is_separable();
        for slack in self.units().slacks.iter().filter(|slack| slack.leads_inwards) {
            let least = if is_scalar(slack.axis) { -x[slack.place] } else { 0.0 };
            let change = (-image[slack.row] / slack.coefficient).max(least);
            x[slack.place] += change;
            image[slack.row] += slack.coefficient * change;
        }
        x
    }

    fn certify_x(&self, mut x: Buffer) -> Option<Point> {
        let (problem, layout, units) = (&*self.problem, &self.problem.layout, self.units());
        let objective = -problem.objective(&x);
        let of_terms: f64 = problem.objective_terms().map(|(place, c)| (c * x[place]).abs()).sum();
        (objective > VIOLATION * of_terms && objective.is_normal()).then_some(())?;
        let (image, terms) = (problem.apply(&x), problem.apply_magnitudes(&x));
        image.iter().zip(&terms).all(|(image, terms)| image.abs() <= VIOLATION * terms).then_some(())?;
        let mut allowances: Vec<f64> = layout.least_magnitudes(&x).map(|size| VIOLATION * size).collect();
        for slack in
            units.slacks.iter().filter(|slack| layout.blocks[layout.block_number(slack.axis)].cone.is_symmetric())
        {
            allowances[slack.axis] = allowances[slack.axis].max(VIOLATION * terms[slack.row] / slack.coefficient.abs());
        }
        membership::holds(layout, Cones::Primal, &x, &allowances).then_some(())?;
        let mut natural = x.clone();
        layout.rescale(&mut natural, &self.inverse_axes());
        let in_units = |v: &[f64]| -> Vec<f64> { v.iter().zip(&units.rows).map(|(v, row)| v * row).collect() };
        let violation = norm(&in_units(&image)) + layout.violation(&natural) + f64::EPSILON * max_abs(in_units(&terms));
        (violation * units.dual.value <= BY_NORMS * objective).then_some(())?;
        scale(&mut x, 1.0 / objective);
        Some(Point { x, ..Point::zeros(problem) })
    }
}
