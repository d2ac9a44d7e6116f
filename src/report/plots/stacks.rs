//! The temperature through a stack, and what its interfaces pass.

use itertools::Itertools;

use super::solution::{TEMPERATURES, off_scale, temperature_lines};
use super::subject::{Figure, Subject, coordinates, line};
use crate::analysis::interfaces;
use crate::problem::Stack;
use crate::report::figure::{Axis, Chart, Line, Panel, Scene, Style, Words};
use crate::study::run::samples::Curves;
use crate::study::run::stacks::{StackProfile, StackSamples};
use crate::study::spec::grid::Size;

/// A layer is hard to see in the whole stack if it is under this share of it.
const THIN_LAYER: f64 = 0.1;
/// Up to this many channels get a marker each.
const MARKED_CHANNELS: usize = 50;

pub fn of_stack(subject: &Subject, stack: &Stack, samples: &StackSamples) -> Vec<Figure> {
    let mut figures = vec![whole(subject, stack, samples)];
    let edges = stack.edges(samples.close.size.thickness);
    if edges.windows(2).any(|ends| ends[1] - ends[0] < THIN_LAYER * edges[stack.len()]) {
        figures.push(close(subject, stack, &samples.close));
    }
    if !samples.spectra.is_empty() {
        figures.extend([spectra(subject, stack, samples), transmissivities(subject, stack, samples)]);
    }
    figures
}

/// `*L* = 1 µm`, unless the stack has one size only.
fn size_name(subject: &Subject, stack: &Stack, size: Size) -> Option<String> {
    size.thickness
        .filter(|_| stack.uses_thickness())
        .map(|size| format!("*L* = {}", subject.units.length(size, 3)))
}

fn at_size(subject: &Subject, stack: &Stack, size: Size) -> String {
    size_name(subject, stack, size).map(|name| format!(", at {}", name.replace('*', ""))).unwrap_or_default()
}

/// One curve through all the layers of `profile`, each of which lies between two of `edges`. A jump is upright.
fn joined(profile: &StackProfile, edges: &[f64]) -> Curves {
    let all = || profile.layers.iter().map(|(_, curves)| curves);
    let place = |(layer, curves): &(usize, Curves)| {
        curves.x.iter().map(|x| edges[*layer] + x * (edges[layer + 1] - edges[*layer])).collect_vec()
    };
    let conditions = profile.layers[0].1.rho.iter().enumerate();
    let rho = |place: usize| all().flat_map(|curves| curves.rho[place].1.clone()).collect();
    Curves {
        size: profile.size,
        x: profile.layers.iter().flat_map(place).collect(),
        temperature: all().flat_map(|curves| curves.temperature.clone()).collect(),
        energy_temperature: all()
            .map(|curves| curves.energy_temperature.clone())
            .collect::<Option<Vec<_>>>()
            .map(|all| all.concat()),
        rho: conditions.map(|(place, (condition, _))| (condition.clone(), rho(place))).collect(),
    }
}

fn profile_panel(subject: &Subject, title: Option<String>, x: Axis, curves: &Curves) -> Panel {
    let lines = temperature_lines(subject, curves, &curves.x);
    let y = Axis::linear(&subject.units.heading("temperature rise", "K"), coordinates(&lines, 1), 0.05);
    Panel { title: title.as_deref().map(Words::marked), x, y, lines }
}

fn draw(subject: &Subject, panels: Vec<Panel>) -> Scene {
    Chart { heading: subject.heading.clone(), panels }.draw()
}

fn whole(subject: &Subject, stack: &Stack, samples: &StackSamples) -> Figure {
    let panel = |profile: &StackProfile| {
        let edges = stack.edges(profile.size.thickness);
        let span = |layer: usize| (stack.input(layer).name.clone(), [edges[layer], edges[layer + 1]]);
        let layers = (0..stack.len()).filter(|_| !samples.is_coarse).map(span);
        let x = Axis::linear("position", [0.0, edges[stack.len()]], 0.02)
            .of_lengths(subject.units)
            .with_layers(layers);
        let curves = joined(profile, &edges);
        (profile_panel(subject, size_name(subject, stack, profile.size), x, &curves), curves)
    };
    let (panels, curves): (_, Vec<Curves>) = samples.profiles.iter().map(panel).unzip();
    let what = match samples.is_coarse {
        true => {
            format!("at the middles of {} of its {} layers", samples.profiles[0].layers.len(), stack.len())
        }
        false => "with the jumps at its interfaces".to_owned(),
    };
    let some = subject.share_of_jobs(curves.len());
    let whole = if stack.is_endless { "one period, over which it falls by 1 K" } else { "the stack" };
    let caption =
        format!("The temperature through {whole}, {what}{some}. {TEMPERATURES}{}", off_scale(&curves));
    subject.figure("profiles", caption, draw(subject, panels))
}

fn close(subject: &Subject, stack: &Stack, profile: &StackProfile) -> Figure {
    let (count, metres) = (profile.layers.len(), stack.edges(profile.size.thickness));
    let edges = (0..=count).map(|edge| edge as f64).collect_vec();
    let span = |layer: usize| {
        let (name, thickness) =
            (&stack.input(layer).name, subject.units.length(metres[layer + 1] - metres[layer], 3));
        (
            if count > 3 { name.clone() } else { format!("{name}, {thickness}") },
            [edges[layer], edges[layer + 1]],
        )
    };
    let x = Axis::linear("position, in layers", edges.clone(), 0.02).with_layers((0..count).map(span));
    let curves = joined(profile, &edges);
    let panel = profile_panel(subject, size_name(subject, stack, profile.size), x, &curves);
    let which =
        if count < stack.len() { format!("the first {count} layers") } else { "all layers".to_owned() };
    let caption = format!("The temperatures with {which} drawn equally wide.{}", off_scale(&[curves]));
    subject.figure("layer", caption, draw(subject, vec![panel]))
}

/// The place of each channel on an axis, and the label of that axis.
fn channel_places(subject: &Subject, stack: &Stack) -> (Vec<f64>, String) {
    let frequencies = stack.channels.frequencies();
    // Rows of several branches have frequencies, but in no order.
    match frequencies.iter().all(|omega| omega.is_finite()) && frequencies.is_sorted() {
        true => (frequencies.to_vec(), subject.units.heading("*ω*", "rad s⁻¹")),
        false => ((1..=frequencies.len()).map(|number| number as f64).collect(), "channel".to_owned()),
    }
}

fn channel_line(name: &str, place: usize, stack: &Stack, points: impl Iterator<Item = [f64; 2]>) -> Line {
    let style = Style::nth(place);
    let marker = style.marker.filter(|_| stack.channels.len() <= MARKED_CHANNELS);
    // The names of layers are the user's text.
    Line { name: Words::literal(name), ..line("", Style { marker, width: 0.8, ..style }, points) }
}

fn spectra(subject: &Subject, stack: &Stack, samples: &StackSamples) -> Figure {
    let (places, label) = channel_places(subject, stack);
    let (sign, direction) = match samples.spectra.iter().flat_map(|(_, fluxes)| fluxes).sum::<f64>() < 0.0 {
        true => (-1.0, "towards"),
        false => (1.0, "away from"),
    };
    let curve = |(place, (layer, fluxes)): (usize, &(usize, Vec<f64>))| {
        let name = format!("{layer}: {}", interfaces::name(stack, *layer));
        channel_line(&name, place, stack, places.iter().zip(fluxes).map(|(x, flux)| [*x, sign * flux]))
    };
    let lines = samples.spectra.iter().enumerate().map(curve).collect_vec();
    let panel = Panel {
        title: size_name(subject, stack, samples.close.size).as_deref().map(Words::marked),
        x: Axis::linear(&label, places.iter().copied(), 0.03),
        y: Axis::linear(
            &subject.units.heading(&format!("heat flux {direction} *x* = 0"), "W m⁻²"),
            coordinates(&lines, 1).chain([0.0]),
            0.05,
        ),
        lines,
    };
    let all = (1..=stack.interface_count()).filter(|layer| !stack.input(*layer).interface.is_absent).count();
    let which = match samples.spectra.len() {
        count if count < all => format!("{count} of the {all} interfaces"),
        _ => "each interface".to_owned(),
    };
    let caption = format!(
        "The net heat flux in each frequency channel at {which}{}. It is positive {direction} x = 0, and the channels \
         add up to the whole flux.",
        at_size(subject, stack, samples.close.size)
    );
    subject.figure("interface-flux", caption, draw(subject, vec![panel]))
}

fn transmissivities(subject: &Subject, stack: &Stack, samples: &StackSamples) -> Figure {
    let (places, label) = channel_places(subject, stack);
    let panel = |layer: usize| {
        let passing = &stack.interfaces[stack.interface_before(layer)?].conductances;
        let from = |place: usize, name: &str| {
            let arriving = &stack.material(layer - 1 + place).conductances;
            // The line breaks where a side has no modes, and so no t.
            let (channels, is_filled) =
                ((0..places.len()).collect_vec(), |channel: usize| arriving[channel].is_normal());
            let runs =
                channels.chunk_by(|a, b| is_filled(*a) == is_filled(*b)).filter(|run| is_filled(run[0]));
            let point = |channel: &usize| [places[*channel], passing[*channel] / arriving[*channel]];
            runs.map(|run| channel_line(name, place, stack, run.iter().map(point))).collect_vec()
        };
        Some(Panel {
            title: Some(Words::literal(&interfaces::name(stack, layer))),
            x: Axis::linear(&label, places.iter().copied(), 0.03),
            y: Axis::linear("transmissivity *t*", [0.0, 1.0], 0.04),
            lines: from(0, "from the left").into_iter().chain(from(1, "from the right")).collect(),
        })
    };
    let layers =
        samples.spectra.iter().map(|(layer, _)| *layer).unique_by(|layer| stack.interface_before(*layer));
    let caption = "The share t of the arriving heat that an interface passes, in each frequency channel that has modes on \
                   that side.";
    subject.figure("transmissivity", caption, draw(subject, layers.filter_map(panel).collect()))
}
