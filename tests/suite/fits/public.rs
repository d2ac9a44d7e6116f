//! Public measurements, against least squares by another program.
//!
//! `tdtr/al_si.txt` and `tdtr/al_si_raw.txt` are Gregory Hohensee's scan `Al_Si@9.1MHz…` in `TDTR_vH3/140814_edit/` and
//! `140814/` of gthohensee/TDTR_vH3_pub (f09438f). `fdtr/au_graphite.txt` is point 1 in `inputs/L2D01_HOPGA/` of
//! lwh9346/Vibe_FDTR_benchmarks (e6facef), by Fuwei Yang, Weiheng Li and Bai Song.

use super::*;
use crate::common::measured_file;

fn fit(metal: [&str; 2], substrate: &str, experiment: &str, [conductance, kappa]: [f64; 2]) -> Sandbox {
    let [metal, thickness] = metal;
    crate::sandbox::run(format!(
        "models:
  metal: {{{metal}}}
  solid: {{kappa: k, {substrate}}}
  sample: {{layers: [{{model: metal, thickness: {thickness}}}, {{model: solid, thickness: inf, conductance: G}}]}}
grid: {{model: sample, parameters: {{G: [{0}/10, {0}*10], k: [{1}/10, {1}*10]}}}}
experiments: {{scan: {{{experiment}}}}}
estimate: [G, k]
output: {{figures: false}}",
        conductance, kappa
    ))
}

fn aluminium_on_silicon(file: &str, keys: &str) -> Sandbox {
    let experiment = format!(
        "pump: 6.7 um, frequency: 9.1 MHz, repetition: 74.828 MHz, delayed: pump, data: {{file: {file:?}, columns: \
         {{delay: 2, in_phase: 3, out_of_phase: 4}}, delay_unit: ps, from: 100 ps{keys}}}"
    );
    fit(
        ["kappa: 185, heat_capacity: 2.43e6", "67.2 nm"],
        "heat_capacity: 1.64e6",
        &experiment,
        [189e6, 135.0],
    )
}

/// Each start must give G and then κ, with their errors.
fn assert_fits(sandbox: &Sandbox, expected: [[f64; 2]; 2], rms: f64) {
    let rows = sandbox.table("s/estimates");
    assert_eq!(rows.len(), 8);
    for (row, [value, error]) in rows.iter().zip(expected.into_iter().cycle()) {
        assert_within(row.number("value"), value, 1e-3);
        assert_within(row.number("error"), error, 0.05);
        assert_within(row.number("rms"), rms, 5e-3);
    }
}

#[test]
fn a_scan_of_the_delay_gives_the_values_of_another_program() {
    let Some(file) = measured_file("tdtr/al_si.txt") else { return };
    let sandbox = aluminium_on_silicon(&file, "");
    assert_fits(&sandbox, [[189.38e6, 1.01e6], [135.54, 0.59]], 0.01079);
    assert_eq!(sandbox.table("s/curves")[0].text("points"), "62");
}

#[test]
fn a_sweep_of_the_frequency_gives_the_values_of_another_program() {
    let Some(file) = measured_file("fdtr/au_graphite.txt") else { return };
    let sandbox = fit(
        ["kappa: 150, heat_capacity: 2.49e6", "73 nm"],
        "kappa_in_plane: 1800, heat_capacity: 1.6e6",
        &format!("pump: 2.75 um, data: {{file: {file:?}}}"),
        [89e6, 6.0],
    );
    assert_fits(&sandbox, [[88.88e6, 2.36e6], [5.951, 0.073]], 0.160);
}

#[test]
fn a_raw_scan_gives_the_values_of_the_one_that_its_author_set() {
    let Some(file) = measured_file("tdtr/al_si_raw.txt") else { return };
    let sandbox = aluminium_on_silicon(&file, ", align: true");
    for (row, value) in sandbox.table("s/estimates").iter().zip([189.38e6, 135.54].into_iter().cycle()) {
        assert_within(row.number("value"), value, 0.03);
    }
}
