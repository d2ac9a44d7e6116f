//! Tables, figures and pages for people, made from the findings of a finished study.

mod chapters;
mod description;
mod escape;
mod experiments;
mod figure;
mod html;
pub mod index;
mod latex;
mod markdown;
pub mod material;
mod mathematics;
mod names;
mod page;
mod phrase;
mod plots;
pub mod reduced;
mod refinements;
mod sentences;
mod sweeps;
mod table;
mod tabulate;

use itertools::Itertools;
use rayon::prelude::*;

use crate::error::Result;
use crate::study::run::illustrations::Illustrations;
use crate::study::shipped;
use crate::study::tables::findings::Findings;
use crate::text::{counted, spread, wrap};
use chapters::{Chapter, Chapters};
use names::Names;
use plots::Figure;
use sentences::ReportText;
use table::{Table, TableKind};

/// The terminal gets the tables of this many series.
const PRINTED_SERIES: usize = 4;
/// A table with more rows than this is only named in the terminal.
const PRINTED_ROWS: usize = 60;

pub struct Report<'a> {
    pub findings: &'a Findings<'a>,
    summary: ReportText,
    chapters: Chapters,
    /// Those of the warnings that put a result in doubt.
    cautions: Vec<String>,
    /// What was noticed after the study was read.
    pub warnings: Vec<String>,
}

impl<'a> Report<'a> {
    pub fn new(findings: &'a Findings<'a>, illustrations: &Illustrations, with_figures: bool) -> Self {
        let names = Names::new(findings);
        let (chapters, summary) = if findings.spec.has_experiments() {
            let (experiments, summary) = experiments::report(findings, &names, with_figures);
            (Chapters { experiments, ..Chapters::default() }, summary)
        } else {
            let chapters = Chapters::new(findings, &names, illustrations, with_figures);
            (chapters, ReportText::new(findings, &names, illustrations))
        };
        let cautions = sentences::cautions(findings, &names, illustrations)
            .into_iter()
            .chain(sentences::doubts(findings))
            .collect_vec();
        let font = figure::font_warning(chapters.figures().map(|figure| &figure.scene));
        let warnings = cautions.iter().chain(&chapters.warnings).cloned().chain(font).collect();
        Self { findings, summary, chapters, cautions, warnings }
    }

    fn listed_tables(&self) -> impl Iterator<Item = &Table> {
        self.chapters.listed().flat_map(|chapter| &chapter.tables)
    }

    fn markdown(&self) -> String {
        let (spec, ReportText { description, lead, notes, method, .. }) = (self.findings.spec, &self.summary);
        let cautions =
            spec.warnings.iter().chain(&self.cautions).map(|warning| format!("Caution: {warning}."));
        let sentences =
            [lead, &cautions.collect(), notes, method].into_iter().flatten().cloned().collect_vec();
        // People compare this file between machines, whose round-off moves the parameters of a fit.
        let reproducible = self.listed_tables().filter(|table| table.kind != TableKind::ReducedModel);
        markdown::document(&spec.title, description, &sentences, reproducible)
    }

    fn synopsis(&self) -> index::Synopsis {
        index::Synopsis {
            format_version: index::SYNOPSIS_FORMAT,
            is_shipped: shipped::is_unchanged(self.findings.spec),
            description: self.summary.description.clone(),
            headline: self.headline(),
            lead: self.summary.lead.clone(),
            figure: self.chapters.main_figure().map(|figure| (figure.name.clone(), figure.caption.clone())),
            table: self.listed_tables().next().map(page::HtmlTable::in_index),
        }
    }

    /// Every file, by its path in the study's folder.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>> {
        let (spec, title) = (self.findings.spec, &self.findings.spec.title);
        let figures: Vec<&Figure> = self.chapters.figures().collect();
        let drawn: Vec<(&str, String, Vec<u8>)> = figures
            .par_iter()
            .map(|figure| Ok((figure.name.as_str(), figure.scene.svg(title), figure.scene.pdf(title)?)))
            .collect::<Result<_>>()?;
        let warnings =
            spec.warnings.iter().chain(&self.warnings).map(|warning| format!("Warning: {warning}."));
        let page = html::page(html::ReportParts {
            spec,
            summary: &self.summary,
            alarms: self
                .complaints()
                .iter()
                .map(|complaint| format!("Error: {complaint}."))
                .chain(warnings)
                .collect(),
            chapters: &self.chapters,
            drawn: drawn.iter().map(|(name, svg, _)| (*name, svg.as_str())).collect(),
        })?;
        let is_bare = spec.settings.output.bare_tables;
        let mut texts = vec![
            ("tables.md".to_owned(), self.markdown()),
            ("tables/all.tex".to_owned(), latex::document(title, self.listed_tables(), is_bare)),
            ("report.html".to_owned(), page),
            (index::SYNOPSIS_FILE.to_owned(), format!("{}\n", serde_json::json!(self.synopsis()))),
        ];
        let fragment =
            |table: &Table| (format!("tables/{}.tex", table.name), latex::fragment(table, is_bare));
        texts.extend(self.listed_tables().chain(&self.chapters.unlisted).map(fragment));
        let figure_files = drawn.into_iter().flat_map(|(name, svg, pdf)| {
            [(format!("figures/{name}.svg"), svg.into_bytes()), (format!("figures/{name}.pdf"), pdf)]
        });
        Ok(texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(figure_files).collect())
    }

    /// The main tables of a few series, and then the finding, so that it stays on the screen.
    pub fn terminal(&self) -> String {
        let series = &self.chapters.series;
        let main_tables = |Chapter { tables, .. }: &Chapter| {
            tables
                .iter()
                .filter(|table| table.kind != TableKind::Detail)
                .map(|table| match table.rows.len() {
                    0..=PRINTED_ROWS => table::plain(table),
                    rows => format!("{}: tables.md has its {rows} rows.\n", table.heading.plain),
                })
                .collect_vec()
        };
        let mut parts = vec![format!("{}\n", self.findings.spec.title)];
        // The tables over a parameter summarise its series, so with them only one series is printed.
        let printed = if self.chapters.over_parameters.is_empty() { PRINTED_SERIES } else { 1 };
        parts.extend(spread(series.len(), printed).into_iter().flat_map(|index| main_tables(&series[index])));
        if series.len() > printed {
            parts.push(format!("tables.md has {}.\n", counted(series.len() - printed, "more series")));
        }
        parts.extend(self.chapters.experiments.iter().flat_map(main_tables));
        parts.extend(self.chapters.over_parameters.iter().flat_map(main_tables).take(PRINTED_SERIES));
        let description = self.summary.description.iter().map(|text| description::plain(text)).collect_vec();
        for sentences in
            [&description, &self.summary.lead, &self.summary.notes].into_iter().filter(|all| !all.is_empty())
        {
            parts.push(sentences.iter().map(|sentence| wrap(sentence, "  ") + "\n").collect());
        }
        parts.join("\n")
    }

    /// The finding in a line or two.
    pub fn headline(&self) -> String {
        self.summary.headline.clone()
    }

    /// The failed jobs and the missed expectations.
    pub fn complaints(&self) -> Vec<String> {
        sentences::complaints(self.findings)
    }
}
