//! A chart as pgfplots source: its data in their own units, set in the paper's font at the width of its line.

use super::chart::{Axis, Bars, Chart, FAILED, Lines, MOST, Map, Panel, Plot, Scale, Series, Stroke, panel_columns};
use super::ruler::Ruler;
use super::style::{Colour, Glyph, Paint, Style, part_colour};
use crate::report::text::{latex, one_line};

/// In units of the line's width: the height of a panel, by how many stand side by side.
const PANEL_HEIGHTS: [f64; 3] = [0.48, 0.3, 0.24];
/// The gaps between panels.
const COLUMN_GAP: f64 = 0.03;
const ROW_GAP: f64 = 0.07;
/// About the width of a letter.
const LETTER: f64 = 0.0125;
/// TeX's points per unit of a dash.
const DASH_SCALE: f64 = 0.55;

fn colour(Colour(red, green, blue): Colour) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

/// Enough digits that the ticks and points of a narrow range stay where they belong.
fn number(value: f64) -> String {
    format!("{:e}", format!("{value:.10e}").parse().unwrap_or(value))
}

fn longest<'a>(texts: impl IntoIterator<Item = &'a str>) -> f64 {
    LETTER * texts.into_iter().map(|text| text.chars().count()).max().unwrap_or(0) as f64
}

/// One direction of all the panels.
struct PanelAxis<'a> {
    /// `x` or `y`.
    letter: char,
    axis: &'a Axis,
    ruler: Ruler,
}

impl<'a> PanelAxis<'a> {
    fn new(letter: char, axis: &'a Axis, values: impl IntoIterator<Item = f64>) -> Self {
        Self { letter, axis, ruler: Ruler::new(axis, values) }
    }

    /// pgfplots' own ticks are fractional powers on a short logarithmic axis and crowd a linear one, so they are ours.
    fn options(&self, labelled: bool) -> String {
        let Self { letter, axis, ruler } = self;
        let [low, high] = self.ruler.ends();
        let mut options = format!("{letter}min={low:e}, {letter}max={high:e}");
        if axis.scale.is_log() {
            options += &format!(", {letter}mode=log");
        }
        if axis.scale == Scale::FallingLog {
            options += &format!(", {letter} dir=reverse");
        }
        let ticks = ruler.ticks(5.0);
        let places: Vec<String> = ticks.iter().map(|tick| number(tick.value)).collect();
        let labels: Vec<String> =
            ticks.iter().filter(|_| labelled).map(|tick| format!("{{{}}}", latex(&tick.label))).collect();
        let [places, labels] = [places, labels].map(|list| list.join(","));
        options + &format!(", {letter}tick={{{places}}}, {letter}ticklabels={{{labels}}}, scaled {letter} ticks=false")
    }
}

/// An `axis` for each title and body, and then the labels that they share.
fn panels(x: &PanelAxis, y: &PanelAxis, options: &str, panels: &[(&str, String)]) -> String {
    let columns = panel_columns(panels.len());
    let [x_names, y_names] = [x, y].map(|side| longest(side.axis.names.iter().map(String::as_str)));
    let pitch = (0.92 - y_names.max(0.07)) / columns as f64;
    let width = pitch - COLUMN_GAP;
    let height = PANEL_HEIGHTS[columns - 1].max(0.03 * y.axis.names.len() as f64);
    let upright = x_names * x.axis.names.len() as f64 > width;
    let row_gap = ROW_GAP
        + if panels.len().is_multiple_of(columns) {
            0.0
        } else if upright {
            x_names
        } else {
            0.03
        };
    let mut text = String::new();
    for (k, (title, body)) in panels.iter().enumerate() {
        let left = pitch * (k % columns) as f64;
        let down = (height + row_gap) * (k / columns) as f64;
        text += &format!(
            "\\begin{{axis}}[at={{({left:.3}\\linewidth,-{down:.3}\\linewidth)}}, scale only axis, \
             width={width:.3}\\linewidth, height={height:.3}\\linewidth,\n  title={{{}}}, \
             title style={{yshift=-1.5ex}}, {options}{},\n  {},\n  {}]\n{body}\\end{{axis}}\n",
            latex(title),
            if upright { ", xticklabel style={rotate=90, anchor=east}" } else { "" },
            x.options(k + columns >= panels.len()),
            y.options(k % columns == 0),
        );
    }
    text += &below(&latex(&x.axis.label));
    text + &format!("\\node[rotate=90, anchor=south] at (current bounding box.west) {{{}}};\n", latex(&y.axis.label))
}

fn below(content: &str) -> String {
    format!(
        "\\node[anchor=north, align=center, text width=0.88\\linewidth] at (current bounding box.south) {{{content}}};\n"
    )
}

/// Keys, each a small picture with its label, in columns.
fn legend(keys: &[(String, &str)]) -> String {
    let columns = ((0.88 / (longest(keys.iter().map(|key| key.1)) + 0.09)) as usize).max(1);
    let cells: Vec<String> =
        keys.iter().map(|(key, label)| format!("\\tikz[baseline=-0.6ex]{{{key}}}~{}", latex(label))).collect();
    let rows: Vec<String> = cells.chunks(columns).map(|row| row.join(" &\n")).collect();
    below(&format!(
        "\\begin{{tabular}}{{@{{}}{}@{{}}}}\n{}\n\\end{{tabular}}",
        "l".repeat(columns),
        rows.join(" \\\\\n")
    ))
}

fn look(series: &Series) -> String {
    let style = Style::numbered(series.style);
    let (mark, turn) = match style.marker.glyph {
        Glyph::Circle => ("*", 0),
        Glyph::Square => ("square*", 0),
        Glyph::Diamond => ("square*", 45),
        Glyph::Up => ("triangle*", 0),
        Glyph::Left => ("triangle*", 90),
        Glyph::Down => ("triangle*", 180),
        Glyph::Right => ("triangle*", 270),
        Glyph::Plus => ("+", 0),
        Glyph::Cross => ("x", 0),
    };
    let size = if matches!(mark, "*" | "square*") { 1.5 } else { 2.2 };
    let fill = if style.marker.filled { colour(style.colour) } else { "white".into() };
    let line = match style.dash {
        _ if series.stroke == Stroke::Points => "only marks".into(),
        Some(dash) => format!("dash pattern=on {:.1}pt off {:.1}pt", DASH_SCALE * dash.on, DASH_SCALE * dash.off),
        None => "solid".into(),
    };
    format!(
        "color={}, semithick, {line}, mark={mark}, mark size={size}pt, mark options={{solid, fill={fill}, rotate={turn}}}",
        colour(style.colour)
    )
}

fn at(x: f64, y: f64) -> String {
    format!("(axis cs:{},{})", number(x), number(y))
}

/// The mark of a failure, moved to the right by this many of its widths.
fn cross(place: &str, ink: &str, offset: f64) -> String {
    format!(
        "\\draw[color={ink}, very thick] {place} ++({}pt,0pt) +(-2.5pt,-2.5pt) -- +(2.5pt,2.5pt) +(-2.5pt,2.5pt) -- +(2.5pt,-2.5pt);",
        6.5 * offset
    )
}

fn curve(series: &Series) -> String {
    let mut text = format!("% {}\n", one_line(&series.key()));
    for point in &series.points {
        if let Some(range) = point.interval.filter(|range| range.low < range.high) {
            let ink = colour(Style::numbered(series.style).colour);
            let [low, high] = [range.low, range.high].map(|y| at(point.x, y));
            text += &format!("\\draw[color={ink}, |-|] {low} -- {high};\n");
        }
        if point.ringed {
            text += &format!("\\draw {} circle[radius=4.5pt];\n", at(point.x, point.y));
        }
    }
    for piece in series.pieces() {
        let points: Vec<String> =
            piece.iter().map(|point| format!("({},{})", number(point.x), number(point.y))).collect();
        let step = series.stroke.marker_step(points.len());
        text += &format!(
            "\\addplot[{}, mark repeat={step}, mark phase={}] coordinates {{\n{}}};\n",
            look(series),
            step / 2 + 1,
            points.chunks(4).map(|line| line.join(" ") + "\n").collect::<String>()
        );
    }
    text
}

const RULED: &str = "grid=major, grid style={black!12}";

fn lines(lines: &Lines) -> String {
    let shown = lines.shown();
    let x = PanelAxis::new('x', &lines.x, shown.places());
    let (ruler, failure_height) = Ruler::up(lines, &shown);
    let y = PanelAxis { letter: 'y', axis: &lines.y, ruler };
    let drawn = |panel: &Panel<&Series>, series: &Series| {
        let ink = colour(Style::numbered(series.style).colour);
        let crosses =
            series.failures.iter().map(|&x| cross(&at(x, failure_height), &ink, panel.cross_offset(series, x)) + "\n");
        curve(series) + &crosses.collect::<String>()
    };
    let [left, right] = x.ruler.ends();
    let rule = lines.level.map(|y| format!("\\draw[gray] (axis cs:{left:e},{y}) -- (axis cs:{right:e},{y});\n"));
    let bodies = shown.panels.iter().map(|panel| {
        (&*panel.title, rule.iter().cloned().chain(panel.items.iter().map(|series| drawn(panel, series))).collect())
    });
    let key = |series: &Series| {
        format!("\\draw[{}, mark indices={{2}}] plot coordinates {{(0,0) (0.3,0) (0.6,0)}};", look(series))
    };
    let labels: Vec<String> = shown.legend.iter().map(|series| series.key()).collect();
    let mut keys: Vec<(String, &str)> =
        shown.legend.iter().zip(&labels).map(|(series, label)| (key(series), &**label)).collect();
    keys.extend(shown.failures().next().map(|_| (cross("(0,0)", "black", 0.0), FAILED)));
    if shown.points().any(|point| point.ringed) {
        keys.push(("\\draw (0,0) circle[radius=3.5pt];".into(), lines.ring.label()));
    }
    panels(&x, &y, RULED, &bodies.collect::<Vec<_>>())
        + &legend(&keys)
        + &caption(shown.caption())
        + &left_out(shown.left_out)
}

fn caption(text: Option<&str>) -> String {
    text.map_or_else(String::new, |text| below(&latex(text)))
}

fn left_out(count: usize) -> String {
    if count > 0 { below(&format!("{count} more are in the CSV file")) } else { String::new() }
}

fn tile(from: [f64; 2], to: [f64; 2], fill: Colour) -> String {
    let [from, to] = [from, to].map(|[x, y]| at(x, y));
    format!("\\draw[white, fill={}] {from} rectangle {to};\n", colour(fill))
}

fn bars(plot: &Bars) -> String {
    let Bars { unit, parts, bars: all } = plot;
    let bars = &all[..all.len().min(MOST)];
    let across = Axis::new(unit, Scale::Linear);
    let up = Axis::named("", bars.iter().rev().map(|bar| bar.label.clone()).collect());
    let mut body = String::new();
    for (bar, row) in bars.iter().rev().zip((0..).map(f64::from)) {
        bar.parts.iter().enumerate().fold(0.0, |sum, (k, value)| {
            body += &tile([sum, row - 0.3], [sum + value, row + 0.3], part_colour(k));
            sum + value
        });
    }
    let x = PanelAxis::new('x', &across, bars.iter().map(|bar| bar.parts.iter().sum()).chain([0.0]));
    let key = |k: usize| format!("\\fill[fill={}] (0,-0.1) rectangle (0.3,0.1);", colour(part_colour(k)));
    let keys: Vec<(String, &str)> = parts.iter().enumerate().map(|(k, &part)| (key(k), part)).collect();
    panels(&x, &PanelAxis::new('y', &up, []), RULED, &[("", body)])
        + &legend(&keys)
        + &caption(plot.caption().as_deref())
        + &left_out(all.len() - bars.len())
}

fn map(map: &Map) -> String {
    let level = map.levels();
    let bodies = map.panels.iter().take(MOST).map(|panel| {
        let tiles = panel.items.iter().map(|item| {
            let x = item.x as f64;
            let y = item.y as f64;
            let paint = Paint::at(item.value.map(&level));
            let ink = colour(paint.ink);
            let text = latex(&item.text);
            tile([x - 0.5, y - 0.5], [x + 0.5, y + 0.5], paint.ground)
                + &format!("\\node[text={ink}] at (axis cs:{x},{y}) {{{text}}};\n")
        });
        (&*panel.title, tiles.collect())
    });
    let x = PanelAxis::new('x', &map.x, []);
    let y = PanelAxis::new('y', &map.y, []);
    panels(&x, &y, "tick style={draw=none}", &bodies.collect::<Vec<_>>())
        + &below(&latex(&map.caption))
        + &left_out(map.panels.len().saturating_sub(MOST))
}

/// A `tikzpicture` for `\input`. The title is left to the paper's caption, unless the user wrote one.
pub fn source(chart: &Chart) -> String {
    let mut body = match &chart.plot {
        Plot::Lines(plot) => lines(plot),
        Plot::Bars(plot) => bars(plot),
        Plot::Map(plot) => map(plot),
    };
    if chart.is_titled {
        body += &format!(
            "\\node[anchor=south, align=center, text width=0.88\\linewidth, font=\\small] at (current bounding box.north) {{{}}};\n",
            latex(&chart.title)
        );
    }
    format!(
        "% {}\n% Needs \\usepackage{{pgfplots}}.\n\\begin{{tikzpicture}}[font=\\scriptsize]\n{body}\\end{{tikzpicture}}%\n",
        one_line(&chart.title)
    )
}
