//! Matrix completion: the least nuclear norm among matrices Y with some entries given, as
//! min ½·trace [W₁ Y; Yᵀ W₂] with that matrix semidefinite (Candès and Recht, 2009).

use super::Generated;
use crate::cone::Cone;
use crate::linalg::Buffer;
use crate::linalg::random::Random;
use crate::linalg::vector::dot;
use crate::problem::{Entry, Problem, Reporting};

/// Y = UVᵀ with standard normal factors. The planted X holds Y, and zeros for W₁ and W₂.
pub fn generate(rows: usize, cols: usize, rank: usize, m: usize, random: &mut Random) -> Generated {
    let n = rows + cols;
    let factors = random.normal_matrix(rank, n);
    let mut x = Buffer::zeros(n * n);
    for (i, j) in (0..rows).flat_map(|i| (rows..n).map(move |j| (i, j))) {
        x[i + j * n] = dot(factors.col(i), factors.col(j));
        x[j + i * n] = x[i + j * n];
    }
    let known: Vec<(usize, usize)> =
        random.distinct(m, rows * cols).into_iter().map(|k| (k / cols, rows + k % cols)).collect();
    let b = known.iter().map(|&(i, j)| x[i + j * n]).collect();
    let entries = (0..n)
        .map(|i| Entry::new(0, 0, i, i, 0.5))
        .chain(known.iter().enumerate().map(|(k, &(i, j))| Entry::new(k + 1, 0, i, j, 0.5)));
    Generated::with_planted_x(
        Problem::from_entries(&[Cone::Semidefinite(n)], b, entries).reported_as(Reporting::MAXIMIZE),
        x,
    )
}
