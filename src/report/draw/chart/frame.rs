//! What all kinds of chart share: axes, panels, and names that fit.

use crate::report::data::frame::number;
use crate::report::names::shortened;

/// More series, bars or panels than this cannot be read; the CSV file has them all.
pub const MOST: usize = 24;
/// The most letters of a name along an axis or above a panel, and in a legend.
pub(super) const LONGEST_NAME: usize = 28;
pub(super) const LONGEST_KEY: usize = 40;

pub(super) fn shorten<'a>(names: impl IntoIterator<Item = &'a mut String>, most: usize) {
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

    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.scale.is_log())
    }

    pub(super) fn field(&self, value: f64) -> String {
        self.names.get(value.round() as usize).cloned().unwrap_or_else(|| number(Some(value)))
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

pub(super) fn explain_marks(texts: String) -> Option<String> {
    let marks = ["≈ too close to call", "† not all solved", "‡ several attempts"];
    let used: Vec<&str> =
        marks.into_iter().filter(|mark| texts.chars().any(|letter| mark.starts_with(letter))).collect();
    (!used.is_empty()).then(|| used.join("; "))
}
