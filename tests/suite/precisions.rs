//! Single and double-double precision give the direct solve's answers, and say where they were used.

use schurlab::settings::Precision;
use schurlab::{Generator, KappaKind, Status};

use crate::common::{assert_near, max_cut, problem, solve, theta, trace};

#[test]
fn each_precision_reaches_the_optimum_in_as_many_iterations() {
    for problem in
        [theta(25, 100), problem(Generator::Dense { m: 40, n: 12 }), problem(Generator::Quadratic { n: 10, m: 6 })]
    {
        let direct = solve(&problem, "direct").summary;
        for (name, precision) in [("single", Precision::Single), ("double-double", Precision::DoubleDouble)] {
            let (outcome, records) = trace(&problem, &format!("direct precision={name}"));
            assert_eq!((outcome.summary.status, records[0].precision), (Status::Optimal, Some(precision)));
            assert_near(outcome.summary.primal_objective, direct.primal_objective, 1e-6, name);
            assert!(outcome.summary.iterations.abs_diff(direct.iterations) <= 1);
        }
    }
}

#[test]
fn a_single_factor_fits_in_half_the_memory() {
    let (outcome, records) = trace(&theta(40, 400), "direct precision=single tol=1e-4 memory_budget_mb=0.9");
    assert_eq!(outcome.summary.status, Status::Optimal);
    assert!(records.iter().all(|record| record.precision == Some(Precision::Single)));
}

#[test]
fn iterates_in_double_double_reach_a_planted_optimum() {
    let generated = Generator::Planted { m: 20, n: 8, rank: 2 }.generate(1).unwrap();
    let found = solve(&generated.problem, "double-double tol=1e-12").summary;
    assert_eq!(found.status, Status::Optimal);
    assert_near(found.primal_objective, generated.optimum.unwrap(), 1e-11, "planted");
}

#[test]
fn kappa_goes_on_growing_with_the_inverse_square_of_mu_beyond_double_precision() {
    let (_, records) = trace(&theta(20, 100), "direct tol=1e-10 kappa=exact");
    let wide: Vec<_> = records.iter().filter(|record| record.kappa_kind == Some(KappaKind::DoubleDouble)).collect();
    let constant = |record: &&schurlab::Record| record.kappa.unwrap() * records[record.iter - 2].mu.unwrap().powi(2);
    assert!(wide.len() >= 2 && wide.last().unwrap().kappa.unwrap() > 1e16, "{wide:?}");
    assert!((constant(&wide[0]) / constant(wide.last().unwrap())).log10().abs() < 2.0);
}

/// The graph is dense, so Z has no sparse factor and each ΔX takes a dense product.
#[test]
fn a_predictor_in_single_precision_steers_as_one_in_double() {
    let problem = max_cut(200, 6000);
    let (rough, rough_records) = trace(&problem, "auto retries=false");
    let (exact, exact_records) = trace(&problem, "auto precision=double");
    assert_eq!(rough.summary.status, Status::Optimal);
    assert!(rough.summary.iterations.abs_diff(exact.summary.iterations) <= 1);
    assert!(rough_records[3].sigma != exact_records[3].sigma, "both were in double");
    for (rough, exact) in rough_records.iter().zip(&exact_records).take(5) {
        assert!((rough.sigma - exact.sigma).abs() < 1e-3, "{rough:?} {exact:?}");
    }
}
