//! One attempt: its strategy, its instruments, its first iterate and its record.

use super::driver::{Books, Checkpoints, Driver};
use super::ending::Ending;
use super::instruments::{Instruments, Probe};
use super::plan::Attempt;
use super::vertex;
use crate::error::{Error, Result, require};
use crate::method::burer_monteiro::{BurerMonteiro, FactoredIterate, SphereForm};
use crate::method::centre::Centre;
use crate::method::double_double::{self, DoubleDouble, WideIterate};
use crate::method::dual_scaling::{DualIterate, DualScaling, Relaxation};
use crate::method::embedding::Embedded;
use crate::method::hsd::Hsd;
use crate::method::long_step::LongStep;
use crate::method::potential::Potential;
use crate::method::predictor_corrector::{FixedSigma, PredictorCorrector};
use crate::method::proximal::Proximal;
use crate::method::start;
use crate::method::start::Multiples;
use crate::newton::{Failure, Iterate, Session};
use crate::problem::{Solution, limits};
use crate::run::settings::Method;
use crate::run::{AttemptRecord, Clock, Observer, Run, Settings, slack_patterns};
use crate::schur::Registry;
use crate::transform::Presolved;

/// What all attempts of one solve share.
pub struct Launcher<'a> {
    pub registry: &'a Registry,
    pub observer: &'a mut dyn Observer,
    pub checkpoints: Option<&'a Checkpoints<'a>>,
    pub probes: &'a [(String, Settings)],
    pub clock: &'a Clock<'a>,
    pub books: Books,
    /// The formulation under way, in words.
    pub subject: &'static str,
    /// Whether it is one of a face.
    pub is_on_face: bool,
    /// What the next attempt's first record says before its own reason.
    pub notes: Vec<String>,
}

/// Where an attempt starts.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// From multiples of the identity, no smaller than these.
    Cold(Multiples),
    Warm(&'a Solution),
    /// From the best point of another formulation.
    Resumed(&'a Solution),
}

fn no_start(_: Failure) -> Error {
    Error::Invalid("there is no starting point: the data or the start hold numbers too large to compute with".into())
}

fn no_factor(_: Failure) -> Error {
    Error::Invalid("`burer-monteiro` found no V that meets the constraints: aᵀXa = 0 may be infeasible".into())
}

impl<'a> Origin<'a> {
    pub fn solution(self) -> Option<&'a Solution> {
        match self {
            Self::Cold(_) => None,
            Self::Warm(solution) | Self::Resumed(solution) => Some(solution),
        }
    }

    fn iterate(self, run: &Run, cold: fn(&Run, Multiples) -> Result<Iterate, Failure>) -> Result<Iterate> {
        match self {
            Self::Cold(least) => cold(run, least),
            Self::Warm(user) => start::warm(run, user),
            Self::Resumed(earlier) => start::resumed(run, earlier),
        }
        .map_err(no_start)
    }
}

fn check_double_double(run: &Run) -> Result<()> {
    require!(
        double_double::work(run.problem).is_some(),
        "the method `double-double` takes only nonnegative and semidefinite blocks; `precision = \"double-double\"` takes any"
    );
    let bytes = double_double::bytes(run.problem);
    if bytes > run.structure.memory_budget {
        let needed = limits::show_bytes(bytes);
        return Err(Error::TooLarge(format!("the method `double-double` needs {needed}, more than the memory budget")));
    }
    Ok(())
}

fn sphere_form(run: &Run) -> Result<SphereForm> {
    SphereForm::of(run.problem).ok_or_else(|| {
        Error::Invalid(
            "the method `burer-monteiro` needs real semidefinite and nonnegative blocks, each diagonal entry in one \
             constraint of diagonal entries alone, and at most one further constraint, aᵀXa = 0"
                .into(),
        )
    })
}

impl Launcher<'_> {
    /// Adds what `task` does to the solve's attempts.
    pub fn recording(&mut self, attempt: &Attempt, task: impl FnOnce(&mut Self) -> Result<Ending>) -> Result<Ending> {
        let started = self.clock.seconds();
        let iterations_before = self.books.iterations;
        let notes = std::mem::take(&mut self.notes);
        self.books.note = notes.iter().map(String::as_str).chain(attempt.reason).collect::<Vec<_>>().join("; ");
        let ending = task(self)?;
        self.books.attempts.push(AttemptRecord {
            method: attempt.method_name(),
            reason: notes.iter().map(String::as_str).chain([attempt.reason_in_words()]).collect::<Vec<_>>().join("; "),
            status: ending.status,
            iterations: self.books.iterations - iterations_before,
            seconds: self.clock.seconds() - started,
            error: Some(ending.errors.worst()).filter(|error| error.is_finite()),
            problem: if self.is_on_face { format!("on the face, {}", self.subject) } else { self.subject.into() },
        });
        Ok(ending)
    }

    /// Adds an ending that needed no method.
    pub fn recording_proof(&mut self, ending: Ending) -> Ending {
        self.books.attempts.push(AttemptRecord {
            method: "sieve".into(),
            reason: std::mem::take(&mut self.notes).join("; "),
            status: ending.status,
            iterations: 0,
            seconds: self.clock.seconds(),
            error: None,
            problem: "the face".into(),
        });
        ending
    }

    fn probes(&self, settings: &Settings) -> Result<Vec<Probe>> {
        let probe = |name: Option<&String>, own: &Settings| -> Result<Probe> {
            if settings.method == Method::Proximal {
                own.check_regularised(self.registry)?;
            }
            Ok(Probe {
                name: name.cloned(),
                strategy: own.make_strategy(self.registry, settings.direction)?,
                uses_criterion: name.is_some() && own.uses_criterion(),
                precision: own.precision,
            })
        };
        // The run's own solves are looked into by making them again.
        let is_inspected = settings.last_inspected().is_some() && settings.strategy != "cholesky";
        let replay = is_inspected.then(|| probe(None, settings));
        replay.into_iter().chain(self.probes.iter().map(|(name, own)| probe(Some(name), own))).collect()
    }

    pub fn run(&mut self, attempt: &Attempt, presolved: &Presolved, origin: Origin) -> Result<Ending> {
        if attempt.pivots() {
            Ok(vertex::solve(
                presolved,
                origin.solution(),
                &attempt.settings,
                self.observer,
                self.clock,
                &mut self.books,
            ))
        } else {
            self.follow_path(attempt, presolved, origin)
        }
    }

    /// Runs an interior-point method.
    fn follow_path(&mut self, attempt: &Attempt, presolved: &Presolved, origin: Origin) -> Result<Ending> {
        limits::check_solve(presolved.judge().held(), &presolved.problem)?;
        let settings = &attempt.settings;
        let relaxation = (settings.method == Method::DualScaling)
            .then(|| Relaxation::new(presolved, origin.solution(), settings.memory_budget_mb));
        let presolved = relaxation.as_ref().map_or(presolved, |relaxation| &relaxation.presolved);
        let patterns = match origin {
            // A proximal term fills Z.
            _ if settings.method == Method::Proximal => Vec::new(),
            Origin::Warm(user) | Origin::Resumed(user) if relaxation.is_none() => {
                start::patterns_kept_by(presolved, user)
            }
            _ => slack_patterns(&presolved.problem),
        };
        let run = &Run::new(presolved, settings, self.clock, patterns);

        let instruments = Instruments::new(run, self.probes(settings)?);
        let strategy = settings.make_strategy(self.registry, settings.direction)?;
        let session = &mut Session::new(run, strategy, Box::new(instruments), self.observer);
        let driver = Driver { session, books: &mut self.books, budget: attempt.budget, checkpoints: self.checkpoints };
        if let Some(Relaxation { start, inwards, .. }) = &relaxation {
            return driver
                .drive(DualScaling { inwards: inwards.as_deref() }, DualIterate::start(run, start).map_err(no_start)?);
        }
        let cold = || origin.iterate(run, start::cold);
        let embedded = || origin.iterate(run, start::central).map(Embedded::new);
        match settings.method {
            Method::FixedSigma => driver.drive(FixedSigma::new(), cold()?),
            Method::Centre => driver.drive(Centre::new(run), cold()?),
            Method::Proximal => driver.drive(Proximal::new(run), origin.iterate(run, start::near)?),
            Method::DoubleDouble => {
                check_double_double(run)?;
                driver.drive(DoubleDouble, WideIterate::start(run, &cold()?))
            }
            Method::BurerMonteiro => {
                let form = &sphere_form(run)?;
                let start = FactoredIterate::start(run, form).map_err(no_factor)?;
                let mut ending = driver.drive(BurerMonteiro::new(form), start)?;
                ending.warnings.extend(origin.solution().map(|_| "`burer-monteiro` does not read the start".into()));
                Ok(ending)
            }
            Method::Hsd => driver.drive(Hsd, embedded()?),
            Method::LongStep => driver.drive(LongStep::new(), embedded()?),
            Method::Potential => driver.drive(Potential, embedded()?),
            _ => driver.drive(PredictorCorrector::new(), cold()?),
        }
    }
}
