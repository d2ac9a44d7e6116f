//! Against solutions that can be written down.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::common::integrate;

const KAPPA: f64 = 35.0;
const CAPACITY: f64 = 3e6;
const EULER: f64 = 0.577_215_664_901_532_9;

fn substrate() -> Stack {
    sample(&[layer(&fourier(KAPPA, CAPACITY), ENDLESS)], 1)
}

/// The decay of a thermal wave.
fn wavenumber(frequency: f64) -> Complex {
    Complex::new(0.0, TAU * frequency * CAPACITY / KAPPA).sqrt()
}

#[test]
fn a_plane_and_a_grating_send_a_thermal_wave() {
    for frequency in [1e-3, 1e6, 1e13] {
        let k = wavenumber(frequency);
        assert_near(signal(&substrate(), &modulated(Heating::Plane, frequency)), (KAPPA * k).inv(), 1e-13);
        let grating = modulated(Heating::Grating { period: 1e-6 }, frequency);
        assert_near(
            signal(&substrate(), &grating),
            (KAPPA * (k * k + (TAU / 1e-6).powi(2)).sqrt()).inv(),
            1e-13,
        );
    }
}

/// 1/(κ √(2π) w) e^(−x) I₀(x), with w² the sum of the squared radii and x = d²/w².
#[test]
fn a_steady_spot_has_a_bessel_profile() {
    let graphite = sample(&[layer(&anisotropic(6.0, 1800.0, CAPACITY), ENDLESS)], 1);
    for offset in [0.0, 2e-6, 3e-5] {
        let (w, heating) = (5e-6, Heating::Spot { pump: 3e-6, probe: 4e-6, offset });
        let x = (offset / w).powi(2);
        let profile = integrate(|u| (x * ((PI * u).cos() - 1.0)).exp());
        let experiment = modulated(heating, 0.0).with_tolerance(1e-10).unwrap();
        assert_near(signal(&graphite, &experiment), profile / ((6.0 * 1800.0 * TAU).sqrt() * w), 1e-10);
    }
}

/// The limits of the 3ω method: (3/2 − γ − ln(kW/2))/πκ for a narrow strip, and a plane less its edges for a wide one.
#[test]
fn a_strip_has_the_limits_of_the_three_omega_method() {
    let strip = |width: f64, frequency| signal(&substrate(), &modulated(Heating::Line { width }, frequency));
    assert_near(strip(1e-7, 1.0), (1.5 - EULER - (wavenumber(1.0) * 0.5e-7).ln()) / (PI * KAPPA), 1e-6);
    let across = wavenumber(1e7) * 1e-4;
    assert_near(strip(1e-4, 1e7), (1.0 - 2.0 / (PI * across)) / (KAPPA * across), 1e-6);
}

/// Each pulse on a film with a sink behind it leaves modes that decay exponentially, and all earlier ones add up.
#[test]
fn pulses_sum_in_time_to_the_same_signal() {
    let thickness = 3e-7;
    let film = sample(&[layer(&fourier(KAPPA, CAPACITY), 1e9 * thickness)], 1);
    for (rate, frequency) in [(80e6, 9.8e6), (80e6, 0.0), (80e6, 70e6), (1e3, 100.0)] {
        let mut delays = vec![1e-13, 1e-11, 1e-9, 7e-9];
        delays.extend((rate > 1e6).then_some(1.0 / rate - 1e-11));
        let experiment =
            modulated(Heating::Plane, frequency).with_pulses(rate, Delayed::Pump, &delays).unwrap();
        for (found, delay) in film.signal(&experiment, Theory::Fourier).unwrap().into_iter().zip(delays) {
            let mode = |index: i32| {
                let decay = KAPPA / CAPACITY * ((f64::from(index) + 0.5) * PI / thickness).powi(2);
                (-decay * delay).exp() / (1.0 - (Complex::new(-decay, -TAU * frequency) / rate).exp())
            };
            assert_near(
                found,
                (0..1000).map(mode).sum::<Complex>() * 2.0 / (CAPACITY * thickness * rate),
                1e-6,
            );
        }
    }
}

/// The sum over the film's modes has no special case where k = α, or where the depth is far above the thickness.
#[test]
fn absorption_in_a_film_is_a_sum_over_its_modes() {
    let thickness = 1e-7;
    let film = insulated(sample(&[layer(&fourier(KAPPA, CAPACITY), 1e9 * thickness)], 1));
    for (depth, q, frequency) in [(2e-8, 5e7, 0.0), (2e-8, 4.9e7, 1e3), (2e-8, 1e3, 1e10), (1.0, 1e5, 0.0)] {
        let (alpha, left) = (1.0 / depth, f64::exp(-thickness / depth));
        let mode = |index: i32| {
            let xi = f64::from(index) * PI / thickness;
            let share =
                alpha * alpha / (alpha * alpha + xi * xi) * (1.0 - left * (-1f64).powi(index)) / (1.0 - left);
            f64::from(index.min(1) + 1) * share * share / (wavenumber(frequency).powi(2) + q * q + xi * xi)
        };
        let experiment = absorbed(Heating::Grating { period: TAU / q }, frequency, 1e9 * depth);
        assert_near(
            signal(&film, &experiment),
            (0..3000).map(mode).sum::<Complex>() / (KAPPA * thickness),
            1e-11,
        );
    }
}

/// Two opposite streams obey the telegraph equation. A face takes C v r/(1 + r), with r² = iΩτ/(1 + iΩτ).
#[test]
fn a_crystal_of_one_pair_of_modes_obeys_the_telegraph_equation() {
    let velocities = [[3e3, 0.0, 4e3], [-3e3, 0.0, -4e3]];
    let crystal =
        Material::from_velocities(None, &[5e5; 2], &[1e-10; 2], &velocities, [0.0, 0.0, 1.0]).unwrap();
    let stack = sample(&[layer(&fourier(1e9, 1.0), 1.0), layer(&crystal, ENDLESS)], 1);
    for frequency in [1e4, 1e9, 1e11] {
        let lag = Complex::new(0.0, TAU * frequency * 1e-10);
        let r = (lag / (1.0 + lag)).sqrt();
        assert_near(signal(&stack, &modulated(Heating::Plane, frequency)), (1.0 + r) / (r * 4e9), 1e-6);
    }
}
