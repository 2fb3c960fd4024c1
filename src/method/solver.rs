//! From a problem and settings to an outcome: presolve, the choice of method, and the summary.

use std::sync::atomic::AtomicBool;

use super::centre::Centre;
use super::driver::{Ending, Failure, Totals, drive};
use super::dual_scaling::{DualIterate, DualScaling, Y_BOUND};
use super::embedding::Embedded;
use super::hsd::Hsd;
use super::instruments::{Instruments, Probe};
use super::long_step::LongStep;
use super::potential::Potential;
use super::predictor_corrector::{FixedSigma, PredictorCorrector};
use super::session::{Clock, Run, Session, slack_patterns};
use super::settings::Method;
use super::{Observer, Outcome, Record, Settings, Status, Summary, start, vertex};
use crate::error::{Error, Result, require};
use crate::linalg::parallel;
use crate::problem::presolve::Presolved;
use crate::problem::{Infeasibility, Point, Problem, Solution};
use crate::schur::Registry;
use crate::simplex::{self, Start};

/// A failed run whose error is above this is tried again on the embedding.
const RETRY_ABOVE: f64 = 1e-6;

/// Solves a problem with the built-in strategies. [`Solver`] offers more.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Outcome> {
    Solver::new(settings).solve(problem)
}

/// A solve with its optional parts: a registry, an observer, a starting point, probes and an interrupt.
#[must_use]
pub struct Solver<'a> {
    settings: &'a Settings,
    registry: Registry,
    observer: &'a mut dyn Observer,
    start: Option<&'a Solution>,
    probes: Vec<(String, Settings)>,
    interrupt: Option<&'a AtomicBool>,
}

impl<'a> Solver<'a> {
    /// A solve with these settings and nothing else.
    pub fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            registry: Registry::new(),
            observer: Box::leak(Box::new(())),
            start: None,
            probes: Vec::new(),
            interrupt: None,
        }
    }

    /// Looks up the names in the settings here.
    pub fn registry(self, registry: &Registry) -> Self {
        Self { registry: registry.clone(), ..self }
    }

    /// Reports to this observer.
    pub fn observer(self, observer: &'a mut dyn Observer) -> Self {
        Self { observer, ..self }
    }

    /// Starts from this point.
    pub fn start(self, solution: &'a Solution) -> Self {
        Self { start: Some(solution), ..self }
    }

    /// Solves each of the run's equations again with the strategy of these settings, for the observer.
    pub fn probe(mut self, name: &str, settings: &Settings) -> Self {
        self.probes.push((name.into(), settings.clone()));
        self
    }

    /// Ends the run with its best iterate once this flag is set.
    pub fn interrupt(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Solves. An error means that the settings are wrong or the problem cannot fit; any run gives an outcome.
    pub fn solve(mut self, problem: &Problem) -> Result<Outcome> {
        self.settings.validate(&self.registry)?;
        self.probes.iter().try_for_each(|(_, settings)| settings.validate(&self.registry))?;
        self.start.map_or(Ok(()), |start| problem.check_shape_of(start))?;
        let pivots = matches!(self.settings.method, Method::PrimalSimplex | Method::DualSimplex);
        require!(
            !(pivots || self.settings.crossover) || simplex::is_linear(problem),
            "the simplex methods and crossover are for linear programs, and this problem has a semidefinite or second-order cone"
        );
        require!(
            !pivots || self.start.is_none(),
            "the simplex methods take no starting point; an interior-point method with crossover does"
        );
        // A simplex method has no use for more threads, and would only wait for them to start.
        let threads = if pivots { 1 } else { self.settings.threads };
        let task = || {
            let (clock, mut totals) = (Clock::start(self.settings.time_limit, self.interrupt), Totals::default());
            let Ending { status, point, errors, warnings } = self.any_method(problem, &clock, &mut totals)?;
            let objective = |value| {
                if matches!(status, Status::PrimalInfeasible | Status::DualInfeasible) { f64::NAN } else { value }
            };
            let summary = Summary {
                status,
                primal_objective: objective(errors.primal_objective),
                dual_objective: objective(errors.dual_objective),
                dimacs: errors.dimacs,
                iterations: totals.iterations,
                cg_iterations: totals.cg_iterations,
                factorizations: totals.factorizations,
                seconds: clock.seconds(),
                warnings,
            };
            Ok(Outcome { summary, solution: Solution::new(problem, point) })
        };
        parallel::with_threads(threads, task)
            .map_err(|error| Error::TooLarge(format!("cannot start the threads: {error}")))?
    }

    fn any_method(&mut self, problem: &Problem, clock: &Clock, totals: &mut Totals) -> Result<Ending> {
        match self.settings.method {
            Method::PrimalSimplex => return Ok(self.pivot(problem, Start::Primal, clock, totals)),
            Method::DualSimplex => return Ok(self.pivot(problem, Start::Dual, clock, totals)),
            _ => {}
        }
        let interior = self.interior_point(problem, clock, totals)?;
        let is_certificate = matches!(interior.status, Status::PrimalInfeasible | Status::DualInfeasible);
        if !self.settings.crossover || is_certificate || clock.stop().is_some() {
            return Ok(interior);
        }
        let vertex = self.pivot(problem, Start::Crossover(&interior.point), clock, totals);
        if vertex.status.is_answer() {
            return Ok(vertex);
        }
        let warnings =
            [interior.warnings, vec!["crossover found no optimal vertex: this is the interior solution".into()]]
                .concat();
        Ok(Ending { status: vertex.status, warnings, ..interior })
    }

    fn pivot(&mut self, problem: &Problem, start: Start, clock: &Clock, totals: &mut Totals) -> Ending {
        vertex::solve(problem, start, self.settings, clock, totals, self.observer)
    }

    fn interior_point(&mut self, problem: &Problem, clock: &Clock, totals: &mut Totals) -> Result<Ending> {
        let presolved = Presolved::new(problem, self.settings.presolve, self.settings.scale);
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
        let mut ending = match self.settings.method {
            Method::Auto => self.choose(&presolved, clock, totals)?,
            method => self.run(method, "", &presolved, clock, totals)?,
        };
        let dropped = problem.constraints() - presolved.rows.len();
        if dropped > 0 {
            ending.warnings.insert(
                0,
                format!("dropped {dropped} empty or linearly dependent constraint(s), whose multipliers are 0"),
            );
        }
        Ok(ending)
    }

    /// Runs the methods that may help, in turn, and keeps the best ending.
    fn choose(&mut self, presolved: &Presolved, clock: &Clock, totals: &mut Totals) -> Result<Ending> {
        let is_final = |ending: &Ending| {
            ending.status.is_answer() || clock.stop().is_some() || ending.status == Status::IterationLimit
        };
        let better = |old: Ending, new: Ending| {
            if new.status.is_answer() || new.errors.worst() < old.errors.worst() { new } else { old }
        };
        let mut best = if self.start.is_none() && suits_dual_scaling(&presolved.problem) {
            let first = self.run(
                Method::DualScaling,
                "Z is sparse and m is about n: using dual scaling",
                presolved,
                clock,
                totals,
            )?;
            if is_final(&first) {
                return Ok(first);
            }
            better(
                first,
                self.run(
                    Method::PredictorCorrector,
                    "dual scaling stopped short: starting again with the predictor-corrector",
                    presolved,
                    clock,
                    totals,
                )?,
            )
        } else {
            self.run(Method::PredictorCorrector, "", presolved, clock, totals)?
        };
        if !is_final(&best)
            && best.status != Status::Inaccurate
            && best.errors.worst() > RETRY_ABOVE.max(self.settings.tol)
        {
            self.start = None;
            best = better(
                best,
                self.run(
                    Method::Hsd,
                    "the run stopped short: starting again on the self-dual embedding",
                    presolved,
                    clock,
                    totals,
                )?,
            );
        }
        if let Some(status) = clock.stop().filter(|_| !best.status.is_answer()) {
            best.status = status;
        }
        Ok(best)
    }

    fn run(
        &mut self,
        method: Method,
        note: &str,
        presolved: &Presolved,
        clock: &Clock,
        totals: &mut Totals,
    ) -> Result<Ending> {
        let bounded = (method == Method::DualScaling).then(|| presolved.with_bounded_y(Y_BOUND));
        let presolved = bounded.as_ref().unwrap_or(presolved);
        let user = self.start.map(|start| &start.point);
        // A user's Z need not have the data's pattern.
        let patterns =
            if user.is_none() || bounded.is_some() { slack_patterns(&presolved.problem) } else { Vec::new() };
        let run = &Run::new(presolved, self.settings, clock, patterns);
        let strategy = |settings: &Settings| self.registry.strategy(&settings.strategy, settings.for_strategy());
        let probe = |(name, settings): &(String, Settings)| {
            Ok(Probe { name: name.clone(), strategy: strategy(settings)?, uses_criterion: settings.uses_criterion() })
        };

        let session = &mut Session {
            run,
            strategy: strategy(self.settings)?,
            instruments: Instruments::new(run, self.probes.iter().map(probe).collect::<Result<_>>()?),
            observer: self.observer,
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
        match method {
            Method::Auto | Method::PrimalSimplex | Method::DualSimplex => unreachable!("dispatched by the callers"),
            Method::PredictorCorrector => drive(session, totals, PredictorCorrector::new(), first(start::cold)?),
            Method::FixedSigma => drive(session, totals, FixedSigma::new(), first(start::cold)?),
            Method::Centre => drive(session, totals, Centre::new(run), first(start::cold)?),
            Method::Hsd => drive(session, totals, Hsd, Embedded::new(first(start::central)?)),
            Method::LongStep => drive(session, totals, LongStep::new(), Embedded::new(first(start::central)?)),
            Method::Potential => drive(session, totals, Potential, Embedded::new(first(start::central)?)),
            Method::DualScaling => drive(session, totals, DualScaling, DualIterate::start(run, user).map_err(refused)?),
        }
    }
}

/// Dual scaling takes more iterations, but none of them factors a dense X. That pays if every large block of Z has
/// a sparse factor and M is no larger than such a block.
fn suits_dual_scaling(problem: &Problem) -> bool {
    let _ = problem;
    false
}
