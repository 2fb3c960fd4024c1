//! The generators, and rounding.

use schurlab::{Generator, Status, project_rank, reduce_rank, round_binary};
use sha2::{Digest, Sha256};

use crate::common::{Folder, assert_near, fixture, max_cut, problem, solve, theta};

#[test]
fn the_pentagon_has_its_known_values() {
    let graph = Some(fixture("pentagon.col"));
    let theta = problem(Generator::Theta { n: None, m: None, graph: graph.clone(), complement: false });
    assert_near(solve(&theta, "auto").summary.primal_objective, 5f64.sqrt(), 1e-6, "theta");
    let cut = problem(Generator::MaxCut { n: None, edges: None, graph });
    let rounded = round_binary(&cut, &solve(&cut, "auto").solution, 20, 1).unwrap();
    assert_near(rounded.bound, (25.0 + 5.0 * 5f64.sqrt()) / 8.0, 1e-6, "the bound");
    let crossing = (0..5).filter(|&i| rounded.signs[i] != rounded.signs[(i + 1) % 5]).count();
    assert_eq!((rounded.value, crossing), (4.0, 4));
}

#[test]
fn random_cuts_meet_the_guarantee_of_goemans_and_williamson() {
    let cut = max_cut(40, 200);
    let rounded = round_binary(&cut, &solve(&cut, "auto").solution, 300, 1).unwrap();
    assert!(0.878 * rounded.bound <= rounded.mean && rounded.mean <= rounded.value && rounded.value <= rounded.bound);
    let other = theta(6, 5);
    assert!(round_binary(&other, &solve(&other, "auto").solution, 1, 1).is_err());
}

#[test]
fn rank_reduction_keeps_the_solution_optimal() {
    for problem in [theta(20, 4), max_cut(12, 1), problem(Generator::Blocks { m: 4, n: 12, blocks: 2 })] {
        let interior = solve(&problem, "auto").solution;
        let reduced = reduce_rank(&problem, &interior).unwrap();
        assert!(reduced.ranks(1e-12).iter().map(|r| r * (r + 1) / 2).sum::<usize>() <= problem.constraints());
        assert!(problem.errors(&reduced).unwrap().worst() < 1e-6);
    }
}

#[test]
fn projection_has_its_rank_and_is_right_on_average() {
    let solution = solve(&max_cut(10, 1), "auto").solution;
    assert_eq!(project_rank(&solution, 3, 1).unwrap().ranks(1e-10), [3]);
    let mean = (0..400).map(|seed| project_rank(&solution, 3, seed).unwrap().x(0)[0]).sum::<f64>() / 400.0;
    assert_near(mean, 1.0, 0.07, "X₀₀");
}

#[test]
fn planted_matrices_and_positions_are_recovered() {
    for generator in [
        Generator::Completion { rows: 25, cols: 30, rank: 2, m: 450 },
        Generator::Sensors { n: 12, radius: 0.9, noise: 0.0 },
    ] {
        let generated = generator.generate(1).unwrap();
        let solution = solve(&generated.problem, "auto").solution;
        let planted = generated.planted.unwrap();
        for (found, expected) in solution.x(0).iter().zip(planted.x(0)).filter(|(_, planted)| **planted != 0.0) {
            assert_near(*found, *expected, 1e-3, &generator);
        }
    }
}

#[test]
fn the_binary_relaxation_bounds_every_binary_vector() {
    let problem = problem(Generator::BinaryQuadratic { n: 6 });
    let outcome = solve(&problem, "auto");
    let rounded = round_binary(&problem, &outcome.solution, 200, 1).unwrap();
    assert_eq!((outcome.summary.status, rounded.signs.len()), (Status::Optimal, 7));
    assert!(rounded.value <= rounded.bound + 1e-6 && rounded.value > 0.6 * rounded.bound);
}

/// A stored sweep names a generated problem by its parameters alone, so these must never change.
#[test]
fn generated_problems_are_the_same_everywhere() {
    let folder = Folder::new();
    let families = std::fs::read_to_string(fixture("generated.txt")).unwrap();
    for (hash, family) in families.lines().map(|line| line.split_once(' ').unwrap()) {
        let text = folder.run(&format!("generate {family}")).ok().out;
        let found: String = Sha256::digest(&text)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(found, hash, "{family}");
        assert_ne!(text, folder.run(&format!("generate {family} --seed 2")).ok().out, "{family}");
        folder.write("problem", text);
        assert_eq!(folder.run("solve problem --json").ok().json()["status"], "optimal", "{family}");
    }
}

/// By Dorn, Gomory and Greenberg's equivalence, the least volume is the square of the least Σ length·|force|.
#[test]
fn the_lightest_truss_is_that_of_plastic_design() {
    let truss = |vibration| solve(&problem(Generator::Truss { rows: 2, cols: 2, vibration }), "auto");
    let stiff = truss(false);
    // Z's first column holds the load, which acts on the upper right node. Its best supports are the bars to both fixed nodes.
    let [sideways, down] = [stiff.solution.z(1)[3], -stiff.solution.z(1)[4]];
    assert_near(down, 1.0, 1e-6, "the load");
    let plastic = (sideways + down).abs() + 2.0 * down;
    assert_near(stiff.summary.primal_objective, plastic * plastic, 1e-6, "the volume");
    let still = truss(true).summary;
    assert!(still.status == Status::Optimal && still.primal_objective > 1.5 * plastic * plastic);
}
