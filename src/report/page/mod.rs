//! HTML pages. askama escapes every text that goes into them.

mod content;
mod links;
mod table;

pub use content::{Block, GENERATOR, Page, Picture, Section};
pub use links::{Card, Span, Thumbnail, link_to};
pub use table::HtmlTable;
