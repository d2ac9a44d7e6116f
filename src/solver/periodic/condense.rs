//! Replaces many complex paths by a few, through rational interpolation.
//!
//! All that a phonon with the complex path s adds to a solution is analytic for Re s > 0. So it can be interpolated
//! from a few paths by a rational function whose poles are their mirror images, and a sum over many paths becomes one
//! over the few. The error at s is proportional to the Blaschke product Π (s − sⱼ)/(s + s̄ⱼ).

use itertools::Itertools;
use multiversion::multiversion;

use super::complex::{Complex, ONE, ZERO, reciprocal};
use super::matrix::Matrix;

/// With this many nodes, the functions 1/s, 1 and s are exact: the rate of collisions, the ballistic flux and κ.
const FEWEST_NODES: usize = 3;

pub struct Interpolation {
    /// The interpolation nodes, by rising modulus.
    pub nodes: Vec<Complex>,
    /// The mirror images of three nodes, which are not used as poles. One pole is at 0 instead.
    left_out: Vec<Complex>,
    /// The barycentric weights.
    weights: Vec<Complex>,
    /// The mirror image of s is −s̄ times this.
    twist: Complex,
}

impl Interpolation {
    /// Takes nodes from `paths`, each where the weighted error is largest, until that error sums to `neglected`.
    ///
    /// The `errors` start as the importance of each path, and sum to about 1. The half-plane in which the
    /// interpolated functions are analytic is turned clockwise by `angle`.
    pub fn new(paths: &[Complex], mut errors: Vec<f64>, neglected: f64, angle: f64) -> Self {
        let twist = Complex::cis(-2.0 * angle);
        let mut nodes = Vec::new();
        loop {
            let (mut total, mut worst, mut largest) = (0.0, 0, 0.0);
            for (index, error) in errors.iter().enumerate() {
                total += error;
                if *error > largest {
                    (worst, largest) = (index, *error);
                }
            }
            let is_enough = largest == 0.0 || (total <= neglected && nodes.len() >= FEWEST_NODES);
            if is_enough && !nodes.is_empty() {
                break;
            }
            nodes.push(paths[worst]);
            add_node(&mut errors, paths, paths[worst], twist);
        }
        let first = nodes.first().copied();
        nodes.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        // The poles left out are those of the two end nodes and of the most important node. Then the
        // interpolation moves no weight from where it is large to where it is small.
        let centre = nodes.iter().position(|node| Some(*node) == first).unwrap_or(0);
        let places = [0, nodes.len() - 1, centre, 1].into_iter().filter(|place| *place < nodes.len());
        let left_out = places.unique().take(FEWEST_NODES).map(|place| -nodes[place].conj() * twist).collect();
        let mut interpolation = Self { nodes, left_out, weights: Vec::new(), twist };
        let mut factors = interpolation.nodes.clone();
        let weight = |(index, node): (usize, &Complex)| {
            blaschke_factors(&mut factors, *node, &interpolation.nodes, twist);
            factors[index] = (node + node.conj() * twist).inv();
            interpolation.nodal_function(*node, &factors).inv()
        };
        interpolation.weights = interpolation.nodes.iter().enumerate().map(weight).collect();
        interpolation
    }

    /// Π (s − node)/Π (s − pole), from the Blaschke factors at s.
    fn nodal_function(&self, path: Complex, factors: &[Complex]) -> Complex {
        // Four independent products let the CPU overlap the multiplications.
        let (fours, rest) = factors.as_chunks::<4>();
        let products =
            fours.iter().fold([ONE; 4], |all, four| [0, 1, 2, 3].map(|lane| all[lane] * four[lane]));
        let restored = self.left_out.iter().map(|image| path - image);
        products.iter().chain(rest).copied().chain(restored).product::<Complex>() / path
    }

    /// A row for each of `paths`, with the share of each node in the value there.
    pub fn shares(&self, paths: &[Complex]) -> Matrix {
        let mut shares = Matrix::zeros(paths.len(), self.nodes.len());
        for (row, path) in paths.iter().enumerate() {
            let row = shares.row_mut(row);
            blaschke_factors(row, *path, &self.nodes, self.twist);
            let nodal = self.nodal_function(*path, row);
            if nodal == ZERO {
                row.iter_mut()
                    .zip(&self.nodes)
                    .for_each(|(share, node)| *share = f64::from(node == path).into());
            } else {
                divide(row, nodal, &self.weights, *path, &self.nodes);
            }
        }
        shares
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn blaschke_factors(factors: &mut [Complex], path: Complex, nodes: &[Complex], twist: Complex) {
    for (factor, node) in factors.iter_mut().zip(nodes) {
        *factor = (path - node) * reciprocal(path + node.conj() * twist);
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn divide(shares: &mut [Complex], factor: Complex, weights: &[Complex], path: Complex, nodes: &[Complex]) {
    for ((share, weight), node) in shares.iter_mut().zip(weights).zip(nodes) {
        *share = factor * weight * reciprocal(path - node);
    }
}

/// Multiplies the errors by the Blaschke factor of `node`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_node(errors: &mut [f64], paths: &[Complex], node: Complex, twist: Complex) {
    for (error, path) in errors.iter_mut().zip(paths) {
        *error *= ((path - node).norm_sqr() / (path + node.conj() * twist).norm_sqr()).sqrt();
    }
}
