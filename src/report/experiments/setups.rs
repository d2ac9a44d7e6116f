//! A sample and its experiments, in words.

use itertools::Itertools;

use super::quantities::{CONDUCTANCE, CountingUnit};
use crate::material::UnitSystem;
use crate::problem::{Experiment, Heating, Stack};
use crate::report::sentences::{self, listed};
use crate::study::spec::axes::Axis;
use crate::study::tables::experiments::JobDigest;

/// The interfaces of a larger stack are not listed.
const MOST_LAYERS: usize = 6;

fn layers(stack: &Stack) -> String {
    let conductance = |layer: usize| match stack.interface(layer)?.conductance {
        finite if finite.is_finite() => {
            Some(format!("a conductance of {}", CountingUnit::of(CONDUCTANCE).spell(finite)))
        }
        _ => Some("perfect contact".to_owned()),
    };
    let layers = sentences::films::layers(stack, UnitSystem::Si);
    match stack.len() {
        2..=MOST_LAYERS => {
            format!("{layers} Between them is {}.", (1..stack.len()).filter_map(conductance).join(", then "))
        }
        _ => layers,
    }
}

pub fn sample(job: &JobDigest) -> String {
    let model = job.label.model;
    let has_end =
        model.stack.as_ref().is_none_or(|stack| !stack.inputs.iter().any(|layer| layer.is_infinite()));
    let back = match job.label.formula(Axis::Eta).constant_value() {
        _ if !has_end => "",
        Some(0.0) => " The far face is a heat sink.",
        _ => " The far face is insulating.",
    };
    let thickness = job.size.thickness.map(|metres| CountingUnit::of("m").spell(metres));
    match (&model.stack, thickness) {
        (Some(stack), None) => layers(stack) + back,
        (Some(stack), Some(thickness)) => {
            format!("{} L is {thickness}.{back}", layers(stack))
        }
        (None, thickness) => format!("The sample is a film of {}.{back}", thickness.unwrap_or_default()),
    }
}

pub fn experiment(experiment: &Experiment) -> String {
    let (length, hertz) =
        (|metres: f64| CountingUnit::of("m").spell(metres), |value: f64| CountingUnit::of("Hz").spell(value));
    let shape = match experiment.heating {
        Heating::Plane => "the whole plane".to_owned(),
        Heating::Grating { period } => format!("a grating with a period of {}", length(period)),
        Heating::Line { width } => format!("a strip {} wide", length(width)),
        Heating::Spot { pump, probe, offset } => format!(
            "a spot, with 1/e² radii of {} (pump) and {} (probe){}",
            length(pump),
            length(probe),
            if offset > 0.0 { format!(" and an offset of {}", length(offset)) } else { String::new() }
        ),
    };
    let depth = experiment.depth.map(|depth| format!(", over a depth of {}", length(depth)));
    let modulation = match experiment.frequencies.iter().copied().minmax().into_option().unwrap_or_default() {
        (_, 0.0) => "is not modulated".to_owned(),
        _ if experiment.frequencies.len() <= 3 => {
            format!("is modulated at {}", listed(experiment.frequencies.iter().copied().map(hertz)))
        }
        (least, most) => format!("is modulated at {} to {}", hertz(least), hertz(most)),
    };
    let pulses = experiment.pulses.as_ref().map(|pulses| {
        let delay = pulses.delays.iter().exactly_one().ok();
        let delay = delay.map(|delay| format!("; the delay is {}", CountingUnit::of("s").spell(*delay)));
        let (rate, beam) = (hertz(pulses.repetition), pulses.delayed.name());
        format!(", in pulses at {rate} with the {beam} delayed{}", delay.unwrap_or_default())
    });
    format!(
        "Heat enters {shape}{}. It {modulation}{}.",
        depth.unwrap_or_default(),
        pulses.unwrap_or_default()
    )
}

/// What the signal is, and what its unit means.
pub fn reading(heating: Heating) -> String {
    let what = match heating {
        Heating::Plane => "the temperature rise for each W/m² that is absorbed",
        Heating::Grating { .. } => {
            "the amplitude of the temperature grating for each W/m² in the amplitude of the heating"
        }
        Heating::Spot { .. } => {
            "the temperature rise, averaged over the probe, for each watt that is absorbed"
        }
        Heating::Line { .. } => {
            "the mean temperature rise of the strip for each watt in a metre of its length"
        }
    };
    format!("The signal, in {}, is {what}.", heating.unit())
}
