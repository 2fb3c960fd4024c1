//! The primal simplex method with Devex pricing. While a bound is violated, the objective is the sum of violations.

use super::PhaseEnd;
use super::basis::{Basis, Blocker, PIVOT, PivotRow, STALL, TOLERANCE, ratio_test};

/// What came of moving a nonbasic variable as far as it can go.
pub enum Move {
    /// It reached its own other bound.
    Flipped,
    Exchanged {
        leaving: usize,
        pivot: f64,
        row: PivotRow,
    },
    /// Nothing stops it; this is the ray.
    Unblocked(Vec<f64>),
}

impl Basis<'_> {
    /// The bound that a basic variable meets when it changes at this rate. One that is violated stops it on its way back.
    fn bound_ahead(&self, j: usize, rate: f64) -> f64 {
        match (rate > 0.0, self.violation(j)) {
            (true, excess) if excess > 0.0 => f64::INFINITY,
            (false, excess) if excess < 0.0 => f64::NEG_INFINITY,
            (true, 0.0) => self.upper[j],
            (false, 0.0) | (true, _) => self.lower[j],
            (false, _) => self.upper[j],
        }
    }

    pub(super) fn advance(&mut self, entering: usize, direction: f64) -> Move {
        let column = self.column(entering);
        let blocker = |(index, &a): (usize, &f64)| {
            let variable = self.basic[index];
            let rate = -direction * a;
            let room = (self.bound_ahead(variable, rate) - self.x[variable]) * rate.signum();
            room.is_finite().then_some(Blocker { index, variable, room, rate: rate.abs() })
        };
        let blockers: Vec<Blocker> =
            column.iter().enumerate().filter(|(_, a)| a.abs() > PIVOT).filter_map(blocker).collect();
        let own_bound = if direction > 0.0 { self.upper[entering] } else { self.lower[entering] };
        let own_room = (own_bound - self.x[entering]).abs();
        match ratio_test(&blockers, self.uses_blands_rule()).filter(|blocker| blocker.step() < own_room) {
            Some(blocker) => {
                let row = self.row(blocker.index);
                let bound = self.bound_ahead(blocker.variable, -direction * column[blocker.index]);
                self.stalled = if blocker.step() > TOLERANCE { 0 } else { self.stalled + 1 };
                self.shift(entering, direction * blocker.step(), &column);
                self.exchange(entering, blocker.index, bound, &column, &row);
                Move::Exchanged { leaving: blocker.variable, pivot: column[blocker.index], row }
            }
            None if own_room.is_finite() => {
                self.shift(entering, direction * own_room, &column);
                (self.x[entering], self.stalled) = (own_bound, 0);
                Move::Flipped
            }
            None => {
                let mut ray = vec![0.0; self.x.len()];
                ray[entering] = direction;
                self.basic.iter().zip(&column).for_each(|(&j, a)| ray[j] = -direction * a);
                Move::Unblocked(ray)
            }
        }
    }

    /// Moves the bounds of the basic variables a little away from them, so that the next steps have length.
    fn widen_bounds(&mut self) {
        for &j in self.basic.iter().filter(|&&j| self.program.lower[j] < self.program.upper[j]) {
            let margin = 1e-6 * (1.0 + self.random.uniform());
            (self.lower[j], self.upper[j]) =
                (self.lower[j].min(self.program.lower[j] - margin), self.upper[j].max(self.program.upper[j] + margin));
        }
    }

    /// The costs of the first phase, if any bound is violated.
    fn violation_costs(&self) -> Option<Vec<f64>> {
        let mut violated = self.basic.iter().filter(|&&j| self.violation(j) != 0.0).peekable();
        violated.peek()?;
        let mut costs = vec![0.0; self.x.len()];
        violated.for_each(|&j| costs[j] = self.violation(j).signum());
        Some(costs)
    }

    pub(super) fn primal(&mut self) -> PhaseEnd {
        let mut weights = vec![1.0; self.x.len()];
        loop {
            if self.lu.is_worn() && !self.refactor() {
                return PhaseEnd::Stopped;
            }
            if self.may_perturb && self.stalled % STALL == STALL - 1 {
                self.widen_bounds();
            }
            let first_phase = self.violation_costs().map(|costs| (self.reduced_costs(&costs), costs));
            let reduced = first_phase.as_ref().map_or(&self.reduced, |(reduced, _)| reduced);
            let mut attractive = (0..reduced.len()).filter(|&j| self.gain(j, reduced[j]) > 0.0);
            let merit = |j: usize| reduced[j] * reduced[j] / weights[j];
            let choice = if self.uses_blands_rule() {
                attractive.next()
            } else {
                attractive.max_by(|&j, &k| merit(j).total_cmp(&merit(k)))
            };

            let end =
                match choice.map(|j| (j, -reduced[j].signum())).map(|(j, direction)| (j, self.advance(j, direction))) {
                    Some((_, Move::Flipped)) => continue,
                    Some((entering, Move::Exchanged { leaving, pivot, row })) => {
                        let unit = weights[entering] / (pivot * pivot);
                        row.entries.iter().for_each(|&(j, a)| weights[j] = f64::max(weights[j], a * a * unit));
                        weights[leaving] = unit.max(1.0);
                        if unit > 1e6 {
                            weights.fill(1.0);
                        }
                        continue;
                    }
                    Some((_, Move::Unblocked(ray))) if first_phase.is_none() => PhaseEnd::Unbounded(ray),
                    _ => first_phase
                        .map_or(PhaseEnd::Optimal, |(_, costs)| PhaseEnd::Infeasible(self.multipliers(&costs))),
                };
            // Only fresh factors are trusted with the last word.
            if self.lu.is_fresh() {
                return end;
            }
            if !self.refactor() {
                return PhaseEnd::Stopped;
            }
        }
    }
}
