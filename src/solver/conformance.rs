//! The test that every strategy and preconditioner must pass, built-in or not.

use std::collections::BTreeSet;

use super::entry::Solver;
use crate::error::Result;
use crate::models::Generator;
use crate::run::settings::{CgStopping, Kappa, Method};
use crate::run::{Observer, ProbeRecord, Record, Settings, Status};
use crate::schur::Registry;

/// The relative residual that each solve is asked for, and what its true one may be.
const ASKED: f64 = 1e-8;
const ALLOWED: f64 = 1e-6;
/// The error's energy eᵀMe/μ that a solve may leave.
const ENERGY: f64 = 0.1;
/// The runs' tolerance, which takes κ(M) past 1e10.
const TOL: f64 = 1e-6;
/// Steps per solve, as a multiple of m: this tests whether it is right, not whether it is fast.
const STEP_LIMIT: f64 = 2000.0;

/// What [`conformance`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Conformance {
    /// One line for each fault. It is empty if the strategy conforms.
    pub failures: Vec<String>,
    /// How many equations were solved and checked.
    pub solves: usize,
    /// The largest κ(M) among them.
    pub kappa: f64,
    /// The ways of solving that the strategy's own runs took, as `strategy` or `strategy/preconditioner`.
    pub labels: BTreeSet<String>,
}

#[derive(Default)]
struct Seen {
    records: Vec<Record>,
    probes: Vec<ProbeRecord>,
}

impl Observer for Seen {
    fn iteration(&mut self, record: &Record) {
        self.records.push(record.clone());
    }

    fn probe(&mut self, record: &ProbeRecord) {
        self.probes.push(record.clone());
    }
}

fn fault(probe: &ProbeRecord) -> Option<String> {
    let [residual, energy] = [probe.residual, probe.energy].map(|value| value.unwrap_or(f64::NAN));
    match () {
        () if !probe.failure.is_empty() => Some(format!("it failed: {}", probe.failure)),
        () if !probe.converged => Some(format!("it did not converge in {} steps", probe.steps)),
        () if residual < ALLOWED && energy < ENERGY => None,
        () => Some(format!("its true residual is {residual:.1e}, and its error's energy {energy:.1e}")),
    }
}

impl Conformance {
    /// Adds the checks on one more problem.
    pub fn check(&mut self, registry: &Registry, settings: &Settings, generator: &Generator) -> Result<()> {
        let problem = generator.generate(1)?.problem;
        let mut own = Settings { method: Method::PredictorCorrector, tol: TOL, ..settings.clone() };
        own.cg.step_limit = STEP_LIMIT;
        let mut probe = own.clone();
        (probe.cg.stopping, probe.cg.predictor_tol, probe.cg.corrector_tol) = (CgStopping::Residual, ASKED, ASKED);
        let direct = Settings {
            direction: own.direction,
            tol: TOL,
            kappa: Kappa::Exact,
            probe_errors: Vec::new(),
            ..Settings::config("direct")?
        };
        let mut probed = Seen::default();
        let mut alone = Seen::default();
        let expected =
            Solver::new(&direct).registry(registry).observer(&mut probed).probe("", &probe).solve(&problem)?.summary;
        let found = Solver::new(&own).registry(registry).observer(&mut alone).solve(&problem)?.summary;

        let located = |probe: &ProbeRecord| {
            Some(format!("{generator:?}, iteration {}, {:?}: {}", probe.iter, probe.stage, fault(probe)?))
        };
        self.failures.extend(probed.probes.iter().filter_map(located));
        self.solves += probed.probes.len();
        self.kappa = probed.records.iter().filter_map(|record| record.kappa).fold(self.kappa, f64::max);
        let label =
            |record: &Record| [&*record.strategy, &record.preconditioner].join("/").trim_end_matches('/').into();
        self.labels.extend(alone.records.iter().map(label));
        let value = found.primal_objective;
        let optimum = expected.primal_objective;
        let is_solved = matches!(found.status, Status::Optimal | Status::Converged);
        if !(is_solved && (value - optimum).abs() <= 10.0 * TOL * (1.0 + optimum.abs())) {
            self.failures.push(format!(
                "{generator:?}: its own run is {} at {value}, and the optimum is {optimum}",
                found.status
            ));
        }
        Ok(())
    }
}

/// Tests the strategy and preconditioner that `settings` name, on small problems in each kind of cone.
///
/// They solve every equation of a direct run, the badly conditioned ones included, and each result is checked by its
/// true residual and against a refined factorisation. Then they must reach each optimum by themselves.
pub fn conformance(registry: &Registry, settings: &Settings) -> Result<Conformance> {
    let mut found = Conformance::default();
    for generator in [
        Generator::Planted { m: 40, n: 14, rank: 3 },
        Generator::Blocks { m: 25, n: 18, blocks: 3 },
        Generator::Sensors { n: 8, radius: 0.7, noise: 0.1 },
        Generator::Quadratic { n: 10, m: 6 },
        Generator::Linear { m: 60, n: 150, nonzeros: 3, band: Some(5) },
    ] {
        found.check(registry, settings, &generator)?;
    }
    Ok(found)
}
