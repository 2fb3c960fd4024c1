//! κ(M), spectra and the records.

use schurlab::{Equation, Generator, KappaKind, Observer, Record, Solver, SpectrumRecord};

use crate::common::{assert_near, dot, problem, settings, theta, trace};

#[derive(Default)]
struct Seen {
    matrices: Vec<Vec<f64>>,
    spectra: Vec<SpectrumRecord>,
    records: Vec<Record>,
}

impl Observer for Seen {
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
    let (problem, mut seen) = (problem(Generator::Dense { m: 2, n: 4 }), Seen::default());
    Solver::new(&settings("direct kappa=exact spectrum=[3]")).observer(&mut seen).solve(&problem).unwrap();
    for (matrix, record) in seen.matrices.iter().zip(&seen.records).take(5) {
        let (mean, radius) = (0.5 * (matrix[0] + matrix[3]), (0.5 * (matrix[0] - matrix[3])).hypot(matrix[1]));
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
    let (m, n, q) = (30.0f64, 12.0f64, 78.0);
    let problem = problem(Generator::Dense { m: 30, n: 12 });
    let direct = &trace(&problem, "thesis-direct").1[0];
    let expected = 3.0 * m * n.powi(3) + 0.5 * (m * n).powi(2) + m.powi(3) / 3.0 + 4.0 * m * m;
    assert_near(direct.model_operations, expected, 1e-12, "direct");
    let inexact = &trace(&problem, "thesis-scheme1").1[0];
    let steps = (inexact.cg_predictor + inexact.cg_corrector) as f64;
    assert_near(inexact.model_operations, steps * (3.0 * n.powi(3) + 4.0 * m * q), 1e-12, "CG");
}
