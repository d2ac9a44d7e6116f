//! T and ρ across the slab and the layer, and f as heat maps.

use itertools::Itertools;

use super::composite;
use super::subject::{ENERGY, Figure, KINETIC, Subject, coordinates, line, style};
use crate::material::UnitSystem;
use crate::problem::Condition;
use crate::report::figure::{Axis, Chart, Line, Panel, RowBlending, Scene, Style, Words, heat_map};
use crate::report::phrase::Phrase;
use crate::report::{mathematics, names};
use crate::study::run::illustrations::SlabSamples;
use crate::study::run::samples::{Curves, DistributionMap};
use crate::study::spec::grid::Size;
use crate::text::rounded;

pub fn size_name(size: Size, units: UnitSystem) -> String {
    match size.thickness {
        Some(thickness) => format!("*L* = {}", units.length(thickness, 3)),
        None => format!("Kn = {}", mathematics::times_ten(&Phrase::kn(size.kn).plain)),
    }
}

/// Defines the lines of a film or a stack.
pub const TEMPERATURES: &str = "The energy temperature weights the phonons by their heat capacity C, and is what a \
    thermometer reads; T weights them by C/τ. Both are from the kinetic equation.";

/// A film's Fourier curve is left out above this multiple of the kinetic ones, since they would look flat beside it.
const OFF_SCALE: f64 = 5.0;

fn is_off_scale(curves: &Curves, rho: &[f64]) -> bool {
    let largest = |values: &[f64]| values.iter().map(|value| value.abs()).fold(0.0, f64::max);
    let kinetic = largest(&curves.temperature).max(curves.energy_temperature.as_deref().map_or(0.0, largest));
    curves.size.thickness.is_some() && largest(rho) > OFF_SCALE * kinetic
}

/// A sentence for the caption, if some curve is left out.
pub fn off_scale(all: &[Curves]) -> String {
    match all.iter().any(|curves| curves.rho.iter().any(|(_, rho)| is_off_scale(curves, rho))) {
        true => format!(" A Fourier curve is left out where it is over {OFF_SCALE} times the kinetic ones."),
        false => String::new(),
    }
}

/// The kinetic and Fourier temperatures, against `x`.
pub fn temperature_lines(subject: &Subject, curves: &Curves, x: &[f64]) -> Vec<Line> {
    let points = |values: &[f64]| x.iter().zip(values).map(|(x, value)| [*x, *value]).collect_vec();
    let mut lines = vec![line("kinetic *T*", KINETIC, points(&curves.temperature))];
    lines.extend(
        curves.energy_temperature.as_ref().map(|energy| line("energy temperature", ENERGY, points(energy))),
    );
    for (condition, rho) in curves.rho.iter().filter(|(_, rho)| !is_off_scale(curves, rho)) {
        let title = names::condition(condition);
        let name = match (curves.size.thickness, subject.series.label.model.interfaces(), condition.form()) {
            (None, ..) => format!("*ρ*, {title}"),
            (_, 0, _) => format!("Fourier, {title}"),
            (.., Condition::Dirichlet) => "Fourier, perfect contact".to_owned(),
            (.., Condition::Landauer) => "Fourier, Landauer".to_owned(),
            (
                ..,
                Condition::Robin
                | Condition::DirichletLeft
                | Condition::Robin3
                | Condition::Robin4
                | Condition::Marshak,
            ) => format!("Fourier, {title} and *R*"),
        };
        lines.push(line(&name, Style { marker: None, ..style(condition) }, points(rho)));
    }
    lines
}

/// Without a thickness, x is in units of the slab, or of kn if `in_kn`.
fn panels(subject: &Subject, all: &[Curves], in_kn: bool) -> Scene {
    let rise = subject.units.heading("temperature rise", "K");
    let panel = |curves: &Curves| {
        let (unit, x_label, y_label) = match curves.size.thickness {
            Some(thickness) => (thickness, "position", rise.as_str()),
            None if in_kn => (curves.size.kn.recip(), "*x* / Kn", "*T*, *ρ*"),
            None => (1.0, "*x*", "*T*, *ρ*"),
        };
        let x = curves.x.iter().map(|x| x * unit).collect_vec();
        let (lines, axis) = (temperature_lines(subject, curves, &x), Axis::linear(x_label, x, 0.02));
        Panel {
            title: Some(Words::marked(&size_name(curves.size, subject.units))),
            x: if curves.size.thickness.is_some() { axis.of_lengths(subject.units) } else { axis },
            y: Axis::linear(y_label, coordinates(&lines, 1), 0.05),
            lines,
        }
    };
    Chart { heading: subject.heading.clone(), panels: all.iter().map(panel).collect() }.draw()
}

pub fn of_slab(subject: &Subject, solution: &SlabSamples) -> Vec<Figure> {
    let SlabSamples {
        across_slab,
        across_layer,
        size,
        directions,
        omega,
        spectrum,
        groups,
        shown_groups,
        differences,
    } = solution;
    let some = subject.share_of_jobs(across_slab.len());
    let across = match subject.series.label.block.has_thickness() {
        true => format!("The temperature across the film{some}. {TEMPERATURES}{}", off_scale(across_slab)),
        false => format!(
            "The kinetic temperature T and Fourier's ρ across the slab{some}, from the modal solvers."
        ),
    };
    let close = format!("The temperatures close to the wall at x = 0.{}", off_scale(across_layer));
    let mut figures = vec![
        subject.figure("profiles", across, panels(subject, across_slab, false)),
        subject.figure("layer", close, panels(subject, across_layer, true)),
    ];
    figures.extend(composite::overlay(subject, solution));
    figures
        .extend(differences.iter().flatten().map(|differences| composite::differences(subject, differences)));
    let x = if size.thickness.is_some() { "*x* / *L*" } else { "*x*" };
    let map = |detail: &str, axis: &str, field: &DistributionMap, rows: RowBlending| {
        let axes = [Axis::linear(x, [0.0, 1.0], 0.0), Axis::linear(axis, field.range, 0.0)];
        heat_map(
            &subject.heading,
            [&(size_name(*size, subject.units) + detail), "*f*"],
            axes,
            &field.values,
            rows,
        )
    };
    let (detail, which) = match groups {
        1 => (String::new(), ""),
        _ if omega.is_nan() => (String::new(), ", for the group that conducts most"),
        _ => {
            let is_si = size.thickness.is_some() && subject.units == UnitSystem::Si;
            let unit = if is_si { " rad s⁻¹" } else { "" };
            (format!(", *ω* = {}{unit}", mathematics::times_ten(&rounded(*omega, 3))), ", at one frequency")
        }
    };
    if let Some(field) = directions {
        let caption = format!("The distribution f(x, v) over the direction cosine v{which}.");
        figures.push(subject.figure(
            "distribution",
            caption,
            map(&detail, "*v*", field, RowBlending::SmoothHalves),
        ));
    }
    if let Some(field) = spectrum {
        let binned =
            if shown_groups < groups { " Each band shows the mode that conducts most in it." } else { "" };
        let (which, detail) = match directions {
            Some(_) => ("at v = −1", ", *v* = −1"),
            None => ("of the modes that move towards x = 0", ", towards *x* = 0"),
        };
        let omega_label = if size.thickness.is_some() {
            subject.units.heading("*ω*", "rad s⁻¹")
        } else {
            "*ω*".to_owned()
        };
        let caption = format!("The distribution f(x, ω) {which}.{binned}");
        figures.push(subject.figure(
            "spectrum",
            caption,
            map(detail, &omega_label, field, RowBlending::Bands),
        ));
    }
    figures
}
