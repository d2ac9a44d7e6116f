//! A scene as PDF. The glyphs in use are embedded, and the text stays selectable.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use itertools::Itertools;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::font::Face;
use super::scene::{Anchor, Colour, Pen, Position, Raster, Rectangle, Scene, SceneItem, Words};
use crate::error::{Error, Result};
use crate::text::{sha256, truncate};

/// The codes in a text are the numbers of the glyphs in the embedded font.
const GLYPH_NUMBERS: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The glyphs of one face that a page uses.
#[derive(Default)]
struct FontSubset {
    glyphs: GlyphRemapper,
    /// The letter of each glyph, by the glyph's number in the subset.
    letters: BTreeMap<u16, char>,
}

/// The drawing commands of a page, and the fonts and images that they name.
struct Canvas<'a> {
    content: Content,
    fonts: [FontSubset; Face::ALL.len()],
    images: Vec<&'a Raster>,
}

/// Hundredths of a point keep the file small.
fn rounded(point: Position) -> [f32; 2] {
    point.map(|value| (value * 100.0).round() as f32 / 100.0)
}

fn deflated(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(bytes)?;
    encoder.finish()
}

impl<'a> Canvas<'a> {
    fn draw_path(&mut self, points: &[Position], pen: Pen, fill: Option<Colour>) {
        let shares = |colour: Colour| colour.map(|level| f32::from(level) / 255.0);
        let ([red, green, blue], content) = (shares(pen.colour), &mut self.content);
        content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        content.set_dash_pattern(pen.dashes.iter().copied(), 0.0);
        if let Some([red, green, blue]) = fill.map(shares) {
            content.set_fill_rgb(red, green, blue);
        }
        for (index, [x, y]) in points.iter().copied().map(rounded).enumerate() {
            if index == 0 {
                content.move_to(x, y)
            } else {
                content.line_to(x, y)
            };
        }
        match fill {
            None => content.stroke(),
            Some(_) if pen.width > 0.0 => content.close_fill_nonzero_and_stroke(),
            Some(_) => content.fill_nonzero(),
        };
    }

    fn draw_text(&mut self, baseline: Position, anchor: Anchor, size: f64, words: &Words) {
        let ([x, y], width) = (baseline, words.width(size));
        // The page's y runs downwards, so each matrix also turns the letters upright.
        let ([a, b, c, d], start) = match anchor {
            Anchor::Start => ([1.0, 0.0, 0.0, -1.0], [x, y]),
            Anchor::Middle => ([1.0, 0.0, 0.0, -1.0], [x - 0.5 * width, y]),
            Anchor::End => ([1.0, 0.0, 0.0, -1.0], [x - width, y]),
            Anchor::Upwards => ([0.0, -1.0, -1.0, 0.0], [x, y + 0.5 * width]),
        };
        let [x, y] = rounded(start);
        self.content.set_fill_gray(0.0).begin_text().set_text_matrix([a, b, c, d, x, y]);
        for (face, run) in words.0.iter().filter(|(_, run)| !run.is_empty()) {
            let font = &mut self.fonts[*face as usize];
            let encode = |letter: char| {
                let code = font.glyphs.remap(face.glyph(letter));
                // All letters that the font lacks share glyph 0, so that glyph maps to the replacement
                // character.
                font.letters.insert(code, if code == 0 { char::REPLACEMENT_CHARACTER } else { letter });
                code.to_be_bytes()
            };
            let codes = run.chars().flat_map(encode).collect_vec();
            self.content.set_font(Name(face.name().as_bytes()), size as f32).show(Str(&codes));
        }
        self.content.end_text();
    }

    fn draw_image(&mut self, area: Rectangle, raster: &'a Raster) {
        let matrix = [area.right - area.left, 0.0, 0.0, area.top - area.bottom, area.left, area.bottom];
        self.content.save_state().transform(matrix.map(|entry| entry as f32));
        self.content.x_object(Name(image_name(self.images.len()).as_bytes())).restore_state();
        self.images.push(raster);
    }
}

fn image_name(index: usize) -> String {
    format!("Image{index}")
}

fn embed_image(pdf: &mut Pdf, id: Ref, raster: &Raster) -> io::Result<()> {
    let (levels, (columns, rows)) = (raster.levels.iter().copied().collect_vec(), raster.size());
    let pixels = deflated(&levels)?;
    let mut image = pdf.image_xobject(id, &pixels);
    image.filter(Filter::FlateDecode);
    image.width(columns as i32).height(rows as i32).bits_per_component(8);
    image.color_space().indexed(Name(b"DeviceRGB"), 255, raster.palette.as_flattened());
    Ok(())
}

/// Writes the five objects of a font, and returns the one that a page names.
fn embed_font(pdf: &mut Pdf, ids: &mut Ref, face: Face, subset: &FontSubset) -> io::Result<Ref> {
    let [font, descendant, descriptor, file, unicode] = std::array::from_fn(|_| ids.bump());
    let outlines = subsetter::subset(face.file(), 0, &subset.glyphs).map_err(io::Error::other)?;
    // Six capitals before the name tell the subsets of one font apart, where a paper includes several.
    let tag: String = sha256(&outlines).bytes().take(6).map(|digit| char::from(b'A' + digit % 26)).collect();
    let name = format!("{tag}+{}", face.name());
    let name = Name(name.as_bytes());
    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(descendant)
        .to_unicode(unicode);
    pdf.cid_font(descendant)
        .subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(GLYPH_NUMBERS)
        .font_descriptor(descriptor)
        .cid_to_gid_map_predefined(Name(b"Identity"))
        .widths()
        .consecutive(0, subset.glyphs.remapped_gids().map(|glyph| 1000.0 * face.advance(glyph) as f32));
    let metrics = face.parsed().ok_or_else(|| io::Error::other("the font cannot be read"))?;
    let (bounds, scaled) = (metrics.global_bounding_box(), |size: i16| {
        1000.0 * f32::from(size) / f32::from(metrics.units_per_em())
    });
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(if face == Face::Slanted {
            FontFlags::SYMBOLIC | FontFlags::ITALIC
        } else {
            FontFlags::SYMBOLIC
        })
        .bbox(Rect::new(
            scaled(bounds.x_min),
            scaled(bounds.y_min),
            scaled(bounds.x_max),
            scaled(bounds.y_max),
        ))
        .italic_angle(metrics.italic_angle())
        .ascent(scaled(metrics.ascender()))
        .descent(scaled(metrics.descender()))
        .cap_height(scaled(metrics.capital_height().unwrap_or(metrics.ascender())))
        // PDF requires the width of a stem, which TrueType does not state. This is usual for a regular weight.
        .stem_v(80.0)
        .font_file2(file);
    pdf.stream(file, &deflated(&outlines)?)
        .filter(Filter::FlateDecode)
        .pair(Name(b"Length1"), outlines.len() as i32);
    let mut letters = UnicodeCmap::new(Name(b"Custom"), GLYPH_NUMBERS);
    subset.letters.iter().for_each(|(code, letter)| letters.pair(*code, *letter));
    pdf.stream(unicode, &deflated(&letters.finish())?).filter(Filter::FlateDecode);
    Ok(font)
}

impl Scene {
    /// The same scene always gives the same bytes, as the file holds no date.
    ///
    /// # Errors
    /// A shape has a coordinate that is not finite, or a font cannot be embedded.
    pub fn pdf(&self, title: &str) -> Result<Vec<u8>> {
        self.canvas()
            .and_then(|canvas| self.document(canvas, title))
            .map_err(|reason| Error::system(format!("cannot draw `{}` as PDF: {reason}", self.heading)))
    }

    fn canvas(&self) -> io::Result<Canvas<'_>> {
        let mut canvas = Canvas { content: Content::new(), fonts: Default::default(), images: Vec::new() };
        canvas.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, self.height as f32]);
        canvas.content.set_line_join(LineJoinStyle::RoundJoin);
        for shape in &self.shapes {
            match shape {
                SceneItem::Path { points, .. }
                    if !points.as_flattened().iter().all(|value| value.is_finite()) =>
                {
                    return Err(io::Error::other("a shape has no finite size"));
                }
                SceneItem::Path { points, pen, fill } => canvas.draw_path(points, *pen, *fill),
                SceneItem::Text { baseline, anchor, size, words } => {
                    canvas.draw_text(*baseline, *anchor, *size, words)
                }
                SceneItem::Image { area, raster } => canvas.draw_image(*area, raster),
            }
        }
        Ok(canvas)
    }

    fn document(&self, canvas: Canvas, title: &str) -> io::Result<Vec<u8>> {
        let (mut pdf, mut ids) = (Pdf::new(), Ref::new(1));
        let [catalogue, pages, page, content, information] = std::array::from_fn(|_| ids.bump());
        // pdfLaTeX warns when it includes a version above 1.5.
        pdf.set_version(1, 5);
        pdf.catalog(catalogue).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        pdf.document_info(information).title(TextStr(&format!("{title}: {}", self.heading)));
        pdf.stream(content, &deflated(&canvas.content.finish())?).filter(Filter::FlateDecode);
        let (mut fonts, mut images) = (Vec::new(), Vec::new());
        for (face, subset) in
            Face::ALL.into_iter().zip(&canvas.fonts).filter(|(_, font)| !font.letters.is_empty())
        {
            fonts.push((Name(face.name().as_bytes()), embed_font(&mut pdf, &mut ids, face, subset)?));
        }
        for (index, raster) in canvas.images.iter().enumerate() {
            let id = ids.bump();
            embed_image(&mut pdf, id, raster)?;
            images.push((image_name(index), id));
        }
        let mut sheet = pdf.page(page);
        sheet.parent(pages).contents(content).media_box(Rect::new(
            0.0,
            0.0,
            self.width as f32,
            self.height as f32,
        ));
        let mut resources = sheet.resources();
        resources.fonts().pairs(fonts);
        resources.x_objects().pairs(images.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
        resources.finish();
        sheet.finish();
        Ok(pdf.finish())
    }
}

/// Names the letters that the PDF files of `scenes` cannot show, if there are any.
pub fn font_warning<'a>(scenes: impl Iterator<Item = &'a Scene>) -> Option<String> {
    let missing: BTreeSet<char> = scenes.flat_map(Scene::missing_letters).collect();
    let letters = missing.iter().map(|letter| format!("{letter} (U+{:04X})", u32::from(*letter))).join(", ");
    (!missing.is_empty()).then(|| {
        format!(
            "the figures' font, DejaVu Sans, lacks {}; the PDF files show a box for each. Use other letters \
             in the model's name",
            truncate(&letters, 200)
        )
    })
}
