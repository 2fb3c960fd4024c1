//! Exponential and power cones and their duals.

use std::f64::consts::E;

use schurlab::{Cone, Exponent, Expression, Problem, ProblemBuilder, ProblemFile, Status, write_problem};

use crate::common::{Folder, assert_near, data, rows, settings, solve};

fn alpha() -> Exponent {
    Exponent::new(0.3).unwrap()
}

/// min x₀ with x₁ and x₂ fixed, and x₀ at most `limit`.
fn least_head(cone: Cone, tail: [f64; 2], limit: f64) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(cone);
    builder.minimize(Expression::new().element(x, 0, 1.0));
    (0..2).for_each(|i| builder.equal(Expression::new().element(x, i + 1, 1.0), tail[i]));
    builder.at_most(Expression::new().element(x, 0, 1.0), limit);
    builder.build().unwrap()
}

fn heads() -> [(Cone, [f64; 2], f64); 4] {
    let head = (3.0 / 2f64.powf(0.7)).powf(1.0 / 0.3);
    [
        (Cone::Exponential, [2.0, 3.0], 2.0 * 1.5f64.exp()),
        (Cone::DualExponential, [-3.0, -2.0], 2.0 * 0.5f64.exp()),
        (Cone::Power(alpha()), [2.0, -3.0], head),
        (Cone::DualPower(alpha()), [1.4, 3.0], 0.3 * head),
    ]
}

#[test]
fn every_strategy_finds_each_cones_boundary() {
    for (cone, tail, head) in heads() {
        for config in ["auto", "direct", "hsd", "cg", "hybrid", "deflated", "augmented", "direct method=fixed-sigma"] {
            let summary = solve(&least_head(cone, tail, 100.0), config).summary;
            assert_eq!(summary.status, Status::Optimal, "{cone:?} {config}");
            assert_near(summary.primal_objective, head, 1e-6, (cone, config));
        }
    }
}

#[test]
fn infeasible_and_unbounded_problems_get_certificates() {
    for (cone, tail, head) in heads() {
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(cone);
        builder.minimize(Expression::new().element(x, 2, 1.0));
        builder.equal(Expression::new().element(x, 0, 1.0).element(x, 1, -1.0), 1.0);
        let infeasible = (least_head(cone, tail, 0.99 * head), Status::PrimalInfeasible);
        for (problem, status) in [infeasible, (builder.build().unwrap(), Status::DualInfeasible)] {
            let outcome = solve(&problem, "auto");
            assert_eq!(outcome.summary.status, status, "{cone:?}");
            assert!(problem.certified(&outcome.solution).unwrap().is_some());
        }
    }
}

#[test]
fn the_judge_tells_a_cone_from_its_dual() {
    let [(cone, tail, _), (dual, ..)] = [heads()[2], heads()[3]];
    let folder = Folder::new();
    let files = [cone, dual].map(|cone| ProblemFile::from(least_head(cone, tail, 100.0)));
    files[1].write_solution(folder.path("x.sol"), &solve(files[1].problem(), "auto").solution).unwrap();
    let flaws =
        files.map(|file| file.problem().flaw(&file.read_solution(folder.path("x.sol")).unwrap(), 1e-6).unwrap());
    assert!(flaws[0].is_some() && flaws[1].is_none(), "{flaws:?}");
}

#[test]
fn a_p_order_cone_gives_the_dual_norm_beside_a_matrix() {
    let p = 3.0;
    let c = [0.0, 1.0, -2.0, 0.5];
    let mut builder = ProblemBuilder::new();
    let x = builder.add_p_order_block(4, p);
    let matrix = builder.add_block(Cone::Semidefinite(2));
    builder.maximize(Expression::new().vector(x, c));
    builder.equal(Expression::new().element(x, 0, 1.0).entry(matrix, 0, 1, -1.0), 0.0);
    (0..2).for_each(|i| builder.equal(Expression::new().entry(matrix, i, i, 1.0), 2.0));
    let summary = solve(&builder.build().unwrap(), "auto").summary;
    let q = p / (p - 1.0);
    assert_eq!(summary.status, Status::Optimal);
    assert_near(summary.primal_objective, 2.0 * c.iter().map(|c| c.abs().powf(q)).sum::<f64>().powf(1.0 / q), 1e-6, p);
}

#[test]
fn cbf_holds_the_cones_on_either_side() {
    let folder = Folder::new();
    for (cone, tail, head) in heads() {
        write_problem(folder.path("primal.cbf"), &least_head(cone, tail, 100.0)).unwrap();
        assert_near(
            folder.run("solve primal.cbf --json").ok().json()["primal_objective"].as_f64().unwrap(),
            head,
            1e-6,
            cone,
        );
    }
    // min t with (t, 1, 1) in the cone, which is solved as the dual of a standard form.
    for (name, least) in [("EXP", E), ("@0:POW", 1.0), ("@0:POW*", 0.25 * 0.75f64.powi(3))] {
        let text = format!(
            "VER\n3\nPOWCONES\n1 2\n2\n1\n3\nPOW*CONES\n1 2\n2\n1\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n3 1\n{name} 3\n\
             OBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 1\n2 1\n"
        );
        let given = ProblemFile::read(folder.write("dual.cbf", &text)).unwrap();
        write_problem(folder.path("again.cbf"), given.problem()).unwrap();
        for file in [given, ProblemFile::read(folder.path("again.cbf")).unwrap()] {
            let outcome = solve(file.problem(), "auto");
            assert_near(outcome.summary.primal_objective, least, 1e-6, name);
            file.write_solution(folder.path("x.csv"), &outcome.solution).unwrap();
            folder.run("check dual.cbf x.csv").ok();
        }
        folder.write("long.cbf", text.replace("3 1\n", "4 1\n").replace(&format!("{name} 3"), &format!("{name} 4")));
        folder.run("solve long.cbf").refused(&["long.cbf", "20", "size 3 only"]);
    }
}

#[test]
fn what_cannot_work_is_refused() {
    let problem = least_head(Cone::Exponential, [1.0, 1.0], 9.0);
    for config in ["long-step", "potential", "dual-scaling"] {
        assert!(schurlab::solve(&problem, &settings(config)).unwrap_err().to_string().contains("need symmetric cones"));
    }
    assert!([0.0, 1.0, -0.5, f64::NAN].into_iter().all(|alpha| Exponent::new(alpha).is_err()));
    for (n, p) in [(3, 1.0), (3, f64::INFINITY), (1, 2.0), (usize::MAX, 2.0)] {
        let mut builder = ProblemBuilder::new();
        builder.add_p_order_block(n, p);
        assert!(builder.build().is_err(), "{n} {p}");
    }
}

#[test]
#[ignore = "needs SCHURLAB_DATA"]
fn the_public_files_with_the_newer_cones_give_their_values() {
    let mut count = 0;
    for row in rows(data("INDEX.tsv")) {
        let Some(value) = row["optimum"].split(' ').next().and_then(|word| word.parse().ok()) else { continue };
        if ["nonsymmetric/", "hermitian/"].iter().any(|folder| row["path"].starts_with(folder)) {
            let summary = solve(&schurlab::read_problem(data(&row["path"])).unwrap(), "auto").summary;
            assert_eq!(summary.status, Status::Optimal, "{}", row["path"]);
            assert_near(summary.primal_objective, value, 1e-6, &row["path"]);
            count += 1;
        }
    }
    assert_eq!(count, 13);
}
