//! The loop that every interior-point method runs in: records, stopping and the best iterate.

use std::rc::Rc;

use super::budget::{Account, Budget, Milestone};
use super::ending::Ending;
use super::termination::{ENDGAME, Termination};
use crate::error::{Error, Result};
use crate::linalg::cancel;
use crate::method::algorithm::{Algorithm, State};
use crate::method::start;
use crate::newton::{Failure, Session};
use crate::problem::Solution;
use crate::run::{AttemptRecord, Record, Status};
use crate::schur::SchurError;

/// See [`is_lost`].
const THROWN_BACK: f64 = 1e3;

/// Is given each iterate, as a solution from which a solve can go on.
pub type Checkpoints<'a> = dyn Fn(&Solution) + Sync + 'a;

/// What a solve has done so far.
#[derive(Default)]
pub struct Books {
    pub iterations: usize,
    pub cg_iterations: usize,
    pub factorizations: usize,
    /// Those that have ended.
    pub attempts: Vec<AttemptRecord>,
    /// What the next record says first.
    pub note: String,
}

impl Books {
    /// The record of the next iteration.
    pub fn open_record(&mut self) -> Record {
        let note = std::mem::take(&mut self.note);
        Record { iter: self.iterations + 1, attempt: self.attempts.len() + 1, note, ..Record::default() }
    }

    fn add_work(&mut self, record: &Record) {
        self.cg_iterations += record.cg_predictor + record.cg_corrector;
        self.factorizations += record.factorizations;
    }
}

/// Counts the iterations since anything last improved.
struct Stall {
    lowest: [f64; 4],
    idle: usize,
}

impl Stall {
    /// Only the first of the measures counts once it is small.
    fn idle_iterations(&mut self, measures: [f64; 4]) -> usize {
        let counted = if self.lowest[0] < ENDGAME { 1 } else { 4 };
        self.idle += 1;
        for (lowest, now) in self.lowest.iter_mut().zip(measures).take(counted) {
            if now < 0.95 * *lowest {
                *lowest = now;
                self.idle = 0;
            }
        }
        self.idle
    }
}

/// Whether rounding has thrown a run far back from an error that met the tolerance. Its steps are then nil.
fn is_lost(error: f64, least_error: f64, tol: f64) -> bool {
    least_error <= tol && error > THROWN_BACK * least_error.max(0.01 * tol)
}

/// Why a run stopped short, and what to tell the user of it.
struct Stop {
    status: Status,
    cause: Option<String>,
}

impl Stop {
    fn plain(status: Status) -> Self {
        Self { status, cause: None }
    }

    fn after(failure: Failure, books: &Books) -> Result<Self> {
        let because = |status, cause| Self { status, cause: Some(cause) };
        Ok(match failure {
            Failure::Stopped(status) => Self::plain(status),
            Failure::NoProgress => Self::plain(Status::Stagnated),
            Failure::Strategy(error @ SchurError::Memory { .. }) if books.iterations == 0 => {
                return Err(Error::TooLarge(format!("{error}; the configs `auto` and `cg` solve without it")));
            }
            Failure::Strategy(error @ SchurError::Memory { .. }) => because(Status::MemoryLimit, error.to_string()),
            Failure::Strategy(SchurError::Breakdown(cause)) => because(Status::Breakdown, cause),
            Failure::Strategy(error) => because(Status::FactorizationFailed, error.to_string()),
            Failure::LeftTheCone => {
                let status = if books.factorizations > 0 { Status::FactorizationFailed } else { Status::Breakdown };
                because(status, "X or Z is not positive definite to working precision".into())
            }
        })
    }
}

pub struct Driver<'d, 'a> {
    pub session: &'d mut Session<'a>,
    pub books: &'d mut Books,
    pub budget: Option<Budget>,
    pub checkpoints: Option<&'d Checkpoints<'d>>,
}

impl Driver<'_, '_> {
    /// Iterates until there is an answer or a reason to stop.
    pub fn drive<A: Algorithm>(mut self, algorithm: A, start: A::State) -> Result<Ending> {
        let run = self.session.run;
        if self.books.iterations == 0 {
            let mut record = Record { attempt: self.books.attempts.len() + 1, ..Record::default() };
            run.gauge.describe(start.measures(), &mut record);
            run.clock.excluded.time(|| self.session.observer.start(&record));
        }
        self.session.record.iter = self.books.iterations + 1;
        // From here there is a point to lose, so each part says for itself when it may be left.
        let ending = cancel::shielded(|| self.iterate(algorithm, start));
        self.books.add_work(&self.session.record);
        ending
    }

    fn iterate<A: Algorithm>(&mut self, mut algorithm: A, start: A::State) -> Result<Ending> {
        let run = self.session.run;
        let limit = self.books.iterations.saturating_add(run.settings.max_iterations);
        let mut account = Account::new(self.budget, run);
        let mut termination = Termination::default();
        let mut stall = Stall { lowest: [f64::INFINITY; 4], idle: 0 };
        let mut state = Rc::new(start);
        let mut best = state.clone();
        let stop = loop {
            // A judge that is left halfway has claimed nothing, and the clock then ends the run.
            if let Ok(Some(ending)) = run.clock.preparing(|| termination.answer(self.session, &*state)) {
                return Ok(ending);
            }
            if algorithm.has_arrived(run, &state) {
                return Ok(Termination::unjudged(self.session, Status::Converged, &*state));
            }
            let at = state.measures();
            let merit = run.gauge.merit(at);
            if merit <= run.gauge.merit(best.measures()) {
                best = state.clone();
            }
            if let Some(status) = run.clock.stop() {
                break Stop::plain(status);
            }
            if self.books.iterations >= limit {
                break Stop::plain(Status::IterationLimit);
            }
            let idle = stall.idle_iterations([merit, state.progress(), at.primal_residual, at.dual_residual]);
            let is_over_budget = account.is_spent(Milestone { error: merit, work: self.session.work });
            let is_stuck = idle >= A::PATIENCE || is_lost(merit, run.gauge.merit(best.measures()), run.gauge.tol);
            if is_stuck || termination.has_given_up() || is_over_budget {
                break Stop::plain(Status::Stagnated);
            }
            match self.step(&mut algorithm, &state, &mut account)? {
                Ok(next) => state = Rc::new(next),
                Err(stop) => break stop,
            }
        };
        let judged = match stop.status {
            Status::TimeLimit => Err(Status::TimeLimit),
            status => run.clock.within_grace(|| termination.stopped_short(self.session, status, &*best, &*state)),
        };
        let mut ending = judged.unwrap_or_else(|_| self.out_of_time(&*best));
        ending.warnings.splice(..0, stop.cause.filter(|_| !ending.status.is_answer()));
        Ok(ending)
    }

    /// The ending at a time limit. What would take long past the limit is left out, and a warning says so.
    fn out_of_time(&mut self, best: &impl State) -> Ending {
        let run = self.session.run;
        let judge = run.presolved.judge();
        let mut warnings = Vec::new();
        let solution = if best.is_quickly_restored() {
            best.restore(self.session)
        } else {
            warnings.push("there was no time left to form X, which is given as 0".into());
            cancel::hurried(|| best.restore(self.session))
        };
        let in_full = run.clock.within_grace(|| judge.errors(&solution));
        let errors = in_full.unwrap_or_else(|_| cancel::hurried(|| judge.errors(&solution)));
        if in_full.is_err() && errors.worst().is_nan() {
            warnings.push("there was no time left to test the cones: `check` computes those errors".into());
        }
        Ending { warnings, ..Ending::new(Status::TimeLimit, solution, errors) }
    }

    /// One iteration. A step that fails is recorded too, with the iterate that it leaves in place.
    fn step<A: Algorithm>(
        &mut self,
        algorithm: &mut A,
        state: &A::State,
        account: &mut Account,
    ) -> Result<Result<A::State, Stop>> {
        let run = self.session.run;
        // The judge may have solved for X since the last record.
        let between = std::mem::replace(&mut self.session.record, self.books.open_record());
        self.books.add_work(&between);
        let result = self.session.timed(|session| {
            run.clock
                .until_stopped(|| algorithm.step(session, state))
                .unwrap_or_else(|status| Err(Failure::Stopped(status)))
        });
        let mut record = std::mem::take(&mut self.session.record);
        self.session.record.iter = record.iter + 1;
        self.books.add_work(&record);
        account.book(&record);

        let result = match result {
            Ok(next) if next.measures().dual.is_finite() && next.progress().is_finite() => Ok(next),
            Ok(_) => Err(Stop::plain(Status::Stagnated)),
            Err(failure) => Err(Stop::after(failure, self.books)?),
        };
        if let Err(stop) = &result {
            record.pstep = 0.0;
            record.dstep = 0.0;
            record.add_note(&format!("no step was taken: {}", stop.cause.clone().unwrap_or(stop.status.to_string())));
        }
        self.books.iterations += 1;
        run.gauge.describe(result.as_ref().unwrap_or(state).measures(), &mut record);
        run.clock.excluded.time(|| {
            self.session.observer.iteration(&record);
            if let Some((save, next)) = self.checkpoints.zip(result.as_ref().ok()) {
                save(&start::checkpoint(run, next.point(run)));
            }
        });
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::{Stall, is_lost};

    #[test]
    fn only_a_run_that_has_met_the_tolerance_can_be_lost() {
        assert!(is_lost(1e-4, 5e-8, 1e-6));
        assert!(!is_lost(1e-5, 5e-8, 1e-6) && !is_lost(1.0, 2e-6, 1e-6) && !is_lost(1e-6, 1e-14, 1e-6));
    }

    #[test]
    fn a_falling_residual_is_progress_only_before_the_endgame() {
        for (error, idle) in [(1.0, 0), (1e-6, 2)] {
            let mut stall = Stall { lowest: [f64::INFINITY; 4], idle: 0 };
            let counts = [1.0, 0.5, 0.25].map(|residual| stall.idle_iterations([error, 1.0, residual, 1.0]));
            assert_eq!(counts[2], idle);
        }
    }
}
