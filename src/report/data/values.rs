//! One figure of every run, and its summaries, in which failing never pays.

use std::collections::BTreeMap;

use super::frame::RunPlace;
use super::results::{Cell, Metric, Results};
use super::statistics::{self, Average, Estimate, Observation, Repeatability, Verdict};
use crate::experiment::job::Runner;
use crate::experiment::plan::Case;

/// Without a time limit, a failure costs this many times the most that a solved run of the problem did.
const FAILURE_FACTOR: f64 = 10.0;
/// Timings that differ by less than this are called equal: a machine drifts by as much, in ways that repeats miss.
pub const TIME_RESOLUTION: f64 = 0.05;

pub const RESTARTS_NOTE: &str = "‡ A run made several attempts, and its costs are their sum.";

/// What sort of figure it is, which decides how it is summed up.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Seconds,
    /// A cost that differs from run to run, as times do.
    Memory,
    /// Of iterations or operations.
    Count,
    /// No cost: a failure's own value counts, and the average is the median.
    Other,
}

impl Measure {
    /// That of a column of `runs.csv`.
    pub fn of_column(name: &str) -> Self {
        match name {
            "seconds" | "process_seconds" => Self::Seconds,
            "peak_memory_mb" => Self::Memory,
            "iterations" | "cg_iterations" | "factorizations" | "operations" | "model_operations" => Self::Count,
            _ => Self::Other,
        }
    }

    fn repeatability(self) -> Repeatability {
        match self {
            Self::Seconds | Self::Memory => Repeatability::Noisy,
            Self::Count | Self::Other => Repeatability::Exact,
        }
    }
}

/// What a failure does to an average of costs.
#[derive(Clone, Copy, PartialEq)]
pub enum Failures {
    /// It counts as a penalty. This is for ranking configs, and is never shown as what a run took.
    Charged,
    /// The average is of the solved runs.
    LeftOut,
}

#[derive(Clone, Copy)]
pub struct Aggregate {
    /// `None` if nothing that it would be of was solved.
    pub estimate: Option<Estimate>,
    /// Of a ratio between different runs, unless it is exact.
    pub verdict: Option<Verdict>,
    /// Pairs of a problem and a config.
    pub cases: usize,
    pub solved: usize,
    /// Those of them that the estimate is of.
    pub counted: usize,
    /// On either side of a ratio. `None` if all were solved.
    pub failures: Option<Failures>,
    pub has_restarts: bool,
}

impl Aggregate {
    /// A figure that is not an average of runs.
    pub fn plain(value: f64) -> Self {
        let estimate = Some(Estimate { value, interval: None });
        Self { estimate, verdict: None, cases: 0, solved: 0, counted: 0, failures: None, has_restarts: false }
    }

    pub fn value(&self) -> Option<f64> {
        self.estimate.map(|estimate| estimate.value)
    }

    pub fn interval(&self) -> Option<statistics::Interval> {
        self.estimate?.interval
    }

    pub fn without_interval(self) -> Self {
        Self { estimate: self.estimate.map(|estimate| Estimate { interval: None, ..estimate }), ..self }
    }

    /// The value, the interval unless that is a point, and the marks.
    pub fn text(&self, show: fn(f64) -> String) -> String {
        let Some(value) = self.value() else { return if self.solved == 0 { "failed" } else { "-" }.into() };
        let mut text = show(value);
        let ends = self.interval().map(|ends| [ends.low, ends.high].map(show));
        text.extend(ends.filter(|[low, high]| low != high).map(|[low, high]| format!(" [{low}, {high}]")));
        if self.verdict == Some(Verdict::TooClose) {
            text += " ≈";
        }
        if self.failures == Some(Failures::LeftOut) && self.counted < self.cases {
            text += &format!(" ({}/{})", self.counted, self.cases);
        }
        text + if self.failures.is_some() { "†" } else { "" } + if self.has_restarts { "‡" } else { "" }
    }
}

/// The runs of one problem with one config, and what each counts as.
pub struct CountedRuns<'a> {
    pub cell: &'a Cell,
    /// Empty for a failure that has no penalty.
    pub values: Vec<f64>,
}

impl CountedRuns<'_> {
    fn is_solved(&self) -> bool {
        self.cell.miss().is_none()
    }
}

/// One term of an average or a ratio.
pub struct Observed<'a> {
    pub group: usize,
    pub problem: usize,
    pub config: usize,
    pub own: CountedRuns<'a>,
    /// What a ratio is over.
    pub base: Option<CountedRuns<'a>>,
}

impl Observed<'_> {
    fn sides(&self) -> impl Iterator<Item = &CountedRuns<'_>> {
        std::iter::once(&self.own).chain(&self.base)
    }

    fn observation(&self) -> Observation {
        let base = self.base.as_ref().map_or_else(Vec::new, |side| side.values.clone());
        Observation { group: self.group, problem: self.problem, own: self.own.values.clone(), base }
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
            let solved = values.iter().flatten().filter(|_| cell.miss().is_none());
            largest[case.problem] = solved.copied().chain(largest[case.problem]).reduce(f64::max);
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
            Measure::Memory | Measure::Count => Average::Geometric { shift: 1.0 },
            Measure::Other => Average::Median,
        }
    }

    /// What a failure counts as: never less than a solved run of the problem, and nothing if there is none.
    fn penalty(&self, case: usize) -> Option<f64> {
        let planned = &self.results.plan.cases[case];
        let largest = self.largest[planned.problem]?;
        Some(match self.results.time_limits[planned.config] {
            Some(limit) if self.measure == Measure::Seconds => largest.max(limit),
            _ => FAILURE_FACTOR * largest,
        })
    }

    /// Some repeats of a case, unless this figure is not told of it. One failed repeat fails them all.
    fn side(&self, case: usize, positions: impl IntoIterator<Item = usize>) -> Option<CountedRuns<'a>> {
        let cell = &self.results.cells[case];
        let is_charged = self.measure != Measure::Other && cell.miss().is_some();
        let counted = |position: usize| if is_charged { self.penalty(case) } else { self.raw[case][position] };
        // Another solver does not tell its operations, solved or not.
        let runner = &self.results.plan.configs[self.results.plan.cases[case].config].runner;
        let may_be_untold = matches!(runner, Runner::Peer { .. }) && self.measure == Measure::Count;
        let is_untold = self.raw[case].iter().all(Option::is_none) && (cell.miss().is_none() || may_be_untold);
        (!is_untold).then(|| CountedRuns { cell, values: positions.into_iter().filter_map(counted).collect() })
    }

    pub fn whole_side(&self, case: usize) -> Option<CountedRuns<'a>> {
        self.side(case, 0..self.raw[case].len())
    }

    fn verdict(&self, observed: &[Observed], estimate: Option<Estimate>) -> Option<Verdict> {
        if observed.iter().any(|term| term.base.as_ref().is_some_and(|base| base.is_solved() != term.own.is_solved())) {
            return Some(Verdict::Unlike);
        }
        let estimate = estimate?;
        let varies = estimate.interval.is_some_and(|ends| ends.low < ends.high);
        match self.measure {
            Measure::Seconds => Some(estimate.verdict(TIME_RESOLUTION)),
            Measure::Memory => Some(estimate.verdict(0.0)),
            Measure::Count | Measure::Other => varies.then(|| estimate.verdict(0.0)),
        }
    }

    pub fn conclude(&self, observed: &[Observed], failures: Failures) -> Option<Aggregate> {
        let is_ratio = observed.first()?.base.is_some();
        let is_cost = self.measure != Measure::Other;
        let counts = |term: &&Observed| {
            let is_wanted = match failures {
                _ if !is_cost => true,
                Failures::Charged => !is_ratio || term.sides().any(CountedRuns::is_solved),
                Failures::LeftOut => term.sides().all(CountedRuns::is_solved),
            };
            is_wanted && term.sides().all(|side| !side.values.is_empty())
        };
        let observations: Vec<Observation> = observed.iter().filter(counts).map(Observed::observation).collect();
        let solved = observed.iter().filter(|term| term.own.is_solved()).count();
        let base_solved_any = observed.iter().any(|term| term.base.as_ref().is_none_or(CountedRuns::is_solved));
        let is_all_penalty = is_cost && (solved == 0 || !base_solved_any);
        let estimate = statistics::estimate(&observations, self.average(), self.measure.repeatability())
            .filter(|_| !is_all_penalty);
        let sides = || observed.iter().flat_map(Observed::sides);
        let has_failures = !sides().all(CountedRuns::is_solved);
        (estimate.is_some() || has_failures).then(|| Aggregate {
            estimate,
            verdict: self.verdict(observed, estimate).filter(|_| is_ratio),
            cases: observed.len(),
            solved,
            counted: observations.len(),
            failures: has_failures.then_some(failures),
            has_restarts: sides().any(|side| side.cell.has_restarts()),
        })
    }

    fn observe(&self, runs: impl IntoIterator<Item = RunPlace>, over: Option<usize>) -> Vec<Observed<'a>> {
        let results = self.results;
        let mut cases = BTreeMap::<usize, Vec<usize>>::new();
        runs.into_iter().for_each(|run| cases.entry(run.case).or_default().push(run.position));
        let term = |(case, positions): (usize, Vec<usize>)| {
            let Case { problem, config, .. } = results.plan.cases[case];
            let base = match over {
                Some(over) => Some(self.whole_side(results.cell(problem, over)?.case)?),
                None => None,
            };
            Some(Observed { group: results.group_of[problem], problem, config, own: self.side(case, positions)?, base })
        };
        cases.into_iter().filter_map(term).collect()
    }

    /// The average of some runs, or its ratio to that of the config `over` on the same problems.
    pub fn summary(
        &self,
        runs: impl IntoIterator<Item = RunPlace>,
        over: Option<usize>,
        failures: Failures,
    ) -> Option<Aggregate> {
        let observed = self.observe(runs, over);
        let is_itself = observed.iter().all(|observed| Some(observed.config) == over);
        let summary = self.conclude(&observed, failures)?;
        Some(Aggregate { verdict: summary.verdict.filter(|_| !is_itself), ..summary })
    }

    /// The same of a config on some problems.
    pub fn of_config(
        &self,
        config: usize,
        problems: &[usize],
        over: Option<usize>,
        failures: Failures,
    ) -> Option<Aggregate> {
        let cells = problems.iter().filter_map(|&problem| self.results.cell(problem, config));
        self.summary(cells.flat_map(|cell| self.results.places(cell.case)), over, failures)
    }

    /// Of the configs that solved the most of these runs' problems, the one with the least average.
    pub fn best(&self, runs: impl IntoIterator<Item = RunPlace>) -> Option<usize> {
        let mut configs: BTreeMap<usize, Vec<Observed>> = BTreeMap::new();
        self.observe(runs, None).into_iter().for_each(|term| configs.entry(term.config).or_default().push(term));
        let solved = |terms: &[Observed]| terms.iter().filter(|term| term.own.is_solved()).count();
        let most = configs.values().map(|terms| solved(terms)).max().filter(|&most| most > 0)?;
        let average = |terms: &[Observed]| {
            let counted = terms.iter().filter(|term| !term.own.values.is_empty());
            statistics::value(&counted.map(Observed::observation).collect::<Vec<_>>(), self.average())
        };
        let candidates = configs.iter().filter(|(_, terms)| solved(terms) == most);
        let averages = candidates.filter_map(|(&config, terms)| Some((config, average(terms)?)));
        averages.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(config, _)| config)
    }

    fn average_name(&self) -> String {
        match self.average() {
            Average::Geometric { shift } if self.measure == Measure::Seconds => {
                format!("Geometric means, shifted by {shift} s")
            }
            Average::Geometric { shift } => format!("Geometric means, shifted by {shift}"),
            Average::Median => "Medians".into(),
        }
    }

    /// The notes that explain these summaries.
    pub fn notes(&self, summaries: &[Aggregate]) -> Vec<String> {
        let any = |holds: fn(&Aggregate) -> bool| summaries.iter().any(holds);
        let charged = match self.measure {
            Measure::Seconds => "† Not all solved: a failure counts as the time limit, or 10× the slowest solved run.",
            Measure::Memory | Measure::Count => "† Not all solved: a failure counts as 10× the most of a solved run.",
            Measure::Other => "† Not all solved.",
        };
        let left_out =
            if self.measure == Measure::Other { charged } else { "(k/n)† Of the k runs of n that were solved." };
        let too_close = if self.measure == Measure::Seconds {
            "≈ Too close to call: the interval holds 1, or the times differ by under 5%."
        } else {
            "≈ Too close to call: the interval holds 1."
        };
        let intervals = if any(|summary| summary.interval().is_some_and(|ends| ends.low < ends.high)) {
            format!("; [ ] is a 95% interval over the {}", if self.results.has_seeds() { "seeds" } else { "repeats" })
        } else {
            String::new()
        };
        let marks = [
            (any(|summary| summary.verdict == Some(Verdict::TooClose)), too_close),
            (any(|summary| summary.verdict == Some(Verdict::Untested)), "Single runs have no interval: set `repeats`."),
            (any(|summary| summary.failures == Some(Failures::Charged) && summary.estimate.is_some()), charged),
            (any(|summary| summary.failures == Some(Failures::LeftOut) && summary.estimate.is_some()), left_out),
            (any(|summary| summary.has_restarts), RESTARTS_NOTE),
        ];
        let marks = marks.into_iter().filter(|(used, _)| *used).map(|(_, note)| note.to_owned());
        std::iter::once(format!("{}{intervals}.", self.average_name())).chain(marks).collect()
    }
}
