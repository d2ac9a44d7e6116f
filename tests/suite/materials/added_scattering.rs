//! Rates that are added to a material's own.

use knudsen::Material;
use proptest::prelude::*;

use super::fixtures::check;
use super::phono3py_file::{CAPACITY, COMPONENTS, CUBIC_CELL, GAMMAS, Phono3py, lifetime};
use crate::common::{assert_close, real_file, seeded};
use crate::sandbox::{Sandbox, run};

const TABLE: &str = "C,v,rate,omega\n2e5,6000,2e9,1e13\n8e5,1500,1e11,4e13\n";

#[test]
fn a_study_gives_the_films_of_the_summed_rates() {
    let modes =
        "temperature: 300, omega: [1e13, 4e13], heat_capacity: [2e5, 8e5], group_velocity: [6000, 1500]";
    let sandbox = run(format!(
        "models:\n  added: {{{modes}, scattering_rate: 1e-16*omega^2, added_scattering: 1e7*T + speed/1e-6}}\n  \
         summed: {{{modes}, scattering_rate: 1e-16*omega^2 + 1e7*T + group_velocity/1e-6}}\n\
         grid: {{model: [added, summed], thickness: 100 nm}}\noutput: {{figures: no}}"
    ));
    let films = sandbox.table("s/films");
    for column in ["kappa_bulk", "kappa_kinetic", "kappa_in_plane", "jump_length"] {
        assert_close(films[0].number(column) / films[1].number(column), 1.0, 1e-10);
    }
}

#[test]
fn a_parameter_varies_the_rate_that_is_added_to_a_file() {
    let sandbox = Sandbox::with_study(
        "models: {m: {file: m.csv, added_scattering: speed/D}}\n\
         grid: {model: m, thickness: 1 um, parameters: {D: [1e-7, 3e-6]}}\noutput: {figures: no}",
    );
    sandbox.write("m.csv", TABLE);
    sandbox.knudsen("run s.yaml").ok();
    let films = sandbox.table("s/films");
    assert_eq!(films.len(), 2);
    for film in films {
        let grain = film.number("D");
        let kappa = 2.4e12 / (2e9 + 6000.0 / grain) + 6e11 / (1e11 + 1500.0 / grain);
        assert_close(film.number("kappa_bulk") / kappa, 1.0, 1e-12);
    }
}

#[test]
fn along_a_normal_the_speed_is_still_that_of_the_whole_velocity() {
    let sandbox = Phono3py::cubic().write();
    sandbox.write("phono3py.yaml", CUBIC_CELL);
    let part = |star: usize| {
        let component = 100.0 * COMPONENTS[star];
        let rate = lifetime(GAMMAS[star]).recip() + component * (star as f64 + 1.0).sqrt() / 5e-8;
        [2.0, 8.0, 8.0][star] * CAPACITY * component * component / rate
    };
    for normal in ["", "--normal z"] {
        check(&sandbox, &format!("k.h5 {normal} --added-scattering speed/5e-8"), (0..3).map(part).sum(), "");
    }
}

#[test]
fn the_flag_adds_to_the_key_and_reaches_reduce() {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", TABLE);
    sandbox.write("m.yaml", "{file: m.csv, added_scattering: 3e9}");
    let kappa = 2.4e12 / 4e9 + 6e11 / 1.02e11;
    check(&sandbox, "m.yaml --added-scattering -1e9", kappa, "");
    check(&sandbox, "m.csv --temperature 200 --added-scattering 1e7*T", kappa, "not used for its modes");
    let reduced =
        sandbox.knudsen("reduce m.csv --added-scattering 2e9 --from 1mm --to 1mm --fluids 1 --json").json();
    assert_close(reduced["kappa_bulk"].as_f64().unwrap() / kappa, 1.0, 1e-12);
    sandbox
        .knudsen("material m.csv --added-scattering 0.01*omega^2")
        .with(0, &["beyond any phonon's rate", "rad/s"]);
}

#[test]
fn a_rate_that_cannot_be_added_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    for (table, rate, messages) in [
        (TABLE, "-2e9", ["omega = 1e13", "own rate is 2e9"]),
        (TABLE, "-speed/1e-6", ["speed = 6000", "above 0"]),
        (TABLE, "sqrt(omega - 2e13)", ["omega = 1e13", "must be finite"]),
        (TABLE, "1e7*T", ["`T`", "no temperature"]),
        ("C,v,tau\n2e5,6000,5e-10\n", "omega", ["`omega`", "no frequencies"]),
        ("mfp,kappa (W/m/K)\n1e-8,6\n", "1e9", ["cumulative κ", "no lifetimes"]),
    ] {
        sandbox.write("m.csv", table);
        sandbox.knudsen(&format!("material m.csv --added-scattering '{rate}'")).with(2, &messages);
        sandbox.write(
            "s.yaml",
            format!("models:\n  m: {{file: m.csv, added_scattering: {rate}}}\ngrid: {{model: m, kn: 1}}"),
        );
        sandbox.knudsen("plan s.yaml").with(2, &messages).with(2, &["s.yaml:2", "added_scattering"]);
    }
}

#[test]
fn a_fourier_material_has_no_rates() {
    let refusal = Material::fourier(1.4, None, None).unwrap().with_added_scattering("1e9").unwrap_err();
    assert!(refusal.to_string().contains("no lifetimes"), "{refusal}");
}

/// The figures are those of an independent solver.
#[test]
fn real_silicon_with_isotopes_and_grains_and_without_a_boundary() {
    if let Some(path) = real_file("phono3py/kappa-m111111_si_pbesol.hdf5") {
        let model =
            format!("{{file: {path:?}, temperature: 300, added_scattering: 1.32e-45*omega^4 + speed/1e-6}}");
        let study = format!(
            "models: {{si: {model}}}\ngrid: {{model: si, thickness: 100 nm}}\noutput: {{figures: no}}"
        );
        let film = &run(study).table("s/films")[0];
        assert!((film.number("kappa_bulk") - 75.32531).abs() < 5e-6, "{film:?}");
        assert!((film.number("kappa_kinetic") - 31.19756).abs() < 5e-6, "{film:?}");
    }
    if let Some(path) = real_file("phoebe/Si") {
        let bulk = Material::read(path, None).unwrap().with_added_scattering("-speed/1e-6").unwrap();
        assert!((bulk.kappa_bulk() - 66.86).abs() < 5e-3);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn adding_a_rate_lowers_kappa_and_taking_it_out_restores_it(
        lifetimes in prop::array::uniform3(1e-12..1e-9),
        grain in 1e-8..1e-4,
    ) {
        let material = Material::from_speeds(None, &[1e5, 5e5, 9e5], &lifetimes, &[6000.0, 2000.0, 0.0]).unwrap();
        let grainy = material.with_added_scattering(&format!("speed/{grain}")).unwrap();
        let restored = grainy.with_added_scattering(&format!("-speed/{grain}")).unwrap();
        prop_assert!(grainy.kappa_bulk() < material.kappa_bulk());
        prop_assert!((restored.kappa_bulk() / material.kappa_bulk() - 1.0).abs() < 1e-12);
    }
}
