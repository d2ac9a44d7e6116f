//! The same signals through a study file.

use itertools::Itertools;

use super::reference::{assert_matches, scans};
use super::*;
use crate::common::real_file;
use crate::sandbox::{Row, Sandbox, run};

const MATERIALS: &str = "
output: {figures: false}
models:
  metal: {kappa: 170, heat_capacity: 2.42e6}
  bulk: {kappa: 140, heat_capacity: 1.65e6}
  carbon: {kappa: 6, kappa_in_plane: 1800, heat_capacity: 1.6e6}
  glass: {kappa: 1.4, heat_capacity: 1.6e6}
  hard: {omega: [1e13, 3e13, 7e13], heat_capacity: [1e5, 6e5, 9e5], group_velocity: [6e3, 3e3, 1e3], relaxation_time: [2e-10, 3e-11, 5e-12]}
  soft: {omega: [8e12, 3.4e13], heat_capacity: [3e5, 1.2e6], group_velocity: [3e3, 8e2], relaxation_time: [1e-10, 1e-11]}
";

/// The model `s` of a sample, unless it needs a file that is missing.
fn model(name: &str) -> Option<String> {
    let coated = |model: &str, conductance: &str| {
        format!(
            "{{model: metal, thickness: 80 nm}}, {{model: {model}, thickness: inf, conductance: {conductance}}}"
        )
    };
    let mut file = String::new();
    let (layers, channels) = match name {
        "fourier" | "absorbing" => (coated("bulk", "150 MW/m2K"), 40),
        "graphite" => (coated("carbon", "90e6"), 40),
        "oxide" => ("{model: glass, thickness: 100 nm}, {model: bulk, thickness: 500 um, conductance: 100e6}".into(), 40),
        "on_hard" => (coated("hard", "150e6"), 40),
        "on_si" | "on_si_15" => {
            let (path, channels) = if name == "on_si" { ("phono3py/kappa-m111111_si_pbesol.hdf5", 40) } else { ("giftbte/Si_15.dat", 1) };
            file = format!("  si: {{file: {:?}}}\n", real_file(path)?);
            (coated("si", "150e6"), channels)
        }
        "buried" => (
            "{model: metal, thickness: 80 nm}, {model: soft, thickness: 50 nm, conductance: 100e6}, {model: hard, thickness: inf}".into(),
            5,
        ),
        "membrane" => ("{model: hard, thickness: 100 nm}".into(), 40),
        "channel" => ("{model: soft, thickness: 50 nm}, {model: hard, thickness: 10 um}".into(), 5),
        _ => panic!("no sample `{name}`"),
    };
    Some(format!("{MATERIALS}{file}  s: {{layers: [{layers}], channels: {channels}}}\n"))
}

fn value(row: &Row) -> Complex {
    Complex::new(row.number("in_phase"), row.number("out_of_phase"))
}

#[test]
fn a_study_matches_an_independent_solver() {
    for (name, scans) in scans().into_iter().into_group_map_by(|scan| scan[0][0]) {
        let Some(mut study) = model(name) else { continue };
        study += &format!("grid: {{model: s, eta: {}}}\nexperiments:\n", u8::from(name == "membrane"));
        for (index, scan) in scans.iter().enumerate() {
            let [_, shape, size, frequency, _, delayed, ..] = scan[0][..] else { panic!("{scan:?}") };
            let delays = scan.iter().map(|row| row[4]).join(", ");
            let keys = [
                Some(format!("frequency: {frequency}")),
                (shape != "plane").then(|| format!("{shape}: {size}")),
                (name == "absorbing").then(|| "depth: 20 nm".into()),
                matches!(name, "membrane" | "channel").then(|| "depth: 10 nm".into()),
                (delayed != "-")
                    .then(|| format!("repetition: 80 MHz, delayed: {delayed}, delay: [{delays}]")),
            ];
            study += &format!("  e{index}: {{{}}}\n", keys.iter().flatten().join(", "));
        }
        let table = run(study).table("s/signals");
        let own = table.iter().filter(|row| row.text("theory") == table[0].text("theory"));
        own.zip_eq(scans.concat()).for_each(|(found, row)| assert_matches(value(found), &row));
    }
}

#[test]
fn a_bare_material_is_a_film_of_each_thickness() {
    let grid = "grid: {model: hard, thickness: [50 nm, 100 nm], eta: [0, 1]}";
    let table = run(format!(
        "{MATERIALS}{grid}\nexperiments: {{a: {{grating: 1 um, depth: 10 nm, frequency: 1e8}}}}"
    ))
    .table("s/signals");
    assert_eq!(table.len(), 8);
    let experiment = absorbed(Heating::Grating { period: 1e-6 }, 1e8, 10.0);
    for row in &table {
        let film = sample(&[layer(&hard(), 1e9 * row.number("thickness"))], 40);
        let film = if row.number("eta") == 1.0 { insulated(film) } else { film };
        let solve = if row.text("theory") == "kinetic" { signal } else { twin };
        assert_near(value(row), solve(&film, &experiment), 1e-9);
    }
}

#[test]
fn a_signal_that_misses_its_tolerance_fails_only_its_job() {
    let experiments =
        "experiments: {near: {pump: 1 um, frequency: 1e9}, far: {pump: 1 um, offset: 30 um, frequency: 1e9}}";
    let sandbox =
        Sandbox::with_study(format!("{}grid: {{model: s}}\n{experiments}", model("fourier").unwrap()));
    sandbox.knudsen("run s.yaml").with(1, &["cannot be met"]);
    assert_eq!(sandbox.table("s/signals").iter().map(|row| row.text("experiment")).collect_vec(), ["near"]);
    assert_eq!(sandbox.table("s/failures").len(), 1);
}

#[test]
fn a_failure_spans_the_points_at_which_a_grating_has_decayed() {
    // The slowest wave decays as exp(−4π²Dt/period²), with D above 7e-5 m²/s: by e⁻³ at 1 ns, and past e⁻⁵⁰ at 20 ns.
    let experiment = |delays: &str| {
        let keys =
            format!("grating: 1 um, frequency: 0, repetition: 1 MHz, delayed: probe, delay: [{delays}]");
        Sandbox::with_study(format!(
            "{}grid: {{model: s}}\nexperiments: {{e: {{{keys}}}}}",
            model("fourier").unwrap()
        ))
    };
    let words = ["2 of 3 points", "a delay of 2e-8 to 5e-8 s", "Leave those points out"];
    experiment("1 ns, 20 ns, 50 ns").knudsen("run s.yaml").with(1, &words);
    experiment("1 ns").knudsen("run s.yaml").ok();
}

#[test]
fn a_signal_that_depends_on_the_channels_gets_a_warning() {
    let run = |channels: usize| {
        let model = model("channel").unwrap().replace("channels: 5", &format!("channels: {channels}"));
        let experiments = "experiments: {e: {depth: 10 nm, frequency: 1e8, compare: amplitude}}";
        let sandbox = Sandbox::with_study(format!("{model}grid: {{model: s}}\n{experiments}"));
        (sandbox.knudsen("run s.yaml").ok().stderr, sandbox.table("s/signals")[0].number("amplitude"))
    };
    let ((warned, own), (_, finer)) = (run(3), run(6));
    let start = "with 6 frequency channels in place of 3, the kinetic amplitude of `e` moves by up to ";
    let said: f64 = warned.split_once(start).expect(&warned).1.split('%').next().unwrap().parse().unwrap();
    assert!((said / (100.0 * (finer / own - 1.0).abs()) - 1.0).abs() < 0.05, "{warned}");
    assert!(!run(1).0.contains("frequency channels in place"));
}
