//! What changes during a run, and the books of each iteration.

use super::failure::Failure;
use super::iterate::Steps;
use super::safeguards::Safeguards;
use super::seam::{AskedEquation, Place, Seam};
use crate::run::settings::{Precision, Projection};
use crate::run::{Observer, Record, Run, Stopwatch};
use crate::schur::SchurSystem;
use crate::schur::strategy::Strategy;

/// Looks at each iterate's equations after they are solved, outside the run's time and counts.
pub trait Watcher {
    /// Whether it needs the norm in criterion (4.11).
    fn uses_criterion(&self) -> bool;

    /// Whether it solves the equations again.
    fn has_probes(&self) -> bool;

    fn inspect(
        &mut self,
        place: Place,
        z_inverse: &[f64],
        requests: &[AskedEquation],
        record: &mut Record,
        observer: &mut dyn Observer,
    );
}

/// What changes during a run.
pub struct Session<'a> {
    pub run: &'a Run<'a>,
    strategy: Box<dyn Strategy>,
    watcher: Box<dyn Watcher + 'a>,
    pub observer: &'a mut dyn Observer,
    /// Of the iteration under way.
    pub record: Record,
    pub safeguards: Safeguards,
    /// The error that the directions must make reachable: the tolerance, or less once the judge has asked for more.
    pub aim: f64,
    /// Of all Schur equations so far.
    pub work: f64,
}

impl<'a> Session<'a> {
    pub fn new(
        run: &'a Run<'a>,
        strategy: Box<dyn Strategy>,
        watcher: Box<dyn Watcher + 'a>,
        observer: &'a mut dyn Observer,
    ) -> Self {
        let safeguards = Safeguards::new(&run.settings.safeguards, run.settings.projection == Projection::Auto);
        Self {
            run,
            strategy,
            watcher,
            observer,
            record: Record::default(),
            safeguards,
            aim: run.settings.tol,
            work: 0.0,
        }
    }

    /// Prepares the strategy for the M at `place`, and lets `task` solve with it.
    pub fn with_seam<R>(
        &mut self,
        place: Place,
        task: impl FnOnce(&mut Seam) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let run = self.run;
        let z_inverse = place.z_inverse(run);
        let scaling = place.scaling(run, &z_inverse);
        let cancelled = || run.clock.stop().is_some();
        let moment = place.moment(run, self.record.iter, run.settings.precision, &cancelled);
        let system = SchurSystem::new(&run.structure, &scaling, moment);
        let mut seam = Seam {
            run,
            system: &system,
            z_inverse: &z_inverse,
            record: &mut self.record,
            requests: Vec::new(),
            probes_use_criterion: self.watcher.uses_criterion(),
            has_probes: self.watcher.has_probes(),
            safeguards: &mut self.safeguards,
            strategy: self.strategy.as_mut(),
            time: Stopwatch::default(),
        };
        let result = seam.prepare().and_then(|()| task(&mut seam));
        let Seam { requests, time, .. } = seam;

        self.book(&system, time.seconds());
        if result.is_ok() && system.order() > 0 {
            run.clock
                .excluded
                .time(|| self.watcher.inspect(place, &z_inverse, &requests, &mut self.record, self.observer));
        }
        result
    }

    /// Copies what the system counted into the record.
    fn book(&mut self, system: &SchurSystem, strategy_seconds: f64) {
        let ledger = std::mem::take(&mut *system.ledger());
        let record = &mut self.record;
        record.strategy = self.strategy.label().unwrap_or(&self.run.settings.strategy).into();
        record.trigger = ledger.trigger;
        ledger.notes.iter().for_each(|note| record.add_note(note));
        if let Some((name, set_up)) = ledger.preconditioner {
            record.preconditioner = name;
            record.preconditioner_rank = Some(set_up.rank);
            record.preconditioner_bytes = Some(set_up.bytes);
        }
        record.kappa_preconditioned = ledger.preconditioned_kappa.filter(|kappa| kappa.is_finite() && *kappa > 0.0);
        record.shift = ledger.shift;
        record.schur_order = Some(system.order());
        record.factor_entries = (ledger.factorizations > 0).then(|| system.structure.factor_entries());
        record.precision = Some(ledger.precision.unwrap_or(Precision::Double));
        record.columns.extend(ledger.columns);
        record.products += ledger.products;
        record.factorizations += ledger.factorizations;
        record.model_operations += ledger.model_operations;
        record.operations += ledger.cost.operations;
        self.work += ledger.cost.work;
        record.seconds_assembly += ledger.assembly_seconds;
        record.seconds_factor += ledger.factor_seconds;
        record.seconds_set_up += ledger.set_up_seconds;
        record.seconds_solve += (strategy_seconds
            - ledger.direction_seconds
            - ledger.assembly_seconds
            - ledger.factor_seconds
            - ledger.set_up_seconds)
            .max(0.0);
    }

    pub fn record_steps(&mut self, steps: Steps) {
        self.record.pstep = steps.primal;
        self.record.dstep = steps.dual;
    }

    /// Runs one iteration, and completes its record's times.
    pub fn timed<R>(&mut self, task: impl FnOnce(&mut Self) -> R) -> R {
        let started = self.run.clock.seconds();
        let steps_before = self.run.step_time.seconds();
        let result = task(self);
        let record = &mut self.record;
        record.seconds = self.run.clock.seconds() - started;
        record.seconds_step = self.run.step_time.seconds() - steps_before;
        let booked = record.seconds_assembly
            + record.seconds_factor
            + record.seconds_set_up
            + record.seconds_solve
            + record.seconds_step;
        record.seconds_direction = (record.seconds - booked).max(0.0);
        result
    }
}
