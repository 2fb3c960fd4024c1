//! Lines or points of one column against another.

use std::collections::BTreeSet;

use super::query::Fault;
use super::selection::{Levels, SelectedRows};
use crate::error::unknown;
use crate::experiment::plots::{PlotKind, PlotSpec, ScaleKind};
use crate::report::data::frame::DataRow;
use crate::report::draw::chart::{Axis, DataPoint, Lines, Panel, Plot, Ring, Scale, Series, Stroke};

/// Positive values get a logarithmic axis if the largest is this many times the least.
const WIDE: f64 = 30.0;
/// Along an axis of names, the series of one name share this much of the distance to the next.
const SPREAD: f64 = 0.6;

fn scale(asked: Option<ScaleKind>, name: &str, values: impl Iterator<Item = f64>) -> Scale {
    let values: Vec<f64> = values.collect();
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    let counts_up = matches!(name, "iter" | "index" | "step");
    match asked {
        Some(ScaleKind::Log) => Scale::Log,
        None if !counts_up && low > 0.0 && high >= WIDE * low => Scale::Log,
        _ if counts_up => Scale::Count,
        _ => Scale::Linear,
    }
}

/// Where rows stand along the x axis.
struct Across<'a> {
    column: usize,
    levels: Levels<'a>,
    /// Empty if the column holds numbers.
    names: Vec<String>,
}

impl<'a> Across<'a> {
    fn new(selection: &SelectedRows<'a>, column: usize) -> Self {
        let levels = selection.levels(column);
        let rows = &selection.rows;
        let is_numeric =
            rows.iter().all(|row| row.fields[column].is_empty() || row.fields[column].parse::<f64>().is_ok());
        let names =
            if is_numeric { Vec::new() } else { levels.split(rows).into_iter().map(|part| part.label).collect() };
        Self { column, levels, names }
    }

    fn split(&self, rows: &[&'a DataRow]) -> impl Iterator<Item = (f64, Vec<&'a DataRow>)> {
        self.levels.split(rows).into_iter().filter_map(|part| {
            let place = self.names.iter().position(|name| *name == part.label).map(|place| place as f64);
            Some((place.or_else(|| part.rows[0].number(self.column))?, part.rows))
        })
    }
}

/// Adds what some rows at one x come to.
fn add(series: &mut Series, selection: &SelectedRows, kind: PlotKind, x: f64, rows: &[&DataRow]) {
    if kind == PlotKind::Lines {
        return selection.summary(rows).iter().for_each(|summary| series.add(x, summary));
    }
    for row in rows {
        let cell = &selection.results.cells[row.run.case];
        let ringed = cell.miss().is_some();
        match row.number(selection.query.y) {
            Some(y) => series.points.push(DataPoint { ringed, ..DataPoint::from((x, y)) }),
            None if ringed && selection.is_of_costs() => series.failures.push(x),
            None => {}
        }
        if cell.has_restarts() {
            series.remark = " ‡".into();
        }
    }
}

/// Gives the series the names that the user asked for.
fn rename(panels: &mut [Panel<Series>], entries: &[String], may_lack_series: bool) -> Result<(), Fault> {
    for entry in entries {
        // A series of the value 5 of `rank` is called `rank = 5`, and either will do.
        let text_for = |name: &str| {
            let names = [Some(name), name.split_once(" = ").map(|(_, value)| value)];
            names
                .into_iter()
                .flatten()
                .find_map(|name| Some((name.len(), entry.strip_prefix(name)?.strip_prefix('=')?)))
        };
        let all = panels.iter_mut().flat_map(|panel| &mut panel.items);
        let mut matches: Vec<_> = all.filter_map(|series| Some((text_for(&series.name)?, series))).collect();
        let Some(longest) = matches.iter().map(|((length, _), _)| *length).max() else {
            if may_lack_series {
                continue;
            }
            let names: BTreeSet<&String> =
                panels.iter().flat_map(|panel| &panel.items).map(|series| &series.name).collect();
            let asked = entry.rsplit_once('=').map_or(&**entry, |(name, _)| name);
            return Err(Fault::new("legend", unknown("series", asked, names)));
        };
        matches.retain(|((length, _), _)| *length == longest);
        matches.into_iter().for_each(|((_, text), series)| series.label = text.into());
    }
    Ok(())
}

/// Moves apart the series that meet at a name.
fn spread(series: &mut [Series]) {
    let mut places: Vec<u64> = series.iter().flat_map(|one| one.points.iter().map(|point| point.x as u64)).collect();
    places.sort_unstable();
    places.dedup();
    for place in places {
        let is_here = |point: &DataPoint| point.x == place as f64;
        let here: Vec<&mut Series> = series.iter_mut().filter(|one| one.points.iter().any(is_here)).collect();
        let count = here.len() as f64;
        for (k, one) in here.into_iter().enumerate() {
            let offset = SPREAD * ((k as f64 + 0.5) / count - 0.5);
            one.points.iter_mut().filter(|point| is_here(point)).for_each(|point| point.x += offset);
        }
    }
}

pub fn plot<'a>(selection: &SelectedRows<'a>, spec: &PlotSpec) -> Result<Plot, Fault> {
    let query = &selection.query;
    let kind = spec.kind();
    let across = Across::new(selection, query.x.unwrap_or_default());
    // A line along a grid key joins different configs, so by default there is then only one.
    let joins_configs = selection.frame.columns[across.column].starts_with("config.") && kind == PlotKind::Lines;
    let colours = query.colour.or(selection.frame.column("config").ok().filter(|_| !joins_configs));
    let colours = colours.map(|column| selection.levels(column));
    let styles = colours.as_ref().map_or_else(Vec::new, |levels| levels.styles(selection.frame));
    let stroke = if kind == PlotKind::Points || !across.names.is_empty() { Stroke::Points } else { Stroke::Marked };
    let series = |name: &str, style: usize, rows: &[&'a DataRow]| {
        let mut series = Series { stroke, ..Series::new(name, style, Vec::<DataPoint>::new()) };
        for rows in selection.by_attempt(rows) {
            let start = series.points.len();
            across.split(&rows).for_each(|(x, rows)| add(&mut series, selection, kind, x, &rows));
            series.points.iter_mut().skip(start).take(1).for_each(|point| point.is_detached = true);
        }
        series
    };
    let mut panels = Vec::new();
    for facet in selection.facets() {
        let mut items: Vec<Series> = match &colours {
            Some(levels) => levels
                .split_with_names(&facet.rows)
                .iter()
                .map(|part| series(&part.label, styles[part.rank], &part.rows))
                .collect(),
            None => vec![series(&selection.quantity(), 0, &facet.rows)],
        };
        if !across.names.is_empty() {
            spread(&mut items);
        }
        panels.push(Panel { title: facet.label, items });
    }
    let results = selection.results;
    let may_lack_series = results.plan.has_skipped || results.cells.iter().any(|cell| cell.runs.is_empty());
    rename(&mut panels, &spec.legend_entries(), may_lack_series)?;
    let all = || panels.iter().flat_map(|panel| &panel.items).flat_map(|series| &series.points);
    let x_name = across.levels.name();
    let y_name = selection.quantity();
    let x_label = spec.x_label.as_deref().unwrap_or(x_name);
    let x = match &across.names[..] {
        [] => Axis::new(x_label, scale(spec.x_scale, x_name, all().map(|point| point.x))),
        names => Axis::named(x_label, names.into()),
    };
    // Twice and half are equally far from 1 only on a logarithmic axis.
    let is_ratio = selection.over.is_some() && all().all(|point| point.y > 0.0);
    let y_scale = scale(spec.y_scale.or(is_ratio.then_some(ScaleKind::Log)), &y_name, all().map(|point| point.y));
    let lines = Lines::new(x, Axis::new(spec.y_label.clone().unwrap_or(y_name), y_scale), panels);
    let ring = if kind == PlotKind::Lines && selection.is_of_costs() { Ring::PartlySolved } else { Ring::Unsolved };
    Lines { ring, level: selection.over.map(|_| 1.0), ..lines }.plot().ok_or_else(|| selection.no_numbers())
}
