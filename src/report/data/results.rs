//! A plan's runs, by problem and config.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;

use super::frame::RunPlace;
use crate::error::Result;
use crate::experiment::job::{Runner, Source};
use crate::experiment::plan::{Case, Plan, PlannedProblem};
use crate::experiment::spec::TableKind;
use crate::experiment::store::{ProblemSize, Store, Stored, StoredRun};
use crate::linalg::vector::median;
use crate::run::{Record, Status};
use crate::schur::condition::KappaKind;

/// A figure of a run, if it has it.
pub type Metric = fn(&StoredRun) -> Option<f64>;

/// The finished repeats of one problem with one config.
pub struct Cell {
    /// Each with its repeat, from 0.
    pub runs: Vec<(usize, StoredRun)>,
    /// Its place in the plan.
    pub case: usize,
    /// Why each of its files that cannot be read cannot.
    pub damaged: Vec<String>,
}

/// Why some runs were not solved.
#[derive(Clone)]
pub struct Cause {
    pub statuses: String,
    pub warnings: String,
}

impl Cause {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Option<Self> {
        let runs = cells.into_iter().flat_map(|cell| &cell.runs).map(|(_, run)| run);
        let failed: Vec<&StoredRun> = runs.filter(|run| !run.status.is_answer()).collect();
        let statuses: BTreeSet<String> = failed.iter().map(|run| run.status.to_string()).collect();
        Some(Self { statuses: Vec::from_iter(statuses).join(", "), warnings: failed.first()?.warnings.join("; ") })
    }
}

/// Of a config's problems.
pub struct Tally {
    pub made: usize,
    pub solved: usize,
}

/// A metric over the repeats.
#[derive(Clone, Copy)]
pub struct Statistic {
    pub median: f64,
    /// Half the range, over the median; `None` for a single run.
    pub spread: Option<f64>,
}

impl Cell {
    pub fn first(&self) -> Option<&StoredRun> {
        self.runs.first().map(|(_, run)| run)
    }

    pub fn records(&self) -> &[Record] {
        self.first().map_or(&[], |run| &run.iterations)
    }

    /// The status of a repeat that missed its stopping rule, if any did.
    pub fn miss(&self) -> Option<Status> {
        self.runs.iter().map(|(_, run)| run.status).find(|status| !status.is_answer())
    }

    /// That, or else the status of them all.
    pub fn status(&self) -> Option<Status> {
        self.miss().or(self.first().map(|run| run.status))
    }

    pub fn has_restarts(&self) -> bool {
        self.runs.iter().any(|(_, run)| run.has_restarts())
    }

    pub fn statistic(&self, metric: Metric) -> Option<Statistic> {
        let values: Vec<f64> = self.runs.iter().filter_map(|(_, run)| metric(run)).collect();
        let low = values.iter().copied().reduce(f64::min)?;
        let high = values.iter().copied().reduce(f64::max)?;
        let median = median(&values);
        Some(Statistic { median, spread: (values.len() > 1 && median > 0.0).then(|| 0.5 * (high - low) / median) })
    }

    /// The repeat whose metric is the median, or the two that it lies between.
    pub fn middle(&self, metric: Metric) -> Vec<&StoredRun> {
        let mut runs: Vec<_> = self.runs.iter().filter_map(|(_, run)| Some((metric(run)?, run))).collect();
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let outer = runs.len().saturating_sub(1) / 2;
        runs[outer..runs.len() - outer].iter().map(|&(_, run)| run).collect()
    }

    /// The median, if every repeat met its stopping rule.
    pub fn solved(&self, metric: Metric) -> Option<f64> {
        self.statistic(metric).filter(|_| self.miss().is_none()).map(|statistic| statistic.median)
    }
}

/// Problems that differ in their seed alone.
pub struct Group {
    pub name: String,
    pub problems: Vec<usize>,
}

fn groups(problems: &[PlannedProblem]) -> Vec<Group> {
    let mut groups = Vec::<Group>::new();
    let mut known = HashMap::new();
    for (k, problem) in problems.iter().enumerate() {
        let place = match &problem.source {
            Source::Generated { generator, .. } => *known.entry(format!("{generator:?}")).or_insert(groups.len()),
            Source::Function { family, parameters, .. } => {
                *known.entry(format!("{family} {parameters}")).or_insert(groups.len())
            }
            _ => groups.len(),
        };
        if let Some(group) = groups.get_mut(place) {
            let common: Vec<&str> =
                group.name.split(' ').filter(|&word| problem.name.split(' ').any(|w| w == word)).collect();
            if !common.is_empty() {
                group.name = common.join(" ");
            }
            group.problems.push(k);
        } else {
            groups.push(Group { name: problem.name.clone(), problems: vec![k] });
        }
    }
    // Where the seed shares a word with what tells groups apart, only a whole name will do.
    let mut counts = HashMap::<String, usize>::new();
    groups.iter().for_each(|group| *counts.entry(group.name.clone()).or_default() += 1);
    for group in groups.iter_mut().filter(|group| counts[&group.name] > 1) {
        group.name.clone_from(&problems[group.problems[0]].name);
    }
    groups
}

pub struct Results<'a> {
    pub plan: &'a Plan,
    /// In the order of the plan's cases.
    pub cells: Vec<Cell>,
    cases: HashMap<(usize, usize), usize>,
    pub groups: Vec<Group>,
    /// By problem.
    pub group_of: Vec<usize>,
    /// By config.
    pub time_limits: Vec<Option<f64>>,
}

impl<'a> Results<'a> {
    fn new(plan: &'a Plan, cells: Vec<Cell>) -> Self {
        let groups = groups(&plan.problems);
        let mut group_of = vec![0; plan.problems.len()];
        for (k, group) in groups.iter().enumerate() {
            group.problems.iter().for_each(|&problem| group_of[problem] = k);
        }
        Self {
            plan,
            cells,
            cases: plan.cases.iter().enumerate().map(|(k, case)| ((case.problem, case.config), k)).collect(),
            groups,
            group_of,
            time_limits: plan.configs.iter().map(|config| config.runner.time_limit()).collect(),
        }
    }

    pub fn load(store: &Store, plan: &'a Plan) -> Result<Self> {
        let cell = |(case, planned): (usize, &Case)| {
            let mut cell = Cell { runs: Vec::new(), case, damaged: Vec::new() };
            for (repeat, id) in planned.runs.iter().enumerate() {
                match store.read(id)? {
                    Stored::Made(run) => cell.runs.push((repeat, *run)),
                    Stored::Damaged(error) => cell.damaged.push(error.to_string()),
                    Stored::Missing => {}
                }
            }
            Ok(cell)
        };
        Ok(Self::new(plan, plan.cases.par_iter().enumerate().map(cell).collect::<Result<_>>()?))
    }

    /// As they are before the sweep starts.
    pub fn empty(plan: &'a Plan) -> Self {
        Self::new(
            plan,
            (0..plan.cases.len()).map(|case| Cell { runs: Vec::new(), case, damaged: Vec::new() }).collect(),
        )
    }

    pub fn has_seeds(&self) -> bool {
        self.groups.len() < self.plan.problems.len()
    }

    /// Whether the experiment asks for a table of times.
    pub fn is_about_time(&self) -> bool {
        let is_of_time = |kind: &TableKind| matches!(kind, TableKind::Summary | TableKind::Seconds);
        self.plan.tables.as_ref().is_none_or(|kinds| kinds.iter().any(is_of_time))
    }

    /// A config's cells that have a run.
    pub fn column(&self, config: usize) -> impl Iterator<Item = &Cell> {
        let cells = (0..self.plan.problems.len()).filter_map(move |problem| self.cell(problem, config));
        cells.filter(|cell| !cell.runs.is_empty())
    }

    pub fn tally(&self, config: usize) -> Tally {
        let solved = self.column(config).filter(|cell| cell.miss().is_none()).count();
        Tally { made: self.column(config).count(), solved }
    }

    pub fn all_problems(&self) -> Vec<usize> {
        (0..self.plan.problems.len()).collect()
    }

    /// The finished repeats of a case.
    pub fn places(&self, case: usize) -> impl Iterator<Item = RunPlace> + use<> {
        (0..self.cells[case].runs.len()).map(move |position| RunPlace { case, position })
    }

    pub fn all_places(&self) -> impl Iterator<Item = RunPlace> {
        (0..self.cells.len()).flat_map(|case| self.places(case))
    }

    /// `None` if the plan leaves the pair out.
    pub fn cell(&self, problem: usize, config: usize) -> Option<&Cell> {
        self.cases.get(&(problem, config)).map(|&k| &self.cells[k])
    }

    /// A problem's cells, each with its config's name.
    pub fn row(&self, problem: usize) -> impl Iterator<Item = (&str, &Cell)> {
        self.plan
            .configs
            .iter()
            .enumerate()
            .filter_map(move |(k, config)| Some((config.name.as_str(), self.cell(problem, k)?)))
    }

    pub fn size(&self, problem: usize) -> Option<ProblemSize> {
        self.row(problem).find_map(|(_, cell)| cell.first()?.size)
    }

    pub fn runs(&self) -> impl Iterator<Item = &StoredRun> {
        self.cells.iter().flat_map(|cell| cell.runs.iter().map(|(_, run)| run))
    }

    pub fn has_peers(&self) -> bool {
        self.plan.configs.iter().any(|config| matches!(config.runner, Runner::Peer { .. }))
    }

    /// Beside another solver, only the time of the whole process compares.
    pub fn time(&self) -> Metric {
        if self.plan.conditions.through_files { |run| run.figures.process_seconds } else { |run| run.figures.seconds }
    }

    pub fn time_name(&self) -> &'static str {
        if self.plan.conditions.through_files { "whole-process time" } else { "solve time" }
    }
}

/// The sum of a column over a run's iterations, if it has any.
pub fn total(run: &StoredRun, column: fn(&Record) -> f64) -> Option<f64> {
    (!run.iterations.is_empty()).then(|| run.iterations.iter().map(column).sum())
}

/// The attempt with the most values of κ, and its place. A fit is of one attempt, because the next starts afresh.
pub fn longest_attempt(run: &StoredRun) -> Option<(usize, &[Record])> {
    let attempts: Vec<_> = run.by_attempt().enumerate().collect();
    attempts.into_iter().rev().max_by_key(|(_, records)| kappa_against_mu(records).count())
}

/// Pairs (μ, κ) of one attempt: each iteration's M belongs to the iterate before it.
pub fn kappa_against_mu(records: &[Record]) -> impl Iterator<Item = (f64, &Record)> {
    records
        .windows(2)
        .filter_map(|pair| pair[0].mu.filter(|&mu| mu > 0.0 && pair[1].kappa.is_some()).map(|mu| (mu, &pair[1])))
}

/// p in κ ∝ μ^−p, by least squares over the later half of the longest attempt's values that rounding does not cap.
pub fn kappa_exponent(run: &StoredRun) -> Option<f64> {
    let (_, records) = longest_attempt(run)?;
    let resolved = kappa_against_mu(records).filter(|(_, record)| record.kappa_kind != Some(KappaKind::LowerBound));
    let points: Vec<(f64, f64)> = resolved.filter_map(|(mu, record)| Some((mu.ln(), record.kappa?.ln()))).collect();
    let late = points.get((points.len() / 2).min(points.len().checked_sub(3)?)..)?;
    let mean = |pick: fn(&(f64, f64)) -> f64| late.iter().map(pick).sum::<f64>() / late.len() as f64;
    let x = mean(|point| point.0);
    let y = mean(|point| point.1);
    let slope = late.iter().map(|(a, b)| (a - x) * (b - y)).sum::<f64>()
        / late.iter().map(|(a, _)| (a - x).powi(2)).sum::<f64>();
    slope.is_finite().then_some(-slope)
}

/// The names of a run's probes, in order.
pub fn probe_names(run: &StoredRun) -> Vec<&str> {
    let mut seen = std::collections::HashSet::new();
    run.probes.iter().map(|record| record.probe.as_str()).filter(|name| seen.insert(*name)).collect()
}

/// What a probe, or else the run's own strategy, is called.
pub fn solver_name(probe: Option<&str>) -> &str {
    probe.unwrap_or("the run's own")
}
