//! The modal solution of a slab on one rule, and its temperature and flux.

use std::sync::Arc;

use ndarray::ArrayView1;

use super::heating::ParticularSolution;
use super::profile::SlabField;
use super::slab::{Faces, Slab};
use super::system::System;
use crate::problem::{FAR, NEAR, Source, Transmissivity};
use crate::solver::error::Result;
use crate::solver::linalg::dot;
use crate::solver::steady::piecewise::Piecewise;
use crate::solver::steady::wall::Means;

/// What enters a slab at each wall beside what the wall reflects, as means at the nodes.
pub type Incoming<'a> = [Option<&'a Means>; 2];

pub struct ModalSolution {
    pub slab: Arc<Slab>,
    pub(super) amplitudes: Vec<f64>,
    pub(super) heating: Option<ParticularSolution>,
    /// ⟨v Kn f⟩ at x = 0.
    pub flux: f64,
}

impl ModalSolution {
    pub fn new(slab: &Arc<Slab>, incoming: Incoming, source: Option<&Source>) -> Result<Self> {
        Self::with_heating(slab, incoming, source.map(|source| ParticularSolution::new(slab, source)))
    }

    /// The solution for the same source alone, in a slab that differs only in its walls.
    pub fn with_walls_of(self, slab: &Arc<Slab>) -> Result<Self> {
        Self::with_heating(slab, Incoming::default(), self.heating)
    }

    fn with_heating(
        slab: &Arc<Slab>,
        incoming: Incoming,
        heating: Option<ParticularSolution>,
    ) -> Result<Self> {
        let mut solution = Self { slab: slab.clone(), amplitudes: Vec::new(), heating, flux: 0.0 };
        solution.amplitudes = solution.wall_data(incoming)?;
        slab.system.solve(&mut solution.amplitudes)?;
        solution.flux = slab.kn() * solution.near_flux(incoming)?;
        Ok(solution)
    }

    /// The right-hand side of the system for the amplitudes: the near wall's condition, then the far wall's.
    fn wall_data(&self, incoming: Incoming) -> Result<Vec<f64>> {
        let (slab, size) = (&self.slab, self.slab.rule().len());
        let particular = self
            .heating
            .as_ref()
            .map(|heating| slab.faces(1, |mode, _| heating.at_walls[mode]))
            .transpose()?;
        let is_uneven = slab.walls.iter().any(|wall| !wall.is_uniform());
        let carried = if is_uneven && self.heating.is_some() { self.emitted() } else { Vec::new() };
        if let (System::UnevenMirrors { factors, .. }, Some(trips)) = (&slab.system, &slab.round_trips) {
            let at = |side: usize| {
                trips.excess((side, false, &factors[side]), incoming, &carried, particular.as_ref())
            };
            return Ok([NEAR, FAR].map(at).concat());
        }
        let mut values = vec![0.0; 2 * size];
        for (side, (data, wall)) in values.chunks_mut(size).zip(&slab.walls).enumerate() {
            incoming[side].inspect(|inflow| data.copy_from_slice(&inflow.plain));
            // A group's inflow may be correlated with its reflectivity. The product of their means misses
            // that, so the covariance corrects it.
            if let Some(covariances) = incoming[1 - side].and_then(|inflow| wall.covariance(inflow)) {
                for (j, (covariance, uncollided)) in covariances.zip(slab.uncollided()).enumerate() {
                    data[j] -= covariance * uncollided;
                }
            }
            let Some(faces) = &particular else { continue };
            for (j, data) in data.iter_mut().enumerate() {
                *data -= faces.net(side, j) + wall.mean[j] * faces.arriving[side][[j, 0]];
            }
            for (j, covariance) in
                wall.covariance(wall.factors(false, true)).into_iter().flatten().enumerate()
            {
                data[j] -= covariance * carried[j][side];
            }
        }
        Ok(values)
    }

    /// The flux over kn at x = 0.
    ///
    /// Near a mirror the fluxes of the modes nearly cancel, so the flux is taken from what passes through
    /// that mirror. Otherwise the sum over the modes is more accurate.
    fn near_flux(&self, incoming: Incoming) -> Result<f64> {
        let (slab, amplitudes, [near, far]) = (&self.slab, &self.amplitudes, &self.slab.walls);
        let size = |weights: &[f64]| weights.iter().zip(amplitudes).map(|(w, a)| (w * a).abs()).sum::<f64>();
        let rule = slab.rule();
        if let Transmissivity::Uniform(share @ ..1.0) = near.transmissivity {
            let weights = rule.flux_weights();
            let entering = incoming[NEAR].map_or(0.0, |inflow| dot(&weights, &inflow.plain));
            let leaving = share * self.faces()?.arriving[NEAR].column(0).dot(&ArrayView1::from(&weights));
            if share == 0.0 || size(&slab.carried) >= 100.0 * (entering.abs() + leaving.abs()) {
                return Ok(entering - leaving);
            }
        }
        let is_balanced = self.heating.is_none() && incoming[FAR].is_none() && !far.is_black();
        let has_plain_walls = !matches!(slab.system, System::UnevenMirrors { .. });
        if is_balanced
            && has_plain_walls
            && size(&slab.carried) >= 100.0 * (size(&slab.escaped) + size(&slab.absorbed))
        {
            let covariances = incoming[NEAR].and_then(|inflow| far.covariance(inflow));
            let unevenly = covariances.map_or(0.0, |covariances| {
                let nodes = covariances.zip(slab.uncollided()).zip(rule.flux_weights());
                nodes.map(|((covariance, uncollided), weight)| weight * covariance * uncollided).sum()
            });
            return Ok(dot(&slab.escaped, amplitudes) + unevenly + dot(&slab.absorbed, amplitudes));
        }
        let particular = self.heating.as_ref().map_or(0.0, |heating| {
            let conducting =
                slab.conductivities.iter().enumerate().filter(|(_, conductivity)| **conductivity != 0.0);
            conducting.map(|(mode, conductivity)| -conductivity * heating.at_walls[mode][NEAR][1]).sum()
        });
        Ok(dot(&slab.carried, amplitudes) + particular)
    }

    /// The sum of each mode's part of g times its `weight`, and of S times `direct`.
    pub(super) fn field(
        &self,
        weight: impl Fn(usize) -> f64,
        direct: impl Fn(&ParticularSolution) -> f64,
    ) -> SlabField {
        SlabField {
            slab: self.slab.clone(),
            amplitudes: self.slab.basis.weighted(&self.amplitudes, &weight),
            is_slope: false,
            rest: self
                .heating
                .as_ref()
                .map(|heating| heating.sum(&weight, direct(heating)))
                .unwrap_or_default(),
        }
    }

    /// T = αg.
    pub fn temperature(&self) -> SlabField {
        let alpha = self.slab.basis.alpha();
        self.field(|_| alpha, |heating| alpha * heating.direct)
    }

    /// About the largest |T|: at the walls, the quarters, and where a source changes its form.
    pub fn size(&self) -> f64 {
        let temperature = self.temperature();
        let landmarks: Vec<f64> = temperature.rest.landmarks().collect();
        let some = crate::text::spread(landmarks.len(), 16).into_iter().map(|index| landmarks[index]);
        some.chain([0.25, 0.75, 1.0]).map(|x| temperature.value(x).abs()).fold(0.0, f64::max)
    }

    /// ⟨v Kn f⟩ at any x.
    pub fn flux_field(&self) -> SlabField {
        let (slab, kn) = (&self.slab, self.slab.kn());
        let mut field = SlabField {
            slab: slab.clone(),
            amplitudes: Vec::new(),
            is_slope: true,
            rest: Piecewise::default(),
        };
        if slab.basis.absorption > 0.0 {
            let potential = self.field(|mode| -kn * slab.conductivities[mode], |_| 0.0);
            field.amplitudes = potential.amplitudes;
            field.rest.add(slab.basis.thickness.recip(), &potential.rest.derivative());
        } else if let Some(heating) = &self.heating {
            field.rest = Piecewise::integral_of(&heating.source);
        }
        field.rest.constant += self.flux - field.value(0.0);
        field
    }

    /// The mean f at the walls, in one column.
    pub fn faces(&self) -> Result<Faces> {
        self.slab.faces(1, |mode, _| {
            let mut values = self.slab.mode_at_walls(mode, ArrayView1::from(&self.amplitudes));
            let particular = self.heating.as_ref().map(|heating| heating.at_walls[mode]).unwrap_or_default();
            values
                .as_flattened_mut()
                .iter_mut()
                .zip(particular.as_flattened())
                .for_each(|(sum, term)| *sum += term);
            values
        })
    }

    /// At each node, what a group with h = 1 brings straight from the source to the near wall and to the far one.
    pub fn emitted(&self) -> Vec<[f64; 2]> {
        let nodes = &self.slab.rule().nodes;
        self.heating
            .as_ref()
            .map_or_else(|| vec![[0.0; 2]; nodes.len()], |heating| heating.carried(nodes).leaving)
    }
}
