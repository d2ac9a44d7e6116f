//! Against a brute-force solver that shares no formula with the library: ordinates in three dimensions, cells along
//! x, and source iteration.

use std::f64::consts::{PI, TAU};

use gauss_quad::GaussLegendre;
use itertools::{Itertools, iproduct};

use super::*;

const OMEGAS: [f64; 3] = [1e13, 3e13, 5e13];
/// C, τ and v at those frequencies, in each of two layers. The last mode is at rest.
const MODES: [[[f64; 3]; 3]; 2] = [
    [[4e5, 4e-11, 4e3], [9e5, 2e-11, 2e3], [2e5, 1e-11, 0.0]],
    [[6e5, 3e-11, 3e3], [7e5, 3e-11, 1.5e3], [1e5, 1e-11, 0.0]],
];
const THICKNESSES: [f64; 2] = [4e-8, 3e-8];
const TRANSMISSIVITIES: [f64; 2] = [0.6, 0.2];
const DEPTH: f64 = 2e-8;
const PERIOD: f64 = 5e-7;
const FREQUENCY: f64 = 4e9;
const AZIMUTHS: usize = 6;

/// One direction of one mode, which is followed both ways along x.
struct Ordinate {
    mode: usize,
    /// Its share of a hemisphere, and that times 2μ.
    weight: f64,
    flux: f64,
    /// 1 + iΩτ + i q v_y τ.
    damping: Complex,
    /// What is left of f after a cell, and in the mean over the cell.
    left: Complex,
    mean: Complex,
}

fn ordinates(layer: usize, cells: usize) -> Vec<Ordinate> {
    let rule = GaussLegendre::new(10.try_into().unwrap());
    let ordinate = |(mode, (node, weight), azimuth): (usize, &(f64, f64), usize)| {
        let ([_, lifetime, speed], root) = (MODES[layer][mode], 0.5 * (1.0 + node));
        let (mu, weight) = (root * root, weight * root / AZIMUTHS as f64);
        let sideways = (1.0 - mu * mu).sqrt() * (PI * (azimuth as f64 + 0.5) / AZIMUTHS as f64).cos();
        let damping = Complex::new(1.0, TAU * lifetime * (FREQUENCY + speed * sideways / PERIOD));
        let depth = damping * THICKNESSES[layer] / (cells as f64 * speed * lifetime * mu);
        let left = (-depth).exp();
        Ordinate { mode, weight, flux: 2.0 * mu * weight, damping, left, mean: (1.0 - left) / depth }
    };
    iproduct!(0..2, rule.as_node_weight_pairs(), 0..AZIMUTHS).map(ordinate).collect()
}

/// The mean f of each mode in each cell, and what arrives at the two faces in each moving mode.
fn sweep(
    ordinates: &[Ordinate],
    sources: &[[Complex; 3]],
    emitted: [[Complex; 2]; 2],
) -> (Vec<[Complex; 3]>, [[Complex; 2]; 2]) {
    let (mut means, mut arriving) = (vec![[Complex::ZERO; 3]; sources.len()], [[Complex::ZERO; 2]; 2]);
    for (ordinate, face) in iproduct!(ordinates, 0..2) {
        let (mut f, scale) = (emitted[face][ordinate.mode], ordinate.damping.inv());
        for step in 0..sources.len() {
            let cell = if face == 0 { step } else { sources.len() - 1 - step };
            let local = sources[cell][ordinate.mode] * scale;
            means[cell][ordinate.mode] += 0.5 * ordinate.weight * (local + (f - local) * ordinate.mean);
            f = local + (f - local) * ordinate.left;
        }
        arriving[1 - face][ordinate.mode] += ordinate.flux * f;
    }
    (means, arriving)
}

/// The source heats the modes in proportion to C ω. The heated face is insulating, and the far one a sink.
fn brute_force(cells: usize) -> Complex {
    let step = THICKNESSES[0] / cells as f64;
    let beyond = |cell: usize| (-step * cell as f64 / DEPTH).exp();
    let absorbed =
        (0..cells).map(|cell| (beyond(cell) - beyond(cell + 1)) / (1.0 - beyond(cells))).collect_vec();
    let heated: f64 = MODES[0].iter().zip(OMEGAS).map(|(mode, omega)| mode[0] * omega).sum();
    let ordinates = [0, 1].map(|layer| ordinates(layer, cells));
    let mut means = [0, 1].map(|_| vec![[Complex::ZERO; 3]; cells]);
    let mut emitted = [[[Complex::ZERO; 2]; 2]; 2];
    for _ in 0..150 {
        let arriving = [0, 1].map(|layer| {
            let rates = MODES[layer].map(|[capacity, lifetime, _]| capacity / lifetime);
            let source = |(mean, absorbed): (&[Complex; 3], &f64)| {
                let temperature =
                    (0..3).map(|m| rates[m] * mean[m]).sum::<Complex>() / rates.iter().sum::<f64>();
                let heat = if layer == 0 { absorbed / (step * heated) } else { 0.0 };
                [0, 1, 2].map(|mode| temperature + heat * OMEGAS[mode] * MODES[layer][mode][1])
            };
            let sources = means[layer].iter().zip(&absorbed).map(source).collect_vec();
            let (mut new, arriving) = sweep(&ordinates[layer], &sources, emitted[layer]);
            let resting = Complex::new(1.0, TAU * FREQUENCY * MODES[layer][2][1]);
            new.iter_mut().zip(&sources).for_each(|(mean, source)| mean[2] = source[2] / resting);
            means[layer] = new;
            arriving
        });
        for (mode, t) in TRANSMISSIVITIES.into_iter().enumerate() {
            let [left, right] = MODES.map(|modes| modes[mode][0] * modes[mode][2]);
            let jump = arriving[0][1][mode] - arriving[1][0][mode];
            emitted[0][0][mode] = arriving[0][0][mode];
            emitted[0][1][mode] = arriving[0][1][mode] - t * jump;
            emitted[1][0][mode] = arriving[1][0][mode] + t * left / right * jump;
        }
    }
    let capacities = MODES[0].map(|mode| mode[0]);
    let read = iproduct!(0..cells, 0..3)
        .map(|(cell, mode)| absorbed[cell] * capacities[mode] * means[0][cell][mode]);
    read.sum::<Complex>() / capacities.iter().sum::<f64>()
}

#[test]
fn two_layers_under_a_fast_grating_match_discrete_ordinates() {
    let [first, second] = MODES.map(|modes| {
        let [capacities, lifetimes, speeds] = [0, 1, 2].map(|column| modes.map(|mode| mode[column]));
        Material::new(&OMEGAS, &capacities, &lifetimes, &speeds).unwrap()
    });
    let layers = [
        layer(&first.with_heated("omega").unwrap(), 1e9 * THICKNESSES[0]),
        layer(&second, 1e9 * THICKNESSES[1]).with_transmissivity("0.6 - 0.4*(omega > 2e13)").unwrap(),
    ];
    let found =
        signal(&sample(&layers, 3), &absorbed(Heating::Grating { period: PERIOD }, FREQUENCY, 1e9 * DEPTH));
    // The cells' error is nearly of second order.
    let [coarse, fine] = [24, 48].map(brute_force);
    assert_near(found, fine + (fine - coarse) / 3.0, 1e-4);
}
