//! The most memory that a solve takes, and what that leaves for M.
//!
//! The constants bound the peaks measured over all methods, from above. Passing a limit that is set on the process
//! ends it, so such a limit is held against this bound. The machine's own memory is not, since most solves take half as much.

use super::points::{has_large_block, is_oversize};
use super::show_bytes;
use super::system::{CACHES, SYSTEM, THREAD_BYTES};
use crate::error::{Error, Result};
use crate::linalg::parallel;
use crate::problem::Problem;
use crate::problem::matrix_data::Storage;

/// Points of the cones: iterates, directions, scalings, workspaces and recycled spares.
const POINTS: f64 = 40.0;
/// Those that keep their size when presolve splits a block: the solution, and the work of judging it.
const GIVEN_POINTS: f64 = 12.0;
/// The copies of a sparse entry that presolve, a relaxation and the plans of assembly make.
const SPARSE_ENTRY_BYTES: f64 = 200.0;
const DENSE_ENTRY_BYTES: f64 = 100.0;
const BLOCK_BYTES: f64 = 4e3;
/// The program, and what is too small to count.
const FIXED_BYTES: f64 = 32e6;
/// Arrays of the budget's size that can be held at once. An exact κ(M) beside a factor takes the most.
const BUDGETS_HELD: f64 = 5.0;
/// [`FIXED_BYTES`] has room for this, so that a small M always fits.
const LEAST_BUDGET: f64 = 2e6;

/// Without M, where `problem` is what presolve has made of `given`.
fn resident_bytes(given: &Problem, problem: &Problem) -> f64 {
    resident_bytes_at(given.layout.len, problem, problem.layout.len)
}

/// The same if a solution's X has `given` entries, and a point has `length`.
fn resident_bytes_at(given: usize, problem: &Problem, length: usize) -> f64 {
    let of_block = |storage: &Storage| match storage {
        Storage::Sparse(entries) => SPARSE_ENTRY_BYTES * entries.nonzeros() as f64,
        Storage::Dense(packed) => DENSE_ENTRY_BYTES * packed.values.len() as f64,
    };
    FIXED_BYTES
        + 8.0 * POINTS * (length + problem.constraints()) as f64
        + 8.0 * GIVEN_POINTS * given.saturating_sub(length) as f64
        + SPARSE_ENTRY_BYTES * (problem.c.len() + problem.vectors.nonzeros()) as f64
        + BLOCK_BYTES * problem.layout.blocks.len() as f64
        + problem.matrices.iter().map(|data| of_block(&data.storage)).sum::<f64>()
}

/// A thread of the solve also reserves twice the caches, to pack faer's products in.
fn solving_thread_bytes() -> f64 {
    THREAD_BYTES + 2.0 * *CACHES
}

/// The address space that is taken but hardly used. One more thread waits for signals.
fn reserved_bytes(threads: usize) -> f64 {
    SYSTEM.mapped + THREAD_BYTES + threads as f64 * solving_thread_bytes()
}

/// `asked`, where 0 means one per core. Under `ulimit -v` it means no more than reserve half of the limit.
pub fn threads(asked: usize) -> usize {
    if asked > 0 || SYSTEM.address_space.is_infinite() {
        return asked;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    (((SYSTEM.address_space / 2.0 - reserved_bytes(0)) / solving_thread_bytes()) as usize).clamp(1, cores)
}

/// Refuses a solve, on the current threads, that could pass a limit set on the process.
pub fn check_solve(given: &Problem, problem: &Problem) -> Result<()> {
    let resident = resident_bytes(given, problem);
    check_resident(resident, resident, parallel::threads())
}

/// Refuses before the threads and presolve take memory what [`check_solve`] would refuse however the blocks split.
pub fn check_start(given: &Problem, threads: usize) -> Result<()> {
    let layout = &given.layout;
    let cones = given.cones();
    let least = resident_bytes_at(if is_oversize(&cones) { 0 } else { layout.len }, given, layout.vector_len);
    check_resident(least, if has_large_block(&cones) { least } else { resident_bytes(given, given) }, threads)
}

/// Refuses if `least` is past a limit, and asks for `most`, so that a limit raised to the figure is enough.
fn check_resident(least: f64, most: f64, threads: usize) -> Result<()> {
    let refusal = |needed, kind: &str, setter, limit| {
        let needed = show_bytes(needed);
        let limit = show_bytes(limit);
        Err(Error::TooLarge(format!("the solve needs up to {needed} of {kind}, and {setter} allows {limit}")))
    };
    if least > SYSTEM.cgroup {
        return refusal(most, "memory", "its cgroup", SYSTEM.cgroup);
    }
    if SYSTEM.address_space.is_finite() && least + reserved_bytes(threads) > SYSTEM.address_space {
        let kind = format!("address space on {threads} thread(s)");
        return refusal(most + reserved_bytes(threads), &kind, "`ulimit -v`", SYSTEM.address_space);
    }
    Ok(())
}

/// The bytes that M, a factor or a preconditioner may take, from the setting `memory_budget_mb`.
pub fn budget(given: &Problem, problem: &Problem, megabytes: f64) -> f64 {
    let resident = resident_bytes(given, problem);
    let asked = match megabytes {
        0.0 => LEAST_BUDGET.max(SYSTEM.physical.min(SYSTEM.cgroup - resident) / 2.0),
        _ => 1e6 * megabytes,
    };
    if SYSTEM.address_space.is_infinite() {
        return asked;
    }
    let left = SYSTEM.address_space - resident - reserved_bytes(parallel::threads());
    asked.min(LEAST_BUDGET.max(left / BUDGETS_HELD))
}

/// The bytes that a Gram matrix may take before the iterations start.
pub fn gram_budget(problem: &Problem, megabytes: f64) -> f64 {
    budget(problem, problem, megabytes).min(budget(problem, problem, 0.0) / 2.0)
}
