//! The reduced model against the kinetic equation, and what `knudsen material` advises.

use knudsen::{KineticSolver, Material, Problem, ReducedModel};

use crate::common::{HOPF, assert_close, real_file};
use crate::sandbox::Sandbox;

const TABLE: &str = "C,v,tau,omega\n2e5,6000,5e-11,2e12\n8e5,1500,1e-11,4e13\n";

fn with_table() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", TABLE);
    sandbox
}

/// The stated errors hold at other thicknesses and points too.
fn assert_errors_hold(material: &Material, model: &ReducedModel, thicknesses: &[f64]) {
    let (errors, solver) = (model.errors(), KineticSolver::modal(1e-6).unwrap());
    let within = |error: f64, stated: f64| assert!(error.abs() <= 1.05 * stated, "{error} is past {stated}");
    for &thickness in thicknesses {
        let film = Problem::film(material, thickness).unwrap();
        let between = solver.solve(&film).unwrap();
        let heated = solver.solve(&film.with_phi("0").unwrap().with_source("1").unwrap()).unwrap();
        let kappa = between.heat_flux(0.0).unwrap() * thickness;
        within(model.conductivity(thickness).unwrap() / kappa - 1.0, errors.kappa);
        for x in [0.0, 0.002, 0.04, 0.11, 0.5, 0.71, 0.993, 1.0] {
            within(
                model.temperature(thickness, x).unwrap() - between.energy_temperature(x).unwrap(),
                errors.profile.unwrap(),
            );
            let error =
                model.heated_temperature(thickness, x).unwrap() - heated.energy_temperature(x).unwrap();
            if model.warning().is_none() || x.fract() > 0.0 {
                within(error / heated.peak_temperature().unwrap(), errors.heated.unwrap());
            }
        }
    }
}

#[test]
fn one_fluid_is_a_robin_condition() {
    let model = ReducedModel::with_fluids(&Material::grey(), 30.0..=300.0, 1).unwrap();
    let [fluid] = model.fluids()[..] else { panic!() };
    assert_eq!((fluid.kappa, fluid.share), (1.0 / 3.0, Some(1.0)));
    // κ asks for Hopf's constant, and the temperature at the wall for 1/√3.
    assert!((3_f64.sqrt().recip()..HOPF).contains(&fluid.length), "{fluid:?}");
    assert_close(model.conductivity(5.0).unwrap(), fluid.kappa / (1.0 + 0.4 * fluid.length), 1e-14);
    assert_close(
        model.heated_temperature(5.0, 0.5).unwrap(),
        (25.0 / 8.0 + 2.5 * fluid.length) / fluid.kappa,
        1e-12,
    );
}

#[test]
fn the_fit_has_the_fewest_fluids_and_its_errors_hold() {
    let material = Material::read(with_table().path("m.csv"), None).unwrap();
    let model = ReducedModel::fit(&material, 3e-8..=1e-5, 0.01).unwrap();
    let fluids = model.fluids();
    assert!(model.errors().largest() <= 0.01 && model.warning().is_none());
    assert_close(fluids.iter().map(|fluid| fluid.kappa).sum::<f64>() / material.kappa_bulk(), 1.0, 1e-14);
    assert_close(fluids.iter().map(|fluid| fluid.share.unwrap()).sum(), 1.0, 1e-14);
    let with = |count: usize| ReducedModel::with_fluids(&material, 3e-8..=1e-5, count).unwrap();
    assert_eq!(with(fluids.len()).fluids(), fluids);
    assert!(with(fluids.len() - 1).errors().largest() > 0.01);
    assert_errors_hold(&material, &model, &[3e-8, 4.1e-8, 1.3e-7, 7.7e-7, 4e-6]);
}

#[test]
fn modes_at_rest_are_fitted_and_their_error_at_the_wall_is_told() {
    // Codes leave round-off where symmetry gives a speed of 0.
    for (capacity, lifetime, speed) in [(5e5, 2e-11, 0.0), (2e4, 2e-10, 1e-4)] {
        let material =
            Material::from_speeds(None, &[1e6, capacity], &[1e-11, lifetime], &[3000.0, speed]).unwrap();
        let model = ReducedModel::fit(&material, 3e-8..=1e-6, 0.01).unwrap();
        assert!(model.errors().largest() <= 0.01, "{model:?}");
        assert!(model.warning().unwrap().contains("next to each wall"));
        assert_errors_hold(&material, &model, &[3.3e-8, 2e-7]);
    }
}

#[test]
fn an_error_without_the_walls_says_so_beside_its_figure() {
    let sandbox = with_table();
    sandbox.write("resting.csv", "C,v,tau\n1e6,3000,1e-11\n5e5,0,2e-11\n");
    let printed = |file: &str| sandbox.knudsen(&format!("reduce {file} --from 30nm --to 1um")).ok().stdout;
    assert!(printed("resting.csv").contains("of its peak, away from the walls\n"));
    assert!(printed("m.csv").contains("of its peak\n"));
}

#[test]
fn real_materials_need_six_fluids_at_most() {
    for (name, normal) in [
        ("phono3py/kappa-m111111_si_pbesol.hdf5", None),
        ("giftbte/Si_15.dat", None),
        ("shengbte/InAs", None),
        ("phoebe/Si", None),
        ("phono3py/AlN/kappa-m995.hdf5", Some([0.0, 0.0, 1.0])),
    ] {
        let Some(path) = real_file(name) else { continue };
        let material = normal
            .map_or_else(|| Material::read(&path, None), |normal| Material::read_along(&path, None, normal))
            .unwrap();
        let model = ReducedModel::fit(&material, 1e-8..=1e-3, 0.01).unwrap();
        assert!(model.fluids().len() <= 6 && model.errors().largest() < 0.01, "{name}: {model:?}");
        assert_errors_hold(&material, &model, &[1e-8, 1.4e-8, 6.3e-8, 2.9e-7, 1.7e-6, 4.4e-5]);
    }
}

#[test]
fn the_command_says_what_it_reached() {
    let sandbox = with_table();
    let fit = "reduce m.csv --from 1um --to 10um";
    let text = sandbox.knudsen(fit).ok().stdout;
    assert!(
        ["for films of 1 µm to 10 µm", "∇·(κ_j ∇u_j)", "cross-plane κ", "of its peak"]
            .iter()
            .all(|part| text.contains(part))
    );
    let [one, many] = ["1", "3"].map(|threads| {
        crate::sandbox::finish(
            sandbox.command(&format!("{fit} --fluids 3 --json")).env("RAYON_NUM_THREADS", threads),
        )
        .json()
    });
    assert_eq!((&one, one["fluids"].as_array().unwrap().len()), (&many, 3));
    let missed =
        sandbox.knudsen(&format!("{fit} --accuracy 1e-12 --json")).with(1, &["was not reached; the best is"]);
    let best: serde_json::Value = serde_json::from_str(&missed.stdout).unwrap();
    assert!(best["errors"]["heated"].as_f64().unwrap() < one["errors"]["heated"].as_f64().unwrap());
    for (flags, message) in [
        ("--from 2mm", "--from 2mm is above --to 1mm"),
        ("--to 1parsec", "unknown unit `parsec`"),
        ("--from -1nm", "positive length"),
        ("--accuracy 1", "--accuracy 1: it must lie between"),
        ("--fluids 9", "--fluids"),
    ] {
        sandbox.knudsen(&format!("reduce m.csv {flags}")).with(2, &[message]);
    }
}

#[test]
fn cumulative_kappa_is_fitted_for_kappa_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("c.csv", "mfp (nm),kappa (W/mK)\n15,6\n300,126\n");
    let found = sandbox.knudsen("reduce c.csv --json").json();
    assert!(found["errors"]["kappa"].as_f64().unwrap() < 0.01);
    assert!(
        [&found["errors"]["profile"], &found["errors"]["heated"], &found["fluids"][0]["share"]]
            .iter()
            .all(|value| value.is_null())
    );
    assert!(sandbox.knudsen("material c.csv --json").json()["robin_min_thickness_temperature"].is_null());
}

#[test]
fn material_gives_the_wall_and_both_thresholds() {
    let sandbox = with_table();
    sandbox.write("grey.csv", "C,v,tau\n1e6,3000,1e-11\n");
    let describe = |arguments: &str| sandbox.knudsen(&format!("material {arguments} --json")).json();
    let (grey, path) = (describe("grey.csv"), 3e-8);
    assert_close(grey["heat_transfer_coefficient"].as_f64().unwrap() * HOPF * path, 30.0, 1e-8);
    // At the wall of a thick grey film, Robin's jump is Hopf's constant and the kinetic one is 1/√3.
    let expected = 100.0 * (HOPF - 3_f64.sqrt().recip()) - 2.0 * HOPF;
    assert_close(grey["robin_min_thickness_temperature"].as_f64().unwrap() / path / expected, 1.0, 3e-4);

    let eta = "step(omega - 1e13)/2";
    let (black, reflecting) = (describe("m.csv"), describe(&format!("m.csv --eta '{eta}'")));
    let film = Problem::film(&Material::read(sandbox.path("m.csv"), None).unwrap(), 1e-4)
        .unwrap()
        .with_eta(eta)
        .unwrap();
    let heat_flux = KineticSolver::modal(1e-10).unwrap().solve(&film).unwrap().heat_flux(0.0).unwrap();
    let walls = [black, reflecting].map(|wall| wall["boundary_resistance"].as_f64().unwrap());
    assert_close(heat_flux * (walls[0] + 1e-4 / 126.0 + walls[1]), 1.0, 1e-9);

    assert_eq!(describe("m.csv --eta 1")["heat_transfer_coefficient"], 0.0);
    assert!(sandbox.knudsen("material m.csv").ok().stdout.contains("extrapolation"));
    sandbox.knudsen("material m.csv --eta 'step(omega - 8)'").with(0, &["is 1 for every mode"]);
    sandbox.knudsen("material m.csv --eta 2").with(2, &["--eta 2"]);
    sandbox.knudsen("material grey.csv --eta omega").with(2, &["no frequencies"]);
}

#[test]
fn a_film_report_has_the_reduced_model() {
    let sandbox = with_table();
    sandbox.write("s.yaml", "models: {m: {file: m.csv}}\ngrid: {model: m, thickness: [1 um, 10 um]}");
    sandbox.knudsen("run s.yaml").ok();
    let figure = sandbox.read("results/s/figures/reduced-1.svg");
    assert!(["kinetic", "Robin", "reduced, "].iter().all(|name| figure.contains(name)));
    let fitted = sandbox.knudsen("reduce m.csv --from 1um --to 10um").ok().stdout;
    assert!(sandbox.read("results/s/report.html").contains(fitted.lines().next().unwrap()));
}
