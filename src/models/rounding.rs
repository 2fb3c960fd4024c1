//! From an interior solution to one of low rank (Luenberger and Ye §6.5).

use crate::cone::{Block, Cone};
use crate::error::{Result, require};
use crate::linalg::dense::{self, Mat};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, max_abs, norm, scale};
use crate::linalg::{Buffer, SymmetricMatrix};
use crate::problem::cover::CompletionRoot;
use crate::problem::{Entry, Problem, Solution, limits};

/// Eigenvalues below this fraction of the largest are rounding.
const NEGLIGIBLE: f64 = 1e-13;

/// X = V·diag(λ)·Vᵀ with orthonormal V and λ descending.
struct Spectral {
    vectors: Mat,
    values: Vec<f64>,
}

impl Spectral {
    /// The part of a symmetric matrix above `floor`, or above rounding.
    fn of(matrix: &[f64], n: usize, floor: f64) -> Self {
        let eigen = dense::eigen(dense::view(matrix, n, n));
        let values: Vec<f64> =
            eigen.values.iter().copied().take_while(|&value| value > floor.max(NEGLIGIBLE * eigen.values[0])).collect();
        Self { vectors: eigen.vectors.scaled_columns(values.len(), |_| 1.0), values }
    }

    fn root(&self) -> Mat {
        self.vectors.scaled_columns(self.values.len(), |k| self.values[k].sqrt())
    }
}

fn spectral_blocks(solution: &Solution) -> Vec<Spectral> {
    solution.layout.matrices.iter().map(|block| Spectral::of(block.of(&solution.point.x), block.size(), 0.0)).collect()
}

/// The factors of a semidefinite block of X.
fn roots(solution: &Solution, block: usize) -> Vec<CompletionRoot> {
    solution.partial.as_ref().and_then(|partial| partial.roots(block)).unwrap_or_else(|| {
        let n = solution.layout.blocks[block].size();
        vec![CompletionRoot {
            rows: (0..n).collect(),
            columns: Spectral::of(solution.x(block), n, 0.0).root().transposed(),
        }]
    })
}

fn with_roots(solution: &Solution, roots: impl Iterator<Item = Mat>) -> Solution {
    let mut changed = Solution { stated: None, ..solution.clone() };
    for (block, root) in solution.layout.matrices.iter().zip(roots) {
        block.of_mut(&mut changed.point.x).copy_from_slice(&dense::gram(root.view()).values);
    }
    changed
}

impl Solution {
    /// The numerical rank of each semidefinite block of X: its eigenvalues above `tolerance` times the largest.
    /// Of a partial X it is that of the completion which [`Self::x`] gives.
    pub fn ranks(&self, tolerance: f64) -> Vec<usize> {
        let rank = |k: usize| {
            let of_root = |root: &CompletionRoot| dense::eigenvalues(dense::gram(root.columns.view()).view());
            let values: Vec<f64> = roots(self, k).iter().flat_map(of_root).collect();
            let largest = max_abs(&values);
            values.iter().filter(|&&value| value > tolerance.max(NEGLIGIBLE) * largest).count()
        };
        (0..self.layout.blocks.len()).filter(|&k| self.layout.blocks[k].cone.is_matrix()).map(rank).collect()
    }
}

fn triangle(rank: usize) -> usize {
    rank * (rank + 1) / 2
}

fn places(rank: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rank).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

/// A unit vector that the wide matrix maps to zero.
fn null_vector(wide: &Mat, random: &mut Random) -> Option<Vec<f64>> {
    let lengths: Vec<f64> =
        dense::gram(wide.view()).diagonal().iter().map(|square| square.sqrt().max(1e-150)).collect();
    let unit = Mat::from_fn(wide.rows, wide.cols, |i, j| wide[(i, j)] / lengths[i]);
    let (factor, _) = SymmetricMatrix::Dense(dense::gram(unit.view())).factor_dropping(&[], 1e-14).ok()?;
    let mut w = random.normals(wide.cols);
    for _ in 0..4 {
        let mut image = dense::multiply_vector(unit.view(), &w);
        factor.solve(&mut image);
        axpy(&mut w, -1.0, &dense::multiply_vector(unit.t(), &image));
    }
    let length = norm(&w);
    (length > 0.0).then(|| w.iter().map(|w| w / length).collect())
}

/// Lowers the total rank by one, within the `counts` smallest eigenvectors of each block.
fn reduce_once(problem: &Problem, blocks: &mut [Spectral], counts: &[usize], random: &mut Random) -> Option<()> {
    let tails: Vec<Mat> = blocks
        .iter()
        .zip(counts)
        .map(|(block, &count)| {
            Mat::from_fn(block.vectors.rows, count, |i, k| block.vectors[(i, block.values.len() - count + k)])
        })
        .collect();
    // Row i maps the entries of W to A_i•VWVᵀ.
    let mut wide = Mat::zeros(problem.constraints(), counts.iter().map(|&count| triangle(count)).sum());
    let mut offset = 0;
    for (data, tail) in problem.matrices.iter().zip(&tails).filter(|(_, tail)| tail.cols > 0) {
        let ut = tail.transposed();
        for (local, &i) in data.constraints.iter().enumerate() {
            let reduced = data.congruence(local, &ut);
            places(tail.cols)
                .enumerate()
                .for_each(|(k, (a, b))| wide[(i, offset + k)] = reduced[(a, b)] * if a == b { 1.0 } else { 2.0 });
        }
        offset += triangle(tail.cols);
    }
    let mut entries = null_vector(&wide, random)?.into_iter();

    let mut changes = Vec::new();
    let mut extremes = [0.0f64; 2];
    let mut direction = Buffer::zeros(problem.layout.len);
    for ((block, tail), place) in blocks.iter().zip(&tails).zip(&problem.layout.matrices) {
        let mut w = Mat::zeros(tail.cols, tail.cols);
        places(tail.cols).zip(&mut entries).for_each(|((a, b), value)| (w[(a, b)], w[(b, a)]) = (value, value));
        let values = &block.values[block.values.len() - tail.cols..];
        let relative = Mat::from_fn(w.rows, w.rows, |a, b| w[(a, b)] / (values[a] * values[b]).sqrt());
        dense::eigenvalues(relative.view())
            .into_iter()
            .for_each(|value| extremes = [extremes[0].min(value), extremes[1].max(value)]);
        dense::multiply_into(
            dense::view_mut(place.of_mut(&mut direction), tail.rows, tail.rows),
            dense::multiply(tail.view(), w.view()).view(),
            tail.t(),
        );
        changes.push(w);
    }
    // Either end of the segment loses a rank. The better objective decides, since X is optimal only to a tolerance.
    let slope = problem.objective(&direction);
    let steps = extremes
        .into_iter()
        .filter(|extreme| extreme.abs() > 1e-6 * (extremes[1] - extremes[0]))
        .map(|extreme| -1.0 / extreme);
    let step = steps.min_by(|a, b| (a * slope).total_cmp(&(b * slope)))?;
    let mut moved = Vec::new();
    for ((block, tail), mut w) in blocks.iter().zip(&tails).zip(changes) {
        let kept = block.values.len() - tail.cols;
        scale(&mut w.values, step);
        (0..tail.cols).for_each(|k| w[(k, k)] += block.values[kept + k]);
        moved.push((kept, dense::eigen(w.view())));
    }
    let least = moved
        .iter()
        .enumerate()
        .filter_map(|(k, (_, eigen))| Some((k, *eigen.values.last()?)))
        .min_by(|a, b| a.1.total_cmp(&b.1))?
        .0;
    for (k, ((block, tail), (kept, eigen))) in blocks.iter_mut().zip(&tails).zip(moved).enumerate() {
        let count =
            eigen.values.iter().take(tail.cols - usize::from(k == least)).take_while(|&&value| value > 0.0).count();
        let turned = dense::multiply(tail.view(), eigen.vectors.view());
        block.vectors =
            Mat::from_fn(
                tail.rows,
                kept + count,
                |i, j| if j < kept { block.vectors[(i, j)] } else { turned[(i, j - kept)] },
            );
        block.values.truncate(kept);
        block.values.extend(&eigen.values[..count]);
    }
    Some(())
}

/// Null-space rank reduction: an X with the same 𝒜X, an objective as good, and ranks with Σr(r+1)/2 ≤ m.
/// The vector blocks, y and Z stay as they are.
pub fn reduce_rank(problem: &Problem, solution: &Solution) -> Result<Solution> {
    problem.check_shape_of(solution)?;
    let solution = &*solution.whole()?;
    let mut blocks = spectral_blocks(solution);
    let mut random = Random::new(0);
    while blocks.iter().map(|block| triangle(block.values.len())).sum::<usize>() > problem.constraints() {
        // Just enough eigenvectors for more unknowns than equations keep each step cheap.
        let mut counts = vec![0; blocks.len()];
        let mut unknowns = 0;
        for (count, block) in counts.iter_mut().zip(&blocks) {
            while *count < block.values.len() && unknowns <= problem.constraints() {
                *count += 1;
                unknowns += *count;
            }
        }
        require!(
            reduce_once(problem, &mut blocks, &counts, &mut random).is_some(),
            "the rank reduction broke down: X is not finite"
        );
    }
    Ok(with_roots(solution, blocks.iter().map(Spectral::root)))
}

/// Gaussian projection: each semidefinite block VVᵀ of X becomes VGGᵀVᵀ/rank for a standard normal G of that many
/// columns. The constraints and the objective hold in expectation.
pub fn project_rank(solution: &Solution, rank: usize, seed: u64) -> Result<Solution> {
    require!((1..=limits::MATRIX_ORDER).contains(&rank), "the rank must be from 1 to {}", limits::MATRIX_ORDER);
    let solution = &*solution.whole()?;
    let mut random = Random::new(seed);
    let project = |block: Spectral| {
        let mixing =
            random.normal_matrix(block.values.len(), rank).scaled_columns(rank, |_| (rank as f64).sqrt().recip());
        dense::multiply(block.root().view(), mixing.view())
    };
    Ok(with_roots(solution, spectral_blocks(solution).into_iter().map(project)))
}

/// The best of some random roundings to a vector of ±1.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct BinaryRounding {
    /// Its objective: for max-cut, the weight of the cut.
    pub value: f64,
    /// The relaxation's dual objective, which no binary vector beats.
    pub bound: f64,
    /// The mean objective of all trials.
    pub mean: f64,
    /// The vector. Its last entry is 1, so that the others solve a problem that was made homogeneous.
    pub signs: Vec<i8>,
}

/// Randomised binary rounding, sign(Vξ) for X = VVᵀ, of a problem whose constraints say diag X = 1.
pub fn round_binary(problem: &Problem, solution: &Solution, trials: usize, seed: u64) -> Result<BinaryRounding> {
    problem.check_shape_of(solution)?;
    require!(trials > 0, "at least one trial is needed");
    let binary = |block: &Block| {
        let data = &problem.matrices[0];
        let diagonal = data.positions.iter().all(|p| p.multiplicity() == 1.0) && data.positions.len() == block.size();
        let mut at_identity = problem.b.clone();
        data.entries(0).for_each(|entry| at_identity[entry.matrix as usize - 1] -= entry.value);
        diagonal && norm(&at_identity) <= 1e-12 * norm(&problem.b)
    };
    let fits = matches!(problem.cones()[..], [Cone::Semidefinite(_)]) && binary(&problem.layout.blocks[0]);
    require!(fits, "binary rounding needs one semidefinite block whose constraints say diag X = 1, as in max-cut");

    let roots = roots(solution, 0);
    let mut random = Random::new(seed);
    let mut best = (f64::INFINITY, Vec::new());
    let mut sum = 0.0;
    for _ in 0..trials {
        let mut signs = vec![1i8; problem.order()];
        for CompletionRoot { rows, columns } in &roots {
            let sides = dense::multiply_vector(columns.t(), &random.normals(columns.rows));
            rows.iter().zip(sides).for_each(|(&row, side)| signs[row] = if side >= 0.0 { 1 } else { -1 });
        }
        let term = |&Entry { row, col, value, .. }: &Entry| match row == col {
            true => value,
            false => 2.0 * value * f64::from(signs[row as usize] * signs[col as usize]),
        };
        let value: f64 = problem.c.iter().map(term).sum();
        sum += value;
        if value < best.0 {
            best = (value, signs);
        }
    }
    let last = best.1.last().copied().unwrap_or(1);
    let [value, mean] = problem.reporting.objectives(best.0, sum / trials as f64);
    Ok(BinaryRounding {
        value,
        bound: problem.errors(solution)?.dual_objective,
        mean,
        signs: best.1.iter().map(|sign| sign * last).collect(),
    })
}
