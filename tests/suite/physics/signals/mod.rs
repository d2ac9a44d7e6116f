//! The signals of experiments, through the library.

mod closed_forms;
mod identities;
mod ordinates;
mod reference;
mod refusals;
mod studies;

use knudsen::{Channels, Complex, Delayed, Experiment, Heating, Layer, Material, Reflection, Stack, Theory};

use super::stacks::{grey, hard, layer, soft};

const ENDLESS: f64 = f64::INFINITY;

fn fourier(kappa: f64, heat_capacity: f64) -> Material {
    anisotropic(kappa, kappa, heat_capacity)
}

fn anisotropic(across: f64, along: f64, heat_capacity: f64) -> Material {
    Material::fourier(across, Some(along), Some(heat_capacity)).unwrap()
}

fn metal() -> Layer {
    layer(&fourier(170.0, 2.42e6), 80.0)
}

/// A layer behind an interface of this conductance, in MW/(m² K).
fn behind(conductance: f64, material: &Material, nanometres: f64) -> Layer {
    layer(material, nanometres).with_conductance(1e6 * conductance).unwrap()
}

/// With a sink behind it, unless its last layer has no end.
fn sample(layers: &[Layer], channels: usize) -> Stack {
    Stack::new(layers, 1, Channels::Count(channels)).unwrap()
}

fn insulated(stack: Stack) -> Stack {
    stack.with_eta("1", Reflection::Diffuse).unwrap()
}

fn spot(radius: f64) -> Heating {
    Heating::Spot { pump: radius, probe: radius, offset: 0.0 }
}

fn modulated(heating: Heating, frequency: f64) -> Experiment {
    Experiment::new(heating, &[frequency]).unwrap()
}

fn absorbed(heating: Heating, frequency: f64, nanometres: f64) -> Experiment {
    modulated(heating, frequency).with_depth(1e-9 * nanometres).unwrap()
}

fn signal(stack: &Stack, experiment: &Experiment) -> Complex {
    stack.signal(experiment, Theory::Kinetic).unwrap()[0]
}

fn twin(stack: &Stack, experiment: &Experiment) -> Complex {
    stack.signal(experiment, Theory::Fourier).unwrap()[0]
}

/// Within `tolerance` of the amplitude.
#[track_caller]
fn assert_near(found: Complex, expected: impl Into<Complex>, tolerance: f64) {
    let expected = expected.into();
    let error = (found - expected).norm() / expected.norm();
    assert!(error <= tolerance, "{found:e} is not {expected:e}: it is off by {error:.1e}");
}
