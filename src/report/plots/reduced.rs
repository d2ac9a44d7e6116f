//! The kinetic, Robin and reduced conductivity against thickness.

use super::subject::{Figure, KINETIC, coordinates, guide, line, style};
use crate::analysis::ReducedModel;
use crate::problem::Condition;
use crate::report::figure::{Axis, Chart, Marker, Panel, Style};
use crate::report::names;
use crate::study::run::illustrations::FilmLimits;
use crate::text::{counted, spread};

const MOST_MARKS: usize = 19;

pub fn of_reduced_model(
    number: usize,
    FilmLimits { model, boundary, .. }: &FilmLimits,
    reduced: &ReducedModel,
) -> Figure {
    let (kinetic, bulk) = (reduced.kinetic_conductivities(), model.material.kappa_bulk());
    let thicknesses = || kinetic.iter().map(|[thickness, _]| *thickness);
    let robin =
        thicknesses().map(|thickness| [thickness, bulk / (1.0 + 2.0 * boundary.jump_length / thickness)]);
    let marked = spread(kinetic.len(), MOST_MARKS).into_iter().map(|index| kinetic[index][0]);
    let fitted = marked.filter_map(|thickness| Some([thickness, reduced.conductivity(thickness).ok()?]));
    let lines = vec![
        line("kinetic", KINETIC, kinetic.iter().copied()),
        line("Robin", Style { marker: None, ..style(Condition::Robin) }, robin),
        line(
            &format!("reduced, {}", counted(reduced.fluids().len(), "fluid")),
            Style { marker: Some(Marker::OpenCircle), width: 0.6, ..Style::nth(1) },
            fitted,
        ),
        line("bulk", guide(&[]), thicknesses().map(|thickness| [thickness, bulk])),
    ];
    let units = names::units(model);
    let x = Axis::logarithmic("thickness *L*", coordinates(&lines, 0)).of_lengths(units);
    let y = Axis::logarithmic(&units.heading("cross-plane *κ*", "W m⁻¹ K⁻¹"), coordinates(&lines, 1));
    Figure {
        name: format!("reduced-{number}"),
        caption:
            "The cross-plane conductivity between black walls. The reduced model is a few coupled Fourier \
                  equations; its marks are at thicknesses that it was not fitted to."
                .to_owned(),
        scene: Chart { heading: names::model(model), panels: vec![Panel { title: None, x, y, lines }] }
            .draw(),
    }
}
