//! The largest problems accepted, and whether one fits in memory. Checked before anything large is allocated.

mod bytes;
mod points;
mod reading;
mod solve;
mod system;

use crate::cone::Cone;
use crate::error::{Error, Result};
pub use bytes::show_bytes;
pub use points::{available_memory, is_oversize, iterate_bytes, points_fit};
pub use reading::{Format, check_reading};
pub use solve::{budget, check_solve, check_start, gram_budget, threads};
pub use system::sysctl;

pub const CONSTRAINTS: usize = 50_000_000;
pub const MATRIX_ORDER: usize = 50_000;
pub const VECTOR_LENGTH: usize = 200_000_000;
pub const BLOCKS: usize = 10_000_000;

pub fn check(what: &str, value: usize, limit: usize) -> Result<()> {
    if value > limit {
        return Err(Error::TooLarge(format!("{what} is {value}, and the limit is {limit}")));
    }
    Ok(())
}

pub fn check_memory(what: &str, bytes: f64) -> Result<()> {
    let available = available_memory();
    if bytes > available {
        let needed = show_bytes(bytes);
        let available = show_bytes(available);
        return Err(Error::TooLarge(format!("{what} needs at least {needed} of memory, and {available} is available")));
    }
    Ok(())
}

pub fn check_cone(cone: Cone) -> Result<()> {
    let (what, limit) =
        if cone.is_matrix() { ("a block's order", MATRIX_ORDER) } else { ("a block's length", VECTOR_LENGTH) };
    check(what, cone.size(), if cone.is_hermitian() { limit / 2 } else { limit })
}

/// Refuses what needs every block of these cones in full, if that cannot fit.
pub fn check_points(what: &str, constraints: usize, cones: &[Cone]) -> Result<()> {
    check_memory(what, iterate_bytes(constraints, cones))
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
