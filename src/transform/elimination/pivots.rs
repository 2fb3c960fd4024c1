//! Which variables are eliminated: those with a stable pivot that adds no nonzeros (Markowitz, Management Sci. 3, 1957).

use super::tableau::{Pivot, Tableau};
use crate::linalg::random::Random;
use crate::linalg::vector::max_abs;

/// A pivot is at least this much of the largest free entry in its row, which bounds the multipliers.
const THRESHOLD: f64 = 0.5;
/// x = limit − s keeps the digits of x only if the limit is no larger than this.
const FAR: f64 = 1e4;
/// Each round takes a share of the pivots that are left, so few are needed. Without them the problem is only larger.
const ROUNDS: usize = 40;

/// The rows that may be pivots.
#[derive(Clone, Copy, PartialEq)]
pub enum EligibleRows {
    /// Equations that fix a variable or tie two.
    Ties,
    Equations,
    All,
}

struct CandidatePivot {
    pivot: Pivot,
    in_row: usize,
    in_column: usize,
    /// How far the variable's origin moves, if a row's value takes its place.
    offset: f64,
    /// Ties are broken at random, or a chain x₀ = x₁ = x₂ = … would take a round for each link.
    lot: f64,
}

impl Tableau {
    fn candidates(&self, allowed: EligibleRows) -> Vec<CandidatePivot> {
        let terms = &self.functions.terms;
        let variables = self.is_free.len();
        let is_free = |column: usize| column < variables && self.is_free[column];
        let mut uses = vec![0; self.columns()];
        terms.indices[..terms.starts[self.objective()]].iter().for_each(|&column| uses[column as usize] += 1);
        let mut random = Random::new(self.rounds.len() as u64);
        let mut candidates = Vec::new();
        for (row, about) in self.rows.iter().enumerate() {
            let is_equation = about.domain.fixed_value().is_some();
            let in_row = terms.col(row).len() + usize::from(!is_equation);
            let is_allowed =
                allowed == EligibleRows::All || (is_equation && (allowed == EligibleRows::Equations || in_row <= 2));
            if !is_allowed {
                continue;
            }
            let has_slack = !is_equation || terms.col(row).any(|(column, _)| column >= variables);
            let free_terms = || terms.col(row).filter(|&(column, _)| is_free(column));
            let largest = max_abs(free_terms().map(|(_, a)| a));
            for (column, value) in free_terms() {
                let in_column = uses[column];
                let offset = if has_slack { (self.functions.shifts[row] / value).abs() } else { 0.0 };
                let adds_nonzeros = (in_row - 1) * (in_column - 1) > in_row + in_column - 1;
                if !adds_nonzeros && value.abs() >= THRESHOLD * largest && offset <= FAR {
                    let pivot = Pivot { row, column, value };
                    candidates.push(CandidatePivot { pivot, in_row, in_column, offset, lot: random.uniform() });
                }
            }
        }
        candidates
    }

    /// The sparsest candidates of which none has an entry in another's row.
    fn independent_pivots(&self, allowed: EligibleRows) -> Vec<Pivot> {
        let mut candidates = self.candidates(allowed);
        candidates.sort_unstable_by(|a, b| {
            let by_counts = (a.in_row, a.in_column).cmp(&(b.in_row, b.in_column));
            by_counts.then(a.offset.total_cmp(&b.offset)).then(a.lot.total_cmp(&b.lot))
        });
        let mut is_tried = vec![false; self.rows.len()];
        let mut is_pivot = vec![false; self.columns()];
        let mut is_in_pivot_row = vec![false; self.columns()];
        let mut pivots = Vec::new();
        for CandidatePivot { pivot, .. } in candidates {
            let columns = || self.functions.terms.col(pivot.row).map(|(column, _)| column);
            // A row whose best pivot must wait does not settle for a worse one.
            let must_wait = std::mem::replace(&mut is_tried[pivot.row], true)
                || is_in_pivot_row[pivot.column]
                || columns().any(|column| is_pivot[column]);
            if !must_wait {
                is_pivot[pivot.column] = true;
                columns().for_each(|column| is_in_pivot_row[column] = true);
                pivots.push(pivot);
            }
        }
        pivots
    }

    pub fn eliminate_by(&mut self, allowed: EligibleRows) {
        for _ in 0..ROUNDS {
            let pivots = self.independent_pivots(allowed);
            if pivots.is_empty() {
                break;
            }
            self.eliminate(pivots);
        }
    }
}
