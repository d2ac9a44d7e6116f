//! The boundary layers: those of several Kn in one plot, and what is left of the error once they are added.

use itertools::Itertools;

use super::solution::size_name;
use super::subject::{Figure, Subject, coordinates, line, style};
use crate::report::figure::{Axis, Chart, Line, Panel, Style, Words};
use crate::report::names;
use crate::study::run::illustrations::SlabSamples;
use crate::study::run::samples::{Curves, Differences};

/// T and the first condition's ρ, across the slab and near x = 0. It needs several Kn.
pub fn overlay(subject: &Subject, solution: &SlabSamples) -> Option<Figure> {
    let SlabSamples { across_slab, across_layer, .. } = solution;
    if across_slab.len() < 2 || subject.series.label.block.has_thickness() {
        return None;
    }
    let condition = names::condition(&across_slab[0].rho[0].0);
    let panel = |title: &str, end: f64| {
        let mut lines = Vec::new();
        for (place, (whole, close)) in across_slab.iter().zip(across_layer).enumerate() {
            let points = |values: fn(&Curves) -> &Vec<f64>| {
                let all = [whole, close].into_iter().flat_map(|curves| curves.x.iter().zip(values(curves)));
                let all = all.map(|(x, value)| [*x, *value]).sorted_by(|a, b| a[0].total_cmp(&b[0]));
                up_to(end, all.collect())
            };
            let solid = Style { dashes: &[], marker: None, ..Style::nth(place) };
            let dashed = Style { dashes: &[2.5, 2.0], width: 0.7, ..solid };
            lines.push(line(
                &size_name(whole.size, subject.units),
                solid,
                points(|curves| &curves.temperature),
            ));
            lines.push(line("", dashed, points(|curves| &curves.rho[0].1)));
        }
        Panel {
            title: Some(Words::marked(title)),
            x: Axis::linear("*x*", [0.0, end], 0.02),
            y: Axis::linear("*T* (solid), *ρ* (dashed)", coordinates(&lines, 1), 0.05),
            lines,
        }
    };
    let end = across_layer[across_layer.len() / 2].x.last()?.min(0.25);
    let chart = Chart {
        heading: subject.heading.clone(),
        panels: vec![panel("the slab", 1.0), panel("the layers at *x* = 0", end)],
    };
    let some = subject.share_of_jobs(across_slab.len());
    let caption = format!(
        "The kinetic T (solid) and Fourier's ρ under the condition {condition} (dashed), on one plot{some}. \
         The layer at the wall gets thinner as Kn falls."
    );
    Some(subject.figure("overlay", caption, chart.draw()))
}

/// A curve, cut off at x = `end`.
fn up_to(end: f64, mut points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let count = points.partition_point(|[x, _]| *x <= end);
    if let (Some([x0, y0]), Some([x1, y1])) = (points[..count].last(), points.get(count)) {
        points[count] = [end, y0 + (y1 - y0) * (end - x0) / (x1 - x0)];
    }
    points.truncate(count + 1);
    points
}

/// T − ρ and T − ⟨f^A⟩ against x: with their signs, and then their sizes on a logarithmic axis.
pub fn differences(subject: &Subject, Differences { curves, composite, floor }: &Differences) -> Figure {
    let lines = |approximations: &[&Vec<f64>], scale: &dyn Fn(f64) -> f64| -> Vec<Line> {
        let of_condition = |((condition, _), values): (&(_, _), &&Vec<f64>)| {
            let points = itertools::izip!(&curves.x, &curves.temperature, *values);
            let style = Style { marker: None, ..style(condition) };
            line(
                names::condition(condition),
                style,
                points.map(|(x, exact, value)| [*x, scale(exact - value)]),
            )
        };
        curves.rho.iter().zip(approximations).map(of_condition).collect()
    };
    let both = [
        ("*T* − *ρ*", "without the layers", curves.rho.iter().map(|(_, rho)| rho).collect_vec()),
        ("*T* − ⟨*f* ᴬ⟩", "with the layers", composite.iter().collect_vec()),
    ];
    let x =
        || Axis::linear(if curves.size.thickness.is_some() { "*x* / *L*" } else { "*x*" }, [0.0, 1.0], 0.02);
    let signed = both.iter().map(|(label, title, values)| {
        let lines = lines(values, &|difference| if difference.abs() > *floor { difference } else { 0.0 });
        let title = Words::marked(&format!("{}, {title}", size_name(curves.size, subject.units)));
        Panel { title: Some(title), x: x(), y: Axis::linear(label, coordinates(&lines, 1), 0.05), lines }
    });
    let sizes = both.each_ref().map(|(.., values)| lines(values, &|difference| difference.abs().max(*floor)));
    let range = sizes.iter().flat_map(|lines| coordinates(lines, 1)).collect_vec();
    let sizes = both.iter().zip(sizes).map(|((label, ..), lines)| Panel {
        title: None,
        x: x(),
        y: Axis::logarithmic(&format!("|{label}|"), range.iter().copied()),
        lines,
    });
    let caption = format!(
        "How far T is from Fourier's ρ (left), and from the mean of the approximation f^A, which adds the boundary layers \
         to ρ (right), by the modal solvers. Below are the magnitudes; any under the solvers' own error, {floor:.0e}, \
         is drawn at that level."
    );
    subject.figure(
        "difference",
        caption,
        Chart { heading: subject.heading.clone(), panels: signed.chain(sizes).collect() }.draw(),
    )
}
