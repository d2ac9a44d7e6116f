//! Films in SI units: their limits, and real materials against an independent solver.

use crate::common::{HOPF, assert_close, real_file};
use crate::sandbox::{Sandbox, run};

/// Mean free paths from 1e-11 m to 1e-2 m, at 1000 m/s.
const NINE_DECADES: &str = "
models:
  m:
    omega: {from: 1, to: 1e9, count: 28, spacing: log}
    heat_capacity: 1e6/omega
    group_velocity: 1000
    mean_free_path: 1e-11*omega
";

#[test]
fn films_run_from_the_ballistic_limit_to_robin() {
    let sandbox =
        run(format!("{NINE_DECADES}grid: {{model: m, thickness: {{from: 1e-19, to: 100 m, count: 22}}}}"));
    let films = sandbox.table("s/films");
    let ballistic: f64 = (0..28).map(|mode| 1e6 * 10_f64.powf(-f64::from(mode) / 3.0) * 250.0).sum();
    assert_close(films[0].number("heat_flux") / ballistic, 1.0, 1e-7);
    assert_close(films[21].number("kappa_kinetic") / films[21].number("kappa_robin"), 1.0, 1e-10);
    let kappas: Vec<f64> =
        films.iter().map(|film| film.number("kappa_kinetic") / film.number("kappa_bulk")).collect();
    assert!(kappas.is_sorted() && kappas[0] > 0.0 && kappas[21] <= 1.0, "{kappas:?}");
}

#[test]
fn a_few_very_long_paths_cost_the_flux_no_digits() {
    let sandbox = run(format!(
        "{NINE_DECADES}grid: {{model: m, thickness: [10, 1e4]}}\nsolvers: {{kinetic: {{tolerance: 1e-12}}}}"
    ));
    for film in sandbox.table("s/films") {
        assert_close(film.number("kappa_kinetic") / film.number("kappa_robin"), 1.0, 1e-12);
    }
}

#[test]
fn the_threshold_is_where_robin_is_one_percent_off() {
    let sandbox = Sandbox::with_study(format!("{NINE_DECADES}grid: {{model: m, thickness: 1}}"));
    let found = sandbox.knudsen("material s.yaml --json").with(0, &["decided by the longest"]).json();
    sandbox.knudsen(&format!("run s.yaml --set grid.thickness={}", found["robin_min_thickness"])).ok();
    let film = &sandbox.table("s/films")[0];
    assert_close(film.number("kappa_robin") / film.number("kappa_kinetic"), 0.99, 1e-5);
}

#[test]
fn a_grey_material_has_hopfs_jump_length() {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", "C,v,mfp (nm)\n1e6,3000,100\n");
    let found = sandbox.knudsen("material m.csv --json").json();
    let expected = [
        ("jump_length", HOPF * 1e-7),
        ("boundary_resistance", HOPF * 1e-9),
        ("ballistic_conductance", 7.5e8),
    ];
    for (key, value) in expected {
        assert_close(found[key].as_f64().unwrap() / value, 1.0, 1e-11);
    }
    assert_eq!(found["warnings"], serde_json::json!([]));
}

#[test]
fn robin_gives_the_flux_of_a_thick_film_for_any_walls() {
    let grid = "grid: {model: m, thickness: 1000 m, phi: v + 1/omega, eta: [0.3, 1/(1 + omega/1e7)], alpha0: [0, 1]}";
    for film in run(format!("{NINE_DECADES}{grid}")).table("s/films") {
        assert_close(film.number("kappa_kinetic") / film.number("kappa_robin"), 1.0, 1e-4);
    }
}

#[test]
fn real_files_give_their_own_bulk_conductivity() {
    for (name, kelvin, kappa, tolerance) in [
        ("phono3py/kappa-m111111_si_pbesol.hdf5", 300.0, 110.5418, 1e-5),
        ("phono3py/kappa-m111111_si_pbesol.hdf5", 100.0, 841.29, 2e-5),
        ("phono3py/kappa-m111111_si_pbesol.hdf5", 500.0, 60.733, 1e-5),
        ("shengbte/InAs", 300.0, 25.6624, 1e-5),
        ("giftbte/Si_15.dat", 300.0, 151.796, 1e-5),
        ("giftbte/Ge_ran.dat", 300.0, 61.6716, 1e-5),
    ] {
        let Some(path) = real_file(name) else { continue };
        assert_close(
            knudsen::Material::read(path, Some(kelvin)).unwrap().kappa_bulk() / kappa,
            1.0,
            tolerance,
        );
    }
}

#[test]
fn real_films_match_an_independent_solver() {
    // The jump length, then κ kinetic and κ Robin from 10 nm to 100 µm.
    let cases = [
        (
            "giftbte/Si_15.dat",
            7.39620477e-07,
            [8.35238591, 42.2272897, 97.0473776, 135.276956, 149.583339],
            [1.01928387, 9.61195487, 61.2267749, 132.235161, 149.583231],
        ),
        (
            "phono3py/kappa-m111111_si_pbesol.hdf5",
            3.31006071e-07,
            [7.43355703, 33.5235161, 74.7177091, 103.688452, 109.814887],
            [1.64493865, 14.5065766, 66.5108708, 103.678249, 109.814887],
        ),
    ];
    for (name, jump, kinetic, robin) in cases {
        let Some(path) = real_file(name) else { continue };
        let grid = "grid: {model: m, thickness: [10 nm, 100nm, 1 µm, 10 um, 1e-4]}";
        let films = run(format!("models: {{m: {{file: {path:?}}}}}\n{grid}")).table("s/films");
        assert_eq!(films.len(), 5);
        for (index, film) in films.iter().enumerate() {
            for (column, value) in
                [("jump_length", jump), ("kappa_kinetic", kinetic[index]), ("kappa_robin", robin[index])]
            {
                assert_close(film.number(column) / value, 1.0, 1e-7);
            }
        }
    }
}
