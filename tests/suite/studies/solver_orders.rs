//! `fit.against`: the solvers' own errors, and their orders in a parameter.

use crate::common::{HOPF, assert_close};
use crate::sandbox::{Row, Sandbox, run};

fn of_stage(sandbox: &Sandbox, table: &str, stage: &str) -> Vec<Row> {
    sandbox.table(table).into_iter().filter(|row| row.text("stage") == stage).collect()
}

#[test]
fn the_papers_solvers_have_the_orders_of_their_theory() {
    let sandbox = Sandbox::new();
    sandbox.knudsen("init solvers").ok();
    let printed = sandbox.knudsen("run solvers.yaml").ok().stdout;
    assert!(
        printed.contains("Against N, the solvers' own errors") && !printed.contains("too few"),
        "{printed}"
    );
    assert!(sandbox.path("results/solvers/figures/solvers-1.pdf").exists());
    for (stage, order) in [("kinetic", 1.0), ("half_space", 4.0), ("diffusion", 2.0)] {
        let [fit] = &of_stage(&sandbox, "solvers/solver_slopes", stage)[..] else { panic!("{stage}") };
        assert_close(fit.number("slope"), order, 0.1);
        assert_eq!(fit.number("points"), 4.0);
    }
}

/// With φ = v and Kn = 1, both b₀ and b₂ are Hopf's constant.
#[test]
fn the_spectral_error_is_the_distance_from_hopfs_constant() {
    let sandbox = run(
        "grid: {kn: 1, phi: v, parameters: {N: [3, 6]}}\nsolvers: {half_space: {method: spectral, order: N}}\n\
         output: {figures: false}",
    );
    assert!(!sandbox.path("results/s/solver_slopes.csv").exists());
    for (error, b) in sandbox.table("s/solver_errors").iter().zip(sandbox.table("s/coefficients")) {
        let distance = ["b0", "b2"].map(|name| (b.number(name) - HOPF).abs());
        assert_close(error.number("error"), distance[0].max(distance[1]), 1e-9);
    }
}

#[test]
fn the_command_takes_the_spectral_solver() {
    let sandbox = Sandbox::new();
    let [coarse, fine] = [32, 64].map(|order| {
        let b = sandbox
            .knudsen(&format!("coefficients --method spectral --order {order} --damping 1 --json"))
            .json();
        let error = (b["b2"].as_f64().unwrap() - HOPF).abs();
        assert_close(b["half_space"]["error"].as_f64().unwrap(), error, 1e-11);
        error
    });
    assert_close((coarse / fine).log2(), 4.0, 0.1);
    assert!(sandbox.knudsen("coefficients --method spectral").ok().stdout.contains("by at most 2.00e-7"));
    for (flags, message) in [
        ("--order 4", "need --method spectral"),
        ("--method spectral --order 0", "--order"),
        ("--method spectral --damping 0", "--damping 0"),
        ("--method spectral --condition robin_3", "not those of robin_3"),
        ("--method spectral --eta 0.5 --reflection diffuse", "diffuse"),
    ] {
        sandbox.knudsen(&format!("coefficients {flags}")).with(2, &[message]);
    }
}

#[test]
fn an_order_is_positive_in_a_mesh_width_too_and_a_fixed_mesh_has_none() {
    let sandbox = run(
        "grid: {kn: [1/8, 1/16], alpha0: a, parameters: {h: [1/16, 1/64, 1/32], a: [1, 2]}}\nerror: {nx: 16}\n\
         solvers: {diffusion: {method: finite_difference, nx: 1/h}, half_space: {method: spectral, order: 4}}\n\
         fit: {against: h}\noutput: {figures: false}",
    );
    let fits = of_stage(&sandbox, "s/solver_slopes", "diffusion");
    assert_eq!(fits.len(), 4);
    fits.iter().for_each(|fit| assert_close(fit.number("slope"), 2.0, 0.01));
    assert!(
        of_stage(&sandbox, "s/solver_slopes", "half_space").iter().all(|fit| fit.text("slope").is_empty())
    );
    assert!(sandbox.read("results/s/solver_slopes.csv").lines().next().unwrap().ends_with("last_order,a"));
    let tables = sandbox.read("results/s/tables.md");
    assert!(tables.contains("nx = 16 to 64") && tables.contains("nx = 32."), "{tables}");
}

#[test]
fn a_fit_against_what_is_no_mesh_is_refused() {
    for (study, message) in [
        ("grid: {kn: 1}\nfit: {against: N}", "the grid has none"),
        ("grid: {kn: N, parameters: {N: 1}}\nfit: {against: n}", "did you mean `N`?"),
        ("grid: {kn: N, parameters: {N: 1}}\nfit: {against: N}", "no solver's mesh depends on"),
        (
            "grid: {kn: 1, parameters: {N: 0}}\nsolvers: {half_space: {method: spectral, order: N + 2}}\nfit: {against: N}",
            "must be positive",
        ),
    ] {
        Sandbox::with_study(study).knudsen("plan s.yaml").with(2, &[message]);
    }
}
