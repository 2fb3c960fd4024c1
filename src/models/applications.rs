//! The applications of Luenberger and Ye, *Linear and Nonlinear Programming*, §6.2 and §6.4, with random data.

use super::graphs::numbered_pairs;
use super::random::add_outer_products;
use super::{Generated, pairs};
use crate::cone::Cone;
use crate::error::Result;
use crate::linalg::random::Random;
use crate::linalg::vector::dot;
use crate::linalg::{Buffer, Mat};
use crate::problem::{Entry, Expression, Problem, ProblemBuilder, Reporting};

/// The user's problem is min −bᵀy with C − 𝒜*y in the cones.
const MINIMIZE_OVER_Y: Reporting = Reporting { sign: -1.0, constant: 0.0, dualized: true };

/// (6.3): max [Q c; cᵀ 0]•Y with diag Y = 1, for standard normal Q and c.
pub fn binary_quadratic(n: usize, random: &mut Random) -> Result<Problem> {
    let mut builder = ProblemBuilder::new();
    let y = builder.add_block(Cone::Semidefinite(n + 1));
    let places = (0..n).flat_map(|i| (i..=n).map(move |j| (i, j)));
    builder.maximize(
        places.fold(Expression::new(), |sum, (i, j)| {
            sum.entry(y, i, j, random.normal() * if i == j { 1.0 } else { 2.0 })
        }),
    );
    (0..=n).for_each(|i| builder.equal(Expression::new().entry(y, i, i, 1.0), 1.0));
    builder.build()
}

/// §6.2, Example 3, with anchors: the least sum of errors in the squared distances, over [I P; Pᵀ Y] ⪰ 0, where the
/// columns of P are the positions. The planted X holds the true ones.
pub fn sensors(n: usize, radius: f64, noise: f64, random: &mut Random) -> Result<Generated> {
    const ANCHORS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let factor = Mat::from_fn(n + 2, 2, |i, j| if i < 2 { f64::from(i == j) } else { random.uniform() });
    // Each measurement is vᵀXv for a v of two or three nonzeros.
    let to_sensors = (2..n + 2).flat_map(|i| (2..i).map(move |j| vec![(i, 1.0), (j, -1.0)]));
    let to_anchors = (2..n + 2).flat_map(|i| ANCHORS.map(|[a, b]| vec![(i, 1.0), (0, -a), (1, -b)]));
    let square = |v: &[(usize, f64)]| {
        (0..2).map(|k| v.iter().map(|&(i, v)| v * factor[(i, k)]).sum::<f64>().powi(2)).sum::<f64>()
    };
    let measured: Vec<_> = to_sensors.chain(to_anchors).filter(|v| square(v) <= radius * radius).collect();

    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n + 2));
    let errors = builder.add_block(Cone::Nonnegative((2 * measured.len()).max(1)));
    builder.maximize(Expression::new().vector(errors, vec![-1.0; 2 * measured.len()]));
    [(0, 0), (1, 1), (0, 1)]
        .into_iter()
        .for_each(|(i, j)| builder.equal(Expression::new().entry(x, i, j, 1.0), f64::from(i == j)));
    for (k, v) in measured.iter().enumerate() {
        let products = v.iter().flat_map(|&(i, a)| v.iter().map(move |&(j, b)| (i, j, a * b)));
        let form = products.fold(Expression::new(), |sum, (i, j, product)| sum.entry(x, i, j, product));
        builder.equal(
            form.element(errors, 2 * k, 1.0).element(errors, 2 * k + 1, -1.0),
            square(v) * (1.0 + noise * random.normal()).powi(2),
        );
    }
    let problem = builder.build()?;
    let mut planted = Buffer::zeros(problem.layout.len);
    add_outer_products(problem.layout.blocks[0].of_mut(&mut planted), &factor, |_| 1.0);
    Ok(Generated::with_planted_x(problem, planted))
}

/// §6.4, Example 4: min Σδ_j with ‖a_j − f‖ ≤ δ_j, over y = (f, δ), for clients a_j uniform in the unit cube.
pub fn facility(n: usize, dimension: usize, random: &mut Random) -> Problem {
    let mut entries = Vec::new();
    for client in 0..n {
        entries.push(Entry::new(dimension + client + 1, client, 0, 0, -1.0));
        for k in 1..=dimension {
            entries.extend([Entry::new(0, client, k, k, random.uniform()), Entry::new(k, client, k, k, 1.0)]);
        }
    }
    let b = (0..dimension + n).map(|i| if i < dimension { 0.0 } else { -1.0 }).collect();
    Problem::from_entries(&vec![Cone::SecondOrder(dimension + 1); n], b, entries).reported_as(MINIMIZE_OVER_Y)
}

/// §6.4, Example 5: min fᵀy with ‖B_k·y‖² ≤ c_kᵀy + d_k, that is, with (½, c_kᵀy + d_k, B_k·y) in a rotated cone.
pub fn quadratic(n: usize, m: usize, random: &mut Random) -> Problem {
    let mut entries = Vec::new();
    let scale = (n as f64).sqrt().recip();
    for cone in 0..m {
        entries.extend([Entry::new(0, cone, 0, 0, 0.5), Entry::new(0, cone, 1, 1, 1.0 + random.uniform())]);
        for (j, k) in (0..n).flat_map(|j| (1..n + 2).map(move |k| (j, k))) {
            entries.push(Entry::new(j + 1, cone, k, k, scale * random.normal()));
        }
    }
    Problem::from_entries(&vec![Cone::RotatedSecondOrder(n + 2); m], random.normals(n), entries)
        .reported_as(MINIMIZE_OVER_Y)
}

/// §6.4, Example 7: the least worst-case variance Σ₀•(X + Y) of a portfolio x of at least the mean return, over
/// [X x; xᵀ 1] ⪰ 0 and Y ⪰ 0, with (X + Y)_ij = 0 where the covariance is unknown.
pub fn portfolio(n: usize, unknown: usize, random: &mut Random) -> Result<Problem> {
    let (loadings, returns): (Mat, Vec<f64>) = (random.normal_matrix(3, n), (0..n).map(|_| random.uniform()).collect());
    let covariance: Vec<Vec<f64>> = (0..n)
        .map(|i| (0..n).map(|j| -(dot(loadings.col(i), loadings.col(j)) / 3.0 + f64::from(i == j))).collect())
        .collect();
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Semidefinite(n + 1));
    let y = builder.add_block(Cone::Semidefinite(n));
    builder.maximize(Expression::new().matrix(x, &covariance).matrix(y, &covariance));
    let weighted =
        |weights: &[f64]| weights.iter().enumerate().fold(Expression::new(), |sum, (i, &w)| sum.entry(x, i, n, w));
    builder.equal(Expression::new().entry(x, n, n, 1.0), 1.0);
    builder.equal(weighted(&vec![1.0; n]), 1.0);
    builder.at_least(weighted(&returns), returns.iter().sum::<f64>() / n as f64);
    for (i, j) in numbered_pairs(n, random.distinct(unknown, pairs(n))) {
        builder.equal(Expression::new().entry(x, i, j, 1.0).entry(y, i, j, 1.0), 0.0);
    }
    builder.build()
}
