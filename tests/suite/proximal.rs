//! The proximal method, and the regularised M as an extension sees it.

use schurlab::{
    Cone, Expression, Generator, Preconditioner, ProblemBuilder, Registry, SchurError, SchurSystem, SetUp, Solver,
    Status,
};

use crate::common::{assert_near, distance, dot, problem, settings, solve, theta, trace};

#[test]
fn every_cone_and_strategy_reaches_the_direct_optimum() {
    let problems = [
        theta(25, 100),
        problem(Generator::Blocks { m: 25, n: 18, blocks: 3 }),
        problem(Generator::Quadratic { n: 10, m: 6 }),
        problem(Generator::Linear { m: 60, n: 150, nonzeros: 3, band: Some(5) }),
    ];
    for (k, problem) in problems.iter().enumerate() {
        let optimum = solve(problem, "direct").summary.primal_objective;
        for variant in ["", "precision=double", "strategy=cholesky", "cg.preconditioner=jacobi", "strategy=deflated"] {
            let found = solve(problem, &format!("proximal tol=1e-6 {variant}")).summary;
            assert_eq!(found.status, Status::Optimal, "problem {k}, {variant}: {found:?}");
            assert_near(found.primal_objective, optimum, 1e-5, (k, variant));
        }
    }
}

#[test]
fn the_terms_bound_kappa_and_the_steps() {
    let graph = theta(30, 150);
    let [with, without] = ["proximal", "cg direction=nt cg.preconditioner=entrywise"]
        .map(|config| trace(&graph, &format!("{config} tol=1e-6 kappa=exact")));
    let largest = |records: &[schurlab::Record]| records.iter().filter_map(|record| record.kappa).fold(0.0, f64::max);
    assert!(100.0 * largest(&with.1) < largest(&without.1));
    assert!(with.0.summary.cg_iterations < without.0.summary.cg_iterations);
}

/// Checks the product against the assembled M, and against 𝒜H𝒜* + δI.
struct Checker;

impl Preconditioner for Checker {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        let Some(terms) = system.regularisation() else { return Ok(SetUp::default()) };
        assert!(system.matrix_scaling(0).is_none());
        let v: Vec<f64> = (0..system.order()).map(|i| (i as f64).sin()).collect();
        let mut product = v.clone();
        system.multiply(&v, &mut product);
        let assembled: Vec<f64> = system.assemble()?.chunks(v.len()).map(|column| dot(column, &v)).collect();
        let point = system.adjoint(&v);
        let scaled = system.scale(&system.adjoint(&v));
        let composed: Vec<f64> = system.apply(&scaled).iter().zip(&v).map(|(a, v)| a + terms.delta * v).collect();
        assert!(distance(&assembled, &product) + distance(&composed, &product) < 1e-9 * dot(&product, &product).sqrt());
        assert!(terms.rho * dot(&point, &scaled) <= dot(&point, &point));
        Ok(SetUp::default())
    }

    fn apply(&self, _: &SchurSystem, _: &mut [f64]) {}
}

#[test]
fn an_extension_meets_a_regularised_m_only_if_it_opts_in() {
    let registry = Registry::new().with_preconditioner("checker", |_, _| Ok(Checker));
    let settings = settings("proximal tol=1e-5 cg.preconditioner=checker");
    assert!(settings.validate(&registry).unwrap_err().to_string().contains("with_regularised"));
    let registry = registry.with_regularised("checker");
    for problem in [theta(15, 40), problem(Generator::Quadratic { n: 10, m: 6 })] {
        assert_eq!(Solver::new(&settings).registry(&registry).solve(&problem).unwrap().summary.status, Status::Optimal);
    }
}

#[test]
fn auto_regularises_where_m_does_not_fit() {
    let (outcome, records) = trace(&theta(100, 2500), "auto tol=1e-6 memory_budget_mb=10");
    assert!(records[..7].iter().any(|record| record.note.contains("proximal")));
    assert_eq!((outcome.summary.status, outcome.summary.factorizations), (Status::Optimal, 0));
}

/// Theta of the 7-cube, which is bipartite and so has theta 64. Its M has few distinct eigenvalues.
#[test]
fn auto_stays_with_plain_cg_on_a_symmetric_problem() {
    let n = 128;
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n));
    builder.minimize(Expression::new().matrix(x, vec![vec![-1.0; n]; n]));
    builder.equal((0..n).fold(Expression::new(), |trace, i| trace.entry(x, i, i, 1.0)), 1.0);
    for (i, bit) in (0..n).flat_map(|i| (0..7).map(move |k| (i, 1 << k))).filter(|(i, bit)| i & bit == 0) {
        builder.equal(Expression::new().entry(x, i, i | bit, 1.0), 0.0);
    }
    let (outcome, records) = trace(&builder.build().unwrap(), "auto memory_budget_mb=0.5 symmetry=off");
    assert!(records[0].note.contains("plain CG") && records.iter().all(|record| !record.note.contains("proximal")));
    assert_eq!(outcome.summary.status, Status::Optimal);
    assert_near(outcome.summary.primal_objective, -64.0, 1e-6, "theta");
}
