//! How series look. Each of the first sixteen has a marker of its own, so none needs colour to be told apart.

#[derive(Clone, Copy, PartialEq)]
pub struct Colour(pub u8, pub u8, pub u8);

pub const BLACK: Colour = Colour(0, 0, 0);
pub const WHITE: Colour = Colour(255, 255, 255);
pub const GRID: Colour = Colour(226, 226, 226);
pub const GREY: Colour = Colour(110, 110, 110);

/// Okabe and Ito's palette for the colour-blind, without its yellow.
const COLOURS: [Colour; 7] = [
    Colour(0, 114, 178),
    Colour(213, 94, 0),
    Colour(0, 158, 115),
    BLACK,
    Colour(204, 121, 167),
    Colour(230, 159, 0),
    Colour(86, 180, 233),
];

/// The colour of a part of a bar: Okabe and Ito's again, and a grey for the last.
pub fn part_colour(part: usize) -> Colour {
    const PARTS: [Colour; 7] =
        [COLOURS[0], COLOURS[5], COLOURS[2], COLOURS[4], Colour(240, 228, 66), COLOURS[1], Colour(170, 170, 170)];
    PARTS[part % PARTS.len()]
}

#[derive(Clone, Copy, PartialEq)]
pub struct Dash {
    pub on: f64,
    pub off: f64,
}

const DASHES: [Option<Dash>; 3] = [None, Some(Dash { on: 7.0, off: 3.0 }), Some(Dash { on: 2.0, off: 3.0 })];

#[derive(Clone, Copy, PartialEq)]
pub enum Glyph {
    Circle,
    Square,
    Up,
    Diamond,
    Down,
    Left,
    Right,
    Plus,
    Cross,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Marker {
    pub glyph: Glyph,
    pub filled: bool,
}

/// In the order of use: neighbours differ both in outline and in fill.
const MARKERS: [Marker; 16] = {
    use Glyph::{Circle, Cross, Diamond, Down, Left, Plus, Right, Square, Up};
    const fn full(glyph: Glyph) -> Marker {
        Marker { glyph, filled: true }
    }
    const fn open(glyph: Glyph) -> Marker {
        Marker { glyph, filled: false }
    }
    [
        full(Circle),
        open(Square),
        full(Up),
        open(Diamond),
        full(Down),
        open(Circle),
        full(Square),
        open(Cross),
        open(Up),
        full(Diamond),
        open(Plus),
        open(Down),
        full(Left),
        open(Right),
        full(Right),
        open(Left),
    ]
};

#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub colour: Colour,
    pub dash: Option<Dash>,
    pub marker: Marker,
}

impl Style {
    /// The three lists have coprime lengths, so a style recurs only after their product.
    pub fn numbered(k: usize) -> Self {
        Self { colour: COLOURS[k % COLOURS.len()], dash: DASHES[k % DASHES.len()], marker: MARKERS[k % MARKERS.len()] }
    }
}

/// From dark blue at 0 to yellow at 1, rising in lightness all the way.
fn shade(level: f64) -> Colour {
    let stops = [[0.0, 34.0, 78.0], [124.0, 123.0, 120.0], [254.0, 232.0, 56.0]];
    let t = 2.0 * level.clamp(0.0, 0.999);
    let channel = |k: usize| (stops[t as usize][k] * (1.0 - t.fract()) + stops[t as usize + 1][k] * t.fract()) as u8;
    Colour(channel(0), channel(1), channel(2))
}

/// A tile's colours.
pub struct Paint {
    pub ground: Colour,
    pub ink: Colour,
}

impl Paint {
    /// A tile without a value is left blank.
    pub fn at(level: Option<f64>) -> Self {
        let Some(level) = level else { return Self { ground: WHITE, ink: BLACK } };
        Self { ground: shade(level), ink: if level < 0.5 { WHITE } else { BLACK } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_series_differ_without_colour_and_a_hundred_with_it() {
        for (a, b) in (0..100).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let one = Style::numbered(a);
            let other = Style::numbered(b);
            assert!(one.marker != other.marker || (a >= 16 && one.colour != other.colour));
        }
    }
}
