//! Layers in contact, through the library.

use knudsen::{
    Channels, Condition, DiffusionSolver, KineticSolver, Layer, Material, Problem, Reflection, Stack,
    StackSolution,
};
use proptest::prelude::*;

use crate::common::*;

pub fn hard() -> Material {
    Material::new(&[1e13, 3e13, 7e13], &[1e5, 6e5, 9e5], &[2e-10, 3e-11, 5e-12], &[6e3, 3e3, 1e3]).unwrap()
}

pub fn soft() -> Material {
    Material::new(&[8e12, 3.4e13], &[3e5, 1.2e6], &[1e-10, 1e-11], &[3e3, 8e2]).unwrap()
}

pub fn grey(capacity: f64, lifetime: f64, speed: f64) -> Material {
    Material::new(&[1e13], &[capacity], &[lifetime], &[speed]).unwrap()
}

pub fn layer(material: &Material, nanometres: f64) -> Layer {
    Layer::new(material, 1e-9 * nanometres).unwrap()
}

pub fn stack(layers: &[Layer]) -> Stack {
    Stack::new(layers, 1, Channels::Count(5)).unwrap()
}

pub fn solve(stack: &Stack) -> StackSolution {
    stack.kinetic(&KineticSolver::modal(1e-10).unwrap()).unwrap()
}

pub fn device(layers: &[Layer], channels: usize, reflection: Reflection) -> Stack {
    Stack::new(layers, 1, Channels::Count(channels))
        .unwrap()
        .with_phi("0")
        .unwrap()
        .with_eta("1", reflection)
        .unwrap()
}

/// The heat flux, then T in the middle of the first layer and the energy temperature in that of the last.
#[track_caller]
fn assert_matches(stack: &Stack, expected: [f64; 3]) {
    let solution = solve(stack);
    let found = [
        solution.heat_flux(),
        solution.temperature(0, 0.5).unwrap(),
        solution.energy_temperature(stack.layers() - 1, 0.5).unwrap(),
    ];
    assert_all_close(&[0, 1, 2].map(|index| found[index] / expected[index]), &[1.0; 3], 1e-7);
}

/// The values are from a separately written solver, good to about 1e-9.
#[test]
fn stacks_match_an_independent_solver() {
    let (hard, soft) = (hard(), soft());
    let pair = stack(&[layer(&hard, 100.0), layer(&soft, 50.0)]);
    let given = stack(&[
        layer(&hard, 100.0),
        layer(&soft, 50.0).with_transmissivity("0.3*exp(-omega/1e14)").unwrap(),
    ]);
    let heated = [layer(&hard, 1000.0), layer(&soft, 50.0).with_source("1e15").unwrap()];
    let periods = Stack::new(&[layer(&hard, 20.0), layer(&soft, 10.0)], 5, Channels::Count(5)).unwrap();
    assert_matches(&pair, [134607880.1, 0.86052731609, 0.32462796928]);
    assert_matches(&given, [93579335.214, 0.8939835667, 0.23948945127]);
    assert_matches(&device(&heated, 5, Reflection::Specular), [-5e7, 0.17480873965, 0.55051152083]);
    assert_matches(&device(&heated, 5, Reflection::Diffuse), [-5e7, 0.17456186787, 0.53517503598]);
    assert_matches(&periods, [38111498.104, 0.97764107086, 0.063629102081]);
    for (stack, resistance, landauer) in
        [(pair, 4.2581063437e-9, 3.9933767899e-9), (given, 8.0487435865e-9, 7.0820088129e-9)]
    {
        assert_close(stack.resistance(0).unwrap() / resistance, 1.0, 1e-9);
        assert_close(stack.landauer_resistance(0).unwrap() / landauer, 1.0, 1e-9);
    }
}

/// The values are from discrete ordinates with diamond differences on a graded mesh, extrapolated, good to 1e-6.
#[test]
fn a_stack_with_everything_matches_a_solver_on_a_mesh() {
    let omega = [1e13, 3e13, 7e13, 5e13];
    let resting =
        Material::new(&omega, &[1e5, 6e5, 9e5, 2e5], &[2e-10, 3e-11, 5e-12, 1e-11], &[6e3, 3e3, 1e3, 0.0]);
    let outer = resting.unwrap().with_heated("omega^2").unwrap();
    let layers = [
        layer(&outer, 80.0).with_source("3e15*exp(-3x)").unwrap(),
        layer(&soft(), 30.0).with_transmissivity("0.6*exp(-omega/1e14)").unwrap(),
        layer(&outer, 60.0).with_source("1e16*step(x - 0.5)").unwrap(),
    ];
    let stack = Stack::new(&layers, 1, Channels::Count(4)).unwrap().with_phi("v^2*(1 + omega/5e13)").unwrap();
    assert!(stack.warnings()[0].contains("detailed balance"));
    for (reflection, expected) in [
        (Reflection::Specular, [0.8369054, 0.9656917, -0.5633756]),
        (Reflection::Diffuse, [0.8455311, 0.9690858, -0.6194179]),
    ] {
        let solution = solve(&stack.clone().with_eta("exp(-omega/5e13)", reflection).unwrap());
        let found = [
            solution.temperature(1, 0.25).unwrap(),
            solution.energy_temperature(2, 0.75).unwrap(),
            solution.heat_flux() / 1e8,
        ];
        assert_all_close(&found, &expected, 1e-6);
    }
}

#[test]
fn real_stacks_match_an_independent_solver() {
    let read = |file: &str| Some(Material::read(real_file(file)?, None).unwrap());
    let (Some(silicon), Some(aluminium)) =
        (read("phono3py/kappa-m111111_si_pbesol.hdf5"), read("phono3py/kappa-m161616_al.hdf5"))
    else {
        return;
    };
    let pair =
        Stack::new(&[layer(&aluminium, 70.0), layer(&silicon, 1000.0)], 1, Channels::Count(40)).unwrap();
    assert_matches(&pair, [52406568.526, 0.86958925666, 0.35453702541]);
    assert_close(pair.resistance(0).unwrap() / 5.0009507893e-9, 1.0, 1e-7);

    let Some(path) = real_file("phono3py/AlN/kappa-m995.hdf5") else { return };
    let nitride = Material::read_along(path, None, [0.0, 0.0, 1.0]).unwrap();
    let layers =
        [layer(&silicon, 1e4), layer(&nitride, 200.0), layer(&aluminium, 70.0).with_source("1e15").unwrap()];
    assert_matches(&device(&layers, 40, Reflection::Diffuse), [-7e7, 3.3776754279, 7.2327673865]);
}

/// GiftBTE ships T on 20 cells. Its solver has 40, so each value is compared with our mean at two of their centres.
/// The exact mean over the cell next to the interface of the thickest pair is 1.6e-3 from its value.
#[test]
fn germanium_on_silicon_matches_giftbte() {
    let read = |file: &str| Some(Material::read(real_file(file)?, None).unwrap());
    let (Some(germanium), Some(silicon)) = (read("giftbte/Ge_ran.dat"), read("giftbte/Si_ran.dat")) else {
        return;
    };
    for (total, flux) in [(20.0, 59263202.354), (50.0, 56332816.633), (220.0, 46431054.283)] {
        let solution = solve(
            &Stack::new(&[layer(&germanium, total / 2.0), layer(&silicon, total / 2.0)], 1, Channels::Rows)
                .unwrap(),
        );
        assert_close(solution.heat_flux() / flux, 1.0, 1e-7);
        let Some(path) = real_file(&format!("giftbte/Tempcell_ref_{total}.dat")) else { return };
        let text = std::fs::read_to_string(path).unwrap();
        let rows: Vec<Vec<f64>> = text
            .lines()
            .filter_map(|line| line.split_whitespace().map(|word| word.parse().ok()).collect())
            .collect();
        assert!(rows.len() >= 20);
        for row in rows.iter().filter(|row| !row.is_empty()) {
            let cell = (20.0 * row[0] / (1e-9 * total)) as usize;
            let at = |x: f64| solution.temperature(cell / 10, ((cell % 10) as f64 + x) / 10.0).unwrap();
            let mean = 0.5 * (at(0.25) + at(0.75));
            assert_close(mean, row[row.len() - 1], 1.5e-3);
        }
    }
}

#[test]
fn resistances_obey_the_exact_identities() {
    let resistance =
        |left: &Material, right: Layer| stack(&[layer(left, 10.0), right]).resistance(0).unwrap();
    let wall = |material: &Material| {
        coefficients(&Problem::new(material, material.mean_free_path()).unwrap()).b2() / material.kappa_bulk()
    };
    let (first, second) = (grey(1e6, 1e-11, 3e3), grey(2.5e6, 4e-11, 700.0));
    let exact = HOPF * (3e-8 / first.kappa_bulk() + 2.8e-8 / second.kappa_bulk());
    assert_close(resistance(&first, layer(&second, 10.0)) / exact, 1.0, 1e-10);
    assert_close(resistance(&hard(), layer(&hard(), 10.0)) / (2.0 * wall(&hard())), 1.0, 1e-10);
    for t in [1e-12, 0.1, 0.5, 0.9, 1.0] {
        let exact = 6e-8 / first.kappa_bulk() * (HOPF + 2.0 / 3.0 * (1.0 - 2.0 * t) / t);
        assert_close(
            resistance(&first, layer(&first, 10.0).with_transmissivity(&t.to_string()).unwrap()) / exact,
            1.0,
            1e-9,
        );
    }
    for eta in [0.2, 0.9, 0.999999] {
        let film = problem(&Material::grey(), 1.0, "1", &eta.to_string(), 0.0)
            .with_reflection(Reflection::Diffuse)
            .unwrap();
        assert_close(-coefficients(&film).b4() / (HOPF + 4.0 / 3.0 * eta / (1.0 - eta)), 1.0, 1e-10);
    }
}

/// Without a source, Fourier's law with R is exact but for exponentially small terms.
#[test]
fn thick_layers_obey_fouriers_law_with_r() {
    for nanometres in [1e5, 1e9, 1e13] {
        let layers = [layer(&hard(), nanometres), layer(&soft(), nanometres / 3.0)];
        let stack = Stack::new(&layers, 3, Channels::Count(5))
            .unwrap()
            .with_phi("v")
            .unwrap()
            .with_eta("1/2", Reflection::Diffuse)
            .unwrap();
        let (solution, solver) = (solve(&stack), DiffusionSolver::analytic());
        assert_close(
            stack.fourier_heat_flux(&solver, Condition::Robin).unwrap() / solution.heat_flux(),
            1.0,
            1e-9,
        );
        for (layer, rho) in stack.fourier(&solver, Condition::Robin, 2).unwrap().iter().enumerate() {
            assert_close(rho[1], solution.temperature(layer, 0.5).unwrap(), 1e-9);
        }
    }
}

#[test]
fn a_closed_interface_passes_nothing_and_traps_heat() {
    let closed = layer(&soft(), 50.0).with_transmissivity("0").unwrap();
    for eta in ["0", "1"] {
        let stack =
            stack(&[layer(&hard(), 100.0), closed.clone()]).with_eta(eta, Reflection::Specular).unwrap();
        let solution = solve(&stack);
        assert_eq!((solution.heat_flux(), stack.resistance(0).unwrap()), (0.0, f64::INFINITY));
        assert_all_close(&[0, 1].map(|layer| solution.temperature(layer, 0.5).unwrap()), &[1.0, 0.0], 1e-10);
        assert_all_close(
            &stack.fourier(&DiffusionSolver::analytic(), Condition::Robin, 1).unwrap().concat(),
            &[1.0, 1.0, 0.0, 0.0],
            1e-10,
        );
        assert!(stack.warnings()[0].contains("passes nothing"));
    }
    let trapped =
        device(&[layer(&hard(), 100.0), closed.with_source("1e15").unwrap()], 5, Reflection::Diffuse);
    assert!(
        trapped
            .kinetic(&KineticSolver::modal(1e-8).unwrap())
            .err()
            .unwrap()
            .to_string()
            .contains("no way out")
    );
}

fn some_layers() -> impl Strategy<Value = Vec<(bool, f64)>> {
    prop::collection::vec((any::<bool>(), (0.0..4.0).prop_map(|power| 10_f64.powf(power))), 1..4)
}

fn layers(list: &[(bool, f64)]) -> Vec<Layer> {
    let materials = [soft(), hard()];
    list.iter().map(|(is_hard, nanometres)| layer(&materials[usize::from(*is_hard)], *nanometres)).collect()
}

fn any_reflection() -> impl Strategy<Value = Reflection> {
    prop::sample::select(vec![Reflection::Specular, Reflection::Diffuse])
}

proptest! {
    #![proptest_config(seeded(8))]

    /// The flux at each node comes from a balance, and that by channel from the interface's own phonons.
    #[test]
    fn the_flux_is_continuous(list in some_layers(), reflection in any_reflection()) {
        let mut layers = layers(&list);
        layers.push(layer(&hard(), 80.0).with_source("1e16*x").unwrap());
        let stack = stack(&layers).with_phi("v*omega/3e13").unwrap().with_eta("exp(-omega/5e13)", reflection).unwrap();
        let solution = solve(&stack);
        for interface in 0..list.len() {
            let by_channel = solution.spectrum(interface).unwrap().iter().sum();
            let faces = [solution.heat_flux_at(interface, 1.0).unwrap(), solution.heat_flux_at(interface + 1, 0.0).unwrap(), by_channel];
            assert_all_close(&faces, &[solution.heat_flux(); 3], 0.1);
        }
    }

    #[test]
    fn a_uniform_temperature_stays(list in some_layers(), reflection in any_reflection(), x in 0.0..1.0) {
        let solution = solve(&stack(&layers(&list)).with_eta("1", reflection).unwrap());
        for layer in 0..list.len() {
            assert_all_close(&[solution.temperature(layer, x).unwrap(), solution.energy_temperature(layer, x).unwrap()], &[1.0; 2], 1e-10);
        }
    }

    #[test]
    fn turning_a_stack_round_keeps_its_conductance(mut list in some_layers()) {
        let forward = solve(&stack(&layers(&list))).heat_flux();
        list.reverse();
        assert_close(solve(&stack(&layers(&list))).heat_flux() / forward, 1.0, 1e-9);
    }

    #[test]
    fn a_stack_of_one_layer_is_the_slab(nanometres in 1.0..1e4, reflection in any_reflection(), x in 0.0..1.0) {
        let (phi, eta, source) = ("v^2", "exp(-omega/5e13)", "1e14*sin(3x)");
        let film = Problem::film(&hard(), 1e-9 * nanometres).unwrap().with_phi(phi).unwrap().with_eta(eta).unwrap();
        let slab = kinetic(&heated(film, source).with_reflection(reflection).unwrap());
        let one = solve(&stack(&[layer(&hard(), nanometres).with_source(source).unwrap()]).with_phi(phi).unwrap().with_eta(eta, reflection).unwrap());
        assert_close(one.energy_temperature(0, x).unwrap() / slab.energy_temperature(x).unwrap(), 1.0, 1e-8);
        assert_close(one.heat_flux_at(0, x).unwrap(), slab.heat_flux(x).unwrap(), 1.0);
    }

    #[test]
    fn repeat_equals_the_layers_written_out(list in some_layers(), repeat in 2..5_usize) {
        let period = layers(&list);
        let repeated = solve(&Stack::new(&period, repeat, Channels::Count(5)).unwrap());
        let written = solve(&stack(&vec![period; repeat].concat()));
        assert_close(repeated.heat_flux() / written.heat_flux(), 1.0, 1e-12);
        assert_close(repeated.temperature(list.len(), 0.3).unwrap(), written.temperature(list.len(), 0.3).unwrap(), 1e-12);
    }
}
