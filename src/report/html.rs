//! Arranges the parts of a study's report as the sections of `report.html`.

use std::collections::HashMap;

use itertools::Itertools;

use super::chapters::{Chapter, Chapters};
use super::description::{self, Passage};
use super::page::{HtmlTable, Inline, Page, PageBlock, Picture, Section, link_to};
use super::plots::Figure;
use super::sentences::ReportText;
use crate::error::Result;
use crate::study::Spec;
use crate::study::store::manifest;
use crate::text::shell_word;

pub struct ReportParts<'a> {
    pub spec: &'a Spec,
    pub summary: &'a ReportText,
    pub alarms: Vec<String>,
    pub chapters: &'a Chapters,
    /// The SVG of each figure, by its name.
    pub drawn: HashMap<&'a str, &'a str>,
}

fn reproduction(spec: &Spec) -> Vec<PageBlock<'static>> {
    const LISTED_FILES: usize = 12;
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
        PageBlock::Paragraph(format!(
            "With knudsen {} (commit {}), save the study below under its name and run:",
            manifest::VERSION,
            manifest::COMMIT
        )),
        PageBlock::Code(format!("knudsen run {}{sets}", shell_word(&format!("./{file}")))),
        PageBlock::Code(spec.text.clone()),
    ];
    if !hashes.is_empty() {
        blocks.push(PageBlock::Paragraph("The material files have these SHA-256 hashes:".to_owned()));
        blocks.push(PageBlock::Code(hashes));
    }
    let measured = spec.data_files().map(|data| format!("{}  {}\n", data.sha256, data.name)).collect_vec();
    if !measured.is_empty() {
        let which = if measured.len() > LISTED_FILES { "The first" } else { "They" };
        blocks.push(PageBlock::Paragraph(format!(
            "It needs the files of data that it names. {which} have these SHA-256 hashes:"
        )));
        blocks.push(PageBlock::Code(measured.iter().take(LISTED_FILES).join("")));
    }
    blocks
        .push(PageBlock::Paragraph("manifest.json holds the study with every default filled in.".to_owned()));
    blocks
}

/// A browser may break `1.3e-8` after its hyphen, but not after a minus sign.
fn with_unbroken_numbers(sentence: &str) -> String {
    let is_digit = |letter: char| letter.is_ascii_digit();
    sentence
        .split("e-")
        .map(str::to_owned)
        .reduce(|before, after| {
            let joint = if before.ends_with(is_digit) && after.starts_with(is_digit) { "e−" } else { "e-" };
            before + joint + &after
        })
        .unwrap_or_default()
}

/// A paragraph of the description. Other studies are taken to be in the same folder of results.
fn with_links(paragraph: &str) -> PageBlock<'static> {
    let span = |Passage { text, study }| Inline {
        text: text.to_owned(),
        href: study.map(|study| format!("../{}", link_to(study, "report.html"))),
    };
    PageBlock::Linked(description::passages(paragraph).into_iter().map(span).collect())
}

/// # Errors
/// The page cannot be laid out.
pub fn page<'a>(ReportParts { spec, summary, alarms, chapters, drawn }: ReportParts<'a>) -> Result<String> {
    let picture = |figure: &'a Figure| {
        let (name, is_wide) = (figure.name.as_str(), figure.scene.is_wide());
        PageBlock::Figure(Picture { svg: drawn[name], caption: &figure.caption, name, is_wide })
    };
    let paragraphs = |texts: &[String]| {
        texts.iter().map(|text| PageBlock::Paragraph(with_unbroken_numbers(text))).collect_vec()
    };
    let main = chapters.main_figure();
    let opening = PageBlock::Opening([
        summary
            .description
            .iter()
            .map(|text| with_links(text))
            .chain(summary.lead.iter().map(|text| PageBlock::Lead(with_unbroken_numbers(text))))
            .collect(),
        main.map(picture).into_iter().collect(),
        alarms.into_iter().map(PageBlock::Alarm).chain(paragraphs(&summary.notes)).collect(),
    ]);
    let mut sections = vec![Section::new("found", "What was found", [opening])];
    for Chapter { id, heading, text, tables, figures } in chapters.listed() {
        let figures = figures.iter().filter(|figure| main.is_none_or(|main| main.name != figure.name));
        let (mut figures, mut tables) =
            (figures.map(picture), tables.iter().map(HtmlTable::new).map(PageBlock::Table));
        // The first table has the first figure beside it, if there is room.
        let first = [tables.next(), figures.next()];
        let items = first.into_iter().flatten().chain(tables).chain(figures).collect_vec();
        let beside = (!items.is_empty()).then_some(PageBlock::Beside(items));
        sections.push(Section::new(id, heading, paragraphs(text).into_iter().chain(beside)));
    }
    sections.push(Section::new("method", "Method", paragraphs(&summary.method)));
    sections.push(Section::new("reproduce", "How to reproduce it", reproduction(spec)));
    Page { title: &spec.title, sections }.html()
}
