//! One run of one method.

use super::driver::drive;
use super::ending::{Ending, Totals};
use super::instruments::{Instruments, Probe};
use crate::error::{Error, Result, require};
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
use crate::method::while_cheap::WhileCheap;
use crate::newton::{Failure, Session};
use crate::problem::{Solution, limits};
use crate::run::settings::Method;
use crate::run::{Clock, Observer, Run, Settings, slack_patterns};
use crate::schur::Registry;
use crate::transform::Presolved;

/// What all runs of one solve share.
pub struct Launcher<'a> {
    pub registry: &'a Registry,
    pub observer: &'a mut dyn Observer,
    pub probes: &'a [(String, Settings)],
    pub clock: &'a Clock<'a>,
    pub totals: Totals,
    /// What the next run's first record says before its own note.
    pub preface: String,
    /// Whether other methods follow one that goes badly.
    pub has_fallback: bool,
}

/// Where a run starts.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// From multiples of the identity, no smaller than these.
    Cold(Multiples),
    Warm(&'a Solution),
}

impl Launcher<'_> {
    /// One run of one interior-point method: the predictor-corrector, unless the settings name another.
    pub fn run(&mut self, settings: &Settings, note: &str, presolved: &Presolved, origin: Origin) -> Result<Ending> {
        self.launch(settings, note, presolved, origin, None)
    }

    /// The predictor-corrector with CG, until a solve takes this many steps.
    pub fn run_while_cheap(
        &mut self,
        given: &Settings,
        steps: usize,
        note: &str,
        presolved: &Presolved,
    ) -> Result<Ending> {
        let mut settings = Settings { method: Method::PredictorCorrector, strategy: "cg".into(), ..given.clone() };
        settings.cg.preconditioner = "jacobi".into();
        settings.cg.step_limit = steps as f64 / presolved.problem.constraints() as f64;
        self.launch(&settings, note, presolved, Origin::Cold(Multiples::default()), Some(steps))
    }

    fn launch(
        &mut self,
        settings: &Settings,
        note: &str,
        presolved: &Presolved,
        origin: Origin,
        most_steps: Option<usize>,
    ) -> Result<Ending> {
        limits::check_solve(presolved.judge().held(), &presolved.problem)?;
        let Self { registry, observer, probes, clock, totals, preface, has_fallback } = self;
        let user = if let Origin::Warm(solution) = origin { Some(solution) } else { None };
        let relaxation = (settings.method == Method::DualScaling)
            .then(|| Relaxation::new(presolved, user, settings.memory_budget_mb));
        let presolved = relaxation.as_ref().map_or(presolved, |relaxation| &relaxation.presolved);
        // A user's Z need not have the data's pattern, and a proximal term fills Z.
        let keeps_pattern = relaxation.is_some() || user.is_none() && settings.method != Method::Proximal;
        let patterns = if keeps_pattern { slack_patterns(&presolved.problem) } else { Vec::new() };
        let run = &Run::new(presolved, settings, clock, patterns);
        let strategy = |own: &Settings| own.make_strategy(registry, settings.direction);
        let is_regularised = settings.method == Method::Proximal;
        let probe = |(name, settings): &(String, Settings)| {
            if is_regularised {
                settings.check_regularised(registry)?;
            }
            Ok(Probe {
                name: Some(name.clone()),
                strategy: strategy(settings)?,
                uses_criterion: settings.uses_criterion(),
                precision: settings.precision,
            })
        };
        let mut probes: Vec<Probe> = probes.iter().map(probe).collect::<Result<_>>()?;
        if settings.last_inspected().is_some() && settings.strategy != "cholesky" {
            probes.insert(
                0,
                Probe {
                    name: None,
                    strategy: strategy(settings)?,
                    uses_criterion: false,
                    precision: settings.precision,
                },
            );
        }
        let instruments = Instruments::new(run, probes);
        let session = &mut Session::new(run, strategy(settings)?, Box::new(instruments), *observer);
        let joint = if preface.is_empty() || note.is_empty() { "" } else { "; " };
        session.record.note = std::mem::take(preface) + joint + note;
        let refused = |_: Failure| {
            Error::Invalid(
                "there is no starting point: the data or the start hold numbers too large to compute with".into(),
            )
        };
        let first = |cold: fn(&Run, Multiples) -> Result<_, Failure>| match origin {
            Origin::Cold(least) => cold(run, least).map_err(refused),
            Origin::Warm(user) => start::warm(run, user).map_err(refused),
        };
        if let Some(Relaxation { start, .. }) = &relaxation {
            return drive(session, totals, DualScaling, DualIterate::start(run, start).map_err(refused)?);
        }
        if let Some(steps) = most_steps {
            let algorithm = WhileCheap { algorithm: PredictorCorrector::new(), steps };
            return drive(session, totals, algorithm, first(start::cold)?);
        }
        match settings.method {
            Method::FixedSigma => drive(session, totals, FixedSigma::new(), first(start::cold)?),
            Method::Centre => drive(session, totals, Centre::new(run), first(start::cold)?),
            Method::Proximal => drive(session, totals, Proximal::new(run, *has_fallback), first(start::near)?),
            Method::DoubleDouble => {
                require!(
                    double_double::work(run.problem).is_some(),
                    "the method `double-double` takes only nonnegative and semidefinite blocks; `precision = \"double-double\"` takes any"
                );
                let bytes = double_double::bytes(run.problem);
                if bytes > run.structure.memory_budget {
                    return Err(Error::TooLarge(format!(
                        "the method `double-double` needs {}, more than the memory budget",
                        limits::show_bytes(bytes)
                    )));
                }
                drive(session, totals, DoubleDouble, WideIterate::start(run, &first(start::cold)?))
            }
            Method::Hsd => drive(session, totals, Hsd, Embedded::new(first(start::central)?)),
            Method::LongStep => drive(session, totals, LongStep::new(), Embedded::new(first(start::central)?)),
            Method::Potential => drive(session, totals, Potential, Embedded::new(first(start::central)?)),
            _ => drive(session, totals, PredictorCorrector::new(), first(start::cold)?),
        }
    }
}
