//! Experiments that have no signal, or that the method does not cover.

use knudsen::{Error, ErrorKind};

use super::*;

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, words: &[&str]) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

#[track_caller]
fn assert_refused(stack: &Stack, experiment: &Experiment, words: &[&str]) {
    assert_says(stack.signal(experiment, Theory::Kinetic), ErrorKind::Input, words);
}

#[test]
fn steady_heat_needs_a_way_out() {
    let substrate = sample(&[metal(), layer(&hard(), ENDLESS)], 3);
    for heating in [Heating::Plane, Heating::Line { width: 1e-6 }] {
        assert_refused(&substrate, &modulated(heating, 0.0), &["no steady state", "`frequency`", "`eta: 0`"]);
    }
    let unmodulated = modulated(Heating::Plane, 80e6).with_pulses(80e6, Delayed::Probe, &[1e-9]).unwrap();
    assert_refused(&substrate, &unmodulated, &["no steady state"]);
    assert_refused(
        &insulated(sample(&[metal()], 1)),
        &modulated(spot(1e-6), 0.0),
        &["no steady state", "`grating`"],
    );
    let closed = sample(&[metal(), layer(&hard(), 100.0).with_transmissivity("0").unwrap()], 3);
    assert_refused(&closed, &modulated(spot(1e-6), 0.0), &["no steady state", "layer 1"]);
}

#[test]
fn a_sample_must_have_what_the_experiment_needs() {
    assert_refused(
        &sample(&[layer(&hard(), 100.0)], 3),
        &modulated(Heating::Plane, 1e6),
        &["kinetic", "`depth`"],
    );
    let glass = sample(&[metal(), layer(&Material::fourier(1.4, None, None).unwrap(), ENDLESS)], 1);
    assert_refused(&glass, &modulated(spot(1e-6), 1e6), &["layer 2", "`heat_capacity`"]);
    assert!(signal(&glass, &modulated(spot(1e-6), 0.0)).re > 0.0);
    let velocities = [[0.0, 0.0, 4e3], [0.0, 0.0, -4e3]];
    let crystal =
        Material::from_velocities(None, &[5e5; 2], &[1e-10; 2], &velocities, [0.0, 0.0, 1.0]).unwrap();
    for heating in [spot(1e-6), Heating::Line { width: 1e-6 }, Heating::Grating { period: 1e-6 }] {
        let stack = sample(&[metal(), layer(&crystal, ENDLESS)], 1);
        assert_refused(&stack, &modulated(heating, 1e6), &["layer 2", "`normal`", "whole plane"]);
    }
    let film = || sample(&[metal(), layer(&hard(), 100.0)], 3);
    let experiment = modulated(Heating::Plane, 1e6);
    assert_refused(&film().with_eta("1", Reflection::Specular).unwrap(), &experiment, &["`diffuse`"]);
    assert_refused(&film().with_eta("0.5", Reflection::Diffuse).unwrap(), &experiment, &["`eta`", "0.5"]);
}

#[test]
fn wrong_numbers_are_refused_by_name() {
    assert_says(Experiment::new(spot(0.0), &[1e6]), ErrorKind::Input, &["`pump` is 0"]);
    assert_says(Experiment::new(Heating::Plane, &[]), ErrorKind::Input, &["`frequency`"]);
    assert_says(Experiment::new(Heating::Plane, &[f64::NAN]), ErrorKind::Input, &["frequency is NaN"]);
    assert_says(modulated(Heating::Plane, 1.0).with_depth(-1.0), ErrorKind::Input, &["`depth` is -1"]);
    assert_says(modulated(Heating::Plane, 1.0).with_tolerance(0.0), ErrorKind::Input, &["tolerance"]);
    for delay in [0.0, -1e-10, 12.5e-9, 100.0] {
        let pulsed = modulated(Heating::Plane, 1e6).with_pulses(80e6, Delayed::Pump, &[1e-9, delay]);
        assert_says(pulsed, ErrorKind::Input, &["outside the period", "1.25e-8"]);
    }
}

#[test]
fn a_signal_that_is_lost_in_round_off_fails() {
    let membrane = insulated(sample(&[layer(&hard(), 100.0)], 3));
    let long = absorbed(Heating::Grating { period: 6.0 }, 0.0, 10.0);
    assert_says(membrane.signal(&long, Theory::Kinetic), ErrorKind::Solver, &["cannot be met", "round-off"]);
    let far = modulated(Heating::Spot { pump: 1e-6, probe: 1e-6, offset: 3e-5 }, 1e9);
    let substrate = sample(&[metal(), layer(&fourier(140.0, 1.65e6), ENDLESS)], 1);
    assert_says(substrate.signal(&far, Theory::Fourier), ErrorKind::Solver, &["cannot be met", "`offset`"]);
}
