//! The parts of the index that answer the paper: its claim as measured, and a table that maps its figures to
//! ours.

use itertools::Itertools;

use super::entry::IndexEntry;
use super::thumbnail;
use crate::report::page::{Inline, PageBlock, Section, link_to};

/// The shipped study that measures the paper's claim. Its `expect` states that claim.
pub const ANSWERING_STUDY: &str = "second-order";
pub const QUESTION: &str = "Is Robin's condition of second order, and Dirichlet's of first?";

const CLAIM: &str = "As the Knudsen number Kn falls, the temperature T of the phonon transport equation tends to the \
    solution ρ of a diffusion equation. Nair, Li and Sun claim that the error T − ρ falls like Kn² with their Robin \
    boundary condition, and like Kn with Dirichlet's.";

/// Some figures of one shipped study, by their names.
type Figures = (&'static str, &'static [&'static str]);

/// What each figure of the paper shows, in its order, and which of ours show the same.
const FIGURES: [(&str, &[Figures]); 8] = [
    (
        "Example I: f(x, v) at Kn = 1/16, for φ = v and φ = v²",
        &[("paper", &["distribution-1", "distribution-2"])],
    ),
    (
        "Example I, φ = v: the profile, the boundary layer, and Robin's error",
        &[
            ("paper", &["overlay-1", "profiles-1", "layer-1", "difference-1", "convergence-1"]),
            (ANSWERING_STUDY, &["convergence-1"]),
        ],
    ),
    (
        "Example I, φ = v²: the same",
        &[
            ("paper", &["overlay-2", "profiles-2", "layer-2", "difference-2", "convergence-2"]),
            (ANSWERING_STUDY, &["convergence-2"]),
        ],
    ),
    (
        "Example I: the error with Dirichlet's condition at x = 0, our Dirichlet (left)",
        &[("paper", &["convergence-1", "convergence-2"]), ("converged", &["convergence-1", "convergence-2"])],
    ),
    (
        "Example II: f at ω = 1.2 and at v = −1, for Kn = 1/16",
        &[("paper", &["distribution-3", "spectrum-3"])],
    ),
    (
        "Example II, φ = v: the profile, the boundary layer, and Robin's error",
        &[
            ("paper", &["overlay-3", "profiles-3", "layer-3", "difference-3", "convergence-3"]),
            (ANSWERING_STUDY, &["convergence-3"]),
        ],
    ),
    (
        "Example II, φ = v²: the same",
        &[
            ("paper", &["overlay-4", "profiles-4", "layer-4", "difference-4", "convergence-4"]),
            (ANSWERING_STUDY, &["convergence-4"]),
        ],
    ),
    (
        "Example II: the error with Dirichlet's condition at x = 0",
        &[("paper", &["convergence-3", "convergence-4"]), ("converged", &["convergence-3", "convergence-4"])],
    ),
];

/// The entry of the shipped study `name`. A user's own study of the same name does not count, as it says
/// nothing about the paper.
fn shipped<'a>(entries: &'a [IndexEntry], name: &str) -> Option<&'a IndexEntry> {
    entries.iter().find(|entry| entry.name == name && entry.synopsis.is_shipped)
}

/// The answer to `QUESTION`, if this is the study that gives it.
pub fn answer(entry: &IndexEntry) -> Option<String> {
    let verdict = if entry.alarms().is_empty() { "Yes." } else { "This run does not confirm it." };
    (entry.name == ANSWERING_STUDY && entry.synopsis.is_shipped)
        .then(|| format!("{verdict} {}", entry.synopsis.lead.join(" ")))
}

fn answer_blocks(entry: &IndexEntry) -> Vec<PageBlock<'static>> {
    let source = vec![
        Inline::text("The table and the figure are the first series of the study "),
        Inline::link(&entry.name, link_to(&entry.name, "report.html")),
        Inline::text(
            ". It adds absorption to the paper's examples, which curves ρ: only then does Robin's error follow a power of Kn.",
        ),
    ];
    let evidence =
        [entry.synopsis.table.clone().map(PageBlock::Table), thumbnail(entry).map(PageBlock::Thumbnail)];
    let lead = answer(entry).map(PageBlock::Lead);
    let rest = [
        PageBlock::Paragraph(CLAIM.to_owned()),
        PageBlock::Beside(evidence.into_iter().flatten().collect()),
        PageBlock::Linked(source),
    ];
    lead.into_iter().chain(rest).collect()
}

/// The answer, or how to get it where only the paper's own examples were run.
pub fn answer_section(entries: &[IndexEntry]) -> Section<'static> {
    let blocks = match (shipped(entries, ANSWERING_STUDY), shipped(entries, "paper")) {
        (Some(entry), _) => answer_blocks(entry),
        (None, Some(_)) => vec![
            PageBlock::Paragraph(format!(
                "{CLAIM} The shipped study that measures this is not among these results. Run:"
            )),
            PageBlock::Code(format!("knudsen init {ANSWERING_STUDY} && knudsen run {ANSWERING_STUDY}.yaml")),
        ],
        (None, None) => Vec::new(),
    };
    Section::new("answer", &format!("The answer: {QUESTION}"), blocks)
}

/// A line of links to those of the figures that exist.
fn links(entries: &[IndexEntry], (study, figures): &Figures) -> Option<Vec<Inline>> {
    let entry = shipped(entries, study)?;
    let link =
        |name: &&str| [Inline::text(" "), Inline::link(name, link_to(study, &format!("report.html#{name}")))];
    let links = figures.iter().filter(|name| entry.has_figure(name)).flat_map(link).collect_vec();
    (!links.is_empty()).then(|| [Inline::text(&format!("{study}:"))].into_iter().chain(links).collect())
}

pub fn figures_section(entries: &[IndexEntry]) -> Section<'static> {
    let row = |(number, (shows, ours)): (usize, &(&str, &[Figures]))| {
        let lines = ours.iter().filter_map(|figures| links(entries, figures)).collect_vec();
        let text = |text: &str| vec![vec![Inline::text(text)]];
        (!lines.is_empty()).then(|| vec![text(&format!("Figure {number}")), text(shows), lines])
    };
    let rows = (1..).zip(&FIGURES).filter_map(row).collect_vec();
    let table = (!rows.is_empty()).then_some(PageBlock::LinkTable(&["in the paper", "shows", "ours"], rows));
    Section::new("figures", "The paper's figures", table)
}
