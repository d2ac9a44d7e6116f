//! The axis `temperature`.

use crate::common::assert_close;
use crate::sandbox::{Sandbox, run};

/// One group, whose bulk conductivity is C v² τ / 3 = 30000 / T.
const MODEL: &str = "\
models:
  m: {temperature: 300, omega: 1e13, heat_capacity: 1e6, group_velocity: 3000, relaxation_time: 1e-8/T}
";

fn study(temperatures: &str) -> String {
    format!("{MODEL}grid: {{model: m, thickness: [10 nm, 1 um, 100 um], temperature: {temperatures}}}\n")
}

#[test]
fn each_temperature_gives_the_films_of_a_model_at_that_temperature() {
    let sandbox = run(study("[200, 100 K, 400]"));
    let films = sandbox.table("s/films");
    assert_eq!(films.len(), 9);
    for (films, kelvin) in films.chunks(3).zip([200.0, 100.0, 400.0]) {
        let alone = MODEL.replace("300,", &format!("{kelvin},"))
            + "grid: {model: m, thickness: [10 nm, 1 um, 100 um]}\noutput: {figures: false}";
        for (film, alone) in films.iter().zip(run(alone).table("s/films")) {
            assert_eq!(film.number("material_temperature"), kelvin);
            assert_close(film.number("kappa_bulk") * kelvin, 30000.0, 1e-9);
            assert_eq!(film.text("kappa_kinetic"), alone.text("kappa_kinetic"));
        }
    }
    let figure = sandbox.read("results/s/figures/temperatures-1.svg");
    let places = ["100 K", "200 K", "400 K"].map(|name| figure.find(name).unwrap());
    assert!(places.is_sorted() && sandbox.read("results/s/tables.md").contains("m, T = 100 K, φ = 1"));
}

#[test]
fn a_study_without_the_axis_has_no_column_and_shares_its_work() {
    let sandbox = run(format!("{MODEL}grid: {{model: m, thickness: [10 nm, 1 um, 100 um]}}"));
    assert!(!sandbox.read("results/s/errors.csv").contains("material_temperature"));
    sandbox.write("s.yaml", study("[300, 500]"));
    assert_eq!(sandbox.computed(""), 3);
    assert!(sandbox.read("results/s/errors.csv").lines().next().unwrap().ends_with(",material_temperature"));
    assert!(sandbox.knudsen("plan s.yaml").ok().stdout.contains("temperature     2  300, 500"));
}

#[test]
fn a_model_that_does_not_follow_the_temperature_is_refused() {
    let sandbox = Sandbox::with_study(study("[200, 300]").replace("1e-8/T", "1e-10"));
    sandbox.knudsen("plan s.yaml").with(2, &["s.yaml:3", "do not depend on `T`"]);
    sandbox.write("s.yaml", "grid: {kn: 1, temperature: 200}");
    sandbox.knudsen("plan s.yaml").with(2, &["`grey` does not change with temperature"]);
    sandbox.write("m.csv", "C,v,tau\n1,1,1\n");
    sandbox.write("s.yaml", "models: {m: {file: m.csv}}\ngrid: {model: m, kn: 1, temperature: [200, 300]}");
    sandbox.knudsen("plan s.yaml").with(2, &["holds one temperature"]);
    sandbox.write("s.yaml", study("[300, 0]"));
    sandbox.knudsen("plan s.yaml").with(2, &["no finite value", "at the grid's temperature 0 K"]);
    sandbox.write("s.yaml", study("[300, -5]"));
    sandbox.knudsen("plan s.yaml").with(2, &["temperature", "-5"]);
}
