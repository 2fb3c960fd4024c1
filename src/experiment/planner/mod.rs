//! From an experiment file to its plan. The whole file is checked here, before anything runs.

mod configs;
mod context;
mod problems;
mod public_data;

use std::collections::HashSet;
use std::path::Path;

use super::grid::MAX_RUNS;
use super::job::{Conditions, NamedSettings, Runner, run_id, runner_id};
use super::machine::Machine;
use super::plan::{Case, Override, Plan, PlannedConfig, PlannedProblem, Venue};
use super::spec::{Short, Spec};
use super::store::FORMAT;
use super::{program, slurm};
use crate::error::{Error, Result, unknown};
use crate::formats::toml_file::TomlFile;
use crate::run::unread::SettingsRole;
use crate::schur::Registry;
use context::Planner;

impl Planner<'_> {
    /// Expands each entry of a list, and refuses a name that is taken.
    fn each<S, T>(
        &mut self,
        list: &str,
        specs: &[Short<S>],
        name: fn(&T) -> &str,
        expand: impl Fn(&mut Self, &str, &S) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        let mut taken = HashSet::new();
        for (k, Short(spec)) in specs.iter().enumerate() {
            let key = format!("{list}.{k}");
            for item in expand(self, &key, spec).map_err(|error| self.file.locate(&key, error))? {
                if !taken.insert(name(&item).to_owned()) {
                    return Err(self.file.error(
                        &key,
                        format!("two {list} are called `{}`; list them apart, each with a `name`", name(&item)),
                    ));
                }
                all.push(item);
            }
            if all.len() > MAX_RUNS {
                return Err(self
                    .file
                    .error(&key, format!("there are more than {MAX_RUNS} {list}, which is the limit")));
            }
        }
        Ok(all)
    }

    fn cases(
        &self,
        problems: &[PlannedProblem],
        configs: &[PlannedConfig],
        conditions: Conditions,
        build: &str,
    ) -> Result<Vec<Case>> {
        let size = problems.len() as f64 * configs.len() as f64 * self.spec.repeats as f64;
        if size > MAX_RUNS as f64 {
            return Err(self.file.error("repeats", format!("the sweep has {size} runs, and the limit is {MAX_RUNS}")));
        }
        let matching = |key: String, pattern: &Option<String>, names: Vec<&str>| -> Result<Vec<bool>> {
            let Some(pattern) = pattern else { return Ok(vec![true; names.len()]) };
            let glob = glob::Pattern::new(pattern).ok();
            let found: Vec<bool> = names
                .iter()
                .map(|name| name == pattern || glob.as_ref().is_some_and(|glob| glob.matches(name)))
                .collect();
            // What is missing from this machine has no name to match.
            let known = found.contains(&true) || self.skipped;
            if known { Ok(found) } else { Err(self.file.error(&key, unknown("name", pattern, names))) }
        };
        let mut rules = Vec::new();
        for (k, rule) in self.spec.exclude.iter().enumerate() {
            let of_problems =
                matching(format!("exclude.{k}.problem"), &rule.problem, problems.iter().map(|p| &*p.name).collect())?;
            rules.push((
                of_problems,
                matching(format!("exclude.{k}.config"), &rule.config, configs.iter().map(|c| &*c.name).collect())?,
            ));
        }
        let runners: Vec<String> =
            configs.iter().map(|config| runner_id(&config.runner, conditions, build)).collect::<Result<_>>()?;
        let pairs = (0..problems.len()).flat_map(|problem| (0..configs.len()).map(move |config| (problem, config)));
        let case = |(problem, config): (usize, usize)| {
            let runs = (0..self.spec.repeats)
                .map(|repeat| run_id(&problems[problem].content, &runners[config], repeat))
                .collect::<Result<_>>()?;
            Ok(Case { problem, config, runs })
        };
        pairs.filter(|&(p, c)| !rules.iter().any(|rule| rule.0[p] && rule.1[c])).map(case).collect()
    }
}

impl Plan {
    /// It has no cases if all its problems or solvers are missing; its notes then say which.
    pub fn new(file: &TomlFile, registry: &Registry, venue: Venue, overrides: &[Override]) -> Result<Self> {
        let spec: Spec = file.deserialize()?;
        let path = &file.text.path;
        let rules = [
            ("problems", !spec.problems.is_empty(), "an experiment needs `problems`"),
            ("configs", !spec.configs.is_empty(), "an experiment needs `configs`"),
            ("repeats", spec.repeats > 0, "`repeats` must be at least 1"),
            ("shift", spec.shift >= 0.0 && spec.shift.is_finite(), "`shift` must be 0 or a positive number of seconds"),
            (
                "memory_limit_mb",
                spec.memory_limit_mb.is_none_or(|limit| limit > 0.0 && limit.is_finite()),
                "`memory_limit_mb` must be a positive number",
            ),
            (
                "probes",
                spec.probes.iter().all(|probe| probe.0.solver.is_none()),
                "a probe is a strategy, and cannot be another solver",
            ),
        ];
        if let Some((key, _, cause)) = rules.into_iter().find(|(_, holds, _)| !holds) {
            return Err(file.error(key, cause));
        }
        let folder = std::path::absolute(path).map_err(Error::io(path))?.parent().unwrap_or(Path::new("/")).into();
        let machine = Machine::this();
        let threads = match venue {
            Venue::Here => machine.cores,
            // A run's identity holds its threads, so they cannot be left to the node.
            Venue::Slurm(options) => slurm::cpus_per_task(&[&spec.sbatch, options].concat()).unwrap_or(1),
        };
        let mut planner =
            Planner { file, spec: &spec, folder, registry, overrides, threads, notes: Vec::new(), skipped: false };

        let probes = planner.each(
            "probes",
            &spec.probes,
            |c: &PlannedConfig| &c.name,
            |planner, key, spec| planner.configs(key, spec, &[], SettingsRole::Probe),
        )?;
        let as_probe = |probe: PlannedConfig| match probe.runner {
            Runner::Own { settings, .. } => Some(NamedSettings { name: probe.name, settings }),
            Runner::Peer { .. } => None,
        };
        let probes: Vec<NamedSettings> = probes.into_iter().filter_map(as_probe).collect();
        let configs = planner.each(
            "configs",
            &spec.configs,
            |c: &PlannedConfig| &c.name,
            |planner, key, spec| {
                planner.configs(key, spec, &probes, SettingsRole::Run { has_probes: !probes.is_empty() })
            },
        )?;
        planner.note_common_settings(&configs, &probes);
        let problems = planner.each(
            "problems",
            &spec.problems,
            |p: &PlannedProblem| &p.name,
            |planner, key, spec| planner.problems(key, spec),
        )?;
        let baseline =
            match spec.baseline.as_ref().map(|name| (name, configs.iter().position(|config| &config.name == name))) {
                Some((name, None)) if !planner.skipped => {
                    return Err(file.error("baseline", unknown("baseline", name, configs.iter().map(|c| &c.name))));
                }
                found => found.and_then(|(_, position)| position).unwrap_or(0),
            };
        let through_files = spec.through_files || spec.configs.iter().any(|config| config.0.solver.is_some());
        let conditions = Conditions { memory_limit_mb: spec.memory_limit_mb, through_files };
        let build = program::build()?;
        let cases = planner.cases(&problems, &configs, conditions, &build)?;
        let Planner { notes, skipped: has_skipped, .. } = planner;
        let Spec { name, description, repeats, tables, figures, figure_limit, sbatch, plots, shift, .. } = spec;
        let name = name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        Ok(Self {
            format: FORMAT,
            name,
            description,
            build,
            machine,
            problems,
            configs,
            cases,
            baseline,
            repeats,
            conditions,
            tables,
            figures,
            figure_limit,
            sbatch,
            notes,
            plots,
            shift,
            kept: Default::default(),
            has_skipped,
        })
    }
}
