//! What a page holds, and the template of each part.

use askama::Template;

use super::links::{Card, Inline, Thumbnail};
use super::table::HtmlTable;
use crate::error::{Error, Result};

/// Marks a page as ours to replace.
pub const GENERATOR: &str = r#"<meta name="generator" content="knudsen">"#;
const STYLE: &str = include_str!("style.css");

#[derive(Template)]
#[template(
    ext = "html",
    source = r##"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{{ self::GENERATOR|safe }}
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title }}</title>
<style>
{{ self::STYLE|safe }}</style>
</head>
<body>
<h1>{{ title }}</h1>
{%- if self.listed().count() > 1 %}
<nav>{% for section in self.listed() %}<a href="#{{ section.id }}">{{ section.link() }}</a> {% endfor %}</nav>
{%- endif %}
{%- for section in sections %}
{%- if section.is_listed() %}
<h2 id="{{ section.id }}">{{ section.heading }}</h2>
{%- endif %}
{%- for item in section.blocks %}
{{ item.render()?|safe }}
{%- endfor %}
{%- endfor %}
</body>
</html>
"##
)]
pub struct Page<'a> {
    pub title: &'a str,
    pub sections: Vec<Section<'a>>,
}

/// A section without blocks is left out. One without a heading is shown, but has no link at the top.
pub struct Section<'a> {
    /// The anchor that links to it.
    pub id: String,
    pub heading: String,
    pub blocks: Vec<PageBlock<'a>>,
}

#[derive(Template)]
#[template(ext = "html")]
pub enum PageBlock<'a> {
    #[template(source = "<p>{{ self.0 }}</p>")]
    Paragraph(String),
    /// A paragraph that gives a main result.
    #[template(source = r#"<p class="lead">{{ self.0 }}</p>"#)]
    Lead(String),
    /// The main results, the main figure and the rest. In a wide window the figure stands beside the other two.
    #[template(source = r#"<div class="opening">
{%- for part in self.0 %}
<div>
{%- for item in part %}
{{ item.render()?|safe }}
{%- endfor %}
</div>
{%- endfor %}
</div>"#)]
    Opening([Vec<PageBlock<'a>>; 3]),
    /// A paragraph about something that went wrong.
    #[template(source = r#"<p class="alarm">{{ self.0 }}</p>"#)]
    Alarm(String),
    /// Text that keeps its lines, such as a command or a file.
    #[template(source = "<pre>{{ self.0 }}</pre>")]
    Code(String),
    #[template(source = "{{ self.0|safe }}")]
    Table(HtmlTable),
    #[template(source = r#"<figure id="{{ self.0.name }}"{% if self.0.is_wide %} class="wide"{% endif %}>
<div class="scroll">{{ self.0.svg|safe }}</div>
<figcaption>{{ self.0.caption }} <code>figures/{{ self.0.name }}.pdf</code></figcaption>
</figure>"#)]
    Figure(Picture<'a>),
    /// Tables and figures that stand side by side as far as the window allows.
    #[template(source = r#"<div class="beside">
{%- for item in self.0 %}
{{ item.render()?|safe }}
{%- endfor %}
</div>"#)]
    Beside(Vec<PageBlock<'a>>),
    /// A paragraph with links.
    #[template(source = "<p>{% for span in self.0 %}{{ span|safe }}{% endfor %}</p>")]
    Linked(Vec<Inline>),
    /// Column headings, and rows whose cells have lines with links.
    #[template(source = r#"<div class="scroll"><table class="links">
<thead><tr>{% for heading in self.0 %}<th>{{ heading }}</th>{% endfor %}</tr></thead>
<tbody>
{%- for row in self.1 %}
<tr>{% for cell in row %}<td>{% for line in cell %}<div>{% for span in line %}{{ span|safe }}{% endfor %}</div>{% endfor %}</td>{% endfor %}</tr>
{%- endfor %}
</tbody>
</table></div>"#)]
    LinkTable(&'a [&'a str], Vec<Vec<Vec<Vec<Inline>>>>),
    #[template(source = "{{ self.0|safe }}")]
    Thumbnail(Thumbnail),
    #[template(source = "{{ self.0|safe }}")]
    Card(Card),
}

pub struct Picture<'a> {
    /// Goes into the page unescaped, so it must come from `Scene::svg`.
    pub svg: &'a str,
    pub caption: &'a str,
    /// Its anchor, and the stem of its files.
    pub name: &'a str,
    pub is_wide: bool,
}

impl<'a> Section<'a> {
    pub fn new(id: &str, heading: &str, blocks: impl IntoIterator<Item = PageBlock<'a>>) -> Self {
        Self { id: id.to_owned(), heading: heading.to_owned(), blocks: blocks.into_iter().collect() }
    }

    /// The heading up to any colon.
    fn link(&self) -> &str {
        self.heading.split(':').next().unwrap_or_default()
    }

    fn is_listed(&self) -> bool {
        !self.heading.is_empty() && !self.blocks.is_empty()
    }
}

impl Page<'_> {
    fn listed(&self) -> impl Iterator<Item = &Section<'_>> {
        self.sections.iter().filter(|section| section.is_listed())
    }

    /// # Errors
    /// A value cannot be formatted.
    pub fn html(&self) -> Result<String> {
        let html = self.render().map_err(|error| Error::system(format!("cannot lay out a page: {error}")))?;
        // askama writes numeric references. The named ones match the figures, so one search finds both.
        Ok(html.replace("&#60;", "&lt;").replace("&#62;", "&gt;").replace("&#38;", "&amp;"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_in_every_block_and_empty_sections_are_left_out() {
        let text = "<x>\"&#60;";
        let own = || text.to_owned();
        let blocks = [
            PageBlock::Opening([vec![PageBlock::Lead(own())], Vec::new(), Vec::new()]),
            PageBlock::Paragraph(own()),
            PageBlock::Beside(vec![PageBlock::Alarm(own()), PageBlock::Code(own())]),
            PageBlock::Figure(Picture { svg: "<svg/>", caption: text, name: text, is_wide: false }),
            PageBlock::Linked(vec![
                Inline::text(text),
                Inline::link(text, super::super::link_to(text, "report.html")),
            ]),
            PageBlock::LinkTable(&[], vec![vec![vec![vec![Inline::text(text)]]]]),
        ];
        let sections = vec![Section::new("a", text, blocks), Section::new("b", "Nothing", [])];
        let html = Page { title: text, sections }.html().unwrap();
        assert_eq!(html.matches("&lt;x&gt;&#34;&amp;#60;").count(), 13);
        assert!(html.contains("<svg/>") && html.contains("\"%3Cx%3E%22%26%2360%3B/report.html\""));
        assert!(!html.contains("<x>") && !html.contains("Nothing"));
    }
}
