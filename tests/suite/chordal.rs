//! Chordal conversion, against the same problems solved and judged whole.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use schurlab::{Cone, Expression, Generator, Problem, ProblemBuilder, ProblemFile, Solver, Status, write_problem};

use crate::common::{Folder, assert_near, data, max_cut, problem, settings, solve, trace};

fn grid(rows: usize, cols: usize) -> Problem {
    problem(Generator::Grid { rows, cols })
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Solvable,
    Infeasible,
    Unbounded,
}

/// A sparse block with lone rows, beside a dense block and a vector. Some constraints span all the cliques.
fn mixed(seed: u64, kind: Kind) -> Problem {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut builder = ProblemBuilder::new();
    let n = random.random_range(8..30);
    let [v, x, small] =
        [Cone::Nonnegative(2), Cone::Semidefinite(n), Cone::Semidefinite(2)].map(|c| builder.add_block(c));
    let mut edges = |count: usize| {
        (0..count).fold(Expression::new(), |sum, _| {
            let i = random.random_range(0..n - 3);
            sum.entry(x, i, (i + random.random_range(1..4)) % (n - 2), random.random_range(-1.0..1.0))
        })
    };
    let trace = |sum: Expression, weight| (0..n).fold(sum, |sum, i| sum.entry(x, i, i, weight));
    let weight = if matches!(kind, Kind::Unbounded) { -1.0 } else { 0.1 };
    builder.minimize(trace(edges(2 * n), weight).element(v, 0, 1.0).matrix(small, [[2.0, 1.0], [1.0, 2.0]]));
    builder.equal(edges(3).element(v, 0, 1.0).element(v, 1, -1.0).entry(small, 0, 1, 1.0), 0.5);
    builder.equal(edges(n).element(v, 0, -1.0), 0.0);
    if !matches!(kind, Kind::Unbounded) {
        builder.equal(trace(Expression::new().element(v, 1, 1.0), 1.0), 5.0);
    }
    if matches!(kind, Kind::Infeasible) {
        builder.equal(Expression::new().entry(x, 1, 2, 1.0), 3.0);
    }
    builder.build().unwrap()
}

#[test]
fn a_converted_problem_has_the_same_answer_and_passes_the_judge_of_whole_matrices() {
    let folder = Folder::new();
    let configs = ["auto", "direct", "nt", "hsd"];
    for seed in 0..24 {
        for kind in [Kind::Solvable, Kind::Infeasible, Kind::Unbounded] {
            // The same problem as a model is converted too, but judged whole throughout.
            let name = folder.path(if seed % 3 == 0 { "p.cbf" } else { "p.dat-s" });
            write_problem(&name, &mixed(seed, kind)).unwrap();
            let file = ProblemFile::read(name).unwrap();
            let problem = file.problem();
            let config = configs[seed as usize % 4];
            let whole = solve(problem, "auto chordal=off").summary;
            let (outcome, records) = trace(problem, &format!("{config} chordal=on"));
            let summary = &outcome.summary;
            let context = (seed, kind);
            assert!(records[0].note.starts_with("chordal conversion"), "{context:?}: {}", records[0].note);
            assert!(summary.status == whole.status && whole.status.is_answer(), "{context:?}: {summary:?}");
            assert!(!outcome.solution.is_partial());
            if summary.status == Status::Optimal {
                assert_near(summary.primal_objective, whole.primal_objective, 1e-6, context);
                assert_eq!(problem.flaw(&outcome.solution, 1e-7).unwrap(), None, "{context:?}");
                let errors = problem.errors(&outcome.solution).unwrap().dimacs;
                assert!(
                    errors.iter().zip(summary.dimacs).all(|(a, b)| (a - b).abs() < 1e-11),
                    "{errors:?} {summary:?}"
                );
            } else {
                assert!(problem.certified(&outcome.solution).unwrap().is_some(), "{context:?}");
            }
        }
    }
}

#[test]
fn auto_converts_where_it_predicts_a_gain_and_says_so() {
    let note =
        |problem: &Problem, config: &str| trace(problem, &format!("{config} max_iterations=1")).1[0].note.clone();
    let long = grid(3, 300);
    assert!(note(&long, "auto").starts_with("chordal conversion to"));
    assert!(note(&grid(14, 14), "auto").starts_with("no chordal conversion: an iteration is predicted"));
    for config in ["direct", "cg", "auto chordal=off", "auto kappa=estimate"] {
        assert!(!note(&long, config).contains("chordal"), "{config}");
    }
}

#[test]
fn a_converted_run_that_stops_short_goes_on_whole() {
    let (outcome, records) = trace(&grid(2, 250), "auto tol=1e-15 max_iterations=60");
    assert!(records.iter().any(|record| record.note.contains("going on without conversion")));
    assert!(outcome.summary.dimacs.iter().all(|error| error.abs() < 1e-9));
}

#[test]
fn a_whole_start_is_taken_to_the_cliques() {
    let cut = max_cut(60, 80);
    let rough = solve(&cut, "auto tol=1e-4").solution;
    let warm = Solver::new(&settings("direct chordal=on")).start(&rough).solve(&cut).unwrap().summary;
    let cold = solve(&cut, "direct chordal=on").summary;
    assert!(warm.status == Status::Optimal && warm.iterations < cold.iterations, "{warm:?} {cold:?}");
}

#[test]
fn thousands_of_dense_blocks_give_the_same_bits_on_any_number_of_threads() {
    let blocks = problem(Generator::Blocks { m: 12, n: 8000, blocks: 2000 });
    let [one, three] = [1, 3].map(|threads| solve(&blocks, &format!("nt threads={threads}")));
    assert!(one.summary.status == Status::Optimal && one.solution == three.solution);
}

#[test]
fn many_blocks_give_the_same_bits_on_any_number_of_threads() {
    let long = grid(4, 500);
    let [one, three] = [1, 3].map(|threads| trace(&long, &format!("auto max_iterations=4 threads={threads}")));
    assert!(one.1[0].schur_order > Some(2000));
    assert_eq!(one.0.solution.y(), three.0.solution.y());
}

/// Some cut of a path holds exactly its edges of weight 1, and attains the bound.
#[test]
fn a_partial_solution_is_written_checked_resumed_and_rounded() {
    let folder = Folder::new();
    folder.run("generate grid --rows 1 --cols 12000 -o p").ok();
    let is_positive_edge = |line: &&str| {
        let words: Vec<&str> = line.split(' ').collect();
        words.len() == 5 && words[0] == "0" && words[2] != words[3] && words[4].starts_with('-')
    };
    let optimum = folder.read("p").lines().filter(is_positive_edge).count() as f64;
    let run = |command: &str| folder.shell(&format!("ulimit -v 1000000; schurlab {command} --json"));
    for command in ["solve p --threads 1 --solution s", "check p s", "solve p --threads 1 --start s"] {
        assert_near(run(command).ok().json()["primal_objective"].as_f64().unwrap(), optimum, 1e-6, command);
    }
    assert!(folder.read("s").starts_with("* partial X"));
    let cut = run("round binary p s --trials 5").json()["value"].as_f64().unwrap();
    assert!(cut <= optimum && cut >= optimum - 30.0, "{cut} of {optimum}");
}

#[test]
fn a_partial_solution_gives_its_entries_and_a_completion() {
    let ladder = grid(2, 2501);
    let solution = solve(&ladder, "auto").solution;
    assert!(solution.is_partial() && ladder.flaw(&solution, 1e-7).unwrap().is_none());
    let entries = solution.x_entries(0);
    let x = solution.x(0);
    let n = 5002;
    assert!(entries.len() < 30 * n && entries.iter().all(|&(i, j, value)| x[i + n * j] == value));
    assert!(x.iter().all(|value| value.abs() <= 1.0 + 1e-6));
    assert!(solution.z_entries(0).iter().all(|&(i, j, value)| i - j <= 2 || value.abs() < 1e-7));
}

/// max 2(X₁₂ + X₂₃ + X₃₄) with a unit diagonal is 6, at X = 1 and y = (1, 2, 2, 1).
#[test]
fn check_judges_a_partial_file_clique_by_clique() {
    let folder = Folder::new();
    let diagonal: String = (1..=4).map(|i| format!("{i} 1 {i} {i} 1\n")).collect();
    folder.write("p", format!("4\n1\n4\n1 1 1 1\n0 1 1 2 1\n0 1 2 3 1\n0 1 3 4 1\n{diagonal}"));
    let check = |mark: &str, y: [f64; 4], x: &[(usize, usize, f64)]| {
        let of_diagonal = (1..=4).map(|i| format!("1 1 {i} {i} {}\n2 1 {i} {i} 1\n", y[i - 1]));
        let of_z = (1..4).map(|i| format!("1 1 {i} {} -1\n", i + 1));
        let entries: String =
            of_diagonal.chain(of_z).chain(x.iter().map(|(i, j, v)| format!("2 1 {i} {j} {v}\n"))).collect();
        folder.write("s", format!("{mark}{}\n{entries}", y.map(|y| y.to_string()).join(" ")));
        folder.run("check p s --json")
    };
    let mark = "* partial X\n";
    let y = [1.0, 2.0, 2.0, 1.0];
    let path = [(1, 2, 1.0), (2, 3, 1.0), (3, 4, 1.0)];
    assert_eq!(check(mark, y, &path).json()["status"], "optimal");
    // Without the mark the other entries are zeros, and X is indefinite.
    assert_eq!(check("", y, &path).json()["status"], "inaccurate");

    let beyond = check(mark, y, &[(1, 2, 1.5), (2, 3, 1.0), (3, 4, 0.5)]).json();
    assert_eq!(beyond["status"], "inaccurate");
    assert_near(beyond["dimacs"][1].as_f64().unwrap(), 0.25, 1e-12, "the violation of the first clique");
    let [partial, whole] = [mark, ""].map(|mark| check(mark, [0.5, 2.0, 2.0, 1.5], &path).json());
    assert_eq!(partial["status"], "inaccurate");
    assert_near(partial["dimacs"][3].as_f64().unwrap(), whole["dimacs"][3].as_f64().unwrap(), 1e-4, "λmin(Z)");

    check(mark, y, &path[..2]).refused(&["s, line 1", "block 1", "cut short"]);
    check(mark, y, &[&path[..], &[(1, 4, 1.0)]].concat()).refused(&["s, line 1", "not chordal"]);
}

/// Minimum degree fills the M of buck5's cliques with 2.9e7 entries. Even as a band it costs too much to gain, since two
/// blocks share its fronts. The cliques of trto4 stop just short of the tolerance.
#[test]
#[ignore = "needs the public data"]
fn structures_get_a_banded_m_and_resume_from_their_y() {
    let read = |path: &str| schurlab::read_problem(data(path)).unwrap();
    let buck5 = read("large-extra/buck5.dat-s.gz");
    assert!(trace(&buck5, "auto max_iterations=1").1[0].note.starts_with("no chordal conversion"));
    let (_, records) = trace(&buck5, "auto chordal=on max_iterations=1");
    assert!(records[0].factor_entries.is_some_and(|entries| entries < 15_000_000), "{records:?}");
    assert!(records[0].residual_corrector.is_some_and(|residual| residual < 1e-6), "{records:?}");

    let summary = solve(&read("large/trto4.dat-s.gz"), "auto tol=1e-6").summary;
    assert!(summary.status == Status::Optimal && summary.error() <= 1e-6, "{summary:?}");
    assert!(summary.attempts.iter().skip(1).all(|attempt| attempt.iterations <= 12), "{summary:?}");
}
