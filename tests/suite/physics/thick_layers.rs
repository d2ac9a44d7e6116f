//! Stacks whose layers are so thick that nearly all flux comes back.

use knudsen::{Channels, KineticSolver, Layer, Material, Problem, Reflection, Stack};

use super::stacks::{hard, layer, soft};
use crate::common::{assert_close, heated, kinetic};
use crate::sandbox::Sandbox;

/// One mode along a normal loses nothing at an interface with t = 1, so the cut film is the whole one.
#[test]
fn a_heated_film_is_unchanged_by_a_cut() {
    let sandbox = Sandbox::new();
    let table =
        sandbox.write("m.csv", "C,vx,vy,vz,tau,omega\n5e5,0,0,1000,1e-11,1e13\n5e5,0,0,-1000,1e-11,1e13\n");
    let material = Material::read_along(table, None, [0.0, 0.0, 1.0]).unwrap();
    for (kn, eta) in itertools::iproduct!([1e-2, 2e-4, 1e-6, 1e-9, 1e-14], ["0", "0.9", "1"]) {
        let thickness = 1e-8 / kn;
        let film = Problem::film(&material, thickness).unwrap().with_phi("0").unwrap().with_eta(eta).unwrap();
        let whole = kinetic(&heated(film, "1e10"));
        let part =
            |share: f64| Layer::new(&material, share * thickness).unwrap().with_source("1e10").unwrap();
        let parts = [part(0.25), part(0.75).with_transmissivity("1").unwrap()];
        let cut = Stack::new(&parts, 1, Channels::Count(1)).unwrap().with_phi("0").unwrap();
        let cut = cut
            .with_eta(eta, Reflection::Specular)
            .unwrap()
            .kinetic(&KineticSolver::modal(1e-10).unwrap())
            .unwrap();
        let peak = whole.peak_temperature().unwrap();
        for (layer, x, place) in
            [(0, 0.0, 0.0), (0, 0.5, 0.125), (0, 1.0, 0.25), (1, 0.0, 0.25), (1, 1.0, 1.0)]
        {
            assert_close(
                cut.temperature(layer, x).unwrap() / peak,
                whole.temperature(place).unwrap() / peak,
                1e-10,
            );
        }
        assert_close(cut.heat_flux() / whole.heat_flux(0.0).unwrap(), 1.0, 1e-10);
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
