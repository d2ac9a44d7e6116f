//! Fits as jobs of a study.

use super::*;

const ONE: &str = "e: {data: {file: d.txt}}";

fn with_data(experiments: &str, rest: &str, noise: f64) -> Sandbox {
    let sandbox = Sandbox::with_study(study(experiments, rest));
    sandbox.write("d.txt", phase_file(35.0, noise));
    sandbox
}

#[test]
fn a_fit_finds_the_values_of_a_closed_form_with_their_sensitivities() {
    let sandbox = with_data(ONE, "estimate: [G, k]\nuncertainty: {d: 3%}", 0.0);
    assert!(!sandbox.knudsen("run s.yaml").ok().stderr.contains("warning"));
    assert_within(estimate(&sandbox, "G").number("value"), 1e8, 1e-5);
    assert_within(estimate(&sandbox, "k").number("value"), 35.0, 1e-5);
    assert_eq!(estimate(&sandbox, "k").text("theory"), "fourier");
    let rows = sandbox.table("s/sensitivities");
    assert_eq!(rows.len(), 3 * 16);
    for row in rows {
        let phase = |factor: f64| {
            let of = |name: &str| if row.text("parameter") == name { factor } else { 1.0 };
            closed_form(row.number("frequency"), 1e8 * of("G"), 35.0 * of("k"), 80e-9 * of("d"))
                .arg()
                .to_degrees()
        };
        assert!((row.number("sensitivity") - (phase(1.0001) - phase(0.9999)) / 2e-4).abs() < 1e-3);
    }
}

#[test]
fn an_uncertainty_shifts_the_values_as_a_new_fit_does() {
    let sandbox = with_data(ONE, "estimate: [G, k]\nuncertainty: {d: 0.08 nm}", 0.002);
    sandbox.knudsen("run s.yaml").ok();
    let (before, shares) = (estimate(&sandbox, "G"), sandbox.table("s/error_shares"));
    assert_eq!(
        shares.iter().map(|row| row.text("cause")).collect_vec(),
        ["residuals", "d", "residuals", "d"]
    );
    assert_within(shares[0].number("share") + shares[1].number("share"), 1.0, 1e-12);
    assert_within(
        before.number("error_total"),
        before.number("error").hypot(shares[1].number("shift")),
        1e-12,
    );
    assert_eq!(sandbox.computed("--set 'grid.parameters.d=80.08 nm'"), 1);
    assert_within(
        estimate(&sandbox, "G").number("value") - before.number("value"),
        shares[1].number("shift"),
        0.02,
    );
}

#[test]
fn each_doubt_is_said_plainly() {
    let cases = [
        ("estimate: {G: {max: 50 MW/m2K}, k: {}}", "", "G", "on a bound", "`G` ends on its bound"),
        ("estimate: [G]", "", "G", "residuals are not noise", "the residuals of `e` are not noise"),
        (
            "estimate: [G, k]",
            "--set models.solid.kappa=35 --set models.solid.kappa_in_plane=k",
            "k",
            "not in the model",
            "`k` is not in the model",
        ),
        (
            "estimate: [G, k, c]",
            "--set grid.parameters.c=1e6 --set models.solid.heat_capacity=c",
            "k",
            "not fixed by the data",
            "`c` can make up",
        ),
    ];
    for (keys, flags, parameter, status, sentence) in cases {
        let sandbox = with_data(ONE, keys, 0.05);
        sandbox.knudsen(&format!("run s.yaml {flags}")).with(0, &[sentence]);
        assert!(estimate(&sandbox, parameter).text("status").contains(status));
    }
}

#[test]
fn a_transmissivity_that_detailed_balance_cuts_at_its_fitted_value_is_named() {
    let sandbox = Sandbox::with_study(
        "models:
  metal: {kappa: 170, heat_capacity: 2.42e6}
  fast: {omega: 1e13, heat_capacity: 1.6e6, group_velocity: 3000, relaxation_time: 3e-11}
  slow: {omega: 1e13, heat_capacity: 1.6e6, group_velocity: 50, relaxation_time: 2e-8}
  sample:
    layers: [{model: metal, thickness: 80 nm}, {model: fast, thickness: 5 nm}, {model: slow, thickness: inf, transmissivity: t}]
grid: {model: sample, parameters: {t: 0.005}}
experiments: {e: {data: d.txt}}
estimate: [t]
output: {figures: false}",
    );
    sandbox.write("d.txt", phase_file(35.0, 0.0));
    sandbox
        .knudsen("run s.yaml")
        .with(0, &["fit: at the interface between layers 2 and 3", "`t` is not fixed"]);
}

#[test]
fn the_study_in_the_manifest_gives_the_same_tables() {
    let sandbox =
        with_data(ONE, "estimate: [G, k]\nuncertainty: {d: 3%}\nsolvers: {kinetic: {method: upwind}}", 0.05);
    sandbox.knudsen("run s.yaml").with(0, &["`solvers.kinetic` is not used"]);
    sandbox.write("again.yaml", sandbox.manifest()["study"].to_string());
    assert!(!sandbox.knudsen("run again.yaml").ok().stderr.contains("warning"));
    assert_eq!(sandbox.table("again/estimates"), sandbox.table("s/estimates"));
}

#[test]
fn a_study_that_cannot_be_fitted_says_why() {
    let cases = [
        (ONE, "estimate: [g]", "`g` is not in the model"),
        (ONE, "estimate: [G]\nuncertainty: {G: 3%}", "fitted once, or held"),
        (ONE, "estimate: {k: {max: 100}}", "outside its bounds"),
        (ONE, "uncertainty: {d: 3}", "as in `3%`"),
        (ONE, "uncertainty: {G: 0.03}", "as in `3%`"),
        (
            "e: {frequency: 1e6, repetition: 8e7, delayed: pump, delay: -50 ps}",
            "",
            "add the period, and take 360°",
        ),
        ("e: {frequency: 1 MHz}", "estimate: [G]", "nothing to fit to"),
        ("e: {data: {file: d.txt, from: 60 MHz}}", "estimate: [G, k]", "the data have 2 points"),
        (
            "e: {data: {file: d.txt, phase_offset: k/1000}}",
            "uncertainty: {k: 1}",
            "does not vary the keys of `data`",
        ),
        ("e: {data: {file: 'none/*.txt'}}", "estimate: [G]", "no file matches"),
        ("e: {data: d.txt, apparent: true}", "", "no kinetic layer"),
    ];
    for (experiments, rest, message) in cases {
        with_data(experiments, rest, 0.0).knudsen("run s.yaml").with(2, &[message]);
    }
}

#[test]
fn several_experiments_are_one_fit_with_their_weights() {
    let fitted = |weight: f64| {
        let experiments =
            format!("{ONE}, other: {{data: {{file: o.txt, weight: {weight}}}}}, plan: {{frequency: 1 MHz}}");
        let sandbox = with_data(&experiments, "estimate: [G, k]", 0.0);
        sandbox.write("o.txt", phase_file(36.0, 0.0));
        assert_eq!(sandbox.computed(""), 1);
        assert_eq!(sandbox.table("s/signals").len(), 33);
        estimate(&sandbox, "k").number("value")
    };
    assert_within(fitted(1.0), 35.5, 3e-4);
    assert_within(fitted(3.0), 35.75, 3e-4);
}

#[test]
fn each_file_of_a_pattern_is_a_job() {
    let sandbox = Sandbox::with_study(study("e: {data: {file: 'scans/*.txt'}}", "estimate: [G, k]"));
    let values = || {
        let rows = sandbox.table("s/estimates").into_iter().filter(|row| row.text("parameter") == "k");
        rows.map(|row| format!("{} {:.2}", row.text("file"), row.number("value"))).join(", ")
    };
    for (name, kappa) in [("a", 20.0), ("b", 30.0), ("c", 30.0)] {
        sandbox.write(&format!("scans/{name}.txt"), phase_file(kappa, 0.0));
    }
    sandbox.write("scans/bad.txt", "no numbers");
    sandbox.knudsen("run s.yaml").with(1, &["bad.txt"]);
    assert_eq!(values(), "scans/a.txt 20.00, scans/b.txt 30.00, scans/c.txt 30.00");
    assert_eq!(
        sandbox.table("s/failures").iter().map(|row| row.text("file")).collect_vec(),
        ["scans/bad.txt"]
    );

    sandbox.write("scans/bad.txt", phase_file(40.0, 0.0));
    assert_eq!([sandbox.computed(""), sandbox.computed("")], [1, 0]);
    sandbox.write("scans/a.txt", phase_file(25.0, 0.0));
    assert_eq!(sandbox.computed("--threads 1"), 1);
    assert_eq!(values(), "scans/a.txt 25.00, scans/b.txt 30.00, scans/bad.txt 40.00, scans/c.txt 30.00");
    assert_eq!(sandbox.manifest()["data"][2]["path"], "scans/bad.txt");
    assert!(sandbox.knudsen("plan s.yaml").ok().stdout.contains("scans/bad.txt"));

    for shard in 0..3 {
        sandbox.knudsen(&format!("run s.yaml --out sharded --shard {shard}/3")).ok();
    }
    sandbox.knudsen("merge s.yaml --out sharded").ok();
    assert_eq!(sandbox.outputs("sharded/s"), sandbox.outputs("results/s"));
}

#[test]
fn a_fit_is_redone_when_anything_that_it_depends_on_changes() {
    let sandbox = with_data(ONE, "estimate: [G, k]\nuncertainty: {d: 3%}", 0.05);
    assert_eq!([sandbox.computed(""), sandbox.computed("--set title=Other")], [1, 0]);
    let changes = [
        "uncertainty.d=4%",
        "estimate=[k, G]",
        "estimate={G: {min: 1e6}, k: {}}",
        "experiments.e.data.to=50 MHz",
        "experiments.e.pump=30 um",
        "models.metal.kappa=150",
        "models.solid.kappa=k^2/350",
        "solvers.periodic.tolerance=1e-5",
    ];
    for change in changes {
        assert_eq!(sandbox.computed(&format!("--set '{change}'")), 1, "{change}");
    }
}

#[test]
fn a_kinetic_stack_is_fitted_under_both_theories() {
    let crystal = Material::new(&[1e13], &[1.6e6], &[1e-10], &[1000.0]).unwrap();
    let substrate = Layer::new(&crystal, f64::INFINITY).unwrap().with_conductance(1e8).unwrap();
    let frequencies = geometric(1e6, 1e8, 12);
    let experiment = Experiment::new(Heating::Plane, &frequencies).unwrap();
    let signal = coated(substrate, 80e-9, 40).unwrap().signal(&experiment, Theory::Kinetic).unwrap();
    let sandbox = Sandbox::with_study(study("e: {data: d.txt, apparent: true}", "estimate: [G]"));
    let rows = frequencies.iter().zip(signal).map(|(f, value)| format!("{f} {} {}\n", value.re, value.im));
    sandbox.write("d.txt", "f X Y\n".to_owned() + &rows.collect::<String>());
    let crystal = "{omega: 1e13, heat_capacity: 1.6e6, relaxation_time: 1e-10, group_velocity: 1000*k/350}";
    sandbox
        .knudsen(&format!("run s.yaml --set 'models.solid={crystal}'"))
        .with(0, &["Fourier fit: the residuals"]);
    let [kinetic, fourier] = &sandbox.table("s/estimates")[..] else { panic!() };
    assert_eq!(
        [kinetic.text("theory"), kinetic.text("status"), fourier.text("theory")],
        ["kinetic", "fitted", "fourier"]
    );
    assert_within(kinetic.number("value"), 1e8, 1e-5);
    assert!(fourier.number("rms") > 1e3 * kinetic.number("rms"));
    let apparent = &sandbox.table("s/apparent")[0];
    assert_within(apparent.number("kappa_bulk"), 160.0 / 3.0, 1e-12);
    assert_within(apparent.number("conductance_twin"), 1e8, 1e-5);
}
