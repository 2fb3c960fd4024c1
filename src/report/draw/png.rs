//! A scene as PNG.

use std::path::Path;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::font;
use super::scene::{Drawn, Pen, Scene, SceneText, Spot, WIDTH, spot};
use super::style::Colour;
use crate::error::{Error, Result};
use crate::formats::output;

/// Pixels per unit of the scene.
const ZOOM: f64 = 2.0;

type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawing = Result<(), Box<dyn std::error::Error>>;

fn pixel(spot: &Spot) -> (i32, i32) {
    ((spot.x * ZOOM).round() as i32, (spot.y * ZOOM).round() as i32)
}

fn rgb(Colour(red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn stroke(pen: &Pen) -> ShapeStyle {
    rgb(pen.colour).stroke_width((pen.width * ZOOM) as u32)
}

fn text(canvas: &Canvas, text: &SceneText) -> Drawing {
    // plotters sizes a font by its whole height, and puts the baseline half of that below the corner that it is given.
    let height = text.size * font::relative(font::FACE.height());
    let origin = text.origin();
    let style = (font::FAMILY, height * ZOOM).into_font().color(&rgb(text.colour));
    let (corner, style) = if text.upright {
        (spot(origin.x - 0.5 * height, origin.y), style.transform(FontTransform::Rotate270))
    } else {
        (spot(origin.x, origin.y - 0.5 * height), style)
    };
    Ok(canvas.draw_text(&text.content, &style, pixel(&corner))?)
}

fn draw(canvas: &Canvas, scene: &Scene) -> Drawing {
    canvas.fill(&WHITE)?;
    for shape in scene.shapes() {
        match shape {
            Drawn::Text(content) => text(canvas, content)?,
            Drawn::Circle { centre, radius, pen, fill } => {
                for style in fill.map(|colour| rgb(colour).filled()).into_iter().chain([stroke(pen)]) {
                    canvas.draw(&Circle::new(pixel(centre), radius * ZOOM, style))?;
                }
            }
            Drawn::Path { spots, pen, fill } => {
                let mut pixels: Vec<_> = spots.iter().map(pixel).collect();
                if let Some(colour) = fill {
                    canvas.draw(&Polygon::new(pixels.clone(), rgb(*colour).filled()))?;
                    pixels.push(pixels[0]);
                }
                match pen.dash {
                    Some(dash) => {
                        canvas.draw(&DashedPathElement::new(pixels, dash.on * ZOOM, dash.off * ZOOM, stroke(pen)))?
                    }
                    None => canvas.draw(&PathElement::new(pixels, stroke(pen)))?,
                }
            }
        }
    }
    Ok(canvas.present()?)
}

pub fn write(scene: &Scene, path: &Path) -> Result<()> {
    static REGISTERED: Once = Once::new();
    REGISTERED
        .call_once(|| drop(plotters::style::register_font(font::FAMILY, FontStyle::Normal, dejavu::sans::regular())));
    let width = (ZOOM * WIDTH) as u32;
    let height = (ZOOM * scene.height) as u32;
    let mut pixels = vec![0; 3 * width as usize * height as usize];
    draw(&BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(), scene)
        .map_err(|error| Error::input(path, None, error))?;
    output::write(path, |out| {
        let mut encoder = png::Encoder::new(out, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_adaptive_filter(png::AdaptiveFilterType::Adaptive);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        Ok(writer.finish()?)
    })
}
