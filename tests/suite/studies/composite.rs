//! `error.of`, the tables `distribution` and `layers`, and the conditions that a study writes itself.

use crate::common::{HOPF, assert_all_close, assert_close};
use crate::sandbox::{ROOT, Row, Sandbox, run};

const GRID: &str = "grid: {kn: 1/32, phi: v, eta: 0.5, alpha0: 1}\n";

fn errors(sandbox: &Sandbox, column: &str) -> Vec<f64> {
    sandbox.table("s/errors").iter().map(|row| row.number(column)).collect()
}

fn largest(rows: &[Row], exact: &str, approximate: &str) -> f64 {
    rows.iter().map(|row| (row.number(exact) - row.number(approximate)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_error_of_the_temperature_matches_an_independent_solver() {
    let sandbox = run(format!(
        "{GRID}conditions: robin\nerror: {{of: temperature, norm: max, nx: 128}}\noutput: {{profiles: true, figures: false}}"
    ));
    assert_close(errors(&sandbox, "error")[0], 2.304_871_2e-4, 1e-10);
    assert_close(
        largest(&sandbox.table("s/profiles"), "temperature", "composite_robin"),
        2.304_871_2e-4,
        1e-10,
    );
    assert!(sandbox.read("results/s/tables.md").contains("0 ≤ x ≤ 1"));
    // Stored errors of another kind must not serve.
    assert_eq!(sandbox.computed("--set error.of=interior --set 'error.window=[0, 1]'"), 1);
    assert!(errors(&sandbox, "error")[0] > 0.1);
}

#[test]
fn the_tables_hold_what_the_error_is_taken_of() {
    let sandbox = run(format!(
        "{GRID}conditions: [dirichlet]\nerror: {{of: distribution, norm: max, nx: 8}}\n\
         output: {{distribution: true, layers: true, figures: false}}"
    ));
    assert_eq!(sandbox.computed("--set 'conditions=[dirichlet, robin]'"), 0);
    let rows = sandbox.table("s/distribution");
    assert_eq!(rows.len(), 22 * 9);
    assert_eq!(
        errors(&sandbox, "error"),
        ["f_dirichlet", "f_robin"].map(|column| largest(&rows, "f", column))
    );
    for row in rows.iter().filter(|row| row.number("x") == 0.0 && row.number("v") > 0.0) {
        assert_close(row.number("f"), row.number("v"), 1e-12);
        assert_close(row.number("f_robin"), row.number("v"), 1e-10);
    }
    let layers = sandbox.table("s/layers");
    assert_close(layers[0].number("f0"), 3_f64.sqrt().recip(), 1e-10);
    let b = &sandbox.table("s/coefficients")[0];
    for index in 0..5 {
        assert_close(
            layers[layers.len() - 1].number(&format!("f{index}")),
            b.number(&format!("b{index}")),
            1e-10,
        );
    }
}

#[test]
fn what_has_no_composite_is_refused() {
    let stack = "models: {a: {omega: 1e13, heat_capacity: 1e6, group_velocity: 3000, mean_free_path: 1e-7}, \
        s: {layers: [{model: a, thickness: 1 um}, {model: a, thickness: 1 um}]}}\ngrid: {model: s}\n";
    for (study, message) in [
        (format!("{stack}error: {{of: temperature}}"), "not for a stack"),
        (format!("{stack}output: {{layers: true}}"), "`output.layers` cannot be used"),
        (
            format!("{GRID}error: {{of: distribution}}\nsolvers: {{kinetic: {{method: upwind}}}}"),
            "keeps T only",
        ),
        (format!("{GRID}error: {{of: distribution, nx: 65536}}"), "lower `error.nx`"),
        (format!("{GRID}error: {{of: temprature}}"), "`temperature`"),
    ] {
        Sandbox::with_study(study).knudsen("run s.yaml").with(2, &["s.yaml", message]);
    }
}

#[test]
fn formulas_give_the_built_in_conditions_again() {
    let sandbox = run(format!(
        "{GRID}output: {{figures: false}}\nconditions: [robin, dirichlet, marshak, {{name: same, b2: {HOPF}*kn}}, \
         {{name: fixed, b2: 0, b4: 0*b4}}, {{name: Textbook, b0: 2/3, b2: 2/3*kn, b4: -2*kn}}]"
    ));
    let errors = errors(&sandbox, "error");
    (0..3).for_each(|index| assert_close(errors[index + 3], errors[index], 1e-10));
    let b = &sandbox.table("s/coefficients")[0];
    assert_close(b.number("marshak_b4"), b.number("Textbook_b4"), 1e-11);
    assert!(sandbox.read("results/s/tables.md").contains("fixed is Robin's with b2 = 0"));
}

#[test]
fn a_changed_formula_is_used_and_solves_no_kinetic_problem() {
    let study = |conditions: &str| {
        format!(
            "grid: {{kn: [1/64, 1/128, 1/256], alpha0: 1, eta: 1}}\nconditions: {conditions}\noutput: {{figures: false}}\n"
        )
    };
    let sandbox = run(study("robin"));
    for (formula, order) in [("0", 1), ("b2", 2)] {
        let conditions = format!("[robin, {{name: mine, b2: {formula}, b4: 0}}]");
        sandbox.write("s.yaml", study(&conditions) + &format!("expect: {{mine: {order}, tolerance: 0.1}}"));
        assert_eq!(sandbox.computed(""), 0);
    }
    // The manifest's study is the same study.
    sandbox.write("s.yaml", sandbox.manifest()["study"].to_string());
    assert_eq!(sandbox.computed(""), 0);
}

#[test]
fn a_faulty_condition_is_named() {
    for (conditions, code, message) in [
        ("{b2: 0}", 2, "`name` is missing"),
        ("{name: Robin}", 2, "taken"),
        ("{name: a b}", 2, "a letter"),
        ("[{name: a}, {name: a, b0: 1}]", 2, "twice"),
        ("{name: a, b1: 2}", 2, "unknown key `b1`"),
        ("{name: a, b2: 0.7*x}", 2, "b2"),
        ("{name: a, b4: 0.7*kn}", 2, "must not be positive"),
        ("{name: a, b2: b2 - 1}", 1, "in the condition `a`, b2 is -0.97"),
        ("{name: a, b0: log(-b0)}", 1, "must be finite"),
    ] {
        Sandbox::with_study(format!("{GRID}conditions: {conditions}"))
            .knudsen("run s.yaml")
            .with(code, &[message]);
    }
}

#[test]
fn expanded_coefficients_are_the_same_everywhere_and_say_so() {
    let sandbox = Sandbox::with_study(
        "models: {m: {file: m.yaml}}\ngrid: {model: m, kn: [1/4, 1/64], phi: v, eta: 0.5, alpha0: 1, source: [0, exp(-x)]}\n\
         conditions: [robin_3, robin_4]\noutput: {figures: false}",
    );
    sandbox.write(
        "m.yaml",
        "{omega: [1, 2], heat_capacity: [0.01, 1], group_velocity: [5, 1], relaxation_time: 1}",
    );
    let command = "coefficients --material m.yaml --kn 1/4 --phi v --eta 0.5 --alpha0 1 --json";
    let printed = sandbox.knudsen(command).with(0, &["expanded to first order"]).json();
    for tolerance in ["1e-8", "1e-12"] {
        sandbox
            .knudsen(&format!("run s.yaml --set solvers.kinetic.tolerance={tolerance}"))
            .with(0, &["in 2 jobs", "expanded"]);
        for row in sandbox.table("s/coefficients") {
            assert_eq!(row.number("is_expanded") == 1.0, row.number("kn") == 0.25);
            if row.number("kn") == 0.25 {
                assert_close(row.number("robin_3_b0"), printed["robin_3"]["b0"].as_f64().unwrap(), 1e-14);
            }
        }
    }
}

/// These chunks are from before the expansion, and hold 0.3171 for the one job with strong absorption.
#[test]
fn unconverged_stored_coefficients_are_computed_again() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(format!("{ROOT}/tests/data/unconverged-robin-3")).unwrap().flatten() {
        let name = entry.file_name().into_string().unwrap();
        let folder = if name.ends_with(".chunk") { "results/s/.work/" } else { "" };
        sandbox.write(&format!("{folder}{name}"), std::fs::read(entry.path()).unwrap());
    }
    assert_eq!(sandbox.computed("--set conditions=robin"), 0);
    let b0 = |arguments: &str| {
        sandbox.knudsen(&format!("run s.yaml {arguments}")).with(0, &["in 1 job", "expanded"]);
        let rows = sandbox.table("s/coefficients");
        Vec::from_iter(rows.iter().map(|row| row.number("robin_3_b0")))
    };
    let resumed = b0("");
    assert!(sandbox.computed_jobs() <= 1);
    assert_all_close(&resumed, &b0("--fresh"), 1e-10);
}
