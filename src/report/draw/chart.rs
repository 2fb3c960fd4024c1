//! What a figure shows, apart from how it is drawn.

use crate::report::data::frame::number;
use crate::report::data::statistics::{Estimate, Interval};
use crate::report::data::values::Summary;
use crate::report::text::short;

/// More series, bars or panels than this cannot be read; the CSV file has them all.
pub const MOST: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Linear, with whole numbers as ticks.
    Count,
    Log,
    /// Logarithmic, falling from left to right, as μ does in a run.
    FallingLog,
}

impl Scale {
    pub fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::FallingLog)
    }
}

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
    /// If there are any, they stand at 0, 1, 2, …, in place of numbers.
    pub names: Vec<String>,
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale, names: Vec::new() }
    }

    pub fn named(label: impl Into<String>, names: Vec<String>) -> Self {
        Self { names, ..Self::new(label, Scale::Linear) }
    }

    fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.scale.is_log())
    }

    fn field(&self, value: f64) -> String {
        self.names.get(value.round() as usize).cloned().unwrap_or_else(|| number(Some(value)))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    /// A line with a marker on each point.
    Marked,
    /// A line with few markers, for many points.
    Plain,
    /// A marker alone.
    Points,
}

impl Stroke {
    /// Every how many of this many points get a marker.
    pub fn marker_step(self, points: usize) -> usize {
        match self {
            Self::Marked => points.div_ceil(40).max(1),
            Self::Plain => points.div_ceil(3).max(1),
            Self::Points => 1,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Of y.
    pub interval: Option<Interval>,
    /// See [`Lines::ring`].
    pub ringed: bool,
}

impl Point {
    pub fn of(x: f64, summary: &Summary) -> Self {
        Self { x, y: summary.estimate.value, interval: summary.estimate.interval, ringed: summary.has_failures }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

pub struct Series {
    /// What it is of, in every figure: hiding it on the page hides all of this name.
    pub name: String,
    /// The name, and any remark that holds in this figure alone.
    pub label: String,
    /// The number of its style: for a config, its place in the plan.
    pub style: usize,
    pub points: Vec<Point>,
    pub stroke: Stroke,
}

impl Series {
    pub fn new(name: &str, style: usize, points: impl IntoIterator<Item: Into<Point>>) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        Self { name: name.into(), label: name.into(), style, points, stroke: Stroke::Marked }
    }
}

/// One of the parts of a figure, which share their axes.
pub struct Panel<T> {
    /// Empty if it is the only one.
    pub title: String,
    pub items: Vec<T>,
}

impl<T> Panel<T> {
    pub fn only(items: Vec<T>) -> Vec<Self> {
        vec![Self { title: String::new(), items }]
    }
}

/// How many panels stand side by side.
pub fn panel_columns(panels: usize) -> usize {
    match panels {
        0..=1 => 1,
        2 | 4 => 2,
        _ => 3,
    }
}

/// What a ring around a point says.
#[derive(Clone, Copy)]
pub enum Ring {
    Switch,
    Unsolved,
    Unreached,
}

impl Ring {
    pub fn label(self) -> &'static str {
        match self {
            Self::Switch => "switch",
            Self::Unsolved => "not all solved",
            Self::Unreached => "not always reached",
        }
    }
}

pub struct Lines {
    pub x: Axis,
    pub y: Axis,
    pub panels: Vec<Panel<Series>>,
    pub ring: Ring,
    /// A y to draw a rule at: 1, for ratios.
    pub level: Option<f64>,
}

impl Lines {
    pub fn new(x: Axis, y: Axis, panels: Vec<Panel<Series>>) -> Self {
        Self { x, y, panels, ring: Ring::Switch, level: None }
    }

    /// With only the points that the axes can show, if there are any.
    pub fn plot(mut self) -> Option<Plot> {
        for panel in &mut self.panels {
            for series in &mut panel.items {
                series.points.retain(|point| self.x.shows(point.x) && self.y.shows(point.y));
                for point in &mut series.points {
                    point.interval.take_if(|interval| !self.y.shows(interval.low) || !self.y.shows(interval.high));
                }
            }
            panel.items.retain(|series| !series.points.is_empty());
        }
        self.panels.retain(|panel| !panel.items.is_empty());
        (!self.panels.is_empty()).then_some(Plot::Lines(self))
    }

    /// The first series of each name, in the order of their styles.
    fn distinct(&self) -> Vec<&Series> {
        let mut seen = std::collections::HashSet::new();
        let all = self.panels.iter().flat_map(|panel| &panel.items);
        let mut distinct: Vec<&Series> = all.filter(|series| seen.insert(&series.name)).collect();
        distinct.sort_by_key(|series| series.style);
        distinct
    }

    /// As much as can be read.
    pub fn shown(&self) -> Shown<'_> {
        let mut legend = self.distinct();
        let left_out = legend.len().saturating_sub(MOST) + self.panels.len().saturating_sub(MOST);
        legend.truncate(MOST);
        let panels = self.panels.iter().take(MOST).map(|panel| Panel {
            title: panel.title.clone(),
            items: panel.items.iter().filter(|series| legend.iter().any(|key| key.name == series.name)).collect(),
        });
        Shown { panels: panels.collect(), legend, left_out }
    }

    fn data(&self) -> Vec<Vec<String>> {
        let header = ["series", &self.x.label, &self.y.label, self.ring.label(), "low", "high", "facet"];
        let mut rows = vec![header.map(String::from).into()];
        for panel in &self.panels {
            for series in &panel.items {
                rows.extend(series.points.iter().map(|point| {
                    let [low, high] = Interval::fields(point.interval);
                    let (x, y) = (self.x.field(point.x), self.y.field(point.y));
                    vec![series.label.clone(), x, y, point.ringed.to_string(), low, high, panel.title.clone()]
                }));
            }
        }
        rows
    }
}

pub struct Shown<'a> {
    pub panels: Vec<Panel<&'a Series>>,
    pub legend: Vec<&'a Series>,
    /// Series and panels.
    pub left_out: usize,
}

impl Shown<'_> {
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.panels.iter().flat_map(|panel| &panel.items).flat_map(|series| &series.points)
    }

    /// Every y that the axis must reach.
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.points().flat_map(|point| point.interval.map_or([point.y; 3], |range| [point.y, range.low, range.high]))
    }
}

pub struct Bar {
    pub label: String,
    pub parts: Vec<f64>,
}

/// Horizontal, and stacked.
pub struct Bars {
    pub unit: String,
    pub parts: Vec<&'static str>,
    pub bars: Vec<Bar>,
}

pub struct Tile {
    /// Its place among the names of each axis.
    pub x: usize,
    pub y: usize,
    pub value: f64,
    pub interval: Option<Interval>,
    pub text: String,
}

impl Tile {
    pub fn new(x: usize, y: usize, summary: &Summary) -> Self {
        let Estimate { value, interval } = summary.estimate;
        Self { x, y, value, interval, text: short(value) + &summary.marks() }
    }
}

/// A heat map.
pub struct Map {
    pub x: Axis,
    pub y: Axis,
    /// What the values are.
    pub unit: String,
    /// What the marks in the tiles' texts mean.
    pub caption: String,
    pub panels: Vec<Panel<Tile>>,
}

impl Map {
    pub fn new(x: Axis, y: Axis, unit: String, panels: Vec<Panel<Tile>>) -> Self {
        let has = |mark: char| panels.iter().flat_map(|panel| &panel.items).any(|tile| tile.text.contains(mark));
        let marks = [('≈', "≈ within the noise"), ('†', "† not all solved")].into_iter().filter(|mark| has(mark.0));
        let caption = marks.fold("lighter is larger".to_owned(), |caption, mark| format!("{caption}; {}", mark.1));
        Self { x, y, unit, caption, panels }
    }

    /// Where each value lies between the least (0) and the largest (1); in their logarithms if all have one.
    pub fn levels(&self) -> impl Fn(f64) -> f64 + use<> {
        let values = || self.panels.iter().flat_map(|panel| &panel.items).map(|tile| tile.value);
        let scaled: fn(f64) -> f64 = if values().all(|value| value > 0.0) { f64::ln } else { |value| value };
        let low = values().map(scaled).fold(f64::INFINITY, f64::min);
        let high = values().map(scaled).fold(f64::NEG_INFINITY, f64::max);
        move |value| if high > low { (scaled(value) - low) / (high - low) } else { 0.5 }
    }

    fn data(&self) -> Vec<Vec<String>> {
        let mut rows =
            vec![[&self.x.label, &self.y.label, &self.unit, "low", "high", "facet"].map(String::from).into()];
        for panel in &self.panels {
            rows.extend(panel.items.iter().map(|tile| {
                let [low, high] = Interval::fields(tile.interval);
                let (x, y) = (self.x.names[tile.x].clone(), self.y.names[tile.y].clone());
                vec![x, y, number(Some(tile.value)), low, high, panel.title.clone()]
            }));
        }
        rows
    }
}

pub enum Plot {
    Lines(Lines),
    Bars(Bars),
    Map(Map),
}

impl Plot {
    /// One panel of lines.
    pub fn lines(x: Axis, y: Axis, series: Vec<Series>) -> Option<Self> {
        Lines::new(x, y, Panel::only(series)).plot()
    }

    /// The numbers, under a header.
    pub fn data(&self) -> Vec<Vec<String>> {
        match self {
            Self::Lines(lines) => lines.data(),
            Self::Map(map) => map.data(),
            Self::Bars(Bars { unit, parts, bars }) => {
                let rows = bars.iter().flat_map(|bar| {
                    let parts = parts.iter().zip(&bar.parts);
                    parts.map(|(&part, &value)| vec![bar.label.clone(), part.into(), number(Some(value))])
                });
                std::iter::once(["config", "phase", unit].map(String::from).into()).chain(rows).collect()
            }
        }
    }
}

pub struct Chart {
    /// Of its files, from the report's folder and without an extension.
    pub path: String,
    pub title: String,
    pub plot: Plot,
}
