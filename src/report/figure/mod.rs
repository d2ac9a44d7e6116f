//! Draws charts, and writes them as SVG and PDF with a bundled font.

mod axis;
mod chart;
mod font;
mod heat_map;
mod pdf;
mod scene;
mod svg;

pub use axis::Axis;
pub use chart::{Chart, Line, Marker, Panel, Style};
pub use heat_map::heat_map;
pub use scene::{Colour, Scene, Words};
