//! Values from the literature and from an independent solver.

use knudsen::{Condition, DiffusionSolver, HalfSpaceSolver, Material, Problem};

use crate::common::*;

#[test]
fn temperature_flux_and_errors_match_the_independent_solver() {
    for case in references() {
        let problem = example(case.model, case.phi, case.alpha0, case.kn);
        let (solution, b) = (kinetic(&problem), coefficients(&problem));
        assert_all_close(&temperatures(&solution), &case.temperatures, 1e-10);
        assert_close(solution.flux() / case.flux, 1.0, 1e-10);
        let errors = [Condition::Robin, Condition::DirichletLeft, Condition::Dirichlet].map(|condition| {
            let rho = DiffusionSolver::analytic().solve(&problem, &b, condition, 512).unwrap();
            (128..=384)
                .map(|i| (solution.temperature(i as f64 / 512.0).unwrap() - rho[i]).powi(2))
                .sum::<f64>()
                .sqrt()
        });
        assert_all_close(&errors, &case.errors, 1e-9);
    }
}

#[test]
fn coefficients_match_the_independent_solver() {
    for (model, b0, b2, b4) in [
        ("grey", [0.710446089598763, 0.552366823113087], 0.710446089598763, -2.06739327166572),
        ("six_bins", [0.710446089598763, 0.552366823113086], 0.710446089598763, -1.78826623795713),
        ("six_bins_spread", [0.710724457801903, 0.552682445481251], 0.742284267622988, -1.9077743894333),
    ] {
        for (phi, b0) in ["v", "v^2"].into_iter().zip(b0) {
            let b = coefficients(&example(model, phi, 0.0, 0.125));
            assert_all_close(
                &[b.b0(), b.b1(), b.b2() * 8.0, b.b3(), b.b4() * 8.0],
                &[b0, 1.0, b2, -1.0, b4],
                2e-12,
            );
        }
    }
}

#[test]
fn milne_problem_gives_hopf_and_chandrasekhar() {
    // With φ = v, x − v + f is the Milne solution, whose outflow is H(v)/√3.
    let problem = problem(&Material::grey(), 1e-13, "v", "0", 0.0);
    assert_close(coefficients(&problem).b2() / 1e-13, HOPF, 1e-12);
    let solution = kinetic(&problem);
    assert_close(solution.temperature(0.0).unwrap(), 1.0 / 3_f64.sqrt(), 1e-10);
    // H as tabulated in eugenedeon/hitchhikersscatter.
    for (v, h) in [(0.1, 1.247350442494437), (0.5, 2.01277877000), (1.0, 2.907810529078586)] {
        assert_close(solution.distribution(0.0, -v, 0).unwrap() + v, h / 3_f64.sqrt(), 1e-10);
    }
}

#[test]
fn transmitted_flux_matches_heaslet_and_warming() {
    let transmitted = |thickness: f64| {
        4.0 * thickness * kinetic(&Problem::new(&Material::grey(), 1.0 / thickness).unwrap()).flux()
    };
    // 1965, as quoted in NikoBiele/RayTraceHeatTransfer.jl.
    assert_all_close(&[0.1, 1.0, 5.0].map(transmitted), &[0.9157, 0.5532, 0.2077], 2.1e-4);
    // From a solver at 40 digits.
    assert_all_close(&[1.0, 16.0].map(transmitted), &[0.5534059933266, 0.076536455173315], 1e-12);
}

/// The BGK model of a gas is a continuum of groups, with w ∝ c² e^(−c²) and Kn = k·c.
#[test]
fn bgk_gas_gives_couette_flow_and_kramers_slip() {
    let speeds = (-2400..=250).map(|step| (f64::from(step) / 125.0).exp());
    let gas = groups(&speeds.map(|c| (c.powi(3) * (-c * c).exp(), c)).collect::<Vec<_>>());
    let problem = Problem::new(&gas, 0.1 * gas.mean_free_path()).unwrap();
    let solution = kinetic(&problem);
    // Credited to Jiang and Luo 2016 in olegrog/latex.
    assert_close(0.5 - solution.temperature(0.7).unwrap(), 0.1673490502313504, 1e-10);
    assert_close(0.5 - solution.temperature(1.0).unwrap(), 0.4412246409722421, 1e-10);
    assert_close(coefficients(&problem).b2() / 0.1, 1.01619, 5e-6);
}

#[test]
fn spectral_method_gives_its_known_low_orders() {
    let problem = Problem::new(&Material::grey(), 1.0).unwrap();
    let b2 = |order| HalfSpaceSolver::spectral(order, 0.01).unwrap().solve(&problem).unwrap().b2();
    assert_close(b2(3), 0.70932454, 5e-9);
    assert_close(HOPF - b2(32), 2.0e-7, 5e-9);
}
