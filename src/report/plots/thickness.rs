//! The conductance of a stack and the heating of a film, against thickness.

use itertools::Itertools;

use super::subject::{Figure, MARKED_KINETIC, Subject, coordinates, guide, line, style, y_axis};
use crate::problem::Condition;
use crate::report::figure::{Axis, Chart, Line, Panel};
use crate::report::names;
use crate::study::tables::films::Film;

fn curve(films: &[Film], value: impl Fn(&Film) -> Option<f64>) -> Vec<[f64; 2]> {
    films.iter().filter_map(|film| Some([film.thickness, value(film)?])).collect()
}

fn panel(subject: &Subject, label: &str, lines: Vec<Line>) -> Option<Panel> {
    let y = y_axis(label, &lines)?;
    let is_whole = subject.series.label.model.stack.as_ref().is_none_or(|stack| !stack.uses_thickness());
    let x = Axis::logarithmic(if is_whole { "thickness" } else { "*L*" }, coordinates(&lines, 0))
        .of_lengths(subject.units);
    Some(Panel { title: None, x, y, lines })
}

pub fn heating(subject: &Subject, films: &[Film]) -> Figure {
    let conditions = subject.series.label.block.settings.conditions.iter().enumerate();
    let mut peaks = vec![line("kinetic", MARKED_KINETIC, curve(films, |film| film.peak_temperature))];
    peaks.extend(conditions.map(|(position, condition)| {
        let name = format!("Fourier, {}", names::condition(condition));
        line(&name, style(condition), curve(films, |film| film.fourier_peaks[position]))
    }));
    peaks.retain(|line| !line.points.is_empty());
    let leaving = vec![line("kinetic", MARKED_KINETIC, curve(films, |film| Some(-film.heat_flux)))];
    let has_outflow = !Film::are_insulated(films);
    let panels = [
        panel(subject, &subject.units.heading("peak temperature rise", "K"), peaks),
        panel(subject, &subject.units.heading("heat flux out", "W m⁻²"), leaving).filter(|_| has_outflow),
    ];
    let caption = format!(
        "The peak of the energy temperature, which a thermometer reads, beside that of Fourier's law{}.",
        if has_outflow { "; and the heat that leaves through x = 0" } else { "" }
    );
    let chart = Chart { heading: subject.heading.clone(), panels: panels.into_iter().flatten().collect() };
    subject.figure("heating", caption, chart.draw())
}

pub fn conductance(subject: &Subject, films: &[Film]) -> Figure {
    let over_thickness = |kappa: fn(&Film) -> Option<f64>| {
        curve(films, |film| Some(subject.units.to_megawatts() * kappa(film)? / film.total_thickness))
    };
    let mut lines = vec![
        line("kinetic", MARKED_KINETIC, over_thickness(|film| film.kappa_kinetic)),
        line("Fourier with *R*", style(Condition::Robin), over_thickness(|film| film.kappa_robin)),
    ];
    let (label, caption) = match subject.series.label.has_black_walls() {
        true => {
            lines.push(line(
                "bulk layers in series",
                guide(&[]),
                over_thickness(|film| Some(film.kappa_bulk)),
            ));
            (
                subject.units.heading("conductance", "MW m⁻² K⁻¹"),
                "The conductance of the stack between black walls.",
            )
        }
        false => (
            subject.units.heading("heat flux", "MW m⁻²"),
            "The heat flux at x = 0, which is the stack's conductance only between black walls at 1 and 0.",
        ),
    };
    let chart = Chart {
        heading: subject.heading.clone(),
        panels: panel(subject, &label, lines).into_iter().collect_vec(),
    };
    subject.figure("conductance", caption, chart.draw())
}
