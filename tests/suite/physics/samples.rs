//! Fourier layers, measured conductances and layers without an interface, through the library.

use knudsen::{Channels, KineticSolver, Layer, Material, Problem, Stack};

use super::stacks::{grey, hard, layer, soft, solve, stack};
use crate::common::*;

fn fourier(kappa: f64) -> Material {
    Material::fourier(kappa, None, None).unwrap()
}

fn behind(conductance: f64, material: &Material, nanometres: f64) -> Layer {
    layer(material, nanometres).with_conductance(conductance).unwrap()
}

fn refusal(layers: &[Layer]) -> String {
    Stack::new(layers, 1, Channels::Count(5)).unwrap_err().to_string()
}

/// The values are from a separately written solver.
#[test]
fn real_samples_match_an_independent_solver() {
    let pair = stack(&[layer(&hard(), 100.0), behind(50e6, &soft(), 50.0)]);
    assert_close(solve(&pair).heat_flux(), 3.831093e7, 5.0);
}

#[test]
fn the_conductance_leaves_out_half_of_each_side() {
    // A grey medium has Φ = C v/4.
    let (a, b, oxide) = (grey(1e6, 1e-11, 4e3), grey(2e6, 1e-11, 1e3), fourier(1.4));
    let of = |left: &Material, right: Layer| stack(&[layer(left, 10.0), right]).conductance(0).unwrap();
    let given = |material: &Material, t: &str| layer(material, 10.0).with_transmissivity(t).unwrap();
    assert_close(of(&a, layer(&b, 10.0)) / (2.0 / (1.0 / 1e9 + 1.0 / 5e8)), 1.0, 1e-14);
    assert_close(of(&a, layer(&oxide, 10.0)) / 2e9, 1.0, 1e-14);
    for conductance in [of(&a, given(&oxide, "0.4")), of(&oxide, given(&a, "0.4"))] {
        assert_close(conductance / (1e9 * 0.4 / 0.8), 1.0, 1e-14);
    }
    assert_eq!(of(&oxide, layer(&fourier(100.0), 10.0)), f64::INFINITY);
    assert_eq!(of(&oxide, behind(3e7, &oxide, 10.0)), 3e7);
    assert_eq!(of(&a, layer(&a, 10.0).without_interface()), f64::INFINITY);
    let measured = stack(&[layer(&a, 10.0), behind(1e8, &b, 10.0)]);
    assert_close(measured.landauer_resistance(0).unwrap(), 1e-8 + 0.5e-9 + 1e-9, 1e-22);
}

#[test]
fn the_largest_conductance_is_named_and_accepted() {
    for right in [soft(), fourier(1.4)] {
        let message = refusal(&[layer(&hard(), 10.0), behind(1e11, &right, 10.0)]);
        let largest: f64 =
            message.split("the largest is ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        stack(&[layer(&hard(), 10.0), behind(largest, &right, 10.0)]);
        refusal(&[layer(&hard(), 10.0), behind(1.002 * largest, &right, 10.0)]);
    }
}

#[test]
fn what_cannot_be_a_sample_is_refused() {
    let (hard, oxide) = (hard(), fourier(1.4));
    let substrate = Layer::new(&hard, f64::INFINITY).unwrap();
    for (layers, reason) in [
        (vec![layer(&hard, 1.0), layer(&soft(), 1.0).without_interface()], "joins a material to itself"),
        (vec![layer(&hard, 1.0), behind(1e8, &hard, 1.0).without_interface()], "nothing to have"),
        (vec![behind(1e8, &hard, 1.0), layer(&hard, 1.0)], "the first has none"),
        (
            vec![layer(&oxide, 1.0), layer(&oxide, 1.0).with_transmissivity("1").unwrap()],
            "give a `conductance`",
        ),
        (vec![substrate.clone(), layer(&hard, 1.0)], "only the last layer"),
    ] {
        assert!(refusal(&layers).contains(reason), "{}", refusal(&layers));
    }
    let steady = stack(&[layer(&soft(), 1.0), substrate]).kinetic(&KineticSolver::modal(1e-6).unwrap());
    assert!(steady.err().unwrap().to_string().contains("`inf` is for `experiments`"));
    assert!(Problem::film(&oxide, 1e-8).unwrap_err().to_string().contains("has no phonons"));
    assert!(
        Material::fourier(0.0, None, None).is_err() && Material::fourier(1.0, None, Some(f64::NAN)).is_err()
    );
}
