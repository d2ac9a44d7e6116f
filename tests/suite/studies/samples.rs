//! Real samples in study files: their tables, and the warnings about what misleads.

use super::stacks::{pair, study};
use crate::common::{assert_close, real_file};
use crate::sandbox::{Sandbox, run};

const DEVICE: &str = "phi: 0, eta: 1, reflection: diffuse";

#[test]
fn fourier_layers_fill_the_tables() {
    let sandbox = run("models:
  oxide: {kappa: 1.4}
  metal: {kappa: 2 W/cmK}
  s:
    layers:
      - {model: oxide, thickness: L}
      - {model: metal, thickness: 10 nm}
      - {model: metal, thickness: 40 nm, conductance: 100 MW/m2K, source: -1e15}
grid: {model: s, thickness: [70 nm, 140 nm], phi: 0, eta: 1}
conditions: [robin, dirichlet]");
    let (film, interfaces) = (&sandbox.table("s/films")[0], sandbox.table("s/interfaces"));
    let in_contact = -4e7 * (5e-8 + 5e-11 + 1e-10);
    assert_close(film.number("peak_temperature"), in_contact - 0.4, 1e-12);
    assert_close(film.number("peak_robin"), in_contact - 0.4, 1e-12);
    assert_close(film.number("peak_dirichlet"), in_contact, 1e-12);
    assert_eq!(film.text("kn"), "");
    let [perfect, given] = [&interfaces[0], &interfaces[1]];
    assert_eq!(
        (perfect.number("resistance"), perfect.text("conductance"), perfect.text("conductance_kinetic")),
        (0.0, "", "")
    );
    assert_close(given.number("conductance"), 1e8, 0.0);
    assert_close(given.number("conductance_kinetic"), 1e8, 1e-4);
    assert!(sandbox.read("results/s/figures/heating-1.svg").contains("Fourier, Robin"));
}

#[test]
fn a_report_leads_with_the_conductance_of_the_job() {
    let sandbox = study(&pair("model: soft, thickness: 50 nm, conductance: 50e6"), "model: s");
    sandbox.knudsen("run s.yaml").ok();
    let (film, interface) = (&sandbox.table("s/films")[0], &sandbox.table("s/interfaces")[0]);
    let jump = interface.number("temperature_left") - interface.number("temperature_right");
    assert_close(film.number("heat_flux"), 3.831093e7, 5.0);
    assert_close(interface.number("conductance_kinetic") * jump, 3.831093e7, 5.0);
    let text = sandbox.read("results/s/tables.md");
    assert!(
        text.find("Its given conductance G is 50 MW").unwrap() < text.find("has a resistance R").unwrap()
    );
    study(&pair("model: soft, thickness: 50 nm, conductance: 5 GW/m2K"), "model: s")
        .knudsen("run s.yaml")
        .with(2, &["s.yaml:7", "the largest is"]);
}

#[test]
fn a_superlattice_without_end_has_one_period() {
    let layers =
        "channels: 5, repeat: inf, layers: [{model: hard, thickness: 2*L}, {model: soft, thickness: L}]";
    let sandbox = study(layers, "model: s, thickness: [10 nm, 100 nm]");
    sandbox.knudsen("run s.yaml --set output.figures=true").ok();
    let (film, interfaces) = (&sandbox.table("s/films")[0], sandbox.table("s/interfaces"));
    assert_close(film.number("kappa_kinetic"), 5.693889, 5e-7);
    assert_close(film.number("total_thickness"), 30e-9, 1e-20);
    assert_eq!((film.text("peak_temperature"), interfaces.len()), ("", 4));
    // The period is the same when it is turned round.
    assert_close(
        interfaces[0].number("conductance_kinetic") / interfaces[1].number("conductance_kinetic"),
        1.0,
        1e-8,
    );
    assert!(sandbox.read("results/s/figures/conductivity-1.svg").contains("period"));
    study(layers, "model: s, thickness: 10 nm, eta: 1")
        .knudsen("run s.yaml")
        .with(2, &["s.yaml:8", "no walls"]);
}

#[test]
fn a_table_of_t_is_its_formula() {
    let flux = |given: &str| {
        let sandbox =
            study(&pair(&format!("model: soft, thickness: 50 nm, transmissivity: {given}")), "model: s");
        sandbox.write("plain.txt", "# measured\n0 0.3\n7e13 0.2\n");
        sandbox.write("named.csv", "t,frequency (THz)\n0.3,0\n0.1,22.281692032865347\n");
        sandbox.knudsen("run s.yaml").ok();
        sandbox.table("s/films")[0].number("heat_flux")
    };
    let expected = flux("0.3 - omega/7e14");
    for given in [
        "{omega: [0, 70 rad/ps], values: [0.3, 0.2]}",
        "{file: plain.txt}",
        "{file: named.csv}",
        "[0.3, 0.275, 0.25, 0.225, 0.2]",
    ] {
        assert_close(flux(given) / expected, 1.0, 1e-12);
    }
    for (given, reason) in [
        ("{omega: [0, 1], values: [1]}", "one for each"),
        ("{omega: [0, 1], values: [1, 2]}", "limits"),
        ("{file: bands.csv}", "bands.csv:1"),
    ] {
        let sandbox =
            study(&pair(&format!("model: soft, thickness: 50 nm, transmissivity: {given}")), "model: s");
        sandbox.knudsen("run s.yaml").with(2, &["s.yaml:7", reason]);
    }
}

#[test]
fn spectra_add_up_to_kappa_and_the_heat_flux() {
    let sandbox = study(&pair("model: soft, thickness: 50 nm, source: 1e15"), &format!("model: s, {DEVICE}"));
    sandbox.knudsen("run s.yaml --set output.spectra=true").ok();
    assert_eq!(sandbox.table("s/spectra").len(), 3 * 2 * (3 + 2));
    // Stored work at other depths does not serve.
    assert_eq!(sandbox.computed("--set 'output.spectra={position: [110 nm, 1 um], points: 1}'"), 1);
    let rows = sandbox.table("s/spectra");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| (row.text("over"), row.text("layer")))),
        [("path", "2"), ("omega", "2")]
    );
    assert_close(rows[0].number("path"), 300e-9, 1e-20);
    for row in rows {
        assert_close(row.number("x"), 0.2, 1e-14);
        assert_close(row.number("kappa_bulk"), 92.56, 1e-10);
        assert_close(row.number("heat_flux"), -4e7, 0.1);
    }
}

#[test]
fn what_misleads_gets_a_warning() {
    let warned = |stack: &str, messages: &[&str]| {
        study(stack, &format!("model: s, {DEVICE}")).knudsen("run s.yaml").with(0, messages);
    };
    warned(&pair("model: hard, thickness: 10 nm, source: 1e15"), &["adds an interface", "`interface: none`"]);
    warned(&pair("model: soft, thickness: 10 nm, source: -1e19"), &["falls by", "The model is linear"]);
    // Of 16 channels, hard fills 3, 4, 7, 8 and 16. Soft's first mode has 2/7 in the second, and its other is in 8 and 9.
    let layers = "channels: 16, layers: [{model: hard, thickness: 100 nm}, {model: soft, thickness: 50 nm, source: 1e15}]";
    warned(
        layers,
        &[
            "no mode that crosses it below 1.00e13",
            "carries 97% of its κ",
            "empty in `hard` (2,9)",
            "29% of its κ",
        ],
    );
}

/// The κ's are from a separately written solver.
#[test]
fn silicon_with_isotopes_and_grains_is_split_without_a_trace() {
    let Some(file) = real_file("phono3py/kappa-m111111_si_pbesol.hdf5") else { return };
    let sandbox = Sandbox::with_study(format!(
        "models:
  si: {{file: '{file}', temperature: 300, added_scattering: 1.32e-45*omega^4 + speed/1e-6}}
  s: {{layers: [{{model: si, thickness: 90 nm}}, {{model: si, thickness: 10 nm, interface: none}}]}}
grid: {{model: s}}
solvers: {{kinetic: {{tolerance: 1e-8}}}}
output: {{figures: false}}"
    ));
    sandbox.knudsen("run s.yaml").ok();
    let film = &sandbox.table("s/films")[0];
    assert_close(film.number("kappa_bulk"), 75.32531, 5e-6);
    assert_close(film.number("kappa_kinetic"), 31.19756, 5e-6);
}

/// Thicknesses share the trials of their rules, although the source has another shape in each.
#[test]
fn a_heated_film_is_the_same_among_other_thicknesses() {
    let films = |thicknesses: &str| {
        let study = format!(
            "models: {{toy: {{omega: 1e13, heat_capacity: 1e6, group_velocity: 3000, relaxation_time: 3e-11}}}}
grid: {{model: toy, thickness: [{thicknesses}], phi: 0, eta: 1, source: 1e15*exp(-(1 - x)*L/20e-9)}}
output: {{figures: false}}"
        );
        run(study).table("s/films")
    };
    let together = films("1 um, 1.1 um, 1.2 um, 3 um");
    for thickness in ["1.1 um", "1.2 um"] {
        assert!(together.contains(&films(thickness)[0]), "{thickness}");
    }
    // All the heat leaves at x = 0.
    together.iter().for_each(|film| assert_close(film.number("heat_flux") / (1e15 * 20e-9), -1.0, 1e-10));
}
