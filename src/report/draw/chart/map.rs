//! Heat maps.

use super::frame::{Axis, Panel, explain_marks};
use crate::report::data::frame::number;
use crate::report::data::statistics::Interval;
use crate::report::data::values::Aggregate;
use crate::report::text::short;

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

    pub(super) fn data(&self) -> Vec<Vec<String>> {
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
