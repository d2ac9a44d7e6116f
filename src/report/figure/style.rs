//! How a line looks: its colour, dashes and marker.

use std::f64::consts::TAU;

use super::scene::{Colour, Pen, Position, Scene, SceneItem, WHITE};

#[derive(Clone, Copy, PartialEq)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    InvertedTriangle,
    OpenCircle,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub colour: Colour,
    pub width: f64,
    pub dashes: &'static [f32],
    pub marker: Option<Marker>,
}

/// The first six colours are Okabe and Ito's, which the colour-blind tell apart, and the rest are darker.
/// Every entry has its own dashes, which do the same in grey print.
const PALETTE: [(Colour, &[f32], Marker); 10] = [
    ([0x00, 0x72, 0xb2], &[5.0, 2.0], Marker::Circle),
    ([0xd5, 0x5e, 0x00], &[5.0, 1.5, 1.2, 1.5], Marker::Square),
    ([0x00, 0x9e, 0x73], &[1.2, 1.5], Marker::Triangle),
    ([0xcc, 0x79, 0xa7], &[9.0, 2.0], Marker::InvertedTriangle),
    ([0xe6, 0x9f, 0x00], &[2.8, 1.5], Marker::Diamond),
    ([0x56, 0xb4, 0xe9], &[5.0, 1.2, 1.2, 1.2, 1.2, 1.2], Marker::OpenCircle),
    ([0x33, 0x22, 0x88], &[], Marker::Triangle),
    ([0x88, 0x22, 0x55], &[8.0, 1.5, 3.0, 1.5], Marker::Circle),
    ([0x80, 0x80, 0x20], &[3.5, 3.5], Marker::Square),
    ([0x50, 0x50, 0x50], &[1.2, 1.2, 1.2, 3.5], Marker::InvertedTriangle),
];

impl Style {
    /// One of ten styles for the curves of a panel; they repeat after that. The first six also differ in marker.
    pub fn nth(index: usize) -> Self {
        let (colour, dashes, marker) = PALETTE[index % PALETTE.len()];
        Self { colour, width: 1.1, dashes, marker: Some(marker) }
    }

    pub(super) fn pen(self) -> Pen {
        Pen { colour: self.colour, width: self.width, dashes: self.dashes }
    }

    pub(super) fn mark(self, scene: &mut Scene, [x, y]: Position) {
        // Open shapes of different sizes stay visible where they coincide.
        let (corners, radius, turn, fill) = match self.marker {
            None => return,
            Some(Marker::Circle) => (16, 2.1, 0.0, self.colour),
            Some(Marker::Square) => (4, 2.9, 0.125, WHITE),
            Some(Marker::Triangle) => (3, 2.6, 0.75, self.colour),
            Some(Marker::Diamond) => (4, 2.6, 0.0, WHITE),
            Some(Marker::InvertedTriangle) => (3, 2.6, 0.25, self.colour),
            Some(Marker::OpenCircle) => (16, 1.8, 0.0, WHITE),
        };
        let angles = (0..corners).map(|corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
        let points = angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]).collect();
        scene.shapes.push(SceneItem::Path {
            points,
            pen: Pen { width: 0.7, dashes: &[], ..self.pen() },
            fill: Some(fill),
        });
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn styles_differ_in_colour_and_in_grey_print() {
        for [first, second] in (0..10).array_combinations() {
            let [a, b] = [first, second].map(Style::nth);
            assert!(a.colour != b.colour && a.dashes != b.dashes && (second >= 6 || a.marker != b.marker));
        }
    }
}
