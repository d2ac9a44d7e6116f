//! Phoebe, and tables of cumulative κ.

use knudsen::Material;
use proptest::prelude::*;
use serde_json::json;

use super::fixtures::check;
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
        "wavevectorCoordinates": [[0, 0, 0], [0.3333333333333333, 0, 0], [0.6666666666666667, 0, 0]], "coordsType": "lattice",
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

#[test]
fn phoebe_says_what_its_files_hold_and_lack() {
    let (sandbox, name) = (Sandbox::new(), "rta_ph_relaxation_times.json");
    let heat = |unit: &str| {
        json!({"temperatures": [300.0], "specificHeat": [1e6], "specificHeatUnit": unit}).to_string()
    };
    sandbox.write(name, phoebe().to_string());
    sandbox.write("specific_heat.json", heat("J / K / m^3"));
    check(&sandbox, ".", 25e12 / 3.0 / 1e11, "`added_scattering: -speed/1e-6`");
    check(&sandbox, ". --added-scattering -speed/1e-6", 25e12 / 3.0 / 9.5e10, "");
    for other in ["path_ph", "ph_relaxons", "rta_phel"].map(|start| format!("{start}_relaxation_times.json"))
    {
        sandbox.write(&other, phoebe().to_string());
        sandbox.knudsen(&format!("material {other}")).with(2, &[&other, &format!("give {name}")]);
    }
    let own = [25e12 / 3.0 / 1e11 / std::f64::consts::TAU, 0.0, 0.0];
    let early = json!({
        "temperatures": [300.0], "thermalConductivity": [[own, [0.0, own[0], 0.0], [0.0, 0.0, own[0]]]],
        "thermalConductivityUnit": "W /(m K)",
    });
    sandbox.write("rta_phonon_thermal_cond.json", early.to_string());
    sandbox.knudsen("material .").with(2, &["2π times"]);
    sandbox.write("specific_heat.json", heat("J / K / m^2"));
    sandbox.knudsen("material . --normal x").with(2, &["two dimensions"]);
    // The velocities of these irreducible points cancel by chance.
    sandbox.write(name, phoebe().to_string().replace("0.6666666666666667", "0.5"));
    sandbox.knudsen("material .").with(2, &["irreducible points", "useSymmetries = false"]);
}

#[test]
fn a_real_phoebe_run_gives_its_own_conductivity() {
    if let Some(path) = real_file("phoebe/Si") {
        for (normal, kappa) in [(X, 59.7014), (Y, 59.7271), (Z, 59.6710)] {
            assert_close(Material::read_along(&path, None, normal).unwrap().kappa_bulk(), kappa, 1e-4);
        }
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
        text in prop_oneof![mutated(CUMULATIVE), mutated(phoebe().to_string().leak())]
    ) {
        let sandbox = Sandbox::new();
        sandbox.write("specific_heat.json", r#"{"temperatures": [300], "specificHeat": [1e6], "specificHeatUnit": "J/K/m^3"}"#);
        match Material::read(sandbox.write("m.txt", text), None) {
            Ok(material) => prop_assert!(material.kappa_bulk().is_normal() && material.kappa_bulk() > 0.0),
            Err(error) => prop_assert!(["m.txt", "specific_heat.json"].iter().any(|name| error.to_string().contains(name)), "{error}"),
        }
    }
}
