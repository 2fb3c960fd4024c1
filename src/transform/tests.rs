//! Every transform keeps what defines a problem: its objectives and its residuals.

use super::columns::Factors;
use super::{Presolved, Recipe, Restated, Side};
use crate::cone::Cone;
use crate::linalg::random::Random;
use crate::linalg::vector::{difference, dot, norm};
use crate::problem::judge::Form;
use crate::problem::{Entry, Kind, Problem};

/// With a split variable, a rotated cone, a block in six parts, a repeated row, and columns in many units.
fn problem(random: &mut Random) -> Problem {
    let cones = [Cone::Nonnegative(4), Cone::Semidefinite(16), Cone::RotatedSecondOrder(3), Cone::Free(1)];
    let units: Vec<f64> = random.normals(16).iter().map(|exponent| 10f64.powf(*exponent)).collect();
    let mut entries = Vec::new();
    for matrix in 0..6 {
        let half = random.normal();
        entries.extend([Entry::new(matrix, 0, 0, 0, half), Entry::new(matrix, 0, 3, 3, -3.0 * half)]);
        let of_vectors = [(0, 1), (0, 2), (2, 0), (2, 1), (2, 2), (3, 0)].map(|(block, i)| (block, i, i));
        let of_matrix = (0..16).flat_map(|i| (i / 3 * 3..=i).map(move |j| (1, i, j)));
        for (block, i, j) in of_vectors.into_iter().chain(of_matrix) {
            entries.push(Entry::new(matrix, block, i, j, units[i] * units[j] * random.normal()));
        }
    }
    let repeated: Vec<Entry> = entries.iter().filter(|e| e.matrix == 5).map(|e| Entry { matrix: 6, ..*e }).collect();
    let b = random.normals(5);
    Problem::from_entries(&cones, [&b[..], &b[4..]].concat(), [entries, repeated].concat())
}

fn assert_same(found: &[f64], expected: &[f64], what: &str) {
    assert!(norm(&difference(found, expected)) <= 1e-9 * norm(expected), "{what}: {found:?} for {expected:?}");
}

#[test]
fn each_recipe_keeps_objectives_and_residuals_and_can_be_undone() {
    for seed in 0..32 {
        let mut random = Random::new(seed);
        let [scale, reduce, rescale] = [1, 2, 4].map(|bit| seed & bit != 0);
        let given = problem(&mut random);
        let judge = Form::new(&given).unwrap();
        let restated = Restated::new(&judge);
        let factors = if scale { Factors::natural(restated.units()) } else { Factors::ones(&given) };
        let presolved = Presolved::new(&restated, Recipe { factors, reduce, rescale, memory_budget_mb: 0.0 });
        let inner = &*presolved.problem;
        let rows = &presolved.rows;
        assert_eq!((inner.constraints(), inner.cones().len()), if reduce { (5, 10) } else { (6, 4) });

        let y = random.normals(inner.b.len());
        let x = inner.slack(&random.normals(inner.b.len()));
        let solution = presolved.restore(&x, &y, &inner.slack(&y));
        let outer = &solution.point;
        let unit = rows.primal_scale * rows.dual_scale;
        let objectives = [unit * inner.objective(&x), unit * dot(&inner.b, &y)];
        assert_same(&objectives, &[given.objective(&outer.x), dot(&given.b, &outer.y)], "objectives");
        assert_same(&outer.z, &given.slack(&outer.y), "slack");
        let residual = given.primal_residual(&outer.x);
        let scaled = rows.kept.iter().zip(&rows.scales).map(|(&i, scale)| residual[i] / scale / rows.primal_scale);
        assert_same(&scaled.collect::<Vec<_>>(), &inner.primal_residual(&x), "residual");

        let back = presolved.restrict(&solution);
        assert_same(&back.x, &x, "x");
        assert_same(&back.y, &y, "y");
        assert_same(&back.z, &inner.slack(&y), "z");
        // A multiplier on the repeated row is not lost.
        let mut spread = solution.clone();
        spread.point.y[4] += 1.0;
        spread.point.y[5] -= 1.0;
        assert_same(&inner.slack(&presolved.restrict(&spread).y), &inner.slack(&y), "the slack of y");
        let inside = presolved.undo(Side::X.alone(inner, &inner.layout.identity(|_| 1.0)), Kind::Ray).x;
        assert_eq!(given.layout.violation(&inside), 0.0);
    }
}
