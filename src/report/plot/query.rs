//! A request for a plot, with its names looked up in a frame.

use glob::Pattern;
use toml::Value;

use crate::error::{Error, unknown};
use crate::experiment::job::Runner;
use crate::experiment::plan::Plan;
use crate::experiment::plots::{PlotKind, PlotSpec, RowKind};
use crate::report::data::frame::{DataFrame, DataRow};
use crate::report::text::slug;
use crate::run::flatten;

/// What is wrong with a request, and under which of its keys.
pub struct Fault {
    pub key: &'static str,
    pub cause: String,
}

impl Fault {
    pub fn new(key: &'static str, cause: impl ToString) -> Self {
        Self { key, cause: cause.to_string() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Invalid(fault.cause)
    }
}

#[derive(Clone, Copy)]
pub enum Over {
    Config(usize),
    Best,
}

/// The values of a column that are kept.
struct KeptValues {
    column: usize,
    wanted: Vec<Wanted>,
}

struct Wanted {
    text: String,
    glob: Option<Pattern>,
}

impl Wanted {
    fn new(value: &Value) -> Self {
        let text = value.as_str().map_or_else(|| value.to_string(), String::from);
        Self { glob: Pattern::new(&text).ok(), text }
    }

    fn matches(&self, field: &str) -> bool {
        let is_same_number = field.parse::<f64>().is_ok_and(|number| self.text.parse() == Ok(number));
        is_same_number || field == self.text || self.glob.as_ref().is_some_and(|glob| glob.matches(field))
    }
}

/// The values that a column will have, if the plan tells them.
fn planned_values<'a>(plan: &'a Plan, column: &str) -> Option<Vec<&'a str>> {
    if plan.has_skipped {
        return None;
    }
    let (lists, key): (Vec<_>, _) = match column.split_once('.') {
        None if column == "problem" => return Some(plan.problems.iter().map(|problem| &*problem.name).collect()),
        None if column == "config" => return Some(plan.configs.iter().map(|config| &*config.name).collect()),
        Some(("problem", key)) => (plan.problems.iter().map(|problem| &problem.parameters).collect(), key),
        Some(("config", key)) => (plan.configs.iter().map(|config| &config.parameters).collect(), key),
        _ => return None,
    };
    let mut values: Vec<&str> = lists.into_iter().flatten().filter(|p| p.key == key).map(|p| &*p.value).collect();
    values.sort_unstable();
    values.dedup();
    Some(values)
}

fn filters(spec: &PlotSpec, frame: &DataFrame, plan: &Plan) -> Result<Vec<KeptValues>, Fault> {
    let filter = |(name, value): (String, Value)| {
        let column = frame.column(&name).map_err(|error| Fault::new("filter", error))?;
        let wanted: Vec<Wanted> = match &value {
            Value::Array(values) => values.iter().map(Wanted::new).collect(),
            single => vec![Wanted::new(single)],
        };
        // One value that matches is enough, since another may name a solver that is not installed.
        if let Some((known, first)) = planned_values(plan, &frame.columns[column]).zip(wanted.first())
            && !wanted.iter().any(|wanted| known.iter().any(|value| wanted.matches(value)))
        {
            return Err(Fault::new("filter", unknown(&name, &first.text, known)));
        }
        Ok(KeptValues { column, wanted })
    };
    flatten(&spec.filter).into_iter().map(filter).collect()
}

fn over(name: &str, plan: &Plan) -> Result<Over, Fault> {
    let names = || plan.configs.iter().map(|config| &*config.name);
    match (names().position(|known| known == name), name) {
        (Some(config), _) => Ok(Over::Config(config)),
        (None, "baseline") => Ok(Over::Config(plan.baseline)),
        (None, "best") => Ok(Over::Best),
        _ => Err(Fault::new("over", unknown("config", name, names().chain(["baseline", "best"])))),
    }
}

/// Refuses keys that a kind needs and lacks, or has no use for.
fn check_keys(spec: &PlotSpec) -> Result<(), Fault> {
    let kind = spec.kind();
    let has_cells = matches!(spec.kind(), PlotKind::Table | PlotKind::HeatMap);
    let has_scale = spec.x_scale.is_some() || spec.y_scale.is_some();
    let faults = [
        ("x", spec.x.is_none() && kind != PlotKind::Table, "a figure needs `x`"),
        ("y", spec.y.is_none(), if kind == PlotKind::Table { "a table needs `rows`" } else { "a figure needs `y`" }),
        ("value", spec.value.is_none() && has_cells, "a table or heat map needs `value`"),
        ("value", spec.value.is_some() && !has_cells, "`value` is for a table or heat map; a figure shows `y`"),
        ("colour", spec.colour.is_some() && has_cells, "`colour` is for lines and points; try `facet`"),
        ("legend", !spec.legend_entries().is_empty() && has_cells, "a legend is for lines and points"),
        ("kind", has_scale && has_cells, "a scale is for lines and points"),
        ("over", spec.over.is_some() && spec.rows() != RowKind::Run, "`over` compares whole runs, so it takes no `by`"),
        (
            "over",
            spec.over.is_some() && kind == PlotKind::Points,
            "`over` compares averages, and points are single runs",
        ),
        ("name", spec.name.as_ref().is_some_and(|name| slug(name).is_empty()), "`name` needs a letter or digit"),
    ];
    faults.into_iter().find(|(_, holds, _)| *holds).map_or(Ok(()), |(key, _, cause)| Err(Fault::new(key, cause)))
}

/// The name of a plot's files.
pub fn name(spec: &PlotSpec) -> String {
    let kind = match spec.kind() {
        PlotKind::Lines => None,
        PlotKind::Points => Some("points"),
        PlotKind::Table => Some("table"),
        PlotKind::HeatMap => Some("map"),
    };
    let columns = [&spec.value, &spec.y, &spec.x, &spec.colour, &spec.facet].map(Option::as_deref);
    let words: Vec<&str> = kind.into_iter().chain(columns.into_iter().flatten()).collect();
    slug(spec.name.as_deref().unwrap_or(&words.join(" ")))
}

pub struct Query {
    pub x: Option<usize>,
    pub y: usize,
    /// The column that is averaged: `value`, or else `y`.
    pub value: usize,
    pub colour: Option<usize>,
    pub facet: Option<usize>,
    pub over: Option<Over>,
    filters: Vec<KeptValues>,
}

impl Query {
    pub fn new(spec: &PlotSpec, frame: &DataFrame, plan: &Plan) -> Result<Self, Fault> {
        check_keys(spec)?;
        // Another solver's `seconds` are its whole process's, so ours must be too.
        let has_peers = plan.configs.iter().any(|config| matches!(config.runner, Runner::Peer { .. }));
        let is_of_two_clocks = |name: &str| name == "seconds" && has_peers && spec.rows() == RowKind::Run;
        let find = |key: &'static str, name: &Option<String>| {
            let hint = |error| {
                Fault::new(key, format!("{error} (`by` says whose columns; these are of {})", spec.rows().file()))
            };
            name.as_deref()
                .map(|name| frame.column(if is_of_two_clocks(name) { "process_seconds" } else { name }).map_err(hint))
                .transpose()
        };
        let x = find("x", &spec.x)?;
        let y = find("y", &spec.y)?.unwrap_or_default();
        Ok(Self {
            x,
            y,
            value: find("value", &spec.value)?.unwrap_or(y),
            colour: find("colour", &spec.colour)?,
            facet: find("facet", &spec.facet)?,
            over: spec.over.as_deref().map(|name| over(name, plan)).transpose()?,
            filters: filters(spec, frame, plan)?,
        })
    }

    pub fn keeps(&self, row: &DataRow) -> bool {
        self.filters.iter().all(|filter| filter.wanted.iter().any(|wanted| wanted.matches(&row.fields[filter.column])))
    }
}
