//! A temperature between two that a file holds. Each fixture has rates that are linear in T, so the result is exact.

use std::f64::consts::TAU;

use knudsen::Material;
use serde_json::json;

use super::fixtures::{Dataset, check, describe, heat_capacity, write_hdf5};
use super::phono3py_file::Phono3py;
use crate::common::{assert_close, real_file};
use crate::sandbox::Sandbox;

const HELD: [f64; 3] = [100.0, 300.0, 500.0];
const OMEGA: f64 = TAU * 8e12;
const SPEED: f64 = 5000.0;
/// Modes in a cubic metre.
const DENSITY: f64 = 0.75 / 40e-30;

fn rate(kelvin: f64) -> f64 {
    1e10 + 2e8 * kelvin
}

fn capacity(kelvin: f64) -> f64 {
    DENSITY * heat_capacity(OMEGA, kelvin)
}

fn kappa(kelvin: f64) -> f64 {
    capacity(kelvin) * SPEED * SPEED / rate(kelvin) / 3.0
}

#[track_caller]
fn check_all_temperatures(sandbox: &Sandbox, path: &str, note: &str) {
    check(sandbox, &format!("{path} --temperature 300"), kappa(300.0), note);
    check(sandbox, &format!("{path} --temperature 420"), kappa(420.0), note);
    check(sandbox, &format!("{path} --temperature 130"), kappa(130.0), "100 and 300 K, which are far apart");
    for kelvin in [99, 501] {
        sandbox
            .knudsen(&format!("material {path} --temperature {kelvin}"))
            .with(2, &["it has 100, 300, 500 K", "none beyond"]);
    }
}

#[test]
fn phono3py_and_a_grid_of_temperatures() {
    let at_gamma_and = |value: fn(f64) -> f64| HELD.map(|kelvin| [0.0, value(kelvin)]).concat();
    let sandbox = Phono3py(Default::default())
        .with("temperature", &[3], &HELD)
        .with("weight", &[2], &[1.0, 3.0])
        .with("frequency", &[2, 1], &[3e-7, 8.0])
        .with("gamma", &[3, 2, 1], &at_gamma_and(|kelvin| rate(kelvin) / (2e12 * TAU)))
        .with(
            "heat_capacity",
            &[3, 2, 1],
            &at_gamma_and(|kelvin| heat_capacity(OMEGA, kelvin) / 1.602_176_634e-19),
        )
        .with("group_velocity", &[2, 1, 3], &[0.0, 0.0, 0.0, 30.0, 0.0, 40.0])
        .with("kappa", &[3, 6], &HELD.map(|kelvin| [[kappa(kelvin); 3], [0.0; 3]].concat()).concat())
        .with("kappa_unit_conversion", &[1], &[1602.176634 / TAU / 40.0])
        .write();
    check_all_temperatures(&sandbox, "k.h5", "");
    sandbox.write("s.yaml", "models: {m: {file: k.h5}}\ngrid: {model: m, thickness: 1 um, temperature: [300, 350]}\noutput: {figures: no}");
    sandbox.knudsen("run s.yaml").ok();
    assert_close(sandbox.table("s/films")[1].number("kappa_bulk") / kappa(350.0), 1.0, 1e-9);
}

#[test]
fn shengbte() {
    let (sandbox, edge) = (Sandbox::new(), TAU / 0.04_f64.cbrt());
    sandbox.write("BTE.omega", format!("0\n{}\n", OMEGA / 1e12));
    sandbox.write("BTE.qpoints", "1 1 1 0 0 0\n2 2 3 0.5 0 0\n");
    sandbox.write("BTE.v", "0 0 0\n3 4 0\n");
    sandbox.write("BTE.ReciprocalLatticeVectors", format!("{edge} 0 0\n0 {edge} 0\n0 0 {edge}\n"));
    for kelvin in HELD {
        sandbox
            .write(&format!("T{kelvin}K/BTE.w"), format!("0 0\n{} {}\n", OMEGA / 1e12, rate(kelvin) / 1e12));
    }
    check_all_temperatures(&sandbox, ".", "");
}

#[test]
fn phoebe() {
    let (sandbox, energy) = (Sandbox::new(), OMEGA * 1.054_571_817_646e-34 / 1.602_176_634e-22);
    let modes = json!({
        "temperatures": HELD, "temperatureUnit": "K",
        "energies": HELD.map(|_| [[energy]; 2]), "energyUnit": "meV",
        "relaxationTimes": HELD.map(|kelvin| [[1e12 / rate(kelvin)]; 2]), "relaxationTimeUnit": "ps",
        "velocities": HELD.map(|_| [[[SPEED, 0.0, 0.0]], [[-SPEED, 0.0, 0.0]]]), "velocityUnit": "m/s",
    });
    sandbox.write("rta_ph_relaxation_times.json", modes.to_string());
    let heat =
        json!({"temperatures": HELD, "specificHeat": HELD.map(capacity), "specificHeatUnit": "J / K / m^3"});
    sandbox.write("specific_heat.json", heat.to_string());
    check_all_temperatures(&sandbox, ".", "boundaryLength");
}

#[test]
fn a_table_that_lists_the_same_modes_at_each_temperature() {
    let sandbox = Sandbox::new();
    for (title, of_rate) in
        [("rate", (|rate| rate) as fn(f64) -> f64), ("tau", f64::recip), ("mfp", |rate| SPEED / rate)]
    {
        let rows = HELD.map(|kelvin| {
            format!("{kelvin},{},{SPEED},{},{OMEGA}\n", capacity(kelvin), of_rate(rate(kelvin)))
        });
        sandbox.write("m.csv", format!("T,C,v,{title},omega\n{}", rows.concat()));
        check_all_temperatures(&sandbox, "m.csv", "");
    }
    sandbox.write("m.csv", "T,C,v,rate\n300,1e6,3000,1e10\n400,2e6,3000,3e10\n");
    check(&sandbox, "m.csv --temperature 350", 1.5e6 * 3e6 / 2e10, "no frequencies");
    for (text, message) in [
        (
            "T,C,v,tau\n300,1e6,3000,1e-10\n300,1e6,900,1e-11\n400,1e6,900,1e-11\n400,1e6,3000,1e-10\n",
            "lines 2 and 4 differ",
        ),
        ("T,C,v,tau\n300,1e6,3000,1e-10\n300,1e6,900,1e-11\n400,1e6,900,1e-11\n", "2 and 1 rows"),
        ("T,C,v,rate\n300,1e6,3000,-1e9\n400,1e6,3000,3e10\n", "m.csv:2: the scattering rate is -1"),
        ("T,mfp,kappa\n300,1e-8,6\n400,1e-8,5\n", "cumulative κ"),
    ] {
        sandbox.write("m.csv", text);
        sandbox.knudsen("material m.csv --temperature 350").with(2, &[message]);
    }
}

/// The file's own κ at 200 and 400 K is the truth, and a copy without those temperatures is read.
#[test]
fn real_silicon_from_every_other_temperature() {
    let Some(path) = real_file("phono3py/kappa-m111111_si_pbesol.hdf5") else { return };
    let file = rust_hdf5::H5File::options().no_locking().open(&path).unwrap();
    let copy = |name: &'static str| -> Dataset {
        let dataset = file.dataset(name).unwrap();
        let integers =
            || dataset.read_numeric_as::<i64>().unwrap().into_iter().map(|value| value as f64).collect();
        let (mut shape, mut values) =
            (dataset.shape(), dataset.read_numeric_as::<f64>().unwrap_or_else(|_| integers()));
        if ["temperature", "gamma", "heat_capacity"].contains(&name) {
            values = values.chunks(values.len() / shape[0]).step_by(2).flatten().copied().collect();
            shape[0] = 3;
        }
        (name, if shape.is_empty() { vec![1] } else { shape }, values)
    };
    let names = [
        "temperature",
        "gamma",
        "heat_capacity",
        "frequency",
        "weight",
        "group_velocity",
        "kappa_unit_conversion",
    ];
    let sandbox = Sandbox::new();
    write_hdf5(&sandbox.path("k.h5"), &names.map(copy), &[]);
    for (kelvin, percent, rounding, is_far) in [(400.0, 0.4, 0.05, false), (200.0, 5.0, 0.5, true)] {
        let (found, warnings) = describe(&sandbox, &format!("k.h5 --temperature {kelvin}"));
        let truth = Material::read(&path, Some(kelvin)).unwrap().kappa_bulk();
        assert!((100.0 * (found / truth - 1.0).abs() - percent).abs() < rounding, "{found} against {truth}");
        assert_eq!(warnings.contains("far apart"), is_far);
    }
}
