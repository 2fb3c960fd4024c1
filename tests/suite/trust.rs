//! Statuses that tell the truth: edge cases, certificates, presolve and warm starts.

use schurlab::{Cone, Expression, Problem, ProblemBuilder, Solver, Status};

use crate::common::{Folder, assert_near, fixture, number, rows, settings, solve, theta};

#[test]
fn the_edge_cases_end_as_expected() {
    let folder = Folder::new();
    folder.copy(fixture("edge-cases"), "cases");
    for (case, config) in rows(fixture("edge-cases/expected.csv")).iter().flat_map(|c| [(c, "auto"), (c, "direct")]) {
        let file = format!("cases/{}.dat-s", case["file"]);
        let printed = folder.run(&format!("solve {file} --config {config} --json --solution out"));
        if case["outcome"] == "refused" {
            assert_eq!(printed.err.matches("line ").count(), 2);
            printed.refused(&[&file]);
            continue;
        }
        let summary = printed.json();
        let context = format!("{file}, {config}: {}", printed.out);
        let status = summary["status"].as_str().unwrap();
        match case["outcome"].as_str() {
            "warning" => assert!(summary["warnings"].to_string().contains("duality gap"), "{context}"),
            "any" => {}
            expected => assert_eq!(status, expected, "{context}"),
        }
        assert_eq!(status.contains("infeasible"), case["outcome"].contains("infeasible"), "{context}");
        if case["outcome"] == "optimal" {
            let found = summary["primal_objective"].as_f64().unwrap();
            let expected = number(case, "objective");
            let unit = if expected == 0.0 { 1.0 } else { expected };
            assert_near(found / unit, expected / unit, 1e-6, &context);
        }
        if printed.code == Some(0) {
            assert_eq!(folder.run(&format!("check {file} out --json")).ok().json()["status"], status, "{context}");
        }
    }
}

/// The chain x₁ + x₂ = 2, x₂ + x₃ = 2, …, closed to a ring of even length, whose last row the others imply.
fn ring(length: usize, last: f64) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(length));
    builder.minimize(Expression::new().element(x, 0, 1.0).element(x, 1, 2.0));
    for i in 0..length {
        let row = Expression::new().element(x, i, 1.0).element(x, (i + 1) % length, 1.0);
        builder.equal(row, if i == length - 1 { last } else { 2.0 });
    }
    builder.build().unwrap()
}

#[test]
fn dependent_rows_are_dropped_or_refuted() {
    for length in [6, 1000] {
        let summary = solve(&ring(length, 2.0), "auto").summary;
        assert!(summary.status == Status::Optimal && summary.warnings[0].contains("dropped 1 "), "{summary:?}");
        assert_near(summary.primal_objective, 2.0, 1e-6, length);
        let problem = ring(length, 3.0);
        let outcome = solve(&ring(length, 3.0), "auto");
        assert_eq!(outcome.summary.status, Status::PrimalInfeasible);
        assert!(problem.certified(&outcome.solution).unwrap().is_some());
    }
}

#[test]
fn certificates_hold_when_checked_by_hand() {
    for config in ["auto", "direct", "hsd"] {
        // X₀₀ = X₁₁ = 1 leaves no room for X₀₁ = 2.
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Semidefinite(2));
        let mut unbounded = builder.clone();
        for (i, j, value) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, 2.0)] {
            builder.equal(Expression::new().entry(x, i, j, 1.0), value);
        }
        let outcome = solve(&builder.build().unwrap(), config);
        let y = outcome.solution.y();
        assert_eq!(outcome.summary.status, Status::PrimalInfeasible, "{config}");
        assert!(y[0] + y[1] + 2.0 * y[2] > 0.0 && y[0] <= 0.0 && 4.0 * y[0] * y[1] >= y[2] * y[2] * (1.0 - 1e-7));

        unbounded.minimize(Expression::new().entry(x, 0, 1, 1.0));
        unbounded.equal(Expression::new().entry(x, 0, 0, 1.0).entry(x, 1, 1, -1.0), 1.0);
        let outcome = solve(&unbounded.build().unwrap(), config);
        let ray = outcome.solution.x(x);
        assert_eq!(outcome.summary.status, Status::DualInfeasible, "{config}");
        assert!(ray[1] < 0.0 && (ray[0] - ray[3]).abs() < 1e-7 * ray[0] && ray[0] * ray[3] >= ray[1] * ray[1]);
    }
}

#[test]
fn a_tiny_entry_off_the_diagonal_is_judged_beside_its_diagonal() {
    for (diagonal, status) in [(1.0, Status::Optimal), (1e-9, Status::PrimalInfeasible)] {
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Semidefinite(3));
        builder.minimize(Expression::new().entry(x, 0, 2, 1.0));
        for (i, j, value) in [(0, 0, diagonal), (1, 1, diagonal), (0, 1, 2e-9), (2, 2, 1.0)] {
            builder.equal(Expression::new().entry(x, i, j, 1.0), value);
        }
        assert_eq!(solve(&builder.build().unwrap(), "auto").summary.status, status, "{diagonal}");
    }
}

#[test]
fn a_warm_start_saves_iterations() {
    let problem = theta(30, 100);
    let cold = solve(&problem, "auto");
    let rough = solve(&problem, "auto tol=1e-4");
    let from = |start| Solver::new(&settings("auto")).start(start).solve(&problem).unwrap().summary;
    let warm = from(&rough.solution);
    assert!(warm.status == Status::Optimal && 2 * warm.iterations <= cold.summary.iterations, "{warm:?}");
    assert_eq!(from(&cold.solution).iterations, 0);
    assert!(Solver::new(&settings("auto")).start(&cold.solution).solve(&theta(30, 99)).is_err());
}
