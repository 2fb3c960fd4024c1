//! Curves, with their points, intervals and failures.

use std::collections::{HashMap, HashSet};

use super::frame::{Axis, LONGEST_KEY, LONGEST_NAME, MOST, Panel, shorten};
use crate::report::data::statistics::Interval;
use crate::report::data::values::Aggregate;

/// In a legend, beside the cross that marks a failure.
pub const FAILED: &str = "not solved (no value)";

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
    pub(super) fn shown_points(mut self) -> Option<Self> {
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
        has_points.then_some(self)
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.items)
    }

    pub(super) fn shorten_names(&mut self) {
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
    pub(super) fn distinct(&self) -> Vec<&Series> {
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

    pub(super) fn data(&self) -> Vec<Vec<String>> {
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
