//! A scene as a PDF of one page, with the glyphs that it uses embedded, as publishers ask.

use std::collections::BTreeMap;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;

use super::font::{self, FACE};
use super::scene::{Drawn, Pen, Scene, SceneText, Spot, WIDTH};
use super::style::Colour;

const FONT: Name = Name(b"F");
/// The six capitals mark a subset.
const FONT_NAME: Name = Name(b"SCHURL+DejaVuSans");
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// PDF measures glyphs in thousandths of their size.
const GLYPH_UNITS: f64 = 1000.0;
/// Where the control points of a quarter circle lie on its tangents, in radii: 4(√2 − 1)/3.
const ARC: f64 = 0.5523;

fn channels(Colour(red, green, blue): Colour) -> [f32; 3] {
    [red, green, blue].map(|channel| f32::from(channel) / 255.0)
}

fn compressed(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes)?;
    encoder.finish()
}

struct Page {
    content: Content,
    glyphs: GlyphRemapper,
    /// By their numbers in the subset.
    letters: BTreeMap<u16, char>,
}

impl Page {
    fn fill_with(&mut self, colour: Colour) {
        let [red, green, blue] = channels(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    /// Paints the path that `trace` makes.
    fn paint(&mut self, pen: &Pen, fill: Option<Colour>, trace: impl FnOnce(&mut Content)) {
        let [red, green, blue] = channels(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        self.content.set_dash_pattern(pen.dash.iter().flat_map(|dash| [dash.on as f32, dash.off as f32]), 0.0);
        fill.into_iter().for_each(|colour| self.fill_with(colour));
        trace(&mut self.content);
        if fill.is_some() {
            self.content.close_fill_nonzero_and_stroke()
        } else {
            self.content.stroke()
        };
    }

    fn text(&mut self, text: &SceneText) {
        let mut codes = Vec::new();
        for letter in text.content.chars() {
            let code = self.glyphs.remap(font::glyph(letter).0);
            self.letters.insert(code, letter);
            codes.extend(code.to_be_bytes());
        }
        let x = text.origin().x as f32;
        let y = text.origin().y as f32;
        // The page is mirrored so that y runs down, and the letters are mirrored back.
        let matrix = if text.upright { [0.0, -1.0, -1.0, 0.0, x, y] } else { [1.0, 0.0, 0.0, -1.0, x, y] };
        self.fill_with(text.colour);
        self.content.begin_text().set_font(FONT, text.size as f32).set_text_matrix(matrix).show(Str(&codes)).end_text();
    }

    fn shape(&mut self, shape: &Drawn) {
        match shape {
            Drawn::Text(text) => self.text(text),
            Drawn::Path { spots, pen, fill } => self.paint(pen, *fill, |content| {
                for (k, &Spot { x, y }) in spots.iter().enumerate() {
                    if k == 0 {
                        content.move_to(x as f32, y as f32)
                    } else {
                        content.line_to(x as f32, y as f32)
                    };
                }
            }),
            Drawn::Circle { centre, radius, pen, fill } => self.paint(pen, *fill, |content| {
                let at = |x: f64, y: f64| [(centre.x + radius * x) as f32, (centre.y + radius * y) as f32];
                content.move_to(at(1.0, 0.0)[0], at(1.0, 0.0)[1]);
                for [x, y] in [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]] {
                    let [a, b, end] = [at(x - ARC * y, y + ARC * x), at(ARC * x - y, x + ARC * y), at(-y, x)];
                    content.cubic_to(a[0], a[1], b[0], b[1], end[0], end[1]);
                }
            }),
        }
    }

    /// Writes the font as the object `id`, with further objects from `next` on.
    fn embed_font(&self, pdf: &mut Pdf, id: Ref, mut next: Ref) -> io::Result<()> {
        let [descendant, descriptor, file, unicode] = [(); 4].map(|()| next.bump());
        let units = |length: i16| (GLYPH_UNITS * font::relative(length)) as f32;
        pdf.type0_font(id)
            .base_font(FONT_NAME)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(unicode);
        let widths = self.glyphs.remapped_gids().map(|old| GLYPH_UNITS * font::advance(ttf_parser::GlyphId(old)));
        pdf.cid_font(descendant)
            .subtype(CidFontType::Type2)
            .base_font(FONT_NAME)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, widths.map(|width| width as f32));
        let bounds = FACE.global_bounding_box();
        pdf.font_descriptor(descriptor)
            .name(FONT_NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(units(bounds.x_min), units(bounds.y_min), units(bounds.x_max), units(bounds.y_max)))
            .italic_angle(0.0)
            .ascent(units(FACE.ascender()))
            .descent(units(FACE.descender()))
            .cap_height(units(FACE.capital_height().unwrap_or(FACE.ascender())))
            .stem_v(0.0)
            .font_file2(file);
        let subset = subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs).map_err(io::Error::other)?;
        pdf.stream(file, &compressed(&subset)?).filter(Filter::FlateDecode);
        let mut map = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
        self.letters.iter().for_each(|(&code, &letter)| map.pair(code, letter));
        pdf.cmap(unicode, &map.finish());
        Ok(())
    }
}

pub fn bytes(scene: &Scene) -> io::Result<Vec<u8>> {
    let mut page = Page { content: Content::new(), glyphs: GlyphRemapper::new(), letters: BTreeMap::new() };
    page.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, scene.height as f32]).set_line_join(LineJoinStyle::RoundJoin);
    scene.shapes().for_each(|shape| page.shape(shape));

    let mut pdf = Pdf::new();
    let mut next = Ref::new(1);
    // The latest that pdfLaTeX includes without a warning.
    pdf.set_version(1, 5);
    let [catalog, tree, sheet, content, font] = [(); 5].map(|()| next.bump());
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([sheet]).count(1);
    pdf.page(sheet)
        .parent(tree)
        .media_box(Rect::new(0.0, 0.0, WIDTH as f32, scene.height as f32))
        .contents(content)
        .resources()
        .fonts()
        .pair(FONT, font);
    page.embed_font(&mut pdf, font, next)?;
    pdf.stream(content, &compressed(&page.content.finish())?).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}
