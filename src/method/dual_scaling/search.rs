//! The line search on the barrier problem: max bᵀy/μ + ln det Z.
//!
//! Where X has one large eigenvalue, Z has one small one, and Newton's direction soon leaves the cone at its curved
//! side. A far longer step is good all the same if a little of the identity is added to Z: a *lift*. That is the
//! second-order correction of eigenvalue optimisation, found here by factorisations alone.

use crate::linalg::vector::{axpy, dot, scaled, sum};
use crate::method::dual_slack::DualSlack;
use crate::run::Run;

/// A step that does not gain this part of what its slope promises is cut to this fraction, at most this often.
const ENOUGH: f64 = 0.05;
const SHORTER: f64 = 0.6;
const SHORTENINGS: usize = 20;
/// What the least lift costs of the barrier problem's objective, and how often a lift is doubled for one step.
const LEAST_LIFT: f64 = 0.5;
const DOUBLINGS: usize = 8;

/// A dual point inside the cones.
pub struct DualPoint {
    pub y: Vec<f64>,
    pub z: DualSlack,
}

/// A point that a search has reached.
pub struct Move {
    pub to: DualPoint,
    /// The whole change of y.
    pub change: Vec<f64>,
    /// Along the direction.
    pub step: f64,
    lift: f64,
    /// Of the barrier problem's objective.
    gain: f64,
}

pub struct LineSearch<'s> {
    pub run: &'s Run<'s>,
    pub mu: f64,
    /// Of the way to the boundary that a step without a lift may go.
    pub fraction: f64,
    /// A Δy that adds a multiple of the identity to Z, if lifts are wanted.
    pub inwards: Option<&'s [f64]>,
}

impl LineSearch<'_> {
    /// A step along Δy that gains enough, given the slope at 0.
    pub fn descend(&self, from: &DualPoint, dy: &[f64], slope: f64) -> Option<Move> {
        self.run.timing_steps(|| {
            let dz = from.z.change(self.run, -1.0, dy);
            let first = (self.fraction * from.z.max_step(self.run, &dz, 1.0 / self.fraction)).min(1.0);
            let steps = std::iter::successors(Some(first), |step| Some(SHORTER * step)).take(SHORTENINGS);
            let mut moves = steps.filter_map(|step| self.moved(from, dy, step, 0.0));
            let mut best = moves.find(|found| found.gain >= ENOUGH * found.step * slope)?;
            while let Some(longer) = self.lifted(from, dy, &best).filter(|longer| longer.gain > best.gain) {
                best = longer;
            }
            Some(best)
        })
    }

    /// Twice the step of the `last` move, with the best lift among the doublings of that one's.
    fn lifted(&self, from: &DualPoint, dy: &[f64], last: &Move) -> Option<Move> {
        let price = -dot(&self.run.problem.b, self.inwards?) / self.mu;
        if last.step == 1.0 || price <= 0.0 {
            return None;
        }
        let step = (2.0 * last.step).min(1.0);
        let first = (2.0 * last.lift).max(LEAST_LIFT / price);
        let mut best: Option<Move> = None;
        for lift in std::iter::successors(Some(first), |lift| Some(2.0 * lift)).take(DOUBLINGS) {
            let Some(found) = self.moved(from, dy, step, lift) else { continue };
            if best.as_ref().is_some_and(|best| found.gain <= best.gain) {
                break;
            }
            best = Some(found);
        }
        best
    }

    /// `None` outside the cones.
    fn moved(&self, from: &DualPoint, dy: &[f64], step: f64, lift: f64) -> Option<Move> {
        let run = self.run;
        let mut change = scaled(dy, step);
        self.inwards.into_iter().for_each(|inwards| axpy(&mut change, lift, inwards));
        let z = from.z.moved(run, 1.0, &from.z.change(run, -1.0, &change))?;
        let gain = dot(&run.problem.b, &change) / self.mu + z.log_det(run) - from.z.log_det(run);
        let y = sum(&from.y, 1.0, &change).into_vec();
        Some(Move { to: DualPoint { y, z }, change, step, lift, gain })
    }
}
