//! The loop that every interior-point method runs in: records, stopping and the best iterate.

use std::rc::Rc;

use super::ending::{Ending, Totals};
use super::referee::{ENDGAME, Referee};
use crate::error::{Error, Result};
use crate::method::algorithm::{Algorithm, State};
use crate::newton::{Failure, Session};
use crate::run::{Record, Status};
use crate::schur::SchurError;

/// Counts the iterations since anything last improved.
struct Stall {
    lowest: [f64; 4],
    idle: usize,
}

impl Stall {
    fn idle_iterations(&mut self, merit: f64, state: &impl State) -> usize {
        let at = state.measures();
        let counted = if self.lowest[0] < ENDGAME { 1 } else { 4 };
        self.idle += 1;
        for (lowest, now) in
            self.lowest.iter_mut().zip([merit, state.progress(), at.primal_residual, at.dual_residual]).take(counted)
        {
            if now < 0.95 * *lowest {
                (*lowest, self.idle) = (now, 0);
            }
        }
        self.idle
    }
}

/// Adds the work in the session's record to the totals, and takes that record.
fn close_record(session: &mut Session, totals: &mut Totals) -> Record {
    let next = Record { iter: totals.iterations + 1, ..Record::default() };
    let record = std::mem::replace(&mut session.record, next);
    totals.cg_iterations += record.cg_predictor + record.cg_corrector;
    totals.factorizations += record.factorizations;
    record
}

/// The status that a failure leads to, and what to tell the user of it.
fn status_after(failure: Failure, totals: &Totals) -> Result<(Status, Option<String>)> {
    Ok(match failure {
        Failure::Stopped(status) => (status, None),
        Failure::NoProgress => (Status::Stagnated, None),
        Failure::Strategy(error @ SchurError::Memory { .. }) if totals.iterations == 0 => {
            return Err(Error::TooLarge(format!("{error}; the configs `auto` and `cg` solve without it")));
        }
        Failure::Strategy(error @ SchurError::Memory { .. }) => (Status::MemoryLimit, Some(error.to_string())),
        Failure::Strategy(SchurError::Breakdown(cause)) => (Status::Breakdown, Some(cause)),
        Failure::Strategy(error) => (Status::FactorizationFailed, Some(error.to_string())),
        Failure::LeftTheCone => {
            let status = if totals.factorizations > 0 { Status::FactorizationFailed } else { Status::Breakdown };
            (status, Some("X or Z is not positive definite to working precision".into()))
        }
    })
}

/// Iterates until there is an answer or a reason to stop.
pub fn drive<A: Algorithm>(
    session: &mut Session,
    totals: &mut Totals,
    algorithm: A,
    start: A::State,
) -> Result<Ending> {
    if totals.iterations == 0 {
        let mut record = Record::default();
        session.run.gauge.describe(start.measures(), &mut record);
        session.run.clock.excluded.time(|| session.observer.start(&record));
    }
    let ending = iterate(session, totals, algorithm, start);
    close_record(session, totals);
    ending
}

fn iterate<A: Algorithm>(
    session: &mut Session,
    totals: &mut Totals,
    mut algorithm: A,
    start: A::State,
) -> Result<Ending> {
    let (run, mut note) = (session.run, close_record(session, totals).note);
    let (gauge, limit) = (&run.gauge, totals.iterations.saturating_add(run.settings.max_iterations));
    let (mut state, mut referee) = (Rc::new(start), Referee::default());
    let (mut best, mut stall) = (state.clone(), Stall { lowest: [f64::INFINITY; 4], idle: 0 });
    let failure = loop {
        if let Some(ending) = referee.answer(session, &*state) {
            return Ok(ending);
        }
        if algorithm.has_arrived(run, &state) {
            return Ok(Referee::unjudged(session, Status::Converged, &*state));
        }
        let merit = gauge.merit(state.measures());
        if merit <= gauge.merit(best.measures()) {
            best = state.clone();
        }
        if let Some(status) = run.clock.stop().or((totals.iterations >= limit).then_some(Status::IterationLimit)) {
            break Failure::Stopped(status);
        }
        if stall.idle_iterations(merit, &*state) >= A::PATIENCE || referee.has_given_up() {
            break Failure::NoProgress;
        }
        close_record(session, totals);
        session.record.note = std::mem::take(&mut note);
        let result = session.timed(|session| algorithm.step(session, &state));
        let mut record = close_record(session, totals);
        match result {
            Ok(next) if next.measures().dual.is_finite() && next.progress().is_finite() => state = Rc::new(next),
            Ok(_) => break Failure::NoProgress,
            Err(failure) => break failure,
        }
        totals.iterations += 1;
        session.record.iter += 1;
        gauge.describe(state.measures(), &mut record);
        run.clock.excluded.time(|| session.observer.iteration(&record));
    };
    let (status, warning) = status_after(failure, totals)?;
    let mut ending = referee.stopped_short(session, status, &*best, &*state);
    ending.warnings.splice(..0, warning.filter(|_| !ending.status.is_answer()));
    Ok(ending)
}
