//! Constraints of one entry, A = v·(e_a·e_bᵀ + e_b·e_aᵀ). Between two of them M needs no product of matrices:
//!
//! ```text
//! M_ij = v_i·v_j·(P_ac·Q_bd + P_bc·Q_ad + Q_ac·P_bd + Q_bc·P_ad)
//! ```

use crate::cost::Cost;
use crate::linalg::simd;
use crate::problem::matrix_data::Position;

#[derive(Clone, Copy)]
struct SingleEntry {
    row: u32,
    col: u32,
    weight: f64,
}

pub struct Singles {
    n: usize,
    entries: Vec<SingleEntry>,
    are_diagonal: bool,
}

#[inline(always)]
fn fill(out: &mut [f64], weight: f64, others: &[SingleEntry], at: impl Fn(usize) -> [f64; 4]) {
    for (out, other) in out.iter_mut().zip(others) {
        let c = at(other.row as usize);
        let d = at(other.col as usize);
        *out = weight * other.weight * ((c[0] * d[2] + c[2] * d[0]) + (c[1] * d[3] + c[3] * d[1]));
    }
}

impl Singles {
    pub fn new(n: usize, entries: impl Iterator<Item = (Position, f64)>) -> Self {
        let single = |(position, value): (Position, f64)| {
            let (row, col) = position.indices();
            SingleEntry { row: row as u32, col: col as u32, weight: 0.5 * position.multiplicity() * value }
        };
        let entries: Vec<SingleEntry> = entries.map(single).collect();
        Self { n, are_diagonal: entries.iter().all(|entry| entry.row == entry.col), entries }
    }

    pub fn cost(&self) -> Cost {
        let pairs = 0.5 * (self.entries.len() as f64).powi(2);
        let operations = if self.are_diagonal { 3.0 } else { 9.0 };
        Cost::streamed(operations * pairs)
    }

    /// Writes the entries of M between the k-th and each from it on.
    pub fn write_column(&self, k: usize, p: &[f64], q: &[f64], out: &mut [f64]) {
        let SingleEntry { row, col, weight } = self.entries[k];
        let others = &self.entries[k..];
        let [p_a, p_b] = [row, col].map(|j| &p[j as usize * self.n..][..self.n]);
        let [q_a, q_b] = [row, col].map(|j| &q[j as usize * self.n..][..self.n]);
        simd!(if self.are_diagonal {
            for (out, other) in out.iter_mut().zip(others) {
                *out = 4.0 * weight * other.weight * p_a[other.row as usize] * q_a[other.row as usize];
            }
        } else if others.len() > 2 * self.n {
            // Side by side, the four numbers of an index are one load.
            let table: Vec<[f64; 4]> = (0..self.n).map(|c| [p_a[c], p_b[c], q_b[c], q_a[c]]).collect();
            fill(out, weight, others, |c| table[c]);
        } else {
            fill(out, weight, others, |c| [p_a[c], p_b[c], q_b[c], q_a[c]]);
        });
    }
}
