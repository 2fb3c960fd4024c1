//! What P holds exactly: the rank of each block, and the rows on which E is dense.
//!
//! Where a constraint has a slack variable that is far from its bound, that variable's term outweighs the rest of its
//! row of E, and the diagonal is enough. Near a solution few rows are not of this kind. A rank costs as much as n rows,
//! so the rank is raised only until the rows that remain can be afforded.

use super::ranks::Ranks;
use super::split::Split;
use super::vectors::VectorTerms;
use crate::SchurSystem;

/// A row is held exactly if more than this part of its diagonal entry of E is not from slack variables,
const COUPLED: f64 = 0.05;
/// or if its entry of M is this many times that of E, so that Woodbury's formula would lose half the digits.
const SWAMPED: f64 = 1e8;

pub struct ChosenRanks {
    pub splits: Vec<Split>,
    pub vectors: VectorTerms,
    /// E's diagonal.
    pub diagonal: Vec<f64>,
    /// The rows on which E is dense, ascending.
    pub rows: Vec<usize>,
    /// Whether what P leaves out of M is known to be harmless.
    pub suits: bool,
}

/// The orders that V and the dense rows may have together.
#[derive(Clone, Copy)]
pub struct Orders {
    /// What CG's steps have shown to be worth its cost.
    pub affordable: usize,
    /// What a spectrum with a clear gap may take.
    pub limit: usize,
}

/// E at some ranks.
struct RankTrial {
    order: usize,
    splits: Vec<Split>,
    diagonal: Vec<f64>,
    /// The rows that its diagonal does not stand for, the worst first.
    coupled: Vec<usize>,
}

impl RankTrial {
    fn new(system: &SchurSystem, vectors: &VectorTerms, ranks: &Ranks) -> Self {
        let mut diagonal = vectors.diagonal.clone();
        let terms: Vec<_> = system.vector_terms().collect();
        for term in vectors.coupling.iter().map(|&j| terms[j]) {
            term.entries().for_each(|(i, a)| diagonal[i] += term.weight * a * a);
        }
        let mut splits = Vec::new();
        for (block, &rank) in system.matrix_blocks().zip(&ranks.of_blocks) {
            let split = Split::new(system, &block, rank);
            block.add_diagonal(&split.rest, &split.rest, &mut diagonal);
            splits.push(split);
        }
        // A row that only the columns of V touch has nothing here.
        let least = diagonal.iter().copied().filter(|&d| d > 0.0).reduce(f64::min).unwrap_or(1.0);
        diagonal.iter_mut().for_each(|d| *d = d.max(least));
        let slack_part = |i: usize| vectors.diagonal[i] / diagonal[i];
        let mut coupled: Vec<usize> = (0..diagonal.len()).filter(|&i| slack_part(i) < 1.0 - COUPLED).collect();
        coupled.sort_by(|&a, &b| slack_part(a).total_cmp(&slack_part(b)));
        Self { order: ranks.order, splits, diagonal, coupled }
    }

    fn whole_order(&self) -> usize {
        self.order + self.coupled.len()
    }

    /// With as many rows as `max_order` leaves room for, unless most are coupled: a few of those gain nothing.
    fn chosen(self, system: &SchurSystem, vectors: VectorTerms, max_order: usize, suits: bool) -> ChosenRanks {
        let Self { order, splits, diagonal, coupled: mut rows } = self;
        let room = max_order.saturating_sub(order);
        let is_hopeless = rows.len() > room && 2 * rows.len() > diagonal.len();
        rows.truncate(if is_hopeless { 0 } else { room });
        if !is_hopeless && rows.len() < room {
            rows.sort_unstable();
            let whole = system.diagonal();
            let excess = |i: usize| whole[i] / diagonal[i];
            let is_swamped = |i: &usize| excess(*i) > SWAMPED && rows.binary_search(i).is_err();
            let mut swamped: Vec<usize> = (0..diagonal.len()).filter(is_swamped).collect();
            swamped.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
            swamped.truncate(room - rows.len());
            rows.extend(swamped);
        }
        rows.sort_unstable();
        ChosenRanks { splits, vectors, diagonal, rows, suits }
    }
}

impl ChosenRanks {
    /// At ranks that the user gives.
    pub fn at(system: &SchurSystem, ranks: &Ranks, orders: Orders) -> Self {
        let vectors = VectorTerms::new(system);
        RankTrial::new(system, &vectors, ranks).chosen(system, vectors, orders.affordable, true)
    }

    /// Whether [`Self::new`] may find that P suits this M. It is much cheaper.
    pub fn may_suit(system: &SchurSystem, orders: Orders) -> bool {
        VectorTerms::new(system).has_slacks() || Self::clear_ranks(system, orders).is_some()
    }

    /// Ranks that leave only the bulk of each spectrum.
    fn clear_ranks(system: &SchurSystem, orders: Orders) -> Option<Ranks> {
        let mut all =
            [Ranks::at_widest_gaps(system, orders.limit), Ranks::above_bulk(system, orders.affordable)].into_iter();
        all.find(|ranks| ranks.leave_flat_spectra(system))
    }

    pub fn new(system: &SchurSystem, orders: Orders) -> Self {
        let vectors = VectorTerms::new(system);
        if !vectors.has_slacks() {
            let clear = Self::clear_ranks(system, orders);
            let suits = clear.is_some();
            let ranks = clear.unwrap_or_else(|| Ranks::above_bulk(system, orders.affordable));
            return RankTrial::new(system, &vectors, &ranks).chosen(system, vectors, orders.affordable, suits);
        }
        let highest = Ranks::above_bulk(system, orders.affordable);
        let mut order = system.matrix_blocks().map(|block| block.order()).sum::<usize>();
        loop {
            let ranks = Ranks::above_bulk(system, order.min(highest.order));
            let candidate = RankTrial::new(system, &vectors, &ranks);
            let is_complete = candidate.whole_order() <= orders.affordable;
            if is_complete || order >= highest.order {
                let mostly_slack = 2 * candidate.coupled.len() <= system.order();
                let suits = is_complete || mostly_slack || ranks.leave_flat_spectra(system);
                return candidate.chosen(system, vectors, orders.affordable, suits);
            }
            order *= 2;
        }
    }
}
