//! The chapter on what a Fourier fit reads from the kinetic signals.

use itertools::Itertools;

use super::quantities::{CONDUCTANCE, CONDUCTIVITY, CountingUnit, ShownUnit, cell, relative};
use super::sweeps::{self, SweepWords, SweptPanel};
use super::tags::TagTable;
use super::{Sources, Topic, share_note, spread_rows};
use crate::analysis::estimate::Apparent;
use crate::measurement::Compared;
use crate::report::chapters::Chapter;
use crate::report::phrase::Phrase;
use crate::report::table::Table;
use crate::report::tabulate::columns;

const MEANING: &str = "Fourier's law is fitted to the kinetic signal, with κ of the last kinetic layer and G of the \
    interface above it free. The rms is that of the residuals, and a dash is a value that the fit does not fix.";

fn units() -> [ShownUnit; 2] {
    [CONDUCTIVITY, CONDUCTANCE].map(|si| CountingUnit::of(si).unit_for(1.0))
}

/// The apparent κ as a share of the bulk one, less 1.
fn departure(found: &Apparent) -> Option<f64> {
    Some(found.kappa? / found.kappa_bulk - 1.0)
}

impl Sources<'_> {
    pub fn apparent(&self) -> Option<Topic> {
        let (mut tags, mut all) = (Vec::new(), Vec::new());
        for job in self.findings.experiments.iter().flat_map(|set| set.solved()) {
            let curves = job.plan.setups.iter().enumerate().flat_map(|(place, setup)| {
                let frequencies = setup.apparent_curves().into_iter().map(|curve| curve.frequencies);
                frequencies.map(move |own| (place, setup.compared, own.into_iter().exactly_one().ok()))
            });
            for ((place, compared, frequency), found) in curves.zip(&job.apparent) {
                tags.push(self.curve_tags(job, place, frequency));
                all.push((compared, *found));
            }
        }
        if all.is_empty() {
            return None;
        }
        let tags = TagTable::new(tags);
        let mut topic = Topic::new(Chapter::new("apparent", "What a Fourier fit reads"));
        let (headline, detail) = finding(&tags, &all);
        topic.findings.push([headline.clone()].into_iter().chain(detail).join(" "));
        topic.headline = Some(headline);
        topic.chapter.tables.push(table(&tags, &all));
        let [_, of_conductance] = units();
        let conductances = all.iter().map(|(_, found)| {
            [found.conductance, found.conductance_twin].map(|value| Some(value? / of_conductance.size))
        });
        let panels = [
            SweptPanel {
                label: format!("*κ* ({CONDUCTIVITY})"),
                values: all.iter().map(|(_, found)| [found.kappa, Some(found.kappa_bulk)]).collect(),
            },
            SweptPanel { label: format!("*G* ({})", of_conductance.name), values: conductances.collect() },
        ];
        for (number, along) in (1..).zip(tags.abscissae()).take(2).filter(|_| self.with_figures) {
            let words = SweepWords {
                name: format!("apparent-{number}"),
                legend: ["apparent", "bulk κ, true G"],
                caption: "What a Fourier fit reads from the kinetic signal",
            };
            topic.chapter.figures.extend(sweeps::figure(&tags, along, &panels, words));
        }
        Some(topic)
    }
}

/// The range of κ, and where it is farthest from the bulk value.
fn finding(tags: &TagTable, all: &[(Compared, Apparent)]) -> (String, Option<String>) {
    let [unit, _] = units();
    let departures = all.iter().enumerate().filter_map(|(row, (_, found))| Some((row, departure(found)?)));
    let farthest = departures.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let read = unit.range(all.iter().filter_map(|(_, found)| found.kappa), 4);
    let bulk = unit.range(all.iter().map(|(_, found)| found.kappa_bulk), 4).unwrap_or_default();
    let Some(((row, departure), read)) = farthest.zip(read) else {
        return ("A Fourier fit of the kinetic signal does not fix κ.".to_owned(), None);
    };
    let side = if departure < 0.0 { "low" } else { "high" };
    let amount = format!("{} too {side}", relative(Compared::Amplitude, departure.abs(), 2));
    let detail = match all.len() {
        1 => format!("That is {amount}."),
        _ => format!("It is farthest off, {amount}, for {}.", tags.words(row)),
    };
    (
        format!("A Fourier fit of the kinetic signal reads κ = {read}, where the bulk has {bulk}."),
        Some(detail),
    )
}

fn table(tags: &TagTable, all: &[(Compared, Apparent)]) -> Table {
    let [of_kappa, of_conductance] = units();
    let has_interface = all.iter().any(|(_, found)| found.conductance_twin.is_some());
    let row = |row: usize| {
        let (compared, found) = &all[row];
        let gap = Phrase::fixed(departure(found).map(|share| 100.0 * share), 1);
        let conductances = [found.conductance, found.conductance_twin].into_iter().filter(|_| has_interface);
        (tags.cells(row).into_iter())
            .chain([cell(found.kappa, 4), cell(Some(found.kappa_bulk), 4), gap])
            .chain(conductances.map(|value| cell(value.map(|value| value / of_conductance.size), 4)))
            .chain([relative(*compared, found.rms, 2).as_str().into()])
            .collect()
    };
    let groups = [
        (Phrase::default(), tags.varied.len()),
        (of_kappa.heading(Phrase::math("κ", "\\kappa")), 3),
        (of_conductance.heading(Phrase::math("G", "G")), if has_interface { 2 } else { 0 }),
        (Phrase::default(), 1),
    ];
    let of_interface = ["apparent", "true"].into_iter().filter(|_| has_interface);
    let headings = ["apparent", "bulk", "gap (%)"].into_iter().chain(of_interface).chain(["rms"]);
    let shown = spread_rows(all.len());
    let notes =
        [MEANING.to_owned()].into_iter().chain(share_note(shown.len(), all.len(), "rows", "apparent"));
    let heading =
        [tags.heading()].into_iter().filter(|heading| !heading.is_empty()).map(|own| format!(": {own}"));
    Table {
        name: "apparent".to_owned(),
        heading: format!("Apparent values{}", heading.format("")).as_str().into(),
        groups: groups.into_iter().filter(|(_, span)| *span > 0).collect(),
        columns: columns(tags.symbols(), headings.map(Phrase::from)),
        rows: shown.into_iter().map(row).collect(),
        notes: notes.map(|note| note.as_str().into()).collect(),
        ..Table::default()
    }
}
