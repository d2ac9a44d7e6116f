//! The approximation f^A up to the walls, its boundary layers, Marshak's condition, and strong absorption.

use knudsen::{Composite, Condition, DiffusionSolver, HalfSpaceSolver, Problem, Reflection};

use crate::common::{
    HOPF, assert_all_close, assert_close, coefficients, example, groups, heated, kinetic, problem,
};

const ORDERS: [(Condition, f64); 4] = [
    (Condition::Dirichlet, 1.0),
    (Condition::Robin, 2.0),
    (Condition::Robin3, 3.0),
    (Condition::Robin4, 4.0),
];

fn composite(problem: &Problem, condition: Condition) -> Composite {
    DiffusionSolver::analytic().composite(problem, condition).unwrap()
}

fn largest(nx: u32, difference: impl Fn(f64) -> f64) -> f64 {
    (0..=nx).map(|node| difference(f64::from(node) / f64::from(nx)).abs()).fold(0.0, f64::max)
}

fn model(problem: &Problem, condition: Condition) -> knudsen::FourierModel {
    HalfSpaceSolver::modal().fourier_model(problem, condition).unwrap()
}

#[test]
fn the_mean_matches_an_independent_solver() {
    // Robin's largest |T − ⟨f^A⟩| on the nodes i/128, at Kn = 1/32 and 1/128.
    for (name, alpha0, source, errors) in [
        ("grey", 1.0, "0", [2.304_871_2e-4, 1.675_233_2e-5]),
        ("grey", 0.0, "exp(-2*x)", [5.607_455_9e-4, 3.814_440_6e-5]),
        ("six_bins_spread", 1.0, "0", [2.823_038_5e-4, 2.066_689_5e-5]),
        ("six_bins_spread", 0.0, "exp(-2*x)", [6.163_339_8e-4, 4.206_723e-5]),
    ] {
        for (kn, error) in [1.0 / 32.0, 1.0 / 128.0].into_iter().zip(errors) {
            let problem = heated(example(name, "v", alpha0, kn), source);
            let (exact, approximate) = (kinetic(&problem), composite(&problem, Condition::Robin));
            let found = largest(128, |x| exact.temperature(x).unwrap() - approximate.temperature(x).unwrap());
            assert_close(found, error, 1e-10);
        }
    }
}

/// The largest |f − f^A| of each of `ORDERS`, over some x and v and both groups.
fn uniform_errors(problem: &Problem) -> [f64; 4] {
    let exact = kinetic(problem);
    let rays = [0, 1].map(|group| [-1.0, -0.3, 0.01, 1.0].map(|v| (v, group))).concat();
    ORDERS.map(|(condition, _)| {
        let approximate = composite(problem, condition);
        let of_ray = |&(v, group): &(f64, usize)| {
            largest(4, |x| {
                exact.distribution(x, v, group).unwrap() - approximate.distribution(x, v, group).unwrap()
            })
        };
        rays.iter().map(of_ray).fold(0.0, f64::max)
    })
}

#[track_caller]
fn assert_uniform_orders(at: impl Fn(f64) -> Problem) {
    let [coarse, fine] = [1.0 / 200.0, 1.0 / 400.0].map(|kn| uniform_errors(&at(kn)));
    let orders = [0, 1, 2, 3].map(|index| (coarse[index] / fine[index]).log2());
    assert_all_close(&orders, &ORDERS.map(|(_, order)| order), 0.1);
}

fn two_groups(kn: f64, eta: &str, alpha0: f64) -> Problem {
    problem(&groups(&[(0.3, 2.0), (0.7, 0.5)]), kn, "v*omega", eta, alpha0)
}

#[test]
fn every_condition_has_its_order_up_to_the_walls() {
    assert_uniform_orders(|kn| two_groups(kn, "omega/3", 4.0));
    assert_uniform_orders(|kn| heated(two_groups(kn, "omega/3", 0.0), "5*exp(-2*x)"));
    assert_uniform_orders(|kn| heated(two_groups(kn, "1", 2.0), "5*exp(-2*x)"));
}

#[test]
fn a_diffuse_wall_keeps_the_orders() {
    for eta in ["omega/3", "1"] {
        assert_uniform_orders(|kn| {
            heated(two_groups(kn, eta, 2.0), "5*exp(-2*x)").with_reflection(Reflection::Diffuse).unwrap()
        });
    }
}

#[test]
fn both_walls_may_emit_and_reflect() {
    for (eta_left, eta, reflection) in [
        ("0.8 - omega/4", "omega/3", Reflection::Specular),
        ("omega/4", "0", Reflection::Diffuse),
        ("1", "0.3", Reflection::Specular),
    ] {
        assert_uniform_orders(|kn| {
            // Behind an insulating wall, only an inflow of order Kn leaves T bounded.
            let phi = if eta_left == "1" { format!("{kn}*v") } else { "v*omega".to_owned() };
            let problem = heated(two_groups(kn, eta, 4.0), "5*exp(-2*x)").with_phi(&phi).unwrap();
            let problem = problem.with_phi_right("3*v^2/omega").unwrap().with_eta_left(eta_left).unwrap();
            problem.with_reflection_left(reflection).unwrap()
        });
    }
}

#[test]
fn robins_approximation_is_exact_where_rho_is_straight() {
    assert!(uniform_errors(&two_groups(1.0 / 128.0, "omega/3", 0.0))[1] < 1e-10);
}

#[test]
fn the_layers_have_their_limits_and_their_values_at_the_wall() {
    let problem = example("grey", "v", 0.0, 0.125);
    let (layers, b) = (problem.layer_solutions().unwrap(), coefficients(&problem));
    let limits = [0, 1, 2, 3, 4].map(|index| layers.mean(index, f64::INFINITY).unwrap());
    assert_all_close(&limits, &[HOPF, 1.0, HOPF / 8.0, -1.0, b.b4()], 1e-10);
    // For φ = v, ⟨f₀⟩ is Hopf's function q(z), and f₀ leaves the wall as H(v)/√3 − v.
    assert_close(layers.mean(0, 0.0).unwrap(), 3_f64.sqrt().recip(), 1e-10);
    assert_close(layers.distribution(0, 0.0, -0.5, 0).unwrap(), 2.012_778_770 / 3_f64.sqrt() - 0.5, 1e-9);
    assert_close(layers.distribution(0, 0.0, 0.3, 0).unwrap(), 0.3, 1e-12);
    assert_close(layers.distribution(1, 0.7, 0.3, 0).unwrap(), 1.0, 1e-12);
    let mirror = problem.with_eta("1").unwrap().layer_solutions().unwrap();
    assert!(mirror.mean(4, 0.0).unwrap_err().to_string().contains("insulating"));
    assert!(
        mirror.mean(6, 0.0).is_err() && mirror.mean(0, -1.0).is_err() && mirror.mean(0, f64::NAN).is_err()
    );
}

#[test]
fn marshaks_coefficients_are_the_textbooks() {
    let b = model(&example("grey", "v^2", 1.0, 0.3), Condition::Marshak).b();
    assert_all_close(&b[..5], &[0.5, 1.0, 0.2, -1.0, -0.6], 1e-11);
    // With paths λ, b₂ is (2/3) Kn ⟨λ²⟩/⟨λ⟩².
    let b =
        model(&problem(&groups(&[(0.5, 3.0), (0.5, 1.0)]), 0.3, "omega", "1", 0.0), Condition::Marshak).b();
    assert_all_close(&b[..5], &[1.25, 1.0, 0.25, 0.0, -1.0], 1e-11);
}

#[test]
fn strong_absorption_has_one_set_of_coefficients() {
    let material = groups(&[(0.01, 5.0), (1.0, 1.0)]);
    for (kn, is_expanded) in [(0.25, true), (0.08, false), (0.01, false)] {
        let plain = problem(&material, kn, "v", "0.5", 1.0);
        for condition in [Condition::Robin3, Condition::Robin4] {
            let [without, with] = [plain.clone(), heated(plain.clone(), "exp(-40*x)")]
                .map(|problem| model(&problem, condition));
            assert_all_close(&without.b(), &with.b(), 1e-10);
            assert_eq!((without.is_expanded(), with.is_expanded()), (is_expanded, is_expanded), "{kn}");
        }
    }
}

#[test]
fn the_expansion_is_right_to_first_order() {
    // A rare long path makes the half-space unsettled at small β, and hardly changes b₀.
    let b0 = |rare: f64, alpha0: f64| {
        let material = groups(&[(rare, 30.0), (1.0, 1.0)][usize::from(rare == 0.0)..]);
        let model = model(&problem(&material, 0.1, "v", "0.5", alpha0), Condition::Robin4);
        assert_eq!(model.is_expanded(), rare > 0.0);
        model.b()[0]
    };
    let [coarse, fine] = [0.4, 0.2].map(|alpha0| b0(1e-16, alpha0) - b0(0.0, alpha0));
    assert_close((coarse / fine).log2(), 2.0, 0.05);
}

#[test]
fn any_absorption_gives_finite_numbers() {
    for (kn, eta) in [(1e30, "1"), (1e30, "0.5"), (1e5, "1"), (3.0, "0"), (1.0, "1")] {
        let problem = heated(problem(&groups(&[(1.0, 1.0)]), kn, "1", eta, 1.0), "exp(-x)");
        for condition in [Condition::Robin3, Condition::Robin4] {
            let rho =
                DiffusionSolver::analytic().solve(&problem, &coefficients(&problem), condition, 2).unwrap();
            assert!(rho.iter().all(|value| value.is_finite()), "{kn} {eta}: {rho:?}");
        }
    }
}
