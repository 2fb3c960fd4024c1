//! Which methods run on a problem, in what order, and from where.

use super::centre::Centre;
use super::driver::{Ending, Failure, Totals, drive};
use super::dual_scaling::{DualIterate, DualScaling, Relaxation, known_interior};
use super::embedding::Embedded;
use super::hsd::Hsd;
use super::instruments::{Instruments, Probe};
use super::long_step::LongStep;
use super::potential::Potential;
use super::predictor_corrector::{FixedSigma, PredictorCorrector};
use super::session::{Clock, Run, Session, slack_patterns};
use super::settings::{Direction, Method};
use super::{Record, Settings, Solver, Status, start, vertex};
use crate::error::{Error, Result};
use crate::problem::presolve::Presolved;
use crate::problem::{Infeasibility, Point, Problem};
use crate::simplex::Start;

/// A run that stops short of this many times the tolerance is tried again on the embedding.
const RETRY_ABOVE: f64 = 10.0;

pub struct Dispatch<'d, 'a> {
    pub solver: &'d mut Solver<'a>,
    pub clock: &'d Clock<'d>,
    pub totals: &'d mut Totals,
}

/// A method that `auto` may run, and why.
struct Attempt {
    method: Method,
    note: &'static str,
    /// It is skipped if the attempts before it have reached this error.
    needed_above: f64,
}

/// Dual scaling takes more iterations, but none of them factors a dense X. That pays if a feasible y is known, the
/// large blocks of Z have sparse factors, and M is little larger than they are.
fn suits_dual_scaling(problem: &Problem) -> bool {
    let (m, cubes) = (problem.constraints() as f64, problem.layout.cubes());
    let sparse_cubes = || {
        let blocks = problem.matrices.iter().zip(slack_patterns(problem)).filter(|(_, pattern)| pattern.is_some());
        blocks.map(|(data, _)| (data.n as f64).powi(3)).sum::<f64>()
    };
    cubes > 1e7 && m.powi(3) < 2.0 * cubes && sparse_cubes() > 0.9 * cubes && known_interior(problem).is_some()
}

fn better(old: Ending, new: Ending) -> Ending {
    if new.status.is_answer() || new.errors.worst() < old.errors.worst() { new } else { old }
}

impl Dispatch<'_, '_> {
    pub fn solve(&mut self, problem: &Problem) -> Result<Ending> {
        match self.solver.settings.method {
            Method::PrimalSimplex => return Ok(self.pivot(problem, Start::Primal)),
            Method::DualSimplex => return Ok(self.pivot(problem, Start::Dual)),
            _ => {}
        }
        let mut interior = self.interior_point(problem)?;
        if !self.solver.settings.crossover || interior.status.is_certificate() || self.clock.stop().is_some() {
            return Ok(interior);
        }
        let vertex = self.pivot(problem, Start::Crossover(&interior.point));
        if vertex.status.is_answer() {
            return Ok(vertex);
        }
        interior.warnings.push("crossover found no optimal vertex: this is the interior solution".into());
        Ok(Ending { status: vertex.status, ..interior })
    }

    fn pivot(&mut self, problem: &Problem, start: Start) -> Ending {
        vertex::solve(problem, start, self.solver.settings, self.clock, self.totals, self.solver.observer)
    }

    fn interior_point(&mut self, problem: &Problem) -> Result<Ending> {
        let settings = self.solver.settings;
        let presolved = Presolved::new(problem, settings.presolve, settings.scale);
        crate::problem::limits::check_solve(problem, &presolved.problem)?;
        if let Some(point) = presolved.conflict.as_ref().and_then(|y| problem.certificate_from_y(y)) {
            let (status, errors) =
                (problem.as_stated(Infeasibility::Primal).into(), problem.errors_at(&Point::zeros(problem)));
            return Ok(Ending {
                status,
                point,
                errors,
                warnings: vec!["some constraints contradict each other".into()],
            });
        }
        let mut ending =
            if settings.method == Method::Auto { self.choose(&presolved) } else { self.run(settings, "", &presolved) }?;
        let dropped = problem.constraints() - presolved.rows.len();
        if dropped > 0 {
            let warning =
                format!("dropped {dropped} empty or linearly dependent constraint(s), whose multipliers are 0");
            ending.warnings.insert(0, warning);
        }
        Ok(ending)
    }

    /// The methods that may help, in the order to try them.
    fn attempts(&self, problem: &Problem) -> Vec<Attempt> {
        let always = |method, note| Attempt { method, note, needed_above: 0.0 };
        let usual = always(Method::PredictorCorrector, "");
        let again = Attempt { note: "the run stopped short: starting again with the predictor-corrector", ..usual };
        let embedded = Attempt {
            method: Method::Hsd,
            note: "the run stopped short: starting again on the self-dual embedding",
            needed_above: RETRY_ABOVE * self.solver.settings.tol,
        };
        if self.solver.start.is_some() {
            vec![usual, embedded]
        } else if problem.matrices.is_empty() {
            vec![always(Method::Hsd, "there is no semidefinite block: using the self-dual embedding"), again]
        } else if suits_dual_scaling(problem) {
            vec![always(Method::DualScaling, "Z is sparse and m is about n: using dual scaling"), again, embedded]
        } else {
            vec![usual, embedded]
        }
    }

    /// Makes the attempts in turn, and keeps the best ending.
    fn choose(&mut self, presolved: &Presolved) -> Result<Ending> {
        let attempts = self.attempts(&presolved.problem);
        let mut best = self.attempt(&attempts[0], presolved)?;
        self.solver.start = None;
        for attempt in &attempts[1..] {
            let is_final =
                best.status.is_answer() || matches!(best.status, Status::IterationLimit | Status::Inaccurate);
            if is_final || self.clock.stop().is_some() || best.errors.worst() <= attempt.needed_above {
                break;
            }
            best = better(best, self.attempt(attempt, presolved)?);
        }
        if let Some(status) = self.clock.stop().filter(|_| !best.status.is_answer()) {
            best.status = status;
        }
        Ok(best)
    }

    fn attempt(&mut self, &Attempt { method, note, .. }: &Attempt, presolved: &Presolved) -> Result<Ending> {
        let given = self.solver.settings;
        let direction = if method == Method::Hsd { Direction::Nt } else { given.direction };
        self.run(&Settings { method, direction, ..given.clone() }, note, presolved)
    }

    /// One run of one interior-point method: the predictor-corrector, unless the settings name another.
    fn run(&mut self, settings: &Settings, note: &str, presolved: &Presolved) -> Result<Ending> {
        let Solver { registry, observer, start, probes, .. } = &mut *self.solver;
        let user = start.map(|start| &start.point);
        let relaxation = (settings.method == Method::DualScaling).then(|| Relaxation::new(presolved, user));
        let presolved = relaxation.as_ref().map_or(presolved, |relaxation| &relaxation.presolved);
        // A user's Z need not have the data's pattern.
        let patterns =
            if user.is_none() || relaxation.is_some() { slack_patterns(&presolved.problem) } else { Vec::new() };
        let run = &Run::new(presolved, settings, self.clock, patterns);
        let strategy = |settings: &Settings| registry.strategy(&settings.strategy, settings.for_strategy());
        let probe = |(name, settings): &(String, Settings)| {
            Ok(Probe { name: name.clone(), strategy: strategy(settings)?, uses_criterion: settings.uses_criterion() })
        };
        let session = &mut Session {
            run,
            strategy: strategy(settings)?,
            instruments: Instruments::new(run, probes.iter().map(probe).collect::<Result<_>>()?),
            observer: *observer,
            record: Record { note: note.into(), ..Record::default() },
            by_roots: false,
        };
        let refused = |_: Failure| {
            Error::Invalid(
                "there is no starting point: the data or the start hold numbers too large to compute with".into(),
            )
        };
        let first = |cold: fn(&Run) -> Result<_, Failure>| {
            user.map_or_else(|| cold(run), |user| start::warm(run, user)).map_err(refused)
        };
        let totals = &mut *self.totals;
        if let Some(Relaxation { start, .. }) = &relaxation {
            return drive(session, totals, DualScaling, DualIterate::start(run, start).map_err(refused)?);
        }
        match settings.method {
            Method::FixedSigma => drive(session, totals, FixedSigma::new(), first(start::cold)?),
            Method::Centre => drive(session, totals, Centre::new(run), first(start::cold)?),
            Method::Hsd => drive(session, totals, Hsd, Embedded::new(first(start::central)?)),
            Method::LongStep => drive(session, totals, LongStep::new(), Embedded::new(first(start::central)?)),
            Method::Potential => drive(session, totals, Potential, Embedded::new(first(start::central)?)),
            _ => drive(session, totals, PredictorCorrector::new(), first(start::cold)?),
        }
    }
}
