//! From a [`ConicModel`] to a standard form, as its primal or as its dual.

use std::sync::Arc;

use super::model::{ConicModel, Domain, ModelSide, cone_entries, entry_factor};
use super::placement::{Conversion, Home, Limit, ScalarSlot};
use super::standard::SourceModel;
use super::{Entry, Problem, Reporting, limits};
use crate::cone::Cone;
use crate::error::Result;
use crate::linalg::vector;

/// From which bound a scalar is measured in the primal form. Its other bounds become constraints.
#[derive(Clone, Copy)]
pub enum Anchoring<'a> {
    /// The lower if there is one. This is the layout that [`Problem`] shows.
    Lower,
    /// None but a variable's bound of zero, and each bound of a row has the whole row to itself: nothing is rounded.
    Unshifted,
    /// The one nearest to zero, unless that lies across zero and further away than the scalar's entry here.
    Within(&'a [f64]),
}

impl Anchoring<'_> {
    /// The bound from which scalar k is measured, if any is fit for that.
    fn anchor(self, k: usize, lower: f64, upper: f64) -> Option<f64> {
        let nearest = if lower.abs() <= upper.abs() { lower } else { upper };
        match self {
            Self::Lower => Some(if lower.is_finite() { lower } else { upper }),
            Self::Unshifted => Some(nearest).filter(|&bound| bound == 0.0),
            Self::Within(reach) => Some(nearest).filter(|bound| lower * upper > 0.0 || bound.abs() <= reach[k]),
        }
        .filter(|bound| bound.is_finite())
    }
}

const NONNEGATIVE: usize = 0;
const FREE: usize = 1;

/// The blocks while they are counted. The first two gather all nonnegative and all free scalars.
struct Blocks(Vec<Cone>);

impl Blocks {
    fn new() -> Self {
        Self(vec![Cone::Nonnegative(0), Cone::Free(0)])
    }

    fn scalar(&mut self, block: usize, factor: f64) -> ScalarSlot {
        let i = self.0[block].size();
        self.0[block] = if block == FREE { Cone::Free(i + 1) } else { Cone::Nonnegative(i + 1) };
        ScalarSlot { block, i, j: i, factor, has_twin: false }
    }

    fn cone(&mut self, cone: Cone) -> impl Iterator<Item = Home> + use<> {
        let block = self.0.len();
        self.0.push(cone);
        cone_entries(cone).map(move |(i, j)| Home {
            slot: Some(ScalarSlot { block, i, j, factor: entry_factor(cone, i, j), has_twin: cone.is_hermitian() }),
            ..Home::default()
        })
    }

    /// A scalar with at most one bound that counts: the lower, if it is finite.
    fn bounded(&mut self, lower: f64, upper: f64) -> Home {
        let (offset, factor) = if lower.is_finite() { (lower, 1.0) } else { (upper, -1.0) };
        Home { offset, slot: Some(self.scalar(NONNEGATIVE, factor)), ..Home::default() }
    }
}

/// The entries for a multiple of a scalar, if that has a slot.
fn terms(slot: Option<ScalarSlot>, matrix: usize, coefficient: f64) -> impl Iterator<Item = Entry> {
    slot.into_iter().flat_map(move |slot| slot.entries(matrix, coefficient))
}

/// A standard form while it is written.
struct FormDraft {
    blocks: Blocks,
    b: Vec<f64>,
    entries: Vec<Entry>,
}

impl FormDraft {
    /// Adds a constraint for one bound of a scalar, without the coefficients of a row that it repeats.
    fn limit(&mut self, home: &Home, bound: f64, side: Option<f64>, repeats_row: bool) -> Limit {
        let slack = side.map(|side| self.blocks.scalar(NONNEGATIVE, side));
        self.b.push(if repeats_row { bound } else { bound - home.offset });
        self.entries.extend(terms(home.slot.filter(|_| !repeats_row), self.b.len(), 1.0));
        self.entries.extend(terms(slack, self.b.len(), -1.0));
        Limit { bound, slack, constraint: self.b.len() - 1, repeats_row }
    }

    fn interval(&mut self, lower: f64, upper: f64, anchor: Option<f64>, is_row: bool) -> Home {
        // A row's value is no variable of the user's, so any of its bounds will do as its origin.
        let origin = anchor.or([lower, upper].into_iter().find(|bound| is_row && bound.is_finite()));
        let mut home = match origin {
            Some(offset) if lower == upper => return Home { offset, ..Home::default() },
            Some(bound) if bound == lower => self.blocks.bounded(lower, upper),
            Some(_) => self.blocks.bounded(f64::NEG_INFINITY, upper),
            None => Home { slot: (!is_row).then(|| self.blocks.scalar(FREE, 1.0)), ..Home::default() },
        };
        let sides = if lower == upper { &[(lower, None)][..] } else { &[(lower, Some(1.0)), (upper, Some(-1.0))] };
        for (k, &(bound, side)) in sides.iter().enumerate() {
            if bound.is_finite() && origin != Some(bound) {
                home.limits[k] = Some(self.limit(&home, bound, side, is_row && anchor.is_none()));
            }
        }
        home
    }
}

/// What makes the Schur complement equation of a form large, the weightier first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SchurSize {
    pub constraints: usize,
    pub free: usize,
}

fn count(side: &ModelSide, test: fn(Domain) -> bool) -> usize {
    side.domains.iter().filter(|&&domain| test(domain)).map(|domain| domain.len()).sum()
}

impl SchurSize {
    pub fn of_primal(model: &ConicModel) -> Self {
        Self { constraints: count(&model.rows, |row| !row.is_free()), free: count(&model.variables, Domain::is_free) }
    }

    pub fn of_dual(model: &ConicModel) -> Self {
        let fixed = |side| count(side, |domain| domain.fixed_value().is_some());
        Self { constraints: model.variables.len(), free: fixed(&model.rows) + fixed(&model.variables) }
    }

    pub fn total(self) -> usize {
        self.constraints + self.free
    }
}

impl Conversion {
    /// The form with the fewer constraints and free variables.
    pub fn cheaper(model: Arc<ConicModel>) -> Result<Problem> {
        let is_dual_smaller =
            !model.has_ranges() && SchurSize::of_dual(&model).total() < SchurSize::of_primal(&model).total();
        if is_dual_smaller { Self::dual(model) } else { Self::primal(model, Anchoring::Lower) }
    }

    /// The variables and the rows' values make X, and each row is a constraint Ax − value = −shift.
    pub fn primal(model: Arc<ConicModel>, anchoring: Anchoring) -> Result<Problem> {
        let n = model.variables.len();
        let mut homes = Vec::new();
        let mut draft = FormDraft { blocks: Blocks::new(), b: Vec::new(), entries: Vec::new() };
        for domain in model.domains() {
            let first = homes.len();
            let is_row = homes.len() >= n;
            match domain {
                Domain::Cone(cone) => homes.extend(draft.blocks.cone(cone)),
                Domain::Interval { count, lower, upper } => {
                    let anchor = |k| anchoring.anchor(k, lower, upper);
                    homes.extend((first..first + count).map(|k| draft.interval(lower, upper, anchor(k), is_row)));
                    if lower.is_infinite() && upper.is_infinite() {
                        continue;
                    }
                }
            }
            for (k, home) in homes.iter_mut().enumerate().skip(first).filter(|_| is_row) {
                home.constraint = Some(draft.b.len());
                draft.b.push(home.offset);
                draft.entries.extend(terms(home.slot, draft.b.len(), -1.0));
                home.constraints().for_each(|i| draft.b[i] -= model.shift[k - n]);
            }
        }
        let FormDraft { blocks, mut b, mut entries } = draft;
        let mut constant = model.constant;
        for (j, home) in homes[..n].iter().enumerate() {
            constant += model.objective[j] * home.offset;
            entries.extend(terms(home.slot, 0, model.sign() * model.objective[j]));
            for (i, a) in model.matrix.col(j) {
                for constraint in homes[n + i].constraints() {
                    b[constraint] -= a * home.offset;
                    entries.extend(terms(home.slot, constraint + 1, a));
                }
            }
        }
        let reporting = Reporting { sign: model.sign(), constant, dualized: false };
        Self { model, homes }.finish(blocks, b, entries, reporting)
    }

    /// The variables are y, and each domain is a block of Z = C − 𝒜*y. An equation is a block whose X is free.
    pub fn dual(model: Arc<ConicModel>) -> Result<Problem> {
        let n = model.variables.len();
        let mut blocks = Blocks::new();
        let mut homes = Vec::new();
        for domain in model.domains() {
            match domain {
                Domain::Cone(cone) => homes.extend(blocks.cone(cone.dual())),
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
            entries.extend(terms(home.slot, 0, shift - home.offset));
            entries.extend(terms(home.slot.filter(|_| k < n), k + 1, -1.0));
        }
        entries.extend(model.matrix.triplets().flat_map(|t| terms(homes[n + t.row].slot, t.col + 1, -t.value)));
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
    ) -> Result<Problem> {
        if cones.iter().all(|cone| cone.size() == 0) {
            cones[NONNEGATIVE] = Cone::Nonnegative(1);
        }
        let empty = [NONNEGATIVE, FREE].map(|block| cones[block].size() == 0);
        let renumbered = |block: usize| block - empty.iter().take(block).filter(|&&empty| empty).count();
        entries.iter_mut().for_each(|entry| entry.block = renumbered(entry.block as usize) as u32);
        for home in &mut self.homes {
            home.slot
                .iter_mut()
                .chain(home.limits.iter_mut().flatten().flat_map(|limit| &mut limit.slack))
                .for_each(|slot| slot.block = renumbered(slot.block));
        }
        cones.retain(|cone| cone.size() > 0);
        limits::check_shape(b.len(), &cones)?;
        limits::check_points("a problem of this size", b.len(), &cones)?;
        Ok(Problem {
            reporting,
            origin: SourceModel(Some(Arc::new(self))),
            ..Problem::from_entries(&cones, b, entries)
        })
    }
}
