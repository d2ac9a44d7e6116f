//! Regimes in which slab solvers are known to fail.

use knudsen::{Condition, DiffusionSolver, ErrorKind, KineticSolver, Material, Problem};

use crate::common::*;

fn grey(kn: f64, eta: &str, alpha0: f64) -> Problem {
    problem(&Material::grey(), kn, "1", eta, alpha0)
}

fn transmitted(kn: f64, alpha0: f64) -> f64 {
    4.0 * kinetic(&grey(kn, "0", alpha0)).flux() / kn
}

#[test]
fn very_thick() {
    for kn in [1e-6, 1e-8, 1e-12, 1e-30] {
        assert_close(transmitted(kn, 0.0) * 3.0 * (1.0 / kn + 2.0 * HOPF) / 4.0, 1.0, 1e-11);
    }
}

#[test]
fn very_thin() {
    for kn in [1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e30] {
        // Single scattering: t = 1 − 1/Kn, and T(0) = ½ + (ln Kn + 1 − γ)/(4 Kn), to first order.
        let second_order = 1e-10 + (f64::ln(kn) / kn).powi(2);
        assert_close(transmitted(kn, 0.0), 1.0 - 1.0 / kn, second_order);
        let solution = kinetic(&grey(kn, "0", 0.0));
        assert_close(
            solution.temperature(0.0).unwrap(),
            0.5 + (kn.ln() + 0.422_784_335_098_467) / (4.0 * kn),
            second_order,
        );
        assert_close(solution.temperature(0.5).unwrap(), 0.5, 1e-10);
    }
}

#[test]
fn vanishing_absorption_has_no_jump() {
    for alpha0 in [1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 1e-16, 1e-300, 0.0] {
        assert_close(transmitted(1.0 / 16.0, alpha0), 0.076536455173315, 1e-12 + 0.1 * alpha0);
    }
}

#[test]
fn strong_absorption_does_not_overflow() {
    for (kn, alpha0) in [(1e-6, 1e4), (1.0 / 16.0, 1e4), (1.0, 1e4), (1e3, 1e4), (1e-3, 1e12), (1e30, 1e30)] {
        let problem = grey(kn, "0.5", alpha0);
        let solution = kinetic(&problem);
        assert!(
            temperatures(&solution).iter().all(|t| (0.0..=1.0).contains(t)),
            "{kn}: {:?}",
            temperatures(&solution)
        );
        // An absorbing half-space has T(0) = 1/(1 + √(1 − albedo)).
        assert_close(
            solution.temperature(0.0).unwrap(),
            1.0 / (1.0 + (1.0 + 1.0 / (alpha0 * kn * kn)).powf(-0.5)),
            1e-10,
        );
        for solver in [DiffusionSolver::analytic(), DiffusionSolver::finite_difference(512).unwrap()] {
            let rho = solver.solve(&problem, &coefficients(&problem), Condition::Robin, 512).unwrap();
            assert!(rho.iter().all(|rho| (0.0..=1.0 + 1e-12).contains(rho)));
        }
    }
}

#[test]
fn nearly_perfect_mirror() {
    // The wall passes λT/4 of the flux Kn·T′/3, so −b₄/Kn = 4/(3λ) + c + O(λ), with c of order 1.
    let constant =
        |eta: f64| -coefficients(&grey(1.0, &eta.to_string(), 0.0)).b4() - 4.0 / (3.0 * (1.0 - eta));
    assert!(constant(1.0 - 1e-9).abs() < 1.0);
    assert_close(constant(1.0 - 1e-9), constant(1.0 - 1e-5), 1e-4);
    let problem = grey(1e-3, "1 - 1e-9", 0.0);
    let b4 = coefficients(&problem).b4() / 1e-3;
    assert_close(kinetic(&problem).flux() * 3.0 * (1e3 + HOPF - b4) / 1e-3, 1.0, 1e-10);
}

#[test]
fn perfect_mirror_insulates() {
    let problem = grey(0.1, "1", 0.0);
    let (b, solution) = (coefficients(&problem), kinetic(&problem));
    assert_eq!((b.b3(), b.b4(), solution.flux()), (0.0, -1.0, 0.0));
    assert_all_close(&temperatures(&solution), &[1.0; 6], 1e-13);
    for condition in [Condition::Robin, Condition::DirichletLeft, Condition::Dirichlet] {
        assert_all_close(
            &DiffusionSolver::analytic().solve(&problem, &b, condition, 4).unwrap(),
            &[1.0; 5],
            1e-13,
        );
    }
}

#[test]
fn mirror_for_some_groups_only() {
    // Groups of one Kn merge, so a mirror for a quarter of the weight is η = ¼ when φ is the same for all.
    let mixed = problem(&groups(&[(3.0, 1.0), (1.0, 1.0)]), 0.25, "v", "omega > 1.5", 0.0);
    let merged = problem(&Material::grey(), 0.25, "v", "1/4", 0.0);
    assert_all_close(&temperatures(&kinetic(&mixed)), &temperatures(&kinetic(&merged)), 1e-10);
    assert_close(coefficients(&mixed).b4(), coefficients(&merged).b4(), 1e-12);
}

#[test]
fn degenerate_groups_give_the_grey_result() {
    let expected = temperatures(&kinetic(&example("grey", "v", 1.0, 0.125)));
    for other in
        [(1.0, 1.0), (1.0, 1.0 + f64::EPSILON), (0.0, 7.0), (1e-300, 7.0), (1e-300, 1e-9), (1e-300, 1e40)]
    {
        let problem = problem(&groups(&[(1.0, 1.0), other]), 0.125, "v", "0.5", 1.0);
        assert_all_close(&temperatures(&kinetic(&problem)), &expected, 1e-10);
        assert_close(coefficients(&problem).b2(), HOPF / 8.0, 1e-12);
    }
}

#[test]
fn a_group_at_rest_only_rescales_kn() {
    let resting = kinetic(&problem(&groups(&[(1.0, 1.0), (3.0, 0.0)]), 0.025, "v", "0.5", 0.0));
    assert_all_close(
        &temperatures(&resting),
        &temperatures(&kinetic(&example("grey", "v", 0.0, 0.1))),
        1e-10,
    );
}

#[test]
fn paths_over_twelve_decades_converge_with_the_tolerance() {
    for decay in [0.0, 0.5, 1.0, 2.0, 3.0] {
        let list: Vec<(f64, f64)> = (0..=24)
            .map(|step| 10_f64.powf(0.5 * f64::from(step)))
            .map(|path| (path.powf(-decay), path))
            .collect();
        let problem = problem(&groups(&list), 0.01, "v", "1/omega", 1.0);
        let solve =
            |tolerance| temperatures(&KineticSolver::modal(tolerance).unwrap().solve(&problem).unwrap());
        let finest = solve(1e-12);
        for tolerance in [1e-4, 1e-7, 1e-10] {
            assert_all_close(&solve(tolerance), &finest, tolerance);
        }
    }
}

#[test]
fn a_step_in_phi_adds_up_with_its_complement() {
    let solve = |phi| temperatures(&kinetic(&example("six_bins_spread", phi, 0.0, 0.25)));
    let (below, above) = (solve("v*(v < 0.3)"), solve("v*step(v - 0.3)"));
    let sum: Vec<f64> = below.iter().zip(above).map(|(a, b)| a + b).collect();
    assert_all_close(&sum, &solve("v"), 2e-10);
}

#[test]
fn a_beam_weighs_as_chandrasekhar_says() {
    // b₀ = (√3/2) ∫ v H(v) φ dv, here for a pulse of width 2e-4 at v = ½.
    let b = coefficients(&problem(&Material::grey(), 0.1, "abs(v - 1/2) < 1e-4", "0", 0.0));
    assert_close(b.b0() / 2e-4, 3_f64.sqrt() / 4.0 * 2.01277877000, 2e-8);
}

#[test]
fn the_distribution_is_continuous_in_v() {
    for alpha0 in [0.0, 30.0] {
        let solution = kinetic(&example("grey", "v", alpha0, 0.25));
        let values: Vec<f64> = (-20_000..=20_000)
            .map(|step| solution.distribution(0.3, f64::from(step) / 2e4, 0).unwrap())
            .collect();
        assert!(values.windows(3).all(|f| (f[0] - 2.0 * f[1] + f[2]).abs() < 1e-7));
    }
}

#[test]
fn a_tolerance_out_of_reach_is_reported() {
    let error = KineticSolver::modal(1e-17).unwrap().solve(&grey(0.1, "0", 0.0)).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Solver);
    assert!(error.to_string().contains("1e-17 cannot be met"), "{error}");
}

#[test]
fn a_faint_ballistic_group_costs_the_flux_no_digits() {
    let material = groups(&[(1.0, 1.0), (5e-15, 3e9)]);
    let flux = |phi: &str| kinetic(&problem(&material, 1e-6, phi, "0.95", 0.0)).flux();
    assert_close((flux("step(v - 0.3)") + flux("step(0.3 - v)")) / flux("1"), 1.0, 1e-10);
}
