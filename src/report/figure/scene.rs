//! A drawing, in points from its top left corner.

use super::font::Face;

pub type Colour = [u8; 3];
pub type Point = [f64; 2];

pub const BLACK: Colour = [0, 0, 0];
/// The width of one column of a journal, and of a whole page.
pub const COLUMN: f64 = 252.0;
pub const PAGE: f64 = 504.0;
pub const FONT_SIZE: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashes: &'static [f32],
}

/// For frames and ticks.
pub const RULER: Pen = Pen { colour: BLACK, width: 0.5, dashes: &[] };

/// Text in runs, each upright or slanted.
#[derive(Clone, Default)]
pub struct Words(pub(super) Vec<(Face, String)>);

impl Words {
    /// Any text, as it is.
    pub fn literal(text: &str) -> Self {
        Self(vec![(Face::Upright, text.to_owned())])
    }

    /// Our own text, in which `*x*` is slanted.
    pub fn marked(text: &str) -> Self {
        let faces = [Face::Upright, Face::Slanted].into_iter().cycle();
        Self(faces.zip(text.split('*').map(str::to_owned)).filter(|(_, run)| !run.is_empty()).collect())
    }

    pub fn width(&self, size: f64) -> f64 {
        self.0.iter().map(|(face, run)| face.width(run) * size).sum()
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upwards,
}

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

pub enum Shape {
    /// With a fill, it is closed.
    Path {
        points: Vec<Point>,
        pen: Pen,
        fill: Option<Colour>,
    },
    Text {
        baseline: Point,
        anchor: Anchor,
        size: f64,
        words: Words,
    },
    /// Rows of RGB pixels, from the top.
    Image {
        area: Rectangle,
        columns: usize,
        pixels: Vec<Colour>,
    },
}

pub struct Scene {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) heading: String,
    pub(super) shapes: Vec<Shape>,
}

impl Scene {
    /// The room at the top that the heading takes.
    pub(super) const HEADING: f64 = 16.0;

    pub(super) fn new(width: f64, height: f64, heading: &str) -> Self {
        let words = Words::literal(heading);
        let size = FONT_SIZE.min((width - 8.0) / words.width(1.0));
        let shapes = vec![Shape::Text { baseline: [0.5 * width, 10.0], anchor: Anchor::Middle, size, words }];
        Self { width, height, heading: heading.to_owned(), shapes }
    }

    pub fn is_wide(&self) -> bool {
        self.width > COLUMN
    }

    pub(super) fn stroke(&mut self, points: Vec<Point>, pen: Pen) {
        self.shapes.push(Shape::Path { points, pen, fill: None });
    }

    pub(super) fn outline(&mut self, Rectangle { left, top, right, bottom }: Rectangle) {
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
        self.stroke(corners.into_iter().cycle().take(6).collect(), RULER);
    }

    pub(super) fn write(&mut self, baseline: Point, anchor: Anchor, words: Words) {
        self.shapes.push(Shape::Text { baseline, anchor, size: FONT_SIZE, words });
    }
}
