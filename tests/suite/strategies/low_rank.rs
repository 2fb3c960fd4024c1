//! Solutions and constraints of low rank.

use schurlab::extension::{Matrix, Random};
use schurlab::{
    Accuracy, Cone, Expression, Generator, Problem, ProblemBuilder, Registry, SchurError, SchurSystem, SolveReport,
    Solver, Status, Strategy, read_problem,
};

use crate::common::{assert_near, data, distance, dot, problem, settings, solve, trace};

fn truss(nodes: usize, vibration: bool) -> Problem {
    problem(Generator::Truss { rows: nodes, cols: nodes, vibration })
}

#[test]
fn cg_solves_trusses_in_a_few_steps_an_iteration() {
    for vibration in [false, true] {
        let truss = truss(6, vibration);
        let direct = solve(&truss, "direct").summary;
        for config in ["cg", "cg cg.preconditioner=low-rank", "well-conditioned"] {
            let summary = solve(&truss, config).summary;
            assert_eq!((summary.status, summary.factorizations), (Status::Optimal, 0), "{config}");
            assert_near(summary.primal_objective, direct.primal_objective, 1e-6, config);
            assert!(summary.cg_iterations < 40 * summary.iterations, "{config}: {summary:?}");
        }
    }
}

#[test]
fn the_published_variants_solve_a_truss_in_more_steps() {
    let truss = truss(5, false);
    let steps = |name: &str| {
        let summary = solve(&truss, &format!("cg tol=1e-4 cg.preconditioner={name}")).summary;
        assert_eq!(summary.status, Status::Optimal, "{name}");
        summary.cg_iterations
    };
    let [ours, flat, alpha, beta] = ["low-rank", "low-rank-flat", "loraine-alpha", "loraine-beta"].map(steps);
    assert!(ours < flat && ours < alpha && alpha < beta, "{ours} {flat} {alpha} {beta}");
}

#[test]
fn the_rank_is_found_unless_a_setting_fixes_it() {
    let completion = problem(Generator::Completion { rows: 30, cols: 30, rank: 2, m: 600 });
    let last_rank =
        |words: &str| trace(&completion, &format!("cg tol=1e-4 {words}")).1.pop().unwrap().preconditioner_rank;
    assert_eq!(last_rank("cg.preconditioner=low-rank cg.rank=7"), Some(2));
    for name in ["low-rank", "low-rank-flat", "loraine-alpha"] {
        assert_eq!(last_rank(&format!("cg.preconditioner={name} cg.solution_rank=3")), Some(3), "{name}");
    }
}

/// The least trace with m constraints (aᵀx)² − (bᵀx)² on the lifted xxᵀ, of which every other has no b. One more
/// constraint, of full rank, bounds the trace.
fn phase_retrieval(n: usize, m: usize) -> (Problem, Vec<f64>) {
    let mut random = Random::new(1);
    let signal = random.normals(n);
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n));
    let trace = || (0..n).fold(Expression::new(), |sum, i| sum.entry(x, i, i, 1.0));
    builder.minimize(trace());
    builder.at_most(trace(), 2.0 * dot(&signal, &signal));
    for k in 0..m {
        let a = random.normals(n);
        let b = if k % 2 == 0 { vec![0.0; n] } else { random.normals(n) };
        let rows = (0..n).map(|i| (0..n).map(|j| a[i] * a[j] - b[i] * b[j]).collect::<Vec<_>>());
        builder.equal(Expression::new().matrix(x, rows), dot(&a, &signal).powi(2) - dot(&b, &signal).powi(2));
    }
    let lifted = signal.iter().flat_map(|a| signal.iter().map(move |b| a * b)).collect();
    (builder.build().unwrap(), lifted)
}

/// Compares all that goes through the factors with 𝒜 and 𝒜*, which go through the entries.
struct ByEntries(Box<dyn Strategy>);

fn assert_same(found: &[f64], expected: &[f64], what: &str) {
    assert!(distance(found, expected) <= 1e-11 * dot(expected, expected).sqrt(), "{what}");
}

impl Strategy for ByEntries {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        let m = system.order();
        let block = system.matrix_blocks().next().unwrap();
        let n = block.order();
        let unit = |j: usize| (0..m).map(|i| f64::from(i == j)).collect::<Vec<_>>();
        let matrix: Vec<f64> = (0..m).flat_map(|j| system.apply(&system.scale(&system.adjoint(&unit(j))))).collect();
        assert_same(&system.assemble()?, &matrix, "M");
        assert_same(&system.column(2), &matrix[2 * m..3 * m], "a product");
        assert_same(&system.diagonal(), &matrix.iter().step_by(m + 1).copied().collect::<Vec<_>>(), "the diagonal");

        let [p, q] = system.matrix_scaling(0).unwrap().map(|side| Matrix::square(side, n));
        let share = block.share(&[0, 3, 4], &p, &q);
        assert_same(
            &[share[(1, 0)], share[(2, 1)], share[(2, 2)]],
            &[matrix[3], matrix[4 + 3 * m], matrix[4 + 4 * m]],
            "a share",
        );
        let ut = Random::new(2).normal_matrix(2, n);
        for part in [0, 2] {
            let expected = ut.times(&Matrix::square(&system.adjoint(&unit(part))[block.range()], n));
            assert_same(block.product(part, &ut).1.as_slice(), expected.as_slice(), "UᵀA");
            assert_same(block.combination(&ut, &unit(part)).as_slice(), expected.as_slice(), "Uᵀ𝒜*y");
            let mut products = vec![0.0; m];
            block.add_inner_products(ut.as_slice(), expected.as_slice(), &mut products);
            assert_same(&[products[part]], &[dot(expected.as_slice(), expected.as_slice())], "𝒜(UG)");
        }
        self.0.prepare(system)
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        h: &[f64],
        to: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        self.0.solve(system, h, to, dy)
    }
}

#[test]
fn factors_give_what_the_entries_do() {
    let registry =
        Registry::new().with_strategy("by-entries", |s, registry| Ok(ByEntries(registry.strategy("cholesky", s)?)));
    let settings = settings("direct strategy=by-entries max_iterations=3");
    let outcome = Solver::new(&settings).registry(&registry).solve(&phase_retrieval(20, 140).0).unwrap();
    assert_eq!(outcome.summary.status, Status::IterationLimit);
}

#[test]
fn full_constraints_of_low_rank_cost_no_cube_each() {
    let [n, m] = [40, 200];
    let (problem, lifted) = phase_retrieval(n, m);
    for config in ["direct", "cg"] {
        let (outcome, records) = trace(&problem, config);
        assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
        assert!(distance(outcome.solution.x(0), &lifted) < 1e-4 * dot(&lifted, &lifted).sqrt(), "{config}");
        let by_entries = (2 * m * n * n * n + m * m * n * n) as f64;
        assert!(config == "cg" || records[1].operations < 0.25 * by_entries, "{}", records[1].operations);
    }
}

#[test]
#[ignore = "needs the public data"]
fn loraines_problems_are_solved_without_a_factor() {
    for name in ["tru7", "vib7", "tru9", "tru11", "SNL32"] {
        let problem = read_problem(data(&format!("low-rank/{name}.dat-s.gz"))).unwrap();
        let summary = solve(&problem, "cg tol=1e-6").summary;
        assert_eq!((summary.status, summary.factorizations), (Status::Optimal, 0), "{name}");
        assert!(name != "tru11" || summary.cg_iterations <= 1000, "{summary:?}");
    }
    // Past 1e-8 CG needs the scaling applied through its roots.
    let truss = read_problem(data("low-rank/tru9.dat-s.gz")).unwrap();
    assert!(solve(&truss, "cg tol=1e-9 retries=false").summary.error() < 5e-9);
    let vibrating = read_problem(data("low-rank/vib7.dat-s.gz")).unwrap();
    assert!(solve(&vibrating, "direct").summary.iterations < 60);
}
