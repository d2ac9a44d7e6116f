//! A scene as SVG. Its text stays text, laid out for the widest of the fonts that it names.

use base64::Engine;
use itertools::Itertools;

use super::font::Face;
use super::scene::{Anchor, Colour, Raster, Scene, SceneItem};
use crate::text::markup;

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn png(raster: &Raster) -> Result<Vec<u8>, png::EncodingError> {
    let (mut bytes, (columns, rows)) = (Vec::new(), raster.size());
    let mut encoder = png::Encoder::new(&mut bytes, columns, rows);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(raster.palette.as_flattened());
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    encoder.write_header()?.write_image_data(
        raster.levels.as_standard_layout().as_slice().expect("the standard layout has no gaps"),
    )?;
    Ok(bytes)
}

fn element(shape: &SceneItem) -> String {
    match shape {
        SceneItem::Path { points, pen, fill } => {
            let dashes = match pen.dashes {
                [] => String::new(),
                dashes => format!(" stroke-dasharray=\"{}\"", dashes.iter().join(" ")),
            };
            format!(
                "<path d=\"M{}{}\" fill=\"{}\" stroke=\"{}\" stroke-width=\"{}\"{dashes}/>",
                points.iter().map(|[x, y]| format!("{x:.2} {y:.2}")).join("L"),
                if fill.is_some() { "Z" } else { "" },
                fill.map_or("none".to_owned(), hex),
                hex(pen.colour),
                pen.width,
            )
        }
        SceneItem::Text { baseline: [x, y], anchor, size, words } => {
            let (place, anchor) = match anchor {
                Anchor::Upwards => (format!("transform=\"translate({x:.2} {y:.2}) rotate(-90)\""), "middle"),
                Anchor::Start => (format!("x=\"{x:.2}\" y=\"{y:.2}\""), "start"),
                Anchor::Middle => (format!("x=\"{x:.2}\" y=\"{y:.2}\""), "middle"),
                Anchor::End => (format!("x=\"{x:.2}\" y=\"{y:.2}\""), "end"),
            };
            let run = |(face, text): &(Face, String)| match face {
                Face::Upright => markup(text),
                Face::Slanted => format!("<tspan font-style=\"italic\">{}</tspan>", markup(text)),
            };
            format!(
                "<text {place} text-anchor=\"{anchor}\" font-size=\"{size:.1}\">{}</text>",
                words.0.iter().map(run).join("")
            )
        }
        SceneItem::Image { area, raster } => format!(
            "<image x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\" preserveAspectRatio=\"none\" \
             xlink:href=\"data:image/png;base64,{}\"/>",
            area.left,
            area.top,
            area.right - area.left,
            area.bottom - area.top,
            base64::engine::general_purpose::STANDARD.encode(png(raster).unwrap_or_default()),
        ),
    }
}

impl Scene {
    pub fn svg(&self, title: &str) -> String {
        let Self { width, height, .. } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" \
             width=\"{width}pt\" height=\"{height}pt\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\" xml:space=\"preserve\">\n\
             <title>{}: {}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
            markup(title),
            markup(&self.heading),
            self.shapes.iter().map(element).join("\n"),
        )
    }
}
