//! Figures of signals against delay or frequency: as predicted, beside data, and differentiated.

use itertools::{Itertools, izip};

use super::quantities::{CountingUnit, abscissa_name, quantity_name, relative, relative_unit};
use super::sweeps::ordinate;
use super::tags::{file_name, short_name};
use crate::measurement::{Abscissa, Compared};
use crate::problem::Theory;
use crate::report::figure::{Axis, Chart, Line, Marker, Panel, Scene, Style, Words};
use crate::report::names::capitalised;
use crate::report::plots::{KINETIC, coordinates, guide, line};
use crate::study::tables::experiments::{FinishedExperiments, Gap, SignalCurve, Trace};
use crate::text::spread;

/// The most curves in one figure.
pub const MOST_COLOURS: usize = 6;
/// A curve with fewer points than this gets markers, since the straight lines between its points are not the
/// signal.
const FEWEST_UNMARKED: usize = 8;
/// A curve is drawn through at most this many of its points.
pub const MOST_POINTS: usize = 500;

/// The kinetic equation, in black or in one of the colours.
pub fn solid(colour: Option<usize>) -> Style {
    Style { colour: colour.map_or(KINETIC.colour, |index| Style::nth(index).colour), ..KINETIC }
}

/// Fourier's law. Beside a single black curve it is red, so that it shows where the two coincide.
pub fn dashed(colour: Option<usize>) -> Style {
    Style { dashes: &[4.0, 2.0], ..solid(colour.or(Some(1))) }
}

/// The entries of a legend that tell solid from dashed. One without a name is left out.
pub fn key([of_solid, of_dashed]: [&str; 2], is_single: bool) -> Vec<Line> {
    let dashed = if is_single { dashed(None) } else { Style { colour: KINETIC.colour, ..dashed(None) } };
    let entries = [(of_solid, solid(None)), (of_dashed, dashed)].into_iter();
    entries
        .filter(|(name, _)| !name.is_empty())
        .map(|(name, style)| line(name, style, [[0.0; 2]; 2]))
        .collect()
}

/// The names of the solid and the dashed curves. Fourier's are solid where there are no kinetic ones.
pub fn theory_legend(has_kinetic: bool) -> [&'static str; 2] {
    if has_kinetic {
        [Theory::Kinetic, Theory::Fourier].map(Theory::word)
    } else {
        [Theory::Fourier.word(), ""]
    }
}

fn theory_style(theory: Theory, has_kinetic: bool, colour: Option<usize>) -> Style {
    if theory == Theory::Fourier && has_kinetic { dashed(colour) } else { solid(colour) }
}

pub fn thinned<T: Copy>(points: &[T]) -> Vec<T> {
    spread(points.len(), MOST_POINTS).into_iter().map(|place| points[place]).collect()
}

/// Unwraps a phase, so that it continues past ±180° instead of jumping.
fn unwrapped(compared: Compared, mut points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    for index in (1..points.len()).filter(|_| compared == Compared::Phase) {
        points[index][1] = points[index - 1][1] + compared.difference(points[index][1], points[index - 1][1]);
    }
    points
}

fn abscissa(along: Abscissa, lines: &[Line]) -> Axis {
    CountingUnit::along(along).axis(abscissa_name(along)[0], &coordinates(lines, 0).collect_vec())
}

/// Some traces of one kind, each with its name and its job. `labels` has one for each of their quantities.
pub fn signals(heading: &str, labels: &[String], traces: &[(String, &FinishedExperiments, &Trace)]) -> Scene {
    let first = traces[0].2;
    let has_kinetic = traces.iter().any(|(_, job, _)| job.job.theories.contains(&Theory::Kinetic));
    let panel = |(compared, label): (&Compared, &String)| {
        let mut lines = Vec::new();
        for (colour, (name, job, trace)) in traces.iter().enumerate() {
            let gaps = trace.gaps(job, *compared);
            let fourier = unwrapped(*compared, gaps.iter().map(|gap| [gap.at, gap.fourier]).collect());
            // The kinetic phase is unwrapped to the same branch as Fourier's.
            let beside = |(gap, [at, fourier]): (&Gap, &[f64; 2])| match compared {
                Compared::Phase => Some([*at, fourier + gap.difference?]),
                _ => Some([*at, gap.kinetic?]),
            };
            let kinetic = gaps.iter().zip(&fourier).filter_map(beside).collect_vec();
            let colour = (traces.len() > 1).then_some(colour);
            let mut name = Words::literal(name);
            for (theory, points) in [(Theory::Kinetic, kinetic), (Theory::Fourier, fourier)] {
                if !points.is_empty() {
                    let marker = (points.len() < FEWEST_UNMARKED).then_some(Marker::Circle);
                    let style = Style { marker, ..theory_style(theory, has_kinetic, colour) };
                    lines.push(Line { name: std::mem::take(&mut name), style, points: thinned(&points) });
                }
            }
        }
        let y = match compared {
            Compared::Amplitude | Compared::Ratio => ordinate(label, &lines),
            _ => Axis::linear(label, coordinates(&lines, 1), 0.05),
        };
        Panel { title: None, x: abscissa(first.along, &lines), y, lines }
    };
    let panels = first.quantities.iter().zip(labels).map(panel).collect_vec();
    let heights = vec![if panels.len() > 1 { 100.0 } else { 150.0 }; panels.len()];

    Chart { heading: heading.to_owned(), panels }
        .draw_stacked(&heights, key(theory_legend(has_kinetic), traces.len() == 1))
}

/// A figure of the data of some experiments that compare the same quantity, with the curve of each theory,
/// and the residuals below.
pub fn with_data(heading: &str, job: &FinishedExperiments, places: &[usize]) -> Option<Scene> {
    let (curves, theories) = (job.curves(), job.job.theories);
    let first = job.plan().setups[*places.first()?].data.as_ref()?;
    let (compared, has_kinetic) = (first.curve.compared, theories.contains(&Theory::Kinetic));
    let (mut lines, mut models) = (Vec::new(), Vec::new());
    let mut residuals = theories.iter().map(|_| (Vec::new(), Vec::new())).collect_vec();
    for (colour, place) in places.iter().enumerate() {
        let (data, colour) = (job.plan().setups[*place].data.as_ref()?, (places.len() > 1).then_some(colour));
        let (at, values) = (&data.curve.abscissae, &data.curve.values);
        let order = thinned(&(0..at.len()).sorted_by(|a, b| at[*a].total_cmp(&at[*b])).collect_vec());
        let measured = unwrapped(compared, order.iter().map(|index| [at[*index], values[*index]]).collect());
        let dots = Style { width: 0.0, marker: Some(Marker::OpenCircle), ..solid(colour.or(Some(0))) };
        let own = curves.iter().filter(|curve| curve.place == *place);
        for (curve, (below, all)) in own.zip(&mut residuals) {
            let found = curve.residuals.as_ref()?;
            let modelled = izip!(&order, &measured).map(|(index, [at, value])| match compared {
                Compared::Phase => [*at, value + found.values[*index]],
                _ => [*at, found.modelled[*index]],
            });
            models.push(line("", theory_style(curve.theory, has_kinetic, colour), modelled));
            let size = relative_unit(compared).size;
            below.push(line("", dots, order.iter().map(|index| [at[*index], found.values[*index] / size])));
            all.extend(found.values.iter().copied());
        }
        let name = match places.len() {
            1 => file_name(&data.name),
            _ => format!("{}: {}", job.plan().names[*place], file_name(&data.name)),
        };
        lines.push(Line { name: Words::literal(&short_name(&name)), style: dots, points: measured });
    }
    lines.extend(models);
    let x = abscissa(first.abscissa, &lines);
    let y = match compared {
        Compared::Amplitude => ordinate("amplitude (as in the file)", &lines),
        Compared::InPhase => Axis::linear("in-phase signal (as in the file)", coordinates(&lines, 1), 0.05),
        Compared::Phase => Axis::linear("phase (°)", coordinates(&lines, 1), 0.05),
        Compared::Ratio => ordinate("ratio", &lines),
    };
    let (from, to) = coordinates(&lines, 0).minmax().into_option()?;
    // All panels of residuals share one scale, so that the worse fit also looks worse.
    let largest =
        residuals.iter().flat_map(|(lines, _)| coordinates(lines, 1)).map(f64::abs).fold(0.0, f64::max);
    let below = theories.iter().zip(residuals).map(|(theory, (dots, all)): (_, (Vec<Line>, Vec<f64>))| {
        let rms = (all.iter().map(|value| value * value).sum::<f64>() / all.len() as f64).sqrt();
        let title = format!("{} less data, rms {}", capitalised(theory.word()), relative(compared, rms, 3));
        Panel {
            title: Some(Words::literal(&title)),
            x: x.clone(),
            y: Axis::about_zero(&format!("({})", relative_unit(compared).name), largest),
            lines: [line("", guide(&[]), [[from, 0.0], [to, 0.0]])].into_iter().chain(dots).collect(),
        }
    });
    let panels = [Panel { title: None, x: x.clone(), y, lines }].into_iter().chain(below).collect();
    let heights = [130.0].into_iter().chain(theories.iter().map(|_| 56.0)).collect_vec();
    let legend = key(theory_legend(has_kinetic), places.len() == 1);
    Some(Chart { heading: heading.to_owned(), panels }.draw_stacked(&heights, legend))
}

/// How the compared quantity of a trace depends on each varied parameter, with a panel for each theory.
pub fn sensitivities(heading: &str, job: &FinishedExperiments, trace: &Trace) -> (Scene, String) {
    let setup = &job.plan().setups[trace.place];
    let (points, compared) = (thinned(&trace.points(&setup.experiment)), setup.compared);
    let names = job.with_estimation(|fit| fit.names().map(str::to_owned).collect_vec());
    let lines = |curve: &SignalCurve| {
        let of_parameter = |(colour, (name, all)): (usize, (&String, &Vec<Vec<f64>>))| Line {
            name: Words::literal(&short_name(name)),
            style: Style { marker: None, ..Style::nth(colour) },
            points: points.iter().map(|(at, index)| [*at, all[trace.place][*index]]).collect(),
        };
        names.iter().zip(&curve.estimate.sensitivities).enumerate().map(of_parameter).collect_vec()
    };
    let curves = job.curves().into_iter().filter(|curve| curve.place == trace.place);
    let all = curves.map(|curve| (curve.theory, lines(&curve))).collect_vec();
    let label = match compared {
        Compared::Phase => "∂ phase/∂ ln *p* (°)".to_owned(),
        _ => format!("∂ ln {}/∂ ln *p*", compared.name().replace('_', " ")),
    };
    let y = Axis::linear(&label, all.iter().flat_map(|(_, lines)| coordinates(lines, 1)).chain([0.0]), 0.05);
    let zero = || line("", guide(&[]), [0, points.len() - 1].map(|end| [points[end].0, 0.0]));
    let panel = |(theory, lines): (Theory, Vec<Line>)| Panel {
        title: Some(Words::literal(&capitalised(theory.word()))),
        x: abscissa(trace.along, &lines),
        y: y.clone(),
        lines: [zero()].into_iter().chain(lines).collect(),
    };
    let heights = vec![if all.len() > 1 { 105.0 } else { 150.0 }; all.len()];
    let chart = Chart { heading: heading.to_owned(), panels: all.into_iter().map(panel).collect() };
    let meaning = match compared {
        Compared::Phase => "1 means that 1% more of p adds 0.01° to the phase".to_owned(),
        _ => format!("1 means that 1% more of p gives 1% more of the {}", quantity_name(compared)),
    };
    let caption = format!(
        "The sensitivity to each parameter p: {meaning}. Two parameters whose curves have the same shape cannot be told \
         apart by this experiment."
    );
    (chart.draw_stacked(&heights, Vec::new()), caption)
}
