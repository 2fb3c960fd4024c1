//! Hermitian blocks.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use schurlab::{BlockId, Cone, Expression, Problem, ProblemBuilder, ProblemFile, Status, write_problem};

use crate::common::{Folder, assert_near, distance, fixture, solve, trace};

/// X = vv* is the only solution: it is fixed at about half of its real and imaginary parts, and Z = I − vv*/‖v‖².
fn planted(n: usize) -> (Problem, BlockId, [Vec<f64>; 2]) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut builder = ProblemBuilder::new();
    let v: Vec<[f64; 2]> = (0..n).map(|_| [0; 2].map(|_| random.random_range(-1.0..1.0))).collect();
    let places = || (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
    let re: Vec<f64> = places().map(|(i, j)| v[i][0] * v[j][0] + v[i][1] * v[j][1]).collect();
    let im: Vec<f64> = places().map(|(i, j)| v[i][1] * v[j][0] - v[i][0] * v[j][1]).collect();
    let x = builder.add_block(Cone::Hermitian(n));
    let trace = re.iter().step_by(n + 1).sum::<f64>();
    let mut objective = Expression::new();
    for (k, (i, j)) in places().enumerate() {
        objective = objective.entry(x, i, j, f64::from(i == j) - re[k] / trace).imaginary(x, i, j, -im[k] / trace);
        if i >= j && random.random_bool(0.6) {
            builder.equal(Expression::new().entry(x, i, j, 1.0), re[k]);
        }
        if i < j && random.random_bool(0.6) {
            builder.equal(Expression::new().imaginary(x, i, j, 1.0), im[k]);
        }
    }
    builder.minimize(objective);
    (builder.build().unwrap(), x, [re, im])
}

#[test]
fn every_method_and_strategy_finds_a_planted_matrix() {
    let (problem, x, [re, im]) = planted(7);
    let configs = "auto direct nt aho gt hsd long-step potential dual-scaling proximal cg hybrid deflated augmented well-conditioned";
    for config in configs.split(' ') {
        let outcome = solve(&problem, config);
        assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
        let found = outcome.solution.x_complex(x);
        assert!(distance(&found.re, &re) + distance(&found.im, &im) < 1e-3, "{config}");
    }
}

#[test]
fn the_spectral_preconditioners_do_what_they_do_on_the_real_form() {
    let folder = Folder::new();
    let (problem, ..) = planted(20);
    write_problem(folder.path("real.cbf"), &problem).unwrap();
    let real = schurlab::read_problem(folder.path("real.cbf")).unwrap();
    assert_eq!(real.cones(), [Cone::Semidefinite(40)]);
    // The order limit must not bind, or the Hermitian form would afford a higher rank.
    for name in ["face", "low-rank-flat"] {
        let [own, other] = [&problem, &real]
            .map(|problem| trace(problem, &format!("cg max_iterations=7 cg.order_limit=9 cg.preconditioner={name}")));
        assert!(own.0.summary.error() < 1e-2, "{name}");
        let steps = [&own, &other].map(|run| run.0.summary.cg_iterations as f64);
        assert!(steps[0] < 1.1 * steps[1], "{name}: {steps:?}");
        let bytes = [own, other].map(|run| run.1.last().unwrap().preconditioner_bytes.unwrap());
        assert!(bytes[0] < bytes[1], "{name}: {bytes:?}");
    }
}

#[test]
fn files_hold_complex_problems_and_solutions() {
    let folder = Folder::new();
    let file = ProblemFile::read(fixture("complex.dat-c")).unwrap();
    assert_eq!(file.problem().cones(), [Cone::Hermitian(2), Cone::Semidefinite(2), Cone::Nonnegative(1)]);
    write_problem(folder.path("p.dat-c"), file.problem()).unwrap();
    assert_eq!(&schurlab::read_problem(folder.path("p.dat-c")).unwrap(), file.problem());

    // The largest eigenvalue of [1, 3 + 4i; 3 − 4i, 1] is 6, and its projector has (3 + 4i)/10 at (1, 2).
    let found = folder.run("solve p.dat-c --json --solution x.sol").ok().json();
    assert_near(found["primal_objective"].as_f64().unwrap(), 6.0, 1e-6, "the optimum");
    let solution = file.read_start(folder.path("x.sol")).unwrap();
    let x = solution.x_complex(0);
    let z = solution.z_complex(0);
    assert!(distance(&[x.re[2], x.im[2], z.re[2], z.im[2]], &[0.3, 0.4, -3.0, -4.0]) < 1e-5, "{x:?} {z:?}");
    folder.run("check p.dat-c x.sol").ok();
    folder.write("conjugate.dat-c", folder.read("p.dat-c").replace("3+4j", "3-4j").replace("3.0+4.0j", "3-4j"));
    assert_ne!(folder.run("check conjugate.dat-c x.sol").code, Some(0));
}

#[test]
fn an_imaginary_part_can_make_a_problem_infeasible() {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Hermitian(2));
    builder.equal(Expression::new().entry(x, 0, 0, 1.0).entry(x, 1, 1, 1.0), 2.0);
    builder.equal(Expression::new().entry(x, 0, 1, 1.0), 0.8);
    builder.equal(Expression::new().imaginary(x, 0, 1, 1.0), 0.7);
    let folder = Folder::new();
    let file = ProblemFile::from(builder.build().unwrap());
    let outcome = solve(file.problem(), "auto");
    assert_eq!(outcome.summary.status, Status::PrimalInfeasible);
    file.write_solution(folder.path("ray"), &outcome.solution).unwrap();
    assert!(file.problem().certified(&file.read_solution(folder.path("ray")).unwrap()).unwrap().is_some());
}

#[test]
fn bad_complex_entries_are_refused() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(fixture("complex.dat-c")).unwrap();
    for (line, cause) in [
        ("1 1 1 1 1+2j", "diagonal"),
        ("0 1 2 1 3+4j", "gave it as"),
        ("1 1 1 2 1 + 2j", "no space"),
        ("1 1 1 2 1+xj", "imaginary part"),
        ("1 1 1 3 1j", "column"),
    ] {
        folder.write("bad.dat-c", format!("{text}{line}\n"));
        folder.run("solve bad.dat-c").refused(&["bad.dat-c", "15", cause]);
    }
}
