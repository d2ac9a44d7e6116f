//! Material files with data that change the answer, modes that are dropped, or values in another unit.

use std::f64::consts::TAU;

use super::fixtures::{check, describe, heat_capacity};
use crate::common::{assert_close, real_file};
use crate::materials::phono3py_file::{GAMMAS, Phono3py};
use crate::sandbox::Sandbox;

fn table(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.txt", text);
    sandbox
}

/// Two modes with κ = 1200 + 6.
const MODES: &str = "2e5,6000,5e-10\n8e5,1500,1e-11\n";

#[test]
fn totals_temperatures_weights_and_units_are_used_or_refused() {
    let by_temperature = "T,C,v,tau\n100,1e5,6000,1e-9\n300,2e5,6000,5e-10\n300,8e5,1500,1e-11\n";
    for (text, kappa, warning) in [
        (
            "band,C,v,tau\nLA,2e5,6000,5e-10\nTA,8e5,1500,1e-11\nSum,1e6,7500,5.1e-10\n",
            1206.0,
            "line 4 (`Sum`)",
        ),
        (
            "band,C,v,tau\nMean,5e5,3750,2.55e-10\nLA,2e5,6000,5e-10\nTA,8e5,1500,1e-11\n",
            1206.0,
            "line 2 (`Mean`)",
        ),
        (by_temperature, 1206.0, "300 K is taken"),
        (
            "C,v,tau,degeneracy\n2e5,6000,5e-10,1\n4e5,1500,1e-11,2\n",
            1206.0,
            "multiplied by column `degeneracy`",
        ),
        ("C,v,tau\nJ/cm3K,km/s,ps\n0.2,6,500\n0.8,1.5,10\n", 1206.0, ""),
        ("C,v,rate,rate_isotope\n2e5,6000,2e9,1e9\n", 1200.0, "may hold more scattering: `rate_isotope`"),
    ] {
        check(&table(text), "m.txt", kappa, warning);
    }
    check(&table(by_temperature), "m.txt --temperature 100", 1200.0, "");
    table(by_temperature).knudsen("material m.txt --temperature 400").with(2, &["it has 100, 300 K"]);
    for (text, message) in [
        ("C,v,tau,weight\n2e5,6000,5e-10,8\n".to_owned(), "m.txt:2: column `weight` changes the result"),
        (format!("C,v,tau\n{MODES}1e5,500,1e-11\n1.1e6,8000,5.2e-10\n"), "m.txt:5: this row is the sum"),
    ] {
        table(&text).knudsen("material m.txt").with(2, &[message]);
    }
}

#[test]
fn a_column_in_another_unit_is_named_at_both_ends_of_its_range() {
    for (text, column, unit) in [
        ("C,v,tau,frequency\n2e5,6000,5e-10,0.4\n8e5,1500,1e-11,6.4", "`frequency`", "THz"),
        ("C,v,tau,f (THz)\n2e5,6000,5e-10,4e11\n8e5,1500,1e-11,6e12", "`f (THz)`", "Hz"),
        ("C,v,mfp\n2e5,6000,3\n8e5,1500,0.015", "`mfp`", "µm"),
        ("C,v,mfp (nm)\n2e5,6000,3e-6\n8e5,1500,1.5e-8", "`mfp (nm)`", "usual in m"),
        ("C,v,tau\n1.3e-23,6000,5e-10\n1.1e-23,1500,1e-11", "`C`", "J/K for one mode"),
        ("C (J/cm3K),v,tau\n2e5,6000,5e-10", "`C (J/cm3K)`", "J/m³K"),
        ("C,v,tau\n2e5,6,5e-10", "`v`", "km/s"),
        ("C,v,tau\n2e5,6e5,5e-10", "`v`", "cm/s"),
        ("C,v,tau\n2e5,6000,500", "`tau`", "ps"),
        ("C,v,tau (ps)\n2e5,6000,5e-10", "`tau (ps)`", "usual in s"),
        ("C,v,rate\n2e5,6000,0.002", "`rate`", "1/ps"),
    ] {
        let (_, warnings) = describe(&table(text), "m.txt");
        assert!(warnings.contains(column) && warnings.contains(unit), "{text}: {warnings}");
    }
    check(&table(&format!("C,v,tau\n{MODES}")), "m.txt", 1206.0, "");
}

#[test]
fn dropped_modes_are_reported_in_every_kind_of_study() {
    for size in ["kn: 0.1", "thickness: 1 um"] {
        let sandbox = table(&format!("C,v,tau\n{MODES}2.5e5,7000,0\n"));
        sandbox.write(
            "s.yaml",
            format!("models: {{m: {{file: m.txt}}}}\ngrid: {{model: m, {size}}}\noutput: {{figures: no}}"),
        );
        let warning = "20% of the heat capacity is left out";
        sandbox.knudsen("run s.yaml").with(0, &[warning]);
        for file in ["report.html", "tables.md", "manifest.json"] {
            assert!(sandbox.read(&format!("results/s/{file}")).contains(warning), "{file}");
        }
    }
}

#[test]
fn a_formula_for_another_unit_of_frequency_gets_a_warning() {
    let plan = |model: &str, grid: &str, rest: &str| {
        let sandbox = table("C,v,tau,f (THz)\n2e5,6000,5e-10,0.4\n8e5,1500,1e-11,6.4\n6e5,100,2e-12,14\n");
        sandbox.write(
            "s.yaml",
            format!(
                "models: {{m: {{file: m.txt, {model}}}}}\ngrid: {{model: m, thickness: 1 um, {grid}}}\n{rest}"
            ),
        );
        sandbox.knudsen("run s.yaml --set output.figures=no").ok().stderr
    };
    for (found, subject) in [
        (plan("", "eta: step(omega - 8)", ""), "eta = `step(omega - 8)` is 1 for every mode"),
        (plan("", "phi: exp(-omega/10)", ""), "phi = `exp(-omega/10)` is 0 for every mode"),
        (plan("", "phi: v*omega", ""), "phi = `v*omega` is at most"),
        (plan("heated: omega > 8", "", ""), "heated = `omega > 8` is 1 for every mode"),
        (
            plan("", "", "in_plane: {specularity: exp(-omega^2)}"),
            "specularity = `exp(-omega^2)` is 0 for every mode",
        ),
    ] {
        assert!(found.contains(subject) && found.contains("in rad/s"), "{found}");
    }
    let stack = "models.s={layers: [{model: m, thickness: L}, {model: m, thickness: L, transmissivity: 0.5*step(omega - 8)}]}";
    let sandbox = table("C,v,tau,f (THz)\n2e5,6000,5e-10,0.4\n8e5,1500,1e-11,6.4\n");
    sandbox.write(
        "s.yaml",
        "models: {m: {file: m.txt}}\ngrid: {model: s, thickness: 1 um}\noutput: {figures: no}",
    );
    sandbox
        .knudsen(&format!("run s.yaml --set '{stack}'"))
        .with(0, &["transmissivity = `0.5*step(omega - 8)` is 0.5 for every mode"]);
    let right = plan(
        "heated: omega > 8e13",
        "eta: step(omega - 2*pi*8e12), phi: v*omega/1e13",
        "in_plane: {specularity: exp(-omega/1e13)}",
    );
    assert!(!right.contains("rad/s"), "{right}");
    let other_way = "models: {m: {omega: [1, 2], heat_capacity: 1, group_velocity: 1, relaxation_time: 1}}\n\
                     grid: {model: m, kn: 1, eta: step(omega - 8e12)}";
    Sandbox::with_study(other_way)
        .knudsen("run s.yaml --set output.figures=no")
        .with(0, &["is 0 for every mode", "from 1 to 2"]);
}

#[test]
fn a_shengbte_folder_is_read_at_its_true_temperature() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("BTE.omega", "0\n3\n"),
        ("BTE.qpoints", "1 1 1 0 0 0\n2 2 3 0.5 0 0\n"),
        ("BTE.v", "0 0 0\n3 4 0\n"),
        ("T8K/BTE.w", "0 0\n3 0.01\n"),
        ("BTE.ReciprocalLatticeVectors", "10 0 0\n0 20 0\n0 0 30\n"),
    ] {
        sandbox.write(name, text);
    }
    let kappa = |kelvin: f64| {
        heat_capacity(3e12, kelvin) * 0.75 / (1e-27 * TAU.powi(3) / 6000.0) * 25e6 * 1e-10 / 3.0
    };
    check(&sandbox, ".", kappa(8.0), "folder's name, which is rounded");
    sandbox.write("BTE.cvVsT", "7.6 1000\n");
    check(&sandbox, ".", kappa(7.6), "");
    check(&sandbox, ". --temperature 7.6", kappa(7.6), "");
    check(&sandbox, ". --temperature 8", kappa(7.6), "the run was at 7.6 K");

    // The older layout has BTE.w beside the other files.
    std::fs::rename(sandbox.path("T8K/BTE.w"), sandbox.path("BTE.w")).unwrap();
    std::fs::remove_dir(sandbox.path("T8K")).unwrap();
    sandbox.knudsen("material .").with(2, &["older layout", "--temperature", "7.6 K"]);
    sandbox.knudsen("material . --temperature 300").with(2, &["no temperature 300 K"]);
    check(&sandbox, ". --temperature 7.6", kappa(7.6), "");
    std::fs::remove_file(sandbox.path("BTE.cvVsT")).unwrap();
    check(&sandbox, ". --temperature 300", kappa(300.0), "unless that is 300 K");
}

#[test]
fn phono3py_runs_of_every_kind_give_their_kappa() {
    let (cubic, kappa, [a, b, c], parts) = (Phono3py::cubic, Phono3py::kappa(), GAMMAS, Phono3py::parts());
    let mode_kappas = [0.0, parts[0], parts[1], parts[2]].map(|part| [part, part, part, 0.0, 0.0, 0.0]);
    let wigner = cubic().without("group_velocity").without("kappa").with_kappa("kappa_P_RTA", [kappa; 3]);
    for (file, kappa, warning) in [
        (cubic(), kappa, ""),
        (
            cubic().with("gamma_elph", &[1, 4, 1], &[0.0, a, b, c]).with_kappa("kappa", [kappa / 2.0; 3]),
            kappa / 2.0,
            "",
        ),
        (
            cubic()
                .with("gamma_elph", &[2, 1, 4, 1], &[[0.0, a, b, c]; 2].concat())
                .with_kappa("kappa", [kappa / 3.0; 3]),
            kappa / 3.0,
            "",
        ),
        (cubic().with_kappa("kappa_intra", [1.02 * kappa; 3]), kappa, "the diagonal of the velocity matrix"),
        (cubic().with_kappa("kappa", [2.0 * kappa; 3]).with_kappa("kappa_intra_RTA", [kappa; 3]), kappa, ""),
        (cubic().with("gamma_other", &[1, 4, 1], &[0.0, a, b, c]), kappa, "`gamma_other` is not known"),
        (cubic().with("gamma", &[1, 4, 1], &[-1e-12, a, b, c]), kappa, ""),
        (cubic().with("frequency", &[4, 1], &[-0.003, 4.0, 6.0, 8.0]), kappa, ""),
        (
            cubic().with("frequency", &[4, 1], &[0.0, 4.0, 6.0, -2.0]),
            kappa - parts[2],
            "the crystal is unstable",
        ),
        (cubic().with_kappa("kappa", [2.0 * kappa; 3]).with_kappa("kappa_intra", [kappa; 3]), kappa, ""),
        (cubic().with_kappa("kappa", [2.0 * kappa; 3]), kappa, "the file does not show why"),
        (cubic().with_kappa("kappa", [1.5 * kappa, 1.5 * kappa, 0.0]), kappa, "two-dimensional"),
        (
            cubic().with_kappa("kappa", [1.2 * kappa, 1.2 * kappa, 0.6 * kappa]),
            kappa,
            "the model's key `normal`",
        ),
        (
            wigner.with("mode_kappa_P_RTA", &[1, 4, 1, 6], mode_kappas.as_flattened()),
            kappa,
            "derived from `mode_kappa_P_RTA`",
        ),
    ] {
        check(&file.write(), "k.h5", kappa, warning);
    }
}

#[test]
fn an_unusable_hdf5_file_gets_its_cause_and_remedy() {
    let cubic = Phono3py::cubic;
    for (file, messages) in [
        (
            cubic().with("frequency", &[4, 1], &[0.0, 133.0, 200.0, 267.0]),
            ["1/cm", "default frequency factor"],
        ),
        (cubic().with("frequency", &[4, 1], &[0.0, 0.016, 0.025, 0.033]), ["eV", "default frequency factor"]),
        (cubic().without("weight").with("frequency", &[1], &[4.0]), ["one grid point", "--read-gamma"]),
        (cubic().with("frequency", &[27, 1], &[4.0; 27]), ["27 q-points", "--reducible-colmat"]),
        (
            Phono3py(Default::default()).with("lifetimes", &[1], &[1.0]),
            ["not a kappa file of phono3py", "ALAMODE"],
        ),
    ] {
        file.write().knudsen("material k.h5").with(2, &messages);
    }
}

#[test]
fn a_material_in_place_of_a_study_points_to_the_command() {
    let sandbox = Phono3py::cubic().write();
    sandbox.write("m.csv", format!("C,v,tau\n{MODES}"));
    sandbox.write("m.yaml", "heat_capacity: 1\ngroup_velocity: 1\nrelaxation_time: 1\n");
    sandbox.write("run/BTE.omega", "0\n");
    for name in ["k.h5", "m.csv", "m.yaml", "run"] {
        for command in ["run", "plan"] {
            sandbox.knudsen(&format!("{command} {name}")).with(2, &[&format!("`knudsen material {name}`")]);
        }
    }
    sandbox.write("s.yaml", "models: {m: {file: m.csv}}\n");
    sandbox.knudsen("run s.yaml").with(2, &["`grid` is missing"]);
}

#[test]
fn a_stray_byte_gets_a_warning_and_garbles_nothing() {
    let sandbox = Sandbox::with_study([b"# caf\xe9\n", "grid: {kn: 1, φ: 2π}".as_bytes()].concat());
    sandbox.write("m.txt", [b"# caf\xe9\n", "C,v,τ (µs)\n2e5,6000,5e-4\n".as_bytes()].concat());
    check(&sandbox, "m.txt", 1200.0, "m.txt:1: the file is UTF-8 but for 1 byte");
    sandbox
        .knudsen("run s.yaml --set output.figures=no")
        .with(0, &["s.yaml:1: the file is UTF-8 but for 1 byte"]);
}

#[test]
fn a_real_run_with_coherences_is_compared_with_its_relaxation_times() {
    let Some(path) = real_file("phono3py/kappa-NaMgF3-m979.hdf5") else { return };
    let (kappa, warnings) = describe(&Sandbox::new(), &path);
    assert_close(kappa, (3.0223 + 3.2296 + 3.2343) / 3.0, 1e-4);
    assert!(!warnings.contains("own κ"), "{warnings}");
}
