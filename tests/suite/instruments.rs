//! κ(M), spectra, probes, CG's steps and the records.

use schurlab::{Equation, Generator, KappaKind, KrylovRecord, Observer, ProbeRecord, Record, Solver, SpectrumRecord};

use crate::common::{assert_near, dot, problem, settings, theta, trace};

#[derive(Default)]
struct Seen {
    matrices: Vec<Vec<f64>>,
    spectra: Vec<SpectrumRecord>,
    records: Vec<Record>,
    probes: Vec<ProbeRecord>,
    inside: Vec<KrylovRecord>,
}

impl Observer for Seen {
    fn probe(&mut self, record: &ProbeRecord) {
        self.probes.push(record.clone());
    }

    fn krylov(&mut self, record: &KrylovRecord) {
        self.inside.push(record.clone());
    }

    fn equation(&mut self, equation: &Equation) {
        self.matrices.push(equation.matrix().unwrap());
    }

    fn spectrum(&mut self, record: &SpectrumRecord) {
        self.spectra.push(record.clone());
    }

    fn iteration(&mut self, record: &Record) {
        self.records.push(record.clone());
    }
}

/// With m = 2 the eigenvalues have a formula.
#[test]
fn kappa_and_spectrum_are_those_of_the_users_matrix() {
    let problem = problem(Generator::Dense { m: 2, n: 4 });
    let mut seen = Seen::default();
    Solver::new(&settings("direct kappa=exact spectrum=[3]")).observer(&mut seen).solve(&problem).unwrap();
    for (matrix, record) in seen.matrices.iter().zip(&seen.records).take(5) {
        let mean = 0.5 * (matrix[0] + matrix[3]);
        let radius = (0.5 * (matrix[0] - matrix[3])).hypot(matrix[1]);
        assert_near(record.kappa.unwrap(), (mean + radius) / (mean - radius), 1e-8, record.iter);
        let cosine = matrix[1].abs() / (matrix[0] * matrix[3]).sqrt();
        assert_near(record.kappa_scaled.unwrap(), (1.0 + cosine) / (1.0 - cosine), 1e-8, record.iter);
    }
    let [SpectrumRecord { iter: 3, eigenvalues, .. }] = &seen.spectra[..] else { panic!("{:?}", seen.spectra) };
    assert_near(dot(eigenvalues, eigenvalues) / dot(&seen.matrices[2], &seen.matrices[2]), 1.0, 1e-12, "‖M‖²");

    // From a multiple of the identity, M is a multiple of 𝒜𝒜* whatever the scaling inside.
    let first = |config: &str| trace(&theta(10, 12), config).1[0].kappa.unwrap();
    assert_near(first("direct kappa=exact"), 20.0, 1e-10, "scaled");
    assert_near(first("thesis-direct kappa=exact"), 20.0, 1e-10, "not scaled");
}

#[test]
fn the_estimate_bounds_kappa_from_below_and_no_instrument_changes_the_run() {
    let problem = theta(25, 90);
    let [(_, plain), (_, estimated), (_, exact)] =
        ["off", "estimate", "exact"].map(|kappa| trace(&problem, &format!("direct kappa={kappa}")));
    for ((plain, estimated), exact) in plain.iter().zip(&estimated).zip(&exact) {
        assert_eq!((plain.gap, plain.operations, plain.kappa), (exact.gap, exact.operations, None));
        assert_eq!((plain.gap, plain.products), (estimated.gap, estimated.products));
        assert_eq!(estimated.kappa_kind, Some(KappaKind::Lanczos));
        let ratio = estimated.kappa.unwrap() / exact.kappa.unwrap();
        assert!(ratio < 1.01 && (ratio > 0.99 || exact.kappa > Some(1e10)), "{ratio} at {exact:?}");
    }
}

#[test]
fn operations_follow_the_thesis_model() {
    let m = 30.0f64;
    let n = 12.0f64;
    let q = 78.0;
    let problem = problem(Generator::Dense { m: 30, n: 12 });
    let direct = &trace(&problem, "thesis-direct").1[0];
    let expected = 3.0 * m * n.powi(3) + 0.5 * (m * n).powi(2) + m.powi(3) / 3.0 + 4.0 * m * m;
    assert_near(direct.model_operations, expected, 1e-12, "direct");
    let inexact = &trace(&problem, "thesis-scheme1").1[0];
    let steps = (inexact.cg_predictor + inexact.cg_corrector) as f64;
    assert_near(inexact.model_operations, steps * (3.0 * n.powi(3) + 4.0 * m * q), 1e-12, "CG");
}

fn look_inside(config: &str, probes: &[&str]) -> Seen {
    let own = settings(config);
    let mut seen = Seen::default();
    let solver = Solver::new(&own).observer(&mut seen);
    probes.iter().fold(solver, |solver, probe| solver.probe(probe, &settings(probe))).solve(&theta(20, 60)).unwrap();
    seen
}

#[test]
fn the_steps_of_cg_obey_its_theory_and_leave_the_run_alone() {
    let config = "cg cg.preconditioner=jacobi";
    let seen = look_inside(&format!("{config} krylov_steps=[5] spectrum=[5]"), &[]);
    let plain = trace(&theta(20, 60), config).1;
    assert!(plain.iter().map(|r| (r.gap, r.operations)).eq(seen.records.iter().map(|r| (r.gap, r.operations))));
    let [predictor, corrector] = &seen.inside[..] else { panic!("{:?}", seen.inside) };
    assert_eq!(
        [predictor, corrector].map(|solve| solve.steps.len() - 1),
        [plain[4].cg_predictor, plain[4].cg_corrector]
    );

    // Under Jacobi's P, the diagonal of P⁻¹M is all ones, and the squares of its eigenvalues sum to Σ M_ij²/(M_ii·M_jj).
    let values = &predictor.eigenvalues;
    let matrix = &seen.matrices[4];
    let m = predictor.eigenvalues.len();
    assert_near(values.iter().sum(), m as f64, 1e-9, "trace");
    let squares = (0..m * m).map(|k| matrix[k].powi(2) / (matrix[k / m * (m + 1)] * matrix[k % m * (m + 1)]));
    assert_near(dot(values, values), squares.sum(), 1e-9, "squares");

    for KrylovRecord { steps, .. } in [predictor, corrector] {
        let energy = |k: usize| steps[k].energy.unwrap();
        for (k, step) in steps.iter().enumerate().skip(1) {
            assert!(energy(k) < energy(k - 1) && energy(k) <= step.energy_bound.unwrap(), "{step:?}");
            assert!(step.ritz_least > Some(0.999 * values[0]) && step.ritz_largest < Some(1.001 * values[m - 1]));
            if (3..15).contains(&k) {
                assert_near(step.energy_estimate.unwrap(), energy(k - 3) - energy(k), 1e-4, k);
            }
        }
    }
}

#[test]
fn steps_in_single_precision_are_seen_too() {
    let seen = look_inside("proximal krylov_steps=[3]", &[]);
    assert_eq!(seen.inside[0].steps.len(), seen.records[2].cg_predictor + 1);
}

#[test]
fn probes_are_compared_at_equal_errors_whatever_their_stopping_rules() {
    let rules =
        ["0.1", "1e-10"].map(|tol| format!("cg cg.preconditioner=jacobi cg.stopping=residual cg.predictor_tol={tol}"));
    let probes =
        [&rules[0], &rules[1], "direct", "cg cg.preconditioner=none cg.step_limit=0.02", "cg strategy=deflated"];
    let seen = look_inside("direct krylov_steps=[4]", &probes);
    let [rough, fine, direct, starved, deflated] =
        probes.map(|name| seen.inside.iter().find(|r| r.iter == 4 && r.probe.as_deref() == Some(name)).unwrap());
    assert!(rough.steps.len() < rough.reaches[2].steps);
    for (rough, reach) in rough.reaches.iter().zip(&fine.reaches) {
        let level = reach.error.powi(2) * fine.steps[0].energy.unwrap();
        let first = fine.steps.iter().position(|step| step.energy.unwrap() <= level);
        assert!(rough.reached && rough.steps == reach.steps && first == Some(reach.steps), "{reach:?}");
    }
    assert!(direct.reaches.iter().all(|reach| reach.reached && reach.steps == 0) && !starved.reaches[2].reached);

    assert!(deflated.reaches[2].reached && deflated.steps.iter().all(|step| step.energy <= step.energy_bound));

    // Looking does not change what a probe does.
    let work = |seen: &Seen| seen.probes.iter().map(|r| (r.steps, r.operations, r.energy)).collect::<Vec<_>>();
    assert_eq!(work(&seen), work(&look_inside("direct probe_errors=[]", &probes)));
}
