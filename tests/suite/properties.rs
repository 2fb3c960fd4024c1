//! Seeded property tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use schurlab::{Cone, Expression, Generator, Problem, ProblemBuilder, Status, read_problem, write_problem};

use crate::common::{Folder, assert_near, distance, dot, solve};

const N: usize = 6;
const M: usize = 9;

type Matrix = [[f64; N]; N];

/// A strictly feasible pair of problems, as plain numbers: C is the first matrix.
#[derive(Clone)]
struct Data {
    matrices: Vec<Matrix>,
    b: Vec<f64>,
}

impl Data {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let mut matrices = vec![[[0.0; N]; N]; M + 1];
        for (k, i, j) in (1..=M).flat_map(|k| (0..N).flat_map(move |i| (0..=i).map(move |j| (k, i, j)))) {
            let value = random.random_range(-1.0..1.0);
            (matrices[k][i][j], matrices[k][j][i]) = (value, value);
        }
        // X = I and Z = I are feasible, with y = e₁.
        matrices[0] = matrices[1];
        (0..N).for_each(|i| matrices[0][i][i] += 1.0);
        Self { b: matrices[1..].iter().map(|a| (0..N).map(|i| a[i][i]).sum()).collect(), matrices }
    }

    fn map(&self, change: impl Fn(usize, &Matrix) -> Matrix) -> Self {
        Self { matrices: self.matrices.iter().enumerate().map(|(k, a)| change(k, a)).collect(), b: self.b.clone() }
    }

    fn problem(&self) -> Problem {
        let mut builder = ProblemBuilder::new();
        let x = builder.add_block(Cone::Semidefinite(N));
        builder.minimize(Expression::new().matrix(x, self.matrices[0]));
        self.matrices[1..].iter().zip(&self.b).for_each(|(a, &b)| builder.equal(Expression::new().matrix(x, a), b));
        builder.build().unwrap()
    }
}

/// QAQ for the reflection Q in v.
fn reflected(a: &Matrix, v: [f64; N]) -> Matrix {
    let q: Matrix =
        std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j) - 2.0 * v[i] * v[j] / dot(&v, &v)));
    std::array::from_fn(|i| std::array::from_fn(|j| (0..N).map(|k| q[i][k] * dot(&a[k], &q[j])).sum()))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(2002),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn planted_optima_are_recovered(seed in 0..1000u64, n in 4..14usize, rank in 1..4usize, config in 0..4usize) {
        let generated = Generator::Planted { m: n * rank - rank * (rank - 1) / 2, n, rank }.generate(seed).unwrap();
        let outcome = solve(&generated.problem, ["auto", "direct", "cg", "hybrid"][config]);
        prop_assert_eq!(outcome.summary.status, Status::Optimal);
        assert_near(outcome.summary.primal_objective, generated.optimum.unwrap(), 1e-6, seed);
        prop_assert!(distance(outcome.solution.x(0), generated.planted.unwrap().x(0)) < 2e-2);
    }

    #[test]
    fn permuting_or_rotating_leaves_the_answer_alone(seed in 0..1000u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let data = Data::new(&mut random);
        let mut order: [usize; N] = std::array::from_fn(|i| i);
        order.shuffle(&mut random);
        let mut permuted = data.map(|_, a| order.map(|i| order.map(|j| a[i][j])));
        permuted.matrices[1..].reverse();
        permuted.b.reverse();
        let v = std::array::from_fn(|_| random.random_range(-1.0..1.0));
        let optimum = solve(&data.problem(), "auto").summary.primal_objective;
        for changed in [permuted, data.map(|_, a| reflected(a, v))] {
            assert_near(solve(&changed.problem(), "auto").summary.primal_objective, optimum, 1e-6, seed);
        }
    }

    #[test]
    fn scaling_gives_the_same_solution_rescaled(seed in 0..1000u64, powers in [-1..2i32, -1..2, -1..2], direct: bool) {
        let [row, rhs, objective] = powers.map(|power| 1e8f64.powi(power));
        let data = Data::new(&mut ChaCha8Rng::seed_from_u64(seed));
        let config = if direct { "direct" } else { "auto" };
        let factor = |k: usize| [objective, 1.0, row].get(k).copied().unwrap_or(1.0);
        let mut scaled = data.map(|k, a| a.map(|line| line.map(|value| factor(k) * value)));
        scaled.b.iter_mut().enumerate().for_each(|(i, b)| *b *= rhs * factor(i + 1));
        let plain = solve(&data.problem(), config);
        let outcome = solve(&scaled.problem(), config);
        prop_assert!(matches!(outcome.summary.status, Status::Optimal | Status::Inaccurate), "{:?}", outcome.summary);
        prop_assert_eq!(outcome.summary.status == Status::Optimal, outcome.summary.error() <= 1e-7);
        assert_near(outcome.summary.primal_objective / rhs / objective, plain.summary.primal_objective, 1e-6, seed);
        let x: Vec<f64> = outcome.solution.x(0).iter().map(|x| x / rhs).collect();
        prop_assert!(distance(&x, plain.solution.x(0)) < 1e-2 * dot(&x, &x).sqrt());
    }

    #[test]
    fn write_then_read_is_the_identity(seed in 0..1000u64, n in 3..9usize, packed: bool) {
        let folder = Folder::new();
        let ending = if packed { ".gz" } else { "" };
        for generator in [
            Generator::Blocks { m: n, n: 2 * n, blocks: 2 },
            Generator::Theta { n: Some(n), m: Some(n), graph: None, complement: false },
            Generator::Linear { m: n, n: 2 * n, nonzeros: 2, band: None },
            Generator::Sensors { n, radius: 0.8, noise: 0.1 },
        ] {
            let problem = generator.generate(seed).unwrap().problem;
            let path = folder.path(&format!("p.dat-s{ending}"));
            write_problem(&path, &problem).unwrap();
            prop_assert_eq!(read_problem(&path).unwrap(), problem);
        }
    }

    #[test]
    fn a_cbf_file_keeps_the_optimum(seed in 0..1000u64, n in 3..7usize) {
        let path = Folder::new();
        for generator in [
            Generator::Quadratic { n, m: 3 },
            Generator::Facility { n, dimension: 2 },
            Generator::Portfolio { n, unknown: 1 },
        ] {
            let problem = generator.generate(seed).unwrap().problem;
            write_problem(path.path("p.cbf"), &problem).unwrap();
            let [before, after] = [problem, read_problem(path.path("p.cbf")).unwrap()].map(|p| solve(&p, "auto").summary);
            assert_near(after.primal_objective, before.primal_objective, 1e-6, (&generator, seed));
        }
    }
}
