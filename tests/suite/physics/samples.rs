//! Fourier layers, measured conductances, layers without an interface, superlattices and spectra, through the library.

use knudsen::{Channels, Condition, DiffusionSolver, InPlane, KineticSolver, Layer, Material, Over, Problem};
use knudsen::{Reflection, Stack};
use proptest::prelude::*;

use super::stacks::{device, grey, hard, layer, soft, solve, stack};
use crate::common::*;

fn fourier(kappa: f64) -> Material {
    Material::fourier(kappa, None, None).unwrap()
}

fn behind(conductance: f64, material: &Material, nanometres: f64) -> Layer {
    layer(material, nanometres).with_conductance(conductance).unwrap()
}

fn refusal(layers: &[Layer]) -> String {
    Stack::new(layers, 1, Channels::Count(5)).unwrap_err().to_string()
}

/// The values are from a separately written solver.
#[test]
fn real_samples_match_an_independent_solver() {
    let pair = stack(&[layer(&hard(), 100.0), behind(50e6, &soft(), 50.0)]);
    assert_close(solve(&pair).heat_flux(), 3.831093e7, 5.0);
    let oxide =
        stack(&[layer(&hard(), 100.0), behind(100e6, &fourier(1.4), 5.0), behind(100e6, &soft(), 50.0)]);
    assert_close(solve(&oxide).heat_flux(), 3.347275e7, 5.0);
    let endless =
        Stack::superlattice(&[layer(&hard(), 20.0), layer(&soft(), 10.0)], Channels::Count(5)).unwrap();
    assert_close(solve(&endless).conductivity().unwrap(), 5.693889, 5e-7);
}

#[test]
fn the_conductance_leaves_out_half_of_each_side() {
    // A grey medium has Φ = C v/4.
    let (a, b, oxide) = (grey(1e6, 1e-11, 4e3), grey(2e6, 1e-11, 1e3), fourier(1.4));
    let of = |left: &Material, right: Layer| stack(&[layer(left, 10.0), right]).conductance(0).unwrap();
    let given = |material: &Material, t: &str| layer(material, 10.0).with_transmissivity(t).unwrap();
    assert_close(of(&a, layer(&b, 10.0)) / (2.0 / (1.0 / 1e9 + 1.0 / 5e8)), 1.0, 1e-14);
    assert_close(of(&a, layer(&oxide, 10.0)) / 2e9, 1.0, 1e-14);
    for conductance in [of(&a, given(&oxide, "0.4")), of(&oxide, given(&a, "0.4"))] {
        assert_close(conductance / (1e9 * 0.4 / 0.8), 1.0, 1e-14);
    }
    assert_eq!(of(&oxide, layer(&fourier(100.0), 10.0)), f64::INFINITY);
    assert_eq!(of(&oxide, behind(3e7, &oxide, 10.0)), 3e7);
    assert_eq!(of(&a, layer(&a, 10.0).without_interface()), f64::INFINITY);
    let measured = stack(&[layer(&a, 10.0), behind(1e8, &b, 10.0)]);
    assert_close(measured.landauer_resistance(0).unwrap(), 1e-8 + 0.5e-9 + 1e-9, 1e-22);
}

#[test]
fn the_largest_conductance_is_named_and_accepted() {
    for right in [soft(), fourier(1.4)] {
        let message = refusal(&[layer(&hard(), 10.0), behind(1e11, &right, 10.0)]);
        let largest: f64 =
            message.split("the largest is ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        stack(&[layer(&hard(), 10.0), behind(largest, &right, 10.0)]);
        refusal(&[layer(&hard(), 10.0), behind(1.002 * largest, &right, 10.0)]);
    }
}

#[test]
fn what_cannot_be_a_sample_is_refused() {
    let (hard, oxide) = (hard(), fourier(1.4));
    let substrate = Layer::new(&hard, f64::INFINITY).unwrap();
    for (layers, reason) in [
        (vec![layer(&hard, 1.0), layer(&soft(), 1.0).without_interface()], "joins a material to itself"),
        (vec![layer(&hard, 1.0), behind(1e8, &hard, 1.0).without_interface()], "nothing to have"),
        (vec![behind(1e8, &hard, 1.0), layer(&hard, 1.0)], "the first has none"),
        (
            vec![layer(&oxide, 1.0), layer(&oxide, 1.0).with_transmissivity("1").unwrap()],
            "give a `conductance`",
        ),
        (vec![substrate.clone(), layer(&hard, 1.0)], "only the last layer"),
    ] {
        assert!(refusal(&layers).contains(reason), "{}", refusal(&layers));
    }
    let steady = stack(&[layer(&soft(), 1.0), substrate]).kinetic(&KineticSolver::modal(1e-6).unwrap());
    assert!(steady.err().unwrap().to_string().contains("`inf` is for `experiments`"));
    assert!(Problem::film(&oxide, 1e-8).unwrap_err().to_string().contains("has no phonons"));
    assert!(
        Material::fourier(0.0, None, None).is_err() && Material::fourier(1.0, None, Some(f64::NAN)).is_err()
    );
}

fn with_source(layer: Layer, source: &str) -> Layer {
    layer.with_source(source).unwrap()
}

fn robin_flux(stack: &Stack) -> f64 {
    stack.fourier_heat_flux(&DiffusionSolver::analytic(), Condition::Robin).unwrap()
}

#[test]
fn fourier_layers_alone_have_the_closed_form() {
    let (oxide, metal) = (fourier(1.4), fourier(200.0));
    let alone = stack(&[layer(&oxide, 70.0)]).with_phi_right("3").unwrap();
    assert_close(solve(&alone).heat_flux(), -2.0 * 1.4 / 70e-9, 1e-6);
    assert_close(solve(&alone).temperature(0, 0.25).unwrap(), 1.5, 1e-14);

    // Q = Q₀ x gives off Q₀ d/2, and an insulated face is Q₀ d²/(3κ) above the other.
    let heater = with_source(behind(1e8, &metal, 50.0), "1e16*x");
    let (heat, layers) = (1e16 * 50e-9 / 2.0, [layer(&metal, 30.0), layer(&oxide, 100.0), heater]);
    let peak = heat * (30e-9 / 200.0 + 100e-9 / 1.4 + 1e-8) + 1e16 * 25e-16 / 600.0;
    for reflection in [Reflection::Specular, Reflection::Diffuse] {
        let heated = device(&layers, 5, reflection);
        let solution = solve(&heated);
        assert_close(solution.peak_temperature().unwrap() / peak, 1.0, 1e-13);
        assert_close(solution.heat_flux_at(2, 0.5).unwrap() / heat, -0.75, 1e-13);
        for condition in [Condition::Robin, Condition::Landauer, Condition::Robin4] {
            let rho = heated.fourier(&DiffusionSolver::analytic(), condition, 1).unwrap();
            assert_close(rho[2][1] / peak, 1.0, 1e-13);
        }
    }
}

#[test]
fn a_fourier_layer_has_the_resistance_of_a_wall() {
    // κ = 160/3 and Λ = 40 nm. What the interface does not take, it reflects diffusely.
    let (crystal, oxide) = (grey(1e6, 1e-11, 4e3), fourier(1.4));
    let expected = 40e-9 * 3.0 / 160.0 * (HOPF + 4.0 / 3.0 * 0.6 / 0.4);
    for [left, right] in [[&crystal, &oxide], [&oxide, &crystal]] {
        let pair = stack(&[layer(left, 10.0), layer(right, 10.0).with_transmissivity("0.4").unwrap()]);
        assert_close(pair.resistance(0).unwrap() / expected, 1.0, 1e-9);
    }
    let thick = stack(&[layer(&hard(), 1e5), behind(1e8, &oxide, 50.0), behind(2e8, &soft(), 1e5)]);
    assert_close(solve(&thick).heat_flux() / robin_flux(&thick), 1.0, 1e-9);
    for interface in [0, 1] {
        let through: f64 = solve(&thick).spectrum(interface).unwrap().iter().sum();
        assert_close(through / robin_flux(&thick), 1.0, 1e-9);
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// A grey medium with the same κ, a path of 4e-16 m and 1e6 times the Φ of the others obeys Fourier's law.
    #[test]
    fn a_fourier_layer_is_the_limit_of_short_paths(
        place in 0..3_usize, nanometres in 2.0..80.0, conductance in 1e7..3e8, is_insulated: bool, phi_right in -1.0..1.0,
    ) {
        let solved = |oxide: Material| {
            let mut materials = vec![hard(), soft()];
            materials.insert(place, oxide);
            let layers = [
                with_source(layer(&materials[0], nanometres), "3e15*x"),
                with_source(behind(conductance, &materials[1], 20.0), "-1e15"),
                with_source(behind(1e8, &materials[2], 30.0), "2e15*exp(-x)"),
            ];
            let stack = Stack::new(&layers, 1, Channels::Count(1)).unwrap();
            let stack = match is_insulated {
                true => stack.with_eta("1", Reflection::Specular),
                false => stack.with_phi_right(&format!("{phi_right:?}")),
            };
            stack.unwrap().kinetic(&KineticSolver::modal(1e-7).unwrap()).unwrap()
        };
        let (exact, limit) = (solved(fourier(1.4)), solved(grey(1e13, 4.2e-19, 1e3)));
        for (layer, x) in [(0, 0.0), (0, 0.7), (1, 0.0), (1, 1.0), (2, 0.3), (2, 1.0)] {
            assert_close(exact.energy_temperature(layer, x).unwrap(), limit.energy_temperature(layer, x).unwrap(), 2e-5);
            assert_close(exact.heat_flux_at(layer, x).unwrap(), limit.heat_flux_at(layer, x).unwrap(), 1e3);
        }
    }

    #[test]
    fn a_split_without_an_interface_changes_nothing(share in 0.05..0.95_f64, is_alone: bool, is_diffuse: bool) {
        let (hard, reflection) = (hard(), if is_diffuse { Reflection::Diffuse } else { Reflection::Specular });
        let solved = |last: &[Layer]| {
            let layers = [&[layer(&soft(), 30.0)][usize::from(is_alone)..], last].concat();
            let stack = device(&layers, 5, reflection).with_eta_left("0.3", Reflection::Specular).unwrap();
            stack.kinetic(&KineticSolver::modal(1e-8).unwrap()).unwrap()
        };
        let whole = solved(&[with_source(layer(&hard, 100.0), &format!("1e16*step(x - {share:?})"))]);
        let channel = with_source(layer(&hard, 100.0 * (1.0 - share)), "1e16").without_interface();
        let (split, first) = (solved(&[layer(&hard, 100.0 * share), channel]), usize::from(!is_alone));
        let peak = whole.peak_temperature().unwrap();
        assert_close(split.peak_temperature().unwrap() / peak, 1.0, 1e-7);
        for (part, x, place) in [(0, 0.5, 0.5 * share), (1, 0.0, share), (1, 0.5, 0.5 + 0.5 * share)] {
            let found = split.energy_temperature(first + part, x).unwrap();
            assert_close(found, whole.energy_temperature(first, place).unwrap(), 1e-7 * peak);
            let found = split.heat_flux_at(first + part, x).unwrap();
            assert_close(found, whole.heat_flux_at(first, place).unwrap(), 10.0);
        }
    }
}

#[test]
fn a_period_without_end_is_what_one_more_period_adds() {
    let (hard, soft, oxide) = (hard(), soft(), fourier(1.4));
    for period in [
        vec![layer(&hard, 300.0)],
        vec![layer(&hard, 20.0), layer(&hard, 50.0).without_interface(), layer(&soft, 40.0)],
        vec![behind(1e8, &oxide, 5.0), layer(&hard, 60.0), layer(&soft, 40.0)],
        vec![layer(&hard, 60.0), layer(&oxide, 5.0)],
        vec![behind(1e8, &oxide, 5.0)],
    ] {
        let endless = Stack::superlattice(&period, Channels::Count(5)).unwrap();
        let [long, longer] = [60, 61].map(|repeat| Stack::new(&period, repeat, Channels::Count(5)).unwrap());
        let (own, [finite, other]) = (solve(&endless), [&long, &longer].map(solve));
        assert_close(own.heat_flux() * (other.heat_flux().recip() - finite.heat_flux().recip()), 1.0, 1e-7);
        assert_close(
            robin_flux(&endless) * (robin_flux(&longer).recip() - robin_flux(&long).recip()),
            1.0,
            1e-9,
        );
        // In the middle of a long stack, the profile is that of the superlattice.
        let (middle, last) = (30 * period.len(), period.len() - 1);
        let fall = finite.temperature(middle, 0.0).unwrap() - finite.temperature(middle + last, 1.0).unwrap();
        let expected = own.temperature(0, 0.0).unwrap() - own.temperature(last, 1.0).unwrap();
        assert_close(fall * own.heat_flux() / finite.heat_flux(), expected, 1e-6);
    }
}

#[test]
fn the_peak_of_a_negative_source_is_its_lowest_point() {
    let peak = |source: &str| {
        let layers =
            [layer(&hard(), 100.0), with_source(layer(&soft(), 50.0), source), layer(&fourier(1.4), 5.0)];
        solve(&stack(&layers).with_phi("0").unwrap()).peak_temperature().unwrap()
    };
    assert!(peak("1e16") > 1.0);
    assert_close(peak("-1e16"), -peak("1e16"), 1e-12);
}

#[test]
fn the_spectrum_of_the_heat_flux_is_that_of_the_channels_and_of_f() {
    // With one material, each frequency is a channel.
    let hard = hard();
    let layers = [
        layer(&hard, 100.0),
        with_source(layer(&hard, 50.0), "1e16*x").with_transmissivity("exp(-omega/5e13)").unwrap(),
    ];
    let solution = solve(&device(&layers, 5, Reflection::Specular));
    let channels = solution.spectrum(0).unwrap();
    let sums = [1, 2, 3].map(|count| channels[..count].iter().sum::<f64>());
    for (layer, x) in [(0, 1.0), (1, 0.0)] {
        let found = solution.accumulated(layer, x, Over::Omega).unwrap();
        assert_eq!(found.up_to, [1e13, 3e13, 7e13]);
        assert_all_close(&found.kappa_bulk, &[240.0, 294.0, 295.5], 1e-10);
        assert_all_close(&found.flux, &sums, 1e-7 * sums[2].abs());
    }
    let by_path = solution.accumulated(1, 0.0, Over::Path).unwrap();
    assert_all_close(&by_path.kappa_bulk, &[1.5, 55.5, 295.5], 1e-10);
    assert_close(by_path.flux[0], channels[2], 1e-7 * sums[2].abs());

    // Two groups of equal weight, whose paths are 1/2 and 3/2 of their mean.
    let film = problem(&groups(&[(1.0, 1.0), (1.0, 3.0)]), 0.3, "v^2*omega", "omega/3", 2.0);
    let film = kinetic(&heated(film, "1 + x").with_eta_left("0.4").unwrap().with_phi_right("1 - v").unwrap());
    let f = |v: f64| film.distribution(0.3, v, 0).unwrap();
    let expected = 0.5 * 0.15 * 0.5 * integrate(|v| v * (f(v) - f(-v)));
    let found = film.accumulated(0.3, Over::Path).unwrap().flux;
    assert_all_close(&found, &[expected, film.flux_at(0.3).unwrap()], 1e-9);
}

#[test]
fn tables_and_lists_are_their_formulas() {
    let flux = |second: Layer| solve(&stack(&[layer(&hard(), 100.0), second])).heat_flux();
    let second = || layer(&soft(), 50.0);
    let expected = flux(second().with_transmissivity("0.3 - omega/7e14").unwrap());
    assert_close(
        flux(second().with_transmissivity_table(&[7e13, 0.0], &[0.2, 0.3]).unwrap()) / expected,
        1.0,
        1e-13,
    );
    let listed = second().with_transmissivity_by_channel(&[0.3, 0.275, 0.25, 0.225, 0.2]).unwrap();
    assert_close(flux(listed) / expected, 1.0, 1e-13);
    assert!(
        refusal(&[layer(&hard(), 1.0), second().with_transmissivity_by_channel(&[0.3]).unwrap()])
            .contains("5 channels")
    );
    assert!(second().with_transmissivity_table(&[1.0, 1.0], &[0.2, 0.3]).is_err());

    let (hard, omega) = (hard(), [1e13_f64, 3e13, 7e13]);
    let kappa = |in_plane: Result<InPlane, _>| {
        Result::<_, knudsen::Error>::unwrap(in_plane).conductivity(5e-8).unwrap()
    };
    let ziman: [f64; 3] =
        std::array::from_fn(|mode| (-(2.0 * 1e-10 * omega[mode] / [6e3, 3e3, 1e3][mode]).powi(2)).exp());
    let expected = kappa(InPlane::new(&hard, "exp(-(2*1e-10*omega/speed)^2)"));
    assert_close(kappa(InPlane::by_group(&hard, &ziman)), expected, 1e-10);
    assert_close(kappa(InPlane::from_table(&hard, &omega, &ziman)), expected, 1e-10);
    assert!(
        InPlane::from_table(&hard, &[1.0, 7.0], &[1.0, 0.0]).unwrap().warnings(1e-8)[0]
            .contains("100% of κ lie outside")
    );
}

#[test]
fn walls_that_a_sample_cannot_have_are_refused() {
    let oxide = || stack(&[layer(&fourier(1.4), 5.0)]);
    let endless = || Stack::superlattice(&[layer(&hard(), 5.0)], Channels::Count(5)).unwrap();
    let heater = with_source(layer(&hard(), 5.0), "1");
    for (made, reason) in [
        (oxide().with_phi("v"), "must be a number"),
        (oxide().with_eta("0.5", Reflection::Diffuse), "0 (a heat sink) or 1"),
        (endless().with_phi("2"), "has no walls"),
        (endless().with_eta("1", Reflection::Diffuse), "has no walls"),
        (Stack::superlattice(&[heater], Channels::Count(5)), "heat of a source"),
        (Stack::superlattice(&[behind(0.0, &hard(), 5.0)], Channels::Count(5)), "κ = 0"),
    ] {
        assert!(made.unwrap_err().to_string().contains(reason), "{reason}");
    }
    let shut = oxide()
        .with_eta_left("1", Reflection::Diffuse)
        .unwrap()
        .kinetic(&KineticSolver::modal(1e-6).unwrap());
    assert!(shut.err().unwrap().to_string().contains("set `phi` to 0"));
}
