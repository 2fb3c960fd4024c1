//! Reduction by symmetry: planted groups of each type, near-symmetries, and the other cones.

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use schurlab::{BlockId, Cone, Expression, Outcome, Problem, ProblemBuilder, Status, read_problem};

use crate::common::{assert_near, data, solve, theta};

type Permutation = Vec<usize>;
type Matrix = Vec<Vec<f64>>;

/// All elements of the group that these generate.
fn group(generators: &[&[usize]]) -> Vec<Permutation> {
    let mut elements: Vec<Permutation> = vec![(0..generators[0].len()).collect()];
    let mut next = 0;
    while next < elements.len() {
        for generator in generators {
            let product: Permutation = elements[next].iter().map(|&i| generator[i]).collect();
            elements.extend((!elements.contains(&product)).then_some(product));
        }
        next += 1;
    }
    elements
}

/// Groups whose action has parts of real, complex and quaternion type, with the largest part that three orbits give.
fn groups() -> [(Vec<Permutation>, usize); 3] {
    let symmetric = group(&[&[1, 0, 2, 3], &[1, 2, 3, 0]]);
    let cyclic = group(&[&[1, 2, 3, 4, 0]]);
    let quaternion = group(&[&[2, 3, 1, 0, 6, 7, 5, 4], &[4, 5, 7, 6, 1, 0, 2, 3]]);
    assert_eq!([symmetric.len(), cyclic.len(), quaternion.len()], [24, 5, 8]);
    [(symmetric, 3), (cyclic, 6), (quaternion, 12)]
}

/// The same group on three orbits, whose indices are shuffled.
fn on_three_orbits(group: &[Permutation], random: &mut ChaCha8Rng) -> Vec<Permutation> {
    let degree = group[0].len();
    let mut names: Vec<usize> = (0..3 * degree).collect();
    names.shuffle(random);
    let act = |element: &Permutation| {
        let mut image = vec![0; names.len()];
        (0..names.len()).for_each(|i| image[names[i]] = names[i / degree * degree + element[i % degree]]);
        image
    };
    group.iter().map(act).collect()
}

fn integers(n: usize, random: &mut ChaCha8Rng) -> Matrix {
    (0..n).map(|_| (0..n).map(|_| f64::from(random.random_range(-4..=4))).collect()).collect()
}

fn moved(matrix: &Matrix, by: &Permutation) -> Matrix {
    by.iter().map(|&i| by.iter().map(|&j| matrix[i][j]).collect()).collect()
}

fn add_matrix(sum: Expression, block: BlockId, cone: Cone, matrix: &Matrix) -> Expression {
    let entries = (0..matrix.len()).flat_map(|i| (0..matrix.len()).map(move |j| (i, j)));
    entries.fold(sum, |sum, (i, j)| match cone {
        Cone::Hermitian(_) if i != j => sum.entry(block, i, j, matrix[i][j]).imaginary(block, i, j, matrix[i][j]),
        _ => sum.entry(block, i, j, matrix[i][j]),
    })
}

/// min C•X with trace 1, a linear variable for each index, and two orbits of inequalities. `flaw` is added to one cost.
fn planted(group: &[Permutation], cone: fn(usize) -> Cone, flaw: f64, random: &mut ChaCha8Rng) -> Problem {
    let n = group[0].len();
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(cone(n));
    let linear = builder.add_block(Cone::Nonnegative(n));
    let cost = integers(n, random);
    let objective = group.iter().fold(Expression::new(), |sum, g| add_matrix(sum, x, cone(n), &moved(&cost, g)));
    let flaws = (0..n).fold(objective, |sum, i| sum.entry(x, i, i, flaw * i as f64));
    builder.minimize(flaws.vector(linear, vec![1.0; n]));
    builder.equal((0..n).fold(Expression::new(), |sum, i| sum.entry(x, i, i, 1.0)), 1.0);
    for _ in 0..2 {
        let matrix = integers(n, random);
        let helper = random.random_range(0..n);
        for element in group {
            let index = element.iter().position(|&i| i == helper).unwrap();
            let row = add_matrix(Expression::new(), x, cone(n), &moved(&matrix, element));
            builder.at_most(row.element(linear, index, -1.0), -1.0);
        }
    }
    builder.build().unwrap()
}

/// Solves with and without the reduction. The first attempt must suffice, and give what the given problem does.
#[track_caller]
fn reduced(problem: &Problem) -> Outcome {
    let plain = solve(problem, "auto symmetry=off").summary;
    let outcome = solve(problem, "auto symmetry=on");
    let summary = &outcome.summary;
    assert!(summary.status.is_answer() && summary.status == plain.status, "{summary:?} for {plain:?}");
    assert!(summary.attempts.iter().all(|attempt| attempt.problem == summary.attempts[0].problem), "{summary:?}");
    if summary.status == Status::Optimal {
        assert_near(summary.primal_objective, plain.primal_objective, 1e-6, summary);
        assert_eq!(problem.flaw(&outcome.solution, 1e-7).unwrap(), None);
    } else {
        assert!(problem.certified(&outcome.solution).unwrap().is_some());
    }
    outcome
}

#[track_caller]
fn assert_says(outcome: &Outcome, words: &str) {
    let reason = &outcome.summary.attempts[0].reason;
    assert!(reason.contains(words), "{words:?} is not in {reason:?}");
}

#[test]
fn a_planted_group_of_each_type_is_folded_to_its_parts() {
    for seed in 0..3 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for (group, largest) in groups() {
            let action = on_three_orbits(&group, &mut random);
            let outcome = reduced(&planted(&action, Cone::Semidefinite, 0.0, &mut random));
            let m = 1 + 2 * group.len();
            let n = action[0].len();
            assert_says(&outcome, &format!("m from {m} to 3, and the largest block from {n} to {largest},"));
        }
    }
}

#[test]
fn a_hermitian_block_is_folded() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let action = on_three_orbits(&groups()[1].0, &mut random);
    assert_says(&reduced(&planted(&action, Cone::Hermitian, 0.0, &mut random)), "m from 11 to 3");
}

#[test]
fn a_near_symmetry_is_not_folded() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for (group, _) in groups() {
        let action = on_three_orbits(&group, &mut random);
        let outcome = reduced(&planted(&action, Cone::Semidefinite, 1e-11, &mut random));
        // Linear variables that stand in no constraint are still equal.
        let m = 1 + 2 * group.len();
        let n = action[0].len();
        if !outcome.summary.attempts[0].reason.contains("no symmetry was found") {
            assert_says(&outcome, &format!("m from {m} to {m}, and the largest block from {n} to {n},"));
        }
    }
}

/// Three equal blocks whose traces sum to `total`, beside a second-order and an exponential cone.
fn equal_blocks(total: f64) -> Problem {
    let cost = integers(4, &mut ChaCha8Rng::seed_from_u64(1));
    let mut builder = ProblemBuilder::new();
    let ball = builder.add_block(Cone::SecondOrder(3));
    let exponential = builder.add_block(Cone::Exponential);
    let mut objective = Expression::new().vector(ball, [1.0, 0.0, 0.5]).element(exponential, 0, 1.0);
    let mut traces = Expression::new().element(ball, 0, 1.0);
    for _ in 0..3 {
        let x = builder.add_block(Cone::Semidefinite(4));
        objective = objective.matrix(x, &cost);
        traces = (0..4).fold(traces, |sum, i| sum.entry(x, i, i, 1.0));
        builder.equal(Expression::new().entry(x, 0, 1, 1.0).element(ball, 1, 1.0), 0.25);
    }
    builder.minimize(objective);
    builder.equal(traces, total);
    builder.equal(Expression::new().element(exponential, 1, 1.0), 1.0);
    builder.equal(Expression::new().element(exponential, 2, 1.0).element(ball, 2, 1.0), 0.0);
    builder.build().unwrap()
}

#[test]
fn equal_blocks_become_one_and_other_cones_pass_through() {
    assert_says(&reduced(&equal_blocks(5.0)), "m from 6 to 4");
}

#[test]
fn a_certificate_comes_back() {
    let outcome = reduced(&equal_blocks(-1.0));
    assert_eq!(outcome.summary.status, Status::PrimalInfeasible);
    assert_says(&outcome, "m from 6 to 4");
}

/// The least t such that x⁴ − 3x² + t is a sum of squares, which is 9/4. Its odd coefficients are zero.
#[test]
fn the_closure_finds_a_sign_symmetry() {
    for cone in [Cone::Semidefinite(3), Cone::Hermitian(3)] {
        let mut builder = ProblemBuilder::new();
        let gram = builder.add_block(cone);
        builder.minimize(Expression::new().entry(gram, 0, 0, 1.0));
        for (degree, coefficient) in [(1, 0.0), (2, -3.0), (3, 0.0), (4, 1.0)] {
            let pairs = (0..3usize).filter(|&i| i <= degree && degree - i < 3);
            builder.equal(pairs.fold(Expression::new(), |sum, i| sum.entry(gram, i, degree - i, 1.0)), coefficient);
        }
        let outcome = reduced(&builder.build().unwrap());
        assert_says(&outcome, "m from 4 to 2, and the largest block from 3 to 2, by the block closure");
        assert_near(outcome.summary.primal_objective, 2.25, 1e-6, cone);
    }
}

#[test]
fn a_random_problem_is_left_alone() {
    assert_says(&reduced(&theta(20, 60)), "no symmetry was found");
}

#[test]
#[ignore = "needs the public data"]
fn auto_reduces_the_symmetric_public_problems_and_a_study_does_not() {
    for (name, m) in [("neu3", 418), ("neu1", 113), ("copo23", 133), ("hamming_9_5_6", 2)] {
        let problem = read_problem(data(&format!("large/{name}.dat-s.gz"))).unwrap();
        let outcome = solve(&problem, "auto facial=off");
        assert_says(&outcome, &format!(" to {m},"));
        assert!(
            outcome.summary.status == Status::Optimal && problem.errors(&outcome.solution).unwrap().worst() <= 1e-7
        );
    }
    let problem = read_problem(data("large/copo23.dat-s.gz")).unwrap();
    let studied = solve(&problem, "cg max_iterations=1").summary;
    assert_eq!(studied.attempts[0].problem, "the problem as given");
}

/// Max-cut on the points and the pairs of a set of 16, with weights by how two of them meet. Its seven colours are few
/// enough for the parts to be found in a small invariant space.
#[test]
fn a_large_block_with_few_colours_is_folded_to_its_parts() {
    let pairs = (0..16).flat_map(|a| (0..a).map(move |b| 1u32 << a | 1 << b));
    let mut subsets: Vec<u32> = (0..16).map(|a| 1 << a).chain(pairs).collect();
    subsets.shuffle(&mut ChaCha8Rng::seed_from_u64(0));
    let weight = |a: u32, b: u32| f64::from(7 * (a & b).count_ones() + a.count_ones() * b.count_ones()).sin();
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(subsets.len()));
    let weights: Matrix = subsets.iter().map(|&a| subsets.iter().map(|&b| weight(a, b)).collect()).collect();
    builder.minimize(Expression::new().matrix(x, &weights));
    (0..subsets.len()).for_each(|i| builder.equal(Expression::new().entry(x, i, i, 1.0), 1.0));
    assert_says(&reduced(&builder.build().unwrap()), "m from 136 to 2, and the largest block from 136 to 2,");
}
