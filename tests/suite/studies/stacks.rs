//! Stacks, sources and diffuse walls in study files: their tables, and what is refused.

use crate::common::assert_close;
use crate::sandbox::{Sandbox, run};

const MODELS: &str = "output: {figures: false, profiles: true}
error: {nx: 4}
models:
  hard: {omega: [1e13, 3e13, 7e13], heat_capacity: [1e5, 6e5, 9e5], group_velocity: [6e3, 3e3, 1e3], relaxation_time: [2e-10, 3e-11, 5e-12]}
  soft: {omega: [8e12, 3.4e13], heat_capacity: [3e5, 1.2e6], group_velocity: [3e3, 8e2], relaxation_time: [1e-10, 1e-11]}
  bands: {file: bands.csv}
";

/// Its stack `s` is on line 7, and its grid on line 8.
pub fn study(stack: &str, grid: &str) -> Sandbox {
    let sandbox = Sandbox::with_study(format!("{MODELS}  s: {{{stack}}}\ngrid: {{{grid}}}\n"));
    sandbox
        .write("bands.csv", "heat_capacity,group_velocity,relaxation_time\n1e6,3e3,1e-11\n5e5,1e3,2e-11\n");
    sandbox
}

pub fn pair(second: &str) -> String {
    format!("channels: 5, layers: [{{model: hard, thickness: 100 nm}}, {{{second}}}]")
}

/// The values are from a separately written solver.
#[test]
fn a_stack_fills_its_tables() {
    let sandbox = study(&pair("model: soft, thickness: L/2"), "model: s, thickness: 100 nm");
    sandbox.knudsen("run s.yaml").ok();
    let (film, interface, profiles) =
        (&sandbox.table("s/films")[0], &sandbox.table("s/interfaces")[0], sandbox.table("s/profiles"));
    assert_close(film.number("heat_flux") / 134607880.1, 1.0, 1e-9);
    assert_close(film.number("kappa_kinetic") / (134607880.1 * 150e-9), 1.0, 1e-9);
    assert_close(film.number("kappa_bulk"), 150.0 / (100.0 / 295.5 + 50.0 / 92.56), 1e-9);
    assert_close(interface.number("resistance") / 4.2581063437e-9, 1.0, 1e-9);
    assert_close(interface.number("temperature_right"), profiles[5].number("energy_temperature"), 1e-12);
    assert_close(film.number("peak_temperature"), profiles[0].number("energy_temperature"), 1e-12);
    let middle = &profiles[7];
    assert_eq!((middle.text("layer"), middle.number("x")), ("2", 0.5));
    assert_close(middle.number("position"), 125e-9, 1e-20);
    assert_close(middle.number("energy_temperature"), 0.32462796928, 1e-9);
    assert_close(middle.number("heat_flux") / 134607880.1, 1.0, 1e-9);
}

#[test]
fn a_stack_within_a_stack_is_its_layers() {
    let period =
        "channels: 5, repeat: 4, layers: [{model: hard, thickness: 20 nm}, {model: soft, thickness: 10 nm}]";
    let whole = "layers: [{model: s}, {model: hard, thickness: 20 nm}, {model: soft, thickness: 10 nm}]";
    let sandbox = study(&format!("{period}}}\n  whole: {{{whole}"), "model: whole");
    sandbox.knudsen("run s.yaml").ok();
    assert_close(sandbox.table("s/films")[0].number("heat_flux") / 38111498.104, 1.0, 1e-9);
}

#[test]
fn finite_differences_serve_a_stack() {
    let sandbox = study(&pair("model: soft, thickness: 50 nm, source: 1e15*exp(x)"), "model: s, eta: 1/2");
    let limit_error = |nx: usize| {
        sandbox
            .knudsen(&format!("run s.yaml --set 'solvers.diffusion={{method: finite_difference, nx: {nx}}}'"))
            .ok();
        sandbox.table("s/errors")[0].number("limit_error")
    };
    assert_close(limit_error(64) / limit_error(128), 4.0, 0.01);
}

#[test]
fn bad_stacks_get_their_line_and_cause() {
    for (stack, grid, expected) in [
        (pair("model: sof, thickness: 1 nm"), "model: s", ["s.yaml:7", "did you mean `soft`"]),
        (pair("model: s"), "model: s", ["s.yaml:7", "a layer of itself"]),
        (pair("model: bands, thickness: 1 nm"), "model: s", ["s.yaml:7", "`bands` has no frequencies"]),
        (
            pair("model: bands, thickness: 1 nm").replace(": 5", ": rows"),
            "model: s",
            ["s.yaml:7", "has 3 rows"],
        ),
        (pair("model: soft, thickness: 0 nm"), "model: s", ["s.yaml:7", "must be positive"]),
        (
            pair("model: soft, thickness: L - 1e-6"),
            "model: s, thickness: 1 nm",
            ["s.yaml:8", "must be positive"],
        ),
        (pair("model: soft, thickness: L"), "model: s", ["s.yaml:8", "use `L`"]),
        (
            pair("model: soft, thickness: 1 nm, transmissivity: omega/2e13"),
            "model: s",
            ["s.yaml:7", "[0, 1]"],
        ),
        (
            pair("model: soft, thickness: 1 nm, transmissivity: 0, source: 1"),
            "model: s, eta: 1",
            ["s.yaml:8", "no way out"],
        ),
        (pair("model: soft, thickness: 1 nm"), "model: s, alpha0: 1", ["s.yaml:8", "no absorption"]),
        (pair("model: soft, thickness: 1 nm"), "model: s, source: 1", ["s.yaml:8", "in its layers"]),
        (pair("model: soft, thickness: 1 nm"), "kn: 1, source: L*x", ["s.yaml:8", "`L` cannot be used"]),
        (
            pair("model: soft, thickness: 1 nm"),
            "model: bands, kn: 1, eta: 1, reflection: diffuse",
            ["s.yaml:8", "one layer"],
        ),
    ] {
        study(&stack, grid).knudsen("run s.yaml").with(2, &expected);
    }
    let sandbox = study(&pair("model: soft, thickness: 1 nm"), "model: s");
    for method in ["kinetic.method=upwind", "half_space.method=spectral"] {
        sandbox.knudsen(&format!("run s.yaml --set solvers.{method}")).with(2, &["does not serve stacks"]);
    }
    sandbox.knudsen("material s.yaml --model s").with(2, &["is a stack"]);
}

#[test]
fn likely_slips_of_unit_get_a_warning() {
    for (second, grid, expected) in [
        ("model: soft, thickness: 200", "model: s", "200 m thick"),
        ("model: soft, thickness: 1 nm, transmissivity: step(omega - 8)", "model: s", "is 1 for every mode"),
        ("model: soft, thickness: 1 um, source: exp(-x/20e-9)", "model: s", "write x*L"),
        ("model: soft, thickness: 1 nm", "model: soft, thickness: 1 um, source: step(x - 5e-7)", "write x*L"),
    ] {
        study(&pair(second), grid).knudsen("run s.yaml").with(0, &[expected]);
    }
}

#[test]
fn a_kink_that_costs_order_is_the_verdict() {
    let sandbox = run(
        "grid: {kn: [1/64, 1/128, 1/256, 1/512], source: [step(x - 1/2), step(x - 0.05)]}\nconditions: robin_3",
    );
    let verdicts =
        Vec::from_iter(sandbox.table("s/slopes").iter().map(|row| row.text("verdict") == "kink_limited"));
    // The second step lies outside the window.
    assert_eq!(verdicts, [true, false]);
}

/// Dirichlet's ρ peaks at QL²/(8κ), and Robin's is QLℓ/(2κ) above it.
#[test]
fn errors_of_a_heated_film_are_relative_to_dirichlets_peak() {
    let sandbox =
        study(&pair("model: soft, thickness: 1 nm"), "model: soft, thickness: 1 mm, phi: 0, source: 1e9");
    sandbox.knudsen("run s.yaml").ok();
    let film = &sandbox.table("s/films")[0];
    assert_close(
        sandbox.table("s/errors")[2].number("error") / (4e3 * film.number("jump_length")),
        1.0,
        1e-2,
    );
    assert_close(film.number("peak_temperature") / (1e3 / 8.0 / 92.56), 1.0, 1e-3);
    assert_eq!((film.text("kappa_kinetic"), film.text("kappa_robin")), ("", ""));
}
