//! The remedy for a start that is too small.
//!
//! An infeasible method takes long steps only from a point that dominates a solution (Zhang, SIAM J. Optim. 4, 1994).
//! From a smaller one the iterates must grow first, by short steps that raise the gap. Multiplying X and Z does that at
//! once, and keeps them as well centred as they were.

use crate::linalg::vector::scaled;
use crate::newton::{Iterate, Session, Steps};
use crate::problem::Point;
use crate::run::settings::Heuristics;

/// Both steps are shorter than this in an iteration that only grows.
const SHORT: f64 = 0.1;
/// A row of such iterations is too slow once the reciprocals of their steps add up to this.
const TOO_SLOW: f64 = 40.0;
const FACTOR: f64 = 1e3;
/// A run has found its size once its infeasibility has been below this.
const FEASIBLE: f64 = 1e-4;

/// It acts once in a run, since the iterates of an infeasible problem never stop growing.
#[derive(Default)]
pub struct Enlargement {
    slowness: f64,
    is_over: bool,
}

impl Enlargement {
    /// Whether an iteration with these steps shows that the iterate is too small.
    fn is_due(&mut self, steps: Steps, gap_has_grown: bool, infeasibility: f64) -> bool {
        let longer = steps.primal.max(steps.dual);
        self.slowness = if longer < SHORT && gap_has_grown { self.slowness + longer.recip() } else { 0.0 };
        self.is_over |= infeasibility < FEASIBLE;
        let is_due = !self.is_over && self.slowness >= TOO_SLOW;
        self.is_over |= is_due;
        is_due
    }

    /// The iterate to go on from, after these steps have led from `before` to `now`.
    pub fn after_step(&mut self, session: &mut Session, before: &Iterate, now: Iterate, steps: Steps) -> Iterate {
        let run = session.run;
        let gap_has_grown = now.measures.gap > before.measures.gap;
        let is_due = self.is_due(steps, gap_has_grown, run.gauge.scaled_infeasibility(&before.measures));
        if !is_due || run.settings.step.heuristics == Heuristics::Thesis {
            return now;
        }
        let [x, z] = [&now.x, &now.z].map(|side| scaled(&side.values, FACTOR).into());
        let Ok(larger) = Iterate::at(run, Point { x, y: now.y.clone(), z }) else { return now };
        session.record.add_note("the start was too small: enlarging X and Z");
        larger
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The iterations at which it acts, where each has these steps and this infeasibility, and raises the gap.
    fn acts_at(iterations: &[[f64; 2]]) -> Vec<usize> {
        let mut enlargement = Enlargement::default();
        let is_due = |&k: &usize| enlargement.is_due(Steps::both(iterations[k][0]), true, iterations[k][1]);
        (0..iterations.len()).filter(is_due).collect()
    }

    #[test]
    fn one_tiny_step_or_a_row_of_short_ones_enlarges_once_and_never_late() {
        assert_eq!(acts_at(&[[0.9, 1.0], [0.003, 1.0], [0.003, 1.0]]), [1]);
        assert_eq!(acts_at(&[[0.06, 1.0], [0.5, 1.0], [0.06, 1.0], [0.06, 1.0], [0.06, 1.0]]), [4]);
        assert_eq!(acts_at(&[[1.0, 1e-9], [1e-6, 1.0]]), [0; 0]);
    }
}
