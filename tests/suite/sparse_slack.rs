//! A Z with a sparse factor, under dual scaling and from a start.

use schurlab::{Cone, Expression, ProblemBuilder, Solver, Status};

use crate::common::{assert_near, max_cut, settings, solve, trace};

/// The direct solve forms M from the factor alone. CG and κ(M) ask for Z⁻¹.
#[test]
fn dual_scaling_finds_the_same_path_with_and_without_the_inverse() {
    let problem = max_cut(150, 200);
    let optimum = solve(&problem, "direct").summary.primal_objective;
    let (_, dense) = trace(&problem, "dual-scaling step.eigenvalues=exact kappa=exact");
    let (_, sparse) = trace(&problem, "dual-scaling kappa=exact");
    assert_near(sparse[0].kappa.unwrap(), dense[0].kappa.unwrap(), 1e-9, "κ(M) at the start");
    for config in ["dual-scaling", "dual-scaling strategy=cg tol=1e-5"] {
        let summary = solve(&problem, config).summary;
        assert_eq!(summary.status, Status::Optimal, "{config}");
        assert_near(summary.primal_objective, optimum, 1e-4, config);
    }
}

/// The proximal method leaves entries of Z outside the pattern, which a sparse factor would ignore.
#[test]
fn a_start_is_right_whether_or_not_its_z_keeps_the_pattern() {
    let problem = max_cut(150, 200);
    let cold = solve(&problem, "direct").summary;
    for config in ["direct tol=1e-3", "proximal tol=1e-3"] {
        let rough = solve(&problem, config).solution;
        let warm = Solver::new(&settings("direct retries=false")).start(&rough).solve(&problem).unwrap().summary;
        assert_eq!(warm.status, Status::Optimal, "{config}");
        assert_near(warm.primal_objective, cold.primal_objective, 1e-6, config);
    }
}

/// Restoring a binary image: a grid whose pixels are all joined to one more vertex. X is nearly of rank one.
#[test]
fn dual_scaling_does_not_creep_along_the_boundary_of_a_grid_with_a_hub() {
    let side = 32;
    let hub = side * side;
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(hub + 1));
    let mut agreement = Expression::new();
    for pixel in 0..hub {
        let (row, col) = (pixel / side, pixel % side);
        let colour = if (row / 10 + col / 10) % 2 == 0 { 0.6 } else { -0.6 };
        agreement = agreement.entry(x, pixel, hub, colour + 0.7 * ((pixel * pixel) as f64).sin());
        for neighbour in [(col + 1 < side).then_some(pixel + 1), (row + 1 < side).then_some(pixel + side)] {
            agreement = neighbour.into_iter().fold(agreement, |sum, other| sum.entry(x, pixel, other, 0.75));
        }
    }
    builder.maximize(agreement);
    for i in 0..=hub {
        builder.equal(Expression::new().entry(x, i, i, 1.0), 1.0);
    }
    let problem = builder.build().unwrap();
    let outcome = solve(&problem, "dual-scaling tol=1e-6 retries=false");
    assert!(problem.errors(&outcome.solution).unwrap().worst() <= 1e-6);
    assert!(outcome.summary.iterations <= 14, "{:?}", outcome.summary);
}
