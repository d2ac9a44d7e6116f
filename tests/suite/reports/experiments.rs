//! What the report of a study of experiments says, and that it agrees with the tables.

use std::f64::consts::PI;

use itertools::Itertools;

use super::pages::{assert_fragments_fit, assert_shows_each_figure_once, cells, has_latex, number_after};
use crate::common::assert_close;
use crate::sandbox::{Sandbox, run};

/// All but the metal have κ = 100 W/(m K). `crystal` has paths of 150 nm, and in `tail` a third of κ has paths of 10 µm.
const MODELS: &str = "
models:
  metal: {kappa: 170, heat_capacity: 2.4e6}
  bulk: {kappa: 100, heat_capacity: 2e6}
  crystal: {omega: [1e13], heat_capacity: 2e6, group_velocity: 1e3, relaxation_time: 1.5e-10}
  tail: {omega: [1e13, 2e13], heat_capacity: [1.99e6, 1e4], group_velocity: 1e3, relaxation_time: [1e-10, 1.01e-8]}
  bare: {layers: [{model: bulk, thickness: inf}]}
";
const COARSE: &str = "solvers: {periodic: {tolerance: 1e-3}}\n";
const FREQUENCIES: &str = "{from: 100 kHz, to: 100 MHz, count: 16}";

fn coated(substrate: &str, conductance: &str) -> String {
    let layers = format!(
        "{{model: metal, thickness: 80 nm}}, {{model: {substrate}, thickness: inf, conductance: {conductance}}}"
    );
    format!("{MODELS}  coated: {{layers: [{layers}], channels: 1}}\n")
}

/// The sentences of `tables.md`.
fn summary(sandbox: &Sandbox) -> String {
    sandbox.read("results/s/tables.md").lines().filter(|line| line.starts_with("- ")).join("\n")
}

/// A file with the phase of a heated plane under Fourier's law, in closed form, and noise that has no trend.
fn phases(conductance: f64, noise: f64) -> String {
    let row = |step: i32| {
        let frequency = 1e5 * 10_f64.powf(f64::from(step) / 6.0);
        let omega = num_complex::Complex64::new(0.0, 2.0 * PI * frequency);
        let (admittance, depth) =
            ((omega * 2.4e6 * 170.0).sqrt(), ((omega * 2.4e6 / 170.0).sqrt() * 80e-9).tanh());
        let behind = (omega * 2e6 * 100.0).sqrt().inv() + conductance.recip();
        let signal = (behind + depth / admittance) / (1.0 + behind * admittance * depth);
        format!("{frequency},{}\n", signal.arg().to_degrees() + noise * f64::from(step % 2 * 2 - 1))
    };
    format!("frequency (Hz),phase (deg)\n{}", (0..19).map(row).join(""))
}

fn fit(substrate: &str, conductance: &str, start: &str, file: &str) -> Sandbox {
    let rest = format!(
        "grid: {{model: coated, parameters: {{G: {start}}}}}\nexperiments: {{plane: {{data: {{file: {file}}}}}}}\nestimate: G\n"
    );
    let sandbox = Sandbox::with_study(coated(substrate, conductance) + &rest + COARSE);
    sandbox.write("a.csv", phases(150e6, 0.02));
    sandbox
}

#[test]
fn the_rise_for_each_watt_is_in_the_unit_of_its_shape() {
    let experiments = "{spot: {pump: 2 um, frequency: 0}, fringes: {grating: 1 um, frequency: 0}, strip: {line: 1 um, frequency: 1 MHz}}";
    let sandbox = run(format!("{MODELS}grid: {{model: bare}}\nexperiments: {experiments}"));
    let text = summary(&sandbox);
    let spot = 1.0 / (2.0 * PI.sqrt() * 100.0 * 2e-6);
    assert!(text.contains(&format!("In spot, Fourier's steady rise is {spot:.0} K/W.")), "{text}");
    assert!(text.contains(&format!("is {:.3e} K m²/W.", 1e-6 / (2.0 * PI * 100.0))), "{text}");
    assert!(text.contains("K m/W.") && text.contains("Electrons are left out") && text.contains("in gold"));
    assert!(!text.contains("kinetic") && !text.contains("slope"), "{text}");
}

#[test]
fn the_sentence_says_where_the_theories_part_in_the_table_of_signals() {
    let rest =
        format!("grid: {{model: coated}}\nexperiments: {{plane: {{frequency: {FREQUENCIES}}}}}\n{COARSE}");
    let sandbox = run(coated("crystal", "150e6") + &rest);
    let (rows, text) = (sandbox.table("s/signals"), summary(&sandbox));
    let (kinetic, fourier) = rows.split_at(16);
    let gaps = kinetic
        .iter()
        .zip(fourier)
        .map(|(a, b)| (a.number("frequency"), a.number("phase") - b.number("phase")));
    let gaps = gaps.collect_vec();
    let (_, widest) = gaps.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
    let sentence = text.lines().find(|line| line.contains("kinetic phase")).unwrap().replace('°', " ");
    let words = sentence.split_whitespace().collect_vec();
    let side = words.iter().position(|word| *word == if *widest < 0.0 { "below" } else { "above" }).unwrap();
    assert_close(words[side - 1].parse::<f64>().unwrap() / widest.abs(), 1.0, 0.05);
    let (first, _) = gaps.iter().find(|(_, gap)| gap.abs() > 0.2).unwrap();
    let in_unit = if *first < 0.999e6 { first / 1e3 } else { first / 1e6 };
    assert!(*first > 1e5 && sentence.contains(&four_digits(in_unit)), "{first}: {sentence}");
    let figure = sandbox.read("results/s/figures/signal-1.svg");
    assert!([">kinetic<", ">Fourier<", ">phase (°)<", ">1 MHz<"].iter().all(|label| figure.contains(label)));
    assert!(sandbox.read("results/index.html").contains("src=\"s/figures/signal-1.svg\""));
}

/// A number from 1 to 1000 as a report spells it.
fn four_digits(value: f64) -> String {
    format!(" {} ", format!("{value:.3e}").parse::<f64>().unwrap())
}

#[test]
fn a_worse_kinetic_fit_is_shown_as_such_with_values_errors_and_units() {
    let sandbox = fit("tail", "G", "100e6", "a.csv");
    let said = sandbox.knudsen("run s.yaml").with(0, &["kinetic fit", "not noise"]).stdout;
    assert!(
        said.contains("The kinetic fit is the worse one.") && said.contains("Both fits vary the same"),
        "{said}"
    );
    assert_close(number_after(&said, "Fourier fit: G = "), 150.0, 0.3);
    for (row, shown) in sandbox.table("s/estimates").iter().zip(&cells(&sandbox, "Fitted values")[1..]) {
        assert_eq!(
            (shown[0].as_str(), shown[1].to_lowercase().as_str()),
            ("G (MW/(m² K))", row.text("theory"))
        );
        let [value, error] = [2, 3].map(|column| 1e6 * shown[column].parse::<f64>().unwrap());
        assert_close(value, row.number("value"), 0.05 * row.number("error"));
        assert_close(error / row.number("error"), 1.0, 0.05);
    }
    let page = sandbox.read("results/s/report.html");
    let opening = page.split("id=\"data-1\"").next().unwrap();
    for part in [
        ">a.csv<",
        ">Kinetic less data, rms",
        ">Fourier less data, rms 0.020",
        "Kinetic fit: G = ",
        "Warning: ",
    ] {
        assert!(opening.contains(part), "{part}");
    }
    assert_shows_each_figure_once(&sandbox, "s");
}

#[test]
fn a_parameter_has_a_unit_only_where_the_study_tells_it() {
    for (conductance, start, unit) in
        [("G MW/m2K", "100", " MW/(m² K)"), ("G", "0.1 GW/m2K", " MW/(m² K)"), ("G*1e6", "100", "")]
    {
        let sandbox = fit("bulk", conductance, start, "a.csv");
        let said = sandbox.knudsen("run s.yaml --set output.figures=false").ok().stdout;
        let words = said.split_once("Fourier fit: G = ").unwrap().1.split_once(" (rms").unwrap().0;
        assert_close(number_after(words, ""), 150.0, 0.3);
        assert_eq!(
            words.split_once("± ").unwrap().1.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.'),
            unit
        );
    }
}

#[test]
fn a_value_on_a_bound_is_not_given_as_a_result() {
    let sandbox = fit("bulk", "G", "100e6", "a.csv");
    let said = sandbox.knudsen("run s.yaml --set 'estimate={G: {max: 120e6}}'").with(0, &["bound"]).stdout;
    assert!(said.contains("G is on a bound at 120 MW/(m² K)") && !said.contains("G = "), "{said}");
}

#[test]
fn a_batch_gets_one_table_with_every_file() {
    let sandbox = fit("bulk", "G", "100e6", "'b/*.csv'");
    for file in 0..45 {
        sandbox.write(&format!("b/{file:02}.csv"), phases(1e6 * f64::from(100 + file), 0.002));
    }
    sandbox.write("b/00.csv", "nothing");
    let said = sandbox.knudsen("run s.yaml").with(1, &["b/00.csv"]).stdout;
    let rows = cells(&sandbox, "All fits");
    assert_eq!((rows.len(), rows[1].last().unwrap().as_str()), (46, "failed"));
    for (file, row) in rows[1..].iter().enumerate().skip(1) {
        assert_eq!(row[1], format!("b/{file:02}.csv"));
        assert_close(number_after(&row[3], ""), 100.0 + file as f64, 0.05);
    }
    assert!(
        said.contains("44 Fourier fits: G = 101 to 144 MW/(m² K)") && !said.contains("Fitted values"),
        "{said}"
    );
    assert_eq!(sandbox.read("results/s/report.html").matches("<h2 id=\"data-").count(), 6);
    // A page of LaTeX holds 40 rows.
    assert_eq!(sandbox.read("results/s/tables/batch-1.tex").matches("\\toprule").count(), 2);

    sandbox.knudsen("run s.yaml --set output.series=8");
    let page = sandbox.read("results/s/report.html");
    assert!(page.matches("<h2 id=\"data-").count() == 1 && page.contains("Fit 1: coated, plane, b/07.csv"));
}

#[test]
fn a_large_grid_gets_a_short_page_that_says_what_it_leaves_out() {
    let grid = "grid: {model: bare, parameters: {w: {from: 1 um, to: 300 um, count: 300}}}";
    let experiments = "{spot: {pump: w, frequency: 0}, sweep: {grating: w, frequency: [1 kHz, 1 MHz]}}";
    let sandbox = Sandbox::with_study(format!("{MODELS}{grid}\nexperiments: {experiments}\n{COARSE}"));
    let said = sandbox.knudsen("run s.yaml").ok().stdout;
    assert!(said.lines().count() < 30, "{said}");
    let page = sandbox.read("results/s/report.html");
    assert!(page.contains("200 of 300 rows are shown") && page.contains("for 6 of 300 curves"));
    assert!(page.contains("Steady rise, against radius.") && page.matches("<figure").count() == 2);
}

#[test]
fn names_of_experiments_and_files_stay_text() {
    const NAME: &str = "<x>&$_%#*a*|{";
    let experiments = format!(
        "{{'{NAME}': {{data: {{file: ['{NAME}1', '{NAME}2', '{NAME}3']}}}}, '{NAME}b': {{frequency: [1, 2]}}}}"
    );
    let rest = format!(
        "grid: {{model: coated, parameters: {{G_a_b: 1e8}}}}\nexperiments: {experiments}\nestimate: G_a_b\n"
    );
    let sandbox = Sandbox::with_study(coated("bulk", "G_a_b") + &rest + COARSE);
    for file in 1..=3 {
        sandbox.write(&format!("{NAME}{file}"), phases(150e6, 0.02));
    }
    // A file in a list is looked for under its own name before it is taken for a pattern.
    assert!(sandbox.knudsen("run s.yaml").ok().stdout.contains(NAME));
    let figures = sandbox.outputs("results/s/figures").into_keys().filter(|name| name.ends_with(".svg"));
    let figures = figures.map(|name| format!("s/figures/{name}"));
    for file in figures.chain(["s/report.html", "s/tables.md"].map(String::from)) {
        let text = sandbox.read(&format!("results/{file}"));
        assert!(!text.contains("<x>") && text.contains("&lt;x&gt;&amp;"), "{file}");
        assert!(file.ends_with(".md") || text.contains("*a*"), "{file}");
    }
    assert!(!sandbox.read("results/index.html").contains("<x>"));
    if !has_latex() {
        return crate::skip("there is no pdflatex with booktabs");
    }
    assert_fragments_fit(&sandbox, "s", "booktabs,graphicx");
}

#[test]
fn a_scan_of_the_offset_is_one_line() {
    let grid = "grid: {model: bare, parameters: {s: [-2 um, -1 um, 0 um, 1 um, 2 um]}}";
    let sandbox =
        run(format!("{MODELS}{grid}\nexperiments: {{e: {{pump: 2 um, offset: s, frequency: 1 MHz}}}}"));
    let figure = sandbox.read("results/s/figures/signal-1.svg");
    assert!(figure.contains("amplitude") && !figure.contains("offset = "), "{figure}");
}
