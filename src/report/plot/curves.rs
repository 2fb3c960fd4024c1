//! Lines or points of one column against another.

use super::query::Fault;
use super::selection::{Levels, Selection};
use crate::experiment::plots::{PlotKind, PlotSpec, ScaleKind};
use crate::report::data::frame::Row;
use crate::report::draw::chart::{Axis, Lines, Panel, Plot, Point, Ring, Scale, Series, Stroke};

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
    fn new(selection: &Selection<'a>, column: usize) -> Self {
        let (levels, rows) = (selection.levels(column), &selection.rows);
        let is_numeric =
            rows.iter().all(|row| row.fields[column].is_empty() || row.fields[column].parse::<f64>().is_ok());
        let names =
            if is_numeric { Vec::new() } else { levels.split(rows).into_iter().map(|part| part.label).collect() };
        Self { column, levels, names }
    }

    fn split(&self, rows: &[&'a Row]) -> impl Iterator<Item = (f64, Vec<&'a Row>)> {
        self.levels.split(rows).into_iter().filter_map(|part| {
            let place = self.names.iter().position(|name| *name == part.label).map(|place| place as f64);
            Some((place.or_else(|| part.rows[0].number(self.column))?, part.rows))
        })
    }
}

fn points(selection: &Selection, kind: PlotKind, x: f64, rows: &[&Row]) -> Vec<Point> {
    if kind == PlotKind::Points {
        let point = |row: &&Row| {
            let ringed = selection.results.cells[row.run.case].miss().is_some();
            Some(Point { x, y: row.number(selection.query.y)?, interval: None, ringed })
        };
        return rows.iter().filter_map(point).collect();
    }
    selection.summary(rows).iter().map(|summary| Point::of(x, summary)).collect()
}

/// Moves apart the series that meet at a name.
fn spread(series: &mut [Series]) {
    let mut places: Vec<u64> = series.iter().flat_map(|one| one.points.iter().map(|point| point.x as u64)).collect();
    places.sort_unstable();
    places.dedup();
    for place in places {
        let is_here = |point: &Point| point.x == place as f64;
        let here: Vec<&mut Series> = series.iter_mut().filter(|one| one.points.iter().any(is_here)).collect();
        let count = here.len() as f64;
        for (k, one) in here.into_iter().enumerate() {
            let offset = SPREAD * ((k as f64 + 0.5) / count - 0.5);
            one.points.iter_mut().filter(|point| is_here(point)).for_each(|point| point.x += offset);
        }
    }
}

pub fn plot(selection: &Selection, spec: &PlotSpec) -> Result<Plot, Fault> {
    let (query, kind) = (&selection.query, spec.kind());
    let across = Across::new(selection, query.x.unwrap_or_default());
    // A line along a grid key joins different configs, so by default there is then only one.
    let joins_configs = selection.frame.columns[across.column].starts_with("config.") && kind == PlotKind::Lines;
    let colours = query.colour.or(selection.frame.column("config").ok().filter(|_| !joins_configs));
    let colours = colours.map(|column| selection.levels(column));
    let styles = colours.as_ref().map_or_else(Vec::new, |levels| levels.styles(selection.frame));
    let stroke = if kind == PlotKind::Points || !across.names.is_empty() { Stroke::Points } else { Stroke::Marked };
    let series = |name: &str, style: usize, rows: &[&Row]| {
        let points = across.split(rows).flat_map(|(x, rows)| points(selection, kind, x, &rows));
        Series { stroke, ..Series::new(name, style, points) }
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
    let all = || panels.iter().flat_map(|panel| &panel.items).flat_map(|series| &series.points);
    let (x_name, y_name) = (across.levels.name(), selection.quantity());
    let x = match &across.names[..] {
        [] => Axis::new(x_name, scale(spec.x_scale, x_name, all().map(|point| point.x))),
        names => Axis::named(x_name, names.into()),
    };
    // Twice and half are equally far from 1 only on a logarithmic axis.
    let is_ratio = selection.over.is_some() && all().all(|point| point.y > 0.0);
    let y_scale = scale(spec.y_scale.or(is_ratio.then_some(ScaleKind::Log)), &y_name, all().map(|point| point.y));
    let lines = Lines::new(x, Axis::new(y_name, y_scale), panels);
    Lines { ring: Ring::Unsolved, level: selection.over.map(|_| 1.0), ..lines }
        .plot()
        .ok_or_else(|| selection.no_numbers())
}
