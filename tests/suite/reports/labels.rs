//! A right number must not stand under a label or in a sentence that misleads.

use crate::sandbox::{Sandbox, run};

const MODELS: &str = "
models:
  a: {omega: 1e13, heat_capacity: 1e6, group_velocity: 3000, relaxation_time: 3e-11}
  b: {omega: 1e13, heat_capacity: 2e6, group_velocity: 1000, relaxation_time: 1e-11}
";
const PAIR: &str = "  pair: {layers: [{model: a, thickness: L}, {model: b, thickness: L}]}\n";

fn tables(rest: &str) -> String {
    run(format!("{MODELS}{rest}")).read("results/s/tables.md")
}

fn robin_slope(sandbox: &Sandbox) -> f64 {
    sandbox.table("s/slopes").iter().find(|row| row.text("condition") == "robin").unwrap().number("slope")
}

#[test]
fn a_layer_that_does_not_grow_is_named_as_the_cause_of_a_lower_order() {
    for (second, order) in [("50 nm", 1.0), ("L/2", 2.0)] {
        let sandbox = run(format!(
            "{MODELS}  pair: {{layers: [{{model: a, thickness: L}}, {{model: b, thickness: {second}, source: 1e12}}]}}\n\
             grid: {{model: pair, phi: 0, eta: 1, thickness: [100 um, 200 um, 400 um]}}\noutput: {{slopes: true, figures: false}}"
        ));
        assert!((robin_slope(&sandbox) - order).abs() < 0.05, "{}", robin_slope(&sandbox));
        assert_eq!(sandbox.read("results/s/tables.md").contains("keeps its thickness"), order == 1.0);
    }
}

#[test]
fn a_source_beside_an_inflow_is_not_given_the_credit_or_the_blame() {
    let study = |phi: &str| {
        format!(
            "grid: {{model: a, thickness: [4 um, 8 um, 16 um], source: 1e10{phi}}}\noutput: {{slopes: true, figures: false}}"
        )
    };
    let text = tables(&study(""));
    assert!(text.contains("rise of a (φ = 1, source") && text.contains("Set phi: 0"), "{text}");
    let alone = run(format!("{MODELS}{}", study(", phi: 0")));
    assert!((robin_slope(&alone) - 2.0).abs() < 0.05);
    assert!(!alone.read("results/s/tables.md").contains("Set phi: 0"));
}

#[test]
fn flux_times_thickness_is_called_a_conductivity_only_for_one_kelvin() {
    let sandbox = run(format!("{MODELS}grid: {{model: a, thickness: [1 um, 2 um], phi: 10}}"));
    let text = sandbox.read("results/s/tables.md");
    assert!(text.contains("| flux × thickness |") && !text.contains("| cross-plane κ |"), "{text}");
    assert!(!sandbox.read("results/s/figures/conductivity-1.svg").contains("cross-plane, kinetic"));
}

#[test]
fn orders_say_which_series_they_are_of() {
    let text = tables(&format!(
        "{PAIR}grid: [{{model: pair, thickness: 1 um}}, {{kn: [1/64, 1/128, 1/256], source: 1}}]\n\
         conditions: [landauer]\noutput: {{figures: false}}"
    ));
    assert!(
        text.contains("those of the 1 series given by Kn") && text.contains("same condition as Robin"),
        "{text}"
    );
    assert!(!text.contains("At an interface") && !text.contains("source = 0"), "{text}");
}

#[test]
fn a_film_along_a_normal_says_so_and_has_no_map_over_directions() {
    let sandbox =
        Sandbox::with_study("models: {m: {file: m.csv, normal: z}}\ngrid: {model: m, thickness: 100 nm}");
    sandbox.write("m.csv", "C,tau,vx,vy,vz\n1e6,1e-10,300,400,1000\n1e6,1e-10,-300,-400,-1000\n");
    sandbox.knudsen("run s.yaml").ok();
    assert!(sandbox.read("results/s/tables.md").contains("cross-plane κ of m along z"));
    assert!(sandbox.read("results/s/figures/conductivity-1.svg").contains("m along z"));
    assert!(!sandbox.path("results/s/figures/distribution-1.svg").exists());
}

#[test]
fn settings_that_conflict_or_do_nothing_are_named() {
    let warm = |name: &str, kelvin: u32| {
        format!(
            "  {name}: {{temperature: {kelvin}, omega: 1e13, heat_capacity: 1e6, group_velocity: 1e3, relaxation_time: 1e-8/T}}\n"
        )
    };
    let grid = "grid: {model: pair, thickness: 1 um}\n";
    let inner = "  inner: {layers: [{model: a, thickness: L}], channels: 40}\n";
    for (study, code, message) in [
        (
            format!("models:\n{}{}{PAIR}{grid}", warm("a", 100), warm("b", 300)),
            0,
            "`a` is at 100 K and `b` is at 300 K",
        ),
        (format!("{MODELS}{PAIR}{grid}in_plane: {{specularity: 0.5}}"), 0, "`in_plane` is not used: a stack"),
        (
            format!("{MODELS}{inner}  pair: {{layers: [{{model: inner}}], channels: 10}}\n{grid}"),
            2,
            "other `channels`",
        ),
        (
            format!("{MODELS}  pair: {{layers: [{{model: a, thickness: L - 100 nm}}]}}\n{grid}"),
            2,
            "in metres, as 100e-9",
        ),
        (
            format!("{MODELS}{PAIR}grid: {{model: pair, thickness: 1 um, temperature: 200}}"),
            2,
            "Give its stack a grid",
        ),
    ] {
        Sandbox::with_study(study).knudsen("plan s.yaml").with(code, &[message]);
    }
}
