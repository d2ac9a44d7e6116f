//! Fits to measured and simulated curves.

mod files;
mod jobs;
mod library;
mod public;

use std::f64::consts::TAU;

use itertools::Itertools;
use knudsen::{Channels, Complex, Delayed, Experiment, Heating, Layer, Material, Stack, Theory};

use crate::sandbox::{Row, Sandbox};

/// Normal deviates from a seed, by SplitMix64 and the Box–Muller method.
struct Noise(u64);

impl Noise {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((mixed ^ (mixed >> 31)) >> 11) + 1) as f64 / 2_f64.powi(53)
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}

fn geometric(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|step| from * (to / from).powf(step as f64 / (count - 1) as f64)).collect()
}

/// The signal of a metal film on a solid without end, heated over the whole plane, from Carslaw and Jaeger's matrices.
fn closed_form(frequency: f64, conductance: f64, kappa: f64, thickness: f64) -> Complex {
    let wavenumber = |kappa: f64, capacity: f64| Complex::new(0.0, TAU * frequency * capacity / kappa).sqrt();
    let (metal, behind) =
        (wavenumber(170.0, 2.42e6), 1.0 / conductance + 1.0 / (kappa * wavenumber(kappa, 1.6e6)));
    let tanh = (metal * thickness).tanh();
    (behind + tanh / (170.0 * metal)) / (1.0 + behind * 170.0 * metal * tanh)
}

fn coated(substrate: Layer, thickness: f64, channels: usize) -> Result<Stack, knudsen::Error> {
    let metal = Layer::new(&Material::fourier(170.0, None, Some(2.42e6))?, thickness)?;
    Stack::new(&[metal, substrate], 1, Channels::Count(channels))
}

/// The sample of `closed_form`.
fn solid(conductance: f64, kappa: f64, thickness: f64) -> Result<Stack, knudsen::Error> {
    let substrate = Layer::new(&Material::fourier(kappa, None, Some(1.6e6))?, f64::INFINITY)?;
    coated(substrate.with_conductance(conductance)?, thickness, 1)
}

fn pulsed(heating: Heating, frequency: f64, delays: &[f64]) -> Experiment {
    Experiment::new(heating, &[frequency]).unwrap().with_pulses(80e6, Delayed::Pump, delays).unwrap()
}

fn spot(radius: f64) -> Heating {
    Heating::Spot { pump: radius, probe: radius, offset: 0.0 }
}

/// The frequencies and the signals of `closed_form`, for G = 1e8 and 80 nm.
fn sweep(kappa: f64) -> Vec<(f64, Complex)> {
    geometric(1e5, 1e8, 16).into_iter().map(|f| (f, closed_form(f, 1e8, kappa, 80e-9))).collect()
}

/// A file of that sweep, with noise in degrees.
fn phase_file(kappa: f64, noise: f64) -> String {
    let mut random = Noise(7);
    let row = |(f, signal): (f64, Complex)| {
        format!("{f}\t{}\n", signal.arg().to_degrees() + noise * random.normal())
    };
    "Frequency (Hz)\tPhase (deg)\n".to_owned() + &sweep(kappa).into_iter().map(row).join("")
}

/// A study of that sample, whose fit starts ten times off.
fn study(experiments: &str, rest: &str) -> String {
    format!(
        "models:
  metal: {{kappa: 170, heat_capacity: 2.42e6}}
  solid: {{kappa: k, heat_capacity: 1.6e6}}
  sample: {{layers: [{{model: metal, thickness: d}}, {{model: solid, thickness: inf, conductance: G}}]}}
grid: {{model: sample, parameters: {{G: 10 MW/m2K, k: 350, d: 80 nm}}}}
output: {{figures: false}}
experiments: {{{experiments}}}
{rest}"
    )
}

/// The first row of the table `estimates` for a parameter.
fn estimate(sandbox: &Sandbox, parameter: &str) -> Row {
    sandbox.table("s/estimates").into_iter().find(|row| row.text("parameter") == parameter).unwrap()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not within {share} of {expected}");
}
