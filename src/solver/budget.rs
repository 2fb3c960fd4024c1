//! What an attempt on trial may spend before the plan goes on without it.

use std::fmt;

use crate::method::proximal::direct_work;
use crate::run::{Record, Run};

/// Below this error, a trial may spend twice its budget.
const NEARLY_THERE: f64 = 1e-4;
/// Below this error, the last few iterations foretell the rest of the run.
const SETTLED: f64 = 0.05;
const RECENT: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    /// Fewer steps than this in each predictor and corrector.
    CgSteps(usize),
    /// The work of this many direct iterations.
    DirectIterations(f64),
}

impl fmt::Display for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::CgSteps(steps) => write!(formatter, "while a solve takes fewer than {steps} steps"),
            Self::DirectIterations(count) => write!(formatter, "for the cost of {count} direct iterations"),
        }
    }
}

/// An iterate's error, and the work that led to it.
#[derive(Clone, Copy)]
pub struct Milestone {
    pub error: f64,
    pub work: f64,
}

/// The books of one trial.
pub struct Account {
    most_steps: usize,
    most_work: f64,
    tol: f64,
    steps: usize,
    history: Vec<Milestone>,
}

impl Account {
    pub fn new(budget: Option<Budget>, run: &Run) -> Self {
        let open = Self::unlimited(run.gauge.tol);
        match budget {
            Some(Budget::CgSteps(most_steps)) => Self { most_steps, ..open },
            Some(Budget::DirectIterations(count)) => Self { most_work: count * direct_work(&run.structure), ..open },
            None => open,
        }
    }

    fn unlimited(tol: f64) -> Self {
        Self { most_steps: usize::MAX, most_work: f64::INFINITY, tol, steps: 0, history: Vec::new() }
    }

    pub fn book(&mut self, record: &Record) {
        self.steps = record.cg_predictor.max(record.cg_corrector);
    }

    /// Whether the budget is spent, or would be at the recent rate of progress.
    pub fn is_spent(&mut self, now: Milestone) -> bool {
        self.history.push(now);
        if self.steps >= self.most_steps {
            return true;
        }
        if now.error < NEARLY_THERE {
            return now.work > 2.0 * self.most_work;
        }
        let earlier = self.history.iter().rev().nth(RECENT).filter(|earlier| earlier.error < SETTLED);
        let to_come = earlier.map_or(0.0, |earlier| {
            let gained = (earlier.error / now.error).ln().max(f64::EPSILON);
            (now.work - earlier.work) * (now.error / self.tol).ln() / gained
        });
        now.work + to_come > self.most_work
    }
}

#[cfg(test)]
mod tests {
    use super::{Account, Spent};

    /// The first iteration, each of unit work, at which a budget of 20 counts as spent.
    fn left_at(rate: f64) -> Option<i32> {
        let mut account = Account { most_work: 20.0, ..Account::unlimited(1e-7) };
        (0..12).find(|&k| account.is_spent(Milestone { error: 1e-2 * rate.powi(k), work: f64::from(k) }))
    }

    #[test]
    fn a_slow_trial_is_left_as_soon_as_its_rate_shows() {
        assert_eq!(left_at(0.9), Some(3));
        assert_eq!(left_at(0.3), None);
    }
}
