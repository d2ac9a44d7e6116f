//! Each of the paper's solvers tends to the modal one, at its own order.

use knudsen::{Condition, DiffusionSolver, HalfSpaceSolver, KineticSolver, Material, Problem};

use crate::common::*;

fn examples(alpha0: f64) -> impl Iterator<Item = Problem> {
    let cases = [("grey", "v^2"), ("six_bins", "v"), ("six_bins_spread", "omega*v^2")];
    cases.into_iter().map(move |(model, phi)| example(model, phi, alpha0, 0.25))
}

#[test]
fn spectral_is_fourth_order() {
    for problem in examples(0.0) {
        let exact = coefficients(&problem);
        let [coarse, fine] = [24, 48].map(|order| {
            let b = HalfSpaceSolver::spectral(order, 0.01).unwrap().solve(&problem).unwrap();
            [b.b0() - exact.b0(), b.b2() - exact.b2(), b.b4() - exact.b4()]
        });
        for (coarse, fine) in coarse.iter().zip(fine) {
            assert_close((coarse / fine).log2(), 4.0, 0.15);
        }
    }
}

#[test]
fn spectral_does_not_depend_on_the_damping() {
    for problem in examples(0.0) {
        let [weak, usual, strong] = [1e-4, 0.01, 10.0].map(|damping| {
            let b = HalfSpaceSolver::spectral(12, damping).unwrap().solve(&problem).unwrap();
            [b.b0(), b.b2(), b.b4()]
        });
        assert_all_close(&weak, &usual, 1e-10);
        assert_all_close(&strong, &usual, 1e-10);
    }
}

#[test]
fn upwind_is_first_order() {
    for problem in examples(0.0).chain(examples(1.0)) {
        let exact = kinetic(&problem);
        let [coarse, fine] = [512, 1024].map(|nx| {
            let solution = KineticSolver::upwind(nx, nx).unwrap().solve(&problem).unwrap();
            let errors =
                [0.25, 0.5, 0.75].map(|x| solution.temperature(x).unwrap() - exact.temperature(x).unwrap());
            [errors.iter().map(|error| error.abs()).sum(), solution.flux() - exact.flux()]
        });
        for (coarse, fine) in coarse.iter().zip(fine) {
            assert_close((coarse / fine).log2(), 1.0, 0.1);
        }
    }
}

#[test]
fn finite_differences_are_second_order_at_the_walls_too() {
    for problem in examples(1.0).chain([problem(&Material::grey(), 0.1, "v", "1", 3.0)]) {
        let b = coefficients(&problem);
        for condition in [Condition::Robin, Condition::DirichletLeft, Condition::Dirichlet] {
            let exact = DiffusionSolver::analytic().solve(&problem, &b, condition, 2).unwrap();
            let [coarse, fine] = [64, 128].map(|nx| {
                DiffusionSolver::finite_difference(nx).unwrap().solve(&problem, &b, condition, 2).unwrap()
            });
            for node in (0..3).filter(|node| condition == Condition::Robin || *node == 1) {
                assert_close(((coarse[node] - exact[node]) / (fine[node] - exact[node])).log2(), 2.0, 0.01);
            }
        }
    }
}
