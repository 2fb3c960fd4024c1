//! The seam: one conformance test for every strategy, and what each must do beside it.

mod low_rank;

use std::sync::{Arc, Mutex};

use schurlab::{
    Accuracy, Conformance, Generator, Problem, Registry, SchurError, SchurSystem, SolveReport, Solver, Stage, Status,
    Strategy, Trigger, conformance,
};

use crate::common::{assert_near, distance, dot, max_cut, problem, settings, solve, theta, trace};

fn problems() -> Vec<Problem> {
    vec![
        theta(20, 60),
        problem(Generator::Blocks { m: 25, n: 18, blocks: 3 }),
        problem(Generator::Sensors { n: 8, radius: 0.7, noise: 0.1 }),
        problem(Generator::Quadratic { n: 10, m: 6 }),
        problem(Generator::Linear { m: 60, n: 150, nonzeros: 3, band: Some(5) }),
    ]
}

#[test]
fn every_built_in_strategy_and_preconditioner_conforms() {
    let registry = Registry::new();
    let strategies = registry.strategy_names().map(|name| format!("direction=nt strategy={name}"));
    let preconditioners = registry.preconditioner_names().map(|name| format!("cg.preconditioner={name}"));
    for name in strategies.chain(preconditioners) {
        let found = conformance(&registry, &settings(&format!("cg cg.rank=8 threads=1 {name}"))).unwrap();
        assert_eq!(found.failures, [""; 0], "{name}");
        assert!(found.solves > 50 && found.kappa > 1e10, "the systems were too kind: {found:?}");
    }
}

#[test]
fn each_rung_of_auto_conforms() {
    let mut found = Conformance::default();
    let generators = [
        Generator::Theta { n: Some(60), m: Some(900), graph: None, complement: false },
        Generator::Completion { rows: 35, cols: 35, rank: 1, m: 900 },
        Generator::Dense { m: 300, n: 30 },
    ];
    for generator in generators {
        found.check(&Registry::new(), &settings("auto"), &generator).unwrap();
    }
    assert_eq!(found.failures, [""; 0]);
    for rung in ["cg/jacobi", "cg/face", "cholesky"] {
        assert!(found.labels.contains(rung), "{rung} is not among {:?}", found.labels);
    }
}

#[test]
#[ignore = "takes a minute: no smaller M is worth keeping"]
fn the_rung_of_auto_with_an_earlier_factor_conforms() {
    let mut found = Conformance::default();
    found.check(&Registry::new(), &settings("auto"), &Generator::Dense { m: 1900, n: 66 }).unwrap();
    assert_eq!(found.failures, [""; 0]);
    assert!(found.labels.contains("cg/earlier-factor"), "{:?}", found.labels);
}

#[test]
fn probes_do_not_change_the_run() {
    for problem in problems() {
        let direct = settings("direct kappa=exact");
        let cg = settings("cg");
        let probed = Solver::new(&direct).probe("cg", &cg).solve(&problem).unwrap();
        assert_eq!(probed.solution, solve(&problem, "direct").solution);
    }
}

/// Solves directly, and notes the worst disagreement between the ways to look at M.
struct Inspector(Box<dyn Strategy>, Arc<Mutex<Vec<f64>>>);

impl Strategy for Inspector {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        let m = system.order();
        let matrix = system.assemble()?;
        let v: Vec<f64> = (0..m).map(|i| (i as f64).sin() + 0.3).collect();
        let mut product = vec![0.0; m];
        system.multiply(&v, &mut product);
        let by_rows: Vec<f64> = matrix.chunks(m).map(|row| dot(row, &v)).collect();
        let diagonal: Vec<f64> = matrix.iter().step_by(m + 1).copied().collect();
        let errors = [
            distance(&product, &by_rows),
            distance(&system.diagonal(), &diagonal),
            distance(&system.column(m - 1), &matrix[m * (m - 1)..]),
        ];
        self.1.lock().unwrap().extend(errors.map(|error| error / dot(&matrix, &matrix).sqrt()));
        self.0.prepare(system)
    }

    fn solve(&mut self, m: &SchurSystem, h: &[f64], goal: Accuracy, dy: &mut [f64]) -> Result<SolveReport, SchurError> {
        self.0.solve(m, h, goal, dy)
    }
}

#[test]
fn product_diagonal_and_columns_agree_with_the_assembled_matrix() {
    let errors = Arc::new(Mutex::new(Vec::new()));
    let shared = errors.clone();
    let registry = Registry::new().with_strategy("inspector", move |settings, registry| {
        Ok(Inspector(registry.strategy("cholesky", settings)?, shared.clone()))
    });
    for problem in problems().into_iter().chain([max_cut(130, 150), theta(70, 200)]) {
        for config in ["direct", "nt", "dual-scaling"] {
            let settings = settings(&format!("{config} strategy=inspector tol=1e-3"));
            Solver::new(&settings).registry(&registry).solve(&problem).unwrap();
            let errors = std::mem::take(&mut *errors.lock().unwrap());
            assert!(!errors.is_empty() && errors.iter().all(|&error| error < 1e-9), "{config}: {errors:?}");
        }
    }
}

fn triggers(problem: &Problem, config: &str) -> Vec<Trigger> {
    let (outcome, records) = trace(problem, config);
    assert!(outcome.summary.status.is_answer(), "{config}: {:?}", outcome.summary);
    records.iter().filter_map(|record| record.trigger).collect()
}

#[test]
fn the_log_names_the_trigger_that_fired() {
    let dense = problem(Generator::Dense { m: 30, n: 12 });
    let graph = theta(40, 300);
    assert_eq!(triggers(&dense, "thesis-scheme1"), [Trigger::Cost]);
    assert_eq!(triggers(&dense, "thesis-scheme1 hybrid.threshold=1e9"), [Trigger::CgFailure]);
    let criterion = "thesis-scheme1 hybrid.threshold=1e9 cg.step_limit=100 hybrid.criterion=true";
    assert_eq!(triggers(&dense, criterion), [Trigger::Criterion]);
    let plain = "hybrid cg.preconditioner=none hybrid.threshold=1e9";
    assert_eq!(triggers(&graph, plain), [Trigger::Abandoned]);
    assert!(triggers(&graph, &format!("{plain} hybrid.switch_back=2")).len() > 1);
    assert!(triggers(&dense, "thesis-scheme1 hybrid.switch_back=2").contains(&Trigger::SwitchBack));
    assert_eq!(triggers(&graph, "hybrid cg.preconditioner=none hybrid.rule=time hybrid.threshold=1e-9").len(), 1);
}

#[test]
fn projection_keeps_an_inexact_run_feasible() {
    let dense = problem(Generator::Dense { m: 60, n: 20 });
    let after_a_full_step = |config: &str| {
        let records = trace(&dense, &format!("{config} cg.corrector_tol=1e-5")).1;
        records.into_iter().find(|record| record.pstep == 1.0 && record.cg_corrector > 0).unwrap().pinfeas
    };
    assert!(after_a_full_step("thesis-scheme1") > 1e-9);
    assert!(after_a_full_step("thesis-scheme2") < 1e-11);
}

#[test]
fn every_stopping_rule_reaches_the_optimum() {
    let graph = theta(40, 200);
    let direct = solve(&graph, "direct").summary;
    for rule in ["cg.stopping=residual", "cg.stopping=forcing", "cg.stopping=energy", "cg.warm_start=false"] {
        let summary = solve(&graph, &format!("cg {rule} tol=1e-6")).summary;
        assert_eq!((summary.status, summary.factorizations), (Status::Optimal, 0), "{rule}");
        assert!(summary.iterations <= direct.iterations + 2, "{rule}: {summary:?}");
        assert_near(summary.primal_objective, direct.primal_objective, 1e-5, rule);
    }
}

#[test]
fn the_spectral_preconditioners_find_the_rank_and_save_steps() {
    let completion = problem(Generator::Completion { rows: 30, cols: 30, rank: 2, m: 650 });
    let planted = problem(Generator::Planted { m: 60, n: 25, rank: 6 });
    for (problem, name, rank) in [(&completion, "low-rank", 2), (&planted, "face", 6)] {
        let (outcome, records) = trace(problem, &format!("cg cg.preconditioner={name}"));
        assert_eq!(outcome.summary.status, Status::Optimal);
        assert_eq!(records.last().unwrap().preconditioner_rank, Some(rank), "{name}");
        assert!(
            2 * outcome.summary.cg_iterations < solve(problem, "cg cg.preconditioner=jacobi").summary.cg_iterations
        );
    }
}

#[test]
fn an_m_that_does_not_fit_is_never_formed() {
    // M takes 8 MB.
    let completion = problem(Generator::Completion { rows: 45, cols: 45, rank: 2, m: 1000 });
    for config in ["auto", "cg", "hybrid"] {
        let summary = solve(&completion, &format!("{config} memory_budget_mb=2")).summary;
        assert_eq!((summary.status, summary.factorizations), (Status::Optimal, 0), "{config}");
    }
    let refusal = schurlab::solve(&completion, &settings("direct memory_budget_mb=2")).unwrap_err();
    assert!(refusal.to_string().contains("M needs 8.0 MB"), "{refusal}");
}

/// Some of these entries are near zero, and the gap is closed before CG has brought the residual down.
#[test]
fn cg_finishes_a_completion_in_few_steps() {
    for seed in 1..=3 {
        let completion = Generator::Completion { rows: 80, cols: 80, rank: 2, m: 2500 }.generate(seed).unwrap().problem;
        for tol in [1e-7, 1e-8] {
            let summary = solve(&completion, &format!("cg tol={tol} max_iterations=16")).summary;
            assert!(summary.status == Status::Optimal && summary.cg_iterations < 600, "{seed}, {tol}: {summary:?}");
        }
    }
}

#[test]
fn runs_repeat_bit_for_bit() {
    for (problem, config) in [(theta(120, 1300), "cg"), (theta(120, 1300), "auto"), (max_cut(300, 900), "direct")] {
        let [first, second] = [(); 2].map(|()| solve(&problem, &format!("{config} threads=2 tol=1e-4")).solution);
        assert!(first == second, "{config}");
    }
}

struct Broken(Option<f64>);

impl Strategy for Broken {
    fn prepare(&mut self, _: &SchurSystem) -> Result<(), SchurError> {
        Ok(())
    }

    fn solve(&mut self, _: &SchurSystem, _: &[f64], goal: Accuracy, dy: &mut [f64]) -> Result<SolveReport, SchurError> {
        dy.fill(self.0.ok_or(SchurError::Other("gave up".into()))?);
        Ok(SolveReport::iterative(1, goal.stage == Stage::Predictor))
    }
}

#[test]
fn a_broken_strategy_ends_the_run_with_its_best_iterate() {
    for answer in [None, Some(f64::NAN), Some(0.0), Some(1e200)] {
        let registry = Registry::new().with_strategy("broken", move |_, _| Ok(Broken(answer)));
        let outcome = Solver::new(&settings("cg strategy=broken")).registry(&registry).solve(&theta(10, 15)).unwrap();
        assert!(!outcome.summary.status.is_answer() && outcome.summary.error().is_finite(), "{:?}", outcome.summary);
    }
}
