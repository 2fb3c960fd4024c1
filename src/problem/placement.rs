//! Where each variable and row of a model stands in a standard form.

use std::sync::Arc;

use super::Entry;
use super::model::ConicModel;
use crate::cone::Layout;
use crate::linalg::real_form::twin;

/// An entry of X or Z that stands for a scalar of the model: scalar = offset + factor·entry.
#[derive(Clone, Copy, Debug)]
pub struct ScalarSlot {
    pub block: usize,
    pub i: usize,
    pub j: usize,
    pub factor: f64,
    /// Whether the block is a real form, which holds each number a second time.
    pub has_twin: bool,
}

impl ScalarSlot {
    /// The entries (i, j) that hold it, with the sign that it has there.
    fn copies(self) -> impl Iterator<Item = (usize, usize, f64)> {
        std::iter::once((self.i, self.j, 1.0)).chain(self.has_twin.then(|| twin(self.i, self.j)))
    }

    /// The entries of a data matrix whose inner product with X is `coefficient` times this scalar's variable part.
    pub fn entries(self, matrix: usize, coefficient: f64) -> impl Iterator<Item = Entry> {
        self.copies().map(move |(i, j, sign)| Entry::new(matrix, self.block, i, j, sign * coefficient / self.factor))
    }

    pub fn place(self, layout: &Layout) -> usize {
        layout.blocks[self.block].index(self.i, self.j)
    }

    pub fn get(self, layout: &Layout, point: &[f64]) -> f64 {
        let block = layout.blocks[self.block];
        let sum: f64 = self.copies().map(|(i, j, sign)| sign * point[block.index(i, j)]).sum();
        self.factor * if self.has_twin { 0.5 * sum } else { sum }
    }

    pub fn set(self, layout: &Layout, point: &mut [f64], value: f64) {
        let block = layout.blocks[self.block];
        for (i, j, sign) in self.copies() {
            point[block.index(i, j)] = sign * value / self.factor;
            point[block.index(j, i)] = sign * value / self.factor;
        }
    }
}

/// A bound with a constraint of its own: scalar − slack = bound. The slack's factor is −1 for an upper bound.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub bound: f64,
    pub slack: Option<ScalarSlot>,
    pub constraint: usize,
    /// Whether the constraint repeats a row's coefficients. Otherwise it is on the scalar's slot.
    pub repeats_row: bool,
}

impl Limit {
    /// Whether a multiplier of this sign can belong to the bound.
    pub fn takes(self, multiplier: f64) -> bool {
        self.slack.is_none_or(|slack| slack.factor * multiplier > 0.0)
    }
}

/// Where a variable, or the value of a row, went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Home {
    pub offset: f64,
    /// `None` if it is the constant `offset`, or is not constrained.
    pub slot: Option<ScalarSlot>,
    /// The bounds that the slot's cone does not express.
    pub limits: [Option<Limit>; 2],
    /// The constraint of a row, in the primal form.
    pub constraint: Option<usize>,
}

impl Home {
    pub fn limits(&self) -> impl Iterator<Item = Limit> + use<> {
        self.limits.into_iter().flatten()
    }

    /// The constraints that hold a row's coefficients.
    pub fn constraints(&self) -> impl Iterator<Item = usize> + use<> {
        self.constraint.into_iter().chain(self.limits().filter(|limit| limit.repeats_row).map(|limit| limit.constraint))
    }

    pub fn slots(&self) -> impl Iterator<Item = ScalarSlot> + use<> {
        self.slot.into_iter().chain(self.limits().filter_map(|limit| limit.slack))
    }
}

#[derive(Clone, Debug)]
pub struct Conversion {
    pub model: Arc<ConicModel>,
    /// Of the variables, then of the rows.
    pub homes: Vec<Home>,
}

impl Conversion {
    /// Whether a variable is measured from a bound other than zero, or a row from one of two.
    pub fn is_shifted(&self) -> bool {
        let (variables, rows) = self.homes.split_at(self.model.variables.len());
        variables.iter().any(|home| home.offset != 0.0) || rows.iter().any(|home| home.limits().next().is_some())
    }

    /// The variable or row of the first home that passes the test, as the user knows it.
    pub fn name(&self, test: impl FnMut(&Home) -> bool) -> Option<String> {
        self.homes.iter().position(test).map(|k| self.name_of(k))
    }

    pub fn name_of(&self, home: usize) -> String {
        match home.checked_sub(self.model.variables.len()) {
            None => format!("variable `{}`", self.model.variables.labels()[home].0),
            Some(i) => format!("row `{}`", self.model.rows.labels()[i].0),
        }
    }
}
