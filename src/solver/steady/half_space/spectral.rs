//! The paper's even–odd spectral method, with damping and recovery.
//!
//! Each group has N even and N + 1 odd functions: Legendre polynomials ψ_n(|v|), orthonormal on
//! [0, 1], over √w. Coefficients are stored group after group, even ones first.

use std::sync::Arc;

use ndarray::{Array1, Array2, s};

use super::coefficients::WallCoefficients;
use crate::problem::{Group, Groups, Inflow, Transmissivity};
use crate::solver::error::{Result, SolverError};
use crate::solver::limits;
use crate::solver::linalg::{self, Lu, dot};
use crate::solver::quadrature::gauss;

pub fn check_size(groups: &Groups, order: usize) -> Result<usize> {
    if groups.has_normal() {
        return Err(SolverError::Unsupported {
            method: "the spectral half-space method",
            problem: "a model with a `normal`",
        });
    }
    let (size, limit) = (groups.moving().len() * (2 * order + 1), limits::SPECTRAL_SIZE);
    if size > limit {
        return Err(SolverError::TooLarge { what: "groups × (2·order + 1)", size, limit });
    }
    Ok(size)
}

/// ∫ v ψ_{n−1} ψ_n dv. The diagonal is ½, and all else is 0.
fn coupling(n: usize) -> f64 {
    let n = n as f64;
    if n == 0.0 { 0.0 } else { 0.5 * n / (4.0 * n * n - 1.0).sqrt() }
}

/// The nonzero ∫ v ψ_n ψ_m dv for m < count.
fn velocity_row(n: usize, count: usize) -> impl Iterator<Item = (usize, f64)> {
    let entries = [(n.wrapping_sub(1), coupling(n)), (n, 0.5), (n + 1, coupling(n + 1))];
    entries.into_iter().filter(move |(m, _)| *m < count)
}

/// ∫ vᵏ ψ_n dv for k = 0, 1, 2.
fn moment(k: usize, n: usize) -> f64 {
    match k {
        0 => f64::from(n == 0),
        _ => velocity_row(n, usize::MAX).map(|(m, entry)| entry * moment(k - 1, m)).sum(),
    }
}

/// The decaying solutions of the damped equation, which every wall shares.
pub struct Spectral {
    order: usize,
    groups: Vec<Group>,
    /// One column for each mode.
    modes: Array2<f64>,
    /// ⟨σ f⟩ of each mode, up to a common factor.
    fluxes: Vec<f64>,
}

impl Spectral {
    pub fn new(groups: &Groups, order: usize, damping: f64) -> Result<Self> {
        let size = check_size(groups, order)?;
        // Groups at rest have f = ⟨f⟩, so they drop out of the mean, and the others share their weight.
        let total: f64 = groups.moving().iter().map(|group| group.weight).sum();
        let groups: Vec<Group> =
            groups.moving().iter().map(|group| Group { weight: group.weight / total, ..*group }).collect();
        let mut transport = linalg::square(size);
        // These are the expansion coefficients of 1, σ and σ².
        let mut powers = [0, 1, 2].map(|_| Array1::<f64>::zeros(size));
        for (index, group) in groups.iter().enumerate() {
            let even = index * (2 * order + 1);
            let odd = even + order;
            for n in 0..order {
                for (m, entry) in velocity_row(n, order + 1) {
                    transport[[odd + m, even + n]] = group.ratio * entry;
                }
            }
            for (k, (start, count)) in
                [(even, order), (odd, order + 1), (even, order)].into_iter().enumerate()
            {
                for n in 0..count.min(k + 1) {
                    powers[k][start + n] = group.weight.sqrt() * group.ratio.powi(k as i32) * moment(k, n);
                }
            }
        }
        // Normalising the vectors keeps the strength of the damping fixed, however far the mean free paths
        // spread.
        let [one, flux, square] = powers.map(|power| &power / power.dot(&power).sqrt());
        let mut collision = linalg::square(size);
        for ((i, j), entry) in collision.indexed_iter_mut() {
            *entry =
                f64::from(i == j) - one[i] * one[j] + damping * (flux[i] * flux[j] + square[i] * square[j]);
        }
        // A mode decays like e^(−z/μ), and exactly N modes per group have μ > 0.
        let (_, vectors) = linalg::definite_eigen(transport, collision)?;
        let modes = vectors.slice(s![.., size - groups.len() * order..]).to_owned();
        let fluxes = modes.columns().into_iter().map(|mode| mode.dot(&flux)).collect();
        Ok(Self { order, groups, modes, fluxes })
    }

    /// The weights that take the moments ∫ v ψ_n ψ dv of wall data ψ to the flux of the damped
    /// solution. θ∞ is that flux over the flux for the data λ, whose true solution is 1.
    fn flux_weights(&self, transmissivity: &Transmissivity) -> Result<Vec<f64>> {
        let order = self.order;
        let mut wall = linalg::square(self.fluxes.len());
        for ((row, mode), entry) in wall.indexed_iter_mut() {
            let (group, n) = (row / order, row % order);
            let even = group * (2 * order + 1);
            let part = |start: usize, count| {
                velocity_row(n, count).map(|(m, v)| v * self.modes[[start + m, mode]]).sum::<f64>()
            };
            *entry = transmissivity.of(group) * part(even, order)
                + (2.0 - transmissivity.of(group)) * part(even + order, order + 1);
        }
        let mut weights = self.fluxes.clone();
        Lu::new(wall)?.solve_transposed(&mut weights)?;
        for (weights, group) in weights.chunks_mut(order).zip(&self.groups) {
            weights.iter_mut().for_each(|weight| *weight *= group.weight.sqrt());
        }
        Ok(weights)
    }

    /// The flux for the data factor(group)·vᵏ.
    fn flux_of_power(&self, weights: &[f64], k: usize, factor: impl Fn(usize) -> f64) -> f64 {
        let (moments, kept) = ([0, 1, 2].map(|n| moment(k + 1, n)), self.order.min(3));
        weights
            .chunks(self.order)
            .enumerate()
            .map(|(group, weights)| factor(group) * dot(&weights[..kept], &moments[..kept]))
            .sum()
    }

    fn flux_of_inflow(&self, weights: &[f64], inflow: &Inflow) -> f64 {
        let mut flux = 0.0;
        for (group, weights) in weights.chunks(self.order).enumerate() {
            let pieces = inflow.pieces(group).iter();
            for (v, share) in
                pieces.flat_map(|piece| gauss((self.order + piece.degree()) / 2 + 2, piece.from, piece.to))
            {
                let (mut older, mut newer, mut series) = (0.0, 1.0, 0.0);
                for (n, weight) in weights.iter().enumerate() {
                    series += weight * newer;
                    (older, newer) = (newer, ((v - 0.5) * newer - coupling(n) * older) / coupling(n + 1));
                }
                flux += share * v * series * inflow.value(v, self.groups[group].omega);
            }
        }
        flux
    }

    /// A wall's coefficients for each φ.
    pub fn wall(&self, wall: &Transmissivity, inflows: &[Arc<Inflow>]) -> Result<Vec<WallCoefficients>> {
        // At an insulating wall the condition fixes the heat flux, so the weights are those of the flux.
        let flux = |index: usize| {
            let Group { weight, ratio, .. } = self.groups[index / self.order];
            if index.is_multiple_of(self.order) { weight * ratio } else { 0.0 }
        };
        let weights = if wall.is_insulating() {
            (0..self.fluxes.len()).map(flux).collect()
        } else {
            self.flux_weights(wall)?
        };
        let unit = self.flux_of_power(&weights, 0, |group| wall.of(group));
        let slope =
            self.flux_of_power(&weights, 1, |group| (2.0 - wall.of(group)) * self.groups[group].ratio);
        let (value, unit) = if wall.is_insulating() { (0.0, slope) } else { (1.0, unit) };
        // The recovery step normalises by the inflow that defines `value`, so `value` has no error here.
        let of_inflow = |inflow: &Arc<Inflow>| WallCoefficients {
            value,
            length: slope / unit,
            inflow: self.flux_of_inflow(&weights, inflow) / unit,
        };
        Ok(inflows.iter().map(of_inflow).collect())
    }
}
