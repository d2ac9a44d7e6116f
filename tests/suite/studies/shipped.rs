//! The shipped studies: their numbers, their verdicts, their reports, and their committed tables.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::common::{assert_close, references};
use crate::sandbox::{ROOT, Row, Sandbox, finish};

const NAMES: [&str; 12] = [
    "paper",
    "converged",
    "second-order",
    "solvers",
    "heated",
    "uniform",
    "interface",
    "device",
    "reflectivity",
    "silicon",
    "thermoreflectance",
    "simulated-fit",
];

/// A static is never dropped, so this lives in the build folder.
static RESULTS: LazyLock<Sandbox> = LazyLock::new(|| {
    let sandbox = Sandbox::lasting("shipped");
    for name in NAMES {
        sandbox.knudsen(&format!("init {name}")).ok();
        sandbox.knudsen(&format!("run {name}.yaml")).ok();
    }
    sandbox
});

fn of_condition(table: &str, condition: &str) -> Vec<Row> {
    RESULTS.table(table).into_iter().filter(|row| row.text("condition") == condition).collect()
}

#[test]
fn committed_tables_are_what_the_code_gives() {
    for name in NAMES {
        let file = format!("results/{name}/tables.md");
        assert_eq!(
            fs::read_to_string(format!("{ROOT}/{file}")).unwrap(),
            RESULTS.read(&file),
            "run `make study`"
        );
    }
    let figure = fs::read_to_string(format!("{ROOT}/docs/convergence.svg")).unwrap();
    let drawn = RESULTS.read("results/second-order/figures/convergence-1.svg");
    assert!(figure == drawn, "copy results/second-order/figures/convergence-1.svg to docs/convergence.svg");
}

#[test]
fn errors_match_the_independent_solver() {
    let rows = [RESULTS.table("converged/errors"), RESULTS.table("second-order/errors")].concat();
    let mut compared = 0;
    for reference in references() {
        let is_same_job = |row: &&Row| {
            (row.text("model"), row.text("phi"), row.number("alpha0"), row.number("kn"))
                == (reference.model, reference.phi, reference.alpha0, reference.kn)
        };
        for (row, expected) in rows.iter().filter(is_same_job).zip(&reference.errors) {
            assert_close(row.number("error_paper"), *expected, 1e-9);
            compared += 1;
        }
    }
    assert!(compared >= 150, "{compared}");
}

#[test]
fn second_order_has_the_orders_of_the_theory() {
    for (condition, order) in [("robin", 2.0), ("dirichlet_left", 1.0), ("dirichlet", 1.0)] {
        let slopes = of_condition("second-order/slopes", condition);
        assert_eq!(slopes.len(), 6);
        for row in slopes {
            assert_close(row.number("slope"), order, 0.03);
            assert_eq!((row.text("verdict"), row.text("points")), ("power_law", "6"));
        }
    }
}

#[test]
fn uniform_has_the_four_orders_in_the_largest_error() {
    for (condition, order) in [("dirichlet", 1.0), ("robin", 2.0), ("robin_3", 3.0), ("robin_4", 4.0)] {
        let slopes = of_condition("uniform/slopes", condition);
        assert_eq!(slopes.len(), 4);
        for row in slopes {
            assert_close(row.number("slope"), order, 0.05);
            assert_eq!(row.text("verdict"), "power_law");
        }
    }
}

#[test]
fn the_papers_robin_slope_is_limited_by_its_reference() {
    // From an independent upwind solver, to the two digits that it was printed with.
    let expected = [(7.3e-2, 2.9e-3), (1.5e-2, 4.6e-3), (7.5e-3, 7.0e-3)];
    for (row, (error, own)) in of_condition("paper/errors", "robin").iter().zip(expected) {
        let two_digits = |column: &str| format!("{:.1e}", row.number(column)).parse::<f64>().unwrap();
        assert_eq!((two_digits("error"), two_digits("reference_error")), (error, own));
    }
    assert_close(of_condition("paper/slopes", "robin")[0].number("slope"), 1.64, 0.005);
    for (study, verdict) in [("paper", "reference_limited"), ("converged", "faster_than_power")] {
        assert!(
            of_condition(&format!("{study}/slopes"), "robin")
                .iter()
                .all(|row| row.text("verdict") == verdict)
        );
    }
}

#[test]
fn silicon_is_near_its_measured_conductivity() {
    let films = RESULTS.table("silicon/films");
    assert_close(films[0].number("kappa_bulk"), 148.0, 3.0);
    assert_eq!([0, 15].map(|row| films[row].number("thickness")), [1e-8, 1e-3]);
    assert!(RESULTS.read("results/silicon/report.html").contains("it stops applying"));
}

#[test]
fn a_fourier_fit_reads_less_of_silicon_with_a_smaller_spot_and_a_higher_frequency() {
    let rows = RESULTS.table("thermoreflectance/apparent");
    assert_eq!(rows.len(), 6);
    for (a, b) in rows.iter().flat_map(|a| rows.iter().map(move |b| (a, b))).filter(|(a, b)| a != b) {
        let is_more_confined =
            a.number("w") <= b.number("w") && a.number("frequency") >= b.number("frequency");
        assert!(!is_more_confined || a.number("kappa") < b.number("kappa"), "{a:?} {b:?}");
        assert!(a.number("kappa") < a.number("kappa_bulk"));
    }
    // The optical branch adds no conductivity.
    assert_close(rows[0].number("kappa_bulk"), RESULTS.table("silicon/films")[0].number("kappa_bulk"), 1e-9);
}

#[test]
fn the_example_fit_recovers_the_truth_of_its_recipe_and_says_that_it_is_simulated() {
    let rows = RESULTS.table("simulated-fit/estimates");
    for (row, truth) in rows.iter().zip([145.6, 150e6]) {
        assert_eq!((row.text("theory"), row.text("status")), ("kinetic", "fitted"));
        assert_close(row.number("value"), truth, 2.0 * row.number("error"));
    }
    let outputs = RESULTS.outputs("results/simulated-fit").into_keys();
    for name in
        outputs.filter(|name| [".svg", ".tex", ".csv", ".md", ".html"].iter().any(|end| name.ends_with(end)))
    {
        assert!(RESULTS.read(&format!("results/simulated-fit/{name}")).contains("simulated"), "{name}");
    }
}

#[test]
fn the_recipe_gives_the_simulated_scan_again() {
    if Command::new("python3").arg("-V").output().is_err() {
        return crate::skip("there is no python3");
    }
    let sandbox = Sandbox::new();
    let made = sandbox.shell("knudsen init simulated-fit >&2 && python3 simulated-scan.py").ok().stdout;
    let shipped = sandbox.read("simulated-scan.csv");
    let numbers =
        |text: &str| Vec::from_iter(text.split(['\n', ',']).filter_map(|cell| cell.parse::<f64>().ok()));
    assert_eq!((numbers(&made).len(), numbers(&shipped).len()), (120, 120));
    // Round-off may turn the last of the three decimals.
    numbers(&made).into_iter().zip(numbers(&shipped)).for_each(|(a, b)| assert_close(a, b, 0.0011));
}

#[test]
fn init_writes_all_files_of_a_study_or_none() {
    let sandbox = Sandbox::new();
    sandbox.write("simulated-scan.py", "mine");
    sandbox.knudsen("init simulated-fit").with(2, &["simulated-scan.py", "exists already"]);
    assert_eq!(Vec::from_iter(sandbox.outputs("").into_keys()), ["simulated-scan.py"]);
    assert_eq!(sandbox.read("simulated-scan.py"), "mine");
}

#[test]
fn the_paper_gets_every_figure_in_both_formats() {
    let outputs = RESULTS.outputs("results/paper/figures");
    let kinds = ["convergence", "distribution", "profiles", "layer", "overlay", "difference"];
    let names = (1..=4).flat_map(|series| kinds.map(|kind| format!("{kind}-{series}")));
    for name in names.chain(["spectrum-3", "spectrum-4"].map(String::from)) {
        assert!(
            outputs.contains_key(&format!("{name}.svg")) && outputs.contains_key(&format!("{name}.pdf")),
            "{name}"
        );
    }
    assert!(RESULTS.read("results/paper/figures/distribution-3.svg").contains(" = 1.2<"));
    assert!(
        NAMES
            .iter()
            .all(|name| RESULTS.read("results/index.html").contains(&format!("\"{name}/report.html\"")))
    );
}

#[test]
fn tables_and_figures_compile_in_latex() {
    if !crate::reports::pages::has_latex() {
        return crate::skip("there is no pdflatex with booktabs");
    }
    let hostile = Sandbox::with_study(crate::reports::tables::HOSTILE);
    hostile.knudsen("run s.yaml").ok();
    hostile.write(
        "results/s/tables/figure.tex",
        r"\documentclass{article}\usepackage{graphicx}\begin{document}\includegraphics{../figures/distribution-1}\end{document}",
    );
    for name in NAMES {
        crate::reports::pages::assert_fragments_fit(&RESULTS, name, "booktabs,graphicx");
    }
    crate::reports::pages::assert_fragments_fit(&hostile, "s", "booktabs,graphicx");
    let shipped = NAMES.map(|name| RESULTS.path(&format!("results/{name}/tables/all.tex")));
    for file in shipped
        .into_iter()
        .chain(["all", "figure"].map(|name| hostile.path(&format!("results/s/tables/{name}.tex"))))
    {
        let mut latex = Command::new("pdflatex");
        latex
            .args(["-halt-on-error", "-interaction=nonstopmode", "-output-directory"])
            .arg(hostile.path(""))
            .arg(&file);
        let ended = finish(latex.current_dir(file.parent().unwrap()));
        assert!(ended.code == Some(0) && !ended.stdout.contains("Overfull"), "{}", ended.stdout);
    }
}

#[test]
fn the_index_leads_from_each_figure_of_the_paper_to_ours() {
    let index = RESULTS.read("results/index.html");
    assert!((1..=8).all(|number| index.contains(&format!(">Figure {number}<"))));
    let addresses = ["href=\"", "src=\""].into_iter().flat_map(|start| index.split(start).skip(1));
    for address in
        addresses.map(|rest| rest.split('"').next().unwrap()).filter(|address| !address.starts_with('#'))
    {
        let (file, anchor) = address.split_once('#').unwrap_or((address, ""));
        let page = RESULTS.read(&format!("results/{file}"));
        assert!(anchor.is_empty() || page.contains(&format!("id=\"{anchor}\"")), "{address}");
    }
    assert_eq!(index.matches("<img").count(), NAMES.len());
    assert_eq!(index.matches("src=\"second-order/").count(), 1);
    for name in NAMES {
        crate::reports::pages::assert_shows_each_figure_once(&RESULTS, name);
    }
    assert!(RESULTS.read("results/interface/figures/profiles-1.svg").contains(">germanium<"));
}
