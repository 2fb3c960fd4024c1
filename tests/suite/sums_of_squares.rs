//! Sparse sums of squares, whose optimum is zero only because large terms cancel.

use std::collections::BTreeMap;

use schurlab::{Cone, Expression, Problem, ProblemBuilder, Status};

use crate::common::solve;

/// Its variables, ascending, each as often as its power.
type Monomial = Vec<usize>;

/// The largest t for which Σ 100(x_{k+1} − x_k²)² + Σ (1 − x_k)² − t is a sum of squares on each link, which is 0.
fn rosenbrock(links: usize) -> Problem {
    let mut coefficients = BTreeMap::<Monomial, f64>::new();
    let mut add = |monomial: &[usize], value: f64| *coefficients.entry(monomial.into()).or_default() += value;
    for k in 0..=links {
        add(&[], 1.0);
        add(&[k], -2.0);
        add(&[k, k], 1.0);
    }
    for k in 0..links {
        add(&[k + 1, k + 1], 100.0);
        add(&[k, k, k + 1], -200.0);
        add(&[k; 4], 100.0);
    }
    let mut builder = ProblemBuilder::new();
    let halves = builder.add_block(Cone::Nonnegative(2));
    let t = || Expression::new().vector(halves, [1.0, -1.0]);
    builder.maximize(t());
    let mut sums = BTreeMap::from([(Monomial::new(), t())]);
    for k in 0..links {
        let gram = builder.add_block(Cone::Semidefinite(4));
        let basis = [vec![], vec![k], vec![k + 1], vec![k, k]];
        for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
            let mut monomial = [&basis[i][..], &basis[j]].concat();
            monomial.sort_unstable();
            let sum = sums.remove(&monomial).unwrap_or_default();
            sums.insert(monomial, sum.entry(gram, i, j, 1.0));
        }
    }
    for (monomial, sum) in sums {
        builder.equal(sum, coefficients.get(&monomial).copied().unwrap_or(0.0));
    }
    builder.build().unwrap()
}

#[test]
fn an_optimum_of_zero_is_accepted_at_the_first_attempt() {
    for links in [50, 5000] {
        let summary = solve(&rosenbrock(links), "auto tol=1e-6").summary;
        assert!(summary.status == Status::Optimal && summary.attempts.len() == 1, "{summary:?}");
        assert!(summary.primal_objective.abs() < 1e-5 && summary.iterations < 35, "{summary:?}");
    }
}
