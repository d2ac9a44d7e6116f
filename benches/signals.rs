//! Times TDTR curves through the library, for `compare.py`: a line for each, with its seconds and its first value.
//!
//! Usage: signals MODES [MATERIAL CHANNELS]…, where MODES is a file of very many modes.

use std::time::Instant;

use knudsen::{Channels, Delayed, Error, Experiment, Heating, Layer, Material, Stack, Theory};

/// Delays from 100 ps to 4 ns. It has solved nothing yet.
fn tdtr(delays: u32, tolerance: f64) -> Result<Experiment, Error> {
    let delay = |index: u32| 100e-12 * 40_f64.powf(f64::from(index) / f64::from(delays - 1));
    Experiment::new(Heating::Spot { pump: 10e-6, probe: 10e-6, offset: 0.0 }, &[9.8e6])?
        .with_pulses(80e6, Delayed::Pump, &Vec::from_iter((0..delays).map(delay)))?
        .with_tolerance(tolerance)
}

fn metal() -> Result<Layer, Error> {
    Layer::new(&Material::fourier(170.0, None, Some(2.42e6))?, 80e-9)
}

fn coated(substrate: &Material, conductance: f64, channels: usize) -> Result<Stack, Error> {
    let layers = [metal()?, Layer::new(substrate, f64::INFINITY)?.with_conductance(conductance)?];
    Stack::new(&layers, 1, Channels::Count(channels))
}

/// Prints the least time of the curves that fit into a second.
fn time(name: &str, stack: &Stack, experiment: impl Fn() -> Result<Experiment, Error>) -> Result<(), Error> {
    let (start, mut least) = (Instant::now(), f64::INFINITY);
    loop {
        let (experiment, began) = (experiment()?, Instant::now());
        let first = stack.signal(&experiment, Theory::Kinetic)?[0];
        least = least.min(began.elapsed().as_secs_f64());
        if start.elapsed().as_secs() >= 1 {
            println!("{name}\t{least}\t{}\t{}", first.re, first.im);
            return Ok(());
        }
    }
}

fn main() -> Result<(), Error> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let fourier = coated(&Material::fourier(140.0, None, Some(1.65e6))?, 150e6, 1)?;
    for delays in [100, 1000, 10_000, 100_000] {
        time(&format!("Fourier, {delays} delays, 1e-6"), &fourier, || tdtr(delays, 1e-6))?;
    }
    for [file, channels] in arguments[1..].as_chunks().0 {
        let (material, channels) = (Material::read(file, None)?, channels.parse().unwrap_or(1));
        let name = format!("{} modes, {channels} channels", material.groups());
        let (stack, used) = (coated(&material, 150e6, channels)?, tdtr(100, 1e-4)?);
        time(&format!("{name}, 1e-4"), &stack, || tdtr(100, 1e-4))?;
        time(&format!("{name}, 1e-6"), &stack, || tdtr(100, 1e-6))?;
        stack.signal(&used, Theory::Kinetic)?;
        time(&format!("{name}, 1e-4, with another G"), &coated(&material, 100e6, channels)?, || {
            Ok(used.clone())
        })?;
    }
    let many = Material::read(&arguments[0], None)?;
    for tolerance in [1e-4, 1e-6] {
        let name = format!("{} modes, {tolerance:e}", many.groups());
        time(&name, &coated(&many, 50e6, 40)?, || tdtr(100, tolerance))?;
    }
    let grey = Layer::new(&Material::new(&[1e13], &[1e6], &[2e-11], &[3e3])?, 20e-9)?;
    for periods in [10, 100, 1000] {
        let stack = Stack::new(&[metal()?, grey.clone()], periods, Channels::Count(1))?;
        time(&format!("{} layers, 1e-4", stack.layers()), &stack, || tdtr(100, 1e-4))?;
    }
    Ok(())
}
