//! What a figure shows, apart from how it is drawn.

use std::collections::{HashMap, HashSet};

use crate::report::data::frame::number;
use crate::report::data::statistics::Interval;
use crate::report::data::values::Aggregate;
use crate::report::names::shortened;
use crate::report::text::short;

/// More series, bars or panels than this cannot be read; the CSV file has them all.
pub const MOST: usize = 24;
/// The most letters of a name along an axis or above a panel, and in a legend.
const LONGEST_NAME: usize = 28;
const LONGEST_KEY: usize = 40;
/// In a legend, beside the cross that marks a failure.
pub const FAILED: &str = "not solved (no value)";

fn shorten<'a>(names: impl IntoIterator<Item = &'a mut String>, most: usize) {
    let names: Vec<&mut String> = names.into_iter().collect();
    let short = shortened(&names.iter().map(|name| name.as_str()).collect::<Vec<_>>(), most);
    names.into_iter().zip(short).for_each(|(name, short)| *name = short);
}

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
pub struct DataPoint {
    pub x: f64,
    pub y: f64,
    /// Of y.
    pub interval: Option<Interval>,
    /// See [`Lines::ring`].
    pub ringed: bool,
    /// Whether no line leads to it, because an attempt starts here or a failure lies between.
    pub is_detached: bool,
}

impl From<(f64, f64)> for DataPoint {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

#[derive(Clone)]
pub struct Series {
    /// What it is of, in every figure: hiding it on the page hides all of this name.
    pub name: String,
    /// What the legend calls it.
    pub label: String,
    /// What follows that, and holds in this figure alone.
    pub remark: String,
    /// The number of its style: for a config, its place in the plan.
    pub style: usize,
    pub points: Vec<DataPoint>,
    /// Each x at which no run was solved.
    pub failures: Vec<f64>,
    pub stroke: Stroke,
}

impl Series {
    pub fn new(name: &str, style: usize, points: impl IntoIterator<Item: Into<DataPoint>>) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        let remark = String::new();
        Self {
            name: name.into(),
            label: name.into(),
            remark,
            style,
            points,
            failures: Vec::new(),
            stroke: Stroke::Marked,
        }
    }

    /// Adds an average to the right of the others. Where nothing was solved it has no value, and the line breaks.
    pub fn add(&mut self, x: f64, summary: &Aggregate) {
        let Some(y) = summary.value() else { return self.failures.push(x) };
        let follows_failure =
            self.failures.last().zip(self.points.last()).is_some_and(|(failure, last)| *failure > last.x);
        let ringed = summary.failures.is_some();
        self.points.push(DataPoint { x, y, interval: summary.interval(), ringed, is_detached: follows_failure });
        if summary.has_restarts {
            self.remark = " ‡".into();
        }
    }

    pub fn key(&self) -> String {
        format!("{}{}", self.label, self.remark)
    }

    /// The runs of points that a line joins.
    pub fn pieces(&self) -> impl Iterator<Item = &[DataPoint]> {
        self.points.chunk_by(|_, point| !point.is_detached)
    }
}

/// One of the parts of a figure, which share their axes.
#[derive(Clone)]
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
    /// The value is of the solved runs alone.
    PartlySolved,
    Unreached,
}

impl Ring {
    pub fn label(self) -> &'static str {
        match self {
            Self::Switch => "switch",
            Self::Unsolved => "not all solved",
            Self::PartlySolved => "solved runs only",
            Self::Unreached => "not always reached",
        }
    }
}

#[derive(Clone)]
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
                let mut is_detached = false;
                series.points.retain_mut(|point| {
                    let is_shown = self.x.shows(point.x) && self.y.shows(point.y);
                    point.is_detached |= is_detached;
                    is_detached = point.is_detached && !is_shown;
                    is_shown
                });
                series.failures.retain(|&x| self.x.shows(x));
                for point in &mut series.points {
                    point.interval.take_if(|interval| !self.y.shows(interval.low) || !self.y.shows(interval.high));
                }
            }
            panel.items.retain(|series| !series.points.is_empty() || !series.failures.is_empty());
        }
        self.panels.retain(|panel| !panel.items.is_empty());
        let has_points = self.series().any(|series| !series.points.is_empty());
        has_points.then_some(Plot::Lines(self))
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.items)
    }

    fn shorten_names(&mut self) {
        // A legend has one key for a name, so a remark from any panel must be on it.
        let remarks: HashMap<String, String> = self
            .series()
            .filter(|series| !series.remark.is_empty())
            .map(|series| (series.name.clone(), series.remark.clone()))
            .collect();
        for series in self.panels.iter_mut().flat_map(|panel| &mut panel.items) {
            series.remark = remarks.get(&series.name).cloned().unwrap_or_default();
        }
        let series = self.panels.iter_mut().flat_map(|panel| &mut panel.items);
        shorten(series.map(|series| &mut series.label), LONGEST_KEY);
        shorten(self.panels.iter_mut().map(|panel| &mut panel.title), LONGEST_NAME);
        shorten(&mut self.x.names, LONGEST_NAME);
    }

    /// The first series of each name, in the order of their styles.
    fn distinct(&self) -> Vec<&Series> {
        let mut seen = HashSet::new();
        let mut distinct: Vec<&Series> = self.series().filter(|series| seen.insert(&series.name)).collect();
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
                    let x = self.x.field(point.x);
                    let y = self.y.field(point.y);
                    vec![series.key(), x, y, point.ringed.to_string(), low, high, panel.title.clone()]
                }));
                rows.extend(series.failures.iter().map(|&x| {
                    let [y, low, high] = Default::default();
                    vec![series.key(), self.x.field(x), y, true.to_string(), low, high, panel.title.clone()]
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
    pub fn points(&self) -> impl Iterator<Item = &DataPoint> {
        self.panels.iter().flat_map(|panel| &panel.items).flat_map(|series| &series.points)
    }

    pub fn failures(&self) -> impl Iterator<Item = f64> {
        self.panels.iter().flat_map(|panel| &panel.items).flat_map(|series| series.failures.iter().copied())
    }

    /// What the marks after the legend's names mean, if there are any.
    pub fn caption(&self) -> Option<&'static str> {
        self.legend.iter().any(|series| series.remark.contains('‡')).then_some("‡ several attempts")
    }

    /// Every x that the axis must reach.
    pub fn places(&self) -> impl Iterator<Item = f64> {
        self.points().map(|point| point.x).chain(self.failures())
    }

    /// Every y that the axis must reach.
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.points().flat_map(|point| point.interval.map_or([point.y; 3], |range| [point.y, range.low, range.high]))
    }
}

impl Panel<&Series> {
    /// How many crosses to the right of x this series' stands, so that those of one x stand side by side.
    pub fn cross_offset(&self, series: &Series, x: f64) -> f64 {
        let failed: Vec<_> = self.items.iter().filter(|other| other.failures.contains(&x)).collect();
        let place = failed.iter().position(|other| other.name == series.name).unwrap_or(0);
        place as f64 - 0.5 * (failed.len() as f64 - 1.0)
    }
}

#[derive(Clone)]
pub struct Bar {
    pub label: String,
    /// What follows it.
    pub remark: String,
    pub parts: Vec<f64>,
}

/// Horizontal, and stacked.
#[derive(Clone)]
pub struct Bars {
    pub unit: String,
    pub parts: Vec<&'static str>,
    pub bars: Vec<Bar>,
}

impl Bars {
    /// What the marks after the bars' names mean, if there are any.
    pub fn caption(&self) -> Option<String> {
        explain_marks(self.bars.iter().map(|bar| &*bar.remark).collect())
    }
}

fn explain_marks(texts: String) -> Option<String> {
    let marks = ["≈ too close to call", "† not all solved", "‡ several attempts"];
    let used: Vec<&str> =
        marks.into_iter().filter(|mark| texts.chars().any(|letter| mark.starts_with(letter))).collect();
    (!used.is_empty()).then(|| used.join("; "))
}

#[derive(Clone)]
pub struct Tile {
    /// Its place among the names of each axis.
    pub x: usize,
    pub y: usize,
    /// `None` if nothing was solved.
    pub value: Option<f64>,
    pub interval: Option<Interval>,
    pub text: String,
}

impl Tile {
    pub fn new(x: usize, y: usize, summary: &Aggregate) -> Self {
        Self {
            x,
            y,
            value: summary.value(),
            interval: summary.interval(),
            text: summary.without_interval().text(short),
        }
    }
}

/// A heat map.
#[derive(Clone)]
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
        let marks = explain_marks(panels.iter().flat_map(|panel| &panel.items).map(|tile| &*tile.text).collect());
        let caption = std::iter::once("lighter is larger".to_owned()).chain(marks).collect::<Vec<_>>().join("; ");
        Self { x, y, unit, caption, panels }
    }

    /// Where each value lies between the least (0) and the largest (1); in their logarithms if all have one.
    pub fn levels(&self) -> impl Fn(f64) -> f64 + use<> {
        let values = || self.panels.iter().flat_map(|panel| &panel.items).filter_map(|tile| tile.value);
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
                let x = self.x.names[tile.x].clone();
                let y = self.y.names[tile.y].clone();
                vec![x, y, number(tile.value), low, high, panel.title.clone()]
            }));
        }
        rows
    }
}

#[derive(Clone)]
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
                    parts.map(|(&part, &value)| vec![bar.label.clone() + &bar.remark, part.into(), number(Some(value))])
                });
                std::iter::once(["config", "phase", unit].map(String::from).into()).chain(rows).collect()
            }
        }
    }
}

#[derive(Clone)]
pub struct Chart {
    /// Of its files, from the report's folder and without an extension.
    pub path: String,
    pub title: String,
    /// Whether the user wrote the title. Otherwise a paper's caption stands for it.
    pub is_titled: bool,
    pub plot: Plot,
}

impl Chart {
    pub fn new(path: String, title: String, plot: Plot) -> Self {
        Self { path, title, is_titled: false, plot }
    }

    /// As it is drawn: with names that fit. Its CSV file has the whole ones.
    pub fn readable(&self) -> Self {
        let mut chart = self.clone();
        match &mut chart.plot {
            Plot::Lines(lines) => lines.shorten_names(),
            Plot::Bars(Bars { bars, .. }) => {
                shorten(bars.iter_mut().map(|bar| &mut bar.label), LONGEST_NAME);
                bars.iter_mut().for_each(|bar| bar.label.extend(bar.remark.chars().filter(|c| "†‡".contains(*c))));
            }
            Plot::Map(map) => {
                shorten(map.panels.iter_mut().map(|panel| &mut panel.title), LONGEST_NAME);
                shorten(&mut map.x.names, LONGEST_NAME);
                shorten(&mut map.y.names, LONGEST_NAME);
            }
        }
        chart
    }

    /// Its whole names, for the page's filter.
    pub fn words(&self) -> String {
        let mut words: Vec<String> = match &self.plot {
            Plot::Lines(lines) => {
                let keys = lines.distinct().into_iter().map(|series| format!("{} {}", series.name, series.remark));
                keys.chain(lines.panels.iter().map(|panel| panel.title.clone())).chain(lines.x.names.clone()).collect()
            }
            Plot::Bars(bars) => bars.bars.iter().map(|bar| bar.label.clone() + &bar.remark).collect(),
            Plot::Map(map) => {
                map.panels.iter().map(|panel| &panel.title).chain(&map.x.names).chain(&map.y.names).cloned().collect()
            }
        };
        words.push(self.title.clone());
        words.join(" ")
    }
}
