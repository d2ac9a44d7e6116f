//! The parts of a page that lead to other pages.

use askama::Template;
use askama::filters::urlencode_strict;

/// Some text, which is a link if it has an address.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"{% if let Some(href) = href %}<a href="{{ href }}">{{ text }}</a>{% else %}{{ text }}{% endif %}"#
)]
pub struct Inline {
    pub text: String,
    pub href: Option<String>,
}

impl Inline {
    pub fn text(text: &str) -> Self {
        Self { text: text.to_owned(), href: None }
    }

    pub fn link(text: &str, href: String) -> Self {
        Self { text: text.to_owned(), href: Some(href) }
    }
}

/// The address of a file in a study's folder, from the folder of all results.
pub fn link_to(study: &str, file: &str) -> String {
    let Ok(folder) = urlencode_strict(study);
    format!("{folder}/{file}")
}

/// A figure that is a file of its own, and links to its place in a report.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<figure><a href="{{ href }}"><img src="{{ image }}" alt="{{ caption }}"></a></figure>"#
)]
pub struct Thumbnail {
    pub image: String,
    pub href: String,
    pub caption: String,
}

/// One study in the index.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<div class="card">
<div>
<h3>{{ title|safe }}</h3>
<p class="note"><code>{{ name }}</code>, {{ jobs }}{% for alarm in alarms %}, <span class="alarm">{{ alarm }}</span>{% endfor %}</p>
<p class="finding">{{ finding }}</p>
{%- for paragraph in description %}
<p>{% for span in paragraph %}{{ span|safe }}{% endfor %}</p>
{%- endfor %}
</div>
{%- if let Some(thumbnail) = thumbnail %}
{{ thumbnail|safe }}
{%- endif %}
</div>"#
)]
pub struct Card {
    pub title: Inline,
    pub name: String,
    pub jobs: String,
    pub alarms: Vec<String>,
    pub finding: String,
    pub description: Vec<Vec<Inline>>,
    pub thumbnail: Option<Thumbnail>,
}
