//! The parts of an iteration beside M, and a whole solve, from the sizes of a problem alone.

use super::kernels::Cost;
use crate::cone::{Layout, Patterns};
use crate::linalg::{Sparse, Symbolic};
use crate::problem::Problem;

/// Of a typical solve.
const ITERATIONS: f64 = 20.0;
/// The calls and allocations of an iteration for one semidefinite block.
const PER_BLOCK: f64 = 3e5;
/// Forming an entry of M, and reading it in the solves.
const PER_ENTRY_OF_M: f64 = 600.0;
/// What an iteration spends on an entry of the vector blocks or of their data.
const PER_VECTOR_ENTRY: f64 = 2e3;
/// A sparse factorisation takes this many times as long as a dense one of as many operations.
const SPARSE_SLOWDOWN: f64 = 1.5;
/// Of a typical step length.
const LANCZOS_STEPS: f64 = 16.0;
/// An iteration of dual scaling, over one of a primal-dual method with the same sparse Z.
pub const DUAL_SCALING: f64 = 0.25;

/// The work of some kernels on a block of order n, per n³ and per n².
#[derive(Clone, Copy)]
struct Rates {
    cube: f64,
    square: f64,
}

/// The products, factorisations and step lengths of an iteration.
const DENSE_ITERATION: Rates = Rates { cube: 25.0, square: 4e3 };
/// The same where Z has a sparse factor.
const SPARSE_ITERATION: Rates = Rates { cube: 2.0, square: 2e3 };
/// One eigendecomposition, and the products that take its vectors back.
const EIGENPAIRS: Rates = Rates { cube: 25.0, square: 5e3 };
/// Those of the Nesterov–Todd scaling W, which is itself made from one.
const SPECTRA: Rates = Rates { cube: 30.0, square: 1e4 };

impl Rates {
    fn of_block(self, n: f64) -> f64 {
        n * n * (self.square + self.cube * n)
    }

    fn of_blocks(self, layout: &Layout) -> f64 {
        self.cube * layout.cubes() + self.square * matrix_entries(layout) as f64
    }
}

fn matrix_entries(layout: &Layout) -> usize {
    layout.len - layout.vector_len
}

/// An iteration on a dense block of this order in this many constraints, without the factor of M.
pub fn dense_block(order: f64, constraints: f64) -> f64 {
    PER_BLOCK + DENSE_ITERATION.of_block(order) + PER_ENTRY_OF_M * constraints * constraints / 2.0
}

/// The same for a block whose Z has a sparse factor, with a dense factor of M.
pub fn sparse_block(order: f64, constraints: f64) -> f64 {
    let of_m = PER_ENTRY_OF_M * constraints * constraints / 8.0 + Cost::cholesky(constraints as usize).operations;
    PER_BLOCK + SPARSE_ITERATION.of_block(order) + of_m
}

/// Factoring a dense front of a sparse M, but for the rows that are `passed_on` to the next.
pub fn front(rows: f64, passed_on: f64) -> f64 {
    SPARSE_SLOWDOWN * (rows.powi(3) - passed_on.powi(3)) / 3.0
}

/// ΔX and ΔZ from Δy, and the two step lengths.
pub fn direction(layout: &Layout) -> Cost {
    Cost::dense(4.0 * layout.cubes()) + Cost::scalar((50 * matrix_entries(layout) + 10 * layout.vector_len) as f64)
}

/// A step of dual scaling in a block with a sparse factor: the factor, its inverse on the pattern for twice that, and
/// the solves of Lanczos's method.
pub fn dual_step(symbolic: &Symbolic) -> f64 {
    3.0 * symbolic.factor_work() + Cost::streamed(4.0 * LANCZOS_STEPS * symbolic.factor_nonzeros() as f64).work
}

/// The factors of X and Z, and Z⁻¹.
pub fn next_iterate(layout: &Layout) -> f64 {
    3.0 * layout.cubes()
}

/// The eigenpairs of the products of X and Z, which Gondzio's corrector needs.
pub fn centring(layout: &Layout) -> f64 {
    EIGENPAIRS.of_blocks(layout)
}

/// The eigenpairs of W in all blocks.
pub fn spectra(layout: &Layout) -> Cost {
    Cost { operations: 16.0 * layout.cubes(), work: SPECTRA.of_blocks(layout) }
}

/// One product with the regularised M of the proximal method.
pub fn proximal_product(problem: &Problem) -> f64 {
    let stored = problem.matrices.iter().map(|data| data.stored()).sum::<usize>() + problem.vectors.nonzeros();
    3.0 * problem.layout.cubes() + Cost::scalar(4.0 * stored as f64).work
}

/// A step of CG on a factor of X of this rank: its product with the objective, and the passes over it.
pub fn factored_product(objective: &Sparse, rank: usize) -> f64 {
    Cost::vectorized((rank * (2 * objective.nonzeros() + 18 * objective.rows)) as f64).work
}

/// A factor of Z, which is sparse in the blocks that have a pattern.
pub fn slack_factor(layout: &Layout, patterns: &Patterns) -> f64 {
    let blocks = layout.matrices.iter().zip(patterns);
    blocks.map(|(block, sparse)| sparse.as_ref().map_or(Cost::cholesky(block.size()).work, |z| z.factor_work())).sum()
}

/// A whole solve where M costs no more than the blocks, by dual scaling if Z is sparse.
pub fn solve_by_blocks(layout: &Layout, is_z_sparse: bool) -> f64 {
    let iteration = match is_z_sparse {
        true => DUAL_SCALING * SPARSE_ITERATION.of_blocks(layout),
        false => DENSE_ITERATION.of_blocks(layout),
    };
    ITERATIONS * iteration
}

/// A whole direct solve.
pub fn solve(problem: &Problem) -> f64 {
    let whole_factor = Cost::cholesky(problem.constraints()).operations;
    let mut factors = 0.0;
    let mut work = PER_VECTOR_ENTRY * (problem.vectors.nonzeros() + problem.layout.vector_len) as f64;
    for data in &problem.matrices {
        let n = data.n as f64;
        let m = data.constraints.len() as f64;
        factors += Cost::cholesky(data.constraints.len()).operations;
        work += dense_block(n, m) + data.stored() as f64 * (4.0 * n + 2.0 * m);
    }
    ITERATIONS * (work + whole_factor.min(factors))
}
