//! Two walls of one kind: mirror images, equilibrium, and a second method.

use knudsen::Reflection::{Diffuse, Specular};
use knudsen::{
    Channels, Condition, DiffusionSolver, HalfSpaceSolver, KineticSolver, Layer, Material, Problem,
    Reflection, Stack,
};

use super::stacks::{hard, layer, soft};
use crate::common::*;
use crate::sandbox::{Sandbox, run};

/// φ, η and the kind of reflection.
type Wall<'a> = (&'a str, &'a str, Reflection);

const BLACK: Wall = ("1 + v", "0", Specular);
const EVEN: Wall = ("v^2", "0.3", Specular);
const UNEVEN: Wall = ("v*omega/5e13", "omega/8e13", Specular);
const FALLING: Wall = ("0.5", "exp(-omega/4e13)", Specular);
const ROUGH: Wall = ("1 - v/2", "omega/9e13", Diffuse);
const MIRROR: Wall = ("v/10", "1", Specular);
const ROUGH_MIRROR: Wall = ("0", "1", Diffuse);
const PAIRS: [[Wall; 2]; 9] = [
    [BLACK, EVEN],
    [BLACK, UNEVEN],
    [EVEN, MIRROR],
    [EVEN, UNEVEN],
    [UNEVEN, FALLING],
    [MIRROR, UNEVEN],
    [ROUGH, BLACK],
    [ROUGH, UNEVEN],
    [ROUGH_MIRROR, ROUGH],
];
const CONDITIONS: [Condition; 5] =
    [Condition::Robin, Condition::Dirichlet, Condition::Robin3, Condition::Robin4, Condition::Landauer];

fn film(kn: f64, [near, far]: [Wall; 2], alpha0: f64) -> Problem {
    let material: Material = hard().with_heated("omega").unwrap();
    let left = problem(&material, kn, near.0, far.1, alpha0).with_reflection(far.2).unwrap();
    left.with_phi_right(far.0).unwrap().with_eta_left(near.1).unwrap().with_reflection_left(near.2).unwrap()
}

fn stack(layers: &[Layer], [near, far]: [Wall; 2]) -> Stack {
    let stack = Stack::new(layers, 1, Channels::Count(5)).unwrap().with_phi(near.0).unwrap();
    stack
        .with_phi_right(far.0)
        .unwrap()
        .with_eta_left(near.1, near.2)
        .unwrap()
        .with_eta(far.1, far.2)
        .unwrap()
}

fn rho(problem: &Problem, solver: DiffusionSolver, condition: Condition) -> Vec<f64> {
    solver.solve(problem, &coefficients(problem), condition, 4).unwrap()
}

fn reversed(mut values: Vec<f64>) -> Vec<f64> {
    values.reverse();
    values
}

#[test]
fn a_film_is_the_mirror_image_of_its_mirror_image() {
    for (index, [near, far]) in PAIRS.into_iter().enumerate() {
        let alpha0 = (index % 2) as f64;
        let one = heated(film(0.2, [near, far], alpha0), "exp(2x)");
        let other = heated(film(0.2, [far, near], alpha0), "exp(2 - 2x)");
        let mut solvers = vec![KineticSolver::modal(1e-9).unwrap()];
        if [near.2, far.2] == [Specular; 2] {
            solvers.push(KineticSolver::upwind(8, 4).unwrap());
            let spectral = |problem| HalfSpaceSolver::spectral(6, 0.01).unwrap().solve(problem).unwrap();
            let (a, b) = (spectral(&one), spectral(&other));
            assert_all_close(&[a.b0(), a.b2(), a.b0_right()], &[b.b0_right(), -b.b4(), b.b0()], 1e-10);
            assert_close(a.b0() / coefficients(&one).b0(), 1.0, 1e-2);
        }
        for (place, solver) in solvers.iter().enumerate() {
            let (a, b) = (solver.solve(&one).unwrap(), solver.solve(&other).unwrap());
            for x in [0.0, 0.3, 1.0] {
                assert_close(a.temperature(x).unwrap(), b.temperature(1.0 - x).unwrap(), 1e-8);
                assert_close(a.energy_temperature(x).unwrap(), b.energy_temperature(1.0 - x).unwrap(), 1e-8);
                assert_close(a.flux_at(x).unwrap(), -b.flux_at(1.0 - x).unwrap(), 1e-8);
                for v in [-0.6, 0.6].into_iter().filter(|_| place == 0) {
                    assert_close(
                        a.distribution(x, v, 0).unwrap(),
                        b.distribution(1.0 - x, -v, 0).unwrap(),
                        1e-7,
                    );
                }
            }
        }
        for condition in CONDITIONS {
            for solver in [DiffusionSolver::analytic(), DiffusionSolver::finite_difference(8).unwrap()] {
                assert_all_close(
                    &rho(&one, solver, condition),
                    &reversed(rho(&other, solver, condition)),
                    1e-8,
                );
            }
        }
    }
}

#[test]
fn a_stack_is_the_mirror_image_of_its_mirror_image() {
    let middle = |source| layer(&soft(), 30.0).with_source(source).unwrap();
    for [near, far] in PAIRS {
        let one = stack(&[layer(&hard(), 80.0), middle("1e15*x"), layer(&hard(), 20.0)], [near, far]);
        let other = stack(&[layer(&hard(), 20.0), middle("1e15*(1 - x)"), layer(&hard(), 80.0)], [far, near]);
        let [a, b] = [&one, &other].map(|stack| stack.kinetic(&KineticSolver::modal(1e-9).unwrap()).unwrap());
        for (layer, x) in [(0, 0.0), (0, 0.7), (1, 0.2), (2, 1.0)] {
            let (image, y) = (2 - layer, 1.0 - x);
            assert_close(a.temperature(layer, x).unwrap(), b.temperature(image, y).unwrap(), 1e-8);
            assert_close(
                a.energy_temperature(layer, x).unwrap(),
                b.energy_temperature(image, y).unwrap(),
                1e-8,
            );
            assert_close(a.heat_flux_at(layer, x).unwrap(), -b.heat_flux_at(image, y).unwrap(), 10.0);
        }
        for condition in CONDITIONS {
            let rho =
                |stack: &Stack| stack.fourier(&DiffusionSolver::analytic(), condition, 2).unwrap().concat();
            assert_all_close(&rho(&one), &reversed(rho(&other)), 1e-8);
        }
    }
}

/// A wall at the temperature 2 emits 2(1 − η). A diffuse one takes η by channel, so its η is even.
#[test]
fn walls_at_one_temperature_give_equilibrium() {
    let even = ("1.4", "0.3", Specular);
    let (rising, falling) =
        (("2 - omega/4e13", "omega/8e13", Specular), ("omega/5e13", "1 - omega/1e14", Specular));
    let (rough, mirror, good) =
        (("0.8", "0.6", Diffuse), ("0", "1", Specular), ("2^(-29)", "1 - 2^(-30)", Specular));
    for walls in
        [[even, even], [rising, falling], [rough, rising], [mirror, falling], [rough, rough], [good, mirror]]
    {
        for kn in [1e-4, 0.3, 100.0] {
            let problem = film(kn, walls, 0.0);
            let solution = kinetic(&problem);
            assert_all_close(&temperatures(&solution), &[2.0; 6], 1e-9);
            assert_close(solution.energy_temperature(0.0).unwrap(), 2.0, 1e-9);
            assert_close(solution.distribution(0.4, -0.5, 1).unwrap(), 2.0, 1e-9);
            assert_close(solution.flux() / kn, 0.0, 1e-10);
            for condition in CONDITIONS {
                assert_all_close(&rho(&problem, DiffusionSolver::analytic(), condition), &[2.0; 5], 1e-9);
            }
        }
        let stack = stack(&[layer(&hard(), 50.0), layer(&soft(), 5.0)], walls);
        let solution = stack.kinetic(&KineticSolver::modal(1e-10).unwrap()).unwrap();
        assert_all_close(
            &[0, 1].map(|layer| solution.energy_temperature(layer, 0.5).unwrap()),
            &[2.0; 2],
            1e-9,
        );
        assert_close(solution.heat_flux(), 0.0, 0.1);
    }
}

/// Upwind follows each group by itself, so it shares nothing with the means that the modal solver takes at two mirrors.
#[test]
fn two_mirrors_match_the_extrapolated_upwind_solver() {
    for walls in [[UNEVEN, FALLING], [MIRROR, UNEVEN], [EVEN, MIRROR]] {
        let problem = heated(film(0.5, walls, 0.5), "4x");
        let results = |solver: KineticSolver| {
            let solution = solver.solve(&problem).unwrap();
            [solution.temperature(0.5).unwrap(), solution.energy_temperature(0.25).unwrap(), solution.flux()]
        };
        let [coarse, fine] = [256, 512].map(|nx| results(KineticSolver::upwind(nx, 96).unwrap()));
        let extrapolated = [0, 1, 2].map(|index| 2.0 * fine[index] - coarse[index]);
        assert_all_close(&results(KineticSolver::modal(1e-9).unwrap()), &extrapolated, 1e-4);
    }
}

#[test]
fn each_condition_keeps_its_order_at_any_walls() {
    let sandbox = run("output: {figures: false}\nconditions: [dirichlet, robin, robin_3, robin_4]\n\
         expect: {dirichlet: 1, robin: 2, robin_3: 3, robin_4: 4}\n\
         grid: {kn: [1/128, 1/256, 1/512], phi: v, phi_right: v^2, eta: 0.2, eta_left: 0.5, alpha0: 1,\n  \
         reflection_left: [specular, diffuse]}");
    let rows = sandbox.table("s/coefficients");
    let black =
        run("output: {figures: false}\ngrid: {kn: 0.1, phi: 3, phi_right: v}").table("s/coefficients");
    assert_close(black[0].number("b0_right"), HOPF, 1e-10);
    assert_close(rows[2].number("robin_4_b0_right"), rows[2].number("b0_right"), 1e-4);
}

#[test]
fn two_mirrors_have_a_steady_state_only_with_absorption() {
    for walls in [[MIRROR, MIRROR], [ROUGH_MIRROR, MIRROR]] {
        let (problem, solver) = (film(0.1, walls, 0.0), KineticSolver::modal(1e-8).unwrap());
        let stack = stack(&[layer(&hard(), 50.0), layer(&soft(), 5.0)], walls);
        let fourier =
            DiffusionSolver::analytic().solve(&problem, &coefficients(&problem), Condition::Robin, 2);
        for error in [solver.solve(&problem).err(), stack.kinetic(&solver).err(), fourier.err()] {
            assert!(error.unwrap().to_string().contains("no steady state"));
        }
    }
    // An even source is all absorbed where it arises: T = s/α₀.
    let even = Problem::new(&Material::grey(), 0.1).unwrap().with_phi("0").unwrap().with_eta("1").unwrap();
    let even = heated(even.with_eta_left("1").unwrap().with_alpha0(2.0).unwrap(), "3");
    assert_all_close(&temperatures(&kinetic(&even)), &[1.5; 6], 1e-9);
    let sandbox = Sandbox::with_study("grid: {kn: 0.1, eta: 1, eta_left: [0, 1]}");
    let ended = sandbox.knudsen("run s.yaml");
    assert!(
        ended.code != Some(0)
            && ended.stderr.contains("eta_left = 1")
            && ended.stderr.contains("no steady state")
    );
    assert_eq!(sandbox.table("s/coefficients").len(), 1);
}
