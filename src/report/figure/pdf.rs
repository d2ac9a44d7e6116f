//! A scene as PDF, with the glyphs that it uses embedded.

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::font::Face;
use super::scene::{Anchor, Colour, Point, Scene, Shape, Words};

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default()
}

/// The glyphs of one face that are in use, numbered anew.
#[derive(Default)]
struct Subset {
    glyphs: GlyphRemapper,
    letters: BTreeMap<u16, char>,
}

struct Writer {
    pdf: Pdf,
    content: Content,
    next: Ref,
    height: f64,
    subsets: [Subset; 2],
    images: Vec<(String, Ref)>,
}

impl Writer {
    /// PDF counts y upwards.
    fn place(&self, [x, y]: Point) -> [f32; 2] {
        [x, self.height - y].map(|value| (value * 100.0).round() as f32 / 100.0)
    }

    fn draw(&mut self, shape: &Shape) {
        let unit = |colour: Colour| colour.map(|channel| f32::from(channel) / 255.0);
        self.content.save_state();
        match shape {
            Shape::Path { points, pen, fill } => {
                let [red, green, blue] = unit(pen.colour);
                self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
                self.content.set_dash_pattern(pen.dashes.iter().copied(), 0.0);
                if let Some([red, green, blue]) = fill.map(unit) {
                    self.content.set_fill_rgb(red, green, blue);
                }
                for (index, point) in points.iter().enumerate() {
                    let [x, y] = self.place(*point);
                    if index == 0 {
                        self.content.move_to(x, y)
                    } else {
                        self.content.line_to(x, y)
                    };
                }
                if fill.is_some() {
                    self.content.close_fill_nonzero_and_stroke()
                } else {
                    self.content.stroke()
                };
            }
            Shape::Text { baseline, anchor, size, words } => self.text(*baseline, *anchor, *size, words),
            Shape::Image { area, columns, pixels } => {
                let (id, name, data) =
                    (self.next.bump(), format!("I{}", self.images.len()), deflate(pixels.as_flattened()));
                let mut image = self.pdf.image_xobject(id, &data);
                image.width(*columns as i32).height((pixels.len() / columns) as i32).bits_per_component(8);
                image.filter(Filter::FlateDecode);
                image.color_space().device_rgb();
                image.finish();
                let ([left, bottom], [right, top]) =
                    (self.place([area.left, area.bottom]), self.place([area.right, area.top]));
                self.content
                    .transform([right - left, 0.0, 0.0, top - bottom, left, bottom])
                    .x_object(Name(name.as_bytes()));
                self.images.push((name, id));
            }
        }
        self.content.restore_state();
    }

    fn text(&mut self, baseline: Point, anchor: Anchor, size: f64, words: &Words) {
        let ([x, y], width) = (self.place(baseline), words.width(size) as f32);
        self.content.begin_text().set_text_matrix(match anchor {
            Anchor::Start => [1.0, 0.0, 0.0, 1.0, x, y],
            Anchor::Middle => [1.0, 0.0, 0.0, 1.0, x - 0.5 * width, y],
            Anchor::End => [1.0, 0.0, 0.0, 1.0, x - width, y],
            Anchor::Upwards => [0.0, 1.0, -1.0, 0.0, x, y - 0.5 * width],
        });
        for (face, run) in &words.0 {
            let subset = &mut self.subsets[*face as usize];
            let code = |letter: char| {
                let glyph = subset.glyphs.remap(face.glyph(letter));
                subset.letters.insert(glyph, letter);
                glyph.to_be_bytes()
            };
            let codes: Vec<u8> = run.chars().flat_map(code).collect();
            self.content.set_font(Name(face.name().as_bytes()), size as f32).show(Str(&codes));
        }
        self.content.end_text();
    }

    fn embed(&mut self, face: Face) -> Ref {
        let [font, descendant, descriptor, file, unicode] = [(); 5].map(|()| self.next.bump());
        let Subset { glyphs, letters } = &self.subsets[face as usize];
        // Subsets that differ need names that differ, or a document that includes both may mix them up.
        let hash = crc32fast::hash(letters.values().collect::<String>().as_bytes());
        let tag: String =
            (0..6).map(|place| char::from(b'A' + (hash / 26_u32.pow(place) % 26) as u8)).collect();
        let name = format!("{tag}+{}", face.name());
        let name = Name(name.as_bytes());
        self.pdf
            .type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(unicode);
        let mut cid = self.pdf.cid_font(descendant);
        cid.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        cid.cid_to_gid_map_predefined(Name(b"Identity"));
        cid.widths().consecutive(0, glyphs.remapped_gids().map(|glyph| 1000.0 * face.advance(glyph) as f32));
        cid.finish();
        let mut metrics = self.pdf.font_descriptor(descriptor);
        metrics.name(name).flags(FontFlags::SYMBOLIC).bbox(Rect::new(-1021.0, -463.0, 1794.0, 1233.0));
        metrics.italic_angle(if face == Face::Slanted { -11.0 } else { 0.0 });
        metrics.ascent(928.0).descent(-236.0).cap_height(729.0).stem_v(90.0).font_file2(file);
        metrics.finish();
        let program = subsetter::subset(face.file(), 0, glyphs).unwrap_or_default();
        self.pdf
            .stream(file, &deflate(&program))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), program.len() as i32);
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        letters.iter().for_each(|(glyph, letter)| map.pair(*glyph, *letter));
        self.pdf.cmap(unicode, &map.finish());
        font
    }
}

impl Scene {
    pub fn pdf(&self, title: &str) -> Vec<u8> {
        let mut next = Ref::new(1);
        let [catalog, pages, page, stream, info] = [(); 5].map(|()| next.bump());
        let (pdf, content, subsets, images) = (Pdf::new(), Content::new(), Default::default(), Vec::new());
        let mut writer = Writer { pdf, content, next, height: self.height, subsets, images };
        // What pdfLaTeX includes without a warning.
        writer.pdf.set_version(1, 5);
        writer.content.set_line_join(LineJoinStyle::RoundJoin);
        self.shapes.iter().for_each(|shape| writer.draw(shape));
        let used: Vec<Face> =
            Face::ALL.into_iter().filter(|face| !writer.subsets[*face as usize].letters.is_empty()).collect();
        let fonts: Vec<(Name, Ref)> =
            used.into_iter().map(|face| (Name(face.name().as_bytes()), writer.embed(face))).collect();
        let Writer { mut pdf, content, images, .. } = writer;
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        pdf.document_info(info).title(TextStr(&format!("{title}: {}", self.heading)));
        pdf.stream(stream, &deflate(&content.finish())).filter(Filter::FlateDecode);
        let mut page = pdf.page(page);
        page.parent(pages)
            .media_box(Rect::new(0.0, 0.0, self.width as f32, self.height as f32))
            .contents(stream);
        let mut resources = page.resources();
        resources.fonts().pairs(fonts);
        resources.x_objects().pairs(images.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
        resources.finish();
        page.finish();
        pdf.finish()
    }
}
