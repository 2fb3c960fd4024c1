//! From a chart to its files.

pub mod chart;
mod font;
mod layout;
mod pdf;
mod pgfplots;
mod png;
mod ruler;
mod scene;
mod style;
mod svg;

use std::path::Path;

use super::data::frame::write_rows;
use crate::error::Result;
use crate::formats::output;
use chart::Chart;

#[derive(Clone, Copy)]
pub enum FigureFormat {
    Svg,
    Png,
    Pdf,
    Pgfplots,
    Csv,
}

impl FigureFormat {
    pub const ALL: &[Self] = &[Self::Svg, Self::Png, Self::Pdf, Self::Pgfplots, Self::Csv];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Pgfplots => "tex",
            Self::Csv => "csv",
        }
    }
}

/// Writes a chart into `folder` in each format, and returns the files' paths from there.
pub fn write(chart: &Chart, folder: &Path, formats: &[FigureFormat]) -> Result<Vec<String>> {
    let readable = chart.readable();
    let scene = layout::scene(&readable);
    let file = |format: &FigureFormat| {
        let name = format!("{}.{}", chart.path, format.extension());
        let path = folder.join(&name);
        match format {
            FigureFormat::Svg => output::write_text(&path, &svg::file(&scene, &chart.title)),
            FigureFormat::Png => png::write(&scene, &path),
            FigureFormat::Pdf => output::write(&path, |out| out.write_all(&pdf::bytes(&scene)?)),
            FigureFormat::Pgfplots => output::write_text(&path, &pgfplots::source(&readable)),
            FigureFormat::Csv => write_rows(&path, chart.plot.data()),
        }
        .map(|()| name)
    };
    formats.iter().map(file).collect()
}

/// The chart as an element of the page.
pub fn inline(chart: &Chart) -> maud::Markup {
    svg::inline(&layout::scene(&chart.readable()), &chart.title)
}
