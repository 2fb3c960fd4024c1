//! The configs that a user's own code has no part in, whose runs may be kept from an earlier build.

use super::job::{Runner, run_id, runner_id};
use super::plan::Plan;
use crate::error::Result;
use crate::run::Settings;
use crate::schur::Registry;

/// Whether it names nothing that a program has registered.
fn is_built_in(runner: &Runner) -> bool {
    let known = |text: &String| Settings::from_toml(text).is_ok_and(|s| s.validate(&Registry::new()).is_ok());
    match runner {
        Runner::Own { settings, probes } => known(settings) && probes.iter().all(|probe| known(&probe.settings)),
        Runner::Peer { .. } => true,
    }
}

impl Runner {
    /// Whether its records may have columns of a strategy's own.
    pub fn may_record_columns(&self) -> bool {
        let is_plain = |s: Settings| matches!(&*s.strategy, "auto" | "cholesky" | "cg" | "hybrid");
        matches!(self, Self::Own { settings, .. } if !(is_built_in(self) && Settings::from_toml(settings).is_ok_and(is_plain)))
    }
}

impl Plan {
    /// Puts in place of each such run that this build has not made the first of `builds` that `is_made`.
    pub fn keep_built_in(&mut self, builds: &[String], is_made: impl Fn(&str) -> bool) -> Result<()> {
        let mut earlier = Vec::new();
        for config in &self.configs {
            let builds = if is_built_in(&config.runner) { builds } else { &[] };
            let runners = builds.iter().map(|build| Ok((build, runner_id(&config.runner, self.conditions, build)?)));
            earlier.push(runners.collect::<Result<Vec<_>>>()?);
        }
        for case in &mut self.cases {
            for (repeat, id) in case.runs.iter_mut().enumerate().filter(|(_, id)| !is_made(id)) {
                for (build, runner) in &earlier[case.config] {
                    let old = run_id(&self.problems[case.problem].content, runner, repeat)?;
                    if is_made(&old) {
                        self.kept.insert(old.clone(), build.to_string());
                        *id = old;
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}
