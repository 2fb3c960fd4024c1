//! The entry to a solve: its optional parts, the checks before it, and the summary after it.

use std::sync::atomic::AtomicBool;

use super::driver::{Books, Checkpoints};
use super::ending::Ending;
use super::execute::Executor;
use super::explain::{ExplainedFormulation, explain};
use super::launch::Launcher;
use super::plan::Request;
use crate::error::{Error, Result, require};
use crate::linalg::{parallel, release_spares};
use crate::problem::{Problem, Solution, limits};
use crate::run::settings::Method;
use crate::run::{Clock, Observer, Outcome, Settings, Summary, unread};
use crate::schur::Registry;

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
    checkpoints: Option<&'a Checkpoints<'a>>,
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
            checkpoints: None,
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

    /// Hands each iterate to this function.
    pub(crate) fn checkpoints(self, save: &'a Checkpoints<'a>) -> Self {
        Self { checkpoints: Some(save), ..self }
    }

    fn check(&self, problem: &Problem) -> Result<()> {
        self.settings.validate(&self.registry)?;
        self.probes.iter().try_for_each(|(_, settings)| settings.validate(&self.registry))?;
        self.start.map_or(Ok(()), |start| problem.check_shape_of(start))?;
        let pivots = self.settings.method.pivots();
        require!(
            !(pivots || self.settings.crossover) || problem.is_linear(),
            "the simplex methods and crossover are for linear programs, and this problem has a cone that is not linear"
        );
        require!(
            problem.layout.is_symmetric()
                || !matches!(self.settings.method, Method::LongStep | Method::Potential | Method::DualScaling),
            "`long-step`, `potential` and `dual-scaling` need symmetric cones, and this problem has an exponential or \
             power cone; `hsd` solves it"
        );
        require!(
            !pivots || self.start.is_none(),
            "the simplex methods take no starting point; an interior-point method with crossover does"
        );
        Ok(())
    }

    fn request(&self, problem: &Problem) -> Request {
        Request::new(problem, self.settings, self.start, &self.probes, &self.registry, self.observer)
    }

    /// Runs `task` on the threads that the settings ask for.
    fn on_threads<R: Send>(self, problem: &Problem, task: impl FnOnce(Self, &Clock) -> Result<R> + Send) -> Result<R> {
        self.check(problem)?;
        // A simplex method has no use for more threads, and would only wait for them to start.
        let threads = if self.settings.method.pivots() { 1 } else { limits::threads(self.settings.threads) };
        limits::check_start(problem, threads)?;
        let clock = Clock::start(self.settings.time_limit, self.interrupt);
        let result = parallel::with_threads(threads, || clock.urgency(), || task(self, &clock));
        release_spares();
        result.map_err(|error| Error::TooLarge(format!("cannot start the threads: {error}")))?
    }

    /// The plan that [`Self::solve`] would follow.
    pub(crate) fn explain(self, problem: &Problem) -> Result<Vec<ExplainedFormulation>> {
        self.on_threads(problem, |solver, _| explain(problem, solver.settings, solver.request(problem)))
    }

    /// Solves. An error means that the settings are wrong or the problem cannot fit; any run gives an outcome.
    pub fn solve(self, problem: &Problem) -> Result<Outcome> {
        self.on_threads(problem, |solver, clock| {
            let request = solver.request(problem);
            let Self { settings, registry, observer, start, probes, checkpoints, .. } = solver;
            let mut launcher = Launcher {
                registry: &registry,
                observer,
                checkpoints,
                probes: &probes,
                clock,
                books: Books::default(),
                subject: "",
                is_on_face: false,
                notes: Vec::new(),
            };
            let ending = Executor { problem, start, request, launcher: &mut launcher }.solve_from_face(settings)?;
            Ok(outcome(ending, launcher.books, settings, !probes.is_empty(), clock))
        })
    }
}

fn outcome(ending: Ending, books: Books, settings: &Settings, has_probes: bool, clock: &Clock) -> Outcome {
    let Ending { status, solution, errors, warnings, .. } = ending;
    let objective = |value| if status.is_certificate() { f64::NAN } else { value };
    let mut summary = Summary {
        status,
        primal_objective: objective(errors.primal_objective),
        dual_objective: objective(errors.dual_objective),
        dimacs: errors.dimacs,
        iterations: books.iterations,
        cg_iterations: books.cg_iterations,
        factorizations: books.factorizations,
        seconds: clock.seconds(),
        warnings,
        attempts: books.attempts,
    };
    let unread = unread::warnings(settings, has_probes, &summary);
    summary.warnings.splice(0..0, unread);
    Outcome { summary, solution }
}
