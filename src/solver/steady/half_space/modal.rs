//! The half-space as a constant plus decaying modes.

use ndarray::{Array2, ArrayView2};

use super::coefficients::WallCoefficients;
use crate::solver::error::Result;
use crate::solver::linalg::{self, Lu, column_mut, dot};
use crate::solver::quadrature::Rule;
use crate::solver::steady::eigenmodes::Eigenmodes;

/// How a wall turns what arrives at the nodes into what leaves. Call that map E.
pub enum NodeReflection<'a> {
    /// E is 1 − λ̄ at each node.
    Specular(&'a [f64]),
    /// The matrix E, and (1 − E)·1, which is known without cancellation.
    Diffuse { matrix: ArrayView2<'a, f64>, transmitted: &'a [f64] },
}

impl NodeReflection<'_> {
    fn transmitted(&self) -> &[f64] {
        match self {
            Self::Specular(transmitted) | Self::Diffuse { transmitted, .. } => transmitted,
        }
    }

    /// What the wall must be given for f = σⁿ to hold: (1 ∓ E) σⁿ, as n is even or odd.
    pub fn power(&self, rule: &Rule, n: i32) -> Vec<f64> {
        let powers: Vec<f64> = rule.nodes.iter().map(|node| node.powi(n)).collect();
        match self {
            _ if n == 0 => self.transmitted().to_vec(),
            Self::Specular(shares) => powers
                .iter()
                .zip(*shares)
                .map(|(p, share)| p * if n % 2 == 0 { *share } else { 2.0 - share })
                .collect(),
            Self::Diffuse { matrix, .. } => {
                let sign = if n % 2 == 0 { -1.0 } else { 1.0 };
                powers.iter().zip(linalg::apply(*matrix, &powers)).map(|(p, back)| p + sign * back).collect()
            }
        }
    }
}

/// Each mode's f at the wall, going in for `sign` = 1 and coming out for −1: W(1 ± kσ).
pub fn layer_columns(rule: &Rule, modes: &Eigenmodes, sign: f64) -> Array2<f64> {
    let mut columns = modes.shapes.clone();
    for (mode, rate) in modes.rates.iter().enumerate() {
        column_mut(&mut columns, mode)
            .iter_mut()
            .zip(&rule.nodes)
            .for_each(|(w, node)| *w *= 1.0 + sign * node * rate);
    }
    columns
}

/// The linear function of wall data that is 0 for all that the boundary-layer modes can take up.
///
/// It is 1 for the data of a constant, so without absorption it is the limit θ∞ at infinity. At an
/// insulating wall a constant needs no data, and the scale is arbitrary.
pub struct Functional {
    weights: Vec<f64>,
    /// Its values for the data of f = σ⁰ and f = σ¹.
    first_moments: [f64; 2],
}

impl Functional {
    pub fn new(rule: &Rule, modes: &Eigenmodes, reflector: &NodeReflection) -> Result<Self> {
        let size = rule.len();
        let mut matrix = match reflector {
            NodeReflection::Specular(shares) => {
                let mut matrix = modes.shapes.clone();
                for (mode, rate) in modes.rates.iter().enumerate() {
                    let rows = column_mut(&mut matrix, mode).iter_mut().zip(&rule.nodes).zip(*shares);
                    rows.for_each(|((w, node), share)| *w *= share + (2.0 - share) * node * rate);
                }
                matrix
            }
            NodeReflection::Diffuse { matrix, .. } => {
                layer_columns(rule, modes, 1.0)
                    - linalg::product(*matrix, layer_columns(rule, modes, -1.0).view())?
            }
        };
        let is_insulating = reflector.transmitted().iter().all(|share| *share == 0.0);
        column_mut(&mut matrix, size - 1).copy_from_slice(&reflector.power(rule, i32::from(is_insulating)));
        let mut weights = vec![0.0; size];
        weights[size - 1] = 1.0;
        Lu::new(matrix)?.solve_transposed(&mut weights)?;
        Ok(Self { first_moments: [0, 1].map(|n| dot(&weights, &reflector.power(rule, n))), weights })
    }

    pub fn of(&self, data: &[f64]) -> f64 {
        dot(&self.weights, data)
    }

    /// Robin's condition, from the means of φ, or else for φ = 0.
    pub fn coefficients(&self, inflow: Option<&[f64]>) -> WallCoefficients {
        let [value, length] = self.first_moments;
        WallCoefficients { value, length, inflow: inflow.map_or(0.0, |means| self.of(means)) }
    }

    /// `heating` is what the wall must be given for f = h to hold, then for f = hσ.
    pub fn moments(&self, rule: &Rule, reflector: &NodeReflection, heating: [Vec<f64>; 2]) -> WallMoments {
        WallMoments {
            powers: [0, 1, 2, 3].map(|n| self.of(&reflector.power(rule, n))),
            heating: heating.map(|data| self.of(&data)),
        }
    }
}

/// The functional of each term of the interior solution, from which the conditions of order 3 and 4 are made.
#[derive(Clone, Copy, Debug)]
pub struct WallMoments {
    /// Of σ⁰ to σ³.
    pub powers: [f64; 4],
    /// Of h and hσ.
    pub heating: [f64; 2],
}
