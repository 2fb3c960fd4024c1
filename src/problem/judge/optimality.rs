//! The tests of an optimum beyond the DIMACS errors, which divide by ‖b‖ and ‖C‖ and so let one large number hide
//! every other row.
//!
//! Each row, bound and dual constraint may be off by its own allowance. The violations, weighted by their
//! multipliers, and the complementarity must be small beside the objective.

use super::dimacs::{Errors, TermSizes};
use super::form::{Form, Site};
use super::membership::{self, ConeSide};
use crate::cone::Block;
use crate::linalg::vector::{dot, max_abs, norm};
use crate::problem::units::FittedSize;
use crate::problem::{Point, Problem, splits};

/// What the last steps of a solve leave of a row, relative to the terms that it sums.
const SOLVE_NOISE: f64 = 1e-10;
/// What rounding leaves.
const ROUNDING: f64 = 1e-13;
/// Large terms excuse no more than this part of a row's unit, or a contradiction could hide far from the origin.
const MOST_EXCUSED: f64 = 1e-4;
/// A datum that binds is measured against its row's own terms, down to this part of the row's unit.
const LEAST_UNIT: f64 = 1e-6;
/// Rounding in the objective's terms excuses no more than this many tolerances.
const MOST_CANCELLED: f64 = 10.0;
/// An objective that cancels to zero is measured against this part of its terms.
const CANCELLATION: f64 = 1e-3;
/// From this order, a bound may stand for the test of a cone.
const LARGE_BLOCK: usize = 300;
/// A DIMACS error of this many tolerances is no rounding.
const FAR_OFF: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    /// Of X: a row or a cone.
    Primal,
    /// Of y.
    Dual,
    /// The violations, weighted by their multipliers.
    Weighted,
    Complementarity,
}

/// The test that a point misses by the most, or passes by the least.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub test: Test,
    /// The largest contribution.
    pub site: Option<Site>,
    pub amount: f64,
    /// The amount over what is allowed.
    pub ratio: f64,
}

impl Miss {
    fn or(self, other: Self) -> Self {
        if self.ratio >= other.ratio || self.ratio.is_nan() { self } else { other }
    }
}

pub struct Findings {
    pub miss: Miss,
    /// The ratio of the worst test but the weighted one, which adds magnitudes and so may overstate the harm.
    pub sharp: f64,
    pub rounding: TermSizes,
}

/// A sum with its largest term.
#[derive(Default)]
struct Total {
    sum: f64,
    largest: f64,
    site: Option<Site>,
}

impl Total {
    fn add(&mut self, site: Site, term: f64) {
        self.sum += term.abs();
        if term.abs() > self.largest {
            (self.largest, self.site) = (term.abs(), Some(site));
        }
    }

    fn miss(&self, test: Test, allowed: f64) -> Miss {
        Miss { test, site: self.site, amount: self.sum, ratio: self.sum / allowed }
    }
}

/// One linear constraint, on either side.
struct Constraint {
    datum: f64,
    unit: f64,
    terms: f64,
    /// The size of what it constrains, if its datum binds.
    own: Option<f64>,
}

impl Constraint {
    fn allowance(&self, tol: f64, side: FittedSize) -> f64 {
        let Self { datum, unit, terms, own } = *self;
        let own = own.map_or(unit, |own| unit.min(own.max(LEAST_UNIT * unit)));
        // Where the origin is feasible there is no contradiction to hide.
        let room = if side.is_forced { unit + datum.abs() } else { f64::INFINITY };
        tol * (datum.abs() + own.min(1.0))
            + (SOLVE_NOISE * terms).min(10.0 * tol * room)
            + (ROUNDING * terms).min(MOST_EXCUSED * room)
    }
}

struct Examination<'e> {
    form: &'e Form<'e>,
    problem: &'e Problem,
    point: &'e Point,
    tol: f64,
    /// See [`objective_size`].
    size: f64,
    /// Whether the dual residual alone refuses the point.
    is_far_off: bool,
    /// C − 𝒜*y.
    slack: &'e [f64],
    worst: Miss,
    weighted: Total,
    terms: TermSizes,
}

impl Examination<'_> {
    fn note(&mut self, test: Test, site: Site, amount: f64, ratio: f64, harm: f64) {
        self.worst = self.worst.or(Miss { test, site: Some(site), amount, ratio });
        self.weighted.add(site, harm);
    }

    /// Tests 𝒜X = b, and gives the allowances of X's axes.
    fn rows(&mut self, merged: &[f64]) -> Vec<f64> {
        let problem = self.problem;
        let units = self.form.units();
        let Point { x, y, .. } = self.point;
        let residuals = problem.primal_residual(x);
        let terms = problem.apply_magnitudes(merged);
        self.terms.primal = norm(&terms);
        self.terms.natural = max_abs((0..y.len()).map(|i| terms[i] / (units.of_row(i) + problem.b[i].abs())));
        self.terms.objective = terms.iter().zip(y).map(|(terms, y)| terms * y.abs()).sum();
        let sizes = problem.apply_diagonal_bounds(merged);
        let of_row = |i| Constraint {
            datum: problem.b[i],
            unit: units.of_row(i),
            terms: terms[i],
            own: units.binds[i].then_some(sizes[i]),
        };
        let rows: Vec<f64> = (0..y.len()).map(|i| of_row(i).allowance(self.tol, units.primal)).collect();
        for (i, &allowance) in rows.iter().enumerate() {
            self.note(
                Test::Primal,
                Site::Row(i),
                residuals[i].abs(),
                residuals[i].abs() / allowance,
                residuals[i] * y[i],
            );
        }
        let of_axis = |(axis, terms): (usize, f64)| {
            Constraint { datum: 0.0, unit: units.of_x(axis), terms, own: None }.allowance(self.tol, units.primal)
        };
        let mut axes: Vec<f64> = problem.layout.least_magnitudes(x).enumerate().map(of_axis).collect();
        // A slack stands for its row.
        for slack in &units.slacks {
            let inherited = rows[slack.row] / slack.coefficient.abs();
            axes[slack.axis] = if slack.leads_inwards { inherited } else { axes[slack.axis].max(inherited) };
        }
        axes
    }

    fn dual_allowances(&mut self) -> Vec<f64> {
        let problem = self.problem;
        let units = self.form.units();
        let terms = problem.adjoint_magnitudes(&self.point.y);
        let mut costs = vec![0.0; problem.layout.axes];
        self.terms.dual = norm(&terms);
        for entry in &problem.c {
            let block = problem.layout.blocks[entry.block as usize];
            let i = entry.row as usize;
            let j = entry.col as usize;
            let axis = block.axes_of(i, j)[0];
            costs[axis] += if block.index(i, j) == block.place_on(axis) { entry.value } else { 0.0 };
        }
        let natural = |(axis, terms): (usize, f64)| terms / (units.of_z(axis) + costs[axis].abs());
        self.terms.natural =
            max_abs(problem.layout.magnitudes(&terms).enumerate().map(natural).chain([self.terms.natural]));
        let of_axis = |block: Block, axis: usize| {
            let binds = block.cone.is_separable() && (costs[axis] < 0.0 || block.cone.is_free() && costs[axis] != 0.0);
            let terms = block.magnitude(&terms, axis);
            Constraint { datum: costs[axis], unit: units.of_z(axis), terms, own: binds.then_some(terms) }
                .allowance(self.tol, units.dual)
        };
        problem.layout.blocks.iter().flat_map(|&block| block.axes().map(move |axis| of_axis(block, axis))).collect()
    }

    /// A bound on the excess of a matrix of C − 𝒜*y, given that Z's is in its cone: Gershgorin's, of the difference.
    fn distance_from_z(&self, block: Block, factors: &[f64]) -> f64 {
        let n = block.size();
        let factors = &factors[block.axes()];
        let columns = block.of(self.slack).chunks(n).zip(block.of(&self.point.z).chunks(n)).zip(factors);
        max_abs(columns.map(|((s, z), outer)| (0..n).map(|i| (s[i] - z[i]).abs() * factors[i]).sum::<f64>() * outer))
    }

    /// Tests X or C − 𝒜*y against its cones. `is_inside` tells that X, or Z, is known to be in them.
    fn cones(&mut self, cones: ConeSide, allowances: &[f64], is_inside: bool) {
        let (test, own, other) = match cones {
            ConeSide::Primal if is_inside => return,
            ConeSide::Primal => (Test::Primal, &*self.point.x, self.slack),
            ConeSide::Dual => (Test::Dual, self.slack, &*self.point.x),
        };
        let factors = membership::factors(allowances);
        let mut excess = vec![0.0; allowances.len()];
        let sizes: Vec<f64> = self.problem.layout.magnitudes(own).collect();
        let size_factors = membership::factors(&sizes);
        let gap = dot(own, other).abs();
        for &block in &self.problem.layout.blocks {
            let bound = (is_inside && block.cone.is_matrix()).then(|| self.distance_from_z(block, &factors));
            let weight =
                |shape: &[f64]| block.axes().map(|axis| shape[axis] * block.magnitude(other, axis)).sum::<f64>();
            // A bound that is far too small to matter saves a factorisation.
            let is_negligible = |bound: &f64| *bound < 1e-3 && bound * weight(allowances) < 1e-2 * gap;
            // In a large block it saves several, so there it is enough that it cannot change the ruling.
            let passes_easily = |bound: &f64| *bound < 0.3 && bound * weight(allowances) < 1e-2 * self.tol * self.size;
            let is_enough = |bound: &f64| block.size() > LARGE_BLOCK && (self.is_far_off || passes_easily(bound));
            let bound = bound.filter(|bound| is_negligible(bound) || is_enough(bound));
            match bound {
                Some(bound) => excess[block.axes()].fill(bound),
                None => membership::of_block(block, cones, own, &factors, &mut excess),
            }
            let first = block.first_axis;
            if block.cone.is_separable() {
                for axis in block.axes() {
                    let amount = excess[axis] * allowances[axis];
                    self.note(test, Site::Axis(axis), amount, excess[axis], amount * other[block.place_on(axis)]);
                }
            } else if excess[first] != 0.0 {
                let mut ratio = excess[first];
                let mut harm = excess[first] * weight(allowances);
                // Raising each axis in proportion to its size may take less, and rounds less where the sizes differ.
                if bound.is_none() {
                    membership::of_block(block, cones, own, &size_factors, &mut excess);
                    ratio = ratio.min(excess[first] * max_abs(block.axes().map(|axis| sizes[axis] / allowances[axis])));
                    harm = harm.min(excess[first] * weight(&sizes));
                }
                self.note(test, Site::Axis(first), ratio * max_abs(&allowances[block.axes()]), ratio, harm);
            }
        }
    }

    fn complementarity(&self, merged: &[f64]) -> Total {
        let mut total = Total::default();
        for &block in &self.problem.layout.blocks {
            let x = block.of(merged);
            let slack = block.of(self.slack);
            if !block.cone.is_separable() {
                total.add(Site::Axis(block.first_axis), dot(x, slack));
            } else if !block.cone.is_free() {
                block.axes().zip(x.iter().zip(slack)).for_each(|(axis, (x, s))| total.add(Site::Axis(axis), x * s));
            }
        }
        total
    }
}

/// What errors in the objective are relative to: its value with or without the constant, whichever is less.
fn objective_size(form: &Form, point: &Point, merged: &[f64]) -> f64 {
    let problem = form.problem();
    let units = form.units();
    let Point { x, y, .. } = point;
    let primal = problem.objective(x);
    let dual = dot(&problem.b, y);
    // Either objective may be the one that cancels: a bound t in f − t = Σ squares is a single term.
    let of_primal: f64 = problem.objective_terms().map(|(place, c)| (c * merged[place]).abs()).sum();
    let of_dual: f64 = problem.b.iter().zip(y).map(|(b, y)| (b * y).abs()).sum();
    let terms = of_primal.max(of_dual);
    let stated: f64 = problem.reporting.objectives(primal, dual).iter().map(|value| value.abs()).sum();
    let unit = units.primal.value * units.dual.value + CANCELLATION * terms;
    unit.min(1.0) + stated.min(primal.abs() + dual.abs())
}

/// `errors` are the point's own.
pub fn examine(form: &Form, point: &Point, errors: &Errors, tol: f64) -> Findings {
    let problem = form.problem();
    let slack = problem.slack(&point.y);
    let mut merged = point.x.clone();
    splits::merge(problem, form.splits(), &mut merged);
    let size = objective_size(form, point, &merged);
    let worst = Miss { test: Test::Primal, site: None, amount: 0.0, ratio: 0.0 };
    let mut exam = Examination {
        form,
        problem,
        point,
        tol,
        size,
        is_far_off: errors.dimacs[2] > FAR_OFF * tol,
        slack: &slack,
        worst,
        weighted: Total::default(),
        terms: TermSizes::default(),
    };
    let of_x = exam.rows(&merged);
    exam.cones(ConeSide::Primal, &of_x, errors.dimacs[1] == 0.0);
    let of_z = exam.dual_allowances();
    exam.cones(ConeSide::Dual, &of_z, errors.dimacs[3] == 0.0);
    let weighted = &exam.weighted;
    let gap = exam.complementarity(&merged);
    let allowed = tol * size + (f64::EPSILON * exam.terms.objective).min(MOST_CANCELLED * tol * size);
    let miss = exam.worst.or(weighted.miss(Test::Weighted, allowed)).or(gap.miss(Test::Complementarity, allowed));
    Findings { miss, sharp: exam.worst.or(gap.miss(Test::Complementarity, allowed)).ratio, rounding: exam.terms }
}
