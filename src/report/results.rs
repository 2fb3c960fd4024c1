//! A plan's runs, by problem and config.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;

use crate::experiment::job::Runner;
use crate::experiment::plan::{Case, Plan, Slot};
use crate::experiment::store::{Size, Store, StoredRun};
use crate::linalg::vector::median;
use crate::run::{Record, Status};
use crate::schur::condition::KappaKind;

const CAUSES_SHOWN: usize = 5;

/// A figure of a run, if it has it.
pub type Metric = fn(&StoredRun) -> Option<f64>;

/// The finished repeats of one problem with one config.
pub struct Cell {
    /// Each with its repeat, from 0.
    pub runs: Vec<(usize, StoredRun)>,
    /// Its place in the plan.
    pub case: usize,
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

    pub fn statistic(&self, metric: Metric) -> Option<Statistic> {
        let values: Vec<f64> = self.runs.iter().filter_map(|(_, run)| metric(run)).collect();
        let (low, high) = (values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?);
        let median = median(&values);
        Some(Statistic { median, spread: (values.len() > 1 && median > 0.0).then(|| 0.5 * (high - low) / median) })
    }

    /// The median, if every repeat met its stopping rule.
    pub fn solved(&self, metric: Metric) -> Option<f64> {
        self.statistic(metric).filter(|_| self.miss().is_none()).map(|statistic| statistic.median)
    }
}

pub struct Results<'a> {
    pub plan: &'a Plan,
    /// In the order of the plan's cases.
    pub cells: Vec<Cell>,
    places: HashMap<(usize, usize), usize>,
    pub notes: Vec<String>,
}

impl<'a> Results<'a> {
    pub fn load(store: &Store, plan: &'a Plan) -> Self {
        let load = |(case, planned): (usize, &Case)| {
            let runs = planned.runs.iter().enumerate().filter_map(|(repeat, id)| Some((repeat, store.load(id).ok()??)));
            Cell { runs: runs.collect(), case }
        };
        let cells: Vec<Cell> = plan.cases.par_iter().enumerate().map(load).collect();
        let (planned, done) =
            (plan.cases.len() * plan.repeats, cells.iter().map(|cell| cell.runs.len()).sum::<usize>());
        let mut notes = plan.notes.clone();
        notes.extend(
            (done < planned)
                .then(|| format!("the sweep is unfinished: {} of its {planned} runs are missing", planned - done)),
        );
        let processors: BTreeSet<&str> =
            cells.iter().flat_map(|cell| &cell.runs).map(|(_, run)| &*run.machine.cpu).collect();
        notes.extend((processors.len() > 1).then(|| {
            let names = Vec::from_iter(processors).join("; ");
            format!("the runs were made on different processors ({names}), so their times do not compare; see the column `cpu` of runs.csv")
        }));
        let cause = |cell: &Cell| {
            let (_, run) = cell.runs.iter().find(|(_, run)| matches!(run.status, Status::Crashed | Status::Refused))?;
            let name = plan.describe(Slot { case: &plan.cases[cell.case], repeat: 0 });
            Some(format!("{name}: {}: {}", run.status, run.warnings.join("; ")))
        };
        let causes: Vec<String> = cells.iter().filter_map(cause).collect();
        notes.extend(causes.iter().take(CAUSES_SHOWN).cloned());
        notes.extend(
            (causes.len() > CAUSES_SHOWN).then(|| "the column `warnings` of runs.csv has more such causes".into()),
        );
        let places = plan.cases.iter().enumerate().map(|(k, case)| ((case.problem, case.config), k)).collect();
        Self { plan, cells, places, notes }
    }

    /// `None` if the plan leaves the pair out.
    pub fn cell(&self, problem: usize, config: usize) -> Option<&Cell> {
        self.places.get(&(problem, config)).map(|&k| &self.cells[k])
    }

    /// A problem's cells, each with its config's name.
    pub fn row(&self, problem: usize) -> impl Iterator<Item = (&str, &Cell)> {
        self.plan
            .configs
            .iter()
            .enumerate()
            .filter_map(move |(k, config)| Some((config.name.as_str(), self.cell(problem, k)?)))
    }

    pub fn size(&self, problem: usize) -> Option<Size> {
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

/// Pairs (μ, κ): each iteration's M belongs to the iterate before it.
pub fn kappa_against_mu(records: &[Record]) -> impl Iterator<Item = (f64, &Record)> {
    records
        .windows(2)
        .filter_map(|pair| pair[0].mu.filter(|&mu| mu > 0.0 && pair[1].kappa.is_some()).map(|mu| (mu, &pair[1])))
}

/// p in κ ∝ μ^−p, by least squares over the later half of the values that rounding does not cap.
pub fn kappa_exponent(records: &[Record]) -> Option<f64> {
    let resolved = kappa_against_mu(records).filter(|(_, record)| record.kappa_kind != Some(KappaKind::LowerBound));
    let points: Vec<(f64, f64)> = resolved.filter_map(|(mu, record)| Some((mu.ln(), record.kappa?.ln()))).collect();
    let late = points.get((points.len() / 2).min(points.len().checked_sub(3)?)..)?;
    let mean = |pick: fn(&(f64, f64)) -> f64| late.iter().map(pick).sum::<f64>() / late.len() as f64;
    let (x, y) = (mean(|point| point.0), mean(|point| point.1));
    let slope = late.iter().map(|(a, b)| (a - x) * (b - y)).sum::<f64>()
        / late.iter().map(|(a, _)| (a - x).powi(2)).sum::<f64>();
    slope.is_finite().then_some(-slope)
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    Some((values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp())
        .filter(|mean| mean.is_finite())
}
