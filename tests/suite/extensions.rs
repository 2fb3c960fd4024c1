//! An outside strategy is as able as a built-in one.

#[allow(dead_code)]
#[path = "../../examples/face.rs"]
mod example;

use schurlab::extension::{Cost, Matrix, NewtonDirection, NewtonEquation, lanczos};
use schurlab::{
    Accuracy, Generator, Outcome, Preconditioner, Problem, Record, Registry, SchurError, SchurSystem, SetUp,
    SolveReport, Solver, Status, Strategy, conformance, read_problem,
};

use crate::common::{assert_near, data, distance, dot, problem, settings, solve, theta};

fn run(registry: &Registry, problem: &Problem, config: &str) -> (Outcome, Vec<Record>) {
    let settings = settings(config);
    let mut records = Vec::new();
    (Solver::new(&settings).registry(registry).observer(&mut records).solve(problem).unwrap(), records)
}

#[test]
#[ignore = "needs the public data"]
fn the_example_takes_little_more_than_the_built_in_face_on_theta3() {
    let theta3 = read_problem(data("sdplib/theta3.dat-s")).unwrap();
    let [own, built_in] = ["my-face", "face"]
        .map(|name| run(&example::registry(), &theta3, &format!("cg cg.preconditioner={name}")).0.summary);
    println!("{} steps against {}", own.cg_iterations, built_in.cg_iterations);
    assert!(own.status == Status::Optimal && 2 * own.cg_iterations <= 3 * built_in.cg_iterations, "{own:?}");
}

#[test]
fn the_example_conforms_and_its_column_is_recorded() {
    let found = conformance(&example::registry(), &settings("cg cg.preconditioner=my-face")).unwrap();
    assert_eq!(found.failures, [""; 0]);
    let last = run(&example::registry(), &theta(20, 80), "cg cg.preconditioner=my-face").1.pop().unwrap();
    let rank = last.preconditioner_rank.unwrap();
    assert!(rank > 0 && last.columns["face_order"] == (rank * (rank + 1) / 2) as f64);
}

#[test]
fn a_strategys_columns_reach_the_tables() {
    let folder = crate::common::Folder::new();
    folder.write(
        "own.toml",
        "problems = [{ family = \"theta\", n = 12, m = 30 }]\nconfigs = [\"direct\", \"deflated\"]\n",
    );
    folder.run("run own.toml --out out").ok();
    let rows = crate::common::rows(folder.path("out/iterations.csv"));
    assert!(rows.iter().all(|row| row["deflated_rank"].is_empty() == (row["config"] == "direct")));
    assert!(rows.iter().any(|row| row["deflated_rank"] == "15.0"));
}

struct Unchanged;

impl Preconditioner for Unchanged {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        if system.iteration() < 4 { Ok(SetUp::default()) } else { Err(SchurError::NotPositiveDefinite) }
    }

    fn apply(&self, _: &SchurSystem, _: &mut [f64]) {}
}

#[test]
fn a_mistyped_setting_is_caught_unless_an_extension_declares_none() {
    let registry = example::registry().with_preconditioner("silent", |_, _| Ok(Unchanged));
    let check = |words: &str| settings(words).validate(&registry).map_err(|error| error.to_string());
    assert_eq!(check("cg cg.preconditioner=my-face custom.large=5"), Ok(()));
    assert!(check("cg cg.preconditioner=my-face custom.larg=5").unwrap_err().contains("did you mean `custom.large`?"));
    assert_eq!(check("cg cg.preconditioner=silent custom.larg=5"), Ok(()));
}

#[test]
fn a_failure_of_pure_cg_is_called_a_breakdown_and_fails_the_conformance_test() {
    let registry = Registry::new().with_preconditioner("brittle", |_, _| Ok(Unchanged));
    let summary = run(&registry, &theta(12, 30), "cg cg.preconditioner=brittle").0.summary;
    assert!(summary.status == Status::Breakdown && summary.warnings[0].contains("`brittle`"), "{summary:?}");
    assert!(!conformance(&registry, &settings("cg cg.preconditioner=brittle")).unwrap().failures.is_empty());
}

/// Checks all that it may read against the definitions, and passes the equation on.
struct Reader(Box<dyn Strategy>);

fn assert_same(found: &[f64], expected: &[f64], scale: f64) {
    assert!(distance(found, expected) <= 1e-7 * (scale + dot(expected, expected).sqrt()), "{found:?} for {expected:?}");
}

impl Strategy for Reader {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        let x = system.x().unwrap();
        let mut by_entries = vec![0.0; system.order()];
        let vectors = system.blocks().filter(|(cone, _)| !matches!(cone, schurlab::Cone::Semidefinite(_)));
        for (term, x) in system.vector_terms().zip(&x[..vectors.map(|(_, range)| range.len()).sum()]) {
            term.entries().for_each(|(i, a)| by_entries[i] += a * x);
        }
        for block in system.matrix_blocks() {
            let n = block.order();
            let x = &x[block.range()];
            for (part, &i) in block.constraints().iter().enumerate() {
                let term = |a: schurlab::extension::Nonzero| {
                    a.value * x[a.row + n * a.col] * if a.row == a.col { 1.0 } else { 2.0 }
                };
                by_entries[i] += block.nonzeros(part).map(term).sum::<f64>();
            }
            let w = block.eigenvectors().columns(0..n, |j| block.eigenvalues()[j].sqrt()).gram();
            assert_same(w.times(&Matrix::square(&system.z()[block.range()], n)).times(&w).as_slice(), x, 0.0);
        }
        assert_same(&system.apply(x), &by_entries, 1.0);
        assert_same(
            &[dot(&system.adjoint(system.b()), &system.c())],
            &[dot(system.b(), &system.apply(&system.c()))],
            1.0,
        );
        let top = lanczos(system.order(), system.order(), |v, out| system.multiply(v, out), |_| false).largest();
        assert!(system.diagonal().iter().all(|&d| d <= 1.001 * top));
        system.charge(Cost::dense(1e12));
        self.0.prepare(system)
    }

    fn solve(&mut self, _: &SchurSystem, _: &[f64], _: Accuracy, _: &mut [f64]) -> Result<SolveReport, SchurError> {
        Err(SchurError::Other("the whole equation was expected".into()))
    }

    fn solve_newton(
        &mut self,
        equation: &NewtonEquation,
        accuracy: Accuracy,
        guess: Vec<f64>,
    ) -> Result<(NewtonDirection, SolveReport), SchurError> {
        let system = equation.system();
        let (d, report) = self.0.solve_newton(equation, accuracy, guess)?;
        let sum = |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a + b).collect() };
        let zeros = vec![0.0; d.dz().len()];
        assert_same(&system.apply(d.dx()), equation.primal(), 1e3);
        assert_same(&sum(&system.adjoint(d.dy()), d.dz()), equation.dual().unwrap_or(&zeros), 1.0);
        assert_same(&sum(d.dx(), &system.scale(d.dz())), &equation.complementarity(), 1e3);
        Ok((d, report))
    }
}

#[test]
fn what_a_strategy_reads_is_true_and_both_ways_to_a_direction_solve_the_newton_equation() {
    let registry = Registry::new().with_strategy("reader", |settings, registry| {
        Ok(Reader(registry.strategy(&settings.custom("inner", String::new())?, settings)?))
    });
    let exact = "cg.stopping=residual cg.predictor_tol=1e-11 cg.corrector_tol=1e-11 cg.step_limit=100";
    for inner in ["cholesky", "augmented"] {
        for problem in [theta(12, 30), problem(Generator::Blocks { m: 12, n: 12, blocks: 3 })] {
            let (outcome, records) =
                run(&registry, &problem, &format!("nt tol=1e-4 {exact} strategy=reader custom.inner={inner}"));
            assert_near(
                outcome.summary.primal_objective,
                solve(&problem, "direct").summary.primal_objective,
                1e-3,
                inner,
            );
            assert!(records.iter().all(|record| record.operations >= 1e12));
        }
    }
}

#[test]
fn deflation_saves_steps_and_augmented_refuses_hkm() {
    let graph = theta(30, 150);
    let [deflated, plain] =
        ["deflated", "cg cg.preconditioner=jacobi"].map(|config| solve(&graph, &format!("{config} tol=1e-5")).summary);
    assert!(
        deflated.status == Status::Optimal && deflated.cg_iterations < plain.cg_iterations,
        "{deflated:?} {plain:?}"
    );
    assert!(solve(&graph, "augmented direction=hkm").summary.warnings[0].contains("needs `direction"));
}
