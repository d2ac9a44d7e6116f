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
fn flux_times_thickness_is_called_a_conductivity_only_between_black_walls_at_1_and_0() {
    for walls in ["phi: 10", "eta: 0.5", "eta_left: 0.5", "phi_right: 0.5"] {
        let sandbox = run(format!("{MODELS}grid: {{model: a, thickness: [1 um, 2 um], {walls}}}"));
        let text = sandbox.read("results/s/tables.md");
        assert!(text.contains("| flux × thickness |") && !text.contains("| cross-plane κ |"), "{text}");
        assert!(!sandbox.read("results/s/figures/conductivity-1.svg").contains("cross-plane, kinetic"));
    }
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
    let sandbox = Sandbox::with_study(
        "models: {m: {file: m.csv, normal: z}}\ngrid: {model: m, thickness: [100 nm, 1 um]}",
    );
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

#[test]
fn the_reference_error_is_the_kinetic_solvers_alone_and_the_advice_names_the_culprit() {
    let study = |solvers: &str| {
        run(format!(
            "grid: {{kn: [1/64, 1/128, 1/256], alpha0: 1}}\nconditions: robin\n\
        solvers: {{{solvers}}}\noutput: {{figures: false}}"
        ))
    };
    let coarse = study("half_space: {method: spectral, order: 2}").read("results/s/tables.md");
    assert!(coarse.contains("| Limit error |") && !coarse.contains("Reference error"), "{coarse}");
    assert!(
        coarse.contains("own error, raise the spectral order.") && !coarse.contains("tolerance"),
        "{coarse}"
    );

    let both =
        study("kinetic: {method: upwind, nx: 64, nv: 16}, diffusion: {method: finite_difference, nx: 8}");
    let printed = format!("{:.2e}", both.table("s/errors")[0].number("reference_error")).replace("e-", "e-0");
    let text = both.read("results/s/tables.md");
    let row = Vec::from_iter(
        text.lines().find(|line| line.starts_with("| 1/64")).unwrap().split('|').map(str::trim),
    );
    assert_eq!(row[4], printed, "{text}");
    for table in ["convergence-1", "slopes"] {
        let fragment = both.read(&format!("results/s/tables/{table}.tex"));
        assert!(
            fragment.contains("upwind with nx = 64 and nv = 16")
                && fragment.contains("differences with nx = 8")
        );
    }
}

#[test]
fn an_order_near_0_is_no_power_law_and_joins_no_range() {
    // Up to the walls, the layer of φ = v never fades, while that of φ = 1 is of first order.
    let sandbox = run(
        "grid: {kn: [1e-3, 1e-4, 1e-5], phi: [1, v]}\nconditions: robin\nerror: {window: [0, 1], norm: max}\n\
        output: {figures: false}",
    );
    let (text, slopes) = (sandbox.read("results/s/tables.md"), sandbox.table("s/slopes"));
    assert_eq!([slopes[0].text("verdict"), slopes[1].text("verdict")], ["power_law", "not_converging"]);
    sandbox.knudsen("run s.yaml --set expect.robin=power_law").with(1, &["power_law"]);
    sandbox.knudsen("run s.yaml --set grid.phi=v --set expect.robin=not_converging").ok();
    assert!(text.contains("Robin converges at order 1.00 in 1 of 2 series."), "{text}");
    assert!(text.contains("does not converge for Robin in 1 series"), "{text}");
    let level = text.split("\n## grey, φ = v").nth(1).unwrap().split("\n## ").next().unwrap();
    assert!(level.contains("does not converge") && !level.contains("power law"), "{level}");
}

#[test]
fn a_slope_that_large_kn_bias_is_not_quoted_as_the_order() {
    let sandbox = run(
        "grid: {kn: {from: 1/4, to: 1/256, count: 7}, phi: v, eta: 0.5}\nconditions: dirichlet_left\noutput: {figures: false}",
    );
    let (slope, last) =
        (sandbox.table("s/slopes")[0].number("slope"), sandbox.table("s/errors")[6].number("eoc"));
    assert!(slope < 0.96 && last > 0.99);
    let text = sandbox.read("results/s/tables.md");
    assert!(text.contains(&format!("Dirichlet (left) converges at order {last:.2}.")), "{text}");
    assert!(text.contains("the two smallest Kn") && text.contains(&format!("{slope:.3}")), "{text}");
}

#[test]
fn a_dimensionless_stack_or_film_is_given_no_units() {
    let models = "models:
  a: {omega: 1, heat_capacity: 1, group_velocity: 1, relaxation_time: 1}
  b: {omega: 1, heat_capacity: 3, group_velocity: 1, relaxation_time: 0.5}
  hot: {layers: [{model: a, thickness: L, source: 1}, {model: b, thickness: L/20}]}\n";
    let sandbox = run(format!("{models}{PAIR}grid: {{model: [pair, hot, a], thickness: [0.5, 20]}}"));
    let page = sandbox.read("results/s/report.html");
    let text = page.split('<').filter_map(|part| Some(part.split_once('>')?.1)).collect::<Vec<_>>().join("|");
    for unit in ["MW", "W/", "W m", " mm", " m|", " m ", " m,", " m.", " K ", "(K)", "K/W", "rad s", "kelvin"]
    {
        assert!(!text.contains(unit), "`{unit}` is in: {text}");
    }
    let flux = sandbox.table("s/films")[0].number("heat_flux");
    assert!(text.contains(&format!("stack pair is {flux:.4} at L = 0.5 ")), "{flux}: {text}");
    assert!(text.contains("given without units"));
    for command in
        ["plan s.yaml", "material s.yaml --model a", "reduce s.yaml --model a --from 5 --to 20 --fluids 1"]
    {
        let ended = sandbox.knudsen(command).ok();
        let said = (ended.stdout + &ended.stderr).replace(['\n', ',', ';'], " ");
        assert!(
            ["W/", "J/", "K/W", " m ", " mm ", "(m)", "metres"].iter().all(|unit| !said.contains(unit)),
            "{said}"
        );
    }
    assert!(sandbox.knudsen("material s.yaml --model a").ok().stdout.contains(" 0.71045 (T − T_wall"));
}

#[test]
fn a_journal_table_defines_what_it_shows_and_nothing_else() {
    let sandbox = run("grid: {kn: [1/8, 1/16], eta: exp(-omega/3), source: exp(-2*x) + sin(3*x) + x^2}\n\
        conditions: [robin, robin_4]\noutput: {figures: false}");
    let table = |name: &str| sandbox.read(&format!("results/s/tables/{name}.tex"));
    assert!(table("coefficients").contains(r"(-\omega /3)") && !table("coefficients").contains("_{1}$ = "));
    assert!(table("convergence-1").contains("_{1}$ = "));
    assert!(
        ["$D^*$ is the", "$F$ scales", "$Gs$ is the"]
            .iter()
            .all(|part| table("coefficients-1").contains(part))
    );
    sandbox.knudsen("run s.yaml --set output.bare_tables=true").ok();
    assert!(!table("convergence-1").contains("_{1}$ = "));
}

#[test]
fn a_table_names_the_solvers_of_its_own_series() {
    let sandbox = run(
        "grid: {kn: 1/8, parameters: {N: [2, 3, 4]}}\nsolvers: {half_space: {method: spectral, order: N}}\n\
        output: {figures: false}",
    );
    assert!(sandbox.read("results/s/tables/convergence-2.tex").contains("is spectral of order 3, and"));
    assert!(sandbox.read("results/s/tables/coefficients.tex").contains("spectral of order 2 to 4"));
}

#[test]
fn the_built_in_six_bins_shares_its_work_with_the_written_model() {
    let grid = "grid: {model: six_bins, kn: 1/8, eta: omega/3}\noutput: {figures: false}";
    let model = "{omega: {from: 0.4, to: 2.4, count: 6}, heat_capacity: einstein(10*omega), \
        relaxation_time: 1/(10*omega), group_velocity: 10*omega}";
    let sandbox = run(format!("models: {{six_bins: {model}}}\n{grid}"));
    sandbox.write("s.yaml", grid);
    assert_eq!(sandbox.computed(""), 0);
}

#[test]
fn an_imposed_heat_flux_is_answered_with_a_temperature() {
    let study = |rest: &str| {
        tables(&format!(
            "grid: {{model: a, thickness: 10 um, eta_left: 1{rest}}}\noutput: {{figures: false}}"
        ))
    };
    // φ = 1 brings in C v/4, which crosses 10 µm and a jump length of 0.7104 × 90 nm, at κ = 90 W/(m K).
    let text = study("");
    assert!(text.contains("heat flux of 750 MW/m²") && text.contains("gives 83.87 K"), "{text}");
    assert!(text.contains("φ is a heat flux") && !text.contains("error (%)"), "{text}");
    let text = study(", phi: 0, source: 1e12");
    assert!(text.contains("The wall at x = 0 has η = 1") && !text.contains("heat flux"), "{text}");
}

#[test]
fn an_imposed_heat_flux_is_named_as_the_cause_of_a_lower_order() {
    for (phi, order) in [(1, 1.0), (0, 2.0)] {
        let sandbox = run(format!(
            "grid: {{kn: [1/64, 1/128, 1/256], eta: 1, phi_right: {phi}, alpha0: 1}}\noutput: {{figures: false}}"
        ));
        assert!((robin_slope(&sandbox) - order).abs() < 0.1, "{}", robin_slope(&sandbox));
        assert_eq!(sandbox.read("results/s/tables.md").contains("lowers each order by 1"), phi == 1);
    }
}

#[test]
fn a_superlattice_without_end_is_given_no_walls_and_no_thickness() {
    let text = tables(
        "  pair: {layers: [{model: a, thickness: d}, {model: b, thickness: d}], repeat: inf}\n\
         grid: {model: pair, parameters: {d: [10 nm, 20 nm]}}\noutput: {figures: false}",
    );
    assert!(!text.contains("η = 0") && !text.contains("thickness |") && text.contains("period |"), "{text}");
}

#[test]
fn a_sweep_gives_a_warning_once() {
    let sandbox = run("
models:
  long: {omega: [1e12, 1e13], heat_capacity: [1e3, 1e6], group_velocity: 3000, relaxation_time: [1e-8, 1e-11]}
  oxide: {kappa: 1.4}
  pair: {layers: [{model: long, thickness: 10 nm}, {model: oxide, thickness: 2 nm}], repeat: N}
grid: {model: pair, parameters: {N: [1, 3, 7]}}
output: {figures: false}");
    let text = sandbox.read("results/s/tables.md");
    assert_eq!(text.matches("is decided by a few long paths").count(), 1, "{text}");
    assert!(text.contains("2 other variants"), "{text}");
}
