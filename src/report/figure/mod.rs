//! Draws charts, and writes them as SVG and PDF with a bundled font.

mod axis;
mod bars;
mod chart;
mod font;
mod heat_map;
mod pdf;
mod scene;
mod style;
mod svg;

pub use axis::Axis;
pub use bars::{Bars, histograms};
pub use chart::{Chart, Line, Panel};
pub use heat_map::{RowBlending, heat_map};
pub use pdf::font_warning;
pub use scene::{Colour, Scene, Words};
pub use style::{Marker, Style};
