//! The loop that every interior-point method runs in: records, stopping, certificates and the best iterate.

use std::rc::Rc;

use super::gauge::Measures;
use super::session::{Run, Session};
use super::settings::Stopping;
use super::{Record, Status};
use crate::error::{Error, Result};
use crate::linalg::vector::{max_abs, norm};
use crate::problem::certificate::VIOLATION;
use crate::problem::{Errors, Infeasibility, Point};
use crate::schur::SchurError;

/// Below this error, only the error itself counts as progress.
const ENDGAME: f64 = 1e-4;
/// In the scaled problem, a norm past this is a symptom of a solution at infinity.
const HUGE: f64 = 1e6;

/// Why an iteration could not be completed.
pub enum Failure {
    Strategy(SchurError),
    LeftTheCone,
    NoProgress,
    Stopped(Status),
}

impl From<SchurError> for Failure {
    fn from(error: SchurError) -> Self {
        Self::Strategy(error)
    }
}

/// What a method holds between iterations.
pub trait State {
    fn measures(&self) -> &Measures;
    /// X, if the method holds one.
    fn x(&self) -> Option<&[f64]>;
    fn y(&self) -> &[f64];
    /// The point in the user's problem.
    fn restore(&self, session: &mut Session) -> Point;
    /// What the method drives to zero.
    fn progress(&self) -> f64 {
        self.measures().gap
    }
}

pub trait Algorithm {
    type State: State;
    /// A run is given up after this many iterations without progress.
    const PATIENCE: usize = 10;

    fn step(&mut self, session: &mut Session, state: &Self::State) -> Result<Self::State, Failure>;

    /// For a method whose goal is not the optimum.
    fn has_arrived(&self, _run: &Run, _state: &Self::State) -> bool {
        false
    }
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub iterations: usize,
    pub cg_iterations: usize,
    pub factorizations: usize,
}

/// How one method's run ended.
pub struct Ending {
    pub status: Status,
    pub point: Point,
    pub errors: Errors,
    pub warnings: Vec<String>,
}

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

/// A certificate in the user's problem. The full test runs only once an objective has outgrown the residuals.
fn certificate(run: &Run, state: &impl State) -> Option<(Infeasibility, Point)> {
    let (at, presolved) = (state.measures(), run.presolved);
    if at.dual > 1e3 * (run.problem.objective_norm() + at.dual_residual) * run.gauge.primal_size()
        && let Some(point) = presolved.original.certificate_from_y(&presolved.restore_y(state.y()))
    {
        return Some((Infeasibility::Primal, point));
    }
    let x = state.x().filter(|_| -at.primal * 1e3 * VIOLATION > at.image * run.problem.objective_norm())?;
    Some((Infeasibility::Dual, presolved.original.certificate_from_x(&presolved.restore_x(x))?))
}

/// ‖X‖ and ‖y‖, relative to the data.
fn sizes(run: &Run, state: &impl State) -> [f64; 2] {
    [state.x().map_or(0.0, norm) / run.gauge.primal_size(), norm(state.y()) / run.problem.objective_norm().max(1.0)]
}

/// Names the signs of a problem without a solution of finite size, which a linear program never is.
fn symptoms(run: &Run, state: &impl State) -> Option<String> {
    let (at, gauge, [x_size, y_size]) = (state.measures(), &run.gauge, sizes(run, state));
    let grown = match (x_size > HUGE, y_size > HUGE) {
        _ if run.presolved.original.is_linear() => return None,
        (true, true) => "X and y grow",
        (true, false) => "X grows",
        (false, true) => "y grows",
        (false, false) => return None,
    };
    let apart = (at.primal - at.dual).abs() > 1e-3 * gauge.objective_unit(at);
    Some(format!(
        "{grown} very large (norm {:.0e} times the data's){}: the problem may have a duality gap, an optimum that is not attained, or be weakly infeasible",
        x_size.max(y_size),
        if apart { " while the objectives stay apart" } else { "" },
    ))
}

struct Driver<'d, 'a> {
    session: &'d mut Session<'a>,
    totals: &'d mut Totals,
    warnings: Vec<String>,
    /// The size of the last iterate before the endgame.
    early_size: f64,
}

impl Driver<'_, '_> {
    /// Adds the work in the session's record to the totals, and takes that record.
    fn close_record(&mut self) -> Record {
        let record = std::mem::take(&mut self.session.record);
        self.totals.cg_iterations += record.cg_predictor + record.cg_corrector;
        self.totals.factorizations += record.factorizations;
        record
    }

    /// The state as a point of the user's problem, with its errors recomputed there.
    fn ending(&mut self, status: Status, state: &impl State) -> Ending {
        self.session.record.iter = self.totals.iterations + 1;
        let point = state.restore(self.session);
        self.close_record();
        Ending { status, errors: self.session.run.presolved.original.errors_at(&point), point, warnings: Vec::new() }
    }

    /// The ending, if the state is an answer.
    fn answer(&mut self, state: &impl State) -> Option<Ending> {
        let run = self.session.run;
        if run.gauge.meets_stopping_rule(state.measures()) {
            let thesis = run.settings.stopping == Stopping::Thesis;
            let mut ending = self.ending(if thesis { Status::Converged } else { Status::Optimal }, state);
            // A solution may simply be large. One at infinity is larger still, or grows while the errors fall.
            let size = max_abs(sizes(run, state));
            ending.warnings.extend(symptoms(run, state).filter(|_| size > (100.0 * HUGE).min(3.0 * self.early_size)));
            return (thesis || ending.errors.worst() <= run.gauge.tol).then_some(ending);
        }
        let (side, point) = certificate(run, state)?;
        Some(Ending { point, ..self.ending(run.presolved.original.as_stated(side).into(), state) })
    }

    fn status_after(&mut self, failure: Failure) -> Result<Status> {
        let (status, warning) = match failure {
            Failure::Stopped(status) => return Ok(status),
            Failure::NoProgress => return Ok(Status::Stagnated),
            Failure::Strategy(error @ SchurError::Memory { .. }) if self.totals.iterations == 0 => {
                return Err(Error::TooLarge(format!("{error}; the configs `auto` and `cg` solve without it")));
            }
            Failure::Strategy(error) => (Status::FactorizationFailed, error.to_string()),
            Failure::LeftTheCone => {
                (Status::FactorizationFailed, "X or Z is not positive definite to working precision".into())
            }
        };
        self.warnings.push(warning);
        Ok(status)
    }

    /// The best iterate of a run that stopped short, with what its last one shows.
    fn stopped_short<S: State>(mut self, status: Status, best: &S, last: &S) -> Ending {
        let (run, mut ending) = (self.session.run, self.ending(status, best));
        let (gauge, at, error) = (&run.gauge, best.measures(), ending.errors.worst());
        let exhausted = matches!(status, Status::Stagnated | Status::FactorizationFailed | Status::IterationLimit);
        if exhausted && run.settings.stopping == Stopping::Dimacs {
            if error <= gauge.tol && gauge.merit(at) <= gauge.tol {
                ending.status = Status::Optimal;
                self.warnings = vec![format!(
                    "the tolerance holds, but after scaling the data to unit size the error is {:.1e}",
                    gauge.scaled_error(at)
                )];
            } else if gauge.scaled_error(at) <= gauge.tol {
                ending.status = Status::Inaccurate;
                self.warnings.push(format!(
                    "the scaled problem is solved, but rounding keeps the error of the problem as given at {error:.1e}"
                ));
            }
        }
        self.warnings.extend(symptoms(run, best).or_else(|| symptoms(run, last)).filter(|_| exhausted));
        Ending { warnings: self.warnings, ..ending }
    }
}

/// Iterates until there is an answer or a reason to stop.
pub fn drive<A: Algorithm>(
    session: &mut Session,
    totals: &mut Totals,
    mut algorithm: A,
    start: A::State,
) -> Result<Ending> {
    let run = session.run;
    let (gauge, limit) = (&run.gauge, totals.iterations.saturating_add(run.settings.max_iterations));
    let mut note = std::mem::take(&mut session.record.note);
    if totals.iterations == 0 {
        let mut record = Record::default();
        gauge.describe(start.measures(), &mut record);
        run.clock.excluded.time(|| session.observer.start(&record));
    }
    let mut driver = Driver { session, totals, warnings: Vec::new(), early_size: 0.0 };
    let mut state = Rc::new(start);
    let (mut best, mut stall) = (state.clone(), Stall { lowest: [f64::INFINITY; 4], idle: 0 });

    let status = loop {
        if let Some(ending) = driver.answer(&*state) {
            return Ok(ending);
        }
        if algorithm.has_arrived(run, &state) {
            return Ok(driver.ending(Status::Converged, &*state));
        }
        let merit = gauge.merit(state.measures());
        if merit > ENDGAME.max(1e3 * gauge.tol) {
            driver.early_size = max_abs(sizes(run, &*state));
        }
        if merit <= gauge.merit(best.measures()) {
            best = state.clone();
        }
        if let Some(status) = run.clock.stop().or((driver.totals.iterations >= limit).then_some(Status::IterationLimit))
        {
            break status;
        }
        if stall.idle_iterations(merit, &*state) >= A::PATIENCE {
            break Status::Stagnated;
        }

        driver.session.record =
            Record { iter: driver.totals.iterations + 1, note: std::mem::take(&mut note), ..Record::default() };
        let result = driver.session.timed(|session| algorithm.step(session, &state));
        let mut record = driver.close_record();
        match result {
            Ok(next) if next.measures().dual.is_finite() && next.progress().is_finite() => state = Rc::new(next),
            Ok(_) => break Status::Stagnated,
            Err(failure) => break driver.status_after(failure)?,
        }
        driver.totals.iterations += 1;
        gauge.describe(state.measures(), &mut record);
        run.clock.excluded.time(|| driver.session.observer.iteration(&record));
    };
    Ok(driver.stopped_short(status, &*best, &*state))
}
