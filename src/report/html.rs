//! Arranges the parts of a study's report as the sections of `report.html`.

use std::collections::HashMap;

use itertools::Itertools;

use super::chapters::{Chapter, Chapters};
use super::description::{self, Stretch};
use super::page::{Block, HtmlTable, Page, Picture, Section, Span, link_to};
use super::plots::Figure;
use super::sentences::Summary;
use crate::error::Result;
use crate::study::Spec;
use crate::study::store::manifest;
use crate::text::shell_word;

pub struct Contents<'a> {
    pub spec: &'a Spec,
    pub summary: &'a Summary,
    pub alarms: Vec<String>,
    pub chapters: &'a Chapters,
    /// The SVG of each figure, by its name.
    pub drawn: HashMap<&'a str, &'a str>,
}

fn reproduction(spec: &Spec) -> Vec<Block<'static>> {
    let file = spec.path.file_name().unwrap_or_default().to_string_lossy();
    let sets = spec.overrides.iter().map(|assignment| format!(" --set {}", shell_word(assignment))).join("");
    let sources = spec
        .models
        .iter()
        .flat_map(|model| model.materials())
        .flat_map(|(_, material)| &material.source().files)
        .map(|source| {
            let name = source.path.file_name().unwrap_or_default().to_string_lossy();
            format!("{}  {name}\n", source.sha256)
        });
    let hashes = sources.unique().join("");
    let mut blocks = vec![
        Block::Paragraph(format!(
            "With knudsen {} (commit {}), save the study below under its name and run:",
            manifest::VERSION,
            manifest::COMMIT
        )),
        Block::Code(format!("knudsen run {}{sets}", shell_word(&format!("./{file}")))),
        Block::Code(spec.text.clone()),
    ];
    if !hashes.is_empty() {
        blocks.push(Block::Paragraph("The material files have these SHA-256 hashes:".to_owned()));
        blocks.push(Block::Code(hashes));
    }
    blocks.push(Block::Paragraph("manifest.json holds the study with every default filled in.".to_owned()));
    blocks
}

/// A paragraph of the description. Other studies are taken to be in the same folder of results.
fn with_links(paragraph: &str) -> Block<'static> {
    let span = |Stretch { text, study }| Span {
        text: text.to_owned(),
        href: study.map(|study| format!("../{}", link_to(study, "report.html"))),
    };
    Block::Linked(description::stretches(paragraph).into_iter().map(span).collect())
}

/// # Errors
/// The page cannot be laid out.
pub fn page<'a>(Contents { spec, summary, alarms, chapters, drawn }: Contents<'a>) -> Result<String> {
    let picture = |figure: &'a Figure| {
        let (name, is_wide) = (figure.name.as_str(), figure.scene.is_wide());
        Block::Figure(Picture { svg: drawn[name], caption: &figure.caption, name, is_wide })
    };
    let paragraphs = |texts: &[String]| texts.iter().cloned().map(Block::Paragraph).collect_vec();
    let main = chapters.main_figure();
    let opening = Block::Opening([
        summary
            .description
            .iter()
            .map(|text| with_links(text))
            .chain(summary.lead.iter().cloned().map(Block::Lead))
            .collect(),
        main.map(picture).into_iter().collect(),
        alarms.into_iter().map(Block::Alarm).chain(paragraphs(&summary.notes)).collect(),
    ]);
    let mut sections = vec![Section::new("found", "What was found", [opening])];
    for Chapter { id, heading, text, tables, figures } in chapters.listed() {
        let figures = figures.iter().filter(|figure| main.is_none_or(|main| main.name != figure.name));
        let (mut figures, mut tables) =
            (figures.map(picture), tables.iter().map(HtmlTable::new).map(Block::Table));
        // The first table has the first figure beside it, if there is room.
        let first = [tables.next(), figures.next()];
        let items = first.into_iter().flatten().chain(tables).chain(figures).collect_vec();
        let beside = (!items.is_empty()).then_some(Block::Beside(items));
        sections.push(Section::new(id, heading, paragraphs(text).into_iter().chain(beside)));
    }
    sections.push(Section::new("method", "Method", paragraphs(&summary.method)));
    sections.push(Section::new("reproduce", "How to reproduce it", reproduction(spec)));
    Page { title: &spec.title, sections }.html()
}
