//! HTML pages. askama escapes every text that goes into them.

mod content;
mod links;
mod table;

pub use content::{GENERATOR, Page, PageBlock, Picture, Section};
pub use links::{Card, Inline, Thumbnail, link_to};
pub use table::HtmlTable;
