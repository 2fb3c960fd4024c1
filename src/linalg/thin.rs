//! A symmetric matrix that is a sum of dense terms, each on a clique of rows, as a sparse part plus a thin one.
//!
//! A term of low rank on many rows would fill the factor. It is kept apart, and added to the factor in
//! [product form](super::symmetric). Which terms are kept apart is chosen by the predicted work.

use std::sync::Arc;

use super::{Sparse, Symbolic};

/// A term on no more rows than this, for each unit of its rank, is always summed.
const SHORT: usize = 100;
/// The thin part's rank is at most the order over this.
const THINNESS: usize = 16;
/// What an operation of an indexed or recurrent loop weighs, against one of a matrix product.
const SCALAR: f64 = 30.0;
/// The solves with one factor.
const SOLVES: f64 = 6.0;
/// The product form is the less accurate, so a wider one must be this many times faster.
const MARGIN: f64 = 1.5;
/// The bytes of each entry of the pattern or the factor, with its indices and its analysis.
const BYTES_PER_ENTRY: f64 = 40.0;

/// Whether a term of this rank on this many rows may be kept apart.
pub fn is_slender(rows: usize, rank: usize) -> bool {
    rows / rank.max(1) > SHORT
}

/// The terms of a sum.
pub struct Terms<'a> {
    /// Column j has the rows of term j, ascending.
    pub cliques: &'a Sparse,
    /// A bound on the rank of term j.
    pub rank: &'a dyn Fn(usize) -> usize,
}

/// How a sum is factored.
pub struct Parts {
    /// The analysis of the terms that are summed.
    pub symbolic: Arc<Symbolic>,
    /// The others, ascending.
    pub apart: Vec<usize>,
    /// Their rank.
    pub rank: usize,
}

impl Parts {
    /// Of the updates that add the thin part to the factor.
    pub fn update_operations(&self) -> f64 {
        let entries = self.symbolic.factor_nonzeros() + self.symbolic.pattern.rows * self.rank;
        2.0 * self.rank as f64 * entries as f64
    }

    pub fn bytes(&self) -> f64 {
        24.0 * (self.symbolic.factor_nonzeros() + self.symbolic.pattern.rows * self.rank) as f64
    }

    fn work(&self) -> f64 {
        let sweeps = 8.0 * (self.symbolic.pattern.rows * self.rank) as f64;
        self.symbolic.factor_work() + SCALAR * (self.update_operations() + SOLVES * sweeps)
    }
}

/// About what a factor would cost without any fill: each row meets at least the longest clique that it is in.
fn least_factor_work(cliques: &Sparse) -> f64 {
    let mut degrees = vec![0; cliques.rows];
    cliques.triplets().for_each(|t| degrees[t.row] = degrees[t.row].max(cliques.span(t.col).len()));
    let degrees = || degrees.iter().map(|&degree| degree as f64);
    Symbolic::work(degrees().map(|degree| degree * degree / 3.0).sum(), degrees().sum::<f64>() / 2.0)
}

impl Terms<'_> {
    fn len(&self, j: usize) -> usize {
        self.cliques.span(j).len()
    }

    /// The rows of a term for each unit of its rank.
    fn slenderness(&self, j: usize) -> usize {
        self.len(j) / (self.rank)(j).max(1)
    }

    /// The sets that may be kept apart, widest first: all terms above a slenderness that doubles from set to set.
    fn candidates(&self) -> Vec<Vec<usize>> {
        let mut long: Vec<usize> = (0..self.cliques.cols()).filter(|&j| self.slenderness(j) > SHORT).collect();
        let mut sets = vec![long.clone()];
        let mut least = SHORT;
        while !long.is_empty() {
            least *= 2;
            long.retain(|&j| self.slenderness(j) > least);
            sets.push(long.clone());
        }
        sets.dedup();
        sets
    }

    /// The sparse analysis that costs least, unless the sum is too full for one, or takes more than these bytes.
    pub fn parts(&self, max_bytes: f64) -> Option<Parts> {
        let order = self.cliques.rows;
        let limit = (order + order * order / 8).min((max_bytes / BYTES_PER_ENTRY) as usize);
        let mut best = None;
        let mut to_beat = f64::INFINITY;
        for apart in self.candidates() {
            let rank: usize = apart.iter().map(|&j| (self.rank)(j)).sum();
            if THINNESS * rank > order || 24.0 * (order * rank) as f64 > max_bytes {
                continue;
            }
            let summed = self.cliques.without_columns(&apart);
            let lengths = || (0..summed.cols()).map(|j| summed.span(j).len() as f64);
            let summing = SCALAR * lengths().map(|len| len * len).sum::<f64>();
            let longest = lengths().fold(0.0, f64::max);
            // The later sets only add to these.
            if longest * longest / 2.0 > limit as f64 || summing + least_factor_work(&summed) > to_beat {
                break;
            }
            let Some(symbolic) = summed.normal_pattern(limit).and_then(Symbolic::new) else { break };
            let parts = Parts { symbolic, apart, rank };
            let work = summing + parts.work();
            if work <= to_beat {
                to_beat = to_beat.min(MARGIN * work);
                best = Some(parts);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    /// The rank kept apart of a diagonal plus `count` terms of this rank on `len` rows.
    fn rank_apart(order: usize, count: usize, len: usize, rank: usize) -> Option<usize> {
        let mut random = Random::new(1);
        let mut cliques = Sparse::new(order);
        for _ in 0..count {
            let mut rows = random.distinct(len, order);
            rows.sort_unstable();
            cliques.push_column(rows.into_iter().map(|i| (i, 1.0)));
        }
        Terms { cliques: &cliques, rank: &|_| rank }.parts(1e9).map(|parts| parts.rank)
    }

    #[test]
    fn terms_are_kept_apart_where_that_is_cheaper() {
        assert_eq!(rank_apart(10_000, 1, 10_000, 1), Some(1));
        assert_eq!(rank_apart(10_000, 1, 10_000, 3), Some(3));
        assert_eq!(rank_apart(10_000, 20, 499, 1), Some(20));
        assert_eq!(rank_apart(100_000, 2, 110, 1), Some(0));
        assert_eq!(rank_apart(1000, 1, 1000, 500), None);
    }
}
