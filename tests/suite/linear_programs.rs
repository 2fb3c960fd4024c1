//! The simplex methods and crossover.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use schurlab::{Cone, Expression, Generator, Problem, ProblemBuilder, Status};

use crate::common::{assert_near, settings, solve, theta};

pub const TO_A_VERTEX: [&str; 3] = ["primal-simplex", "dual-simplex", "auto crossover=true"];

#[test]
fn planted_vertices_are_found() {
    for seed in 0..12 {
        let m = 10 + 15 * seed as usize;
        let generated = Generator::Linear { m, n: 2 * m, nonzeros: 4, band: None }.generate(seed).unwrap();
        for config in TO_A_VERTEX {
            let outcome = solve(&generated.problem, config);
            assert_eq!(outcome.summary.status, Status::Optimal, "{config}, seed {seed}");
            assert_near(outcome.summary.primal_objective, generated.optimum.unwrap(), 1e-10, (config, seed));
        }
    }
}

/// With so few positive variables, no feasible x is interior, and y may drift far away.
#[test]
fn a_program_without_an_interior_takes_few_iterations() {
    let generated = Generator::Linear { m: 600, n: 1200, nonzeros: 3, band: None }.generate(3).unwrap();
    let summary = solve(&generated.problem, "auto").summary;
    assert!(summary.status == Status::Optimal && summary.iterations < 20, "{summary:?}");
    assert_near(summary.primal_objective, generated.optimum.unwrap(), 1e-6, "the optimum");
}

fn inequalities(cost: &[f64], rows: &[(&[f64], f64)]) -> Problem {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(cost.len()));
    builder.minimize(Expression::new().vector(x, cost));
    rows.iter().for_each(|&(a, b)| builder.at_most(Expression::new().vector(x, a), b));
    builder.build().unwrap()
}

#[test]
fn beales_example_does_not_cycle() {
    let rows: [(&[f64], f64); 3] =
        [(&[0.25, -60.0, -0.04, 9.0], 0.0), (&[0.5, -90.0, -0.02, 3.0], 0.0), (&[0.0, 0.0, 1.0, 0.0], 1.0)];
    for config in TO_A_VERTEX {
        let summary = solve(&inequalities(&[-0.75, 150.0, -0.02, 6.0], &rows), config).summary;
        assert_near(summary.primal_objective, -0.05, 1e-12, config);
    }
}

#[test]
fn crossover_leaves_the_middle_of_an_optimal_face() {
    let problem = inequalities(&[-1.0; 4], &[(&[1.0; 4], 1.0)]);
    let support = |config| solve(&problem, config).solution.x(0).iter().filter(|&&x| x != 0.0).count();
    assert_eq!((support("auto"), support("auto crossover=true")), (4, 1));
}

/// Small integer data are degenerate, infeasible and unbounded by turns. Each answer is checked by its own proof.
#[test]
fn every_small_program_ends_with_a_proof() {
    let mut statuses = Vec::new();
    for seed in 0..300 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Nonnegative(5));
        let free = builder.add_block(Cone::Free(1));
        let mut draw = || f64::from(random.random_range(-2..=2));
        let mut row = || (Expression::new().vector(x, [(); 5].map(|()| draw())).element(free, 0, draw()), draw());
        builder.minimize(row().0);
        for k in 0..2 + seed % 5 {
            let (expression, rhs) = row();
            if k % 3 == 0 { builder.equal(expression, rhs) } else { builder.at_most(expression, rhs) }
        }
        (0..seed as usize % 4).for_each(|j| builder.at_most(Expression::new().element(x, j, 1.0), 1.0));
        let problem = builder.build().unwrap();
        for config in TO_A_VERTEX {
            let outcome = solve(&problem, config);
            let status = outcome.summary.status;
            if status == Status::Optimal {
                assert!(problem.errors(&outcome.solution).unwrap().worst() < 1e-10, "{config}, seed {seed}");
            } else {
                let proved = problem.certified(&outcome.solution).unwrap().map(Status::from);
                assert_eq!(proved, Some(status), "{config}, seed {seed}: {:?}", outcome.summary);
            }
            statuses.push(status);
        }
    }
    assert!([Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible].iter().all(|s| statuses.contains(s)));
}

#[test]
fn other_cones_are_refused() {
    for config in TO_A_VERTEX {
        let refusal = schurlab::solve(&theta(5, 4), &settings(config)).unwrap_err();
        assert!(refusal.to_string().contains("for linear programs"), "{refusal}");
    }
}
