//! A table as HTML.

use askama::Template;
use serde::{Deserialize, Serialize};

use crate::report::phrase::Phrase;
use crate::report::table::{Align, Table};

#[derive(Clone, Serialize, Deserialize)]
struct HtmlCell {
    text: String,
    span: usize,
    is_left: bool,
}

/// A table for a page. It holds only plain text, so that `summary.json` can store it for the index.
#[derive(Clone, Serialize, Deserialize, Template)]
#[template(
    ext = "html",
    source = r#"<div class="table">
<h3>{{ heading }}</h3>
<div class="scroll"><table>
{%- for (tag, cell_tag, rows) in self.parts() %}{% if !rows.is_empty() %}
<{{ tag }}>
{%- for row in rows %}
<tr>
{%- for cell in row -%}
<{{ cell_tag }}{% if cell.span > 1 %} colspan="{{ cell.span }}"{% else if cell.is_left %} class="left"{% endif %}>
{{- cell.text }}</{{ cell_tag }}>
{%- endfor -%}
</tr>
{%- endfor %}
</{{ tag }}>
{%- endif %}{% endfor %}
</table></div>
{%- for note in notes %}
<p class="note">{{ note }}</p>
{%- endfor %}
{%- if let Some(file) = file %}
<p class="note"><code>{{ file }}</code></p>
{%- endif %}
</div>"#
)]
pub struct HtmlTable {
    heading: String,
    head: Vec<Vec<HtmlCell>>,
    body: Vec<Vec<HtmlCell>>,
    foot: Vec<Vec<HtmlCell>>,
    notes: Vec<String>,
    /// The path of its LaTeX fragment.
    #[serde(skip)]
    file: Option<String>,
}

impl HtmlTable {
    /// For the report, whose sections name the series.
    pub fn new(table: &Table) -> Self {
        let cell = |(phrase, column, span): (&Phrase, usize, usize)| HtmlCell {
            text: phrase.plain.clone(),
            span,
            is_left: table.columns[column].1 == Align::Left,
        };
        let single = |(column, phrase): (usize, &Phrase)| cell((phrase, column, 1));
        let groups: Vec<HtmlCell> = table.spanning(table.group_headings()).map(cell).collect();
        let headings = table.columns.iter().map(|(heading, _)| heading).enumerate().map(single).collect();
        Self {
            heading: table.short_heading.as_ref().unwrap_or(&table.heading.plain).clone(),
            head: [groups, headings].into_iter().filter(|row| !row.is_empty()).collect(),
            body: table.rows.iter().map(|row| row.iter().enumerate().map(single).collect()).collect(),
            foot: table.footer.iter().map(|row| table.spanning(row).map(cell).collect()).collect(),
            notes: table.all_notes().into_iter().map(|note| note.plain).collect(),
            file: Some(format!("tables/{}.tex", table.name)),
        }
    }

    /// For the index, where only its heading can name the series.
    pub fn in_index(table: &Table) -> Self {
        Self { heading: table.heading.plain.clone(), file: None, ..Self::new(table) }
    }

    /// The rows of each part, after its tag and that of its cells.
    fn parts(&self) -> [(&str, &str, &[Vec<HtmlCell>]); 3] {
        [("thead", "th", &self.head), ("tbody", "td", &self.body), ("tfoot", "td", &self.foot)]
    }
}
