//! Identities that hold for every problem.

use knudsen::{KineticSolver, Material};
use proptest::prelude::*;

use crate::common::*;

fn decades(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low..high).prop_map(|exponent| 10_f64.powf(exponent))
}

fn some_groups() -> impl Strategy<Value = Vec<(f64, f64)>> {
    prop::collection::vec((decades(-4.0, 0.0), decades(-2.0, 2.0)), 1..5)
}

/// Each takes its values in [0, 1].
fn smooth_phi() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec!["1", "v", "v^2", "1/omega", "exp(-omega*v)", "sqrt(v)"])
}

fn any_phi() -> impl Strategy<Value = String> {
    prop_oneof![
        smooth_phi().prop_map(String::from),
        (0.05..0.95).prop_map(|at| format!("step(v - {at})")),
        (0.05..0.95).prop_map(|at| format!("abs(v - {at}/omega)")),
    ]
}

fn any_eta() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec!["0", "0.5", "0.999", "1/omega", "omega > 1.5", "sin(omega)^2"])
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The moments of f, taken here by another rule, give back T and one flux throughout.
    #[test]
    fn flux_is_constant_without_absorption(list in some_groups(), kn in decades(-2.0, 1.0), phi in smooth_phi(), eta in any_eta(), x in 0.0..1.0) {
        let material = groups(&list);
        let solution = kinetic(&problem(&material, kn, phi, eta, 0.0));
        let total: f64 = list.iter().map(|group| group.0).sum();
        for x in [0.0, x, 1.0] {
            let (mut mean, mut flux) = (0.0, 0.0);
            for (index, (weight, path)) in list.iter().enumerate() {
                let f = |v: f64| solution.distribution(x, v, index).unwrap();
                mean += 0.5 * weight / total * integrate(|v| f(v) + f(-v));
                flux += 0.5 * weight / total * path / material.mean_free_path() * integrate(|v| v * (f(v) - f(-v)));
            }
            assert_close(mean, solution.temperature(x).unwrap(), 1e-9);
            assert_close(flux, solution.flux() / kn, 1e-9);
        }
    }

    #[test]
    fn absorption_takes_what_the_flux_loses(kn in decades(-1.5, 1.0), alpha0 in decades(-2.0, 3.0), phi in smooth_phi(), eta in 0.0..1.0) {
        let solution = kinetic(&problem(&Material::grey(), kn, phi, &format!("{eta}"), alpha0));
        let f = |x: f64, v: f64| solution.distribution(x, v, 0).unwrap();
        let flux = |x: f64| 0.5 * integrate(|v| v * (f(x, v) - f(x, -v)));
        assert_close(flux(0.0), solution.flux() / kn, 1e-9);
        assert_close(flux(0.0) - flux(1.0), alpha0 * kn * integrate(|x| solution.temperature(x).unwrap()), 1e-8);
    }

    #[test]
    fn temperature_stays_within_the_data(list in some_groups(), kn in decades(-6.0, 3.0), phi in any_phi(), eta in any_eta(), alpha0 in prop_oneof![Just(0.0), decades(-3.0, 4.0)]) {
        for temperature in temperatures(&kinetic(&problem(&groups(&list), kn, &phi, eta, alpha0))) {
            prop_assert!((-1e-10..=1.0 + 1e-10).contains(&temperature), "{temperature}");
        }
    }

    #[test]
    fn tolerance_holds_at_every_point(list in some_groups(), kn in decades(-3.0, 2.0), phi in any_phi(), eta in any_eta(), tolerance in decades(-10.0, -4.0), alpha0 in prop_oneof![Just(0.0), decades(-1.0, 2.0)], depth in decades(-9.0, 0.0)) {
        let problem = problem(&groups(&list), kn, &phi, eta, alpha0);
        let [asked, finer] = [tolerance, 1e-12].map(|tolerance| KineticSolver::modal(tolerance).unwrap().solve(&problem).unwrap());
        for x in POINTS.into_iter().chain([depth, 1.0 - depth]) {
            assert_close(asked.temperature(x).unwrap(), finer.temperature(x).unwrap(), tolerance);
        }
    }

    #[test]
    fn b1_and_b3_come_out_of_the_solver(list in some_groups(), eta in any_eta()) {
        let b = coefficients(&problem(&groups(&list), 0.1, "1", &format!("0.99*({eta})"), 0.0));
        assert_all_close(&[b.b0(), b.b1(), b.b3()], &[1.0, 1.0, -1.0], 1e-12);
    }

    #[test]
    fn splitting_and_reordering_groups_changes_nothing(list in some_groups(), share in 0.01..0.99, kn in decades(-2.0, 0.0), phi in any_phi(), eta in any_eta()) {
        let parts = list.iter().zip(1..).flat_map(|((weight, path), omega)| [share, 1.0 - share].map(|share| [f64::from(omega), weight * share, 1.0, *path]));
        let parts: Vec<[f64; 4]> = parts.collect();
        let column = |index: usize| parts.iter().rev().map(|part| part[index]).collect::<Vec<f64>>();
        let split = Material::new(&column(0), &column(1), &column(2), &column(3)).unwrap();
        let [whole, split] = [groups(&list), split].map(|material| problem(&material, kn, &phi, eta, 1.0));
        assert_all_close(&temperatures(&kinetic(&whole)), &temperatures(&kinetic(&split)), 1e-10);
        assert_close(coefficients(&whole).b4() / coefficients(&split).b4(), 1.0, 1e-11);
    }
}
