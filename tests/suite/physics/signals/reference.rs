//! Against a separately written solver.

use itertools::Itertools;

use super::*;
use crate::common::real_file;

/// The stack and its depth in nanometres, unless it needs a file that is missing.
fn named(name: &str) -> Option<(Stack, Option<f64>)> {
    let silicon = fourier(140.0, 1.65e6);
    let coated =
        |material: &Material, channels| sample(&[metal(), behind(150.0, material, ENDLESS)], channels);
    let read = |file: &str| Some(Material::read(real_file(file)?, None).unwrap());
    Some(match name {
        "fourier" => (coated(&silicon, 40), None),
        "absorbing" => (coated(&silicon, 40), Some(20.0)),
        "graphite" => (sample(&[metal(), behind(90.0, &anisotropic(6.0, 1800.0, 1.6e6), ENDLESS)], 40), None),
        "oxide" => (sample(&[layer(&fourier(1.4, 1.6e6), 100.0), behind(100.0, &silicon, 5e5)], 40), None),
        "on_hard" => (coated(&hard(), 40), None),
        "on_si" => (coated(&read("phono3py/kappa-m111111_si_pbesol.hdf5")?, 40), None),
        "on_si_15" => (coated(&read("giftbte/Si_15.dat")?, 1), None),
        "buried" => (sample(&[metal(), behind(100.0, &soft(), 50.0), layer(&hard(), ENDLESS)], 5), None),
        "membrane" => (insulated(sample(&[layer(&hard(), 100.0)], 40)), Some(10.0)),
        "channel" => (sample(&[layer(&soft(), 50.0), layer(&hard(), 1e4)], 5), Some(10.0)),
        _ => panic!("no sample `{name}`"),
    })
}

/// The rows of the reference, in groups that differ only in the delay.
pub fn scans() -> Vec<Vec<Vec<&'static str>>> {
    let lines = include_str!("../../../data/signals.txt").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.map(|line| line.split(' ').collect_vec()).collect_vec();
    rows.chunk_by(|a, b| a[..4] == b[..4] && a[5] == b[5]).map(<[_]>::to_vec).collect()
}

fn number(word: &str) -> f64 {
    word.parse().unwrap()
}

#[track_caller]
pub fn assert_matches(found: Complex, row: &[&str]) {
    assert_near(found, Complex::new(number(row[6]), number(row[7])), if row[5] == "-" { 2e-6 } else { 3e-5 });
}

#[test]
fn signals_match_an_independent_solver() {
    for scan in &scans() {
        let first = &scan[0];
        let Some((stack, depth)) = named(first[0]) else { continue };
        let heating = match first[1] {
            "plane" => Heating::Plane,
            "grating" => Heating::Grating { period: number(first[2]) },
            "line" => Heating::Line { width: number(first[2]) },
            _ => spot(number(first[2])),
        };
        let frequency = number(first[3]);
        let mut experiment = depth.map_or(modulated(heating, frequency), |d| absorbed(heating, frequency, d));
        if first[5] != "-" {
            let delayed = if first[5] == "pump" { Delayed::Pump } else { Delayed::Probe };
            let delays = scan.iter().map(|row| number(row[4])).collect_vec();
            experiment = experiment.with_pulses(80e6, delayed, &delays).unwrap();
        }
        for (found, row) in stack.signal(&experiment, Theory::Kinetic).unwrap().into_iter().zip_eq(scan) {
            assert_matches(found, row);
        }
    }
    let apart = modulated(Heating::Spot { pump: 3e-6, probe: 3e-6, offset: 5e-6 }, 1e6);
    assert_near(signal(&named("graphite").unwrap().0, &apart), Complex::new(283.476911, -83.637205), 2e-6);
}
