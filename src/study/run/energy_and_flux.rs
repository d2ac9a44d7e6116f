//! The energy temperature and the flux of a job, which only profiles and films need.

use crate::solver::Nodes;
use crate::solver::kinetic::{PeakSearch, Profile};
use crate::study::store::record::{Field, RecordWriter};

/// What a job keeps of the energy temperature and the flux, gathered layer by layer.
#[derive(Default)]
pub struct EnergyAndFlux {
    pub are_wanted: bool,
    wants_profiles: bool,
    interfaces: usize,
    lacks_energy: bool,
    energy: Vec<f64>,
    flux: Vec<f64>,
    /// The energy temperature at the two faces of each layer, and the flux at its near one.
    faces: Vec<f64>,
    near_fluxes: Vec<f64>,
    search: PeakSearch,
}

impl EnergyAndFlux {
    pub fn new(interfaces: usize, record: &RecordWriter) -> Self {
        let wants_profiles = record.wants(Field::EnergyTemperature);
        let are_wanted = wants_profiles || record.wants(Field::PeakTemperature);
        Self { are_wanted, wants_profiles, interfaces, ..Self::default() }
    }

    pub fn add(&mut self, nodes: &Nodes, energy: Option<Profile>, flux: Profile) {
        self.lacks_energy |= energy.is_none();
        if self.wants_profiles {
            self.flux.extend(flux.on(nodes));
            self.energy.extend(energy.iter().flat_map(|energy| energy.on(nodes)));
        }
        if self.interfaces > 0 {
            self.near_fluxes.push(flux.value(0.0));
            self.faces.extend(energy.iter().flat_map(|energy| [0.0, 1.0].map(|x| energy.value(x))));
        }
        energy.into_iter().for_each(|energy| self.search.add(energy));
    }

    pub fn record(mut self, record: &mut RecordWriter) {
        record.set(Field::FluxProfile, &self.flux);
        if self.interfaces > 0 {
            // The last layer of a period is followed by the first layer of the next, which is one kelvin
            // cooler.
            self.near_fluxes.push(self.near_fluxes[0]);
            self.faces.extend(self.faces.first().map(|first| first - 1.0));
            record.set(Field::InterfaceFluxes, &self.near_fluxes[1..=self.interfaces]);
        }
        if self.lacks_energy {
            return;
        }
        record.set(Field::EnergyTemperature, &self.energy);
        if record.wants(Field::PeakTemperature) {
            record.set(Field::PeakTemperature, &[self.search.peak()]);
        }
        if self.interfaces > 0 {
            record.set(Field::InterfaceTemperatures, &self.faces[1..=2 * self.interfaces]);
        }
    }
}
