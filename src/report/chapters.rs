//! Which tables and figures a report has, and which of them stand together.

use itertools::Itertools;
use rayon::prelude::*;

use super::names::{self, Names};
use super::plots::{self, Figure, Subject};
use super::table::Table;
use super::tabulate::{self, convergence};
use super::{reduced, refinements, sentences, sweeps};
use crate::study::run::illustrations::{Illustrations, Samples, SlabSamples};
use crate::study::tables::findings::Findings;

#[derive(Default)]
pub struct Chapter {
    /// Its anchor in the page.
    pub id: String,
    pub heading: String,
    pub text: Vec<String>,
    pub tables: Vec<Table>,
    /// The most telling one comes first.
    pub figures: Vec<Figure>,
}

#[derive(Default)]
pub struct Chapters {
    /// The chapters on experiments. A study of experiments has no other chapters.
    pub experiments: Vec<Chapter>,
    /// One for each shown series.
    pub series: Vec<Chapter>,
    /// The solvers' own errors, and the results of films, against parameters.
    pub over_parameters: Vec<Chapter>,
    /// The tables and figures that cover several series.
    pub study: Chapter,
    pub materials: Chapter,
    /// Tables that are written as files and shown nowhere: the slopes of films that the study did not ask for.
    pub unlisted: Vec<Table>,
    /// One for each figure that could not be drawn.
    pub warnings: Vec<String>,
}

struct ChapterInputs<'a> {
    findings: &'a Findings<'a>,
    names: &'a Names,
    illustrations: &'a Illustrations<'a>,
    with_figures: bool,
}

impl Chapter {
    pub fn new(id: &str, heading: &str) -> Self {
        Self { id: id.to_owned(), heading: heading.to_owned(), ..Self::default() }
    }
}

impl ChapterInputs<'_> {
    /// The chapter of a shown series, and its table of errors if that is left out.
    fn of_series(&self, index: usize) -> (Chapter, Option<Table>) {
        let Self { findings, names, illustrations, .. } = *self;
        let (series, subject) = (&findings.shown[index], Subject::new(findings, names, index));
        let stack = series.label.model.stack.as_deref();
        let mut chapter = Chapter {
            id: format!("series-{}", findings.place(index)),
            heading: format!("Series {}: {}", findings.place(index), names.heading(&series.label).plain),
            text: stack
                .map(|stack| sentences::films::layers(stack, subject.units))
                .into_iter()
                .chain(sentences::films::finding(series, names).filter(|_| findings.shown.len() > 1))
                .collect(),
            tables: [
                tabulate::film(findings, names, index),
                tabulate::interfaces(findings, names, illustrations, index),
            ]
            .into_iter()
            .flatten()
            .collect(),
            figures: Vec::new(),
        };
        let (errors, has_slopes) =
            (convergence::errors(findings, names, index), findings.reports_slopes(series));
        let mut unlisted = None;
        // A study of films that asks for slopes is about them, so they come first.
        match has_slopes {
            true => chapter.tables.insert(0, errors),
            false => unlisted = Some(errors),
        }
        if self.with_figures && !series.rows.is_empty() {
            chapter.figures.extend(has_slopes.then(|| plots::convergence(&subject, findings)));
            chapter.figures.extend(plots::against_thickness(&subject, &illustrations.limits));
        }
        chapter.tables.extend(tabulate::corrections(findings, names, index));
        let samples = illustrations.solutions.iter().find(|(drawn, _)| *drawn == index);
        let drawn = match (samples.map(|(_, samples)| samples), stack) {
            (Some(Ok(Samples::Slab(solution))), _) => plots::of_slab(&subject, solution),
            (Some(Ok(Samples::Stack(samples))), Some(stack)) => plots::of_stack(&subject, stack, samples),
            _ => Vec::new(),
        };
        chapter.figures.extend(drawn);
        (chapter, unlisted)
    }
}

impl Chapters {
    pub fn new(
        findings: &Findings,
        names: &Names,
        illustrations: &Illustrations,
        with_figures: bool,
    ) -> Self {
        let sources = ChapterInputs { findings, names, illustrations, with_figures };
        let (series, left_out): (_, Vec<Option<Table>>) =
            (0..findings.shown.len()).into_par_iter().map(|index| sources.of_series(index)).unzip();
        let about_all = if findings.spec.series() > 1 { "All series" } else { "Slopes and coefficients" };
        let (mut study, mut materials) =
            (Chapter::new("study", about_all), Chapter::new("materials", "Materials"));
        let mut unlisted = left_out.into_iter().flatten().collect_vec();
        let slopes = convergence::overview(findings).into_iter().chain(convergence::slopes(findings, names));
        let home = if findings.tallied > 0 { &mut study.tables } else { &mut unlisted };
        home.extend(slopes.chain(tabulate::coefficients(findings, names)));
        if with_figures {
            study.figures.extend(
                plots::over_temperatures(findings, names).into_iter().chain(plots::overview(findings)),
            );
        }
        let mut unreduced = Vec::new();
        for (number, film) in (1..).zip(&illustrations.limits).filter(|_| with_figures) {
            match &film.reduced {
                Some(Ok(model)) => {
                    materials.tables.push(reduced::table(number, film.model, model));
                    materials.figures.push(plots::of_reduced_model(number, film, model));
                }
                Some(Err(error)) => {
                    unreduced.push(format!("{}: there is no reduced model: {error}", film.model.title))
                }
                None => {}
            }
            materials.figures.push(plots::cumulative(number, film));
        }
        let warnings = illustrations.solutions.iter().filter_map(|(index, samples)| {
            let series = names::typed(&names.axes, &findings.shown[*index].label);
            match samples {
                Err(error) => Some(format!("the solution of {series} is not drawn: {error}")),
                Ok(Samples::Slab(SlabSamples { differences: Some(Err(error)), .. })) => {
                    Some(format!("T − ρ of {series} is not drawn: {error}"))
                }
                Ok(_) => None,
            }
        });
        let over_parameters =
            [refinements::chapter, sweeps::chapter].map(|chapter| chapter(findings, names, with_figures));
        Self {
            experiments: Vec::new(),
            series,
            over_parameters: over_parameters.into_iter().flatten().collect(),
            study,
            materials,
            unlisted,
            warnings: warnings.chain(unreduced).collect_vec(),
        }
    }

    /// In the order of the page.
    pub fn listed(&self) -> impl Iterator<Item = &Chapter> {
        self.experiments
            .iter()
            .chain(&self.over_parameters)
            .chain(&self.series)
            .chain([&self.study, &self.materials])
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.listed().flat_map(|chapter| &chapter.figures)
    }

    /// The figure that opens the page: one over many series if there is any, and else that of the first series.
    pub fn main_figure(&self) -> Option<&Figure> {
        self.experiments
            .iter()
            .chain(&self.over_parameters)
            .chain([&self.study])
            .chain(&self.series)
            .find_map(|chapter| chapter.figures.first())
    }
}
