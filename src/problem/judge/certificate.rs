//! Farkas certificates: y with bᵀy > 0 and −𝒜*y ∈ K*, or X ∈ K with 𝒜X = 0 and C•X < 0.
//!
//! A ray is *rough* if it passes two tests, each of which alone accepts false ones. By norms, in the natural units, its
//! violation is at most 10ε of its objective. By entries, it is exact for data within a relative ε of the user's (Oettli
//! and Prager, Numer. Math. 6, 1964). That proves no more than that a solution has a norm above about 1/ε. So it is a
//! certificate only if the test by entries holds near rounding, as it is or once it is polished.

use super::form::Form;
use super::membership::{self, ConeSide};
use super::polish;
use crate::cone::Layout;
use crate::linalg::Buffer;
use crate::linalg::vector::{dot, max_abs, norm, scale, scaled};
use crate::problem::{Point, splits};

/// ε of a rough ray.
pub const VIOLATION: f64 = 1e-8;
/// ε of a certificate.
const NEAR_ROUNDING: f64 = 1e-13;
/// A curved cone's automorphisms can hide a violation, so there ε is also at most this part of the objective over its
/// terms.
const OF_OBJECTIVE: f64 = 1e-12;
/// What rounding may hide of a violation.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A ray that is allowed less than that, as it is in a skewed frame, must lie inside its cone by this much.
const MARGIN: f64 = 4.0 * ROUNDING;
/// The test by norms measures against the largest datum where a norm of many would be usual, which is this much harder.
const BY_NORMS: f64 = 10.0 * VIOLATION;
/// An iterate has noise outside a certificate's support. What lies below one of these, relative to the largest
/// component in natural units, is tried as zero.
const CUTS: [f64; 7] = [0.0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6];

/// A ray that passes at least the rough tests.
pub enum Tested {
    Exact(Point),
    Rough { least_norm: f64 },
}

#[derive(Clone, Copy)]
enum Standard {
    Rough,
    Exact,
}

/// The ε of a test by entries.
#[derive(Clone, Copy)]
struct Tolerance {
    linear: f64,
    curved: f64,
}

impl Form<'_> {
    /// `None` if the objective is lost among its terms.
    fn tolerance(&self, standard: Standard, objective: f64, terms: f64) -> Option<Tolerance> {
        (objective > VIOLATION * terms && objective.is_normal()).then(|| match standard {
            Standard::Rough => Tolerance { linear: VIOLATION, curved: VIOLATION },
            Standard::Exact if self.skew() > Form::ORDINARY_SKEW => Tolerance { linear: NEAR_ROUNDING, curved: 0.0 },
            Standard::Exact => {
                Tolerance { linear: NEAR_ROUNDING, curved: NEAR_ROUNDING.min(OF_OBJECTIVE * objective / terms) }
            }
        })
    }
}

impl Tolerance {
    fn of(self, is_linear: bool) -> f64 {
        if is_linear { self.linear } else { self.curved.max(ROUNDING) }
    }

    /// Whether a point is in the cones, where it sums terms of these sizes on each axis.
    fn admits(self, layout: &Layout, cones: ConeSide, point: &[f64], sizes: &[f64]) -> bool {
        let mut point = Buffer::copy_of(point);
        let mut allowances = vec![0.0; layout.axes];
        for &block in &layout.blocks {
            let is_linear = block.cone.is_separable();
            for axis in block.axes() {
                allowances[axis] = self.of(is_linear) * sizes[axis];
                let needs_margin = !is_linear && self.curved < ROUNDING && block.magnitude(&point, axis) > 0.0;
                if needs_margin {
                    membership::move_outwards(block, axis, (MARGIN + ROUNDING) * sizes[axis], &mut point);
                }
            }
        }
        membership::holds(layout, cones, &point, &allowances)
    }
}

/// The first candidate that is a certificate, or else the first rough one. None is tried twice.
fn search<V: PartialEq>(cut: impl Fn(f64) -> V, test: impl Fn(&V) -> Option<Tested>) -> Option<Tested> {
    let mut last = None;
    let mut rough = None;
    for candidate in CUTS.into_iter().map(cut) {
        if last.as_ref() != Some(&candidate) {
            match test(last.insert(candidate)) {
                exact @ Some(Tested::Exact(_)) => return exact,
                other => rough = rough.or(other),
            }
        }
    }
    rough
}

impl Form<'_> {
    /// The certificate (0, y, −𝒜*y) with bᵀy = 1, if y, cleaned of noise, proves that no X is feasible.
    pub(super) fn test_y(&self, y: &[f64]) -> Option<Tested> {
        let problem = self.problem();
        let sizes: Vec<f64> = y.iter().zip(&self.units().rows).map(|(y, row)| (y / row).abs()).collect();
        let largest = max_abs(&sizes);
        let cut = |level: f64| -> Vec<f64> {
            y.iter().zip(&sizes).map(|(&y, &size)| if size < level * largest { 0.0 } else { y }).collect()
        };
        search(cut, |y| {
            let y = self.with_bounds(y.clone());
            let rough = self.certify_y(&y, Standard::Rough)?;
            let polished =
                |is_zero| polish::dual(problem, &y, is_zero).find_map(|y| self.certify_y(&y, Standard::Exact));
            let exact = self
                .certify_y(&y, Standard::Exact)
                .or_else(|| polished(vec![false; problem.layout.len]))
                .or_else(|| polished(self.nearly_zero(&y)));
            let hidden = f64::EPSILON * max_abs(problem.adjoint_magnitudes(&rough.y).iter());
            let least_norm = || (problem.layout.dual_violation(&rough.z) + hidden).recip();
            Some(exact.map_or_else(|| Tested::Rough { least_norm: least_norm() }, Tested::Exact))
        })
    }

    /// Whether each entry of 𝒜*y has cancelled to noise.
    fn nearly_zero(&self, y: &[f64]) -> Vec<bool> {
        let terms = self.problem().adjoint_magnitudes(y);
        self.problem().adjoint(1.0, y).iter().zip(terms.iter()).map(|(z, terms)| z.abs() <= VIOLATION * terms).collect()
    }

    /// Gives a model's bounds the multipliers that the rows' call for, where those are more than noise.
    fn with_bounds(&self, y: Vec<f64>) -> Vec<f64> {
        let problem = self.problem();
        let Some(conversion) = problem.conversion() else { return y };
        let mut point = Point { y, ..Point::zeros(problem) };
        conversion.charge_limits(problem, &mut point, true, |_, _, _| false);
        let terms = problem.adjoint_magnitudes(&point.y);
        conversion.charge_limits(problem, &mut point, true, |_, place, cost| cost.abs() > VIOLATION * terms[place]);
        point.y
    }

    fn certify_y(&self, y: &[f64], standard: Standard) -> Option<Point> {
        let problem = self.problem();
        let layout = &problem.layout;
        let objective = dot(&problem.b, y);
        let tolerance =
            self.tolerance(standard, objective, problem.b.iter().zip(y).map(|(b, y)| (b * y).abs()).sum())?;

        let z = problem.adjoint(-1.0, y);
        let mut terms = problem.adjoint_magnitudes(y);
        let mut cleaned = z.clone();
        for block in &layout.blocks {
            let noise = tolerance.of(block.cone.is_separable());
            block.span().filter(|&k| z[k].abs() <= noise * terms[k]).for_each(|k| cleaned[k] = 0.0);
        }
        let sizes: Vec<f64> = layout.least_magnitudes(&terms).collect();
        let is_inside = |z: &[f64]| tolerance.admits(layout, ConeSide::Dual, z, &sizes);
        (is_inside(&cleaned) || is_inside(&z)).then_some(())?;

        let units = self.units();
        let mut natural = z.clone();
        layout.rescale(&mut natural, &units.axes);
        layout.rescale(&mut terms, &units.axes);
        let violation = layout.dual_violation(&natural) + f64::EPSILON * max_abs(terms.iter());
        (violation * units.primal.value <= BY_NORMS * objective).then(|| Point {
            x: Buffer::zeros(layout.len),
            y: scaled(y, 1.0 / objective),
            z: scaled(&z, 1.0 / objective).into(),
        })
    }

    /// The certificate (X, 0, 0) with C•X = −1, if X, cleaned of noise, proves that no y is feasible.
    pub(super) fn test_x(&self, x: &[f64]) -> Option<Tested> {
        let problem = self.problem();
        let layout = &problem.layout;
        let mut x = Buffer::copy_of(x);
        splits::merge(problem, self.splits(), &mut x);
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
        search(cut, |x| {
            let rough = self.certify_x(self.with_slacks(x.clone()), Standard::Rough)?.x;
            let exact = self
                .certify_x(rough.clone(), Standard::Exact)
                .or_else(|| self.certify_x(self.with_slacks(polish::primal(problem, &rough)?), Standard::Exact));
            let hidden = f64::EPSILON * norm(&problem.apply_magnitudes(&rough));
            let least_norm = || (norm(&problem.apply(&rough)) + layout.violation(&rough) + hidden).recip();
            Some(exact.map_or_else(|| Tested::Rough { least_norm: least_norm() }, Tested::Exact))
        })
    }

    fn inverse_axes(&self) -> Vec<f64> {
        self.units().axes.iter().map(|factor| factor.recip()).collect()
    }

    /// Lets each slack take up what its row leaves, as far as its cone clearly allows.
    fn with_slacks(&self, mut x: Buffer) -> Buffer {
        let layout = &self.problem().layout;
        let mut image = self.problem().apply(&x);
        let is_scalar = |axis| layout.blocks[layout.block_number(axis)].cone.is_separable();
        for slack in self.units().slacks.iter().filter(|slack| slack.leads_inwards) {
            let least = if is_scalar(slack.axis) { -x[slack.place] } else { 0.0 };
            let change = (-image[slack.row] / slack.coefficient).max(least);
            x[slack.place] += change;
            image[slack.row] += slack.coefficient * change;
        }
        x
    }

    fn certify_x(&self, mut x: Buffer, standard: Standard) -> Option<Point> {
        let problem = self.problem();
        let layout = &problem.layout;
        let objective = -problem.objective(&x);
        let tolerance =
            self.tolerance(standard, objective, problem.objective_terms().map(|(k, c)| (c * x[k]).abs()).sum())?;

        let image = problem.apply(&x);
        let terms = problem.apply_magnitudes(&x);
        let of_rows = tolerance.of(problem.is_linear());
        image.iter().zip(&terms).all(|(image, terms)| image.abs() <= of_rows * terms).then_some(())?;

        // A slack stands for its row.
        let units = self.units();
        let mut sizes: Vec<f64> = layout.least_magnitudes(&x).collect();
        let has_own_axis = |axis| layout.blocks[layout.block_number(axis)].cone.is_symmetric();
        for slack in units.slacks.iter().filter(|slack| has_own_axis(slack.axis)) {
            sizes[slack.axis] = sizes[slack.axis].max(terms[slack.row] / slack.coefficient.abs());
        }
        tolerance.admits(layout, ConeSide::Primal, &x, &sizes).then_some(())?;

        let mut natural = x.clone();
        layout.rescale(&mut natural, &self.inverse_axes());
        let in_units = |v: &[f64]| -> Vec<f64> { v.iter().zip(&units.rows).map(|(v, row)| v * row).collect() };
        let violation = norm(&in_units(&image)) + layout.violation(&natural) + f64::EPSILON * max_abs(in_units(&terms));
        (violation * units.dual.value <= BY_NORMS * objective).then_some(())?;
        scale(&mut x, 1.0 / objective);
        Some(Point { x, ..Point::zeros(problem) })
    }
}
