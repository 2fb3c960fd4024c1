//! The problem whose blocks are the cliques (Fukuda, Kojima, Murota and Nakata, SIAM J. Optim. 11, 2001).
//!
//! A constraint's part in a block goes to one clique if that holds all of it. Any other datum goes to its owner. After the problem's own constraints come those of the overlaps, which
//! say that a clique agrees with its parent. They follow the tree, which keeps M sparse (Zhang and Lavaei, Math.
//! Programming 188, 2021).

use super::pieces::{Cover, PieceEntry};
use crate::linalg::vector::axpy;
use crate::problem::{Entry, Problem};

/// With this an overlap constraint reads X_ij − X′_ij = 0.
fn coefficient(spot: PieceEntry) -> f64 {
    if spot.i == spot.j { 1.0 } else { 0.5 }
}

impl Cover {
    /// `None` if the problem has data outside the pattern.
    pub fn convert(&self, problem: &Problem) -> Option<Problem> {
        let at = |matrix, PieceEntry { piece, i, j }, value| Entry::new(matrix, piece, i, j, value);
        let given = problem.entries().collect::<Vec<_>>();
        let mut entries = Vec::new();
        for part in given.chunk_by(|a, b| (a.matrix, a.block) == (b.matrix, b.block)) {
            let owner = |e: &Entry| self.owner(e.block as usize, e.row as usize, e.col as usize);
            let owners: Vec<PieceEntry> = part.iter().map(owner).collect::<Option<_>>()?;
            let last = owners.iter().map(|spot| spot.piece).max()?;
            let together: Option<Vec<PieceEntry>> =
                part.iter().map(|e| self.spot(last, e.row as usize, e.col as usize)).collect();
            entries.extend(
                part.iter().zip(together.unwrap_or(owners)).map(|(e, spot)| at(e.matrix as usize, spot, e.value)),
            );
        }
        let mut b = problem.b.clone();
        for [child, parent] in self.overlaps() {
            b.push(0.0);
            entries.extend([at(b.len(), child, coefficient(child)), at(b.len(), parent, -coefficient(child))]);
        }
        Some(Problem::from_entries(&self.layout.cones(), b, entries).reported_as(problem.reporting))
    }

    /// y with the multipliers of the overlaps that leave the whole dual residual with the owners, given Z's terms.
    pub(super) fn extended(&self, converted: &Problem, y: &[f64], z: &[f64], is_ray: bool) -> Vec<f64> {
        let padded = [y, &vec![0.0; self.overlap_count()]].concat();
        let mut residual = if is_ray { converted.adjoint(-1.0, &padded) } else { converted.slack(&padded) };
        axpy(&mut residual, -1.0, z);
        self.accumulate(&mut residual);
        let multipliers = self.overlaps().map(|[child, _]| residual[self.places(child)[0]] / coefficient(child));
        y.iter().copied().chain(multipliers).collect()
    }
}
