//! What the tables for people hold.

mod coefficients;
pub mod convergence;
mod films;

pub use coefficients::{coefficients, corrections};
pub use films::{film, interfaces, sweep};

use super::phrase::Phrase;
use super::sentences;
use super::table::Align;
use crate::study::tables::series::Series;

pub fn columns(
    left: impl IntoIterator<Item = Phrase>,
    right: impl IntoIterator<Item = Phrase>,
) -> Vec<(Phrase, Align)> {
    let right = right.into_iter().map(|heading| (heading, Align::Right));
    left.into_iter().map(|heading| (heading, Align::Left)).chain(right).collect()
}

/// Names the solvers, since a table is often copied without its report.
fn solver_note(all: &[&Series]) -> Phrase {
    sentences::solvers(&Vec::from_iter(all.iter().map(|series| series.label.block))).as_str().into()
}

/// Says so if the table of a series leaves out jobs.
fn excerpt_note(series: &Series) -> Option<Phrase> {
    (series.rows.len() < series.jobs)
        .then(|| format!("{} of {} jobs are shown.", series.rows.len(), series.jobs).as_str().into())
}
