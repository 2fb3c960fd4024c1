//! A chart as SVG, PNG or CSV. Series differ in marker and dash as well as colour, so none needs colour vision.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{Axis, Bar, Chart, Plot, Scale, Series, Stroke, Tile};
use super::render::one_line;
use super::ruler::Ruler;
use super::tables::short;
use super::tidy;
use crate::error::{Error, Result};
use crate::formats::output;

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const TEXT: f64 = 16.0;
const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 460.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = HEIGHT - 56.0;
const LEGEND_ROW: f64 = 21.0;
/// More series or bars than this cannot be read; the CSV file has them all.
const MOST: usize = 16;
/// Okabe and Ito's palette, without its yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// Lengths of dash and gap.
const DASHES: [Option<(f64, f64)>; 4] = [None, Some((9.0, 5.0)), Some((3.0, 4.0)), Some((16.0, 7.0))];
const GRID: RGBColor = RGBColor(226, 226, 226);

type Spot = (f64, f64);
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// From dark blue to yellow, rising in lightness all the way.
fn shade(t: f64) -> RGBColor {
    let (stops, t) = ([[0.0, 34.0, 78.0], [124.0, 123.0, 120.0], [254.0, 232.0, 56.0]], 2.0 * t.clamp(0.0, 0.999));
    let channel = |k: usize| (stops[t as usize][k] * (1.0 - t.fract()) + stops[t as usize + 1][k] * t.fract()) as u8;
    RGBColor(channel(0), channel(1), channel(2))
}

/// Text cut in the middle to at most this many characters.
fn clipped(text: &str, most: usize) -> String {
    let letters: Vec<char> = one_line(text).chars().collect();
    if letters.len() <= most {
        letters.iter().collect()
    } else {
        letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() - most / 2 + 1..]).collect()
    }
}

/// About how wide the widest of some texts is.
fn width<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts.into_iter().map(|text| 0.5 * TEXT * text.chars().count() as f64).fold(0.0, f64::max)
}

struct Canvas<B: DrawingBackend> {
    area: DrawingArea<B, Shift>,
    /// Pixels per unit of the layout.
    zoom: f64,
}

impl<B: DrawingBackend<ErrorType: 'static>> Canvas<B> {
    fn pixel(&self, (x, y): Spot) -> (i32, i32) {
        ((x * self.zoom).round() as i32, (y * self.zoom).round() as i32)
    }

    fn pen(&self, colour: RGBColor, width: f64) -> ShapeStyle {
        colour.stroke_width((width * self.zoom) as u32)
    }

    fn font(&self, size: f64, colour: &'static RGBColor, anchor: HPos) -> TextStyle<'static> {
        (FONT, size * self.zoom).into_font().color(colour).pos(Pos::new(anchor, VPos::Center))
    }

    fn text(&self, text: &str, at: Spot, anchor: HPos) -> Drawn {
        Ok(self.area.draw_text(text, &self.font(TEXT, &BLACK, anchor), self.pixel(at))?)
    }

    fn line(&self, spots: &[Spot], pen: ShapeStyle) -> Drawn {
        Ok(self.area.draw(&PathElement::new(spots.iter().map(|&spot| self.pixel(spot)).collect::<Vec<_>>(), pen))?)
    }

    fn tile(&self, from: Spot, to: Spot, colour: RGBColor) -> Drawn {
        let corners = [self.pixel(from), self.pixel(to)];
        [colour.filled(), self.pen(WHITE, 1.0)]
            .into_iter()
            .try_for_each(|style| Ok(self.area.draw(&Rectangle::new(corners, style))?))
    }

    fn ring(&self, at: Spot) -> Drawn {
        Ok(self.area.draw(&Circle::new(self.pixel(at), 10.0 * self.zoom, self.pen(BLACK, 1.0)))?)
    }

    /// A polygon of three to six corners, filled or open.
    fn marker(&self, k: usize, (x, y): Spot) -> Drawn {
        let (corners, turn) = [(12, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5)][k % 5];
        let radius = if corners == 12 { 3.8 } else { 5.2 };
        let angle = |corner: i32| std::f64::consts::TAU * (f64::from(corner) + turn) / f64::from(corners);
        let spots: Vec<Spot> =
            (0..=corners).map(|corner| (x + radius * angle(corner).sin(), y - radius * angle(corner).cos())).collect();
        let colour = COLOURS[k % COLOURS.len()];
        if k.is_multiple_of(2) {
            self.area
                .draw(&Polygon::new(spots.iter().map(|&spot| self.pixel(spot)).collect::<Vec<_>>(), colour.filled()))?;
        }
        self.line(&spots, self.pen(colour, 1.0))
    }

    fn series(&self, k: usize, spots: &[Spot], stroke: Stroke, markers: usize) -> Drawn {
        let (pen, pixels) = (self.pen(COLOURS[k % COLOURS.len()], 2.0), spots.iter().map(|&spot| self.pixel(spot)));
        match DASHES[k % DASHES.len()] {
            _ if stroke == Stroke::Points => {}
            Some((dash, gap)) => self.area.draw(&plotters::element::DashedPathElement::new(
                pixels,
                dash * self.zoom,
                gap * self.zoom,
                pen,
            ))?,
            None => self.line(spots, pen)?,
        }
        let every = spots.len().div_ceil(markers).max(1);
        spots.iter().skip(every / 2).step_by(every).try_for_each(|&spot| self.marker(k, spot))
    }

    fn axis_labels(&self, left: f64, right: f64, x: &str, y: &str) -> Drawn {
        self.text(x, (0.5 * (left + right), HEIGHT - 16.0), HPos::Center)?;
        let upright = self.font(TEXT, &BLACK, HPos::Center).transform(FontTransform::Rotate270);
        Ok(self.area.draw_text(y, &upright, self.pixel((16.0, 0.5 * (TOP + BOTTOM))))?)
    }

    fn x_ticks(&self, ruler: &Ruler) -> Drawn {
        ruler.ticks().into_iter().try_for_each(|(x, label)| {
            self.line(&[(x, TOP), (x, BOTTOM + 4.0)], self.pen(GRID, 1.0))?;
            self.text(&label, (x, BOTTOM + 16.0), HPos::Center)
        })
    }

    fn frame(&self, left: f64, right: f64) -> Drawn {
        self.line(&[(left, TOP), (left, BOTTOM), (right, BOTTOM)], self.pen(BLACK, 1.0))
    }

    fn lines(&self, x: &Axis, y: &Axis, all: &[Series]) -> Drawn {
        let shown = &all[..all.len().min(MOST)];
        let mut labels: Vec<String> = shown.iter().map(|series| clipped(&series.label, 36)).collect();
        let switched = shown.iter().any(|series| !series.switches.is_empty());
        labels.extend(
            switched
                .then(|| "switch".into())
                .into_iter()
                .chain((all.len() > MOST).then(|| format!("{} more in the CSV file", all.len() - MOST))),
        );
        let (left, right, points) =
            (88.0, WIDTH - width(&labels) - 80.0, || shown.iter().flat_map(|series| &series.points));
        let (across, up) = (
            Ruler::new(x.scale, points().map(|p| p.0), left, right),
            Ruler::new(y.scale, points().map(|p| p.1), BOTTOM, TOP),
        );
        self.x_ticks(&across)?;
        for (y, label) in up.ticks() {
            self.line(&[(left - 4.0, y), (right, y)], self.pen(GRID, 1.0))?;
            self.text(&label, (left - 8.0, y), HPos::Right)?;
        }
        self.frame(left, right)?;
        self.axis_labels(left, right, &x.label, &y.label)?;
        let spot = |point: &Spot| (across.place(point.0), up.place(point.1));
        let row = |k: usize| TOP + 8.0 + LEGEND_ROW * k as f64;
        for (k, series) in shown.iter().enumerate() {
            let markers = if series.stroke == Stroke::Plain { 3 } else { 40 };
            self.series(k, &series.points.iter().map(spot).collect::<Vec<_>>(), series.stroke, markers)?;
            series.switches.iter().try_for_each(|point| self.ring(spot(point)))?;
            self.series(k, &[16.0, 36.0, 56.0].map(|dx| (right + dx, row(k))), series.stroke, 1)?;
        }
        if switched {
            self.ring((right + 36.0, row(shown.len())))?;
        }
        labels.iter().enumerate().try_for_each(|(k, label)| self.text(label, (right + 64.0, row(k)), HPos::Left))
    }

    fn bars(&self, unit: &str, parts: &[&str], all: &[Bar]) -> Drawn {
        let bars = &all[..all.len().min(MOST)];
        let labels: Vec<String> = bars.iter().map(|bar| clipped(&bar.label, 36)).collect();
        let (left, right) = (width(&labels) + 24.0, WIDTH - 180.0);
        let ruler = Ruler::new(Scale::Linear, bars.iter().map(|bar| bar.parts.iter().sum()).chain([0.0]), left, right);
        self.x_ticks(&ruler)?;
        let (pitch, colour) =
            ((BOTTOM - TOP) / bars.len() as f64, |k: usize| shade(k as f64 / (parts.len() - 1) as f64));
        for (row, (bar, label)) in bars.iter().zip(&labels).enumerate() {
            let (middle, half, mut sum) = (TOP + pitch * (row as f64 + 0.5), (0.35 * pitch).min(30.0), 0.0);
            self.text(label, (left - 8.0, middle), HPos::Right)?;
            for (k, value) in bar.parts.iter().enumerate().filter(|(_, value)| **value > 0.0) {
                self.tile((ruler.place(sum), middle - half), (ruler.place(sum + value), middle + half), colour(k))?;
                sum += value;
            }
        }
        for (k, part) in parts.iter().enumerate() {
            let y = TOP + 8.0 + LEGEND_ROW * k as f64;
            self.tile((right + 14.0, y - 8.0), (right + 34.0, y + 8.0), colour(k))?;
            self.text(part, (right + 40.0, y), HPos::Left)?;
        }
        self.frame(left, right)?;
        self.axis_labels(left, right, unit, "")
    }

    fn map(&self, tiles: &[Tile]) -> Drawn {
        let values =
            |pick: fn(&Tile) -> usize| tiles.iter().map(pick).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>();
        let (xs, ys, left, right) = (values(|tile| tile.x), values(|tile| tile.y), 88.0, WIDTH - 170.0);
        let (dx, dy) = ((right - left) / xs.len() as f64, (BOTTOM - TOP) / ys.len() as f64);
        let corner = |x: usize, y: usize| {
            (left + dx * xs.partition_point(|&v| v < x) as f64, BOTTOM - dy * ys.partition_point(|&v| v < y) as f64)
        };
        let level = |ratio: f64| 0.5 + ratio.log2() / 6.0;
        for tile in tiles {
            let (x, y) = corner(tile.x, tile.y);
            self.tile((x, y - dy), (x + dx, y), tile.ratio.map_or(GRID, |ratio| shade(level(ratio))))?;
            let ink = if tile.ratio.is_some_and(|ratio| level(ratio) < 0.5) { &WHITE } else { &BLACK };
            let text = tile.ratio.map_or("†".into(), |ratio| short(ratio) + "×");
            self.area.draw_text(
                &text,
                &self.font(TEXT.min(0.3 * dx), ink, HPos::Center),
                self.pixel((x + 0.5 * dx, y - 0.5 * dy)),
            )?;
        }
        xs.iter()
            .try_for_each(|&x| self.text(&x.to_string(), (corner(x, 0).0 + 0.5 * dx, BOTTOM + 16.0), HPos::Center))?;
        ys.iter().try_for_each(|&y| self.text(&y.to_string(), (left - 8.0, corner(0, y).1 - 0.5 * dy), HPos::Right))?;
        let keys = [
            (Some(8.0), "8× faster"),
            (Some(2.0), "2× faster"),
            (Some(1.0), "equal"),
            (Some(0.5), "2× slower"),
            (Some(0.125), "8× slower"),
            (None, "† not solved"),
        ];
        for (k, (ratio, label)) in keys.into_iter().enumerate() {
            let y = TOP + 8.0 + LEGEND_ROW * k as f64;
            self.tile(
                (right + 14.0, y - 8.0),
                (right + 34.0, y + 8.0),
                ratio.map_or(GRID, |ratio| shade(level(ratio))),
            )?;
            self.text(label, (right + 40.0, y), HPos::Left)?;
        }
        self.axis_labels(left, right, "m", "n")
    }

    fn chart(&self, chart: &Chart) -> Drawn {
        self.area.fill(&WHITE)?;
        self.area.draw_text(
            &clipped(&chart.title, 84),
            &self.font(1.2 * TEXT, &BLACK, HPos::Center),
            self.pixel((0.5 * WIDTH, 20.0)),
        )?;
        match &chart.plot {
            Plot::Lines { x, y, series } => self.lines(x, y, series),
            Plot::Bars { unit, parts, bars } => self.bars(unit, parts, bars),
            Plot::Map(tiles) => self.map(tiles),
        }?;
        Ok(self.area.present()?)
    }
}

/// Writes the chart in the format that the path's extension names.
pub fn write(chart: &Chart, path: &Path) -> Result<()> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    let size = |zoom: f64| ((zoom * WIDTH) as u32, (zoom * HEIGHT) as u32);
    let failed = |error: Box<dyn std::error::Error>| Error::input(path, None, error);
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("png") => Canvas { area: BitMapBackend::new(path, size(2.0)).into_drawing_area(), zoom: 2.0 }
            .chart(chart)
            .map_err(failed),
        Some("svg") => {
            let mut svg = String::new();
            Canvas { area: SVGBackend::with_string(&mut svg, size(1.0)).into_drawing_area(), zoom: 1.0 }
                .chart(chart)
                .map_err(failed)?;
            output::write_text(path, &svg)
        }
        _ => tidy::write_rows(path, &chart.plot.data()),
    }
}
