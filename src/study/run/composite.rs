//! A job's f, f^A and boundary layers, where the study compares or lists them.

use itertools::Itertools;

use crate::problem::Group;
use crate::solver::{Composite, Nodes, Solution, SolverError};
use crate::study::spec::settings::Settings;
use crate::study::store::record::{Field, RecordWriter};

/// The kinetic f at the nodes of each sampled ray.
pub struct SampledDistribution {
    rays: Vec<(Group, f64)>,
    points: Vec<f64>,
    values: Vec<f64>,
}

impl SampledDistribution {
    /// Samples f, or returns `None` if the study does not need it. It is read from `record` if an earlier run
    /// stored it there.
    pub fn new(
        solution: &mut Solution,
        settings: &Settings,
        nodes: &Nodes,
        record: &mut RecordWriter,
    ) -> Result<Option<Self>, SolverError> {
        if !settings.needs_distribution() {
            return Ok(None);
        }
        let (rays, points) = (solution.problem().groups(0).sampled_rays(), nodes.positions().collect_vec());
        let values: Vec<f64> = match record.get(Field::Distribution) {
            Some(stored) => stored.to_vec(),
            None => rays
                .iter()
                .map(|(group, v)| solution.distribution(0, group, *v, &points))
                .flatten_ok()
                .try_collect()?,
        };
        record.set(Field::Distribution, &values);
        Ok(Some(Self { rays, points, values }))
    }

    /// f^A at the same places.
    pub fn of_composite(&self, composite: &Composite) -> Result<Vec<f64>, SolverError> {
        self.rays.iter().map(|(group, v)| composite.along_ray(group, *v, &self.points)).flatten_ok().collect()
    }

    /// At each node, the largest |f − `approximate`| over the rays.
    pub fn largest_differences(&self, approximate: &[f64]) -> Result<Vec<f64>, SolverError> {
        let mut largest = vec![0.0_f64; self.points.len()];
        for (index, (exact, approximate)) in self.values.iter().zip(approximate).enumerate() {
            let (difference, node) = ((exact - approximate).abs(), index % self.points.len());
            if !difference.is_finite() {
                return Err(SolverError::NotFinite("f − f^A"));
            }
            largest[node] = largest[node].max(difference);
        }
        Ok(largest)
    }
}

/// Records the mean of each boundary-layer solution. An insulating wall has none, so its field stays empty.
pub fn record_layers(solution: &mut Solution, record: &mut RecordWriter) -> Result<(), SolverError> {
    let (layers, depths) = (solution.layer_solutions()?, solution.problem().groups(0).sampled_depths());
    for (field, indices) in [(Field::NearLayers, 0..3), (Field::FarLayers, 3..6)] {
        let means = indices.cartesian_product(&depths).map(|(index, z)| layers.mean_at(index, *z));
        if let Some(means) = means.collect::<Option<Vec<f64>>>() {
            record.set(field, &means);
        }
    }
    Ok(())
}
