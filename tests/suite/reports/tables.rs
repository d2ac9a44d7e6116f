//! The tables and pages of a study.

use std::fs::File;

use polars::prelude::{AnyValue, ParquetReader, SerReader};

use crate::common::{assert_close, example, kinetic};
use crate::sandbox::{Sandbox, run};

pub const HOSTILE: &str = r#"
title: <b>50% a_b & c</b>
models:
  '=[x]|<i>$\é~^#"熱,{': {omega: [1, 2], heat_capacity: 1, group_velocity: 1, relaxation_time: omega}
grid:
  model: '=[x]|<i>$\é~^#"熱,{'
  kn: [1/4, 0.1, 1e-3]
  phi: [-v+1, "if(v <= 1/2, abs(v)^2^-1, max(v, sqrt(pi)))*1e-30", -1]
  eta: [0.5, 1]
"#;

#[test]
fn users_text_stays_text() {
    let sandbox = run(HOSTILE);
    for file in ["index.html", "s/report.html", "s/figures/convergence-1.svg", "s/tables.md"] {
        let text = sandbox.read(&format!("results/{file}"));
        assert!(
            text.contains("&lt;b&gt;50% a_b &amp; c&lt;/b&gt;")
                && !text.contains("<b>")
                && !text.contains("<i>"),
            "{file}"
        );
    }
    assert!(sandbox.read("results/s/tables/all.tex").contains(r"\textless{}b\textgreater{}50\% a\_b \& c"));
    assert!(sandbox.read("results/s/tables.md").contains(r"=\[x\]\|&lt;i&gt;"));
    let rows = sandbox.table("s/coefficients");
    assert_eq!((rows[0].text("phi"), rows[17].text("phi")), ("'-v+1", "-1"));
    assert_eq!(rows[0].text("model"), r#"'=[x]|<i>$\é~^#"熱,{"#);
}

#[test]
fn parquet_holds_what_the_csv_holds_with_text_as_typed() {
    let sandbox = run(format!("{HOSTILE}output: {{profiles: true}}\nerror: {{nx: 8}}"));
    for name in ["errors", "coefficients", "slopes", "profiles"] {
        let frame =
            ParquetReader::new(File::open(sandbox.path(&format!("results/s/{name}.parquet"))).unwrap())
                .finish()
                .unwrap();
        let rows = sandbox.table(&format!("s/{name}"));
        assert_eq!(frame.height(), rows.len());
        for (column, (index, row)) in itertools::iproduct!(frame.columns(), rows.iter().enumerate()) {
            let cell = row.text(column.name());
            match column.get(index).unwrap() {
                AnyValue::Null => assert_eq!(cell, ""),
                AnyValue::Float64(value) => assert_eq!(cell.parse(), Ok(value)),
                AnyValue::Int64(value) => assert_eq!(cell.parse(), Ok(value)),
                text => assert_eq!(text.get_str(), Some(cell.trim_start_matches('\''))),
            }
        }
    }
}

#[test]
fn profiles_are_the_solution_and_give_the_errors() {
    let sandbox = run(
        "grid: {kn: [2, 1/16, 1e-3], phi: v, eta: 0.5, alpha0: [0, 1]}\nerror: {nx: 100, window: [0, 0.3]}\noutput: {profiles: true}",
    );
    let (profiles, errors) = (sandbox.table("s/profiles"), sandbox.table("s/errors"));
    assert_eq!(profiles.len(), 6 * 101);
    for (nodes, errors) in profiles.chunks(101).zip(errors.chunks(3)) {
        let solution = kinetic(&example("grey", "v", nodes[0].number("alpha0"), nodes[0].number("kn")));
        for node in nodes {
            assert_close(node.number("temperature"), solution.temperature(node.number("x")).unwrap(), 1e-10);
        }
        for row in errors {
            let rho = format!("rho_{}", row.text("condition"));
            let gaps = nodes[..31].iter().map(|node| (node.number("temperature") - node.number(&rho)).abs());
            assert_close(row.number("error_max"), gaps.clone().fold(0.0, f64::max), 1e-15);
            assert_close(row.number("error"), (gaps.map(|gap| gap * gap).sum::<f64>() / 31.0).sqrt(), 1e-15);
        }
    }
}

#[test]
fn orders_are_against_the_next_larger_kn_in_any_order_and_over_joined_grids() {
    let sandbox = run(
        "grid: [{kn: [1/100, 1/30], alpha0: 1}, {kn: [1/700, 1/30, 1/45], alpha0: 1}]\nconditions: robin",
    );
    let rows = sandbox.table("s/errors");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.number("kn").recip().round())),
        [100.0, 30.0, 700.0, 45.0]
    );
    let ratio = |column: &str, a: usize, b: usize| (rows[a].number(column) / rows[b].number(column)).ln();
    assert_eq!(rows[1].text("eoc"), "");
    for (row, larger) in [(0, 3), (2, 0), (3, 1)] {
        assert_close(rows[row].number("eoc"), ratio("error", row, larger) / ratio("kn", row, larger), 1e-13);
    }
    assert_eq!(sandbox.table("s/slopes")[0].text("points"), "4");
}

#[test]
fn ranges_that_meet_up_to_rounding_share_their_jobs() {
    let grids = "[{kn: {from: 0.1, to: 1e-4, count: 7}, alpha0: 1}, {kn: {from: 0.1, to: 1e-3, count: 13}, alpha0: 1}]";
    assert_eq!(run(format!("grid: {grids}")).table("s/coefficients").len(), 15);
}

#[test]
fn an_error_that_does_not_fall_is_said_not_to() {
    let sandbox = run("grid: {kn: [1e-2, 1e-3, 1e-4], phi: v}\nerror: {window: [0, 1], norm: max}");
    let tables = sandbox.read("results/s/tables.md");
    assert!(tables.contains("does not converge") && tables.contains("The window reaches a wall"));
}

#[test]
fn an_exact_limit_has_no_slope_and_no_nan() {
    let sandbox = run("grid: [{kn: &kn [1/4, 1/16, 1/64], phi: 0}, {kn: *kn, phi: 1, eta: 1}]");
    assert!(
        sandbox.table("s/errors").iter().all(|row| row.number("error") < 1e-12 && row.text("eoc").is_empty())
    );
    for row in sandbox.table("s/slopes") {
        assert_eq!([row.text("slope"), row.text("points"), row.text("verdict")], ["", "0", "too_few_points"]);
    }
    let page = sandbox.read("results/s/report.html");
    assert!(page.contains("&lt; 1.0e-12") && page.contains("Every error is at the round-off floor"));
    assert!(
        !sandbox.read("results/s/tables.md").contains("NaN")
            && !page.contains("NaN ")
            && !page.contains("\"NaN")
    );
}

#[test]
fn a_coarse_half_space_solver_is_not_taken_for_an_order() {
    let sandbox =
        run("grid: {kn: [1e-3, 1e-4, 1e-5], alpha0: 1}\nsolvers: {half_space: {method: spectral, order: 3}}");
    assert_eq!(sandbox.table("s/slopes")[0].text("verdict"), "reference_limited");
}

#[test]
fn thousands_of_series_get_a_bounded_report() {
    let sandbox = run("grid: {kn: [1/32, 1/64, 1/128], eta: {from: 0, to: 1, count: 1500}, alpha0: [1, 2]}");
    assert_eq!(sandbox.table("s/slopes").len(), 9000);
    let outputs = sandbox.outputs("results/s");
    assert!(
        outputs.len() < 120
            && outputs.contains_key("figures/overview.pdf")
            && outputs.contains_key("tables/overview.tex")
    );
    assert!(sandbox.read("results/s/tables.md").contains("show 24 of the 3000 series"));
}

#[test]
fn a_missed_expectation_exits_with_1_and_keeps_the_results() {
    let sandbox = Sandbox::with_study(
        "grid: {kn: [1/64, 1/128, 1/256], alpha0: 1}\nexpect: {robin: 2, dirichlet: power_law}",
    );
    sandbox.knudsen("run s.yaml").ok();
    sandbox.knudsen("run s.yaml --set expect.robin=3").with(1, &["expected a slope of 3 ± 0.05 for robin"]);
    sandbox
        .knudsen("run s.yaml --set expect.dirichlet=faster_than_power")
        .with(1, &["expected faster_than_power"]);
    sandbox.knudsen("run s.yaml --set grid.kn=1/64").with(1, &["found no slope"]);
    assert_eq!(sandbox.table("s/errors").len(), 3);
}

#[test]
fn a_failed_job_is_recorded_and_the_others_finish() {
    let sandbox =
        Sandbox::with_study("grid: {kn: [1/4, 1/8], phi: [v, sin(1/v), 1]}\noutput: {profiles: true}");
    sandbox.knudsen("run s.yaml --fail-fast").with(1, &["stopped at a failed job"]);
    assert!(!sandbox.path("results/s/errors.csv").exists());
    sandbox.knudsen("run s.yaml").with(1, &["phi = sin(1/v)", "varies too fast"]);
    assert_eq!(Vec::from_iter(sandbox.table("s/failures").iter().map(|row| row.number("kn"))), [0.25, 0.125]);
    assert_eq!((sandbox.table("s/coefficients").len(), sandbox.table("s/profiles").len()), (4, 4 * 513));
    sandbox
        .knudsen("run s.yaml --set solvers.kinetic.tolerance=1e-18 --set grid.phi=v")
        .with(1, &["1e-18 cannot be met"]);
    assert!(sandbox.table("s/errors").is_empty());
    sandbox.knudsen("run s.yaml --set grid.phi=v").ok();
    assert!(!sandbox.path("results/s/failures.csv").exists());
}
