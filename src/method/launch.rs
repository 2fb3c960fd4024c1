//! One run of one method.

use super::algorithm::Failure;
use super::centre::Centre;
use super::driver::drive;
use super::dual_scaling::{DualIterate, DualScaling, Relaxation};
use super::embedding::Embedded;
use super::ending::{Ending, Totals};
use super::hsd::Hsd;
use super::instruments::{Instruments, Probe};
use super::long_step::LongStep;
use super::potential::Potential;
use super::predictor_corrector::{FixedSigma, PredictorCorrector};
use super::session::{Clock, Run, Session, slack_patterns};
use super::settings::Method;
use super::start::{self, Multiples};
use super::{Observer, Record, Settings};
use crate::error::{Error, Result};
use crate::problem::{Solution, limits};
use crate::schur::Registry;
use crate::transform::Presolved;

/// What all runs of one solve share.
pub struct Launcher<'a> {
    pub registry: &'a Registry,
    pub observer: &'a mut dyn Observer,
    pub probes: &'a [(String, Settings)],
    pub clock: &'a Clock<'a>,
    pub totals: Totals,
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
        limits::check_solve(presolved.judge().stated, &presolved.problem)?;
        let Self { registry, observer, probes, clock, totals } = self;
        let user = if let Origin::Warm(solution) = origin { Some(solution) } else { None };
        let relaxation = (settings.method == Method::DualScaling)
            .then(|| Relaxation::new(presolved, user, settings.memory_budget_mb));
        let presolved = relaxation.as_ref().map_or(presolved, |relaxation| &relaxation.presolved);
        // A user's Z need not have the data's pattern.
        let patterns =
            if user.is_none() || relaxation.is_some() { slack_patterns(&presolved.problem) } else { Vec::new() };
        let run = &Run::new(presolved, settings, clock, patterns);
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
            aim: settings.tol,
        };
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
