//! Free variables that were written as the difference of two nonnegative ones.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Entry, Problem};

/// Two columns are parallel if they differ by no more than the rounding of a change of units.
const PARALLEL: f64 = 8.0 * f64::EPSILON;

/// A nonnegative entry of a linear block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    pub block: usize,
    pub index: usize,
}

impl Scalar {
    pub fn place(self, problem: &Problem) -> usize {
        problem.layout.blocks[self.block].index(self.index, self.index)
    }
}

/// The data see only `plus` − `ratio`·`minus`.
#[derive(Clone, Copy, Debug)]
pub struct SplitVariable {
    pub plus: Scalar,
    pub minus: Scalar,
    pub ratio: f64,
}

/// The ρ > 0 with `second` = −ρ·`first`.
fn opposite(first: &[Entry], second: &[Entry]) -> Option<f64> {
    let ratio = -second[0].value / first[0].value;
    let agree = |(a, b): (&Entry, &Entry)| {
        a.matrix == b.matrix && (b.value + ratio * a.value).abs() <= PARALLEL * b.value.abs()
    };
    (ratio > 0.0 && first.len() == second.len() && first.iter().zip(second).all(agree)).then_some(ratio)
}

/// A hash that parallel columns share, unless rounding falls on the edge of single precision.
fn direction(column: &[Entry]) -> u64 {
    let mut hasher = DefaultHasher::new();
    column.iter().for_each(|e| (e.matrix, ((e.value / column[0].value) as f32).to_bits()).hash(&mut hasher));
    hasher.finish()
}

pub fn find(problem: &Problem) -> Vec<SplitVariable> {
    let is_linear = |block: usize| {
        let cone = problem.layout.blocks[block].cone;
        cone.is_separable() && !cone.is_free()
    };
    let scalars = problem.matrix_blocks().zip(&problem.matrices).filter(|&(block, _)| is_linear(block));
    let all = problem.c.iter().copied().chain(problem.vector_entries());
    let all = all.chain(scalars.flat_map(|(block, data)| data.entries(block)));
    let mut entries: Vec<Entry> = all.filter(|e| e.value != 0.0 && is_linear(e.block as usize)).collect();
    entries.sort_by_key(|e| (e.block, e.row));
    let scalar = |column: &[Entry]| Scalar { block: column[0].block as usize, index: column[0].row as usize };
    let mut unpaired = HashMap::<(u64, bool), Vec<&[Entry]>>::new();
    let mut splits = Vec::new();
    for column in entries.chunk_by(|a, b| (a.block, a.row) == (b.block, b.row)) {
        let direction = direction(column);
        let sign = column[0].value > 0.0;
        let ratio = unpaired.get(&(direction, !sign)).and_then(|others| opposite(others.last()?, column));
        match ratio.and_then(|ratio| Some((unpaired.get_mut(&(direction, !sign))?.pop()?, ratio))) {
            Some((other, ratio)) => splits.push(SplitVariable { plus: scalar(other), minus: scalar(column), ratio }),
            None => unpaired.entry((direction, sign)).or_default().push(column),
        }
    }
    splits
}

/// Takes the common part off both halves of each.
pub fn merge(problem: &Problem, splits: &[SplitVariable], x: &mut [f64]) {
    for split in splits {
        let plus = split.plus.place(problem);
        let minus = split.minus.place(problem);
        if x[plus] > 0.0 && x[minus] > 0.0 {
            let value = x[plus] - split.ratio * x[minus];
            (x[plus], x[minus]) = (value.max(0.0), (-value / split.ratio).max(0.0));
        }
    }
}
