//! From a [`ConicModel`] to the standard form, as its primal or as its dual, and points there and back.

use super::conic_model::{ConicModel, Domain, cone_entries, triangle_place};
use crate::cone::Cone;
use crate::error::Result;
use crate::linalg::{Buffer, vector};
use crate::problem::{Entry, Point, Problem, Reporting, limits};

/// An entry of X or Z that stands for a scalar of the model: scalar = offset + factor·entry.
#[derive(Clone, Copy, Debug)]
struct Slot {
    block: usize,
    i: usize,
    j: usize,
    factor: f64,
}

impl Slot {
    /// The entry of a data matrix whose inner product with X is `coefficient` times this scalar's variable part.
    fn entry(self, matrix: usize, coefficient: f64) -> Entry {
        Entry::new(matrix, self.block, self.i, self.j, coefficient / self.factor)
    }

    fn get(self, problem: &Problem, point: &[f64]) -> f64 {
        self.factor * point[problem.layout.blocks[self.block].index(self.i, self.j)]
    }

    fn set(self, problem: &Problem, point: &mut [f64], value: f64) {
        let block = problem.layout.blocks[self.block];
        (point[block.index(self.i, self.j)], point[block.index(self.j, self.i)]) =
            (value / self.factor, value / self.factor);
    }
}

/// Where a variable, or the value of a row, went.
#[derive(Clone, Copy, Debug, Default)]
struct Home {
    offset: f64,
    /// `None` if it is the constant `offset`, or is not constrained.
    slot: Option<Slot>,
    /// For one with two bounds: the slack of the upper one, which has a constraint of its own.
    upper: Option<Upper>,
    /// The constraint of a row, in the primal form.
    constraint: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Upper {
    slot: Slot,
    width: f64,
    constraint: usize,
}

const NONNEGATIVE: usize = 0;
const FREE: usize = 1;

/// The blocks while they are counted. The first two gather all nonnegative and all free scalars.
struct Blocks(Vec<Cone>);

impl Blocks {
    fn new() -> Self {
        Self(vec![Cone::Nonnegative(0), Cone::Free(0)])
    }

    fn scalar(&mut self, block: usize, factor: f64) -> Slot {
        let i = self.0[block].size();
        self.0[block] = if block == FREE { Cone::Free(i + 1) } else { Cone::Nonnegative(i + 1) };
        Slot { block, i, j: i, factor }
    }

    fn cone(&mut self, cone: Cone) -> impl Iterator<Item = Home> + use<> {
        let block = self.0.len();
        self.0.push(cone);
        cone_entries(cone).map(move |(i, j)| Home {
            slot: Some(Slot { block, i, j, factor: triangle_place(i, j).1 }),
            ..Home::default()
        })
    }

    /// A scalar with at most one bound that counts: the lower, if it is finite.
    fn bounded(&mut self, lower: f64, upper: f64) -> Home {
        let (offset, factor) = if lower.is_finite() { (lower, 1.0) } else { (upper, -1.0) };
        Home { offset, slot: Some(self.scalar(NONNEGATIVE, factor)), ..Home::default() }
    }
}

/// A model's values and multipliers: of its variables, then of its rows.
pub struct ModelPoint {
    pub values: Vec<f64>,
    /// Those of the rows are the derivatives of the optimum by their bounds; those of the variables are reduced costs.
    pub multipliers: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Conversion {
    pub model: ConicModel,
    /// Of the variables, then of the rows.
    homes: Vec<Home>,
}

impl ConicModel {
    fn domains(&self) -> impl Iterator<Item = Domain> + '_ {
        self.variables.domains.iter().chain(&self.rows.domains).copied()
    }

    fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }
}

impl Conversion {
    /// The form with the fewer constraints and free variables. No scalar may have two different finite bounds.
    pub fn cheaper(model: ConicModel) -> Result<(Problem, Self)> {
        let count = |domains: &[Domain], test: fn(f64, f64) -> bool| -> usize {
            domains
                .iter()
                .map(|d| {
                    if matches!(*d, Domain::Interval { lower, upper, .. } if test(lower, upper)) { d.len() } else { 0 }
                })
                .sum()
        };
        let free = |lower: f64, upper: f64| lower.is_infinite() && upper.is_infinite();
        let fixed = |lower: f64, upper: f64| lower == upper;
        let (variables, rows) = (&model.variables.domains, &model.rows.domains);
        let as_primal = model.rows.len() - count(rows, free) + count(variables, free);
        let as_dual = model.variables.len() + count(rows, fixed) + count(variables, fixed);
        if as_dual < as_primal { Self::dual(model) } else { Self::primal(model) }
    }

    /// The variables and the rows' values make X, and each row is a constraint Ax − value = −shift.
    pub fn primal(model: ConicModel) -> Result<(Problem, Self)> {
        let (n, mut blocks, mut homes, mut b) = (model.variables.len(), Blocks::new(), Vec::new(), Vec::new());
        let mut entries = Vec::new();
        for domain in model.domains() {
            let is_row = homes.len() >= n;
            let (first, mut unconstrained) = (homes.len(), false);
            match domain {
                Domain::Cone(cone) => homes.extend(blocks.cone(cone)),
                Domain::Interval { count, lower, upper } => {
                    unconstrained = lower.is_infinite() && upper.is_infinite();
                    homes.extend((0..count).map(|_| match () {
                        () if unconstrained => {
                            Home { slot: (!is_row).then(|| blocks.scalar(FREE, 1.0)), ..Home::default() }
                        }
                        () if lower == upper => Home { offset: lower, ..Home::default() },
                        () => {
                            let mut home = blocks.bounded(lower, upper);
                            if (upper - lower).is_finite() {
                                let slot = blocks.scalar(NONNEGATIVE, 1.0);
                                home.upper = Some(Upper { slot, width: upper - lower, constraint: b.len() });
                                b.push(upper - lower);
                                entries
                                    .extend(home.slot.into_iter().chain([slot]).map(|slot| slot.entry(b.len(), 1.0)));
                            }
                            home
                        }
                    }));
                }
            }
            for (k, home) in homes.iter_mut().enumerate().skip(first).filter(|_| is_row && !unconstrained) {
                home.constraint = Some(b.len());
                b.push(home.offset - model.shift[k - n]);
                entries.extend(home.slot.map(|slot| slot.entry(b.len(), -1.0)));
            }
        }
        let mut constant = model.constant;
        for (j, home) in homes[..n].iter().enumerate() {
            constant += model.objective[j] * home.offset;
            entries.extend(home.slot.map(|slot| slot.entry(0, model.sign() * model.objective[j])));
            for (constraint, a) in model.matrix.col(j).filter_map(|(i, a)| Some((homes[n + i].constraint?, a))) {
                b[constraint] -= a * home.offset;
                entries.extend(home.slot.map(|slot| slot.entry(constraint + 1, a)));
            }
        }
        let reporting = Reporting { sign: model.sign(), constant, dualized: false };
        Self { model, homes }.finish(blocks, b, entries, reporting)
    }

    /// The variables are y, and each domain is a block of Z = C − 𝒜*y. An equation is a block whose X is free.
    fn dual(model: ConicModel) -> Result<(Problem, Self)> {
        let (n, mut blocks, mut homes) = (model.variables.len(), Blocks::new(), Vec::new());
        for domain in model.domains() {
            match domain {
                Domain::Cone(cone) => homes.extend(blocks.cone(cone)),
                Domain::Interval { count, lower, upper } => homes.extend((0..count).map(|_| match () {
                    () if lower.is_infinite() && upper.is_infinite() => Home::default(),
                    () if lower == upper => {
                        Home { offset: lower, slot: Some(blocks.scalar(FREE, 1.0)), ..Home::default() }
                    }
                    () => blocks.bounded(lower, upper),
                })),
            }
        }
        let mut entries = Vec::new();
        for (k, home) in homes.iter().enumerate() {
            let shift = k.checked_sub(n).map_or(0.0, |i| model.shift[i]);
            entries.extend(home.slot.map(|slot| slot.entry(0, shift - home.offset)));
            entries.extend(home.slot.filter(|_| k < n).map(|slot| slot.entry(k + 1, -1.0)));
        }
        entries.extend(model.matrix.triplets().filter_map(|t| Some(homes[n + t.row].slot?.entry(t.col + 1, -t.value))));
        let b = vector::scaled(&model.objective, -model.sign());
        let reporting = Reporting { sign: -model.sign(), constant: model.constant, dualized: true };
        Self { model, homes }.finish(blocks, b, entries, reporting)
    }

    /// Drops the first two blocks where they stayed empty.
    fn finish(
        mut self,
        Blocks(mut cones): Blocks,
        b: Vec<f64>,
        mut entries: Vec<Entry>,
        reporting: Reporting,
    ) -> Result<(Problem, Self)> {
        if cones.iter().all(|cone| cone.size() == 0) {
            cones[NONNEGATIVE] = Cone::Nonnegative(1);
        }
        let empty = [NONNEGATIVE, FREE].map(|block| cones[block].size() == 0);
        let renumbered = |block: usize| block - empty.iter().take(block).filter(|&&empty| empty).count();
        entries.iter_mut().for_each(|entry| entry.block = renumbered(entry.block as usize) as u32);
        for home in &mut self.homes {
            home.slot
                .iter_mut()
                .chain(home.upper.iter_mut().map(|upper| &mut upper.slot))
                .for_each(|slot| slot.block = renumbered(slot.block));
        }
        cones.retain(|cone| cone.size() > 0);
        limits::check_shape(b.len(), &cones)?;
        Ok((Problem::from_entries(&cones, b, entries).reported_as(reporting), self))
    }

    /// A point in the model's terms. A ray leaves out every constant.
    pub fn to_model(&self, problem: &Problem, point: &Point, is_ray: bool) -> ModelPoint {
        let (model, n, constants) = (&self.model, self.model.variables.len(), f64::from(!is_ray));
        let from_x = |home: &Home| home.slot.map_or(0.0, |slot| slot.get(problem, &point.x));
        let with_rows = |x: Vec<f64>| {
            let mut rows = model.matrix.times(&x);
            vector::axpy(&mut rows, constants, &model.shift);
            [x, rows].concat()
        };
        if problem.reporting.dualized {
            return ModelPoint {
                values: with_rows(point.y.clone()),
                multipliers: self.homes.iter().map(|home| model.sign() * from_x(home)).collect(),
            };
        }
        let values = with_rows(self.homes[..n].iter().map(|home| constants * home.offset + from_x(home)).collect());
        let of_rows: Vec<f64> =
            self.homes[n..].iter().map(|home| home.constraint.map_or(0.0, |i| model.sign() * point.y[i])).collect();
        let mut reduced = model.matrix.transpose_times(&of_rows);
        vector::combine(&mut reduced, -1.0, constants, &model.objective);
        ModelPoint { values, multipliers: [reduced, of_rows].concat() }
    }

    /// The point of the standard form that the variables' values and the multipliers determine. The rest is
    /// recomputed from the data, so that it is the file that they are tested against.
    pub fn to_standard(&self, problem: &Problem, given: &ModelPoint, is_ray: bool) -> Point {
        let (model, n, constants) = (&self.model, self.model.variables.len(), f64::from(!is_ray));
        let slack = |y: &[f64]| -> Buffer { if is_ray { problem.adjoint(-1.0, y) } else { problem.slack(y) } };
        let mut point = Point::zeros(problem);
        if problem.reporting.dualized {
            point.y.copy_from_slice(&given.values[..n]);
            for (home, multiplier) in self.homes.iter().zip(&given.multipliers) {
                home.slot.inspect(|slot| slot.set(problem, &mut point.x, model.sign() * multiplier));
            }
        } else {
            let mut rows = model.matrix.times(&given.values[..n]);
            vector::axpy(&mut rows, constants, &model.shift);
            for ((home, value), multiplier) in
                self.homes.iter().zip(given.values[..n].iter().chain(&rows)).zip(&given.multipliers)
            {
                let above = value - constants * home.offset;
                home.slot.inspect(|slot| slot.set(problem, &mut point.x, above));
                home.upper.inspect(|upper| upper.slot.set(problem, &mut point.x, constants * upper.width - above));
                home.constraint.inspect(|&i| point.y[i] = model.sign() * multiplier);
            }
            // A negative reduced cost belongs to the upper bound.
            let reduced = slack(&point.y);
            for (slot, upper) in self.homes.iter().filter_map(|home| home.slot.zip(home.upper)) {
                point.y[upper.constraint] = slot.get(problem, &reduced).min(0.0);
            }
        }
        point.z = slack(&point.y);
        point
    }
}
