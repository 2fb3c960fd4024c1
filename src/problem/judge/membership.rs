//! Whether a point lies in the cones once each axis is given an allowance.

use crate::cone::{Block, Layout};
use crate::linalg::Buffer;

/// Stands for an allowance of zero, since the test divides by it.
const NONE: f64 = 1e-100;

#[derive(Clone, Copy, PartialEq)]
pub enum ConeSide {
    Primal,
    Dual,
}

/// The factors of the axes that make each allowance 1.
pub fn factors(allowances: &[f64]) -> Vec<f64> {
    allowances.iter().map(|allowance| allowance.max(NONE).sqrt().recip()).collect()
}

/// Sets, for each axis of a block, the multiple of the allowances that would bring its cone's part of `point` in.
pub fn of_block(block: Block, cones: ConeSide, point: &[f64], factors: &[f64], excess: &mut [f64]) {
    let geometry = block.cone.geometry();
    let mut values = Buffer::copy_of(block.of(point));
    block.rescale(&mut values, factors);
    let violation = |v: &[f64], n| match cones {
        ConeSide::Primal => geometry.violation(v, n),
        ConeSide::Dual => geometry.dual_violation(v, n),
    };
    if block.cone.is_separable() {
        excess[block.axes()].iter_mut().zip(values.chunks(1)).for_each(|(excess, v)| *excess = violation(v, 1));
    } else {
        excess[block.axes()].fill(violation(&values, block.size()));
    }
}

/// Whether no cone needs more than its allowances. Small blocks go first, since one miss settles it.
pub fn holds(layout: &Layout, cones: ConeSide, point: &[f64], allowances: &[f64]) -> bool {
    let factors = factors(allowances);
    let mut excess = vec![0.0; layout.axes];
    layout.stored().all(|block| {
        block.axes().all(|axis| {
            block.cone.is_free() || !block.cone.is_symmetric() || point[block.place_on(axis)] >= -allowances[axis]
        }) && {
            of_block(block, cones, point, &factors, &mut excess);
            excess[block.axes()].iter().all(|&excess| excess <= 1.0)
        }
    })
}

/// Moves a point towards its cone's boundary by this amount on one axis.
pub fn move_outwards(block: Block, axis: usize, amount: f64, point: &mut [f64]) {
    match block.cone.geometry().centre() {
        Some(centre) => block.of_mut(point).iter_mut().zip(centre).for_each(|(value, entry)| *value -= amount * entry),
        None => point[block.place_on(axis)] -= amount,
    }
}
