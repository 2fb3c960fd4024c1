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

    fn is_final(&self, ending: &Ending) -> bool {
        ending.status.is_answer() || self.clock.stop().is_some() || ending.status == Status::IterationLimit
    }

    /// Runs the methods that may help, in turn, and keeps the best ending.
    fn choose(&mut self, presolved: &Presolved) -> Result<Ending> {
        let settings = self.solver.settings;
        let with = |method| Settings { method, ..settings.clone() };
        let mut best = if self.solver.start.is_none() && suits_dual_scaling(&presolved.problem) {
            let first =
                self.run(&with(Method::DualScaling), "Z is sparse and m is about n: using dual scaling", presolved)?;
            if self.is_final(&first) {
                return Ok(first);
            }
            let note = "dual scaling stopped short: starting again with the predictor-corrector";
            better(first, self.run(settings, note, presolved)?)
        } else {
            self.run(settings, "", presolved)?
        };
        let retries = best.status != Status::Inaccurate && best.errors.worst() > RETRY_ABOVE * settings.tol;
        if retries && !self.is_final(&best) {
            self.solver.start = None;
            let embedded = Settings { direction: Direction::Nt, ..with(Method::Hsd) };
            let note = "the run stopped short: starting again on the self-dual embedding";
            best = better(best, self.run(&embedded, note, presolved)?);
        }
        if let Some(status) = self.clock.stop().filter(|_| !best.status.is_answer()) {
            best.status = status;
        }
        Ok(best)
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
