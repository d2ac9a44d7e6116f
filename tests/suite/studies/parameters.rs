//! `grid.parameters`: a study with a parameter gives what it gives with each value typed in.

use proptest::prelude::*;

use crate::common::{assert_close, seeded};
use crate::sandbox::{Sandbox, run};

const MODELS: &str = "\
models:
  a: &a {omega: [1e13, 2e13], heat_capacity: 1e6, group_velocity: 3000, relaxation_time: 3e-11}
  b: {<<: *a, group_velocity: 2000}
";

/// `@` in `keys` and `grid` stands for a parameter or its value.
fn study(keys: &str, grid: &str, value: &str) -> String {
    format!("{MODELS}{keys}\ngrid: {{{grid}}}\noutput: {{figures: false, profiles: true}}")
        .replace('@', value)
}

#[test]
fn any_number_of_a_study_can_be_a_parameter() {
    let stack = |layer: &str, more: &str| {
        format!("  s: {{layers: [{{model: a, thickness: 1 um}}, {{model: b, {layer}}}], {more}}}")
    };
    let material = |keys: &str| format!("  s: {{<<: *a, {keys}}}");
    let (film, slab) = ("model: s, thickness: 1 um", "kn: [1/8, 1/16], phi: v");
    for (keys, grid, values) in [
        (stack("thickness: '@'", ""), "model: s", ["1e-7", "2e-7"]),
        (stack("thickness: '@ nm'", ""), "model: s", ["100", "30"]),
        (stack("thickness: '@*L'", ""), film, ["0.5", "2"]),
        (stack("thickness: 1 um", "repeat: '@'"), "model: s", ["1", "3"]),
        (stack("thickness: 1 um", "channels: '@'"), "model: s", ["1", "2"]),
        (stack("thickness: 1 um, transmissivity: '@'", ""), "model: s", ["0.1", "0.3"]),
        (stack("thickness: 1 um, source: '@*x'", ""), "model: s", ["1e12", "-2e12"]),
        (material("relaxation_time: '@*1e2/omega'"), film, ["1", "2"]),
        (material("temperature: '@ K', relaxation_time: [6e-8/T, '@*3e-11/T']"), film, ["200", "300"]),
        (material("") + "\nin_plane: {specularity: '@'}", film, ["0", "0.5"]),
        ("solvers: {half_space: {method: spectral, order: '@'}}".into(), slab, ["4", "8"]),
        ("error: {nx: '@'}".into(), slab, ["8", "16"]),
        ("fit: {kn_max: '1/@'}".into(), "kn: [1/4, 1/8, 1/16, 1/32], phi: v", ["4", "8"]),
        (String::new(), "kn: 1/8, phi: [v, 'v^@'], eta: [0, 0.5]", ["2", "3"]),
        (String::new(), "kn: 1/8, phi: ['@*v', '1 + @'], source: [0, x]", ["-1", "3"]),
        (String::new(), "kn: 1/8, phi: 'v + @', eta: '@', alpha0: '@'", ["0", "0.5"]),
        (String::new(), "kn: [1/8, 1/4], eta: '@', source: 1", ["0", "0.5"]),
        (String::new(), "kn: '2^-@', phi: v", ["3", "4"]),
    ] {
        let swept = run(study(&keys, &format!("{grid}, parameters: {{P: [{}]}}", values.join(", ")), "P"));
        for value in values {
            let typed = run(study(&keys, grid, value));
            for (table, columns) in [
                ("errors", &["kn", "error"][..]),
                ("coefficients", &["b0", "b2", "b4", "flux"]),
                ("slopes", &["points"]),
                ("profiles", &["x", "temperature"]),
                ("films", &["heat_flux", "kappa_in_plane"]),
            ] {
                if !typed.path(&format!("results/s/{table}.csv")).exists() {
                    continue;
                }
                let (mut found, expected) =
                    (swept.table(&format!("s/{table}")), typed.table(&format!("s/{table}")));
                found.retain(|row| row.number("P") == value.parse::<f64>().unwrap());
                assert_eq!(found.len(), expected.len(), "{keys} {grid}");
                for (found, expected) in found.iter().zip(&expected) {
                    for column in columns.iter().filter(|column| !expected.text(column).is_empty()) {
                        let (found, expected) = (found.number(column), expected.number(column));
                        assert_close(found, expected, 1e-9 * expected.abs().max(1.0));
                    }
                }
            }
        }
    }
}

#[test]
fn only_the_jobs_that_a_parameter_touches_are_computed() {
    let keys = "  s: {<<: *a, relaxation_time: tau}\nin_plane: {specularity: p}";
    let grid = "model: [a, s], thickness: [1 um, 2 um], parameters: {tau: [10 ps, 20 ps], p: [0, 0.5, 1]}";
    let sandbox = run(study(keys, grid, ""));
    assert_eq!((sandbox.table("s/films").len(), sandbox.computed_jobs()), (24, 6));
    assert_eq!(sandbox.computed("--set 'grid.parameters.p=[0.1, 0.2]'"), 0);
    assert_eq!(sandbox.computed("--set 'grid.parameters.tau=[20 ps, 40 ps]'"), 2);
    // The names are no part of a job.
    sandbox.write("s.yaml", study("  s: {<<: *a, relaxation_time: 1e-11}", "model: s, thickness: 1 um", ""));
    assert_eq!(sandbox.computed(""), 0);
}

#[test]
fn parameters_of_the_walls_share_one_block_in_any_order_of_shards() {
    let text = study("", "kn: [1/8, 1/16], phi: v^n, eta: r, parameters: {r: [0.1, 0.2], n: [1, 2, 3]}", "");
    let whole = run(&text);
    assert_eq!(whole.chunks().len(), 1);
    let rows = whole.table("s/coefficients");
    assert_eq!((rows.len(), rows[0].text("phi")), (12, "v^n"));
    for row in rows.iter().filter(|row| row.number("n") == 1.0) {
        assert_close(row.number("b0"), crate::common::HOPF, 1e-9);
    }
    let sharded = Sandbox::with_study(&text);
    sharded.shell("for i in 2 0 1; do knudsen run s.yaml --shard $i/3; done; knudsen merge s.yaml").ok();
    assert_eq!(sharded.outputs("results/s"), whole.outputs("results/s"));
}

#[test]
fn a_new_order_is_not_called_a_change_of_the_solvers() {
    let sandbox =
        run(study("solvers: {kinetic: {method: upwind, nx: N, nv: 2}}", "kn: 1/8, parameters: {N: 4}", ""));
    for (more, solved) in [("", 1), ("--set conditions=robin_3", 0)] {
        let ended = sandbox.knudsen(&format!("run s.yaml --set 'grid.parameters.N=[4, 8]' {more}")).ok();
        assert!(
            !ended.stderr.contains("computed again") && sandbox.computed_jobs() == solved,
            "{}",
            ended.stderr
        );
    }
}

#[test]
fn the_orders_of_the_limit_share_one_kinetic_solution() {
    let text = format!(
        "{MODELS}grid: {{model: a, thickness: [1 um, 2 um], phi: v, source: [0, 1e15], parameters: {{N: [2, 3, 4]}}}}\n\
         solvers: {{kinetic: {{method: upwind, nx: 16, nv: 4}}, half_space: {{method: spectral, order: N}}, \
         diffusion: {{method: finite_difference, nx: 4*N}}}}\noutput: {{figures: false}}"
    );
    let whole = run(&text);
    assert_eq!((whole.table("s/coefficients").len(), whole.computed_jobs()), (12, 4));
    // Each of these shards solves the kinetic problems of one order.
    let sharded = Sandbox::with_study(&text);
    sharded
        .shell("for i in 0 1 2; do knudsen run s.yaml --shard $i/3 --fresh; done; knudsen merge s.yaml")
        .ok();
    assert_eq!(sharded.outputs("results/s"), whole.outputs("results/s"));
    let in_memory = knudsen::Study::parse(&text).unwrap().run().unwrap().table("errors").unwrap();
    let errors = Vec::from_iter(in_memory.column("error").unwrap().f64().unwrap().into_no_null_iter());
    assert_eq!(errors, Vec::from_iter(whole.table("s/errors").iter().map(|row| row.number("error"))));
    assert_eq!(whole.computed("--set grid.parameters.N=5"), 0);
}

#[test]
fn the_values_in_a_condition_share_one_kinetic_solution() {
    let with = |grid: &str, value: &str| run(study("conditions: [{name: mine, b2: '@*kn'}]", grid, value));
    let swept = with("kn: 1/8, phi: v, parameters: {c: [0.5, 0.7]}", "c");
    assert_eq!(swept.computed_jobs(), 1);
    for (row, value) in swept.table("s/errors").iter().zip(["0.5", "0.7"]) {
        assert_eq!(row.number("error"), with("kn: 1/8, phi: v", value).table("s/errors")[0].number("error"));
    }
}

#[test]
fn stacks_that_share_their_rules_give_the_bytes_of_separate_runs() {
    let keys = "  s: {layers: [{model: a, thickness: d}, {model: b, thickness: 1 um, transmissivity: t}], repeat: 2}";
    let text = study(keys, "model: s, phi: v, parameters: {d: [1 um, 1.1 um], t: [0.2, 0.4]}", "");
    let sharded = Sandbox::with_study(&text);
    sharded.shell("for i in 0 1 2 3; do knudsen run s.yaml --shard $i/4; done; knudsen merge s.yaml").ok();
    assert_eq!(sharded.outputs("results/s"), run(&text).outputs("results/s"));
}

#[test]
fn parameters_are_shown_chosen_and_recorded() {
    let sandbox = Sandbox::with_study(format!(
        "{MODELS}  s: {{layers: [{{model: a, thickness: d}}, {{model: b, thickness: d}}]}}\n\
         grid: [{{model: s, parameters: {{d: [1 um, 2 um], D: 8}}}}, {{kn: 1/8, parameters: {{D: 16}}}}]\n\
         error: {{nx: D}}\noutput: {{figures: false, series: {{d: 2 um}}}}"
    ));
    let plan = sandbox.knudsen("plan s.yaml").ok().stdout;
    assert!(plan.contains("2  1 µm, 2 µm") && plan.contains("2  8, 16"), "{plan}");
    assert_eq!(sandbox.computed(""), 3);
    let tables = sandbox.read("results/s/tables.md");
    assert!(tables.contains("d = 2 µm, D = 8") && !tables.contains("d = 1 µm, D"), "{tables}");
    assert!(sandbox.read("results/s/errors.csv").lines().next().unwrap().ends_with(",d,D"));
    let before = sandbox.table("s/coefficients");
    assert_eq!(
        before.iter().map(|row| row.text("d").parse().ok()).collect::<Vec<_>>(),
        [Some(1e-6), Some(2e-6), None]
    );
    sandbox.write("s.yaml", sandbox.manifest()["study"].to_string());
    assert_eq!((sandbox.computed(""), sandbox.table("s/coefficients")), (0, before));
}

#[test]
fn a_report_has_one_table_and_one_figure_over_the_parameters_of_a_stack() {
    let sandbox = run(format!(
        "{MODELS}  c: {{<<: *a, relaxation_time: tau}}\n  s: {{layers: [{{model: c, thickness: d}}, {{model: b, thickness: d}}]}}\n\
         grid: {{model: s, parameters: {{tau: [10 ps, 20 ps], d: [10 nm, 100 nm, 1 um]}}}}\nconditions: robin"
    ));
    let (text, figure) =
        (sandbox.read("results/s/tables.md"), sandbox.read("results/s/figures/parameters-1.svg"));
    let table = text.split("\n## ").nth(1).unwrap();
    let rows = table.lines().filter(|line| line.starts_with('|')).skip(2);
    let kappas =
        Vec::from_iter(rows.map(|row| row.split('|').nth(5).unwrap().trim().parse::<f64>().unwrap()));
    assert_eq!(kappas.len(), 6, "{table}");
    for (kappa, film) in kappas.into_iter().zip(sandbox.table("s/films")) {
        assert_close(kappa, film.number("kappa_kinetic"), 1e-4 * kappa);
    }
    assert!(figure.contains("100 nm") && !sandbox.path("results/s/figures/parameters-2.svg").exists());
    assert_eq!(text.matches(" for c ").count(), 1, "{text}");
}

#[test]
fn doubtful_parameters_are_refused() {
    let layer = |thickness: &str| format!("  s: {{layers: [{{model: a, thickness: {thickness}}}]}}");
    let defined = "  s: {<<: *a, define: {c: 1}, heat_capacity: c*1e6}".to_owned();
    for (keys, grid, message) in [
        (
            String::new(),
            "kn: 1, parameters: {G: 1}",
            "s.yaml:5: grid.parameters.G = `1`: the parameter `G` is not used",
        ),
        (layer("d"), "kn: 1, parameters: {d: 1}", "`d` is not used"),
        (String::new(), "kn: 1, parameters: {omega: 1}", "`omega` is taken: it is a variable"),
        (String::new(), "kn: 1, parameters: {pi: 1}", "`pi` is taken: it is a constant"),
        (String::new(), "kn: 1, parameters: {exp: 1}", "`exp` is taken: it is a function"),
        (String::new(), "kn: 1, parameters: {eta: 1}", "`eta` is taken: it is a column"),
        (String::new(), "kn: 1, parameters: {2a: 1}", "a parameter's name is a letter"),
        (String::new(), "kn: 1, phi: a, parameters: {a: [1 nm, 1 ps]}", "is in s, and an earlier one in m"),
        (String::new(), "kn: 1, phi: a, parameters: {a: 1 furlong}", "may have a unit"),
        (String::new(), "kn: 1, phi: gg, parameters: {g: 1}", "unknown variable `gg`"),
        (String::new(), "kn: 1, eta: r, parameters: {r: [1, 2]}", "with r = 2"),
        (String::new(), "kn: 1, phi: 2d-1, parameters: {d: 1}", "may be the parameter or start an exponent"),
        (
            defined,
            "model: s, kn: 1, parameters: {c: 1}",
            "`c` is a parameter, and here also the name of a variable",
        ),
        (layer("2 m"), "model: s, parameters: {m: 1}", "`m` is both a unit and a parameter"),
        (layer("d nm"), "model: s, parameters: {d: 10 nm}", "`d` has its unit already"),
        (
            String::new(),
            "kn: 1, phi: a*b, parameters: {a: &r {from: 1, to: 2, count: 1000}, b: *r}",
            "past the limit of 100000",
        ),
    ] {
        Sandbox::with_study(study(&keys, grid, "")).knudsen("plan s.yaml").with(2, &[message]);
    }
    let lacking = Sandbox::with_study("grid: [{kn: 1, parameters: {N: 8}}, {kn: 2}]\nerror: {nx: N}");
    lacking.knudsen("plan s.yaml").with(2, &["`N` is a parameter of another grid"]);
}

/// Else a parameter of that name would be refused only after its jobs have run.
#[test]
fn the_name_of_every_column_is_taken() {
    let sandbox = run(study(
        "  s: {layers: [{model: a, thickness: L}, {model: b, thickness: L}]}",
        "model: [a, s], thickness: 1 um",
        "",
    ));
    let mut columns = std::collections::BTreeSet::new();
    for table in ["errors", "coefficients", "slopes", "films", "interfaces", "profiles"] {
        let text = sandbox.read(&format!("results/s/{table}.csv"));
        columns.extend(text.lines().next().unwrap().split(',').map(str::to_owned));
    }
    for column in columns {
        sandbox.write("s.yaml", format!("grid: {{kn: 1, parameters: {{{column}: 1}}}}"));
        sandbox.knudsen("plan s.yaml").with(2, &["is taken"]);
    }
}

#[test]
fn a_list_may_use_the_temperature_and_definitions() {
    let kappa = |keys: &str| {
        let text = format!("{{temperature: 300, heat_capacity: 1e6, group_velocity: 3000, {keys}}}");
        let sandbox = Sandbox::new();
        knudsen::Material::read(sandbox.write("m.yaml", text), None).unwrap().kappa_bulk()
    };
    assert_close(kappa("relaxation_time: [6e-8/T, 9e-9/T]"), 3e12 * (2e-10 + 3e-11), 1e-9);
    assert_close(kappa("define: {A: 3e-9/T}, relaxation_time: [A, 2*A]"), 3e12 * 3e-11, 1e-9);
    assert_close(kappa("relaxation_time: {from: 3e-9/T, to: 6e-9/T, count: 2}"), 3e12 * 3e-11, 1e-9);
}

#[test]
fn json_may_write_a_character_as_two_surrogates() {
    let sandbox =
        run(r#"{"title": "\ud835\udf05 \\ud835\\udf05", "grid": {"kn": 1}, "output": {"figures": false}}"#);
    assert_eq!(sandbox.manifest()["title"], r"𝜅 \ud835\udf05");
    sandbox.write("s.yaml", "title: '\\ud835\\udf05'\ngrid: {kn: 1}\noutput: {figures: false}");
    sandbox.computed("");
    assert_eq!(sandbox.manifest()["title"], r"\ud835\udf05");
}

proptest! {
    #![proptest_config(seeded(12))]

    /// A constant φ is its own b₀.
    #[test]
    fn a_parameter_keeps_its_meaning_beside_any_operator(a in -3.0..3.0_f64, b in 1e-6..2.0_f64) {
        let formulas = ["-a^2", "2a", "1 - a", "b^a", "a b", "(1 + b)a", "|a|/b"];
        let expected = [-a * a, 2.0 * a, 1.0 - a, b.powf(a), a * b, (1.0 + b) * a, a.abs() / b];
        let text = format!("grid: {{kn: 1, phi: {formulas:?}, parameters: {{a: {a}, b: {b}}}}}");
        let results = knudsen::Study::parse(&text).unwrap().run().unwrap();
        let table = results.table("coefficients").unwrap();
        for (found, expected) in table.column("b0").unwrap().f64().unwrap().into_no_null_iter().zip(expected) {
            assert_close(found, expected, 1e-9 * expected.abs());
        }
    }
}
