//! What the reports of slabs, films and stacks say, and how their tables go into a paper.

use std::process::Command;

use itertools::Itertools;

use crate::common::assert_close;
use crate::sandbox::{Sandbox, finish, run};

/// `tail` has one mode whose path of 1 mm carries 1% of κ. The others have paths of 100 nm.
const MODELS: &str = "
models:
  hard: {omega: [1e13, 3e13, 7e13], heat_capacity: [1e5, 6e5, 9e5], group_velocity: [6e3, 3e3, 1e3], relaxation_time: [2e-10, 3e-11, 5e-12]}
  soft: {omega: [8e12, 3.4e13], heat_capacity: [3e5, 1.2e6], group_velocity: [3e3, 8e2], relaxation_time: [1e-10, 1e-11]}
  plain: {omega: [1e13, 3e13], heat_capacity: 1e6, group_velocity: 1e3, relaxation_time: 1e-10}
  tail: {omega: [1e13, 1e13, 3e13], heat_capacity: [2, 1e6, 1e6], group_velocity: 1e3, relaxation_time: [1e-6, 1e-10, 1e-10]}
";

fn stack(definition: &str, rest: &str) -> String {
    format!("{MODELS}  pair: {definition}\n{rest}")
}

/// The cells of the first table in `tables.md` whose heading starts so, by rows, with the column headings first.
pub fn cells(sandbox: &Sandbox, heading: &str) -> Vec<Vec<String>> {
    let text = sandbox.read("results/s/tables.md");
    let table = text.split(&format!("\n## {heading}")).nth(1).unwrap().lines().skip(2);
    let rows = table.take_while(|line| line.starts_with('|')).filter(|line| !line.starts_with("| -"));
    rows.map(|row| row.trim_matches('|').split(" | ").map(|cell| cell.trim().to_owned()).collect()).collect()
}

/// The number that follows `before` in `text`.
pub fn number_after(text: &str, before: &str) -> f64 {
    let rest =
        text.split_once(before).unwrap_or_else(|| panic!("`{before}` is not in: {text}")).1.replace('−', "-");
    rest.split([' ', '%']).next().unwrap().parse().unwrap()
}

#[test]
fn a_stack_gets_its_figures_and_both_resistances() {
    let pair = "{layers: [{model: hard, thickness: 2*L}, {model: soft, thickness: L}], channels: 5}";
    let sandbox = run(stack(pair, "grid: {model: pair, thickness: [50 nm, 1 um]}"));
    let page = sandbox.read("results/s/report.html");
    for figure in ["conductance", "profiles", "interface-flux", "transmissivity"] {
        assert!(page.contains(&format!("figures/{figure}-1.pdf")), "{figure}");
    }
    assert!(page.contains("electrons, inelastic scattering at interfaces and wave interference"));
    assert!(page.contains("what a thermometer reads") && !page.contains("slope"));
    // From an independent solver: R = 4.2581063437e-9, and Landauer's 3.9933767899e-9.
    let row = &cells(&sandbox, "Interfaces of")[1];
    assert_eq!([&row[4], &row[5], &row[7], &row[8]], ["4.258e-09", "234.8", "3.993e-09", "250.4"]);
}

#[test]
fn the_effect_of_the_channels_is_that_of_running_with_half_and_twice_as_many() {
    let cases = [
        ("", "{model: pair}", "heat_flux", "the heat flux"),
        (", source: 1e15", "{model: pair, phi: 0, eta: 1}", "peak_temperature", "the temperature rise"),
    ];
    for (source, grid, column, quantity) in cases {
        let study = |channels: usize| {
            let layers =
                format!("[{{model: hard, thickness: 100 nm}}, {{model: soft, thickness: 50 nm{source}}}]");
            stack(
                &format!("{{layers: {layers}, channels: {channels}}}"),
                &format!("grid: {grid}\noutput: {{figures: false}}"),
            )
        };
        let [half, own, twice] =
            [3, 6, 12].map(|channels| run(study(channels)).table("s/films")[0].number(column));
        let warnings = knudsen::Study::parse(&study(6)).unwrap().run().unwrap().warnings().join("\n");
        assert!(warnings.contains(quantity) && warnings.contains("past 2%"), "{warnings}");
        for (before, other) in [("moves by ", half), ("with 3 and by ", twice)] {
            assert_close(number_after(&warnings, before) / (100.0 * (other / own - 1.0)), 1.0, 0.05);
        }
        let sandbox = Sandbox::with_study(study(6));
        sandbox.knudsen("run s.yaml").with(0, &["past 2%"]);
        assert!(sandbox.manifest()["warnings"].to_string().contains("past 2%"));
    }
}

#[test]
fn a_diffuse_wall_is_checked_only_where_its_frequencies_are_binned() {
    let said = |count: usize| {
        let model = format!(
            "{{omega: {{from: 1, to: 2, count: {count}}}, heat_capacity: 1, group_velocity: 1, relaxation_time: omega}}"
        );
        let study =
            format!("models: {{m: {model}}}\ngrid: {{model: m, kn: 1/4, eta: omega/2, reflection: diffuse}}");
        Sandbox::with_study(study).knudsen("run s.yaml --set output.figures=false").ok().stdout
    };
    assert!(said(100).contains("with 80") && !said(10).contains("channels"));
}

#[test]
fn r_is_said_to_apply_only_beyond_the_long_paths_that_decide_it() {
    let study = |left: &str| {
        let pair = format!("{{layers: [{{model: {left}, thickness: L}}, {{model: plain, thickness: L}}]}}");
        Sandbox::with_study(stack(&pair, "grid: {model: pair, thickness: 1 um}\noutput: {figures: false}"))
    };
    assert!(!study("plain").knudsen("run s.yaml").ok().stderr.contains("long paths"));
    let sandbox = study("tail");
    let said =
        sandbox.knudsen("run s.yaml").with(0, &["decided by a few long paths", "paths of 1 mm"]).stderr;
    let millimetres = number_after(&said, "thicker than about ");
    assert!(said.contains(&format!("{millimetres} mm")), "{said}");
    // The share by which Fourier's law misses the resistance beyond that of the bulk.
    let miss = |millimetres: f64| {
        sandbox.knudsen(&format!("run s.yaml --set grid.thickness={millimetres}mm")).ok();
        let film = &sandbox.table("s/films")[0];
        let [bulk, kinetic, robin] =
            ["bulk", "kinetic", "robin"].map(|kind| film.number(&format!("kappa_{kind}")).recip());
        (robin - kinetic).abs() / (robin - bulk)
    };
    assert!(miss(1.05 * millimetres) < 0.1 && miss(0.75 * millimetres) > 0.1);
}

#[test]
fn an_interface_that_passes_nothing_has_no_conductance_and_no_nan() {
    let pair = "{layers: [{model: hard, thickness: L}, {model: hard, thickness: L, transmissivity: 0}]}";
    let sandbox = run(stack(pair, "grid: {model: pair, thickness: [10 nm, 1 um]}"));
    assert!(!sandbox.read("results/s/report.html").contains("NaN"));
    assert_eq!(cells(&sandbox, "Interfaces of")[1][4..6], ["∞", "0"]);
}

#[test]
fn an_energy_temperature_that_is_left_empty_gets_a_warning() {
    // The heat capacity lies in modes that T gives no weight to.
    let model = "{omega: {from: 1, to: 30, count: 30}, heat_capacity: 1e6, group_velocity: 1e3*0.1^(omega-1)*(1+omega), relaxation_time: 1e-10*10^(omega-1)}";
    for (size, table, column) in
        [("thickness: 1 um", "s/films", "peak_temperature"), ("kn: 1", "s/profiles", "energy_temperature")]
    {
        let study = format!(
            "models: {{m: {model}}}\ngrid: {{model: m, {size}}}\noutput: {{figures: false, profiles: true}}"
        );
        let sandbox = run(study);
        assert_eq!(sandbox.table(table)[0].text(column), "");
        assert!(
            sandbox.manifest()["warnings"].to_string().contains("energy temperature is left empty in 1 job,")
        );
    }
}

#[test]
fn a_long_superlattice_shows_a_few_of_its_interfaces() {
    let lattice = "{layers: [{model: hard, thickness: 20 nm}, {model: soft, thickness: 10 nm}], repeat: 500, channels: 5}";
    let sandbox = run(stack(lattice, "grid: {model: pair}\nconditions: [robin, robin_4]\nerror: {nx: 4}"));
    let page = sandbox.read("results/s/report.html");
    assert!(
        page.len() < 500_000 && page.contains("6 of 999 interfaces") && page.contains("the first 6 layers")
    );
    assert!(page.contains("the order of Robin 4 is only 2") && page.contains("50 periods"));
}

#[test]
fn a_film_is_about_conductivity_and_temperature_unless_it_asks_for_slopes() {
    let sandbox = Sandbox::with_study(format!("{MODELS}grid: {{model: hard, thickness: 200 nm}}"));
    let said = sandbox.knudsen("run s.yaml").ok().stdout;
    let kappa = sandbox.table("s/films")[0].number("kappa_kinetic");
    assert_close(number_after(&said, "The cross-plane κ of hard is "), kappa, 5e-4 * kappa);
    let page = sandbox.read("results/s/report.html");
    assert!(
        page.find("figures/profiles-1.pdf") < page.find("<table>") && page.contains(">energy temperature<")
    );
    for text in [said, page, sandbox.read("results/s/tables.md")] {
        assert!(
            ["slope", "absorption", "values of Kn", "verdict"].iter().all(|word| !text.contains(word)),
            "{text}"
        );
    }
    for file in ["slopes.csv", "tables/slopes.tex", "tables/convergence-1.tex"] {
        assert!(sandbox.path(&format!("results/s/{file}")).exists(), "{file}");
    }
    assert_shows_each_figure_once(&sandbox, "s");
    assert!(sandbox.knudsen("run s.yaml --set output.slopes=true").ok().stdout.contains("too few points"));
}

#[test]
fn a_heated_film_gets_its_peak_and_relative_errors() {
    let grid = "grid: {model: plain, thickness: [1 mm, 2 mm], phi: 0, source: 1e9}\noutput: {slopes: true}";
    let sandbox = run(format!("{MODELS}{grid}"));
    // So thick a film has Fourier's peak QL²/(8κ), and half of the heat leaves on each side.
    let row = &cells(&sandbox, "Films of")[1];
    assert_close(row[2].parse().unwrap(), 1e9 * 1e-6 / (8.0 * 200.0 / 3.0), 1e-3);
    assert_close(row[5].parse().unwrap(), 1e9 * 1e-6 / (8.0 * 200.0 / 3.0), 1e-4);
    assert_close(row[6].parse().unwrap(), 5e5, 1.0);
    assert!(
        sandbox
            .read("results/s/tables/convergence-1.tex")
            .contains("relative to the largest Dirichlet temperature")
    );
    assert!(sandbox.read("results/s/figures/convergence-1.svg").contains("relative error"));
    assert!(sandbox.read("results/s/figures/heating-1.svg").contains("peak temperature rise (K)"));
}

#[test]
fn higher_orders_get_their_guides_coefficients_and_caveats() {
    let sandbox = Sandbox::with_study(
        "grid: {kn: [1/64, 1/128, 1/256], phi: v, source: [exp(x), step(x - 1/2)]}\nconditions: [dirichlet, robin, robin_3, robin_4]",
    );
    let said = sandbox.knudsen("run s.yaml").ok().stdout;
    assert!(
        said.contains("A kink or a step in the source lowers")
            && !said.contains("kink_limited")
            && !said.contains("power_law")
    );
    let figure = sandbox.read("results/s/figures/convergence-1.svg");
    assert!((1..=4).all(|order| figure.contains(&format!(">order {order}<"))));
    // For one group, the offset is (9/5 − 1) Kn².
    let offset = cells(&sandbox, "Coefficients at Kn = 1/256").pop().unwrap();
    assert_close(offset[2].parse::<f64>().unwrap() * 65536.0, 0.8, 1e-7);
    let spectral =
        sandbox.knudsen("run s.yaml --set solvers.half_space.method=spectral --set output.figures=false");
    assert!(spectral.ok().stdout.contains("Robin 3 and Robin 4 come from the modal"));
}

#[test]
fn a_study_chooses_the_series_that_get_tables_and_figures() {
    let sandbox = run("grid: {kn: [1/8, 1/16], eta: {from: 0, to: 0.7, count: 15}}");
    let numbers = |kind: &str, ending: &str| {
        let names = sandbox.outputs("results/s").into_keys();
        names
            .filter_map(|name| name.strip_prefix(kind)?.strip_suffix(ending)?.parse::<usize>().ok())
            .sorted()
            .collect_vec()
    };
    assert_eq!(numbers("figures/convergence-", ".pdf"), Vec::from_iter(1..=15));
    assert_eq!(sandbox.computed("--set 'output.series=[2, {eta: [0.15, 0.7]}]'"), 0);
    for (kind, ending) in [("tables/convergence-", ".tex"), ("figures/profiles-", ".pdf")] {
        assert_eq!(numbers(kind, ending), [2, 4, 15]);
    }
    assert_eq!(sandbox.table("s/slopes").len(), 45);
    for (choice, message) in
        [("16", "15"), ("{eta: 0.9}", "no series"), ("{etta: 0}", "did you mean `eta`"), ("some", "`all`")]
    {
        sandbox
            .knudsen(&format!("run s.yaml --set 'output.series={choice}'"))
            .with(2, &["output.series", message]);
    }
}

#[track_caller]
pub fn assert_shows_each_figure_once(sandbox: &Sandbox, study: &str) {
    let page = sandbox.read(&format!("results/{study}/report.html"));
    for file in
        sandbox.outputs(&format!("results/{study}/figures")).keys().filter(|file| file.ends_with(".pdf"))
    {
        assert_eq!(page.matches(&format!("figures/{file}")).count(), 1, "{study}: {file}");
    }
}

pub fn has_latex() -> bool {
    let works = |program: &str, argument: &str| {
        Command::new(program).arg(argument).output().is_ok_and(|output| output.status.success())
    };
    works("pdflatex", "--version") && works("kpsewhich", "booktabs.sty")
}

/// Sets each table and figure of a study as a float in a default `article`, and then inputs `all.tex`.
#[track_caller]
pub fn assert_fragments_fit(sandbox: &Sandbox, study: &str, packages: &str) {
    let names = sandbox.outputs(&format!("results/{study}/tables")).into_keys();
    let floats = names.filter(|name| !["all.tex", "figure.tex"].contains(&name.as_str())).map(|name| {
        format!(
            "\\begin{{table}}\\centering\\input{{results/{study}/tables/{name}}}\\end{{table}}\\clearpage"
        )
    });
    let has_graphics =
        packages.contains("graphicx") && sandbox.path(&format!("results/{study}/figures")).exists();
    let figures = has_graphics.then(|| sandbox.outputs(&format!("results/{study}/figures")).into_keys());
    let figures = figures.into_iter().flatten().filter(|name| name.ends_with("-1.pdf")).map(|name| {
        format!("\\begin{{figure}}\\includegraphics{{results/{study}/figures/{name}}}\\caption{{A}}\\end{{figure}}\\clearpage")
    });
    let body = floats
        .chain(figures)
        .chain([format!("\\input{{results/{study}/tables/all}}\\typeout{{went on}}")])
        .join("\n");
    sandbox.write("fit.tex", format!("\\documentclass{{article}}\\usepackage{{{packages}}}\\begin{{document}}\n{body}\n\\end{{document}}"));
    let ended = finish(
        Command::new("pdflatex")
            .args(["-halt-on-error", "-interaction=nonstopmode", "fit.tex"])
            .current_dir(sandbox.path("")),
    );
    let is_too_large = ended.stdout.contains("Overfull") || ended.stdout.contains("too large");
    assert!(ended.code == Some(0) && !is_too_large && ended.stdout.contains("went on"), "{}", ended.stdout);
}

#[test]
fn wide_fragments_fit_a_default_article_and_can_be_bare() {
    let all = "conditions: [robin_4, robin_3, robin, landauer, dirichlet_left, dirichlet]\noutput: {figures: false, slopes: true}";
    let pair =
        "{layers: [{model: hard, thickness: L}, {model: soft, thickness: L, source: 1e12}], channels: 5}";
    let sandbox =
        run(stack(pair, &format!("grid: {{model: [pair, hard], thickness: [1 um, 3 um, 10 mm]}}\n{all}")));
    if has_latex() {
        assert_fragments_fit(&sandbox, "s", "booktabs");
    } else {
        crate::skip("there is no pdflatex with booktabs");
    }
    let parts = || {
        ["verdict", "pair", "root mean square"]
            .map(|part| sandbox.read("results/s/tables/convergence-1.tex").contains(part))
    };
    assert_eq!(parts(), [true; 3]);
    sandbox.knudsen("run s.yaml --set output.bare_tables=true").ok();
    assert_eq!(parts(), [false, false, true]);
}
