//! The interior-point methods: the texts' worked examples, and what the texts prove.

use schurlab::{Cone, Expression, Generator, Problem, ProblemBuilder, Status};

use crate::common::{assert_near, max_cut, problem, solve, theta, trace};

const METHODS: [&str; 6] = ["direct", "nt", "long-step", "potential", "hsd", "dual-scaling"];

/// Luenberger and Ye §6.2, Example 1: min 2x₁ + x₂ + x₃ with x₁ + x₂ + x₃ = 1.
fn first_example(cone: Cone) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(cone);
    let form = |first: f64| match cone {
        Cone::Semidefinite(_) => Expression::new().matrix(x, [[first, 0.5], [0.5, 1.0]]),
        _ => Expression::new().vector(x, [first, 1.0, 1.0]),
    };
    builder.minimize(form(2.0));
    builder.equal(form(1.0), 1.0);
    builder.build().unwrap()
}

#[test]
fn the_first_example_and_its_dual_in_three_cones() {
    for (cone, optimum) in
        [(Cone::Nonnegative(3), 1.0), (Cone::Semidefinite(2), 1.0), (Cone::SecondOrder(3), 2f64.sqrt())]
    {
        for config in METHODS.into_iter().chain(["auto", "thesis-direct", "thesis-pd"]) {
            let outcome = solve(&first_example(cone), config);
            assert!(outcome.summary.status.is_answer(), "{config}, {cone:?}: {:?}", outcome.summary);
            assert_near(outcome.summary.primal_objective, optimum, 1e-6, (config, cone));
            assert_near(outcome.solution.y()[0], optimum, 1e-6, (config, cone));
        }
    }
}

fn semidefinite<const N: usize>(objective: [[f64; N]; N], rows: &[([[f64; N]; N], f64)]) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(N));
    builder.minimize(Expression::new().matrix(x, objective));
    rows.iter().for_each(|&(a, b)| builder.equal(Expression::new().matrix(x, a), b));
    builder.build().unwrap()
}

/// §6.3, Example 1, where Farkas's lemma fails on either side, and §6.4, Example 6, with its duality gap of 2.
#[test]
fn the_pathological_examples_get_a_warning_and_no_certificate() {
    let corner = [[1.0, 0.0], [0.0, 0.0]];
    let across = [[0.0, 1.0], [1.0, 0.0]];
    let gap = semidefinite(
        [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3]],
        &[([[0.0; 3], [0.0, 1.0, 0.0], [0.0; 3]], 0.0), ([[0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 2.0]], 2.0)],
    );
    for problem in
        [semidefinite([[0.0; 2]; 2], &[(corner, 0.0), (across, 2.0)]), semidefinite(across, &[(corner, 0.0)]), gap]
    {
        for config in ["auto facial=off", "direct"] {
            let summary = solve(&problem, config).summary;
            assert!(!matches!(summary.status, Status::PrimalInfeasible | Status::DualInfeasible), "{summary:?}");
            assert!(summary.warnings.iter().any(|warning| warning.contains("duality gap")), "{config}: {summary:?}");
        }
    }
}

/// §6.4, Example 4, for the corners of an equilateral triangle: the facility is at their centre.
#[test]
fn facility_location_with_free_variables() {
    let mut builder = ProblemBuilder::new();
    let facility = builder.add_block(Cone::Free(2));
    let mut objective = Expression::new();
    for client in [[0.0, 0.0], [2.0, 0.0], [1.0, 3f64.sqrt()]] {
        let cone = builder.add_block(Cone::SecondOrder(3));
        objective = objective.element(cone, 0, 1.0);
        for (k, coordinate) in client.into_iter().enumerate() {
            builder.equal(Expression::new().element(cone, k + 1, 1.0).element(facility, k, 1.0), coordinate);
        }
    }
    builder.minimize(objective);
    let problem = builder.build().unwrap();
    for config in METHODS.into_iter().chain(["auto", "cg"]) {
        let outcome = solve(&problem, &format!("{config} tol=1e-6"));
        assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
        assert_near(outcome.summary.primal_objective, 12f64.sqrt(), 1e-5, config);
        assert_near(outcome.solution.x(facility)[1], 3f64.sqrt().recip(), 1e-2, config);
    }
}

/// Exercise 7: four sensors at unit distances from each other need three dimensions.
#[test]
fn the_tetrahedron_has_rank_three() {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(4));
    builder.minimize((0..4).fold(Expression::new(), |trace, i| trace.entry(x, i, i, 1.0)));
    for (i, j) in (0..4).flat_map(|i| (0..i).map(move |j| (i, j))) {
        builder.equal(Expression::new().entry(x, i, i, 1.0).entry(x, j, j, 1.0).entry(x, i, j, -2.0), 1.0);
    }
    assert_eq!(solve(&builder.build().unwrap(), "auto").solution.ranks(1e-5), [3]);
}

#[test]
fn every_method_works_with_every_strategy() {
    let problems = [
        theta(25, 80),
        max_cut(30, 80),
        problem(Generator::Dense { m: 20, n: 10 }),
        problem(Generator::Facility { n: 10, dimension: 2 }),
        problem(Generator::Linear { m: 20, n: 50, nonzeros: 3, band: None }),
    ];
    for (k, problem) in problems.iter().enumerate() {
        let optimum = solve(problem, "direct").summary.primal_objective;
        for (method, strategy) in METHODS.into_iter().flat_map(|m| ["cholesky", "cg", "hybrid"].map(|s| (m, s))) {
            let summary = solve(problem, &format!("{method} strategy={strategy} tol=1e-6")).summary;
            assert_eq!(summary.status, Status::Optimal, "problem {k}, {method}, {strategy}: {summary:?}");
            assert_near(summary.primal_objective, optimum, 1e-5, (k, method, strategy));
        }
    }
}

#[test]
fn auto_takes_dual_scaling_where_z_is_sparse() {
    let sparse = max_cut(300, 400);
    let (outcome, records) = trace(&sparse, "auto retries=false");
    assert!(outcome.summary.status == Status::Optimal && records[0].note.contains("dual scaling"), "{records:?}");
    assert_near(outcome.summary.primal_objective, solve(&sparse, "direct").summary.primal_objective, 1e-6, "the bound");
    assert!(!trace(&max_cut(300, 20_000), "auto max_iterations=1 retries=false").1[0].note.contains("dual scaling"));
}

#[test]
fn with_many_rows_the_infeasibility_falls_in_step_with_the_gap() {
    let least_infeasibility = |m: usize, heuristics: &str| {
        let (outcome, records) = trace(&theta(30, m), &format!("direct step.heuristics={heuristics}"));
        assert_eq!(outcome.summary.status, Status::Optimal);
        let early = records.iter().filter(|record| record.error.is_some_and(|error| error > 1e-3));
        early.map(|record| record.dinfeas).fold(f64::INFINITY, f64::min)
    };
    assert!(least_infeasibility(200, "tuned") > 1e-7);
    assert!(least_infeasibility(200, "thesis") < 1e-12 && least_infeasibility(60, "tuned") < 1e-12);
}

/// Ye's Lemma 2: with ρ ≥ √n and the step α, ψ falls by at least (√3/2)α − α²/(2(1 − α)).
#[test]
fn the_potential_falls_by_its_guaranteed_amount() {
    let alpha = 0.4;
    let guaranteed = 0.75f64.sqrt() * alpha - alpha * alpha / (2.0 * (1.0 - alpha));
    for problem in [theta(12, 25), problem(Generator::Dense { m: 10, n: 6 })] {
        for config in ["potential", "potential step.rho=0", "potential step.rho=0 step.fixed=0.4"] {
            let (outcome, records) = trace(&problem, &format!("{config} tol=1e-5 max_iterations=2000"));
            assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
            for pair in records.windows(2) {
                assert!(pair[0].potential.unwrap() - pair[1].potential.unwrap() >= guaranteed, "{config}: {pair:?}");
            }
        }
    }
}

#[test]
fn long_steps_stay_in_their_neighbourhood() {
    // For a linear program the products are recomputed here, from the iterate at which each run is cut off.
    let linear = problem(Generator::Linear { m: 10, n: 25, nonzeros: 3, band: None });
    for gamma in [0.05, 0.5] {
        let config = format!("long-step step.neighbourhood={gamma}");
        let (outcome, records) = trace(&theta(12, 25), &config);
        assert_eq!(outcome.summary.status, Status::Optimal);
        assert!(records.iter().all(|record| record.centrality.unwrap() >= gamma));
        for iterations in 1..8 {
            let solution = solve(&linear, &format!("{config} max_iterations={iterations}")).solution;
            let products: Vec<f64> = solution.x(0).iter().zip(solution.z(0)).map(|(x, z)| x * z).collect();
            let mu = products.iter().sum::<f64>() / 26.0;
            assert!(products.iter().all(|&product| product >= gamma * mu), "γ = {gamma}, iteration {iterations}");
        }
    }
}

#[test]
fn dual_scaling_takes_longer_steps_where_no_factor_centres_them() {
    let summary = solve(&max_cut(100, 300), "dual-scaling strategy=cg cg.preconditioner=face tol=1e-6").summary;
    assert!(summary.status == Status::Optimal && summary.iterations <= 24, "{summary:?}");
}

#[test]
fn the_centre_is_on_the_central_path() {
    let solution = solve(&first_example(Cone::Nonnegative(3)), "direct method=centre step.mu=0.3").solution;
    solution.x(0).iter().zip(solution.z(0)).for_each(|(x, z)| assert_near(x * z, 0.3, 1e-6, "xz"));
}

#[test]
fn limits_end_a_run_with_their_status() {
    for method in METHODS {
        for (limit, status) in [("max_iterations=3", Status::IterationLimit), ("time_limit=0", Status::TimeLimit)] {
            let summary = solve(&theta(12, 25), &format!("{method} {limit}")).summary;
            assert!(summary.status == status && summary.error().is_finite(), "{method}: {summary:?}");
        }
    }
    let beyond_rounding = solve(&theta(12, 25), "direct tol=1e-18").summary;
    assert!(!beyond_rounding.status.is_answer() && beyond_rounding.error() < 1e-9, "{beyond_rounding:?}");
}
