//! Heat sources, the energy temperature, and the conditions of order 3 and 4.

use knudsen::Reflection::{Diffuse, Specular};
use knudsen::{Condition, DiffusionSolver, HalfSpaceSolver, KineticSolver, Material, Problem};
use proptest::prelude::*;

use crate::common::*;

fn slab(model: &str, phi: &str, eta: &str, source: &str, alpha0: f64, kn: f64) -> Problem {
    heated(example(model, phi, alpha0, kn).with_eta(eta).unwrap(), source)
}

/// From a separately written solver, good to about 1e-9: T at x = 0, 1/2 and 1, the energy temperature at 0, and the flux.
#[test]
fn heated_slabs_match_an_independent_solver() {
    for ((model, phi, eta, source), [alpha0, kn], expected, flux) in [
        (("grey", "0", "0", "1"), [0.0, 1.0], [1.0673668738, 1.8082221832, 1.0673668738, 1.0673668738], -0.5),
        (
            ("grey", "0", "0", "1"),
            [0.0, 0.0078125],
            [0.0067798938237, 0.38336564634, 0.0067798938237, 0.0067798938237],
            -3.0517578125e-05,
        ),
        (
            ("grey", "v", "0.5", "exp(-2*x)"),
            [0.0, 0.0625],
            [0.58771492848, 0.5785206546, 0.12043615014, 0.58771492848],
            -0.00034287023874,
        ),
        (
            ("grey", "0", "1", "x^2"),
            [0.0, 1.0],
            [0.60741010291, 1.345995478, 1.8366187986, 0.60741010291],
            -0.33333333333,
        ),
        (
            ("grey", "v", "0.5", "sin(pi*x)"),
            [1.0, 1.0],
            [0.49922635362, 0.7115692186, 0.35775551471, 0.49922635362],
            0.030769048874,
        ),
        (
            ("grey", "v", "0.5", "sin(pi*x)"),
            [1.0, 0.0078125],
            [0.57481925014, 0.49254771218, 0.01665792283, 0.57481925014],
            1.1376257471e-05,
        ),
        (
            ("six_bins_spread", "0", "0", "1"),
            [0.0, 0.0625],
            [0.054194041041, 0.43271482329, 0.054194041041, 0.055000643265],
            -0.001953125,
        ),
        (
            ("six_bins_spread", "v", SIX_BIN_ETA, "sin(pi*x)"),
            [0.0, 1.0],
            [1.2704689833, 2.1230419352, 1.508529464, 1.2776541201],
            -0.35048070278,
        ),
        (
            ("six_bins_spread", "v", SIX_BIN_ETA, "sin(pi*x)"),
            [0.0, 0.0078125],
            [0.5779327336, 0.66200875685, 0.020905644899, 0.57849937553],
            -4.9499770665e-06,
        ),
        (
            ("six_bins_spread", "v", SIX_BIN_ETA, "x^2"),
            [1.0, 1.0],
            [0.35799931444, 0.34492192608, 0.40204670761, 0.35933170593],
            0.10738855751,
        ),
        (
            ("six_bins_spread", "v", SIX_BIN_ETA, "x^2"),
            [1.0, 0.0625],
            [0.5408673538, 0.35811244969, 0.091525612554, 0.54091709579],
            0.0012986638182,
        ),
    ] {
        let solution = kinetic(&slab(model, phi, eta, source, alpha0, kn));
        let [near, middle, far] = [0.0, 0.5, 1.0].map(|x| solution.temperature(x).unwrap());
        assert_all_close(&[near, middle, far, solution.energy_temperature(0.0).unwrap()], &expected, 1e-9);
        assert_close(solution.flux() / flux, 1.0, 1e-9);
    }
}

/// The same solver, for 200 nm at 300 K: both temperatures at x = 1/4 between walls at 1 and 0, and in the middle of a heated film.
#[test]
fn real_films_have_both_temperatures() {
    for (file, expected) in [
        (
            "phono3py/kappa-m111111_si_pbesol.hdf5",
            [0.69048393455, 0.68642743606, 0.19168781532, 0.18527875342],
        ),
        ("giftbte/Si_15.dat", [0.67841222802, 0.67427872532, 0.15452414974, 0.14713203913]),
    ] {
        let Some(path) = real_file(file) else { continue };
        let film = Problem::film(&Material::read(path, None).unwrap(), 2e-7).unwrap();
        let (driven, warm) = (kinetic(&film), kinetic(&heated(film.with_phi("0").unwrap(), "1e15")));
        let found = [
            driven.temperature(0.25),
            driven.energy_temperature(0.25),
            warm.temperature(0.5),
            warm.energy_temperature(0.5),
        ];
        assert_all_close(&found.map(Result::unwrap), &expected, 2e-8);
        assert_close(warm.peak_temperature().unwrap(), expected[3], 2e-8);
        assert_close(warm.heat_flux(1.0).unwrap() / 1e8, 1.0, 1e-10);
    }
}

/// The largest error of each condition in the middle half.
fn errors(problem: &Problem, conditions: [Condition; 3]) -> [f64; 3] {
    let (truth, b) =
        (KineticSolver::modal(1e-12).unwrap().temperatures(problem, 4).unwrap(), coefficients(problem));
    conditions.map(|condition| {
        let rho = DiffusionSolver::analytic().solve(problem, &b, condition, 4).unwrap();
        (1..=3).map(|node| (truth[node] - rho[node]).abs()).fold(0.0, f64::max)
    })
}

#[test]
fn corrected_conditions_have_orders_three_and_four() {
    let conditions = [Condition::Robin, Condition::Robin3, Condition::Robin4];
    let walls =
        [("0", Specular), (SIX_BIN_ETA, Specular), ("1", Specular), (SIX_BIN_ETA, Diffuse), ("1", Diffuse)];
    let curvatures = [("exp(2x)", 0.0), ("0", 1.0), ("exp(2x)", 1.0)];
    for (model, (eta, reflection), (source, alpha0)) in
        itertools::iproduct!(["grey", "six_bins_spread"], walls, curvatures)
    {
        let first = slab(model, "v", eta, source, alpha0, 1.0).with_reflection(reflection).unwrap();
        let errors = [128.0, 256.0, 512.0, 1024.0]
            .map(|thickness| errors(&first.clone().with_kn(1.0 / thickness).unwrap(), conditions));
        for (index, order) in [2.0, 3.0, 4.0].into_iter().enumerate() {
            // The smallest pair of kn whose errors are well above round-off.
            let pair = errors.windows(2).rfind(|pair| pair[1][index] > 2e-11).unwrap();
            let found = (pair[0][index] / pair[1][index]).log2();
            assert!(
                found > order - 0.05,
                "{model}, {eta}, {reflection:?}, {source}, {alpha0}: {found} for {order}; {errors:?}"
            );
        }
    }
}

/// u = A + Bx − x²/(2D) for s = 1 and no absorption, put into the published form by hand.
#[test]
fn the_coefficients_serve_a_fourier_code_of_ones_own() {
    let problem = slab("six_bins_spread", "v", SIX_BIN_ETA, "1", 0.0, 1.0 / 128.0);
    let model = HalfSpaceSolver::modal().fourier_model(&problem, Condition::Robin4).unwrap();
    let (b, load) = (model.b(), model.source_factor() / model.diffusivity());
    let (near, far) = (b[0] + b[5], b[7] + load * (b[3] / 2.0 + b[4]));
    let slope = (far - b[3] * near / b[1]) / (b[3] + b[4] + b[3] * b[2] / b[1]);
    let middle = (near + b[2] * slope) / b[1] + slope / 2.0 - load / 8.0 + model.source_offset();
    assert_close(middle, kinetic(&problem).temperature(0.5).unwrap(), 1e-9);
}

#[test]
fn finite_differences_converge_to_the_closed_form() {
    for (eta, source, condition) in [
        ("0", "sin(3x)", Condition::Robin4),
        ("1", "x^2", Condition::Robin3),
        ("0.5", "step(x - 0.3)", Condition::Dirichlet),
    ] {
        let problem = slab("grey", "v", eta, source, 2.0, 0.1);
        let solve =
            |solver: DiffusionSolver| solver.solve(&problem, &coefficients(&problem), condition, 4).unwrap();
        for (nx, tolerance) in [(100, 1e-4), (10_000, 1e-8)] {
            assert_all_close(
                &solve(DiffusionSolver::finite_difference(nx).unwrap()),
                &solve(DiffusionSolver::analytic()),
                tolerance,
            );
        }
    }
}

/// T is the integral of f over directions, which a second rule takes here, so f must solve the integral equation.
#[test]
fn hard_sources_keep_the_tolerance() {
    let resting =
        Material::new(&[1.0, 2.0, 3.0], &[1.0, 2.0, 0.5], &[1.0, 0.1, 7.0], &[1.0, 0.0, 2.0]).unwrap();
    for material in [Material::grey(), resting] {
        for (kn, source, eta) in itertools::iproduct!(
            [1e-9, 1e-3, 0.25, 1e6],
            ["exp(-x/0.001)", "exp(-4x)", "step(x - 1/2)"],
            ["0", "1"]
        ) {
            let problem = heated(problem(&material, kn, "0", eta, 0.0), source);
            let [fine, coarse] = [1e-11, 1e-7]
                .map(|tolerance| KineticSolver::modal(tolerance).unwrap().solve(&problem).unwrap());
            let points = [0.0, 1e-4, 0.003, 0.499, 0.5, 0.8, 1.0];
            let scale = points.map(|x| fine.temperature(x).unwrap()).into_iter().fold(0.0, f64::max);
            for x in points {
                assert_close(coarse.temperature(x).unwrap(), fine.temperature(x).unwrap(), 1e-7 * scale);
                assert_close(
                    coarse.energy_temperature(x).unwrap(),
                    fine.energy_temperature(x).unwrap(),
                    1e-7 * scale.max(fine.peak_temperature().unwrap()),
                );
            }
            if material.groups() == 1 && kn < 1.0 {
                let mean = integrate(|v| {
                    0.5 * (fine.distribution(0.003, v, 0).unwrap() + fine.distribution(0.003, -v, 0).unwrap())
                });
                assert_close(mean, fine.temperature(0.003).unwrap(), 1e-8 * scale);
            }
        }
    }
}

#[test]
fn a_source_that_is_not_finite_is_refused_with_its_place() {
    let message = example("grey", "1", 0.0, 0.1).with_source("1/(x - 0.3)").unwrap_err().to_string();
    assert!(message.contains("x = 0.3") && message.contains("finite"), "{message}");
}

/// A formula, and its integral from 0 to x.
type Heating = (&'static str, fn(f64) -> f64);

const SOURCES: [Heating; 4] = [
    ("1", |x| x),
    ("cos(7x)", |x| (7.0 * x).sin() / 7.0),
    ("step(x - 0.4)", |x| (x - 0.4).max(0.0)),
    ("exp(-30x)", |x| -(-30.0 * x).exp_m1() / 30.0),
];

fn some_groups() -> impl Strategy<Value = Vec<[f64; 3]>> {
    prop::collection::vec([0.1..10.0, 0.1..10.0, 0.1..10.0], 1..4)
}

/// Each group has a heat capacity, a relaxation time and a speed.
fn material(list: &[[f64; 3]]) -> Material {
    let column = |index: usize| Vec::from_iter(list.iter().map(|group| group[index]));
    Material::new(&[1.0, 2.0, 3.0][..list.len()], &column(0), &column(1), &column(2)).unwrap()
}

fn any_eta() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec!["0", "0.7", "1", "1/omega"])
}

proptest! {
    #![proptest_config(seeded(16))]

    /// The moments of f are taken here by another rule.
    #[test]
    fn the_flux_rises_by_the_heat_put_in(list in some_groups(), kn in 0.05..3.0, source in 0..4_usize, eta in any_eta(), x in 0.0..1.0, diffuse: bool) {
        let (material, (text, heat)) = (material(&list).with_heated("omega^2").unwrap(), SOURCES[source]);
        let reflection = if diffuse { Diffuse } else { Specular };
        let solution = kinetic(&heated(problem(&material, kn, "v/omega", eta, 0.0), text).with_reflection(reflection).unwrap());
        let (mut flux, mut energy) = (0.0, 0.0);
        for (group, [capacity, _, speed]) in list.iter().enumerate() {
            let f = |v: f64| solution.distribution(x, v, group).unwrap();
            flux += capacity * speed * integrate(|v| 0.5 * v * (f(v) - f(-v)));
            energy += capacity * integrate(|v| 0.5 * (f(v) + f(-v)));
        }
        flux *= kn / list.iter().map(|[capacity, _, speed]| capacity * speed).sum::<f64>();
        assert_close(flux, solution.flux() + kn * kn * heat(x), 1e-8);
        assert_close(flux, solution.flux_at(x).unwrap(), 1e-8);
        assert_close(energy / list.iter().map(|group| group[0]).sum::<f64>(), solution.energy_temperature(x).unwrap(), 1e-7);
    }

    #[test]
    fn solutions_add(list in some_groups(), kn in 0.01..3.0, alpha0 in 0.0..5.0, eta in any_eta(), x in 0.0..1.0) {
        let material = material(&list);
        let solve = |phi, source| kinetic(&heated(problem(&material, kn, phi, eta, alpha0), source));
        let (whole, parts) = (solve("v", "x + 2*step(x - 0.3)"), [solve("v", "x"), solve("0", "2*step(x - 0.3)")]);
        assert_close(whole.temperature(x).unwrap(), parts.iter().map(|part| part.temperature(x).unwrap()).sum(), 1e-8);
        assert_close(whole.energy_temperature(x).unwrap(), parts.iter().map(|part| part.energy_temperature(x).unwrap()).sum(), 1e-8);
    }

    #[test]
    fn one_group_has_one_temperature(kn in 0.01..3.0, eta in any_eta(), x in 0.0..1.0) {
        // The second group is at rest and too slight to matter, but its lifetime keeps the general method in use.
        let material = Material::new(&[1.0, 2.0], &[1.0, 1e-14], &[1.0, 2.0], &[1.0, 0.0]).unwrap();
        let solution = kinetic(&heated(problem(&material, kn, "v", eta, 1.0), "x"));
        assert_close(solution.energy_temperature(x).unwrap(), solution.temperature(x).unwrap(), 1e-9);
    }

    #[test]
    fn upwind_converges_to_modal(list in some_groups(), kn in 0.5..2.0, alpha0 in 0.0..2.0, source in 0..4_usize, eta in any_eta()) {
        let problem = heated(problem(&material(&list), kn, "v", eta, alpha0), SOURCES[source].0);
        let read = |solution: knudsen::KineticSolution| [solution.temperature(0.7), solution.energy_temperature(0.7), solution.flux_at(0.7)].map(Result::unwrap);
        let exact = read(kinetic(&problem));
        let [coarse, fine] = [50, 400].map(|nx| {
            let found = read(KineticSolver::upwind(nx, nx).unwrap().solve(&problem).unwrap());
            found.iter().zip(exact).map(|(found, exact)| (found - exact).abs()).sum::<f64>()
        });
        prop_assert!(fine < coarse / 4.0 && fine < 0.05, "{coarse} {fine}");
    }
}
