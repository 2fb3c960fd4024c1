//! Columns and small blocks that are in many rows must fill neither M nor 𝒜𝒜*.

use schurlab::{Cone, Expression, Problem, ProblemBuilder, Status};

use crate::common::{assert_near, trace};

/// Neither M nor 𝒜𝒜* fits in this, if it is dense.
const BUDGET: &str = "memory_budget_mb=8";
const ROWS: usize = 2000;

#[track_caller]
fn assert_solved_sparsely(problem: &Problem, optimum: f64, configs: &[&str]) {
    for config in configs {
        let (outcome, records) = trace(problem, &format!("{config} {BUDGET}"));
        assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
        assert_near(outcome.summary.primal_objective, optimum, 1e-6, config);
        assert!(records.iter().filter_map(|record| record.factor_entries).all(|entries| entries < 5 * ROWS));
    }
}

/// x_i + t = 1, and so x₀ − x₁ is 0. One more row says that it is `apart`.
fn with_a_dense_column(apart: f64) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(ROWS + 1));
    for i in 0..ROWS {
        builder.equal(Expression::new().element(x, i, 1.0).element(x, ROWS, 1.0), 1.0);
    }
    builder.equal(Expression::new().element(x, 0, 1.0).element(x, 1, -1.0), apart);
    builder.minimize(Expression::new().vector(x, vec![1.5; ROWS + 1]));
    builder.build().unwrap()
}

#[test]
fn a_dense_column_leaves_the_factor_and_the_projection_sparse() {
    assert_solved_sparsely(&with_a_dense_column(0.0), 1.5, &["auto", "direct", "direct projection=always"]);
    assert_eq!(trace(&with_a_dense_column(0.5), &format!("auto {BUDGET}")).0.summary.status, Status::PrimalInfeasible);
}

/// Rounding in the dense column's step is the same in every row, and the judge adds up its harm over all of them.
#[test]
fn a_dense_column_in_very_many_rows_needs_one_short_attempt() {
    let rows = 100_000;
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(rows + 1));
    (0..rows).for_each(|i| builder.equal(Expression::new().element(x, i, 1.0).element(x, rows, 1.0), 1.0));
    let costs: Vec<f64> = (0..=rows).map(|i| 1.0 + 0.5 * (i as f64).sin()).collect();
    builder.minimize(Expression::new().vector(x, &costs));
    let (outcome, records) = trace(&builder.build().unwrap(), "direct retries=false");
    assert!(outcome.summary.status == Status::Optimal && records.len() < 20, "{:?}", outcome.summary);
    assert_near(outcome.summary.primal_objective, costs[rows], 1e-6, "t = 1");
}

/// Around a cycle x_i − x_{i+1} + t = 1. The rows sum to t = 1, so they are dependent without t and independent with
/// it. Their sum, given once more, is dependent even so.
#[test]
fn a_dense_column_tells_dependent_rows_from_others() {
    for repeats_the_sum in [false, true] {
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Nonnegative(ROWS + 1));
        for i in 0..ROWS {
            let difference = Expression::new().element(x, i, 1.0).element(x, (i + 1) % ROWS, -1.0);
            builder.equal(difference.element(x, ROWS, 1.0), 1.0);
        }
        if repeats_the_sum {
            builder.equal(Expression::new().element(x, ROWS, 1.0), 1.0);
        }
        builder.minimize(Expression::new().vector(x, vec![2.0; ROWS + 1]));
        let problem = builder.build().unwrap();
        assert_solved_sparsely(&problem, 2.0, &["auto", "direct projection=always"]);
        let warnings = trace(&problem, &format!("direct {BUDGET}")).0.summary.warnings;
        assert_eq!(warnings.iter().any(|warning| warning.contains("dropped 1 ")), repeats_the_sum, "{warnings:?}");
    }
}

/// x_i + vᵢᵀSvᵢ = 1 for unit vectors in all directions. The least Σx_i + tr S is at S = I.
#[test]
fn a_small_block_in_every_row_leaves_the_factor_sparse() {
    for cone in [Cone::Semidefinite(2), Cone::Semidefinite(4), Cone::Hermitian(2)] {
        let n = cone.size();
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Nonnegative(ROWS));
        let s = builder.add_block(cone);
        for i in 0..ROWS {
            let v: Vec<f64> = (0..n).map(|k| ((i * i + 1) as f64 * (k as f64 + 1.3).sqrt()).sin()).collect();
            let square: f64 = v.iter().map(|v| v * v).sum();
            let outer = v.iter().map(|a| v.iter().map(|b| a * b / square).collect::<Vec<_>>());
            builder.equal(Expression::new().element(x, i, 1.0).matrix(s, outer), 1.0);
        }
        let slacks = Expression::new().vector(x, vec![1.0; ROWS]);
        builder.minimize((0..n).fold(slacks, |sum, k| sum.entry(s, k, k, 1.0)));
        let configs = ["auto", "direct", "direct direction=nt", "direct direction=gt", "direct projection=always"];
        assert_solved_sparsely(&builder.build().unwrap(), n as f64, &configs);
    }
}

/// A dense M would not fit, and the block's share summed into it would be too much even to analyse.
#[test]
fn auto_factors_a_small_block_in_very_many_rows_without_a_trial() {
    let rows = 10_000;
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(rows));
    let s = builder.add_block(Cone::Semidefinite(2));
    for i in 0..rows {
        let (sin, cos) = (i as f64).sin_cos();
        builder.equal(
            Expression::new().element(x, i, 1.0).matrix(s, [[sin * sin, sin * cos], [sin * cos, cos * cos]]),
            1.0,
        );
    }
    builder.minimize(Expression::new().vector(x, vec![1.0; rows]).entry(s, 0, 0, 1.0).entry(s, 1, 1, 1.0));
    let (outcome, records) = trace(&builder.build().unwrap(), "auto memory_budget_mb=100");
    assert_eq!(records[0].strategy, "cholesky");
    assert_near(outcome.summary.primal_objective, 2.0, 1e-6, "S = I");
}

/// Each of ten columns covers every tenth row, and replaces those rows' slacks at a price of 1.
#[test]
fn columns_of_middling_length_leave_the_factor_sparse() {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(ROWS + 10));
    for i in 0..ROWS {
        builder.equal(Expression::new().element(x, i, 1.0).element(x, ROWS + i % 10, 1.0), 1.0);
    }
    builder.minimize(Expression::new().vector(x, vec![1.0; ROWS + 10]));
    assert_solved_sparsely(&builder.build().unwrap(), 10.0, &["auto", "direct"]);
}
