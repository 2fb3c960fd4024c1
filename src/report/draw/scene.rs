//! A figure as lines and texts on a page, whose origin is at the top left. SVG, PNG and PDF all draw this.

use super::font;
use super::style::{BLACK, Colour, Dash, Glyph, Marker, WHITE};
use crate::report::text::one_line;

/// The size of text. At the width of a LaTeX article's text, it is 7 pt.
pub const TEXT: f64 = 13.0;
pub const WIDTH: f64 = 640.0;
const MARKER_RADIUS: f64 = 4.2;

#[derive(Clone, Copy)]
pub struct Spot {
    pub x: f64,
    pub y: f64,
}

pub fn spot(x: f64, y: f64) -> Spot {
    Spot { x, y }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dash: Option<Dash>,
}

impl Pen {
    pub fn thin(colour: Colour) -> Self {
        Self { colour, width: 1.0, dash: None }
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

pub struct SceneText {
    pub content: String,
    /// Halfway up the letters.
    pub at: Spot,
    pub anchor: Anchor,
    pub size: f64,
    pub colour: Colour,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

impl SceneText {
    pub fn new(content: &str, at: Spot, anchor: Anchor) -> Self {
        Self { content: one_line(content), at, anchor, size: TEXT, colour: BLACK, upright: false }
    }

    pub fn upright(self) -> Self {
        Self { upright: true, ..self }
    }

    /// Made smaller, and then cut in the middle, until it is no longer than this.
    pub fn within(mut self, room: f64) -> Self {
        self.size = (self.size * room / font::width(&self.content, self.size)).clamp(0.7 * self.size, self.size);
        let letters: Vec<char> = self.content.chars().collect();
        // No letter is narrower than a fifth of its size.
        for half in (1..letters.len().div_ceil(2).min((2.5 * room / self.size) as usize)).rev() {
            if font::width(&self.content, self.size) <= 1.001 * room {
                break;
            }
            self.content = letters[..half].iter().chain(&['…']).chain(&letters[letters.len() - half..]).collect();
        }
        self
    }

    /// Where its baseline starts.
    pub fn origin(&self) -> Spot {
        let share = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let back = share * font::width(&self.content, self.size);
        let down = font::BASELINE * self.size;
        if self.upright { spot(self.at.x + down, self.at.y + back) } else { spot(self.at.x - back, self.at.y + down) }
    }
}

pub enum Drawn {
    /// Closed if it is filled.
    Path {
        spots: Vec<Spot>,
        pen: Pen,
        fill: Option<Colour>,
    },
    Circle {
        centre: Spot,
        radius: f64,
        pen: Pen,
        fill: Option<Colour>,
    },
    Text(SceneText),
}

/// What some shapes are to the page, on which a click on a series' key hides the series.
pub enum Role {
    Frame,
    Series(String),
    Key(String),
}

pub struct Layer {
    pub role: Role,
    pub shapes: Vec<Drawn>,
}

#[derive(Default)]
pub struct Scene {
    pub height: f64,
    pub layers: Vec<Layer>,
}

impl Scene {
    pub fn shapes(&self) -> impl Iterator<Item = &Drawn> {
        self.layers.iter().flat_map(|layer| &layer.shapes)
    }

    /// The shapes from here on have this role.
    pub fn begin(&mut self, role: Role) {
        self.layers.push(Layer { role, shapes: Vec::new() });
    }

    fn add(&mut self, shape: Drawn) {
        match self.layers.last_mut() {
            Some(layer) => layer.shapes.push(shape),
            None => self.layers.push(Layer { role: Role::Frame, shapes: vec![shape] }),
        }
    }

    pub fn text(&mut self, text: SceneText) {
        self.add(Drawn::Text(text));
    }

    pub fn line(&mut self, spots: impl Into<Vec<Spot>>, pen: Pen) {
        self.add(Drawn::Path { spots: spots.into(), pen, fill: None });
    }

    pub fn tile(&mut self, from: Spot, to: Spot, colour: Colour) {
        let spots = vec![from, spot(to.x, from.y), to, spot(from.x, to.y)];
        self.add(Drawn::Path { spots, pen: Pen::thin(WHITE), fill: Some(colour) });
    }

    pub fn ring(&mut self, centre: Spot) {
        self.add(Drawn::Circle { centre, radius: 2.0 * MARKER_RADIUS, pen: Pen::thin(BLACK), fill: None });
    }

    /// The mark of a failure: larger and heavier than any series' marker.
    pub fn cross(&mut self, colour: Colour, centre: Spot) {
        let arm = 1.1 * MARKER_RADIUS;
        for rise in [-arm, arm] {
            let ends = [spot(centre.x - arm, centre.y - rise), spot(centre.x + arm, centre.y + rise)];
            self.line(ends, Pen { width: 2.5, ..Pen::thin(colour) });
        }
    }

    pub fn marker(&mut self, Marker { glyph, filled }: Marker, colour: Colour, centre: Spot) {
        let pen = Pen::thin(colour);
        let fill = Some(if filled { colour } else { WHITE });
        // Those of a regular polygon, with the first this many degrees clockwise from the top.
        let corners = |count: u32, first: f64| -> Vec<Spot> {
            let angles = (0..count).map(|k| (first + 360.0 * f64::from(k) / f64::from(count)).to_radians());
            angles.map(|a| spot(centre.x + MARKER_RADIUS * a.sin(), centre.y - MARKER_RADIUS * a.cos())).collect()
        };
        let spots = match glyph {
            Glyph::Circle => return self.add(Drawn::Circle { centre, radius: 0.75 * MARKER_RADIUS, pen, fill }),
            Glyph::Square | Glyph::Cross => corners(4, 45.0),
            Glyph::Diamond | Glyph::Plus => corners(4, 0.0),
            Glyph::Up => corners(3, 0.0),
            Glyph::Right => corners(3, 90.0),
            Glyph::Down => corners(3, 180.0),
            Glyph::Left => corners(3, 270.0),
        };
        if matches!(glyph, Glyph::Plus | Glyph::Cross) {
            (0..2).for_each(|k| self.line([spots[k], spots[k + 2]], Pen { width: 1.5, ..pen }));
        } else {
            self.add(Drawn::Path { spots, pen, fill });
        }
    }
}
