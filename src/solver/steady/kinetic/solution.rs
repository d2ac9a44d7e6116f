//! The modal solution of a slab on one rule, and its temperature and flux.

use std::sync::Arc;

use ndarray::ArrayView1;

use super::heating::Heating;
use super::profile::Field;
use super::slab::{Faces, Slab};
use crate::problem::Source;
use crate::solver::error::Result;
use crate::solver::linalg::dot;
use crate::solver::steady::piecewise::Piecewise;
use crate::solver::steady::wall::Means;

/// What enters a slab at its walls, as means at the nodes.
#[derive(Clone, Copy, Default)]
pub struct Incoming<'a> {
    pub near: Option<&'a Means>,
    /// It is added to what the far wall reflects.
    pub far: Option<&'a [f64]>,
}

pub struct ModalSolution {
    pub slab: Arc<Slab>,
    pub(super) amplitudes: Vec<f64>,
    pub(super) heating: Option<Heating>,
    /// ⟨v Kn f⟩ at x = 0.
    pub flux: f64,
}

impl ModalSolution {
    pub fn new(slab: &Arc<Slab>, incoming: Incoming, source: Option<&Source>) -> Result<Self> {
        let (rule, wall) = (slab.rule(), &slab.wall);
        let mut amplitudes = vec![0.0; 2 * rule.len()];
        let (near, far) = amplitudes.split_at_mut(rule.len());
        incoming.near.inspect(|inflow| near.copy_from_slice(&inflow.plain));
        incoming.far.inspect(|inflow| far.copy_from_slice(inflow));
        // Groups that were given more may also be reflected more, which their means do not show.
        let mut escaped_unevenly = 0.0;
        if let Some(covariances) = incoming.near.and_then(|inflow| wall.covariance(inflow)) {
            for (j, (covariance, uncollided)) in covariances.zip(slab.uncollided()).enumerate() {
                far[j] -= covariance * uncollided;
                escaped_unevenly += 0.5 * rule.masses[j] * rule.nodes[j] * covariance * uncollided;
            }
        }
        let heating = source.map(|source| Heating::new(slab, source));
        let mut particular_flux = 0.0;
        if let Some(heating) = &heating {
            let Faces { forward, backward } = slab.faces(1, |mode, _| heating.at_walls[mode])?;
            for j in 0..rule.len() {
                near[j] -= forward[0][[j, 0]];
                far[j] -= backward[1][[j, 0]] - (1.0 - wall.mean[j]) * forward[1][[j, 0]];
            }
            for (j, covariance) in
                wall.covariance(wall.factors(false, true)).into_iter().flatten().enumerate()
            {
                far[j] -= covariance * heating.carried(rule.nodes[j]).leaving[1];
            }
            let conducting =
                slab.conductivities.iter().enumerate().filter(|(_, conductivity)| **conductivity != 0.0);
            particular_flux =
                conducting.map(|(mode, conductivity)| -conductivity * heating.at_walls[mode][0][1]).sum();
        }
        slab.solve(&mut amplitudes)?;

        // Near a mirror the fluxes of the modes cancel, and the sum of what escapes and is absorbed does not.
        // Elsewhere the modes are more exact.
        let size = |weights: &[f64]| weights.iter().zip(&amplitudes).map(|(w, a)| (w * a).abs()).sum::<f64>();
        let has_balance = !wall.is_black() && heating.is_none() && incoming.far.is_none();
        let flux = match has_balance
            && size(&slab.carried) >= 100.0 * (size(&slab.escaped) + size(&slab.absorbed))
        {
            true => dot(&slab.escaped, &amplitudes) + escaped_unevenly + dot(&slab.absorbed, &amplitudes),
            false => dot(&slab.carried, &amplitudes) + particular_flux,
        };
        Ok(Self { slab: slab.clone(), amplitudes, heating, flux: slab.kn() * flux })
    }

    /// The sum of each mode's part of g times its `weight`, and of S times `direct`.
    pub(super) fn field(&self, weight: impl Fn(usize) -> f64, direct: impl Fn(&Heating) -> f64) -> Field {
        Field {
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
    pub fn temperature(&self) -> Field {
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
    pub fn flux_field(&self) -> Field {
        let (slab, kn) = (&self.slab, self.slab.kn());
        let mut field =
            Field { slab: slab.clone(), amplitudes: Vec::new(), is_slope: true, rest: Piecewise::default() };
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
        let at =
            |node: &f64| self.heating.as_ref().map_or([0.0; 2], |heating| heating.carried(*node).leaving);
        self.slab.rule().nodes.iter().map(at).collect()
    }
}
