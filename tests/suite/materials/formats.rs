//! Phoebe, ALAMODE, and tables of cumulative κ.

use std::f64::consts::TAU;

use knudsen::Material;
use proptest::prelude::*;
use serde_json::json;

use crate::common::{assert_close, real_file, seeded};
use crate::sandbox::{Sandbox, encodings};
use crate::studies::files::mutated;

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];

/// κ on average, along x and along z.
fn kappas(sandbox: &Sandbox, name: &str) -> [f64; 3] {
    let along = |normal| Material::read_along(sandbox.path(name), Some(300.0), normal);
    [Material::read(sandbox.path(name), Some(300.0)), along(X), along(Z)]
        .map(|found| found.unwrap().kappa_bulk())
}

/// Γ and one pair of opposite modes, with v = ±(3000, 0, 4000) m/s.
fn phoebe() -> serde_json::Value {
    json!({
        "particleType": "phonon",
        "temperatures": [300.0], "temperatureUnit": "K",
        "energies": [[[0.0], [20.0], [20.0]]], "energyUnit": "meV",
        "relaxationTimes": [[[null], [10.0], [10.0]]], "relaxationTimeUnit": "ps",
        "velocities": [[[[0, 0, 0]], [[3000, 0, 4000]], [[-3000, 0, -4000]]]], "velocityUnit": "m/s",
    })
}

#[test]
fn phoebe_takes_its_volume_from_the_heat_capacity() {
    let (sandbox, name) = (Sandbox::new(), "rta_ph_relaxation_times.json");
    sandbox.write(name, phoebe().to_string());
    sandbox.knudsen("material .").with(2, &["specific_heat.json: it is missing"]);
    let heat = json!({"temperatures": [300.0], "specificHeat": [1e6], "specificHeatUnit": "J / K / m^3"});
    sandbox.write("specific_heat.json", heat.to_string());
    for (found, square) in kappas(&sandbox, name).into_iter().zip([25e6 / 3.0, 9e6, 16e6]) {
        assert_close(found, 1e6 * square * 1e-11, 1e-10);
    }
    sandbox.write(name, &phoebe().to_string()[..150]);
    sandbox.knudsen("material .").with(2, &["cut short"]);
    sandbox.write(name, phoebe().to_string().replace("\"ps\"", "\"Ry\""));
    sandbox.knudsen("material .").with(2, &["`relaxationTimeUnit` is `Ry`"]);
}

/// One atom, on a mesh of Γ and one pair of opposite points.
fn alamode() -> String {
    let mut text =
        "## General information\n#SYSTEM\n1 1\n200.0\n#END SYSTEM\n#KPOINT\n3 1 1\n2\n#END KPOINT\n\
                    #TEMPERATURE\n200 300 100\n#END TEMPERATURE\n##Phonon Frequency\n\
                    1 1 0\n1 2 0\n1 3 0\n2 1 100\n2 2 100\n2 3 100\n##END Phonon Frequency\n"
            .to_owned();
    for band in 1..=3 {
        text += &format!("#GAMMA_EACH\n1 {band}\n1\n0 0 0\n0\n0\n#END GAMMA_EACH\n");
        text += &format!("#GAMMA_EACH\n2 {band}\n2\n3000 0 4000\n-3000 0 -4000\n0.1\n0.5\n#END GAMMA_EACH\n");
    }
    text
}

#[test]
fn alamode_has_half_linewidths_in_wavenumbers_and_a_volume_in_bohr() {
    let sandbox = Sandbox::new();
    sandbox.write("a.result", alamode());
    let per_cm = TAU * 2.997_924_58e10;
    let x = 1.054_571_817_646e-34 * 100.0 * per_cm / (2.0 * 1.380_649e-23 * 300.0);
    let capacity = 2.0 * 1.380_649e-23 * (x / x.sinh()).powi(2) / (200.0 * 5.291_772_109_03e-11_f64.powi(3));
    for (found, square) in kappas(&sandbox, "a.result").into_iter().zip([25e6 / 3.0, 9e6, 16e6]) {
        assert_close(found / (capacity * square / (2.0 * 0.5 * per_cm)), 1.0, 1e-10);
    }
    let whole = alamode();
    for (length, message) in
        [(whole.rfind("#GAMMA").unwrap(), "5 of its 6 modes"), (whole.len() - 18, "cut short")]
    {
        sandbox.write("a.result", &whole[..length]);
        sandbox.knudsen("material a.result").with(2, &[message]);
    }
}

#[test]
fn real_runs_give_their_own_conductivity() {
    if let Some(path) = real_file("phoebe/Si") {
        for (normal, kappa) in [(X, 59.7014), (Y, 59.7271), (Z, 59.6710)] {
            assert_close(Material::read_along(&path, None, normal).unwrap().kappa_bulk(), kappa, 1e-4);
        }
    }
    if let Some(path) = real_file("alamode/NaCl.result") {
        assert_close(Material::read(&path, Some(300.0)).unwrap().kappa_bulk(), 3.98673, 1e-5);
        let diagonal =
            [X, Y, Z].map(|axis| Material::read_along(&path, Some(300.0), axis).unwrap().kappa_bulk());
        assert_close(diagonal.iter().sum::<f64>() / 3.0, 3.98673, 1e-5);
    }
}

const CUMULATIVE: &str = "mean free path (µm),cumulative kappa (W/m/K)\n0,0\n0.015,6\n0.2,6\n3,1206\n";

#[test]
fn cumulative_kappa_gives_the_films_of_its_modes_and_no_more() {
    let study = "models: {table: {file: c.csv}, modes: {file: m.csv}}\n\
                 grid: {model: [table, modes], thickness: [20 nm, 5 um]}\noutput: {figures: no}";
    let sandbox = Sandbox::with_study(study);
    sandbox.write("c.csv", CUMULATIVE);
    sandbox.write("m.csv", "C,v,tau\n2e5,6000,5e-10\n8e5,1500,1e-11\n");
    sandbox.knudsen("run s.yaml").ok();
    let films = sandbox.table("s/films");
    for column in ["kappa_bulk", "kappa_kinetic", "kappa_in_plane", "jump_length"] {
        (0..2).for_each(|row| {
            assert_close(films[row].number(column) / films[row + 2].number(column), 1.0, 1e-9)
        });
    }
    assert!(sandbox.knudsen("material c.csv --json").json()["heat_capacity"].is_null());
    sandbox.knudsen("run s.yaml --set grid.eta=omega").with(2, &["no frequencies"]);
    sandbox.knudsen("run s.yaml --set grid.source=1e15").with(2, &["cumulative κ"]);
    sandbox.knudsen("run s.yaml --set output.profiles=yes --set error.nx=4").ok();
    for row in sandbox.table("s/profiles") {
        assert_eq!(row.text("energy_temperature").is_empty(), row.text("model") == "table");
    }
    assert_eq!(films[0].text("peak_temperature"), "");
    sandbox.knudsen("material c.csv --normal z").with(2, &["does not give"]);
}

#[test]
fn cumulative_kappa_as_people_save_it() {
    let forms = [
        CUMULATIVE.replace(',', ";").replace('.', ","),
        CUMULATIVE.replace('(', "（").replace(')', "）"),
        CUMULATIVE.replace("0,0", "-,-"),
        "# mfp[nm]  kappa[W/mK]\n3000 1206\n15 6\n".to_owned(),
        "Fig. 3, digitised\nk_accum\tMFP (m)\n6\t1.5e-8\n1206\t3e-6\n".to_owned(),
        "T,mfp,kappa\nK,nm,W/cmK\n300,15,0.06\n300,3000,12.06\n500,9,0.05\n".to_owned(),
    ];
    let sandbox = Sandbox::new();
    for form in forms.map(String::into_bytes).into_iter().chain(encodings(CUMULATIVE)) {
        let material = Material::read(sandbox.write("c.txt", form), None).unwrap();
        assert_close(material.kappa_bulk(), 1206.0, 1e-10);
        let path = (6.0 / 15e-9 + 1200.0 / 3e-6) / (6.0 / 15e-9_f64.powi(2) + 1200.0 / 9e-12);
        assert_close(material.mean_free_path() / path, 1.0, 1e-12);
    }
    for (text, code, message) in [
        (CUMULATIVE.replace("0.2,6", "0.2,5"), 2, "c.txt:4: κ is 5, but 6"),
        (CUMULATIVE.replace("(W/m/K)", "(%)"), 2, "multiply it by the bulk κ"),
        (CUMULATIVE.replace(" (µm)", ""), 0, "usual in µm"),
        ("mfp (nm),kappa\n15,0.2\n3000,1\n".to_owned(), 0, "If it is a share"),
    ] {
        sandbox.write("c.txt", text);
        sandbox.knudsen("material c.txt").with(code, &[message]);
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_damaged_file_is_read_or_refused(
        text in prop_oneof![mutated(CUMULATIVE), mutated(alamode().leak()), mutated(phoebe().to_string().leak())]
    ) {
        let sandbox = Sandbox::new();
        sandbox.write("specific_heat.json", r#"{"temperatures": [300], "specificHeat": [1e6], "specificHeatUnit": "J/K/m^3"}"#);
        match Material::read(sandbox.write("m.txt", text), None) {
            Ok(material) => prop_assert!(material.kappa_bulk().is_normal() && material.kappa_bulk() > 0.0),
            Err(error) => prop_assert!(["m.txt", "specific_heat.json"].iter().any(|name| error.to_string().contains(name)), "{error}"),
        }
    }
}
