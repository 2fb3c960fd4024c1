//! What a figure shows, apart from how it is drawn.

use super::tidy::number;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Linear, with whole numbers as ticks.
    Count,
    Log,
    /// Logarithmic, falling from left to right, as μ does in a run.
    FallingLog,
}

pub struct Axis {
    pub label: String,
    pub scale: Scale,
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    /// A line with a marker on each point.
    Marked,
    /// A line alone, for many points.
    Plain,
    /// A marker alone.
    Points,
}

pub struct Series {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    /// Points to draw a ring around: where a hybrid switched.
    pub switches: Vec<(f64, f64)>,
    pub stroke: Stroke,
}

impl Series {
    pub fn new(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label: label.into(), points: points.into_iter().collect(), switches: Vec::new(), stroke: Stroke::Marked }
    }
}

pub struct Bar {
    pub label: String,
    pub parts: Vec<f64>,
}

pub struct Tile {
    pub x: usize,
    pub y: usize,
    /// `None` where a run missed its stopping rule.
    pub ratio: Option<f64>,
}

pub enum Plot {
    Lines {
        x: Axis,
        y: Axis,
        series: Vec<Series>,
    },
    /// Horizontal, and stacked.
    Bars {
        unit: String,
        parts: Vec<&'static str>,
        bars: Vec<Bar>,
    },
    /// Ratios over m (across) and n (up).
    Map(Vec<Tile>),
}

pub struct Chart {
    /// Of its files.
    pub name: String,
    pub title: String,
    pub plot: Plot,
    pub of_one_problem: bool,
}

/// A name's letters and digits, fit for a file and a link.
pub fn slug(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase().chars().take(60).collect()
}

impl Plot {
    /// Lines through the points that the axes can show, if there are any.
    pub fn lines(x: Axis, y: Axis, mut series: Vec<Series>) -> Option<Self> {
        let shows = |axis: &Axis, value: f64| {
            value.is_finite() && (value > 0.0 || matches!(axis.scale, Scale::Linear | Scale::Count))
        };
        for points in series.iter_mut().flat_map(|series| [&mut series.points, &mut series.switches]) {
            points.retain(|point| shows(&x, point.0) && shows(&y, point.1));
        }
        series.retain(|series| !series.points.is_empty());
        (!series.is_empty()).then_some(Self::Lines { x, y, series })
    }

    /// The numbers, under a header.
    pub fn data(&self) -> Vec<Vec<String>> {
        let (header, rows): (Vec<&str>, Vec<Vec<String>>) = match self {
            Self::Lines { x, y, series } => {
                let row = |series: &Series, point: &(f64, f64)| {
                    vec![
                        series.label.clone(),
                        number(Some(point.0)),
                        number(Some(point.1)),
                        series.switches.contains(point).to_string(),
                    ]
                };
                (
                    vec!["series", &x.label, &y.label, "switch"],
                    series.iter().flat_map(|s| s.points.iter().map(move |point| row(s, point))).collect(),
                )
            }
            Self::Bars { unit, parts, bars } => {
                let rows = bars.iter().flat_map(|bar| {
                    parts
                        .iter()
                        .zip(&bar.parts)
                        .map(|(&part, &value)| vec![bar.label.clone(), part.into(), number(Some(value))])
                });
                (vec!["config", "phase", unit], rows.collect())
            }
            Self::Map(tiles) => (
                vec!["m", "n", "speed_up"],
                tiles.iter().map(|tile| vec![tile.x.to_string(), tile.y.to_string(), number(tile.ratio)]).collect(),
            ),
        };
        std::iter::once(header.into_iter().map(String::from).collect()).chain(rows).collect()
    }
}
