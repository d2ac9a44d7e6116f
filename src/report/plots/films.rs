//! Conductivity against thickness, and against mean free path.

use itertools::Itertools;

use super::subject::{Figure, KINETIC, MARKED_KINETIC, Subject, coordinates, guide, line, style, y_axis};
use crate::analysis::InPlane;
use crate::analysis::film::cumulative_conductivity;
use crate::material::UnitSystem;
use crate::problem::Condition;
use crate::report::figure::{Axis, Chart, Line, Panel, Scene, Style};
use crate::report::names::{self, NO_CONDUCTIVITY, Names};
use crate::study::run::illustrations::FilmLimits;
use crate::study::spec::axes;
use crate::study::tables::films::Film;
use crate::study::tables::findings::{Findings, Temperatures};
use crate::study::tables::series::Series;
use crate::text::spread;

const KAPPA_UNIT: &str = "W m⁻¹ K⁻¹";
const MOST_STEPS: usize = 400;

pub fn over_temperatures(findings: &Findings, names: &Names) -> Vec<Figure> {
    let overlaid = findings.temperatures.iter().filter(|model| model.series.len() > 1);
    (1..).zip(overlaid).filter_map(|(number, model)| temperatures(number, model, names)).collect()
}

/// The kinetic κ of one model against thickness, across and along the film, with a curve for each temperature.
fn temperatures(number: usize, model: &Temperatures, names: &Names) -> Option<Figure> {
    let kelvin = |series: &Series| series.label.model.temperature.unwrap_or_default();
    let rising = model.series.iter().sorted_by(|a, b| kelvin(a).total_cmp(&kelvin(b))).collect_vec();
    let label = model.series[0].label;
    let units = names::units(label.model);
    let panel = |quantity: String, kappa: fn(&Film) -> Option<f64>| {
        let curve = |(place, series): (usize, &&Series)| {
            let name = names.cell(&series.label, axes::Axis::Temperature).plain;
            let points =
                Film::all_of(series).into_iter().filter_map(|film| Some([film.thickness, kappa(&film)?]));
            line(&name, Style::nth(place), points)
        };
        let lines = rising.iter().enumerate().map(curve).filter(|line| !line.points.is_empty()).collect_vec();
        // The curves lie decades apart and cross in thin films, which only a logarithmic axis shows.
        let y = y_axis(&quantity, &lines)?;
        let x = Axis::logarithmic("thickness *L*", coordinates(&lines, 0)).of_lengths(units);
        Some(Panel { title: None, x, y, lines })
    };
    let across = match label.has_black_walls() {
        true => units.heading("cross-plane *κ*", KAPPA_UNIT),
        false => units.heading("heat flux × *L*", "W m⁻¹"),
    };
    let across = panel(across, |film| film.kappa_kinetic)?;
    let along = panel(units.heading("in-plane *κ*", KAPPA_UNIT), |film| film.kappa_in_plane);
    let some = match across.lines.len() {
        count if count < model.total => format!("{count} of the {}", model.total),
        count => count.to_string(),
    };
    let caption = match (label.has_black_walls(), if along.is_some() { " and in-plane" } else { "" }) {
        (true, along) => {
            format!(
                "The kinetic cross-plane{along} conductivity against the thickness, at {some} temperatures."
            )
        }
        (false, _) => format!("{NO_CONDUCTIVITY} The curves are for {some} temperatures."),
    };
    let heading = names.figure_heading(&label, Some(axes::Axis::Temperature));
    let scene = Chart { heading, panels: [across].into_iter().chain(along).collect() }.draw();
    Some(Figure { name: format!("temperatures-{number}"), caption, scene })
}

/// The κ of a superlattice without end against its period.
pub fn superlattice(subject: &Subject, films: &[Film]) -> Figure {
    let curve = |kappa: fn(&Film) -> Option<f64>| {
        films.iter().filter_map(move |film| Some([film.total_thickness, kappa(film)?]))
    };
    let lines = vec![
        line("kinetic", MARKED_KINETIC, curve(|film| film.kappa_kinetic)),
        line("Fourier with *R*", style(Condition::Robin), curve(|film| film.kappa_robin)),
        line("bulk layers in series", guide(&[]), curve(|film| Some(film.kappa_bulk))),
    ];
    let y = Axis::logarithmic(&subject.units.heading("cross-plane *κ*", KAPPA_UNIT), coordinates(&lines, 1));
    let caption = "The cross-plane conductivity of the superlattice without end, against its period.";
    subject.figure(
        "conductivity",
        caption,
        against_length(&subject.heading, ("period", subject.units), y, lines),
    )
}

/// A linear axis of κ that includes 0.
fn kappa_axis(lines: &[Line], units: UnitSystem) -> Axis {
    Axis::linear(&units.heading("*κ*", KAPPA_UNIT), coordinates(lines, 1).chain([0.0]), 0.04)
}

/// One panel, whose x is a length with this label.
fn against_length(heading: &str, (label, units): (&str, UnitSystem), y: Axis, lines: Vec<Line>) -> Scene {
    let x = Axis::logarithmic(label, coordinates(&lines, 0)).of_lengths(units);
    Chart { heading: heading.to_owned(), panels: vec![Panel { title: None, x, y, lines }] }.draw()
}

pub fn conductivity(subject: &Subject, limits: &[FilmLimits]) -> Option<Figure> {
    let (series, label) = (subject.series, subject.series.label);
    let films = series
        .rows
        .iter()
        .filter_map(|row| Film::of(series, row))
        .filter(|film| film.kappa_kinetic.is_some())
        .collect_vec();
    let (thinnest, thickest) = (films.first()?, films.last()?);
    let curve = |kappa: fn(&Film) -> Option<f64>| {
        films.iter().filter_map(move |film| Some([film.thickness, kappa(film)?]))
    };
    let across = if label.has_black_walls() { "cross-plane" } else { "heat flux × *L*" };
    let mut lines = vec![
        line(&format!("{across}, kinetic"), MARKED_KINETIC, curve(|film| film.kappa_kinetic)),
        line(&format!("{across}, Robin"), style(Condition::Robin), curve(|film| film.kappa_robin)),
    ];
    let along = label.block.in_plane.as_deref().map(InPlane::kappa_bulk);
    lines.extend(along.map(|_| line("in-plane", Style::nth(3), curve(|film| film.kappa_in_plane))));
    match along.filter(|along| (along / thickest.kappa_bulk - 1.0).abs() > 1e-3) {
        None => lines.push(line("bulk", guide(&[]), curve(|film| Some(film.kappa_bulk)))),
        Some(along) => lines.extend([
            line("cross-plane, bulk", guide(&[]), curve(|film| Some(film.kappa_bulk))),
            line("in-plane, bulk", guide(&[4.0, 2.0]), films.iter().map(|film| [film.thickness, along])),
        ]),
    }
    // The threshold is that of black walls, and is marked for no others.
    let is_black = label.has_black_walls();
    let from = limits
        .iter()
        .find(|limits| limits.model.index == label.model.index)
        .map(|limits| limits.boundary.robin_from);
    if let Some(from) =
        from.filter(|from| is_black && (thinnest.thickness..=thickest.thickness).contains(from))
    {
        let name = format!("Robin's *κ* within 1% above {}", subject.units.length(from, 3));
        lines.push(line(&name, guide(&[1.2, 1.5]), [[from, 0.0], [from, thickest.kappa_bulk]]));
    }
    let caption = match is_black {
        true => "The film's cross-plane and in-plane conductivity against its thickness.",
        false => NO_CONDUCTIVITY,
    };
    let y = kappa_axis(&lines, subject.units);
    let scene = against_length(&subject.heading, ("thickness *L*", subject.units), y, lines);
    Some(subject.figure("conductivity", caption, scene))
}

pub fn cumulative(number: usize, FilmLimits { model, boundary, .. }: &FilmLimits) -> Figure {
    let (steps, bulk) = (cumulative_conductivity(&model.material), model.material.kappa_bulk());
    // Paths that carry nothing would only stretch the axis. The longest stay, as each is a visible step.
    let first = steps.partition_point(|[_, kappa]| *kappa < 1e-4 * bulk);
    let kept = spread(steps.len() - first, MOST_STEPS).into_iter().map(|place| first + place);
    let kept = kept.merge(steps.len().saturating_sub(MOST_STEPS / 4).max(first)..steps.len()).dedup();
    let stairs = kept.flat_map(|index| {
        let before = index.checked_sub(1).map_or(0.0, |index| steps[index][1]);
        [[steps[index][0], before], steps[index]]
    });
    let (jump, units) = (boundary.jump_length, names::units(model));
    let lines = vec![
        line("cumulative cross-plane *κ*", KINETIC, stairs),
        line(
            &format!("jump length, {}", units.length(jump, 3)),
            guide(&[1.2, 1.5]),
            [[jump, 0.0], [jump, bulk]],
        ),
    ];
    let caption = "The bulk cross-plane conductivity of the modes up to each mean free path.";
    let scene =
        against_length(&names::model(model), ("mean free path", units), kappa_axis(&lines, units), lines);
    Figure { name: format!("cumulative-{number}"), caption: caption.to_owned(), scene }
}
