//! The one font of all figures, which is compiled in.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// How far the baseline is below the middle of a line of text, in units of its size.
pub const BASELINE: f64 = 0.35;

pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font that is compiled in is sound"));

/// A character's glyph, or the box that stands for a missing one.
pub fn glyph(c: char) -> GlyphId {
    FACE.glyph_index(c).unwrap_or_default()
}

/// A length of the font's, in units of the text's size.
pub fn relative(length: impl Into<f64>) -> f64 {
    length.into() / f64::from(FACE.units_per_em())
}

pub fn advance(glyph: GlyphId) -> f64 {
    relative(FACE.glyph_hor_advance(glyph).unwrap_or(0))
}

pub fn width(text: &str, size: f64) -> f64 {
    size * text.chars().map(|c| advance(glyph(c))).sum::<f64>()
}
