//! Picks the way to solve from the problem's structure and the run so far, by counts of work alone.
//!
//! It climbs a ladder, and never descends, because M only gets harder: CG with the adaptive preconditioner, CG with
//! the last Cholesky factor, a fresh factor each time. A rung is left, even halfway through a solve, once it has cost
//! as much as a direct iteration.

use super::super::preconditioner::{Adaptive, EarlierFactor};
use super::cg::Cg;
use super::cholesky::Cholesky;
use crate::extension::Cost;
use crate::settings::{CgStopping, StrategySettings};
use crate::{Accuracy, Error, Registry, SchurError, SchurSystem, SolveReport, Strategy, Trigger};

/// CG is tried only if a direct iteration costs more than this many of its steps.
const WORTH_TRYING: f64 = 60.0;
/// An earlier factor is tried only if a direct iteration costs more than this many steps with it.
const WORTH_REUSING: f64 = 80.0;
/// A rung is left after an iteration that cost this fraction of a direct one.
const THRESHOLD: f64 = 0.85;
/// Without a direct solve to fall back on, a solve is cut off at this multiple of its preconditioner's worth.
const PATIENCE: f64 = 40.0;
/// A solve has failed early if a direct iteration costs this many times what it did.
const EARLY: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
enum Rung {
    Undecided,
    Adaptive,
    EarlierFactor,
    Direct,
}

pub struct Auto {
    adaptive: Cg<Adaptive>,
    earlier: Cg<EarlierFactor>,
    direct: Cholesky,
    /// Whether the solver rescues an inexact direction, as it does under the rule `energy`.
    has_safeguards: bool,
    rung: Rung,
    /// Whether this iterate's M is factored.
    factored: bool,
    direct_work: f64,
    /// The work of the last iteration.
    spent: f64,
    /// Iterations that the kept factor has served.
    served: usize,
    /// Direct iterations to make before a factor is reused again.
    pause: usize,
    failures: usize,
}

impl Auto {
    pub fn new(settings: StrategySettings, registry: &Registry) -> Result<Self, Error> {
        Ok(Self {
            adaptive: Cg::new(settings, registry, Box::new(Adaptive::new(settings.cg)))?,
            earlier: Cg::new(settings, registry, Box::default())?,
            direct: Cholesky::frugal(settings.cholesky),
            has_safeguards: settings.cg.stopping == CgStopping::Energy,
            rung: Rung::Undecided,
            factored: false,
            direct_work: 0.0,
            spent: 0.0,
            served: 0,
            pause: 0,
            failures: 0,
        })
    }

    fn decide(&mut self, system: &SchurSystem) {
        let steps = self.direct_work / system.costs().product().work;
        // Where M is a small part of an iteration there is nothing to win.
        let matters = self.direct_work > 3e7 && self.direct_work > 2.0 * system.costs().diagonal().work;
        self.rung = if steps > WORTH_TRYING && matters { Rung::Adaptive } else { Rung::Direct };
        system.note(match self.rung {
            _ if steps.is_infinite() => "M does not fit in the memory budget: solving by CG".into(),
            Rung::Adaptive => format!("factoring M costs as much as {steps:.0} products: starting with CG"),
            _ => format!("factoring M is cheap, at {steps:.1} products: solving directly"),
        });
    }

    fn leave_adaptive(&mut self, system: &SchurSystem, trigger: Trigger) {
        let step = system.costs().product() + Cost::substitution(system.costs().factor_bytes() / 16.0);
        self.rung = if self.direct_work > WORTH_REUSING * step.work { Rung::EarlierFactor } else { Rung::Direct };
        self.adaptive.preconditioner.release();
        system.record_switch(trigger);
    }

    fn factor(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.earlier.preconditioner.keep(None);
        self.factored = true;
        self.served = 0;
        self.direct.prepare(system)
    }
}

impl Strategy for Auto {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        let was_factored = std::mem::take(&mut self.factored);
        self.direct_work = self.direct.work(system);
        if self.rung == Rung::Undecided {
            self.decide(system);
        }
        if self.rung == Rung::Adaptive {
            let next = self.spent.max(self.adaptive.preconditioner.least_work(system));
            if next <= THRESHOLD * self.direct_work {
                self.adaptive.preconditioner.work_limit = self.direct_work;
                match self.adaptive.prepare(system) {
                    Err(_) if self.direct_work.is_finite() => self.leave_adaptive(system, Trigger::CgFailure),
                    result => return result,
                }
            } else {
                self.leave_adaptive(system, Trigger::Cost);
            }
        } else if self.rung == Rung::EarlierFactor {
            // Steps about triple as a factor ages by one iteration.
            let still_pays = was_factored || 3.0 * self.spent < self.direct_work;
            if self.pause == 0 && still_pays {
                if was_factored {
                    self.earlier.preconditioner.keep(self.direct.factor.take());
                }
                self.served += 1;
                return self.earlier.prepare(system);
            }
            self.pause = self.pause.saturating_sub(1);
        }
        self.factor(system)
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let mut steps = 0;
        while !self.factored {
            let report = if self.rung == Rung::Adaptive {
                let start = system.spent().work;
                let last_resort = PATIENCE * (start + 200.0 * system.costs().product().work);
                let patience = self.adaptive.preconditioner.patience(system).unwrap_or(last_resort);
                let limit = self.direct_work.min(start + patience);
                self.adaptive.solve_until(system, rhs, accuracy, dy, steps > 0, || system.spent().work > limit)
            } else {
                self.earlier.solve_until(system, rhs, accuracy, dy, false, || system.spent().work > self.direct_work)
            };
            steps += report.steps;
            self.spent = system.spent().work;
            if report.converged || system.is_cancelled() {
                return Ok(report.with_steps(steps));
            }
            let may_escalate = self.rung == Rung::Adaptive && self.spent < self.direct_work;
            // A solve that fails this early has met rounding, for which the safeguards have cheaper remedies than a factor.
            let leaves_it_to_safeguards = self.has_safeguards && EARLY * self.spent < self.direct_work;
            if may_escalate && self.adaptive.preconditioner.escalate(system) {
                self.adaptive.prepare(system)?;
            } else if leaves_it_to_safeguards || !self.strengthen(system)? {
                return Ok(report.with_steps(steps));
            }
        }
        let report = self.direct.solve(system, rhs, accuracy, dy)?;
        Ok(report.with_steps(steps + report.steps))
    }

    fn strengthen(&mut self, system: &SchurSystem) -> Result<bool, SchurError> {
        if self.factored {
            self.rung = Rung::Direct;
            return self.direct.strengthen(system);
        }
        if self.direct_work.is_infinite() {
            return Ok(false);
        }
        if self.rung == Rung::Adaptive {
            self.leave_adaptive(system, Trigger::Abandoned);
        } else {
            system.note("the earlier factor no longer serves: factoring M");
            if self.served == 1 {
                self.failures += 1;
                self.pause = 1 << (2 * self.failures).min(16);
            }
        }
        self.factor(system).map(|()| true)
    }

    fn label(&self) -> Option<&str> {
        if self.factored { self.direct.label() } else { Some("cg") }
    }
}
