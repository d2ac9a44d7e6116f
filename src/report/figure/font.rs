//! DejaVu Sans, which is built into the program.

use std::sync::LazyLock;

use ttf_parser::GlyphId;

#[derive(Clone, Copy, PartialEq)]
pub enum Face {
    Upright,
    Slanted,
}

static PARSED: LazyLock<[Option<ttf_parser::Face>; 2]> =
    LazyLock::new(|| Face::ALL.map(|face| ttf_parser::Face::parse(face.file(), 0).ok()));

impl Face {
    pub const ALL: [Self; 2] = [Self::Upright, Self::Slanted];

    pub fn file(self) -> &'static [u8] {
        match self {
            Self::Upright => dejavu::sans::regular(),
            Self::Slanted => dejavu::sans::oblique(),
        }
    }

    /// Its PostScript name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Upright => "DejaVuSans",
            Self::Slanted => "DejaVuSans-Oblique",
        }
    }

    pub fn parsed(self) -> Option<&'static ttf_parser::Face<'static>> {
        PARSED[self as usize].as_ref()
    }

    /// Glyph 0, a box, for a letter that the font lacks.
    pub fn glyph(self, letter: char) -> u16 {
        self.parsed().and_then(|face| face.glyph_index(letter)).map_or(0, |glyph| glyph.0)
    }

    /// In units of the font size.
    pub fn advance(self, glyph: u16) -> f64 {
        let advance = |face: &ttf_parser::Face| {
            Some(f64::from(face.glyph_hor_advance(GlyphId(glyph))?) / f64::from(face.units_per_em()))
        };
        self.parsed().and_then(advance).unwrap_or(0.6)
    }

    pub fn width(self, text: &str) -> f64 {
        text.chars().map(|letter| self.advance(self.glyph(letter))).sum()
    }
}
