//! From a chart to a scene: where its panels, axes and legend go.

use super::chart::{
    Axis, Bars, Chart, DataPoint, FAILED, Lines, MOST, Map, Plot, Scale, Series, Shown, Stroke, panel_columns,
};
use super::font;
use super::ruler::Ruler;
use super::scene::{Anchor, Pen, Role, Scene, SceneText, Spot, TEXT, WIDTH, spot};
use super::style::{BLACK, GREY, GRID, Paint, Style, part_colour};

/// The height of a line of text.
const ROW: f64 = 18.0;
const TITLE: f64 = 34.0;
const MARGIN: f64 = 14.0;
/// Between a label and what it labels.
const GAP: f64 = 6.0;
/// The length of the line in a legend's key.
const KEY: f64 = 34.0;
/// The most room for a name along an axis.
const LONGEST_NAME: f64 = 190.0;
/// The height of a panel, by how many stand side by side.
const PANEL_HEIGHTS: [f64; 3] = [280.0, 190.0, 150.0];

fn widest<'a>(texts: impl IntoIterator<Item = &'a str>) -> f64 {
    texts.into_iter().map(|text| font::width(text, TEXT)).fold(0.0, f64::max)
}

/// The edges of a panel.
#[derive(Clone, Copy)]
struct Area {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

/// Panels in rows, with ticks along the left and the lower edge of them all.
struct Grid<'a> {
    titles: Vec<&'a str>,
    x: &'a Axis,
    y: &'a Axis,
    across: Ruler,
    up: Ruler,
}

impl Grid<'_> {
    /// Draws all but what is in the panels, and returns where they are.
    fn draw(&self, scene: &mut Scene, ruled: bool) -> Vec<Area> {
        let count = self.titles.len();
        let columns = panel_columns(self.titles.len());
        let heading = if self.titles.iter().all(|title| title.is_empty()) { 0.0 } else { ROW + GAP };
        let height = PANEL_HEIGHTS[columns - 1].max(ROW * self.y.names.len() as f64);
        let y_ticks = self.up.ticks(height / (2.0 * ROW));
        let y_room = widest(y_ticks.iter().map(|tick| &*tick.label)).min(LONGEST_NAME);
        let left = GAP + ROW + GAP + y_room + GAP;
        let pitch = (WIDTH - left) / columns as f64;
        let width = pitch - MARGIN;
        let x_ticks = self.across.ticks(width / (3.0 * ROW));
        let x_room = widest(x_ticks.iter().map(|tick| &*tick.label)).min(LONGEST_NAME);
        let upright = 0.8 * x_room * self.x.names.len() as f64 > width;
        let below = if upright { x_room + GAP } else { ROW };
        // In a last row that is not full, ticks go under the row before.
        let row_gap = if count.is_multiple_of(columns) { GAP } else { below };
        let first_top = scene.height;
        let mut areas = Vec::new();
        for (k, title) in self.titles.iter().enumerate() {
            let top = first_top + heading + (k / columns) as f64 * (heading + height + row_gap);
            let left = left + pitch * (k % columns) as f64;
            let area = Area { left, right: left + width, top, bottom: top + height };
            scene.text(SceneText::new(title, spot(left + 0.5 * width, top - 0.6 * ROW), Anchor::Middle).within(width));
            for tick in &x_ticks {
                let x = left + tick.share * width;
                if ruled {
                    scene.line([spot(x, top), spot(x, area.bottom)], Pen::thin(GRID));
                }
                if k + columns >= count && upright {
                    scene.text(
                        SceneText::new(&tick.label, spot(x, area.bottom + GAP), Anchor::End).upright().within(x_room),
                    );
                } else if k + columns >= count {
                    let text = SceneText::new(&tick.label, spot(x, area.bottom + 0.7 * ROW), Anchor::Middle);
                    scene.text(text.within(0.95 * width / self.x.names.len().max(1) as f64));
                }
            }
            for tick in &y_ticks {
                let y = area.bottom - tick.share * height;
                if ruled {
                    scene.line([spot(left, y), spot(area.right, y)], Pen::thin(GRID));
                }
                if k % columns == 0 {
                    scene.text(SceneText::new(&tick.label, spot(left - GAP, y), Anchor::End).within(y_room));
                }
            }
            if ruled {
                scene.line([spot(left, top), spot(left, area.bottom), spot(area.right, area.bottom)], Pen::thin(BLACK));
            }
            scene.height = area.bottom;
            areas.push(area);
        }
        let middle = spot(GAP + 0.5 * ROW, 0.5 * (first_top + heading + scene.height));
        scene.text(SceneText::new(&self.y.label, middle, Anchor::Middle).upright().within(scene.height));
        let middle = spot(0.5 * (left + WIDTH - MARGIN), scene.height + below + 0.8 * ROW);
        scene.text(SceneText::new(&self.x.label, middle, Anchor::Middle).within(WIDTH - left));
        scene.height += below + 1.5 * ROW;
        areas
    }

    fn place(&self, area: Area, x: f64, y: f64) -> Spot {
        spot(
            area.left + self.across.share(x) * (area.right - area.left),
            area.bottom - self.up.share(y) * (area.bottom - area.top),
        )
    }
}

/// Sets labels in columns under the figure, and has `key` draw what stands before each, around a centre.
fn legend(scene: &mut Scene, labels: &[&str], mut key: impl FnMut(&mut Scene, usize, Spot)) {
    let room = WIDTH - 2.0 * MARGIN;
    let pitch = (widest(labels.iter().copied()) + KEY + 3.0 * GAP).min(room);
    let rows = labels.len().div_ceil((room / pitch) as usize).max(1);
    let left = 0.5 * (WIDTH - pitch * labels.len().div_ceil(rows) as f64);
    for (k, label) in labels.iter().enumerate() {
        let x = left + pitch * (k / rows) as f64;
        let y = scene.height + ROW * ((k % rows) as f64 + 0.6);
        key(scene, k, spot(x + 0.5 * KEY, y));
        scene.text(SceneText::new(label, spot(x + KEY + GAP, y), Anchor::Start).within(pitch - KEY - 2.0 * GAP));
    }
    scene.height += ROW * rows as f64;
    scene.begin(Role::Frame);
}

fn caption(scene: &mut Scene, text: &str) {
    scene
        .text(SceneText::new(text, spot(0.5 * WIDTH, scene.height + 0.6 * ROW), Anchor::Middle).within(WIDTH - MARGIN));
    scene.height += ROW;
}

fn left_out(scene: &mut Scene, count: usize) {
    if count > 0 {
        caption(scene, &format!("{count} more are in the CSV file"));
    }
}

fn curve(scene: &mut Scene, series: &Series, spots: &[Spot], marked: impl IntoIterator<Item = Spot>) {
    let Style { colour, dash, marker } = Style::numbered(series.style);
    if series.stroke != Stroke::Points {
        scene.line(spots, Pen { colour, width: 1.5, dash });
    }
    marked.into_iter().for_each(|centre| scene.marker(marker, colour, centre));
}

/// Half the width of the caps that show where an interval ends, under the others at its x.
const CAP: f64 = 4.0;

fn series(scene: &mut Scene, series: &Series, place: impl Fn(f64, f64) -> Spot) {
    scene.begin(Role::Series(series.name.clone()));
    for &DataPoint { x, y, interval, ringed, .. } in &series.points {
        if let Some(interval) = interval {
            let ends = [interval.low, interval.high].map(|y| place(x, y));
            let pen = Pen::thin(Style::numbered(series.style).colour);
            scene.line(ends, pen);
            for end in ends {
                scene.line([-CAP, CAP].map(|side| Spot { x: end.x + side, ..end }), pen);
            }
        }
        if ringed {
            scene.ring(place(x, y));
        }
    }
    for piece in series.pieces() {
        let spots: Vec<Spot> = piece.iter().map(|point| place(point.x, point.y)).collect();
        let step = series.stroke.marker_step(spots.len());
        curve(scene, series, &spots, spots.iter().copied().skip(step / 2).step_by(step));
    }
}

fn keys(scene: &mut Scene, lines: &Lines, shown: &Shown) {
    let ring = shown.points().any(|point| point.ringed).then_some(lines.ring.label());
    let cross = shown.failures().next().map(|_| FAILED);
    let keys: Vec<String> = shown.legend.iter().map(|series| series.key()).collect();
    let labels: Vec<&str> = keys.iter().map(String::as_str).chain(ring).chain(cross).collect();
    legend(scene, &labels, |scene, k, centre| match shown.legend.get(k) {
        Some(series) => {
            scene.begin(Role::Key(series.name.clone()));
            curve(scene, series, &[-0.5, 0.5].map(|side| spot(centre.x + side * KEY, centre.y)), [centre]);
        }
        None => {
            scene.begin(Role::Frame);
            if labels[k] == FAILED { scene.cross(BLACK, centre) } else { scene.ring(centre) }
        }
    });
    shown.caption().into_iter().for_each(|text| caption(scene, text));
}

/// Between the crosses of several series at one x.
const CROSS_PITCH: f64 = 11.0;

fn lines(scene: &mut Scene, lines: &Lines) {
    let shown = lines.shown();
    let (up, failure_height) = Ruler::up(lines, &shown);
    let grid = Grid {
        titles: shown.panels.iter().map(|panel| &*panel.title).collect(),
        x: &lines.x,
        y: &lines.y,
        across: Ruler::new(&lines.x, shown.places()),
        up,
    };
    let areas = grid.draw(scene, true);
    for (level, &area) in lines.level.iter().flat_map(|level| areas.iter().map(move |area| (*level, area))) {
        let y = grid.place(area, 1.0, level).y;
        scene.line([spot(area.left, y), spot(area.right, y)], Pen::thin(GREY));
    }
    for (panel, &area) in shown.panels.iter().zip(&areas) {
        for item in &panel.items {
            series(scene, item, |x, y| grid.place(area, x, y));
            for &x in &item.failures {
                let centre = grid.place(area, x, failure_height);
                let centre = Spot { x: centre.x + CROSS_PITCH * panel.cross_offset(item, x), ..centre };
                scene.cross(Style::numbered(item.style).colour, centre);
            }
        }
    }
    keys(scene, lines, &shown);
    left_out(scene, shown.left_out);
}

fn bars(scene: &mut Scene, plot: &Bars) {
    let Bars { unit, parts, bars: all } = plot;
    let bars = &all[..all.len().min(MOST)];
    let x = Axis::new(unit, Scale::Linear);
    let y = Axis::named("", bars.iter().rev().map(|bar| bar.label.clone()).collect());
    let across = Ruler::new(&x, bars.iter().map(|bar| bar.parts.iter().sum()).chain([0.0]));
    let grid = Grid { titles: vec![""], x: &x, y: &y, across, up: Ruler::new(&y, []) };
    let area = grid.draw(scene, true)[0];
    let half = (0.1 * bars.len() as f64).min(0.35);
    for (k, &part) in parts.iter().enumerate() {
        scene.begin(Role::Series(part.into()));
        for (bar, row) in bars.iter().rev().zip((0..).map(f64::from)).filter(|(bar, _)| bar.parts[k] > 0.0) {
            let start: f64 = bar.parts[..k].iter().sum();
            scene.tile(
                grid.place(area, start, row - half),
                grid.place(area, start + bar.parts[k], row + half),
                part_colour(k),
            );
        }
    }
    legend(scene, parts, |scene, k, centre| {
        scene.begin(Role::Key(parts[k].into()));
        scene.tile(
            spot(centre.x, centre.y - 0.4 * ROW),
            spot(centre.x + 0.5 * KEY, centre.y + 0.4 * ROW),
            part_colour(k),
        );
    });
    plot.caption().into_iter().for_each(|text| caption(scene, &text));
    left_out(scene, all.len() - bars.len());
}

fn map(scene: &mut Scene, map: &Map) {
    let panels = &map.panels[..map.panels.len().min(MOST)];
    let titles = panels.iter().map(|panel| &*panel.title).collect();
    let grid = Grid { titles, x: &map.x, y: &map.y, across: Ruler::new(&map.x, []), up: Ruler::new(&map.y, []) };
    let level = map.levels();
    for (panel, area) in panels.iter().zip(grid.draw(scene, false)) {
        for tile in &panel.items {
            let [from, middle, to] = [-0.5, 0.0, 0.5].map(|d| grid.place(area, tile.x as f64 + d, tile.y as f64 + d));
            let paint = Paint::at(tile.value.map(&level));
            scene.tile(from, to, paint.ground);
            let text = SceneText { colour: paint.ink, ..SceneText::new(&tile.text, middle, Anchor::Middle) };
            scene.text(text.within(0.95 * (to.x - from.x)));
        }
    }
    caption(scene, &map.caption);
    left_out(scene, map.panels.len() - panels.len());
}

pub fn scene(chart: &Chart) -> Scene {
    let mut scene = Scene { height: TITLE, ..Scene::default() };
    let title = SceneText::new(&chart.title, spot(0.5 * WIDTH, 0.5 * TITLE), Anchor::Middle);
    scene.text(SceneText { size: 1.15 * TEXT, ..title }.within(WIDTH - MARGIN));
    match &chart.plot {
        Plot::Lines(plot) => lines(&mut scene, plot),
        Plot::Bars(plot) => bars(&mut scene, plot),
        Plot::Map(plot) => map(&mut scene, plot),
    }
    scene.height = (scene.height + GAP).ceil();
    scene
}
