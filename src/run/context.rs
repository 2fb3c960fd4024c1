//! What stays fixed during a run.

use std::sync::Arc;

use super::clock::{Clock, Stopwatch};
use super::gauge::Gauge;
use super::settings::{Eigenvalues, Settings};
use crate::cone::StepSearch;
use crate::linalg::{Sparse, Symbolic, Triplet};
use crate::problem::matrix_data::MatrixData;
use crate::problem::{Problem, limits};
use crate::schur::Structure;
use crate::transform::Presolved;

/// A sparse factor of Z beats dense products below one nonzero in this many, and from this order.
const SPARSE_FACTOR: usize = 6;
const SPARSE_FROM_ORDER: usize = 100;
/// The relative accuracy of the eigenvalue behind a step that is only predicted, and behind one that is taken.
const PREDICTED_STEP: f64 = 3e-2;
const TAKEN_STEP: f64 = 5e-3;

/// What stays fixed during a run.
pub struct Run<'a> {
    pub presolved: &'a Presolved<'a>,
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub gauge: Gauge,
    pub structure: Structure<'a>,
    /// Of Z.
    pub patterns: Vec<Option<Arc<Symbolic>>>,
    pub clock: &'a Clock<'a>,
    pub step_time: Stopwatch,
}

/// The analysis of each semidefinite block of Z, where its sparse factor beats dense products.
pub fn slack_patterns(problem: &Problem) -> Vec<Option<Arc<Symbolic>>> {
    let of_block = |(block, data): (usize, &MatrixData)| {
        let limit = data.n * data.n / SPARSE_FACTOR;
        if data.n < SPARSE_FROM_ORDER || data.positions.len() > limit {
            return None;
        }
        let of_objective = problem.objective_of(block).iter().map(|e| (e.row as usize, e.col as usize));
        let places = data.positions.iter().map(|p| p.indices()).chain(of_objective).chain((0..data.n).map(|i| (i, i)));
        let triplets: Vec<Triplet> =
            places.map(|(row, col)| Triplet { row, col, value: 1.0 }).take(2 * limit).collect();
        if triplets.len() == 2 * limit {
            return None;
        }
        let mut pattern = Sparse::from_triplets(data.n, data.n, triplets);
        pattern.values.fill(0.0);
        Symbolic::new(pattern).filter(|symbolic| symbolic.factor_nonzeros() <= limit)
    };
    problem.matrix_blocks().zip(&problem.matrices).map(of_block).collect()
}

impl<'a> Run<'a> {
    pub fn new(
        presolved: &'a Presolved<'a>,
        settings: &'a Settings,
        clock: &'a Clock<'a>,
        patterns: Vec<Option<Arc<Symbolic>>>,
    ) -> Self {
        let problem = &*presolved.problem;

        let gauge = Gauge::new(presolved, settings);
        let structure =
            Structure::new(problem, limits::budget(presolved.judge().held(), problem, settings.memory_budget_mb));
        Self { presolved, problem, settings, gauge, structure, patterns, clock, step_time: Stopwatch::default() }
    }

    pub fn step_search(&self, rough: bool) -> StepSearch {
        match self.settings.step.eigenvalues {
            Eigenvalues::Exact => StepSearch::Exact,
            Eigenvalues::Lanczos => StepSearch::Lanczos(if rough { PREDICTED_STEP } else { TAKEN_STEP }),
        }
    }

    /// Books a task under step lengths.
    pub fn timing_steps<R>(&self, task: impl FnOnce() -> R) -> R {
        self.step_time.time(task)
    }
}
