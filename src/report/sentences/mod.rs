//! What a study found, in words.

pub mod films;
mod interfaces;
mod orders;
mod problems;
mod solvers;

use itertools::Itertools;

pub use problems::{cautions, complaints, doubts};
pub use solvers::{half_space_solver, solvers};

use super::description;
use super::names::{self, Names};
use super::phrase::Phrase;
use crate::problem::SAMPLED_GROUPS;
use crate::study::run::illustrations::Illustrations;
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::settings::{ErrorOf, Settings};
use crate::study::tables::findings::Findings;
use crate::text::{counted, rounded};

pub struct ReportText {
    /// The study's own words, in paragraphs.
    pub description: Vec<String>,
    /// The answer to the study's question, in a few sentences.
    pub lead: Vec<String>,
    /// What one must know to use that answer.
    pub notes: Vec<String>,
    /// How it was found, and what the report leaves out.
    pub method: Vec<String>,
    /// The answer in a line or two, for a list of studies.
    pub headline: String,
}

impl ReportText {
    pub fn new(findings: &Findings, names: &Names, illustrations: &Illustrations) -> Self {
        let of_films = films::lead(findings, names);
        let of_solvers = super::refinements::finding(findings);
        let headline = of_solvers.clone().unwrap_or_else(|| match findings.tallied {
            0 => of_films.first().cloned().unwrap_or_default(),
            _ => orders::headline(findings),
        });
        let expectation =
            (!findings.spec.settings.expect.targets.is_empty()).then(|| match findings.misses.count {
                0 => "Every series shows what the study expects.".to_owned(),
                count => format!("The study's expectation is missed by {}.", counted(count, "fit")),
            });
        let notes = [
            orders::notes(findings),
            films::notes(findings, illustrations),
            interfaces::notes(findings, names, illustrations),
            Vec::from_iter(expectation),
        ];
        Self {
            description: description::paragraphs(&findings.spec.description),
            lead: [
                Vec::from_iter(of_solvers),
                of_films,
                orders::lead(findings),
                Vec::from_iter(failures(findings)),
            ]
            .concat(),
            notes: notes.concat(),
            method: [method(findings), films::definitions(findings), left_out(findings)].concat(),
            headline,
        }
    }
}

/// `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    match items.into_iter().collect_vec().as_slice() {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        one => one.concat(),
    }
}

/// What the error is the norm of.
pub fn difference(compared: ErrorOf) -> Phrase {
    match compared {
        ErrorOf::Interior => Phrase::math("T − ρ", r"T-\rho"),
        ErrorOf::Temperature => Phrase::math("T − ⟨f^A⟩", r"T-\langle f^A\rangle"),
        ErrorOf::Distribution => Phrase::math("f − f^A", "f-f^A"),
    }
}

/// Follows a sentence that names the `difference`: what f^A is, and where f is sampled.
pub fn composite_note(compared: ErrorOf) -> Phrase {
    let definition = Phrase::from(" ")
        + Phrase::math("f^A", "f^A")
        + " is the interior solution plus a boundary layer at each wall.".into();
    let sampling = format!(
        " Each x counts with its largest difference over v = ±1, ±7/8, …, ±1/8, ±1/16, ±1/64 and ±1/256 (along a crystal's \
         normal, ±1), and over the modes that move: all of them, or {SAMPLED_GROUPS} from the shortest mean free path to the longest."
    );
    match compared {
        ErrorOf::Interior => Phrase::default(),
        ErrorOf::Temperature => definition,
        ErrorOf::Distribution => definition + sampling.as_str().into(),
    }
}

/// The formulas of each condition that the study defines.
pub fn custom_conditions(settings: &Settings) -> impl Iterator<Item = String> {
    settings.conditions.iter().filter_map(StudyCondition::custom).map(|custom| match custom.definition().as_str() {
        "" => format!("The condition {} is the same as Robin's.", custom.name),
        definition => format!(
            "The condition {} is Robin's with {definition}, at each wall that phonons can leave by. A b in a formula is Robin's own.",
            custom.name
        ),
    })
}

pub fn failures(findings: &Findings) -> Option<String> {
    let failed = findings.failures.count;
    (failed > 0).then(|| format!("{} failed; see the table failures.", counted(failed, "job")))
}

fn method(findings: &Findings) -> Vec<String> {
    let (spec, settings) = (findings.spec, &findings.spec.settings);
    let solvers = format!(
        "The study has {} in {}. {}",
        counted(spec.jobs(), "job"),
        counted(spec.series(), "series"),
        solvers(&spec.blocks.iter().collect_vec())
    );
    let [from, to] = settings.error.window.map(|x| rounded(x, 6));
    let nodes = match spec.blocks.iter().all(|block| block.settings.error == settings.error) {
        true => format!(
            "{} i/{} from x = {from} to {to}",
            counted(settings.error.nodes().len(), "node"),
            settings.error.nx
        ),
        false => "nodes inside each series' window".to_owned(),
    };
    let error = (findings.tallied > 0).then(|| {
        format!(
            "T is the kinetic temperature, the mean of the phonons' distribution f with weights C/τ, and ρ is \
             Fourier's. The error is the {} of {} on the {nodes}{}.{} An order compares two \
             neighbouring Kn, and a slope is fitted to several.",
            names::norm(settings.error.norm),
            difference(settings.error.of).plain,
            if spec.models.iter().any(|model| model.layers() > 1) { " of each layer" } else { "" },
            composite_note(settings.error.of).plain,
        )
    });
    [solvers].into_iter().chain(error).collect()
}

fn left_out(findings: &Findings) -> Vec<String> {
    let (spec, shown, drawn) = (findings.spec, findings.shown.len(), findings.drawn().len());
    let (total, mut sentences) = (spec.series(), Vec::new());
    if shown < total && !findings.is_only_about_solvers() {
        let which = match spec.chosen_series {
            Some(_) => "as output.series chooses them",
            None => "evenly spread over the grid; output.series chooses others",
        };
        sentences.push(format!(
            "The tables here show {shown} of the {total} series, {which}. The Parquet tables have all of them."
        ));
    }
    if spec.settings.output.figures
        && drawn < findings.shown.iter().filter(|series| !series.rows.is_empty()).count()
    {
        sentences.push(format!(
            "Profiles are drawn for {drawn} series. Those named in output.series all get them."
        ));
    }
    sentences
}
