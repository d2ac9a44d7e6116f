//! The energy temperature and the flux of a job, which only profiles and films need.

use crate::solver::Nodes;
use crate::solver::kinetic::Profile;
use crate::study::store::record::{Field, RecordWriter};

/// The peak of a stack is sought in this many layers: those that are hottest at a few points.
const PEAK_LAYERS: usize = 4;

/// What a job keeps of the energy temperature and the flux, gathered layer by layer.
#[derive(Default)]
pub struct EnergyAndFlux {
    pub are_wanted: bool,
    wants_profiles: bool,
    has_layers: bool,
    lacks_energy: bool,
    energy: Vec<f64>,
    flux: Vec<f64>,
    /// The energy temperature at the two faces of each layer.
    faces: Vec<f64>,
    /// The hottest layers so far, each with its highest sample.
    hottest: Vec<(f64, Profile)>,
}

impl EnergyAndFlux {
    pub fn new(layers: usize, record: &RecordWriter) -> Self {
        let wants_profiles = record.wants(Field::EnergyTemperature);
        let are_wanted = wants_profiles || record.wants(Field::PeakTemperature);
        Self { are_wanted, wants_profiles, has_layers: layers > 1, ..Self::default() }
    }

    pub fn add(&mut self, nodes: &Nodes, energy: Option<Profile>, flux: Profile) {
        self.lacks_energy |= energy.is_none();
        if self.wants_profiles {
            self.flux.extend(flux.on(nodes));
            self.energy.extend(energy.iter().flat_map(|energy| energy.on(nodes)));
        }
        let Some(energy) = energy else { return };
        let mut highest = 0.0;
        if self.has_layers {
            let faces = [0.0, 1.0].map(|x| energy.value(x));
            self.faces.extend(faces);
            highest = energy
                .landmarks()
                .into_iter()
                .map(|x| energy.value(x))
                .chain(faces)
                .fold(f64::NEG_INFINITY, f64::max);
        }
        self.hottest.insert(self.hottest.partition_point(|(known, _)| *known >= highest), (highest, energy));
        self.hottest.truncate(PEAK_LAYERS);
    }

    pub fn record(&self, record: &mut RecordWriter) {
        record.set(Field::FluxProfile, &self.flux);
        if self.lacks_energy {
            return;
        }
        record.set(Field::EnergyTemperature, &self.energy);
        if record.wants(Field::PeakTemperature) {
            let peak = self.hottest.iter().map(|(_, energy)| energy.peak()).fold(f64::NEG_INFINITY, f64::max);
            record.set(Field::PeakTemperature, &[peak]);
        }
        if let [_, inner @ .., _] = self.faces.as_slice() {
            record.set(Field::InterfaceTemperatures, inner);
        }
    }
}
