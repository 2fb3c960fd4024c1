//! A sparse Z as a sum of semidefinite cliques: the terms of its Cholesky factorisation (Agler, Helton, McCullough
//! and Rodman, Linear Algebra Appl. 107, 1988).

use super::pieces::Cover;
use crate::linalg::Buffer;
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::max_abs;

/// Bisections of the exponent of a shift, which find it to a part in 10⁴.
const BISECTIONS: usize = 20;
/// The least shift that is tried, relative to one that is sure to work.
const LEAST_SHIFT: f64 = 1e-20;

impl Cover {
    /// The terms of a Z that the owners hold, if Z + shift·I is positive definite. Each is semidefinite once the shift
    /// is added to its own rows. A clique that overlaps no other is left for the judge to test.
    fn terms(&self, owned: &[f64], shift: f64) -> Option<Buffer> {
        let mut z = Buffer::copy_of(owned);
        let mut is_parent = vec![false; self.pieces.len()];
        for (k, piece) in self.pieces.iter().enumerate().rev() {
            let block = self.layout.blocks[k];
            let s = piece.shared();
            if s == 0 && !is_parent[k] {
                continue;
            }
            let own = block.size() - s;
            let at = |i, j| z[block.index(i, j)];
            let pivot = Mat::from_fn(own, own, |i, j| at(s + i, s + j) + if i == j { shift } else { 0.0 });
            let mut border = Mat::from_fn(own, s, |i, j| at(s + i, j));
            dense::solve_lower(&dense::cholesky(pivot).ok()?, border.view_mut());
            let needed = dense::gram(border.t());
            is_parent[piece.parent] |= s > 0;
            for (i, j) in (0..s).flat_map(|j| (0..s).map(move |i| (i, j))) {
                let held = std::mem::replace(&mut z[block.index(i, j)], needed[(i, j)]);
                let above = self.layout.blocks[piece.parent].index(piece.in_parent[i], piece.in_parent[j]);
                z[above] += held - needed[(i, j)];
            }
        }
        Some(z)
    }

    /// The terms for the least shift, and that shift: a close bound on −λmin(Z) from above.
    pub(super) fn decompose(&self, owned: Buffer) -> (Buffer, f64) {
        if let Some(terms) = self.terms(&owned, 0.0) {
            return (terms, 0.0);
        }
        // Gershgorin's bound, with room to spare.
        let mut high = 2.0 * self.whole.axes as f64 * max_abs(owned.iter());
        let Some(mut terms) = self.terms(&owned, high) else { return (owned, high) };
        let mut low = LEAST_SHIFT * high;
        for _ in 0..BISECTIONS {
            let middle = low.sqrt() * high.sqrt();
            match self.terms(&owned, middle) {
                Some(found) => (terms, high) = (found, middle),
                None => low = middle,
            }
        }
        (terms, high)
    }
}
