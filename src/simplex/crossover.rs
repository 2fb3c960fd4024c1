//! From an interior solution to an optimal vertex (Goemans, MIT 6.854J, lecture 14).
//!
//! Each variable that is still between its bounds moves, without raising the objective, until it or a basic one
//! meets a bound. The primal method then proves the vertex optimal, or improves it.

use super::PhaseEnd;
use super::basis::Basis;
use super::primal::Move;
use crate::problem::Point;

impl Basis<'_> {
    pub(super) fn cross_over(&mut self, point: &Point) -> PhaseEnd {
        let (x, reduced) = self.program.restrict(&point.x, &point.z);
        let mut ranked = Vec::new();
        for (j, (x, reduced)) in x.into_iter().zip(reduced).enumerate() {
            // A variable belongs at a bound if it is nearer to that than its reduced cost is to zero.
            let nearest = if x - self.lower[j] <= self.upper[j] - x { self.lower[j] } else { self.upper[j] };
            let looseness = (x - nearest).abs() / reduced.abs().max(f64::MIN_POSITIVE);
            self.x[j] = if looseness > 1.0 { x.clamp(self.lower[j], self.upper[j]) } else { nearest };
            ranked.push((j, looseness));
        }
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let order: Vec<usize> = ranked.iter().map(|&(j, _)| j).collect();
        if !(self.factor(&order[..order.len().min(2 * self.basic.len())]) && self.refactor()) {
            return PhaseEnd::Stopped;
        }
        for &j in order.iter().rev() {
            if self.lu.is_worn() && !self.refactor() {
                return PhaseEnd::Stopped;
            }
            if !self.is_basic[j] && self.can_move(j, 1.0) && self.can_move(j, -1.0) {
                let downhill = if self.reduced[j] < 0.0 { 1.0 } else { -1.0 };
                if let Move::Unblocked(_) = self.advance(j, downhill) {
                    self.advance(j, -downhill);
                }
            }
        }
        self.primal()
    }
}
