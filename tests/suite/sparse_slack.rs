//! A Z with a sparse factor, under dual scaling and from a start.

use schurlab::{Solver, Status};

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
