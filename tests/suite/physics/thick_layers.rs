//! Stacks whose layers are so thick that nearly all flux comes back.

use knudsen::{Channels, KineticSolver, Layer, Material, Problem, Reflection, Stack};

use super::stacks::{hard, layer, soft};
use crate::common::{assert_all_close, heated, kinetic};
use crate::sandbox::Sandbox;

/// One mode along a normal loses nothing at an interface with t = 1, so the cut film is the whole one.
/// Fourier's law with Robin's conditions is exact for it.
#[test]
fn a_heated_film_is_unchanged_by_a_cut() {
    let sandbox = Sandbox::new();
    let table =
        sandbox.write("m.csv", "C,vx,vy,vz,tau,omega\n5e5,0,0,1000,1e-11,1e13\n5e5,0,0,-1000,1e-11,1e13\n");
    let material = Material::read_along(table, None, [0.0, 0.0, 1.0]).unwrap();
    let walls = [[0.0, 0.0], [0.0, 0.9], [0.0, 1.0], [1.0, 0.0], [0.5, 1.0]];
    for (kn, etas, reflection) in itertools::iproduct!(
        [1e-2, 2e-4, 1e-6, 1e-9, 1e-14],
        walls,
        [Reflection::Specular, Reflection::Diffuse]
    ) {
        let (thickness, [left, right]) = (1e-8 / kn, etas.map(|eta: f64| eta.to_string()));
        let film = Problem::film(&material, thickness).unwrap().with_phi("0").unwrap();
        let whole = kinetic(&heated(film.with_eta_left(&left).unwrap().with_eta(&right).unwrap(), "1e10"));
        let part =
            |share: f64| Layer::new(&material, share * thickness).unwrap().with_source("1e10").unwrap();
        let parts = [part(0.25), part(0.75).with_transmissivity("1").unwrap()];
        let cut = Stack::new(&parts, 1, Channels::Count(1)).unwrap().with_phi("0").unwrap();
        let cut = cut.with_eta_left(&left, reflection).unwrap().with_eta(&right, reflection).unwrap();
        let cut = cut.kinetic(&KineticSolver::modal(1e-10).unwrap()).unwrap();
        // T = Q L²/κ · (b + a x − x²/2), with λT + (2 − λ) kn ∂T/∂n = 0 at each wall.
        let [[near, near_jump], [far, far_jump]] = etas.map(|eta| [1.0 - eta, (1.0 + eta) * kn]);
        let common = (0.5 * far + far_jump) / (near * (far + far_jump) + far * near_jump);
        let (a, b, heat) = (near * common, near_jump * common, 1e10 * thickness);
        let exact = |x: f64| heat * thickness / 10.0 * (b + a * x - 0.5 * x * x);
        for (layer, x, place) in
            [(0, 0.0, 0.0), (0, 0.5, 0.125), (0, 1.0, 0.25), (1, 0.0, 0.25), (1, 1.0, 1.0)]
        {
            for found in [cut.temperature(layer, x), whole.temperature(place)] {
                let error = (found.unwrap() - exact(place)) / exact(a);
                assert!(error.abs() < 1e-10, "kn = {kn}, {etas:?}, {reflection:?}, x = {place}: {error:e}");
            }
        }
        assert_all_close(&[cut.heat_flux() / heat, whole.heat_flux(0.0).unwrap() / heat], &[-a; 2], 1e-10);
    }
}

#[test]
fn the_spectrum_sums_to_the_flux_beside_any_layer() {
    for (nanometres, source, is_first) in
        itertools::iproduct!([1e3, 1e8, 1e12, 1e15], ["0", "1e-6"], [true, false])
    {
        let mut layers = [
            layer(&hard(), nanometres).with_source(source).unwrap(),
            layer(&soft(), 50.0),
            layer(&hard(), 20.0),
        ];
        if !is_first {
            layers.reverse();
        }
        let stack = Stack::new(&layers, 1, Channels::Count(5)).unwrap();
        let solution = stack.kinetic(&KineticSolver::modal(1e-10).unwrap()).unwrap();
        for interface in 0..2 {
            let sum: f64 = solution.spectrum(interface).unwrap().iter().sum();
            let flux = solution.heat_flux_at(1, 0.5).unwrap();
            assert!(
                (sum / flux - 1.0).abs() < 1e-9,
                "{nanometres} nm, {source}, {is_first}: {sum} for {flux}"
            );
        }
    }
}
