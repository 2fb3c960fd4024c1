//! Problems whose constraints fix the diagonal of X, by a factor of low rank and by what follows it in the plan.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use schurlab::{Cone, Equation, Expression, Generator, Observer, Problem, ProblemBuilder, Solver, Status, Summary};

use crate::common::{Folder, assert_near, max_cut, problem, settings, solve, theta, trace};

/// What is asked beside a unit diagonal.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Plain,
    /// X_ii ≤ 1, by slacks.
    Bounded,
    /// The diagonal sums to 1 in groups of three.
    Grouped,
    /// aᵀXa = 0, where a is 1 but for this first entry.
    Balanced(f64),
}

/// A random sparse objective. Rows and variables are in units that differ by up to `spread` decades.
fn random_problem(seed: u64, n: usize, kind: Kind, spread: f64) -> Problem {
    let mut graph = ChaCha8Rng::seed_from_u64(seed);
    let mut of_units = ChaCha8Rng::seed_from_u64(seed + 1);
    let mut unit = || 10f64.powf(spread * (of_units.random::<f64>() - 0.5));
    let units: Vec<f64> = (0..n).map(|_| unit()).collect();
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n));
    let add = |sum: Expression, i: usize, j: usize, value: f64| sum.entry(x, i, j, value * units[i] * units[j]);

    let mut objective = Expression::new();
    for _ in 0..4 * n {
        objective = add(objective, graph.random_range(0..n), graph.random_range(0..n), graph.random_range(-1.0..1.0));
    }
    builder.minimize(objective);
    let rows: Vec<usize> = (0..n).collect();
    for group in rows.chunks(if kind == Kind::Grouped { 3 } else { 1 }) {
        let size = unit();
        let sum = group.iter().fold(Expression::new(), |sum, &i| add(sum, i, i, size));
        if kind == Kind::Bounded { builder.at_most(sum, size) } else { builder.equal(sum, size) }
    }
    if let Kind::Balanced(first) = kind {
        let a = |i: usize| if i == 0 { first } else { 1.0 } * units[i];
        builder
            .equal(Expression::new().matrix(x, (0..n).map(|i| (0..n).map(|j| a(i) * a(j)).collect::<Vec<_>>())), 0.0);
    }
    builder.build().unwrap()
}

fn methods(summary: &Summary) -> Vec<&str> {
    summary.attempts.iter().map(|attempt| attempt.method.as_str()).collect()
}

#[test]
fn every_kind_has_the_optimum_of_the_direct_solve_in_any_units() {
    for kind in [Kind::Plain, Kind::Bounded, Kind::Grouped, Kind::Balanced(1.0), Kind::Balanced(-7.5)] {
        for (seed, n) in [(1, 12), (3, 30), (5, 70)] {
            let optimum = solve(&random_problem(seed, n, kind, 0.0), "direct tol=1e-6").summary.primal_objective;
            for spread in [0.0, 3.0] {
                let problem = random_problem(seed, n, kind, spread);
                let outcome = solve(&problem, "burer-monteiro tol=1e-6");
                assert_eq!(outcome.summary.status, Status::Optimal, "{kind:?} {n} {spread}: {:?}", outcome.summary);
                assert!(problem.errors(&outcome.solution).unwrap().worst() <= 1e-6, "{kind:?} {n} {spread}");
                assert_near(outcome.summary.primal_objective, optimum, 1e-5, (kind, n, spread));
            }
        }
    }
}

/// The solution of this graph has a rank above the first factor's.
#[test]
fn the_factor_grows_and_every_record_brackets_the_optimum() {
    let problem = max_cut(400, 8000);
    let optimum = solve(&problem, "direct").summary.primal_objective;
    let (outcome, records) = trace(&problem, "auto");
    assert_eq!(methods(&outcome.summary), ["burer-monteiro"]);
    assert_near(outcome.summary.primal_objective, optimum, 1e-6, "the bound");
    assert_eq!([&records[0].strategy, &records[records.len() - 1].strategy], ["rank 8", "rank 16"]);
    for record in records {
        assert!(record.primal_objective.unwrap() <= optimum * (1.0 + 1e-6), "{record:?}");
        assert!(record.dual_objective.unwrap() >= optimum * (1.0 - 1e-6), "{record:?}");
    }
}

/// Two cliques and one edge between them: the relaxation is tight, and its X has rank one.
#[test]
fn a_planted_bisection_is_found_where_the_manifold_is_singular() {
    let n = 40;
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n));
    let is_edge = |i: usize, j: usize| i != j && (i % 2 == j % 2 || i + j == 1);
    let degree = |i: usize| (0..n).filter(|&j| is_edge(i, j)).count() as f64;
    let laplacian = |i: usize, j: usize| if i == j { degree(i) } else { -f64::from(is_edge(i, j)) };
    builder.minimize(
        Expression::new().matrix(x, (0..n).map(|i| (0..n).map(|j| laplacian(i, j) / 4.0).collect::<Vec<_>>())),
    );
    (0..n).for_each(|i| builder.equal(Expression::new().entry(x, i, i, 1.0), 1.0));
    builder.equal(Expression::new().matrix(x, vec![vec![1.0; n]; n]), 0.0);
    let summary = solve(&builder.build().unwrap(), "burer-monteiro tol=1e-6").summary;
    assert_eq!(summary.status, Status::Optimal, "{summary:?}");
    assert_near(summary.primal_objective, 1.0, 1e-5, "the one edge that is cut");
}

#[test]
fn a_balance_that_no_x_meets_gets_its_certificate() {
    let problem = random_problem(1, 70, Kind::Balanced(500.0), 0.0);
    assert_eq!(solve(&problem, "auto").summary.status, Status::PrimalInfeasible);
    let refusal = schurlab::solve(&problem, &settings("burer-monteiro")).unwrap_err().to_string();
    assert!(refusal.contains("found no V"), "{refusal}");
}

#[test]
fn another_kind_of_problem_is_refused_with_the_reason() {
    let refusal = schurlab::solve(&theta(10, 20), &settings("burer-monteiro")).unwrap_err().to_string();
    assert!(refusal.contains("each diagonal entry in one constraint"), "{refusal}");
}

#[test]
fn a_trial_that_stops_short_is_followed_by_a_method_with_m() {
    let summary = solve(&max_cut(100, 2000), "auto tol=1e-30 max_iterations=60").summary;
    assert_eq!(methods(&summary)[..3], ["burer-monteiro", "dual-scaling", "predictor-corrector"]);
    assert!(summary.error() < 1e-10, "{summary:?}");
}

/// On a long and narrow grid CG takes more steps than the trial may.
#[test]
fn a_slow_trial_hands_its_y_to_dual_scaling() {
    let ladder = problem(Generator::Grid { rows: 3, cols: 100 });
    let summary = solve(&ladder, "auto chordal=off symmetry=off tol=1e-8").summary;
    let cold = solve(&ladder, "dual-scaling tol=1e-8").summary;
    assert_eq!(methods(&summary), ["burer-monteiro", "dual-scaling"]);
    assert!(summary.status == Status::Optimal && summary.attempts[1].iterations < cold.iterations, "{summary:?}");
    assert_near(summary.primal_objective, cold.primal_objective, 1e-7, "the bound");
}

#[derive(Default)]
struct Equations(usize);

impl Observer for Equations {
    fn equation(&mut self, _: &Equation) {
        self.0 += 1;
    }
}

#[test]
fn whoever_looks_at_m_or_tunes_the_path_gets_a_method_with_m() {
    let problem = max_cut(100, 2000);
    for change in ["kappa=exact", "direction=nt", "strategy=cholesky", "precision=double", "retries=false"] {
        assert_eq!(methods(&solve(&problem, &format!("auto {change}")).summary), ["predictor-corrector"], "{change}");
    }
    let mut seen = Equations::default();
    let summary = Solver::new(&settings("auto")).observer(&mut seen).solve(&problem).unwrap().summary;
    assert!(seen.0 > 0 && seen.0 == summary.iterations);

    let folder = Folder::new();
    folder.run("generate max-cut -n 100 --edges 2000 -o p").ok();
    assert_eq!(folder.run("solve p --json").ok().json()["attempts"][0]["method"], "burer-monteiro");
    folder.run("solve p --dump-schur dumped").ok();
    assert!(folder.path("dumped").read_dir().unwrap().count() > 5);
}
