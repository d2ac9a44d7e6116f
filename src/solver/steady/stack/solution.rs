//! The kinetic solution of a stack, from which each layer's profiles follow.

use std::sync::Arc;

use ndarray::Array1;

use super::chain::Plane;
use super::layer::{SolvedLayer, inverses};
use super::rules::Factors;
use crate::problem::{Group, SizedLayer, Stack};
use crate::solver::error::Result;
use crate::solver::linalg::apply;
use crate::solver::steady::kinetic::{Incoming, ModalSolution, Profile};
use crate::solver::steady::wall::Means;
use crate::text::spread;

pub struct StackSolution {
    pub(super) stack: Arc<Stack>,
    pub(super) sizes: Vec<SizedLayer>,
    pub(super) layers: Vec<Arc<SolvedLayer>>,
    /// The means of φ, plain and weighted by energy.
    pub(super) inflow: [Means; 2],
    pub(super) largest_inflow: f64,
    /// Behind each layer and each interface, in turn.
    pub(super) planes: Vec<Plane>,
    /// In W/m², at the near face of each layer. It is empty where the first layer's own modes must give it.
    pub(super) heat_fluxes: Vec<f64>,
}

/// One layer of a solved stack.
pub struct LayerSolution {
    pub modal: ModalSolution,
    near: [Means; 2],
    far: [Vec<f64>; 2],
    /// f in each channel, as it enters at the far side.
    returned: Array1<f64>,
}

impl StackSolution {
    pub fn size(&self, layer: usize) -> &SizedLayer {
        &self.sizes[layer % self.sizes.len()]
    }

    /// What turns a layer's ⟨v Kn f⟩ into W/m².
    pub fn flux_unit(&self, layer: usize) -> f64 {
        self.stack.material(layer).groups.flux_unit() / self.size(layer).kn
    }

    /// At x = 0, in W/m².
    pub fn heat_flux(&self) -> Result<f64> {
        self.heat_fluxes
            .first()
            .map_or_else(|| Ok(self.layer(0)?.modal.flux * self.flux_unit(0)), |flux| Ok(*flux))
    }

    /// The net heat flux in each channel, at the interface on the left of `layer`.
    pub fn spectrum(&self, layer: usize) -> Vec<f64> {
        let plane = &self.planes[2 * layer - 1];
        (&plane.forward - &plane.backward).to_vec()
    }

    /// The size of T, and the largest estimated error of any layer's rule on that scale.
    pub fn scale_and_error(&self) -> Result<[f64; 2]> {
        let heated: Vec<usize> =
            (0..self.layers.len()).filter(|layer| self.size(*layer).source.is_some()).collect();
        let mut scale = self.largest_inflow;
        for index in spread(heated.len(), 8) {
            scale = scale.max(self.layer(heated[index])?.modal.size());
        }
        let scale = if scale > 1e-290 { scale } else { 1.0 };
        Ok([
            scale,
            scale * self.layers.iter().map(|layer| layer.rule.served.estimate.solution).fold(0.0, f64::max),
        ])
    }

    pub fn layer(&self, index: usize) -> Result<LayerSolution> {
        let (layer, inverses) = (&self.layers[index], inverses(&self.stack.material(index).conductances));
        let mean = |values: &Array1<f64>, transmitted: bool, energy: bool| -> Result<Vec<f64>> {
            let means = layer.rule.channel_means(Factors { transmitted, energy, heating: false })?;
            Ok(apply(means.view(), values.as_slice().unwrap_or_default()))
        };
        let near = match index {
            0 => self.inflow.clone(),
            _ => {
                let values = &self.planes[2 * index - 1].forward * &inverses;
                let means = |energy| -> Result<Means> {
                    Ok(Means {
                        plain: mean(&values, false, energy)?,
                        transmitted: mean(&values, true, energy)?,
                    })
                };
                [means(false)?, means(true)?]
            }
        };
        let returned =
            self.planes.get(2 * index).map_or_else(|| &inverses * 0.0, |plane| &plane.backward * &inverses);
        let far = [mean(&returned, false, false)?, mean(&returned, false, true)?];
        let has_far = returned.iter().any(|value| *value != 0.0);
        let incoming = Incoming { near: Some(&near[0]), far: has_far.then_some(&far[0]) };
        let mut modal = ModalSolution::new(&layer.slab, incoming, self.size(index).source.as_ref())?;
        if let Some(flux) = self.heat_fluxes.get(index) {
            modal.flux = flux / self.flux_unit(index);
        }
        Ok(LayerSolution { modal, near, far, returned })
    }
}

impl LayerSolution {
    pub fn temperature(&self) -> Profile {
        Profile::Modal(vec![self.modal.temperature()])
    }

    pub fn energy_temperature(&self) -> Result<Profile> {
        if self.modal.slab.wall.level.groups().has_one_lifetime() {
            return Ok(self.temperature());
        }
        let [plain, weighted] =
            [0, 1].map(|index| Incoming { near: Some(&self.near[index]), far: Some(&self.far[index]) });
        Ok(Profile::Modal(vec![self.modal.energy_temperature(plain, weighted)?]))
    }

    /// ⟨v Kn f⟩, with the layer's own kn.
    pub fn flux_profile(&self) -> Profile {
        Profile::Modal(vec![self.modal.flux_field()])
    }

    /// The f with which a group leaves the far side, beyond what a mirror reflects.
    pub fn returned(&self, stack: &Stack, group: &Group) -> f64 {
        stack.channels.shares(group).iter().map(|(channel, share)| share * self.returned[*channel]).sum()
    }
}
