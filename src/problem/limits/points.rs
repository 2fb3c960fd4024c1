//! Whether points with every block in full fit in memory.

use super::system::SYSTEM;
use crate::cone::Cone;

/// Past this order a block takes 200 MB in memory, and more in a solution file.
const WHOLE_ORDER: usize = 5_000;

/// How many points of the cones an interior-point method holds at its peak, at the least.
const POINTS_HELD: f64 = 12.0;

/// The bytes that this process may use: the least of the machine's memory and of the limits set on it.
pub fn available_memory() -> f64 {
    SYSTEM.physical.min(SYSTEM.cgroup).min(SYSTEM.address_space - SYSTEM.mapped)
}

/// The least memory of a solve in these cones. [`check_solve`] has the most.
pub fn iterate_bytes(constraints: usize, cones: &[Cone]) -> f64 {
    8.0 * POINTS_HELD * (constraints as f64 + cones.iter().map(|cone| cone.len() as f64).sum::<f64>())
}

pub fn points_fit(cones: &[Cone]) -> bool {
    iterate_bytes(0, cones) <= available_memory()
}

pub fn has_large_block(cones: &[Cone]) -> bool {
    cones.iter().any(|cone| cone.is_matrix() && cone.size() > WHOLE_ORDER)
}

/// Whether points of these cones are better held on a sparse pattern, if they have one.
pub fn is_oversize(cones: &[Cone]) -> bool {
    has_large_block(cones) || !points_fit(cones)
}
