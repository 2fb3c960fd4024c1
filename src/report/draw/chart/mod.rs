//! What a figure shows, apart from how it is drawn.

mod bars;
mod frame;
mod lines;
mod map;

pub use bars::{Bar, Bars};
pub use frame::{Axis, MOST, Panel, Scale, panel_columns};
use frame::{LONGEST_NAME, shorten};
pub use lines::{DataPoint, FAILED, Lines, Ring, Series, Shown, Stroke};
pub use map::{Map, Tile};

use crate::report::data::frame::number;

#[derive(Clone)]
pub enum Plot {
    Lines(Lines),
    Bars(Bars),
    Map(Map),
}

impl Lines {
    /// With only the points that the axes can show, if there are any.
    pub fn plot(self) -> Option<Plot> {
        self.shown_points().map(Plot::Lines)
    }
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
