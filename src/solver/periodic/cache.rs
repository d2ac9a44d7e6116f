//! A cache of the matrices of kinetic layers. They do not depend on the interfaces, so they stay valid when
//! an interface changes.
//!
//! A thread that finds a lock taken does not wait, but solves the layer itself and gets the same digits. So a
//! forked process cannot deadlock on a lock that it inherited.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, RwLock};

use indexmap::IndexMap;
use itertools::Itertools;

use super::matrix::Matrix;
use super::sample::{Conduction, SampleLayer};
use crate::problem::Experiment;

/// The cache's limit in bytes. It applies to each sample, and again to all unused layers together.
pub const CACHE_BYTES: usize = 200 << 20;

/// All that the matrices of a kinetic layer depend on, but for Ω, q and the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LayerKey {
    phonons: u64,
    thickness: u64,
    depth: Option<u64>,
}

impl LayerKey {
    /// `None` for a Fourier layer.
    pub fn of(layer: &SampleLayer, depth: Option<f64>) -> Option<Self> {
        let Conduction::Kinetic(phonons) = &layer.conduction else { return None };
        let (thickness, depth) = (layer.thickness.to_bits(), depth.map(f64::to_bits));
        Some(Self { phonons: phonons.fingerprint, thickness, depth })
    }
}

/// The bits of Ω, of q, of the largest q and of the error at which the rule aims, and the rule's step.
pub type PointKey = ([u64; 4], usize);

#[derive(Debug, Default)]
struct LayerPoints {
    points: RwLock<HashMap<PointKey, Arc<[Matrix]>>>,
    bytes: AtomicUsize,
}

/// A layer, and a hash of the experiment that uses it. Different experiments need different points (Ω, q).
type Purpose = (LayerKey, u64);

/// The cached layers, with the most recently used one last. Clones share the same cache.
#[derive(Clone, Debug, Default)]
pub struct LayerCache(Arc<Mutex<IndexMap<Purpose, Arc<LayerPoints>>>>);

/// The part of a [`LayerCache`] that one sample uses.
#[derive(Default)]
pub struct SolvedLayers(HashMap<LayerKey, Arc<LayerPoints>>);

pub fn bytes(matrices: &[Matrix]) -> usize {
    matrices.iter().map(Matrix::bytes).sum()
}

impl LayerCache {
    /// Selects the cached layers that a sample needs for `experiment`. It also evicts the oldest unused
    /// layers while they exceed the limit.
    pub fn select(&self, layers: &[SampleLayer], experiment: &Experiment) -> SolvedLayers {
        let mut hasher = DefaultHasher::new();
        format!("{:?}", experiment.heating).hash(&mut hasher);
        experiment.points().for_each(|(f, delay)| (f.to_bits(), delay.map(f64::to_bits)).hash(&mut hasher));
        let asker = hasher.finish();
        let key = |(index, layer): (usize, &SampleLayer)| {
            LayerKey::of(layer, experiment.depth.filter(|_| index == 0))
        };
        let keys = layers.iter().enumerate().filter_map(key).unique();
        let Ok(mut all) = self.0.try_lock() else {
            return SolvedLayers(keys.map(|key| (key, Arc::default())).collect());
        };
        let own: HashMap<_, _> =
            keys.map(|key| (key, all.get(&(key, asker)).cloned().unwrap_or_default())).collect();
        // Even an empty layer is charged some bytes, so that the number of layers is bounded.
        let unused = |layer: &Arc<LayerPoints>| match Arc::strong_count(layer) {
            1 => layer.bytes.load(Relaxed).max(CACHE_BYTES / 1000),
            _ => 0,
        };
        let mut left: usize = all.values().map(unused).sum();
        all.retain(|(key, other), layer| {
            let (size, has_room) = (unused(layer), left <= CACHE_BYTES);
            left = left.saturating_sub(size);
            let is_own = *other == asker && own.contains_key(key);
            !is_own && (has_room || size == 0)
        });
        all.extend(own.iter().map(|(key, layer)| ((*key, asker), layer.clone())));
        SolvedLayers(own)
    }
}

impl SolvedLayers {
    pub fn get(&self, key: LayerKey, point: PointKey) -> Option<Arc<[Matrix]>> {
        self.0[&key].points.try_read().ok()?.get(&point).cloned()
    }

    /// Returns whether there was room.
    pub fn insert(&self, key: LayerKey, point: PointKey, matrices: &Arc<[Matrix]>) -> bool {
        let layer = &self.0[&key];
        let has_room = layer.bytes.load(Relaxed) < CACHE_BYTES / self.0.len();
        let Some(mut points) = has_room.then(|| layer.points.try_write().ok()).flatten() else {
            return false;
        };
        if points.insert(point, matrices.clone()).is_none() {
            layer.bytes.fetch_add(bytes(matrices), Relaxed);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Heating, Theory};
    use crate::solver::periodic::{Sample, SignalSolver};
    use crate::{Channels, Layer, Material, Stack};

    #[test]
    fn another_interface_or_fourier_layer_solves_no_layer_again() {
        let cache = LayerCache::default();
        let solved_so_far = |metal: f64, transmissivity: &str, conductance: f64, film: f64| {
            let crystal = Material::new(&[1e13, 3e13], &[1e5, 6e5], &[2e-10, 3e-11], &[6e3, 3e3]).unwrap();
            let layer = |thickness| Layer::new(&crystal, thickness).unwrap();
            let layers = [
                Layer::new(&Material::fourier(170.0, None, Some(2.42e6)).unwrap(), metal).unwrap(),
                layer(film).with_conductance(conductance).unwrap(),
                layer(f64::INFINITY).with_transmissivity(transmissivity).unwrap(),
            ];
            let sample = Sample::of(&Stack::new(&layers, 1, Channels::Count(2)).unwrap().inner).unwrap();
            let heating = Heating::Spot { pump: 1e-5, probe: 1e-5, offset: 0.0 };
            let experiment = Experiment { heating, depth: None, frequencies: vec![1e7], pulses: None };
            let mut solver = SignalSolver::new(experiment, Theory::Kinetic, 1e-4).unwrap();
            solver.signal(&sample.with_cache(&cache)).unwrap();
            cache.0.lock().unwrap().values().map(|layer| layer.points.read().unwrap().len()).sum::<usize>()
        };
        let first = solved_so_far(8e-8, "0.5", 1e8, 1e-7);
        assert!(first > 0);
        assert_eq!(solved_so_far(9e-8, "0.3*exp(-omega/1e14)", 5e7, 1e-7), first);
        assert_eq!(solved_so_far(8e-8, "0.5", 1e8, 2e-7), first + first / 2);
    }
}
