//! CG while it is cheap, then Cholesky: the thesis's scheme (§4.3.1), with its three triggers.

use std::time::Instant;

use super::{Accuracy, Cg, Cholesky, Effort, SolveReport, Strategy, SwitchRule, Trigger};
use crate::schur::preconditioner::Preconditioner;
use crate::schur::settings::{HybridSettings, StrategySettings};
use crate::schur::{SchurError, SchurSystem};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Inexact,
    /// One direct iteration, because the rule wants to measure it.
    Measuring,
    Direct {
        since: usize,
    },
}

pub struct Hybrid {
    settings: HybridSettings,
    theta: f64,
    inexact: Cg,
    direct: Cholesky,
    rule: Box<dyn SwitchRule>,
    mode: Mode,
    /// Of the current iteration, since its mode began.
    effort: Effort,
    last_direct: Option<Effort>,
    /// A trigger that takes effect at the next iterate.
    pending: Option<Trigger>,
}

/// Adds to an effort what is spent from its start on.
struct Meter {
    started: Instant,
    replay_seconds: f64,
    products: usize,
    work: f64,
}

impl Meter {
    fn start(system: &SchurSystem) -> Self {
        let ledger = system.ledger();
        Self {
            started: Instant::now(),
            replay_seconds: ledger.replay_seconds,
            products: ledger.products,
            work: ledger.cost.work,
        }
    }

    fn added_to(&self, effort: Effort, system: &SchurSystem) -> Effort {
        let ledger = system.ledger();
        Effort {
            products: effort.products + ledger.products - self.products,
            work: effort.work + ledger.cost.work - self.work,
            seconds: effort.seconds + self.started.elapsed().as_secs_f64()
                - (ledger.replay_seconds - self.replay_seconds),
        }
    }
}

impl Hybrid {
    pub fn new(settings: StrategySettings, preconditioner: Box<dyn Preconditioner>, rule: Box<dyn SwitchRule>) -> Self {
        Self {
            settings: settings.hybrid.clone(),
            theta: settings.cg.theta,
            inexact: Cg::new(settings.cg, preconditioner),
            direct: Cholesky::new(settings.cholesky),
            rule,
            mode: Mode::Inexact,
            effort: Effort::default(),
            last_direct: None,
            pending: None,
        }
    }

    fn switch(&mut self, system: &SchurSystem, trigger: Trigger) {
        self.mode =
            if trigger == Trigger::SwitchBack { Mode::Inexact } else { Mode::Direct { since: system.iteration() } };
        self.pending = None;
        system.ledger().trigger = Some(trigger);
        system.note(trigger.reason());
    }

    fn choose_mode(&mut self, system: &SchurSystem) {
        if self.mode != Mode::Inexact {
            self.last_direct = Some(self.effort);
        }
        let Some(direct_cost) = self.rule.direct_cost(system, self.last_direct.as_ref()) else {
            self.mode = Mode::Measuring;
            return;
        };
        match self.mode {
            Mode::Measuring => self.mode = Mode::Inexact,
            Mode::Direct { since } => {
                if self.settings.switch_back > 0 && system.iteration() >= since + self.settings.switch_back {
                    self.direct.factor = None;
                    self.switch(system, Trigger::SwitchBack);
                }
            }
            Mode::Inexact => {
                let too_dear = self.rule.inexact_cost(system, &self.effort) > self.settings.threshold * direct_cost;
                if let Some(trigger) =
                    self.pending.or(too_dear.then_some(Trigger::Cost)).filter(|_| system.structure.fits())
                {
                    self.switch(system, trigger);
                }
            }
        }
    }

    fn prepare_mode(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        let meter = Meter::start(system);
        if self.mode == Mode::Inexact { self.inexact.prepare(system) } else { self.direct.prepare(system) }?;
        self.effort = meter.added_to(Effort::default(), system);
        Ok(())
    }
}

impl Strategy for Hybrid {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.choose_mode(system);
        self.prepare_mode(system)
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let mut steps = 0;
        if self.mode == Mode::Inexact {
            let may_abandon = self.settings.abandon && system.structure.fits();
            let budget = self.rule.direct_cost(system, self.last_direct.as_ref()).filter(|_| may_abandon);
            let (meter, mut over_budget) = (Meter::start(system), false);
            let report = self.inexact.solve_until(system, rhs, accuracy, dy, false, || {
                over_budget =
                    budget.is_some_and(|b| self.rule.inexact_cost(system, &meter.added_to(self.effort, system)) > b);
                over_budget
            });
            self.effort = meter.added_to(self.effort, system);
            if !report.converged {
                self.pending = Some(Trigger::CgFailure);
            } else if self.settings.criterion
                && accuracy.criterion.is_some_and(|scale| self.inexact.residual > self.theta * scale)
            {
                self.pending.get_or_insert(Trigger::Criterion);
            }
            if report.converged || !may_abandon || system.is_cancelled() {
                return Ok(report);
            }
            self.switch(system, if over_budget { Trigger::Abandoned } else { Trigger::CgFailure });
            self.prepare_mode(system)?;
            steps = report.steps;
        }
        let meter = Meter::start(system);
        let report = self.direct.solve(system, rhs, accuracy, dy)?;
        self.effort = meter.added_to(self.effort, system);
        Ok(SolveReport { steps, ..report })
    }

    fn strengthen(&mut self, system: &SchurSystem) -> Result<bool, SchurError> {
        if self.mode != Mode::Inexact {
            return self.direct.strengthen(system);
        }
        if !system.structure.fits() {
            return Ok(false);
        }
        self.switch(system, Trigger::CgFailure);
        self.prepare_mode(system).map(|()| true)
    }

    fn label(&self) -> Option<&str> {
        if self.mode == Mode::Inexact { self.inexact.label() } else { self.direct.label() }
    }
}
