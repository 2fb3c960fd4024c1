//! A lifted assignment problem, whose X has no interior on a face that no one constraint shows.

use schurlab::{Cone, Expression, Problem, ProblemBuilder, Status};

use crate::common::{assert_near, solve};

/// The relaxation of a quadratic assignment of n items: X = (1, p)(1, p)ᵀ for a permutation matrix p.
fn relaxation(n: usize) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n * n + 1));
    let at = |item: usize, place: usize| 1 + n * item + place;
    let flow = |i: usize, j: usize| ((i + 1) * (j + 1) * 7 % 5) as f64;
    let mut cost = Expression::new();
    for (a, b) in (0..n * n).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let entry = Expression::new().entry(x, a + 1, b + 1, 1.0);
        if a / n == b / n || a % n == b % n {
            builder.equal(entry, 0.0);
        } else {
            cost = cost.entry(x, a + 1, b + 1, flow(a / n, b / n) * (a % n).abs_diff(b % n) as f64);
        }
    }
    builder.minimize(cost);
    builder.equal(Expression::new().entry(x, 0, 0, 1.0), 1.0);
    for k in 1..=n * n {
        builder.equal(Expression::new().entry(x, k, k, 1.0).entry(x, k, 0, -1.0), 0.0);
    }
    for i in 0..n {
        builder.equal((0..n).fold(Expression::new(), |sum, j| sum.entry(x, at(i, j), at(i, j), 1.0)), 1.0);
        builder.equal((0..n).fold(Expression::new(), |sum, j| sum.entry(x, at(j, i), at(j, i), 1.0)), 1.0);
    }
    builder.build().unwrap()
}

#[test]
fn dual_scaling_takes_over_where_the_primal_dual_m_runs_out_of_digits() {
    let problem = relaxation(6);
    let outcome = solve(&problem, "auto symmetry=off");
    let summary = &outcome.summary;
    let methods: Vec<&str> = summary.attempts.iter().map(|attempt| attempt.method.as_str()).collect();
    assert_eq!(methods, ["predictor-corrector", "dual-scaling"], "{summary:?}");
    assert!(summary.status == Status::Optimal && problem.errors(&outcome.solution).unwrap().worst() <= 1e-7);
    let exact = solve(&problem, "double-double tol=1e-9").summary;
    assert_near(summary.primal_objective, exact.primal_objective, 1e-5, exact);
}
