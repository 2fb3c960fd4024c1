//! What the methods share during a run, and their one way to reach the strategy.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use super::algorithm::Failure;
use super::gauge::Gauge;
use super::instruments::Instruments;
use super::iterate::{Iterate, Steps};
use super::settings::{Direction, Eigenvalues, Settings};
use super::{Observer, Record, Status};
use crate::cone::{Interior, Scaling, StepSearch};
use crate::linalg::{Sparse, Symbolic, Triplet};
use crate::problem::matrix_data::MatrixData;
use crate::problem::{Problem, limits};
use crate::schur::strategy::{Accuracy, SolveReport, Stage, Strategy};
use crate::schur::{SchurError, SchurSystem, Structure};
use crate::transform::Presolved;

/// Sums the time of the tasks that it is given.
#[derive(Default)]
pub struct Stopwatch(AtomicU64);

impl Stopwatch {
    pub fn time<R>(&self, task: impl FnOnce() -> R) -> R {
        let started = Instant::now();
        let result = task();
        self.0.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    pub fn seconds(&self) -> f64 {
        1e-9 * self.0.load(Ordering::Relaxed) as f64
    }
}

/// Solve time, and the reasons to stop that come from outside.
pub struct Clock<'a> {
    started: Instant,
    /// Instruments and observers.
    pub excluded: Stopwatch,
    limit: f64,
    interrupt: Option<&'a AtomicBool>,
}

impl<'a> Clock<'a> {
    pub fn start(limit: f64, interrupt: Option<&'a AtomicBool>) -> Self {
        Self { started: Instant::now(), excluded: Stopwatch::default(), limit, interrupt }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64() - self.excluded.seconds()
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn stop(&self) -> Option<Status> {
        self.is_interrupted()
            .then_some(Status::Interrupted)
            .or((self.seconds() >= self.limit).then_some(Status::TimeLimit))
    }
}

/// What stays fixed during a run.
pub struct Run<'a> {
    pub presolved: &'a Presolved<'a>,
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub gauge: Gauge,
    pub structure: Structure<'a>,
    /// Of Z.
    pub patterns: Vec<Option<Arc<Symbolic>>>,
    pub clock: &'a Clock<'a>,
    step_time: Stopwatch,
}

/// The analysis of each semidefinite block of Z, where its sparse factor beats dense products.
pub fn slack_patterns(problem: &Problem) -> Vec<Option<Arc<Symbolic>>> {
    let of_block = |(block, data): (usize, &MatrixData)| {
        let limit = data.n * data.n / 14;
        if data.n < 100 || data.positions.len() > limit {
            return None;
        }
        let of_objective =
            problem.c.iter().filter(|e| e.block as usize == block).map(|e| (e.row as usize, e.col as usize));
        let places = data.positions.iter().map(|p| p.indices()).chain(of_objective).chain((0..data.n).map(|i| (i, i)));
        let triplets: Vec<Triplet> =
            places.map(|(row, col)| Triplet { row, col, value: 1.0 }).take(2 * limit).collect();
        if triplets.len() == 2 * limit {
            return None;
        }
        let mut pattern = Sparse::from_triplets(data.n, data.n, triplets);
        pattern.values.fill(0.0);
        Symbolic::new(pattern).filter(|symbolic| symbolic.factor_nonzeros() <= limit)
    };
    problem.matrix_blocks().zip(&problem.matrices).map(of_block).collect()
}

impl<'a> Run<'a> {
    pub fn new(
        presolved: &'a Presolved<'a>,
        settings: &'a Settings,
        clock: &'a Clock<'a>,
        patterns: Vec<Option<Arc<Symbolic>>>,
    ) -> Self {
        let problem = &*presolved.problem;

        let (gauge, structure) = (
            Gauge::new(presolved, settings),
            Structure::new(problem, limits::budget(presolved.judge().stated, problem, settings.memory_budget_mb)),
        );
        Self { presolved, problem, settings, gauge, structure, patterns, clock, step_time: Stopwatch::default() }
    }

    pub fn step_search(&self, rough: bool) -> StepSearch {
        match self.settings.step.eigenvalues {
            Eigenvalues::Exact => StepSearch::Exact,
            Eigenvalues::Lanczos => StepSearch::Lanczos(if rough { 3e-2 } else { 5e-3 }),
        }
    }

    /// Books a task under step lengths.
    pub fn timing_steps<R>(&self, task: impl FnOnce() -> R) -> R {
        self.step_time.time(task)
    }
}

/// Where M is taken.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    PrimalDual(&'a Iterate),
    /// M = 𝒜(Z⁻¹⊛Z⁻¹)𝒜*.
    Dual {
        z: &'a Interior,
        mu: f64,
    },
}

impl<'a> Place<'a> {
    pub fn z(self) -> &'a Interior {
        match self {
            Self::PrimalDual(iterate) => &iterate.z,
            Self::Dual { z, .. } => z,
        }
    }

    pub fn mu(self) -> f64 {
        match self {
            Self::PrimalDual(iterate) => iterate.mu,
            Self::Dual { mu, .. } => mu,
        }
    }

    pub fn scaling(self, run: &Run<'a>, z_inverse: &'a [f64]) -> Scaling<'a> {
        let x = if let Self::PrimalDual(iterate) = self { Some(&iterate.x) } else { None };
        Scaling::new(&run.problem.layout, x, self.z(), z_inverse, run.settings.direction == Direction::Hkm)
    }
}

/// An equation that a method asked for, kept for the instruments.
pub struct Request {
    pub rhs: Vec<f64>,
    pub accuracy: Accuracy,
}

/// The strategy at one iterate.
pub struct Seam<'s> {
    pub run: &'s Run<'s>,
    pub system: &'s SchurSystem<'s>,
    pub z_inverse: &'s [f64],
    pub record: &'s mut Record,
    pub requests: Vec<Request>,
    /// Whether a probe needs the norm in criterion (4.11).
    pub probes_use_criterion: bool,
    strategy: &'s mut dyn Strategy,
    time: Stopwatch,
}

impl Seam<'_> {
    pub fn solve(&mut self, rhs: &[f64], accuracy: Accuracy, dy: &mut [f64]) -> Result<SolveReport, Failure> {
        if rhs.is_empty() {
            return Ok(SolveReport::direct());
        }
        let report = self.time.time(|| self.strategy.solve(self.system, rhs, accuracy, dy))?;
        *(if accuracy.stage == Stage::Predictor {
            &mut self.record.cg_predictor
        } else {
            &mut self.record.cg_corrector
        }) += report.steps;
        if let Some(status) = self.run.clock.stop() {
            return Err(Failure::Stopped(status));
        }
        if !dy.iter().all(|value| value.is_finite()) {
            return Err(SchurError::Other("the strategy gave a Δy that is not finite".into()).into());
        }
        if accuracy.stage != Stage::Refinement {
            self.requests.push(Request { rhs: rhs.to_vec(), accuracy });
        }
        Ok(report)
    }

    /// Asks for a stronger solve. If there is one, the last request is forgotten, to be made again.
    pub fn strengthen(&mut self, direct: bool) -> Result<bool, Failure> {
        let by_roots = direct && self.system.scaling.use_roots();
        if by_roots {
            self.system
                .note("rounding spoils the direction: applying the scaling through its square roots from now on");
        }
        let stronger =
            by_roots || (self.system.order() > 0 && self.time.time(|| self.strategy.strengthen(self.system))?);
        if stronger {
            self.requests.pop();
        }
        Ok(stronger)
    }
}

/// What changes during a run.
pub struct Session<'a> {
    pub run: &'a Run<'a>,
    pub strategy: Box<dyn Strategy>,
    pub instruments: Instruments<'a>,
    pub observer: &'a mut dyn Observer,
    /// Of the iteration under way.
    pub record: Record,
    /// Whether an earlier iterate needed H applied through square roots.
    pub by_roots: bool,
    /// The error that the directions must make reachable: the tolerance, or less once the judge has asked for more.
    pub aim: f64,
}

impl Session<'_> {
    /// Prepares the strategy for the M at `place`, and lets `task` solve with it.
    pub fn with_seam<R>(
        &mut self,
        place: Place,
        task: impl FnOnce(&mut Seam) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let (run, iteration) = (self.run, self.record.iter);
        let z_inverse = place.z().inverse(&run.problem.layout);
        let (scaling, cancelled) = (place.scaling(run, &z_inverse), || run.clock.stop().is_some());
        if self.by_roots {
            scaling.use_roots();
        }
        let system = SchurSystem::new(&run.structure, &scaling, iteration, place.mu(), &cancelled);
        let mut seam = Seam {
            run,
            system: &system,
            z_inverse: &z_inverse,
            record: &mut self.record,
            requests: Vec::new(),
            probes_use_criterion: self.instruments.use_criterion(),
            strategy: self.strategy.as_mut(),
            time: Stopwatch::default(),
        };
        let prepared = if system.order() == 0 { Ok(()) } else { seam.time.time(|| seam.strategy.prepare(&system)) };
        let result = prepared.map_err(Failure::from).and_then(|()| task(&mut seam));
        let Seam { requests, time, .. } = seam;
        self.by_roots = scaling.uses_roots();
        self.book(&system, time.seconds());
        if result.is_ok() && system.order() > 0 {
            run.clock
                .excluded
                .time(|| self.instruments.inspect(place, &z_inverse, &requests, &mut self.record, self.observer));
        }
        result
    }

    /// Copies what the system counted into the record.
    fn book(&mut self, system: &SchurSystem, strategy_seconds: f64) {
        let (ledger, record) = (std::mem::take(&mut *system.ledger()), &mut self.record);
        record.strategy = self.strategy.label().unwrap_or(&self.run.settings.strategy).into();
        record.trigger = ledger.trigger;
        ledger.notes.iter().for_each(|note| record.add_note(note));
        if let Some((name, set_up)) = ledger.preconditioner {
            (record.preconditioner, record.preconditioner_rank, record.preconditioner_bytes) =
                (name, Some(set_up.rank), Some(set_up.bytes));
        }
        record.kappa_preconditioned = ledger.preconditioned_kappa.filter(|kappa| kappa.is_finite() && *kappa > 0.0);
        record.shift = ledger.shift;
        record.products += ledger.products;
        record.factorizations += ledger.factorizations;
        record.model_operations += ledger.model_operations;
        record.operations += ledger.cost.operations;
        record.seconds_assembly += ledger.assembly_seconds;
        record.seconds_factor += ledger.factor_seconds;
        record.seconds_set_up += ledger.set_up_seconds;
        record.seconds_solve +=
            (strategy_seconds - ledger.assembly_seconds - ledger.factor_seconds - ledger.set_up_seconds).max(0.0);
    }

    pub fn record_steps(&mut self, steps: Steps) {
        (self.record.pstep, self.record.dstep) = (steps.primal, steps.dual);
    }

    /// Runs one iteration, and completes its record's times.
    pub fn timed<R>(&mut self, task: impl FnOnce(&mut Self) -> R) -> R {
        let (started, steps_before) = (self.run.clock.seconds(), self.run.step_time.seconds());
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
