//! A boundary layer: the decaying half-space solution that is added to an interior solution, so that their
//! sum meets a wall's kinetic condition.
//!
//! The depth z is in average mean free paths, σ and v are positive away from the wall, and h is a group's
//! `heating`.

use std::sync::Arc;

use super::modal::{layer_columns, wall_system};
use super::outer_wall::OuterWall;
use crate::problem::{Group, Stack, Transmissivity, Wall};
use crate::solver::error::Result;
use crate::solver::linalg::{add_scaled, apply};
use crate::solver::steady::eigenmodes::Eigenmodes;
use crate::solver::steady::exponential::rise;

/// A term e^(−a) is taken as 0 once a exceeds this.
const DECAYED: f64 = 50.0;

/// f at one point away from the walls: Σ `powers`ₙ σⁿ + h Σ `heating`ₙ σⁿ.
#[derive(Clone, Copy, Default)]
pub struct InteriorTerms {
    pub powers: [f64; 4],
    pub heating: [f64; 2],
}

impl InteriorTerms {
    /// The part without h, and the factor of h.
    fn parts(&self, sigma: f64) -> [f64; 2] {
        [&self.powers[..], &self.heating[..]]
            .map(|terms| terms.iter().rfold(0.0, |sum, term| sum * sigma + term))
    }

    pub fn value(&self, sigma: f64, heating: f64) -> f64 {
        let [plain, heated] = self.parts(sigma);
        plain + heating * heated
    }

    /// ⟨f⟩, where ⟨σ²⟩ is `diffusivity`.
    pub fn mean(&self, diffusivity: f64) -> f64 {
        self.powers[0] + diffusivity * self.powers[2] + self.heating[0]
    }

    /// The same f, as a function of −σ.
    pub fn mirrored(self) -> Self {
        let Self { powers: [a, b, c, d], heating: [even, odd] } = self;
        Self { powers: [a, -b, c, -d], heating: [even, -odd] }
    }
}

pub struct BoundaryLayer {
    /// The rate in z and the amplitude of each mode, slowest first.
    modes: Vec<(f64, f64)>,
    alpha: f64,
    /// The amplitude of the one mode that does not decay. Without absorption, it is the limit of the
    /// half-space's solution at infinity.
    pub limit: f64,
    /// The interior solution with `limit` added, so that it and the layer together meet the wall's condition.
    interior: InteriorTerms,
    /// See [`OuterWall::sent_back`].
    sent_back: Vec<f64>,
    has_inflow: bool,
}

impl BoundaryLayer {
    /// Solves the boundary layer of `interior` at `wall`. `modes` must be the eigenmodes for `absorption`.
    /// `inflow` holds the means of φ at the nodes, or is `None` for φ = 0.
    pub fn new(
        wall: &OuterWall,
        (modes, absorption): &(Arc<Eigenmodes>, f64),
        inflow: Option<&[f64]>,
        mut interior: InteriorTerms,
    ) -> Result<Self> {
        let (rule, reflector) = (wall.rule(), wall.reflector());
        let mut amplitudes = inflow.map_or_else(|| vec![0.0; rule.len()], <[f64]>::to_vec);
        for (n, term) in (0..).zip(interior.powers) {
            add_scaled(&mut amplitudes, -term, &reflector.power(rule, n));
        }
        for (data, term) in wall.heating().iter().zip(interior.heating) {
            add_scaled(&mut amplitudes, -term, data);
        }
        wall_system(rule, modes, &reflector)?.solve(&mut amplitudes)?;
        let limit = std::mem::take(&mut amplitudes[rule.len() - 1]);
        interior.powers[reflector.free_power() as usize] += limit;

        let mut arriving =
            [0, 1].map(|part| Vec::from_iter(rule.nodes.iter().map(|node| interior.parts(-node)[part])));
        add_scaled(&mut arriving[0], 1.0, &apply(layer_columns(rule, modes, -1.0).view(), &amplitudes));
        let alpha = 1.0 + absorption;
        Ok(Self {
            modes: modes.rates.iter().map(|rate| alpha * rate).zip(amplitudes).rev().skip(1).collect(),
            alpha,
            limit,
            interior,
            sent_back: wall.sent_back(arriving),
            has_inflow: inflow.is_some(),
        })
    }

    /// The f at depth z of phonons that move towards the wall, with a mean free path of `length` along z.
    /// They come from infinity, so their f depends only on the temperature.
    fn arriving(&self, z: f64, length: f64) -> f64 {
        let alive = self.modes.iter().take_while(|(rate, _)| rate * z < DECAYED);
        alive.map(|(rate, amplitude)| amplitude * (-rate * z).exp() / (1.0 + rate * length)).sum()
    }

    /// ⟨f⟩ at depth z.
    pub fn mean(&self, z: f64) -> f64 {
        self.alpha * self.arriving(z, 0.0)
    }

    /// f of a group in the direction `v`, as a function of the depth. The layer is at `wall` of `stack`.
    pub fn along_ray(
        &self,
        stack: &Stack,
        wall: &Wall,
        group: &Group,
        v: f64,
    ) -> Result<impl Fn(f64) -> f64> {
        let sigma = v.abs() * group.ratio;
        let mut entering = -self.interior.value(sigma, group.heating);
        if self.has_inflow {
            entering += wall.inflow.value_or_limit(v.abs(), group.omega);
        }
        let length = sigma / self.alpha;
        if wall.reflector.is_diffuse() {
            let shares = stack.channels.shares(group).into_iter();
            entering +=
                shares.filter_map(|(channel, share)| Some(share * self.sent_back.get(channel)?)).sum::<f64>();
        } else {
            let reflectivity = 1.0 - Transmissivity::at(&wall.reflector.eta, group.omega)?;
            entering +=
                reflectivity * (self.interior.value(-sigma, group.heating) + self.arriving(0.0, length));
        }
        Ok(move |z: f64| {
            if v < 0.0 || length < 1e-100 {
                return self.arriving(z, length);
            }
            // A divided difference of exponentials stays finite where the path equals a mode's decay length.
            let own = length.recip();
            let left = if own * z < DECAYED { (-own * z).exp() } else { 0.0 };
            let alive = self.modes.iter().take_while(|(rate, _)| rate.min(own) * z < DECAYED);
            let gathered = alive.map(|&(rate, amplitude)| {
                amplitude * if rate < own { (-rate * z).exp() } else { left } * rise((rate - own).abs(), z)
            });
            entering * left + own * gathered.sum::<f64>()
        })
    }
}
