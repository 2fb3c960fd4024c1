//! From an experiment file to its runs. The whole file is checked here, before anything runs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::grid::{self, Assignment, MAX_RUNS};
use super::job::{Conditions, Job, NamedSettings, Runner, Source, executable, hash, hash_file};
use super::spec::{ConfigSpec, FigureKind, ProblemSpec, Short, Spec, TableKind};
use super::store::{FORMAT, Machine};
use crate::error::{Error, Result, require, unknown};
use crate::formats::ProblemFile;
use crate::formats::graph::Graph;
use crate::formats::toml_file::{TomlFile, with_nearest_name};
use crate::method::{Settings, flatten};
use crate::models::Generator;
use crate::schur::Registry;

const DATA: &str = "SCHURLAB_DATA";
/// The public solvers stop near 1e-7 by measures of their own, so by ours they are held to this.
const PEER_TOL: f64 = 1e-6;

/// A grid key with its value, as a column of `runs.csv`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub key: String,
    pub value: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlannedProblem {
    pub name: String,
    pub source: Source,
    pub content: String,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlannedConfig {
    pub name: String,
    pub runner: Runner,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub problem: usize,
    pub config: usize,
    /// The identity of each repeat.
    pub runs: Vec<String>,
}

/// An experiment with everything resolved. It is stored, so that a report needs nothing else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub format: u32,
    pub name: String,
    pub description: String,
    /// The hash of the executable.
    pub build: String,
    pub machine: Machine,
    pub problems: Vec<PlannedProblem>,
    pub configs: Vec<PlannedConfig>,
    pub cases: Vec<Case>,
    pub baseline: usize,
    pub repeats: usize,
    pub conditions: Conditions,
    /// `None` asks for all that the runs have data for.
    pub tables: Option<Vec<TableKind>>,
    pub figures: Option<Vec<FigureKind>>,
    pub figure_limit: usize,
    pub sbatch: Vec<String>,
    /// What was skipped, and why.
    pub notes: Vec<String>,
}

/// One repeat of one case.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub case: &'a Case,
    pub repeat: usize,
}

impl<'a> Slot<'a> {
    pub fn id(self) -> &'a str {
        &self.case.runs[self.repeat]
    }
}

fn parameters(point: &[Assignment]) -> Vec<Parameter> {
    point.iter().map(|assignment| Parameter { key: assignment.key.clone(), value: assignment.shown() }).collect()
}

/// A name with `{key}` filled in, followed by the other assignments that `shown` picks.
fn label(template: &str, point: &[Assignment], shown: impl Fn(&Assignment) -> bool) -> String {
    point.iter().fold(template.to_owned(), |name, assignment| match format!("{{{}}}", assignment.key) {
        placeholder if template.contains(&placeholder) => name.replace(&placeholder, &assignment.shown()),
        _ if shown(assignment) => format!("{name} {}={}", assignment.key, assignment.shown()),
        _ => name,
    })
}

fn file_label(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let strip = |name: &str, ending: &str| {
        name.len()
            .checked_sub(ending.len())
            .filter(|&at| at > 0 && name.get(at..).is_some_and(|end| end.eq_ignore_ascii_case(ending)))
    };
    [".gz", ".dat-s", ".dat", ".cbf", ".mps"]
        .iter()
        .fold(&*name, |name, ending| &name[..strip(name, ending).unwrap_or(name.len())])
        .into()
}

struct Planner<'a> {
    file: &'a TomlFile,
    spec: &'a Spec,
    folder: PathBuf,
    registry: &'a Registry,
    notes: Vec<String>,
}

impl Planner<'_> {
    /// The folder that a path starts from, and the rest of it.
    fn anchored<'p>(&self, path: &'p str) -> Result<(PathBuf, &'p str)> {
        let Some(rest) = path.strip_prefix('$').and_then(|path| path.strip_prefix(DATA)) else {
            return Ok((self.folder.clone(), path));
        };
        let data = std::env::var_os(DATA).ok_or_else(|| {
            Error::Invalid(format!("`{path}` needs the environment variable {DATA}, which is not set"))
        })?;
        Ok((std::path::absolute(&data).map_err(Error::io(Path::new(&data)))?, rest.trim_start_matches('/')))
    }

    fn files(&self, pattern: &str) -> Result<Vec<PathBuf>> {
        let (folder, rest) = self.anchored(pattern)?;
        if folder.join(rest).is_file() {
            return Ok(vec![folder.join(rest)]);
        }
        let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(rest);
        let found = glob::glob(&whole.to_string_lossy())
            .map_err(|error| Error::Invalid(format!("`{pattern}`: {}", error.msg)))?;
        let files: Vec<PathBuf> = found.flatten().filter(|path| path.is_file()).collect();
        require!(!files.is_empty(), "no file matches `{}`", folder.join(rest).display());
        Ok(files)
    }

    fn sdplib(&self, name: &str) -> Result<Vec<PathBuf>> {
        let found =
            ["", ".gz"].iter().find_map(|ending| self.files(&format!("${DATA}/sdplib/{name}.dat-s{ending}")).ok());
        found.ok_or_else(|| {
            Error::Invalid(format!(
                "the SDPLIB problem `{name}` is missing. Get SDPLIB 1.2 from https://github.com/vsdp/SDPLIB, put the files of its \
                 `data` folder in a folder named `sdplib`, and set {DATA} to the folder above that"
            ))
        })
    }

    fn generated(&self, family: &str, spec: &ProblemSpec, point: &[Assignment]) -> Result<PlannedProblem> {
        let mut table: Table =
            point.iter().map(|assignment| (assignment.key.clone(), assignment.value.clone())).collect();
        let seed = table
            .remove("seed")
            .map_or(Ok(1), Value::try_into)
            .map_err(|_| Error::Invalid("`seed` must be a whole number from 0 on".into()))?;
        table.insert("family".into(), family.into());
        let mut generator: Generator =
            table.try_into().map_err(|error: toml::de::Error| Error::Invalid(with_nearest_name(error.message())))?;
        generator.check()?;
        if let Some(graph) = generator.file_mut() {
            let written = graph.to_string_lossy().into_owned();
            *graph = self.anchored(&written).map(|(folder, rest)| folder.join(rest))?;
            Graph::read(graph)?;
        }
        let name = label(spec.name.as_deref().unwrap_or(family), point, |a| {
            a.varies || (spec.name.is_none() && a.key != "seed")
        });
        let mut parameters = parameters(point);
        parameters.retain(|parameter| parameter.key != "seed");
        let source = Source::Generated { generator, seed };
        Ok(PlannedProblem { name, content: source.content()?, source, parameters })
    }

    fn problems(&self, key: &str, spec: &ProblemSpec) -> Result<Vec<PlannedProblem>> {
        let kinds = [!spec.files.is_empty() || !spec.sdplib.is_empty(), spec.text.is_some(), spec.family.is_some()];
        if let Some(stray) = spec.parameters.keys().next().filter(|_| spec.family.is_none()) {
            return Err(self.file.error(
                &format!("{key}.{stray}"),
                unknown("key", stray, ["name", "files", "sdplib", "text", "family"]),
            ));
        }
        require!(
            kinds.iter().filter(|&&given| given).count() == 1,
            "a problem needs one of `files` or `sdplib`, `text`, and `family`"
        );
        if let Some(family) = &spec.family {
            return grid::expand(&spec.parameters, &spec.zip, &spec.exclude)?
                .iter()
                .map(|point| self.generated(family, spec, point))
                .collect();
        }
        require!(
            spec.zip.is_empty() && spec.exclude.is_empty(),
            "`zip` and `exclude` belong to a `family` here; a top-level [[exclude]] leaves out files"
        );
        let planned = |name: String, source: Source| {
            Ok(PlannedProblem { name, content: source.content()?, source, parameters: Vec::new() })
        };
        if let Some(text) = &spec.text {
            ProblemFile::from_bytes("text", text.clone().into_bytes())
                .map_err(|error| self.file.error(&format!("{key}.text"), error))?;
            return Ok(vec![planned(spec.name.clone().unwrap_or_else(|| "text".into()), Source::Text(text.clone()))?]);
        }
        let listed =
            spec.files.iter().enumerate().map(|(k, pattern)| (format!("{key}.files.{k}"), self.files(pattern)));
        let named = spec.sdplib.iter().enumerate().map(|(k, name)| (format!("{key}.sdplib.{k}"), self.sdplib(name)));
        let paths = listed
            .chain(named)
            .map(|(key, found)| found.map_err(|error| self.file.locate(&key, error)))
            .collect::<Result<Vec<_>>>()?
            .concat();
        let name = |path: &Path| match &spec.name {
            Some(name) if paths.len() == 1 => name.clone(),
            Some(name) => format!("{name} {}", file_label(path)),
            None => file_label(path),
        };
        paths.iter().map(|path| planned(name(path), Source::File(path.clone()))).collect()
    }

    fn apply(&self, settings: &mut Settings, key: &str, table: &Table) -> Result<()> {
        flatten(table).into_iter().try_for_each(|(name, value)| {
            settings.set_value(&name, value).map_err(|error| self.file.locate(&format!("{key}.{name}"), error))
        })
    }

    /// A config's settings: its base, then the experiment's, then its own.
    fn settings(&self, key: &str, spec: &ConfigSpec, base: &str) -> Result<Settings> {
        let mut settings = Settings::config_from(base, &self.folder, 0)
            .map_err(|error| self.file.locate(&format!("{key}.base"), error))?;
        if spec.solver.is_some() {
            settings.tol = PEER_TOL;
        }
        let limits = [
            ("threads", self.spec.threads.map(|threads| Value::Integer(threads as i64))),
            ("time_limit", self.spec.time_limit.map(Value::Float)),
        ];
        for (name, value) in limits {
            value
                .into_iter()
                .try_for_each(|value| settings.set_value(name, value))
                .map_err(|error| self.file.locate(name, error))?;
        }
        if settings.memory_budget_mb == 0.0 {
            settings.memory_budget_mb = self.spec.memory_limit_mb.map_or(0.0, |limit| limit / 2.0);
        }
        if spec.solver.is_none() {
            self.apply(&mut settings, "set", &self.spec.set)?;
        }
        self.apply(&mut settings, &format!("{key}.set"), &spec.set)?;
        Ok(settings)
    }

    fn configs(&mut self, key: &str, spec: &ConfigSpec, probes: &[NamedSettings]) -> Result<Vec<PlannedConfig>> {
        // A name alone stands for the built-in config of that name, if there is one.
        let built_in =
            spec.name.as_deref().filter(|name| crate::method::BUILT_IN_CONFIGS.iter().any(|(known, _)| known == name));
        let base = spec.base.as_deref().or(built_in).unwrap_or("auto");
        let common = self.settings(key, spec, base)?;
        let mut peer = None;
        if let Some(solver) = spec.solver {
            let keys = flatten(&spec.set).into_iter().chain(flatten(&spec.grid));
            let own = keys.into_iter().all(|(key, _)| ["tol", "threads", "time_limit"].contains(&key.as_str()));
            require!(
                own && spec.base.is_none(),
                "another solver takes no `base`, and no settings but `tol`, `threads` and `time_limit`"
            );
            let Some(program) = solver.find() else {
                self.notes.push(format!(
                    "{solver} is skipped: `{}` is not installed (Debian's package is {})",
                    solver.program(),
                    solver.package()
                ));
                return Ok(Vec::new());
            };
            peer = Some((solver, hash_file(&program)?));
        }
        let default_name =
            spec.solver.map_or_else(|| base.trim_end_matches(".toml").to_owned(), |solver| solver.to_string());
        let at_point = |point: &Vec<Assignment>| {
            let mut settings = common.clone();
            self.apply(
                &mut settings,
                &format!("{key}.grid"),
                &point.iter().map(|a| (a.key.clone(), a.value.clone())).collect(),
            )?;
            settings.validate(self.registry)?;
            if settings.threads == 0 {
                settings.threads = std::thread::available_parallelism().map_or(1, usize::from);
            }
            let Settings { threads, tol, time_limit, .. } = settings;
            let runner = match peer.clone() {
                Some((peer, build)) => {
                    Runner::Peer { peer, build, threads, tol, time_limit: time_limit.is_finite().then_some(time_limit) }
                }
                None => Runner::Own { settings: settings.to_toml(), probes: probes.to_vec() },
            };
            Ok(PlannedConfig {
                name: label(spec.name.as_deref().unwrap_or(&default_name), point, |a| a.varies),
                runner,
                parameters: parameters(point),
            })
        };
        grid::expand(&spec.grid, &spec.zip, &spec.exclude)?.iter().map(at_point).collect()
    }

    /// Expands each entry of a list, and refuses a name that is taken.
    fn each<S, T>(
        &mut self,
        list: &str,
        specs: &[Short<S>],
        name: fn(&T) -> &str,
        expand: impl Fn(&mut Self, &str, &S) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let (mut all, mut taken) = (Vec::new(), HashSet::new());
        for (k, Short(spec)) in specs.iter().enumerate() {
            let key = format!("{list}.{k}");
            for item in expand(self, &key, spec).map_err(|error| self.file.locate(&key, error))? {
                if !taken.insert(name(&item).to_owned()) {
                    return Err(self
                        .file
                        .error(&key, format!("two {list} are called `{}`; give this one a `name`", name(&item))));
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
            // A solver that is not installed has no name to match.
            let known = found.contains(&true) || !self.notes.is_empty();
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
            configs.iter().map(|config| hash(&(&config.runner, conditions, build))).collect::<Result<_>>()?;
        let pairs = (0..problems.len()).flat_map(|problem| (0..configs.len()).map(move |config| (problem, config)));
        let case = |(problem, config): (usize, usize)| {
            let runs = (0..self.spec.repeats)
                .map(|repeat| hash(&(&problems[problem].content, &runners[config], repeat)))
                .collect::<Result<_>>()?;
            Ok(Case { problem, config, runs })
        };
        pairs.filter(|&(p, c)| !rules.iter().any(|rule| rule.0[p] && rule.1[c])).map(case).collect()
    }
}

impl Plan {
    pub fn new(file: &TomlFile, registry: &Registry) -> Result<Self> {
        let (spec, path): (Spec, _) = (file.deserialize()?, &file.text.path);
        let rules = [
            ("problems", !spec.problems.is_empty(), "an experiment needs `problems`"),
            ("configs", !spec.configs.is_empty(), "an experiment needs `configs`"),
            ("repeats", spec.repeats > 0, "`repeats` must be at least 1"),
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
        let mut planner = Planner { file, spec: &spec, folder, registry, notes: Vec::new() };

        let probes = planner.each(
            "probes",
            &spec.probes,
            |c: &PlannedConfig| &c.name,
            |planner, key, spec| planner.configs(key, spec, &[]),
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
            |planner, key, spec| planner.configs(key, spec, &probes),
        )?;
        let problems = planner.each(
            "problems",
            &spec.problems,
            |p: &PlannedProblem| &p.name,
            |planner, key, spec| planner.problems(key, spec),
        )?;
        let baseline =
            match spec.baseline.as_ref().map(|name| (name, configs.iter().position(|config| &config.name == name))) {
                Some((name, None)) if planner.notes.is_empty() => {
                    return Err(file.error("baseline", unknown("config", name, configs.iter().map(|c| &c.name))));
                }
                found => found.and_then(|(_, position)| position).unwrap_or(0),
            };
        let through_files = spec.through_files || spec.configs.iter().any(|config| config.0.solver.is_some());
        let (conditions, build) =
            (Conditions { memory_limit_mb: spec.memory_limit_mb, through_files }, hash_file(&executable()?)?);
        let (cases, notes) = (planner.cases(&problems, &configs, conditions, &build)?, planner.notes);
        if cases.is_empty() {
            return Err(file.text.error(
                None,
                notes.into_iter().fold("no run is left".to_owned(), |cause, note| format!("{cause}; {note}")),
            ));
        }
        let Spec { name, description, repeats, tables, figures, figure_limit, sbatch, .. } = spec;
        let name = name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        let machine = Machine::this();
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
        })
    }

    /// Each distinct run once, in the order to run them: repeats interleaved, so that drift hits all configs alike.
    pub fn slots(&self) -> Vec<Slot<'_>> {
        let mut seen = HashSet::new();
        let all = (0..self.repeats).flat_map(|repeat| self.cases.iter().map(move |case| Slot { case, repeat }));
        all.filter(|slot| seen.insert(slot.id())).collect()
    }

    pub fn describe(&self, Slot { case, repeat }: Slot) -> String {
        let repeat = if self.repeats > 1 { format!(", repeat {}", repeat + 1) } else { String::new() };
        format!("{} with {}{repeat}", self.problems[case.problem].name, self.configs[case.config].name)
    }

    pub fn job(&self, slot: Slot) -> Job {
        let problem = &self.problems[slot.case.problem];
        Job {
            id: slot.id().into(),
            first_id: slot.case.runs[0].clone(),
            source: problem.source.clone(),
            content: problem.content.clone(),
            runner: self.configs[slot.case.config].runner.clone(),
            conditions: self.conditions,
        }
    }

    /// Reads every problem file that these runs need, so that a faulty one is found before the sweep and not in it.
    pub fn check_files(&self, slots: &[Slot]) -> Result<()> {
        let mut seen = HashSet::new();
        slots.iter().filter(|slot| seen.insert(slot.case.problem)).try_for_each(|slot| {
            match &self.problems[slot.case.problem].source {
                Source::File(path) => ProblemFile::read(path).map(drop),
                _ => Ok(()),
            }
        })
    }
}
