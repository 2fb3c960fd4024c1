//! Empty, duplicate and linearly dependent constraints.
//!
//! A constraint with an entry of X to itself depends on no other. Setting those aside, again and again, usually leaves
//! nothing, so the Gram matrix is factored only for the few that remain.

use super::gram::{Gram, sparse_columns};
use super::matrix_data::Storage;
use super::{Problem, limits};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, norm};

/// Past this the search is skipped, and the shifted factorisation or CG has to cope with what is dependent.
const MAX_OPERATIONS: f64 = 3e11;
/// How nearly a combination of unit rows must vanish.
const VANISHES: f64 = 1e-10;

#[derive(Default)]
pub struct Dependence {
    /// Rows that the others imply, ascending.
    pub redundant: Vec<usize>,
    /// A y with 𝒜*y = 0 and bᵀy ≥ 0. The rows contradict each other if that product is not negligible.
    pub conflict: Option<Vec<f64>>,
}

/// The rows that no entry of their own shows to be independent.
fn suspects(problem: &Problem, scales: &[f64]) -> Vec<usize> {
    let columns = sparse_columns(problem);
    let rows = columns.transposed();
    let mut sharers: Vec<usize> = (0..columns.cols()).map(|j| columns.span(j).len()).collect();
    let mut lone: Vec<usize> = (0..columns.cols()).filter(|&j| sharers[j] == 1).collect();
    let mut suspect = vec![true; columns.rows];
    while let Some(j) = lone.pop() {
        let Some((i, _)) = columns.col(j).find(|&(i, a)| suspect[i] && a.abs() > 1e-7 * scales[i]) else { continue };
        suspect[i] = false;
        for (j, _) in rows.col(i) {
            sharers[j] -= 1;
            if sharers[j] == 1 {
                lone.push(j);
            }
        }
    }
    (0..columns.rows).filter(|&i| suspect[i]).collect()
}

/// The y with 𝒜*y nearest to zero among those that equal `weights` on the dependent rows.
fn vanishing_combination(problem: &Problem, gram: &Gram, weights: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; problem.b.len()];
    gram.dependent.iter().for_each(|&i| y[i] = weights[i]);
    // The Gram matrix squares the condition number, and refinement wins the digits back.
    for _ in 0..3 {
        let mut correction = problem.apply(&problem.adjoint(1.0, &y));
        gram.solve(&mut correction);
        axpy(&mut y, -1.0, &correction);
    }
    y
}

pub fn find(problem: &Problem, memory_budget_mb: f64) -> Dependence {
    let scales = problem.row_scales();
    let rows = suspects(problem, &scales);
    if rows.is_empty() {
        return Dependence::default();
    }
    // The Gram matrix scales itself, so dense data need no copy for it.
    let is_dense = problem.matrices.iter().any(|data| matches!(data.storage, Storage::Dense(_)));
    let factored =
        |problem: &Problem| Gram::new(problem, limits::gram_budget(problem, memory_budget_mb), MAX_OPERATIONS);
    if is_dense && rows.len() == problem.b.len() && factored(problem).is_none_or(|gram| gram.dependent.is_empty()) {
        return Dependence::default();
    }
    let part = problem.with_rows(&rows, &scales);
    let Some(gram) = factored(&part).filter(|gram| !gram.dependent.is_empty()) else { return Dependence::default() };

    // A small pivot only suggests dependence. One random combination tests all such rows at once.
    let probe = vanishing_combination(&part, &gram, &Random::new(0).normals(rows.len()));
    if norm(&part.adjoint(1.0, &probe)) > VANISHES * norm(&probe) {
        let norms = problem.row_norms();
        let redundant: Vec<usize> = rows.into_iter().filter(|&i| norms[i] == 0.0).collect();
        let mut conflict = vec![0.0; problem.b.len()];
        redundant.iter().for_each(|&i| conflict[i] = problem.b[i]);
        return Dependence { redundant, conflict: Some(conflict) };
    }

    let mut multipliers = part.b.clone();
    gram.solve(&mut multipliers);
    let mismatch = part.primal_residual(&part.adjoint(1.0, &multipliers));
    let mut conflict = vec![0.0; problem.b.len()];
    rows.iter().zip(vanishing_combination(&part, &gram, &mismatch)).for_each(|(&i, y)| conflict[i] = y / scales[i]);
    let mut redundant: Vec<usize> = gram.dependent.iter().map(|&k| rows[k]).collect();
    redundant.sort_unstable();
    Dependence { redundant, conflict: Some(conflict) }
}
