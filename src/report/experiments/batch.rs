//! The chapter over all jobs with data, such as the files of a pattern: one table, and the values side by side.

use itertools::Itertools;

use super::curves::{MOST_COLOURS, thinned};
use super::fits::{better_theory, faults, rms};
use super::quantities::{ShownUnit, plus_or_minus};
use super::tags::TagTable;
use super::{Sources, Topic, share_note, spread_rows};
use crate::analysis::estimate::Standing;
use crate::problem::Theory;
use crate::report::chapters::Chapter;
use crate::report::figure::{Axis, Chart, Marker, Panel, Style};
use crate::report::names::capitalised;
use crate::report::phrase::Phrase;
use crate::report::plots::{Figure, KINETIC, coordinates, line};
use crate::report::sentences::listed;
use crate::report::table::{Align, Table};
use crate::report::tabulate::columns;
use crate::study::tables::experiments::{FitDigest, JobDigest};
use crate::text::counted;

/// The jobs of a set that has data, with a row of tags for each.
pub struct FitBatch<'a> {
    jobs: &'a [JobDigest<'a>],
    tags: &'a TagTable,
    unknowns: Vec<(Phrase, ShownUnit)>,
    theories: Vec<Theory>,
}

impl<'a> FitBatch<'a> {
    pub fn new(sources: &Sources, jobs: &'a [JobDigest<'a>], tags: &'a TagTable) -> Self {
        let (plan, fits) = (jobs[0].plan, || jobs.iter().flat_map(|job| &job.fits));
        let unknown = |place: usize| {
            let sizes =
                fits().map(|fit| fit.values[place].value.abs()).sorted_by(f64::total_cmp).collect_vec();
            sources.varied(plan, place, sizes.get(sizes.len() / 2).copied().unwrap_or_default())
        };
        let is_used = |theory: &Theory| fits().any(|fit| fit.theory == *theory);
        Self {
            jobs,
            tags,
            unknowns: (0..plan.varied.unknowns.len()).map(unknown).collect(),
            theories: [Theory::Kinetic, Theory::Fourier].into_iter().filter(is_used).collect(),
        }
    }

    pub fn topic(&self, number: usize, with_figures: bool) -> Topic {
        let heading = if self.unknowns.is_empty() { "All data" } else { "All fits" };
        let mut topic = Topic::new(Chapter::new(&format!("batch-{number}"), heading));
        let of_theories = self.theories.iter().map(|theory| self.finding(*theory)).collect_vec();
        topic.headline = Some(of_theories.join(" "));
        topic.findings = of_theories.into_iter().chain(self.comparison()).collect();
        topic.chapter.tables.push(self.table(number, heading));
        topic.chapter.figures.extend(with_figures.then(|| self.figure(number)).flatten());
        topic
    }

    /// The fits under one theory, each with the index of its row.
    fn fits(&self, theory: Theory) -> impl Iterator<Item = (usize, &FitDigest)> + Clone {
        let rows = self.jobs.iter().enumerate();
        rows.filter_map(move |(row, job)| Some((row, job.fits.iter().find(|fit| fit.theory == theory)?)))
    }

    fn finding(&self, theory: Theory) -> String {
        let (fits, name) = (self.fits(theory), theory.word());
        let count = fits.clone().count();
        let ends = fits.clone().minmax_by(|a, b| a.1.rms.total_cmp(&b.1.rms)).into_option();
        let ends = ends.into_iter().flat_map(|(least, most)| [least, most]);
        let range = ends.map(|(row, fit)| rms(self.jobs[row].plan, fit)).dedup().join(" to ");
        if self.unknowns.is_empty() {
            let (name, jobs) = (capitalised(name), counted(count, "job"));
            return format!(
                "{name} theory, with nothing fitted, misses the data of {jobs} by an rms of {range}."
            );
        }
        let values = self.unknowns.iter().enumerate().map(|(place, (symbol, unit))| {
            let values =
                fits.clone().filter_map(|(_, fit)| Some(fit.sound_value(place)?.value)).collect_vec();
            let share = match values.len() {
                fixed if fixed < count => format!(" in the {fixed} that fix it"),
                _ => String::new(),
            };
            match unit.range(values.into_iter(), 4) {
                Some(range) => format!("{} = {range}{share}", symbol.plain),
                None => format!("no value of {}", symbol.plain),
            }
        });
        let trends = match fits.clone().filter(|(_, fit)| fit.has_trend).count() {
            0 => String::new(),
            trends => format!("; in {trends} the residuals are not noise"),
        };
        format!("{}: {} (rms {range}{trends}).", counted(count, &format!("{name} fit")), listed(values))
    }

    fn comparison(&self) -> Option<String> {
        let both = self.jobs.iter().filter(|job| job.fits.len() > 1).map(better_theory).collect_vec();
        let [better, worse] = [Theory::Kinetic, Theory::Fourier]
            .map(|theory| both.iter().filter(|best| **best == Some(theory)).count());
        (!both.is_empty()).then(|| {
            format!(
                "Of {}, the kinetic theory meets the data better in {better}, and worse in {worse}.",
                counted(both.len(), "job")
            )
        })
    }

    fn table(&self, number: usize, heading: &str) -> Table {
        let alignment = |job: &JobDigest| {
            let files = job.plan.setups.iter().filter_map(|setup| setup.data.as_ref());
            let mut own =
                files.filter(|data| job.plan.batch_file.as_ref().is_none_or(|file| *file == data.name));
            own.find_map(|data| Some(data.curve.alignment.as_ref()?.0))
        };
        let is_aligned = self.jobs.iter().any(|job| alignment(job).is_some());
        let dash = || Phrase::fixed(None, 0);
        let row = |row: usize, fit: Option<&FitDigest>| {
            let job = &self.jobs[row];
            let mut cells = vec![job.number.to_string().as_str().into()];
            cells.extend(self.tags.cells(row));
            cells.push(fit.map_or_else(dash, |fit| fit.theory.word().into()));
            cells.extend(self.unknowns.iter().enumerate().map(|(place, (_, unit))| {
                let fitted =
                    fit.map(|fit| &fit.values[place]).filter(|own| own.standing != Standing::NotInModel);
                fitted.map_or_else(dash, |own| {
                    plus_or_minus(own.value / unit.size, own.error_total().map(|error| error / unit.size))
                })
            }));
            cells.push(fit.map_or_else(dash, |fit| rms(job.plan, fit).as_str().into()));
            let set = [
                alignment(job).map(|found| found.zero * 1e12),
                alignment(job).map(|found| found.phase.to_degrees()),
            ];
            cells.extend(set.into_iter().filter(|_| is_aligned).map(|value| Phrase::fixed(value, 2)));
            cells.push(fit.map_or("failed".to_owned(), |fit| self.status(fit)).as_str().into());
            cells
        };
        let shown = spread_rows(self.jobs.len());
        let rows = shown.iter().flat_map(|place| match &self.jobs[*place].fits[..] {
            [] => vec![row(*place, None)],
            fits => fits.iter().map(|fit| row(*place, Some(fit))).collect(),
        });
        let left = ["series".into()].into_iter().chain(self.tags.symbols()).chain(["theory".into()]);
        let values = self.unknowns.iter().map(|(symbol, unit)| unit.heading(symbol.clone()));
        let of_alignment = ["zero (ps)", "phase (°)"].into_iter().filter(|_| is_aligned);
        let mut headings =
            columns(left, values.chain(["rms"].into_iter().chain(of_alignment).map(Phrase::from)));
        headings.push(("status".into(), Align::Left));
        let source = if self.unknowns.is_empty() { "curves" } else { "estimates" };
        let notes = [
            (!self.unknowns.is_empty()).then(|| self.meaning_of_errors()),
            is_aligned.then(|| {
                "Zero and phase are what was taken from the delays and from the phase of a raw scan."
                    .to_owned()
            }),
            share_note(shown.len(), self.jobs.len(), "jobs", source),
        ];
        let title =
            [heading.to_owned(), self.tags.heading()].into_iter().filter(|part| !part.is_empty()).join(": ");
        Table {
            name: format!("batch-{number}"),
            heading: title.as_str().into(),
            columns: headings,
            rows: rows.collect(),
            notes: notes.iter().flatten().map(|note| note.as_str().into()).collect(),
            ..Table::default()
        }
    }

    fn meaning_of_errors(&self) -> String {
        let is_total = self.jobs.iter().any(|job| !job.plan.causes().is_empty());
        format!(
            "Each error is one standard error, from the residuals {}.",
            if is_total { "and the study's uncertainties" } else { "alone" }
        )
    }

    fn status(&self, fit: &FitDigest) -> String {
        let doubted =
            self.unknowns.iter().zip(&fit.values).filter(|(_, own)| own.standing != Standing::Fitted);
        let doubted = doubted.map(|((symbol, _), own)| format!("{} {}", symbol.plain, own.standing.name()));
        match doubted.chain(faults(fit).map(str::to_owned)).join("; ") {
            status if !status.is_empty() => status,
            _ => if self.unknowns.is_empty() { "no trend" } else { Standing::Fitted.name() }.to_owned(),
        }
    }

    /// A figure of the fitted values against the one number in which the jobs differ, or else against the
    /// number of their series.
    fn figure(&self, number: usize) -> Option<Figure> {
        let along = self.tags.abscissae().first().copied().filter(|_| self.tags.varied.len() == 1);
        let place = |row: usize| match along {
            Some(column) => Some(self.tags.rows[row][column].number?.0),
            None => Some(self.jobs[row].number as f64),
        };
        let places = (0..self.jobs.len()).filter_map(place).collect_vec();
        let x = match along.and_then(|column| {
            self.tags.rows.iter().find_map(|row| Some((&row[column], row[column].number?.1)))
        }) {
            Some((tag, measure)) => measure.axis(&tag.symbol.plain, &places),
            None => {
                Axis::linear("series, as in the table", [places.first()? - 0.9, places.last()? + 0.9], 0.0)
            }
        };
        let panel = |(unknown, (symbol, unit)): (usize, &(Phrase, ShownUnit))| {
            let mut lines = Vec::new();
            for theory in &self.theories {
                let point = |(row, fit): (usize, &FitDigest)| {
                    let fitted = fit.sound_value(unknown)?;
                    Some([place(row)?, fitted.value / unit.size, fitted.error_total()? / unit.size])
                };
                let points = thinned(&self.fits(*theory).filter_map(point).collect_vec());
                let (colour, marker) = match theory {
                    Theory::Kinetic => (KINETIC.colour, Marker::Circle),
                    Theory::Fourier => (Style::nth(0).colour, Marker::Square),
                };
                let bar = Style { colour, width: 0.7, ..KINETIC };
                lines.extend(
                    points.iter().map(|[x, y, error]| line("", bar, [[*x, y - error], [*x, y + error]])),
                );
                let dots = Style { width: 0.0, marker: Some(marker), ..bar };
                lines.push(line(theory.word(), dots, points.iter().map(|[x, y, _]| [*x, *y])));
            }
            let y = Axis::linear(&unit.heading(symbol.clone()).plain, coordinates(&lines, 1), 0.08);
            lines.iter().any(|line| !line.points.is_empty()).then(|| Panel {
                title: None,
                x: x.clone(),
                y,
                lines,
            })
        };
        let panels = self.unknowns.iter().enumerate().filter_map(panel).take(MOST_COLOURS).collect_vec();
        let heights = vec![if panels.len() > 1 { 100.0 } else { 150.0 }; panels.len()];
        (!panels.is_empty()).then(|| Figure {
            name: format!("batch-{number}"),
            caption: format!("The values that the data fix. {}", self.meaning_of_errors()),
            scene: Chart { heading: self.tags.heading(), panels }.draw_stacked(&heights, Vec::new()),
        })
    }
}
