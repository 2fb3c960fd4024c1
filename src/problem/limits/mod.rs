//! The largest problems accepted, and whether one fits in memory. Checked before anything large is allocated.

mod bytes;
mod reading;
mod solve;
mod system;

use crate::cone::Cone;
use crate::error::{Error, Result};
pub use bytes::show_bytes;
pub use reading::{Format, check_reading};
pub use solve::{budget, check_solve, check_start, gram_budget, threads};
use system::SYSTEM;

pub const CONSTRAINTS: usize = 50_000_000;
pub const MATRIX_ORDER: usize = 50_000;
pub const VECTOR_LENGTH: usize = 200_000_000;
pub const BLOCKS: usize = 10_000_000;

/// Past this order a block takes 200 MB in memory, and more in a solution file.
const WHOLE_ORDER: usize = 5_000;

/// How many points of the cones an interior-point method holds at its peak, at the least.
const POINTS_HELD: f64 = 12.0;

pub fn check(what: &str, value: usize, limit: usize) -> Result<()> {
    if value > limit {
        return Err(Error::TooLarge(format!("{what} is {value}, and the limit is {limit}")));
    }
    Ok(())
}

/// The bytes that this process may use: the least of the machine's memory and of the limits set on it.
pub fn available_memory() -> f64 {
    SYSTEM.physical.min(SYSTEM.cgroup).min(SYSTEM.address_space - SYSTEM.mapped)
}

pub fn check_memory(what: &str, bytes: f64) -> Result<()> {
    let available = available_memory();
    if bytes > available {
        let (needed, available) = (show_bytes(bytes), show_bytes(available));
        return Err(Error::TooLarge(format!("{what} needs at least {needed} of memory, and {available} is available")));
    }
    Ok(())
}

/// The least memory of a solve in these cones. [`check_solve`] has the most.
pub fn iterate_bytes(constraints: usize, cones: &[Cone]) -> f64 {
    8.0 * POINTS_HELD * (constraints as f64 + cones.iter().map(|cone| cone.len() as f64).sum::<f64>())
}

pub fn check_cone(cone: Cone) -> Result<()> {
    let (what, limit) =
        if cone.is_matrix() { ("a block's order", MATRIX_ORDER) } else { ("a block's length", VECTOR_LENGTH) };
    check(what, cone.size(), limit)
}

/// Refuses what needs every block of these cones in full, if that cannot fit.
pub fn check_points(what: &str, constraints: usize, cones: &[Cone]) -> Result<()> {
    check_memory(what, iterate_bytes(constraints, cones))
}

pub fn points_fit(cones: &[Cone]) -> bool {
    iterate_bytes(0, cones) <= available_memory()
}

fn has_large_block(cones: &[Cone]) -> bool {
    cones.iter().any(|cone| cone.is_matrix() && cone.size() > WHOLE_ORDER)
}

/// Whether points of these cones are better held on a sparse pattern, if they have one.
pub fn is_oversize(cones: &[Cone]) -> bool {
    has_large_block(cones) || !points_fit(cones)
}

/// Refuses a problem of this shape if it is past a limit, or cannot fit however sparse its blocks are.
pub fn check_shape(constraints: usize, cones: &[Cone]) -> Result<()> {
    check("the number of constraints", constraints, CONSTRAINTS)?;
    check("the number of blocks", cones.len(), BLOCKS)?;
    cones.iter().try_for_each(|&cone| check_cone(cone))?;
    let vectors = cones.iter().filter(|cone| !cone.is_matrix()).map(|cone| cone.size()).sum();
    check("the number of vector variables", vectors, VECTOR_LENGTH)?;
    let diagonals = cones.iter().map(|cone| cone.size()).sum();
    check_points("a problem of this size", constraints, &[Cone::Nonnegative(diagonals)])
}
