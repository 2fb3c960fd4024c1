//! The dual simplex method with steepest-edge pricing (Forrest and Goldfarb, Math. Programming 57, 1992).

use super::PhaseEnd;
use super::basis::{Basis, Blocker, PIVOT, TOLERANCE, ratio_test};
use crate::linalg::vector::{dot, scaled};

impl Basis<'_> {
    /// Puts each nonbasic variable at the bound that its reduced cost asks for. `false` if one lacks that bound.
    fn place_nonbasic(&mut self) -> bool {
        let mut feasible = true;
        for j in (0..self.x.len()).filter(|&j| !self.is_basic[j]) {
            let [wanted, other] =
                if self.reduced[j] >= 0.0 { [self.lower[j], self.upper[j]] } else { [self.upper[j], self.lower[j]] };
            self.x[j] = [wanted, other, 0.0].into_iter().find(|bound| bound.is_finite()).unwrap_or(0.0);
            feasible &= wanted.is_finite() || self.reduced[j].abs() <= TOLERANCE;
        }
        self.recompute();
        feasible
    }

    /// Moves each nonbasic cost a little the way that keeps it at its bound, so that the next steps have length.
    fn perturb_costs(&mut self) {
        for j in (0..self.x.len()).filter(|&j| !self.is_basic[j] && self.may_perturb) {
            let side = f64::from(self.x[j] < self.upper[j]) - f64::from(self.x[j] > self.lower[j]);
            let change = side * 1e-7 * (1.0 + self.cost[j].abs()) * (1.0 + self.random.uniform());
            self.cost[j] += change;
            self.reduced[j] += change;
        }
    }

    /// The first phase solves the problem with b = 0 and every variable boxed near zero, whose optimum is the least
    /// sum of dual infeasibilities (Koberstein and Suhl, Comput. Optim. Appl. 37, 2007).
    pub(super) fn dual_in_two_phases(&mut self) -> PhaseEnd {
        if !self.place_nonbasic() {
            let boxed = |bounds: &[f64]| {
                bounds.iter().map(|bound| if bound.is_finite() { 0.0 } else { bound.signum() }).collect()
            };
            (self.lower, self.upper) = (boxed(&self.lower), boxed(&self.upper));
            self.b.fill(0.0);
            self.place_nonbasic();
            self.perturb_costs();
            let end = self.dual();
            self.b.clone_from(&self.program.b);
            self.restore_bounds();
            if matches!(end, PhaseEnd::Stopped) {
                return end;
            }
            if !self.place_nonbasic() {
                // No y is feasible. The primal method finds the ray, or that no x is feasible either.
                self.restore_costs();
                return self.primal();
            }
        }
        self.perturb_costs();
        self.dual()
    }

    /// From a basis whose reduced costs have the right signs.
    pub(super) fn dual(&mut self) -> PhaseEnd {
        // ‖row of B⁻¹‖² by variable, because a factorisation changes the positions.
        let mut weights = vec![1.0; self.x.len()];
        let mut doubtful = false;
        loop {
            if (doubtful || self.lu.is_worn()) && !self.refactor() {
                return PhaseEnd::Stopped;
            }
            // Only fresh factors are trusted with the last word.
            doubtful = !self.lu.is_fresh();
            let violated = self.basic.iter().copied().enumerate().filter(|&(_, j)| self.violation(j) != 0.0);
            let merit =
                |j: usize| if self.uses_blands_rule() { -(j as f64) } else { self.violation(j).powi(2) / weights[j] };
            let Some((position, leaving)) = violated.max_by(|a, b| merit(a.1).total_cmp(&merit(b.1))) else {
                if doubtful { continue } else { return PhaseEnd::Optimal }
            };

            let excess = self.violation(leaving);
            let row = self.row(position);
            let blocker = |&(j, a): &(usize, f64)| {
                let direction = (a * excess).signum();
                (a.abs() > PIVOT && self.can_move(j, direction)).then(|| Blocker {
                    index: j,
                    variable: j,
                    room: direction * self.reduced[j],
                    rate: a.abs(),
                })
            };
            let blockers: Vec<Blocker> = row.entries.iter().filter_map(blocker).collect();
            let Some(blocker) = ratio_test(&blockers, self.uses_blands_rule()) else {
                if doubtful { continue } else { return PhaseEnd::Infeasible(scaled(&row.inverse, excess.signum())) }
            };
            let entering = blocker.index;
            let column = self.column(blocker.index);
            let pivot = column[position];
            if (pivot.abs() - blocker.rate).abs() > 1e-6 * blocker.rate {
                if doubtful {
                    continue;
                } else if pivot == 0.0 {
                    return PhaseEnd::Stopped;
                }
            }
            doubtful = false;

            let own = dot(&row.inverse, &row.inverse);
            let mut overlaps = row.inverse.clone();
            self.lu.solve(&mut overlaps);
            for ((&j, a), overlap) in self.basic.iter().zip(&column).zip(overlaps).filter(|((_, a), _)| **a != 0.0) {
                let ratio = a / pivot;
                weights[j] = f64::max(weights[j] + ratio * (ratio * own - 2.0 * overlap), 1e-4);
            }
            weights[entering] = (own / (pivot * pivot)).max(1e-4);

            // A reduced cost of the wrong sign would take the objective backwards, so its cost is shifted instead.
            if blocker.room < 0.0 {
                self.cost[entering] -= std::mem::take(&mut self.reduced[entering]);
            }
            self.stalled = if blocker.step() > 0.0 { 0 } else { self.stalled + 1 };
            let bound = if excess > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
            self.shift(entering, excess / pivot, &column);
            self.exchange(entering, position, bound, &column, &row);
        }
    }
}
