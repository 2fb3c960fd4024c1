//! A scene as SVG, for a file or inside the page.

use maud::{Markup, html};

use super::font;
use super::scene::{Anchor, Drawn, Pen, Role, Scene, SceneText, WIDTH};
use super::style::Colour;

fn hex(Colour(red, green, blue): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn tenths(length: f64) -> f64 {
    (10.0 * length).round() / 10.0
}

fn text(text: &SceneText) -> Markup {
    let x = tenths(text.at.x);
    let y = tenths(text.at.y);
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    html! {
        text x=(x) y=(tenths(y + font::BASELINE * text.size)) text-anchor=(anchor) font-size=(tenths(text.size))
            fill=(hex(text.colour)) transform=[text.upright.then(|| format!("rotate(-90 {x} {y})"))] { (text.content) }
    }
}

fn shape(shape: &Drawn) -> Markup {
    let width = |pen: &Pen| (pen.width != 1.0).then_some(pen.width);
    match shape {
        Drawn::Text(content) => text(content),
        Drawn::Circle { centre, radius, pen, fill } => html! {
            circle cx=(tenths(centre.x)) cy=(tenths(centre.y)) r=(tenths(*radius)) stroke=(hex(pen.colour))
                stroke-width=[width(pen)] fill=[fill.map(hex)] {}
        },
        Drawn::Path { spots, pen, fill } => html! {
            path d={ "M" @for spot in spots { (tenths(spot.x)) "," (tenths(spot.y)) " " } @if fill.is_some() { "Z" } }
                stroke=(hex(pen.colour)) stroke-width=[width(pen)] fill=[fill.map(hex)]
                stroke-dasharray=[pen.dash.map(|dash| format!("{} {}", dash.on, dash.off))] {}
        },
    }
}

fn picture(scene: &Scene, title: &str, namespace: Option<&str>) -> Markup {
    html! {
        svg xmlns=[namespace] width=(WIDTH) height=(scene.height) viewBox={ "0 0 " (WIDTH) " " (scene.height) }
            font-family=(font::FAMILY) fill="none" stroke-linejoin="round" aria-label=(title) {
            rect width="100%" height="100%" fill="#fff" {}
            @for layer in &scene.layers {
                @let shapes = html! { @for each in &layer.shapes { (shape(each)) } };
                @match &layer.role {
                    Role::Frame => (shapes),
                    Role::Series(name) => g data-series=(name) { (shapes) },
                    Role::Key(name) => g data-key=(name) { (shapes) },
                }
                "\n"
            }
        }
    }
}

pub fn inline(scene: &Scene, title: &str) -> Markup {
    picture(scene, title, None)
}

pub fn file(scene: &Scene, title: &str) -> String {
    picture(scene, title, Some("http://www.w3.org/2000/svg")).into_string()
}
