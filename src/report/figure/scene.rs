//! A drawing, in points from its top left corner.

use std::collections::BTreeSet;

use ndarray::Array2;

use super::font::Face;

pub type Colour = [u8; 3];
pub type Position = [f64; 2];

pub const BLACK: Colour = [0; 3];
pub const WHITE: Colour = [255; 3];
/// The width of one column of a journal.
pub const COLUMN: f64 = 252.0;
/// The width of an indented line in LaTeX's `article`.
pub const PAGE: f64 = 328.0;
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
#[derive(Clone, Default, PartialEq)]
pub struct Words(pub(super) Vec<(Face, String)>);

impl Words {
    /// Any text, on one line.
    pub fn literal(text: &str) -> Self {
        Self(vec![(Face::Upright, text.replace(char::is_control, " "))])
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

impl Rectangle {
    /// `share` is 0 at the left edge, and 1 at the right.
    pub fn x_at(self, share: f64) -> f64 {
        self.left + share * (self.right - self.left)
    }

    /// `share` is 0 at the bottom, and 1 at the top.
    pub fn y_at(self, share: f64) -> f64 {
        self.bottom - share * (self.bottom - self.top)
    }

    fn corners(self) -> [Position; 4] {
        let Self { left, top, right, bottom } = self;
        [[left, top], [right, top], [right, bottom], [left, bottom]]
    }
}

/// Rows of pixels from the top, each an index into `palette`.
pub struct Raster {
    pub levels: Array2<u8>,
    pub palette: &'static [Colour; 256],
}

impl Raster {
    /// The width and the height, in pixels.
    pub fn size(&self) -> (u32, u32) {
        (self.levels.ncols() as u32, self.levels.nrows() as u32)
    }
}

pub enum SceneItem {
    /// A line through the points, which is closed if it has a fill.
    Path {
        points: Vec<Position>,
        pen: Pen,
        fill: Option<Colour>,
    },
    Text {
        baseline: Position,
        anchor: Anchor,
        size: f64,
        words: Words,
    },
    Image {
        area: Rectangle,
        raster: Raster,
    },
}

pub struct Scene {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) heading: String,
    pub(super) shapes: Vec<SceneItem>,
}

impl Scene {
    /// The room at the top that the heading takes.
    pub(super) const HEADING: f64 = 16.0;

    pub(super) fn new(width: f64, height: f64, heading: &str) -> Self {
        let words = Words::literal(heading);
        let size = FONT_SIZE.min((width - 8.0) / words.width(1.0));
        let shapes =
            vec![SceneItem::Text { baseline: [0.5 * width, 10.0], anchor: Anchor::Middle, size, words }];
        Self { width, height, heading: heading.to_owned(), shapes }
    }

    pub fn is_wide(&self) -> bool {
        self.width > COLUMN
    }

    /// The letters that the font lacks. The PDF shows a box for each.
    pub fn missing_letters(&self) -> BTreeSet<char> {
        let runs = self.shapes.iter().flat_map(|shape| match shape {
            SceneItem::Text { words, .. } => &words.0[..],
            _ => &[],
        });
        runs.flat_map(|(face, run)| run.chars().filter(|letter| face.glyph(*letter) == 0)).collect()
    }

    pub(super) fn stroke(&mut self, points: Vec<Position>, pen: Pen) {
        self.shapes.push(SceneItem::Path { points, pen, fill: None });
    }

    pub(super) fn outline(&mut self, area: Rectangle) {
        self.stroke(area.corners().into_iter().cycle().take(6).collect(), RULER);
    }

    pub(super) fn fill(&mut self, area: Rectangle, colour: Colour) {
        let pen = Pen { colour, width: 0.0, dashes: &[] };
        self.shapes.push(SceneItem::Path { points: area.corners().to_vec(), pen, fill: Some(colour) });
    }

    pub(super) fn write(&mut self, baseline: Position, anchor: Anchor, words: Words) {
        self.shapes.push(SceneItem::Text { baseline, anchor, size: FONT_SIZE, words });
    }
}
