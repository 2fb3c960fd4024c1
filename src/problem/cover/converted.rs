//! The problem whose blocks are the cliques (Fukuda, Kojima, Murota and Nakata, SIAM J. Optim. 11, 2001).
//!
//! Each datum goes to the owner of its entry. After the problem's own constraints come those of the overlaps, which
//! say that a clique agrees with its parent. They follow the tree, which keeps M sparse (Zhang and Lavaei, Math.
//! Programming 188, 2021).

use super::pieces::{Cover, Spot};
use crate::linalg::Buffer;
use crate::problem::{Entry, Problem};

/// With this an overlap constraint reads X_ij − X′_ij = 0.
fn coefficient(spot: Spot) -> f64 {
    if spot.i == spot.j { 1.0 } else { 0.5 }
}

impl Cover {
    /// `None` if the problem has data outside the pattern.
    pub fn convert(&self, problem: &Problem) -> Option<Problem> {
        let at = |matrix, Spot { piece, i, j }, value| Entry::new(matrix, piece, i, j, value);
        let moved = |Entry { matrix, block, row, col, value }| {
            Some(at(matrix as usize, self.owner(block as usize, row as usize, col as usize)?, value))
        };
        let mut entries = problem.entries().map(moved).collect::<Option<Vec<_>>>()?;
        let mut b = problem.b.clone();
        for [child, parent] in self.overlaps() {
            b.push(0.0);
            entries.extend([at(b.len(), child, coefficient(child)), at(b.len(), parent, -coefficient(child))]);
        }
        Some(Problem::from_entries(&self.layout.cones(), b, entries).reported_as(problem.reporting))
    }

    /// The multipliers of the overlaps that leave the whole dual residual with the owners, given the terms of Z.
    pub(super) fn multipliers(&self, z: &[f64]) -> Vec<f64> {
        let mut sums = Buffer::copy_of(z);
        self.accumulate(&mut sums);
        self.overlaps().map(|[child, _]| -sums[self.places(child)[0]] / coefficient(child)).collect()
    }
}
