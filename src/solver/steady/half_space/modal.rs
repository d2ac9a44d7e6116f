//! The half-space as a constant plus decaying modes.

use ndarray::{Array2, ArrayView2};

use super::coefficients::WallCoefficients;
use crate::solver::error::Result;
use crate::solver::linalg::{self, Lu, column_mut, dot};
use crate::solver::quadrature::Rule;
use crate::solver::steady::eigenmodes::Eigenmodes;

/// The linear map E by which a wall turns the f that arrives at the nodes into the f that leaves.
pub enum NodeReflection<'a> {
    /// E is diagonal and equals 1 − λ̄. The slice holds λ̄, the mean of λ = 1 − η at each node.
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

    /// The lowest n for which f = σⁿ needs a nonzero inflow at this wall: 1 if it is insulating, and else 0.
    pub fn free_power(&self) -> i32 {
        i32::from(self.transmitted().iter().all(|share| *share == 0.0))
    }

    /// Eᵀ·`weights`.
    fn pulled_back(&self, weights: &[f64]) -> Vec<f64> {
        match self {
            Self::Specular(shares) => {
                weights.iter().zip(*shares).map(|(w, share)| w * (1.0 - share)).collect()
            }
            Self::Diffuse { matrix, .. } => linalg::apply(matrix.t(), weights),
        }
    }

    /// The inflow for which f = σⁿ meets the wall's condition: (1 − E) σⁿ for even n, and (1 + E) σⁿ for odd
    /// n.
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

/// Each eigenmode's f at the wall, W(1 ± kσ), where W is its shape and k its decay rate. `sign` is 1 for
/// phonons that leave the wall, and −1 for those that arrive.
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

/// Factorises the matrix whose columns are the inflows for which each boundary-layer mode meets the wall's
/// condition. The last column is the inflow for f = σⁿ, where n is [`NodeReflection::free_power`].
pub fn wall_system(rule: &Rule, modes: &Eigenmodes, reflector: &NodeReflection) -> Result<Lu> {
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
    column_mut(&mut matrix, rule.len() - 1).copy_from_slice(&reflector.power(rule, reflector.free_power()));
    Lu::new(matrix)
}

/// The weights that give the last unknown of a [`wall_system`].
fn last_row(system: &Lu, size: usize) -> Result<Vec<f64>> {
    let mut weights = vec![0.0; size];
    weights[size - 1] = 1.0;
    system.solve_transposed(&mut weights)?;
    Ok(weights)
}

/// The linear functional of a wall's inflow that is 0 for every inflow whose solution is a sum of
/// boundary-layer modes.
///
/// It is 1 for the inflow of f = 1, so without absorption it is the solution's limit θ∞ at infinity. At an
/// insulating wall f = 1 needs no inflow, and the functional is 1 for the inflow of f = σ instead.
pub struct Functional {
    weights: Vec<f64>,
    /// Its values for the data of f = σ⁰ and f = σ¹.
    first_moments: [f64; 2],
}

impl Functional {
    pub fn new(rule: &Rule, modes: &Eigenmodes, reflector: &NodeReflection) -> Result<Self> {
        Ok(Self::with_weights(last_row(&wall_system(rule, modes, reflector)?, rule.len())?, rule, reflector))
    }

    fn with_weights(weights: Vec<f64>, rule: &Rule, reflector: &NodeReflection) -> Self {
        Self { first_moments: [0, 1].map(|n| dot(&weights, &reflector.power(rule, n))), weights }
    }

    /// The functional of the half-space with `absorption`, to first order in the absorption. `modes` are the
    /// eigenmodes without absorption.
    pub fn expanded(
        rule: &Rule,
        modes: &Eigenmodes,
        reflector: &NodeReflection,
        absorption: f64,
    ) -> Result<Self> {
        let system = wall_system(rule, modes, reflector)?;
        let mut weights = last_row(&system, rule.len())?;
        let returned = reflector.pulled_back(&weights);
        // A mode is 1/(1 ∓ kσ) at the wall, and the secular equation gives dk/dβ = 1/(2k Σ mσ²W²).
        let change_of_mode = |(mode, rate): (usize, &f64)| {
            let (mut change, mut norm) = (0.0, 0.0);
            for (j, (node, shape)) in rule.nodes.iter().zip(modes.shape(mode)).enumerate() {
                let [entering, leaving] =
                    [1.0, -1.0].map(|sign| (shape * (1.0 + sign * node * rate)).powi(2));
                change += node * (weights[j] * entering + returned[j] * leaving);
                norm += rule.masses[j] * (node * shape).powi(2);
            }
            change / (2.0 * rate * norm)
        };
        let layer_rates = &modes.rates[..rule.len() - 1];
        let mut change: Vec<f64> = layer_rates.iter().enumerate().map(change_of_mode).chain([0.0]).collect();
        system.solve_transposed(&mut change)?;
        linalg::add_scaled(&mut weights, -absorption, &change);
        Ok(Self::with_weights(weights, rule, reflector))
    }

    /// Marshak's approximation of the functional, which is proportional to the flux that the inflow carries
    /// in.
    pub fn marshak(rule: &Rule, reflector: &NodeReflection) -> Self {
        let fluxes = rule.flux_weights();
        let unit = dot(&fluxes, &reflector.power(rule, reflector.free_power()));
        Self::with_weights(fluxes.iter().map(|flux| flux / unit).collect(), rule, reflector)
    }

    pub fn of(&self, data: &[f64]) -> f64 {
        dot(&self.weights, data)
    }

    /// Robin's condition, from the means of φ, or else for φ = 0.
    pub fn coefficients(&self, inflow: Option<&[f64]>) -> WallCoefficients {
        let [value, length] = self.first_moments;
        WallCoefficients { value, length, inflow: inflow.map_or(0.0, |means| self.of(means)) }
    }

    /// `heating` holds the inflows for which f = h and f = hσ meet the wall's condition.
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
    /// The functional's values for f = σ⁰ to σ³.
    pub powers: [f64; 4],
    /// The functional's values for f = h and f = hσ, where h is a group's `heating`.
    pub heating: [f64; 2],
}
