//! Against the steady solver, Fourier's law in its limit, and what holds for every sample.

use std::f64::consts::TAU;

use knudsen::{InPlane, KineticSolver};
use proptest::prelude::*;

use super::*;
use crate::common::{integrate, seeded};

/// The steady solver has its sink at x = 0, so it takes the layers the other way round.
#[test]
fn a_slow_plane_gives_the_steady_solution() {
    let heated = soft().with_heated("omega^2").unwrap();
    let backwards = [
        layer(&hard(), 300.0),
        layer(&heated, 50.0).with_source("exp(-5*(1 - x))/(1e-8*(1 - exp(-5)))").unwrap(),
    ];
    let steady = insulated(sample(&backwards, 5).with_phi("0").unwrap());
    let solution = steady.kinetic(&KineticSolver::modal(1e-11).unwrap()).unwrap();
    let weight = |x: f64| 5.0 * (-5.0 * (1.0 - x)).exp() / -(-5f64).exp_m1();
    let read = integrate(|x| weight(x) * solution.energy_temperature(1, x).unwrap());
    let stack = sample(&[layer(&heated, 50.0), layer(&hard(), 300.0)], 5);
    for frequency in [0.0, 1e-3] {
        let experiment = absorbed(Heating::Plane, frequency, 10.0).with_tolerance(1e-10).unwrap();
        assert_near(signal(&stack, &experiment), read, 1e-9);
    }
}

#[test]
fn a_long_grating_on_a_membrane_gives_the_in_plane_conductivity() {
    for (nanometres, period) in [(30.0, 3e-3), (300.0, 1e-2), (3000.0, 2e-2)] {
        let thickness = 1e-9 * nanometres;
        let kappa = InPlane::new(&hard(), "0").unwrap().conductivity(thickness).unwrap();
        let membrane = insulated(sample(&[layer(&hard(), nanometres)], 3));
        let found = signal(&membrane, &absorbed(Heating::Grating { period }, 0.0, nanometres));
        assert_near(found, 1.0 / (kappa * thickness * (TAU / period).powi(2)), 2e-6);
    }
}

/// With κ and C held, the difference is of first order in the path.
#[test]
fn shrinking_paths_meet_fouriers_law() {
    let difference = |path: f64| {
        let speed = 3.0 * 50.0 / (1.5e6 * path);
        let stack = sample(&[metal(), behind(100.0, &grey(1.5e6, path / speed, speed), ENDLESS)], 1);
        let experiment = modulated(spot(2e-6), 1e7).with_tolerance(1e-8).unwrap();
        (signal(&stack, &experiment) / twin(&stack, &experiment) - 1.0).norm()
    };
    let [long, short, shortest] = [1e-8, 1e-9, 1e-10].map(difference);
    assert!(
        long < 1e-2 && short < 0.15 * long && (shortest / short - 0.1).abs() < 0.02,
        "{long} {short} {shortest}"
    );
}

#[test]
fn a_layer_cut_in_two_is_the_same_layer() {
    let experiment = modulated(spot(1e-6), 1e8);
    let whole = sample(&[metal(), behind(100.0, &hard(), ENDLESS)], 3);
    let joined = layer(&hard(), ENDLESS).without_interface();
    let cut = sample(&[metal(), behind(100.0, &hard(), 70.0), joined], 3);
    assert_near(signal(&cut, &experiment), signal(&whole, &experiment), 2e-6);
    assert_near(twin(&cut, &experiment), twin(&whole, &experiment), 1e-12);
}

/// Two streams along a normal are already diffuse, so an interface that passes all is none. Its resistance is negative.
#[test]
fn a_transparent_interface_leaves_a_crystal_whole() {
    let velocities = [[0.0, 0.0, 4e3], [0.0, 0.0, -4e3]];
    let crystal =
        Material::from_velocities(None, &[5e5; 2], &[1e-10; 2], &velocities, [0.0, 0.0, 1.0]).unwrap();
    let open = |nanometres| layer(&crystal, nanometres).with_transmissivity("1").unwrap();
    let whole = sample(&[layer(&fourier(1e3, 1e5), 5.0), layer(&crystal, 500.0)], 1);
    let cut = sample(&[layer(&fourier(1e3, 1e5), 5.0), layer(&crystal, 100.0), open(150.0), open(250.0)], 1);
    for frequency in [0.0, 1e9, 1e11] {
        let experiment = modulated(Heating::Plane, frequency);
        assert_near(signal(&cut, &experiment), signal(&whole, &experiment), 2e-6);
    }
}

/// A layer and a half-space have different rules.
#[test]
fn a_thick_layer_is_a_substrate() {
    for (heating, frequency) in [(Heating::Plane, 1e7), (Heating::Grating { period: 1e-6 }, 1e10)] {
        let experiment = absorbed(heating, frequency, 10.0);
        let [thick, endless] =
            [1e6, ENDLESS].map(|size| signal(&sample(&[layer(&hard(), size)], 3), &experiment));
        assert_near(thick, endless, 2e-6);
    }
}

#[test]
fn many_modes_that_are_nearly_the_same_act_as_a_few() {
    let (count, experiment) = (600, absorbed(Heating::Grating { period: 2e-6 }, 1e9, 10.0));
    let copies = |values: [f64; 3], spread: f64| {
        let copy = |index: usize| 1.0 + spread * (index as f64 / (count - 1) as f64 - 0.5);
        values
            .into_iter()
            .flat_map(|value| (0..count).map(move |index| value * copy(index)))
            .collect::<Vec<_>>()
    };
    let many = Material::new(
        &copies([1e13, 3e13, 7e13], 0.0),
        &copies([1e5, 6e5, 9e5].map(|capacity| capacity / count as f64), 0.0),
        &copies([2e-10, 3e-11, 5e-12], 1e-3),
        &copies([6e3, 3e3, 1e3], -1e-3),
    );
    let [many, few] = [many.unwrap(), hard()].map(|m| signal(&sample(&[layer(&m, 200.0)], 3), &experiment));
    assert_near(many, few, 2e-6);
}

/// Most of these modes fly for many periods, so that a few must stand for paths near the imaginary axis.
#[test]
fn many_ballistic_modes_keep_the_tolerance() {
    let column =
        |value: fn(f64) -> f64| Vec::from_iter((0..200).map(|index| value(f64::from(index) / 200.0)));
    let material = Material::new(
        &column(|u| 1e13 + 1e13 * u),
        &column(|u| 3e4 * 1e-3_f64.powf(u)),
        &column(|u| 1e-12 * 1e4_f64.powf(u)),
        &column(|u| 1e3 + 7e3 * (123.0 * u).fract()),
    );
    for nanometres in [300.0, ENDLESS] {
        let stack =
            sample(&[layer(&fourier(1e3, 1e5), 1.0), layer(material.as_ref().unwrap(), nanometres)], 1);
        let at =
            |tolerance| signal(&stack, &modulated(Heating::Plane, 2e10).with_tolerance(tolerance).unwrap());
        assert_near(at(1e-4), at(1e-7), 1e-4);
    }
}

#[test]
fn an_experiment_that_was_used_gives_the_digits_of_a_new_one() {
    let (used, new) = (modulated(spot(1e-6), 1e7), || modulated(spot(1e-6), 1e7));
    for (conductance, material, size) in
        [(100.0, hard(), 80.0), (50.0, hard(), 80.0), (50.0, hard(), 90.0), (50.0, soft(), 90.0)]
    {
        let stack = sample(&[metal(), behind(conductance, &material, size)], 3);
        assert_eq!(signal(&stack, &used), signal(&stack, &new()));
    }
}

fn decades(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low..high).prop_map(|exponent| 10_f64.powf(exponent))
}

/// C, τ and v of the modes, and the thickness in nanometres.
type LayerValues = (Vec<(f64, f64, f64)>, f64);

fn any_layers() -> impl Strategy<Value = Vec<LayerValues>> {
    let modes = prop::collection::vec((decades(3.0, 6.0), decades(-12.0, -9.0), decades(2.0, 4.0)), 1..4);
    prop::collection::vec((modes, decades(0.5, 4.0)), 1..3)
}

/// `stretch` multiplies all lengths and times.
fn stretched(layers: &[LayerValues], stretch: f64) -> Stack {
    let of_values = |(modes, nanometres): &LayerValues| {
        let omega = Vec::from_iter((1..=modes.len()).map(|index| 1e13 * index as f64));
        let (capacities, lifetimes, speeds): (Vec<_>, Vec<_>, Vec<_>) =
            modes.iter().map(|(capacity, lifetime, speed)| (*capacity, stretch * lifetime, *speed)).collect();
        layer(&Material::new(&omega, &capacities, &lifetimes, &speeds).unwrap(), stretch * nanometres)
    };
    sample(&layers.iter().map(of_values).collect::<Vec<_>>(), 3)
}

proptest! {
    #![proptest_config(seeded(24))]

    /// A sample that only takes up heat has a positive real part.
    #[test]
    fn a_signal_is_passive_and_within_its_tolerance(layers in any_layers(), period in decades(-7.0, -4.0), frequency in decades(3.0, 10.0)) {
        let (stack, experiment) = (stretched(&layers, 1.0), absorbed(Heating::Grating { period }, frequency, 10.0));
        let [loose, tight] = [1e-4, 1e-8].map(|tolerance| signal(&stack, &experiment.clone().with_tolerance(tolerance).unwrap()));
        prop_assert!(tight.re > 0.0);
        assert_near(loose, tight, 1e-4);
    }

    #[test]
    fn stretching_lengths_and_times_alike_changes_nothing(layers in any_layers(), stretch in decades(-1.0, 2.0), frequency in decades(3.0, 10.0)) {
        let at = |s: f64| signal(&stretched(&layers, s), &absorbed(Heating::Grating { period: 1e-6 * s }, frequency / s, 10.0 * s));
        assert_near(at(stretch), at(1.0), 2e-6);
    }
}
