//! Which figures a study gets.

mod composite;
mod convergence;
mod films;
mod reduced;
mod solution;
mod stacks;
mod subject;
mod thickness;

pub use convergence::{convergence, orders, overview};
pub use films::{cumulative, over_temperatures};
pub use reduced::of_reduced_model;
pub use solution::of_slab;
pub use stacks::of_stack;
pub use subject::{Figure, KINETIC, Subject, coordinates, guide, line};

use crate::study::run::illustrations::FilmLimits;
use crate::study::tables::films::Film;

/// The main result of a series that has thicknesses.
pub fn against_thickness(subject: &Subject, limits: &[FilmLimits]) -> Option<Figure> {
    let (label, films) = (subject.series.label, Film::all_of(subject.series));
    match (films.len(), &label.model.stack) {
        // A single thickness makes no curve.
        (0 | 1, _) => None,
        _ if label.is_given_heat() => Some(thickness::heating(subject, &films)),
        _ if label.model.is_endless() => Some(films::superlattice(subject, &films)),
        (_, Some(_)) => Some(thickness::conductance(subject, &films)),
        (_, None) => films::conductivity(subject, limits),
    }
}
