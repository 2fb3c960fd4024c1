//! What an attempt on trial may spend before the plan goes on without it.

use std::fmt;

use crate::run::{Record, Run};

/// Below this error, a trial may spend twice its budget.
const NEARLY_THERE: f64 = 1e-4;
/// Below this error, the last few iterations foretell the rest of the run. An error above 1 tells nothing: a relative
/// gap stays there for as long as X•Z outweighs the optimum.
const SETTLED: f64 = 0.3;
const RECENT: usize = 3;
/// See [`Account::growth`].
const MOST_GROWTH: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    /// Fewer steps than this in each predictor and corrector.
    CgSteps(usize),
    /// The work of this many direct iterations.
    DirectIterations(f64),
    /// This work, whatever the errors foretell.
    Work(f64),
    /// This many iterations in a row that do not lower a small error.
    Setbacks(usize),
}

impl fmt::Display for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::CgSteps(steps) => write!(formatter, "while a solve takes fewer than {steps} steps"),
            Self::DirectIterations(count) => write!(formatter, "for the cost of {count} direct iterations"),
            Self::Work(work) => write!(formatter, "for the cost of {work:.1e} operations"),
            Self::Setbacks(count) => write!(formatter, "until a small error has not fallen for {count} iterations"),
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
    /// Whether the errors so far foretell the rest of the run.
    is_foreseeable: bool,
    most_setbacks: usize,
    tol: f64,
    steps: usize,
    history: Vec<Milestone>,
}

impl Account {
    pub fn new(budget: Option<Budget>, run: &Run) -> Self {
        let open = Self::unlimited(run.gauge.tol);
        match budget {
            Some(Budget::CgSteps(most_steps)) => Self { most_steps, ..open },
            Some(Budget::DirectIterations(count)) => Self { most_work: count * run.structure.direct_work(), ..open },
            Some(Budget::Work(most_work)) => Self { most_work, is_foreseeable: false, ..open },
            Some(Budget::Setbacks(most_setbacks)) => Self { most_setbacks, ..open },
            None => open,
        }
    }

    fn unlimited(tol: f64) -> Self {
        Self {
            most_steps: usize::MAX,
            most_work: f64::INFINITY,
            is_foreseeable: true,
            most_setbacks: usize::MAX,
            tol,
            steps: 0,
            history: Vec::new(),
        }
    }

    pub fn book(&mut self, record: &Record) {
        self.steps = record.cg_predictor.max(record.cg_corrector);
    }

    /// The iterations since the least error, if that is small but misses the tolerance. Below it the judge decides.
    fn setbacks(&self) -> usize {
        let least = self.history.iter().rev().enumerate().min_by(|a, b| a.1.error.total_cmp(&b.1.error));
        least.filter(|(_, least)| (self.tol..NEARLY_THERE).contains(&least.error)).map_or(0, |(since, _)| since)
    }

    /// The work of the last few iterations over that of the few before, and at least 1. The coming ones are dearer by
    /// as much again.
    fn growth(&self) -> f64 {
        let work = |back: usize| self.history.iter().rev().nth(back).map(|milestone| milestone.work);
        let ratio = || Some((work(0)? - work(RECENT)?) / (work(RECENT)? - work(2 * RECENT)?));
        ratio().unwrap_or(1.0).clamp(1.0, MOST_GROWTH)
    }

    /// Whether the budget is spent, or would be at the recent rate of progress.
    pub fn is_spent(&mut self, now: Milestone) -> bool {
        self.history.push(now);
        if self.steps >= self.most_steps || self.setbacks() >= self.most_setbacks {
            return true;
        }
        if now.error < NEARLY_THERE {
            return now.work > 2.0 * self.most_work;
        }
        let earlier = self.history.iter().rev().nth(RECENT).filter(|_| self.is_foreseeable && now.error < SETTLED);
        let to_come = earlier.map_or(0.0, |earlier| {
            let gained = (earlier.error.min(1.0) / now.error).ln().max(f64::EPSILON);
            self.growth() * (now.work - earlier.work) * (now.error / self.tol).ln() / gained
        });
        now.work + to_come > self.most_work
    }
}

#[cfg(test)]
mod tests {
    use super::{Account, Milestone};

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

    #[test]
    fn a_trial_whose_iterations_grow_dearer_is_left_before_one_at_a_steady_price() {
        let left_at = |work: fn(f64) -> f64| {
            let mut account = Account { most_work: 100.0, ..Account::unlimited(1e-7) };
            (0..8).find(|&k| account.is_spent(Milestone { error: 0.2 * 0.7f64.powi(k), work: work(f64::from(k)) }))
        };
        // The last three of six iterations cost 4.5 in both.
        assert_eq!(left_at(|k| 1.5 * k), None);
        assert_eq!(left_at(|k| k * k / 6.0), Some(6));
    }

    #[test]
    fn setbacks_count_only_from_a_small_error() {
        let left_at = |errors: &[f64]| {
            let mut account = Account { most_setbacks: 2, ..Account::unlimited(1e-7) };
            errors.iter().position(|&error| account.is_spent(Milestone { error, work: 0.0 }))
        };
        assert_eq!(left_at(&[1e-2, 2e-2, 3e-2, 1e-5, 2e-5, 1e-6, 4e-6, 2e-6, 1e-8]), Some(7));
    }
}
