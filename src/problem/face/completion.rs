//! Multipliers of the whole problem from those of a face.
//!
//! A constraint of the chain has b = 0, so its multiplier does not change the objective, and it adds to Z only outside
//! the face. Large multiples make Z semidefinite round by round, from the last to the first. They grow about as the
//! square of those before, so a long chain fails, as it must where the dual optimum is not attained.

use super::sieve::{Action, Sieve, SieveStep};
use crate::cone::Block;
use crate::linalg::{Mat, dense, vector};
use crate::problem::{Kind, Point, Problem};

/// The powers of two between which a multiple is sought, relative to the largest entry of Z on the face.
const EXPONENTS: std::ops::Range<i32> = -20..44;
/// The least multiple that will do leaves Z singular, which the next round would pay for.
const MARGIN: f64 = 4.0;

/// What a completion may do.
#[derive(Clone, Copy)]
pub struct Leeway {
    /// How far Z may be outside its cone.
    pub violation: f64,
    /// The largest multiple, relative to the largest entry of Z on the face.
    pub growth: f64,
}

struct Completion<'a> {
    problem: &'a Problem,
    sieve: &'a Sieve,
    leeway: Leeway,
}

impl Completion<'_> {
    /// Gives each variable whose alias is zero a reduced cost of zero, which moves that cost into a cone.
    fn settle_aliases(&self, y: &mut [f64], z: &mut [f64], mask: &[f64]) {
        let mut change = vec![0.0; y.len()];
        for (_, alias) in self.sieve.aliases.iter().filter(|&(&axis, _)| mask[axis] == 0.0) {
            let index = alias.own.row as usize;
            change[alias.constraint] =
                z[self.problem.layout.blocks[alias.own.block as usize].index(index, index)] / alias.own.value;
        }
        self.apply(&change, y, z);
    }

    fn apply(&self, change: &[f64], y: &mut [f64], z: &mut [f64]) {
        vector::axpy(y, 1.0, change);
        self.problem.add_adjoint(-1.0, change, z);
    }

    /// Whether a block of Z + t·D is in its cone, without the axes of the rounds before this one.
    fn holds(&self, block: Block, round: usize, z: &[f64], t: f64, d: &[f64]) -> bool {
        let round_of = &self.sieve.round_of[block.axes()];
        let at = |i, j| z[block.index(i, j)] + t * d[block.index(i, j)];
        if block.cone.is_separable() {
            return (0..block.size()).all(|i| round_of[i] != round || at(i, i) >= -self.leeway.violation);
        }
        if block.cone.is_matrix() {
            let kept: Vec<usize> = (0..block.size()).filter(|&i| round_of[i] >= round).collect();
            let entry = |i: usize, j: usize| at(kept[i], kept[j]) + f64::from(i == j) * self.leeway.violation;
            return dense::cholesky(Mat::from_fn(kept.len(), kept.len(), entry)).is_ok();
        }
        let geometry = block.cone.geometry();
        let is_kept = |i| geometry.axes_of(i, i).iter().all(|&axis| round_of[axis] >= round);
        let values: Vec<f64> = (0..block.size()).map(|i| if is_kept(i) { at(i, i) } else { 0.0 }).collect();
        geometry.dual_violation(&values, block.size()) <= self.leeway.violation
    }

    /// The multiple of D that brings the blocks of this round into their cones.
    fn multiple(&self, round: usize, z: &[f64], d: &[f64], unit: f64) -> Option<f64> {
        let is_touched = |block: &&Block| !block.cone.is_free() && self.sieve.round_of[block.axes()].contains(&round);
        let exponents: Vec<i32> = EXPONENTS.filter(|&k| MARGIN * 2f64.powi(k) <= self.leeway.growth).collect();
        let mut least = 0;
        for &block in self.problem.layout.blocks.iter().filter(is_touched) {
            let fails = |&exponent: &i32| !self.holds(block, round, z, unit * 2f64.powi(exponent), d);
            if fails(exponents.get(least)?) {
                least += exponents[least..].partition_point(fails);
            }
        }
        Some(MARGIN * unit * 2f64.powi(*exponents.get(least)?))
    }
}

impl Sieve {
    /// Completes y and Z of a point on the face.
    pub fn complete(&self, problem: &Problem, mut point: Point, kind: Kind, leeway: Leeway) -> Option<Point> {
        let completion = Completion { problem, sieve: self, leeway };
        let layout = &problem.layout;
        let mask = self.mask();
        let Point { y, z, .. } = &mut point;
        // Z stays as it is on the face, and is what y makes it elsewhere.
        let mut slack = if kind == Kind::Ray { problem.adjoint(-1.0, y) } else { problem.slack(y) };
        let mut residual = vector::difference(&slack, z);
        layout.rescale(&mut residual, &mask);
        vector::axpy(&mut slack, -1.0, &residual);
        *z = slack;
        completion.settle_aliases(y, z, &mask);
        let unit = vector::max_abs(z.iter()).max(leeway.violation).max(f64::MIN_POSITIVE);
        let scales = problem.row_scales();
        for (round, steps) in self.rounds.iter().enumerate().rev() {
            let mut direction = vec![0.0; y.len()];
            let mut change = vec![0.0; y.len()];
            for &SieveStep { constraint, action } in steps {
                match action {
                    Action::Cones { sign } => direction[constraint] = -sign / scales[constraint],
                    Action::Free(entry) => {
                        let place = layout.blocks[entry.block as usize].index(entry.row as usize, entry.row as usize);
                        change[constraint] = z[place] / entry.value;
                    }
                }
            }
            let mut d = problem.adjoint(-1.0, &direction);
            completion.settle_aliases(&mut direction, &mut d, &mask);
            vector::axpy(&mut change, completion.multiple(round, z, &d, unit)?, &direction);
            completion.apply(&change, y, z);
            completion.settle_aliases(y, z, &mask);
        }
        Some(point)
    }
}
