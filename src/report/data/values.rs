//! One figure of every run, and its summaries, in which failing never pays.

use std::collections::BTreeMap;

use super::frame::RunPlace;
use super::results::{Metric, Results};
use super::statistics::{self, Average, Estimate, Observation, Verdict};
use crate::experiment::job::Runner;
use crate::experiment::plan::Case;

/// Without a time limit, a failure costs this many times the most that a solved run of the problem did.
const FAILURE_FACTOR: f64 = 10.0;
/// Timings that differ by less than this are called equal: a machine drifts by as much, in ways that repeats miss.
pub const TIME_RESOLUTION: f64 = 0.05;

/// What sort of figure it is, which decides how it is summed up.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Seconds,
    /// Of iterations, operations or memory.
    Count,
    /// No cost: a failure's own value counts, and the average is the median.
    Other,
}

impl Measure {
    /// That of a column of `runs.csv`.
    pub fn of_column(name: &str) -> Self {
        match name {
            "seconds" | "process_seconds" => Self::Seconds,
            "iterations" | "cg_iterations" | "factorizations" | "operations" | "model_operations"
            | "peak_memory_mb" => Self::Count,
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Summary {
    pub estimate: Estimate,
    /// Of a ratio between different runs.
    pub verdict: Option<Verdict>,
    /// Pairs of a problem and a config.
    pub solved: usize,
    pub cases: usize,
    /// On either side of a ratio.
    pub has_failures: bool,
}

/// An observation, and how its runs ended.
pub struct Observed {
    pub observation: Observation,
    pub config: usize,
    pub solved: bool,
    /// True if it is no ratio.
    pub base_solved: bool,
}

impl Summary {
    /// The marks that follow it.
    pub fn marks(&self) -> String {
        let noise = if self.verdict == Some(Verdict::WithinNoise) { " ≈" } else { "" };
        format!("{noise}{}", if self.has_failures { "†" } else { "" })
    }

    /// The value, the interval unless that is a point, and the marks.
    pub fn text(&self, show: fn(f64) -> String) -> String {
        let ends = self.estimate.interval.map(|ends| [ends.low, ends.high].map(show));
        let ends = ends.filter(|[low, high]| low != high).map(|[low, high]| format!(" [{low}, {high}]"));
        show(self.estimate.value) + &ends.unwrap_or_default() + &self.marks()
    }
}

pub struct Values<'a> {
    pub results: &'a Results<'a>,
    pub measure: Measure,
    /// By case, and by finished repeat.
    raw: Vec<Vec<Option<f64>>>,
    /// By problem, the most that a solved run took.
    pub largest: Vec<Option<f64>>,
}

impl<'a> Values<'a> {
    pub fn new(results: &'a Results, measure: Measure, raw: Vec<Vec<Option<f64>>>) -> Self {
        let mut largest = vec![None; results.plan.problems.len()];
        for ((case, cell), values) in results.plan.cases.iter().zip(&results.cells).zip(&raw) {
            let solved = cell.runs.iter().zip(values).filter(|((_, run), _)| run.status.is_answer());
            largest[case.problem] =
                solved.filter_map(|(_, value)| *value).chain(largest[case.problem]).reduce(f64::max);
        }
        Self { results, measure, raw, largest }
    }

    pub fn of_metric(results: &'a Results, measure: Measure, metric: Metric) -> Self {
        let raw = results.cells.iter().map(|cell| cell.runs.iter().map(|(_, run)| metric(run)).collect());
        Self::new(results, measure, raw.collect())
    }

    pub fn time(results: &'a Results) -> Self {
        Self::of_metric(results, Measure::Seconds, results.time())
    }

    pub fn average(&self) -> Average {
        match self.measure {
            Measure::Seconds => Average::Geometric { shift: self.results.plan.shift },
            Measure::Count => Average::Geometric { shift: 1.0 },
            Measure::Other => Average::Median,
        }
    }

    /// What a failure counts as: never less than a solved run of the problem.
    fn penalty(&self, case: usize) -> Option<f64> {
        let planned = &self.results.plan.cases[case];
        let largest = self.largest[planned.problem];
        let is_peer = matches!(self.results.plan.configs[planned.config].runner, Runner::Peer { .. });
        match self.results.time_limits[planned.config] {
            Some(limit) if self.measure == Measure::Seconds => Some(largest.map_or(limit, |most| most.max(limit))),
            // Another solver does not tell its operations, solved or not.
            _ if is_peer && self.measure == Measure::Count && self.raw[case].iter().all(Option::is_none) => None,
            _ => largest.map(|most| FAILURE_FACTOR * most),
        }
    }

    /// What a run counts as. One failed repeat fails them all.
    fn counted(&self, RunPlace { case, position }: RunPlace) -> Option<f64> {
        let failed = self.measure != Measure::Other && self.results.cells[case].miss().is_some();
        if failed { self.penalty(case) } else { self.raw[case][position] }
    }

    /// What each repeat of a case counts as.
    pub fn repeats(&self, case: usize) -> Vec<f64> {
        self.results.places(case).filter_map(|run| self.counted(run)).collect()
    }

    pub fn conclude(&self, observed: Vec<Observed>) -> Option<Summary> {
        let solved = observed.iter().filter(|observed| observed.solved).count();
        let has_failures = observed.iter().any(|observed| !observed.solved || !observed.base_solved);
        let observations: Vec<Observation> = observed.into_iter().map(|observed| observed.observation).collect();
        let estimate = statistics::estimate(&observations, self.average())?;
        let resolution = if self.measure == Measure::Seconds { TIME_RESOLUTION } else { 0.0 };
        let verdict = (!observations[0].base.is_empty()).then(|| estimate.verdict(resolution));
        Some(Summary { estimate, verdict, solved, cases: observations.len(), has_failures })
    }

    fn observe(&self, runs: impl IntoIterator<Item = RunPlace>, over: Option<usize>) -> Vec<Observed> {
        let (results, mut cases) = (self.results, BTreeMap::<usize, Vec<f64>>::new());
        runs.into_iter().for_each(|run| cases.entry(run.case).or_default().extend(self.counted(run)));
        let observation = |(case, own): (usize, Vec<f64>)| {
            let Case { problem, config, .. } = results.plan.cases[case];
            let other = over.map_or(Some(None), |config| results.cell(problem, config).map(Some))?;
            let base = other.map_or_else(Vec::new, |cell| self.repeats(cell.case));
            (!own.is_empty() && other.is_none() == base.is_empty()).then(|| Observed {
                observation: Observation { group: results.group_of[problem], problem, own, base },
                config,
                solved: results.cells[case].miss().is_none(),
                base_solved: other.is_none_or(|cell| cell.miss().is_none()),
            })
        };
        cases.into_iter().filter_map(observation).collect()
    }

    /// The average of some runs, or its ratio to that of the config `over` on the same problems.
    pub fn summary(&self, runs: impl IntoIterator<Item = RunPlace>, over: Option<usize>) -> Option<Summary> {
        let observed = self.observe(runs, over);
        let is_itself = observed.iter().all(|observed| Some(observed.config) == over);
        self.conclude(observed).map(|summary| Summary { verdict: summary.verdict.filter(|_| !is_itself), ..summary })
    }

    /// The same of a config on some problems.
    pub fn of_config(&self, config: usize, problems: &[usize], over: Option<usize>) -> Option<Summary> {
        let cells = problems.iter().filter_map(|&problem| self.results.cell(problem, config));
        self.summary(cells.flat_map(|cell| self.results.places(cell.case)), over)
    }

    /// The config with the least average over these runs, among those that were run on the most problems.
    pub fn best(&self, runs: impl IntoIterator<Item = RunPlace>) -> Option<usize> {
        let mut configs: BTreeMap<usize, Vec<Observation>> = BTreeMap::new();
        for Observed { config, observation, .. } in self.observe(runs, None) {
            configs.entry(config).or_default().push(observation);
        }
        let most = configs.values().map(Vec::len).max()?;
        let averages = configs.iter().filter(|(_, observations)| observations.len() == most);
        averages
            .filter_map(|(&config, observations)| Some((config, statistics::value(observations, self.average())?)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(config, _)| config)
    }

    pub fn average_name(&self) -> String {
        match self.average() {
            Average::Geometric { shift } if self.measure == Measure::Seconds => {
                format!("Geometric means, shifted by {shift} s")
            }
            Average::Geometric { shift } => format!("Geometric means, shifted by {shift}"),
            Average::Median => "Medians".into(),
        }
    }

    /// The notes that explain these summaries, each short enough for a line of a paper.
    pub fn notes(&self, summaries: &[Summary]) -> Vec<String> {
        let any = |holds: fn(&Summary) -> bool| summaries.iter().any(holds);
        let failure = match self.measure {
            Measure::Seconds => "† Not all solved: a failure counts as the time limit, or 10× the slowest solved run.",
            Measure::Count => "† Not all solved: a failure counts as 10× the most of a solved run.",
            Measure::Other => "† Not all solved.",
        };
        let intervals = if any(|summary| summary.estimate.interval.is_some()) { "; [ ] is a 95% interval" } else { "" };
        let marks = [
            (any(|summary| summary.verdict == Some(Verdict::WithinNoise)), "≈ The difference is within the noise."),
            (any(|summary| summary.verdict == Some(Verdict::Untested)), "A ratio of single runs has no interval."),
            (any(|summary| summary.has_failures), failure),
        ];
        let marks = marks.into_iter().filter(|(used, _)| *used).map(|(_, note)| note.to_owned());
        std::iter::once(format!("{}{intervals}.", self.average_name())).chain(marks).collect()
    }
}
