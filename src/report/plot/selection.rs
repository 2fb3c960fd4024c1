//! The rows that a plot keeps: how they split by a column, and what a part of them averages to.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::query::{Fault, Over, Query};
use crate::experiment::plots::{PlotSpec, RowKind};
use crate::linalg::vector::median;
use crate::report::data::frame::{DataFrame, DataRow};
use crate::report::data::results::Results;
use crate::report::data::values::{Aggregate, Failures, Measure, Values};

/// The rows that have one value in a column.
pub struct RowGroup<'a> {
    /// The value's place among all of the sweep's, which no filter changes.
    pub rank: usize,
    pub label: String,
    pub rows: Vec<&'a DataRow>,
}

/// The values of a column, in order: numbers by size, and names as the plan has them.
pub struct Levels<'a> {
    results: &'a Results<'a>,
    name: &'a str,
    column: usize,
    ranks: HashMap<&'a str, usize>,
}

impl<'a> Levels<'a> {
    /// A config outside a grid has no value of its key, and stands for itself.
    fn value(&self, row: &'a DataRow) -> &'a str {
        let plan = self.results.plan;
        match &row.fields[self.column] {
            "" if self.name.starts_with("config.") => &plan.configs[plan.cases[row.run.case].config].name,
            "" if self.name.starts_with("problem.") => {
                &self.results.groups[self.results.group_of[plan.cases[row.run.case].problem]].name
            }
            field => field,
        }
    }

    pub fn new(results: &'a Results, frame: &'a DataFrame, column: usize) -> Self {
        let mut levels = Self { results, name: &frame.columns[column], column, ranks: HashMap::new() };
        let mut values: Vec<&str> = frame.rows.iter().map(|row| levels.value(row)).collect();
        if levels.name == "config" {
            values = results.plan.configs.iter().map(|config| &*config.name).collect();
        } else {
            let size = |value: &str| value.parse().unwrap_or(f64::NEG_INFINITY);
            values.sort_by(|a, b| size(a).total_cmp(&size(b)));
        }
        for value in values {
            let next = levels.ranks.len();
            levels.ranks.entry(value).or_insert(next);
        }
        levels
    }

    /// The style of each rank: its config's if each value is one config's, so that it looks as it does elsewhere.
    pub fn styles(&self, frame: &'a DataFrame) -> Vec<usize> {
        let pair = |row: &'a DataRow| (self.ranks[self.value(row)], self.results.plan.cases[row.run.case].config);
        let pairs: BTreeSet<(usize, usize)> = frame.rows.iter().map(pair).collect();
        let is_by_config = self.name.starts_with("config.") && pairs.len() == self.ranks.len();
        if is_by_config {
            pairs.into_iter().map(|(_, config)| config).collect()
        } else {
            (0..self.ranks.len()).collect()
        }
    }

    /// The column, as a user names it.
    pub fn name(&self) -> &'a str {
        self.name.strip_prefix("config.").or(self.name.strip_prefix("problem.")).unwrap_or(self.name)
    }

    pub fn split(&self, rows: &[&'a DataRow]) -> Vec<RowGroup<'a>> {
        let mut parts = BTreeMap::new();
        for &row in rows {
            let value = self.value(row);
            let rank = self.ranks[self.value(row)];
            let label = || if value.is_empty() { "none" } else { value }.into();
            parts.entry(rank).or_insert_with(|| RowGroup { rank, label: label(), rows: Vec::new() }).rows.push(row);
        }
        parts.into_values().collect()
    }

    /// The same, with labels that say which column they are of, unless they are names.
    pub fn split_with_names(&self, rows: &[&'a DataRow]) -> Vec<RowGroup<'a>> {
        let mut parts = self.split(rows);
        let is_name = matches!(self.name, "problem" | "config" | "group" | "probe");
        for part in parts.iter_mut().filter(|part| !is_name && !part.rows[0].fields[self.column].is_empty()) {
            part.label = format!("{} = {}", self.name(), part.label);
        }
        parts
    }
}

pub struct SelectedRows<'a> {
    pub results: &'a Results<'a>,
    pub frame: &'a DataFrame,
    pub query: Query,
    pub rows: Vec<&'a DataRow>,
    /// Of a frame of runs.
    values: Option<Values<'a>>,
    /// The config that ratios are over.
    pub over: Option<usize>,
}

impl<'a> SelectedRows<'a> {
    pub fn new(results: &'a Results, frame: &'a DataFrame, spec: &PlotSpec) -> Result<Self, Fault> {
        let query = Query::new(spec, frame, results.plan)?;
        let rows: Vec<&DataRow> = frame.rows.iter().filter(|row| query.keeps(row)).collect();
        if rows.is_empty() {
            let cause = if frame.rows.is_empty() { "the sweep has no rows of" } else { "the filter leaves no row of" };
            return Err(Fault::new("filter", format!("{cause} {}", spec.rows().file())));
        }
        let values = (spec.rows() == RowKind::Run).then(|| {
            let mut raw = vec![Vec::new(); results.cells.len()];
            frame.rows.iter().for_each(|row| raw[row.run.case].push(row.number(query.value)));
            Values::new(results, Measure::of_column(&frame.columns[query.value]), raw)
        });
        let over = match query.over {
            None => None,
            Some(Over::Config(config)) => Some(config),
            Some(Over::Best) => {
                let best = values.as_ref().and_then(|values| values.best(rows.iter().map(|row| row.run)));
                Some(best.ok_or_else(|| Fault::new("over", "no run was solved, so no config is the best"))?)
            }
        };
        Ok(Self { results, frame, query, rows, values, over })
    }

    pub fn levels(&self, column: usize) -> Levels<'a> {
        Levels::new(self.results, self.frame, column)
    }

    /// The rows of each facet.
    pub fn facets(&self) -> Vec<RowGroup<'a>> {
        match self.query.facet {
            Some(column) => self.levels(column).split_with_names(&self.rows),
            None => vec![RowGroup { rank: 0, label: String::new(), rows: self.rows.clone() }],
        }
    }

    pub fn summary(&self, rows: &[&DataRow]) -> Option<Aggregate> {
        if let Some(values) = &self.values {
            return values.summary(rows.iter().map(|row| row.run), self.over, Failures::LeftOut);
        }
        // The rows of one run are not independent, so they get no interval.
        let numbers: Vec<f64> = rows.iter().filter_map(|row| row.number(self.query.value)).collect();
        let has_restarts = rows
            .iter()
            .map(|row| row.run.case)
            .collect::<BTreeSet<_>>()
            .iter()
            .any(|&case| self.results.cells[case].has_restarts());
        (!numbers.is_empty()).then(|| Aggregate { has_restarts, ..Aggregate::plain(median(&numbers)) })
    }

    /// Whether the average of a cost is shown, which a failure has no part in.
    pub fn is_of_costs(&self) -> bool {
        self.values.as_ref().is_some_and(|values| values.measure != Measure::Other)
    }

    /// The rows of each attempt, if they are of iterations. A line must not join two.
    pub fn by_attempt(&self, rows: &[&'a DataRow]) -> Vec<Vec<&'a DataRow>> {
        let Ok(iter) = self.frame.column("iter") else { return vec![rows.into()] };
        let mut attempts = BTreeMap::<usize, Vec<&DataRow>>::new();
        for &row in rows {
            let (_, run) = &self.results.cells[row.run.case].runs[row.run.position];
            let attempt = row.number(iter).map_or(0, |iter| run.attempt_at(iter as usize));
            attempts.entry(attempt).or_default().push(row);
        }
        attempts.into_values().collect()
    }

    pub fn notes(&self, summaries: &[Aggregate]) -> Vec<String> {
        self.values.as_ref().map_or_else(|| vec!["Medians.".into()], |values| values.notes(summaries))
    }

    /// What the averages are of.
    pub fn quantity(&self) -> String {
        let name = &self.frame.columns[self.query.value];
        self.over
            .map_or_else(|| name.into(), |config| format!("{name} over {}", self.results.plan.configs[config].name))
    }

    /// Why there is nothing to show.
    pub fn no_numbers(&self) -> Fault {
        let none_solved = self.rows.iter().all(|row| self.results.cells[row.run.case].miss().is_some());
        let cause =
            if none_solved && self.is_of_costs() { "no run was solved, so there is no" } else { "no row has a" };
        Fault::new("value", format!("{cause} number to show for `{}`", self.quantity()))
    }
}
