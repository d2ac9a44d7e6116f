//! Bundles of complex paths with their weights, and their condensation to a few paths. `fluids.rs` defines a
//! complex path, a fluid and the factor a.

use std::f64::consts::FRAC_PI_6;

use itertools::Itertools;

use super::complex::{Complex, modulus};
use super::condense::Interpolation;
use super::matrix::Matrix;

/// Paths are interpolated this many at a time, which keeps their shares in the processor's cache.
pub const BATCH: usize = 64;

/// What a mode exchanges heat with. The weight of a fluid between two of them is its flux times a factor for each.
#[derive(Clone, Copy)]
pub enum Coupling {
    /// The factor is the mode's share in the channel.
    Channel(usize),
    /// 1/a.
    Temperature,
    /// τ/(aC), times the mode's share of the heating.
    Source,
    /// τ/(aC), times the mode's share of the heat capacity.
    Probe,
}

use Coupling::{Channel, Probe, Source, Temperature};

/// The layout of a weight matrix: which row holds the weights of each pair of couplings. The rows that all
/// channels share come first.
#[derive(Clone, Copy)]
pub struct WeightRows {
    pub channels: usize,
    pub is_heated: bool,
}

impl WeightRows {
    pub const FLUX: usize = 0;
    pub const COLLISIONS: usize = 1;
    pub const READING: usize = 2;

    /// The number of rows that all channels share, and the number that each channel has for itself.
    pub fn counts(self) -> [usize; 2] {
        if self.is_heated { [5, 4] } else { [2, 2] }
    }

    pub fn of(self, pair: [Coupling; 2]) -> usize {
        let [shared, own] = self.counts();
        match pair {
            [Channel(channel), partner] | [partner, Channel(channel)] => {
                let place = match partner {
                    Channel(_) => 0,
                    Temperature => 1,
                    Source => 2,
                    Probe => 3,
                };
                shared + own * channel + place
            }
            [Temperature, Temperature] => Self::COLLISIONS,
            [Source | Probe, Source | Probe] => Self::READING,
            [Temperature, Source] | [Source, Temperature] => 3,
            [Temperature, Probe] | [Probe, Temperature] => 4,
        }
    }

    /// The rows that the modes of these channels have weights in.
    pub fn of_channels(self, channels: impl Iterator<Item = usize>) -> Vec<usize> {
        let [shared, own] = self.counts();
        (0..shared)
            .chain(channels.flat_map(|channel| shared + own * channel..shared + own * (channel + 1)))
            .collect()
    }
}

/// Paths, with their weights in some of the [`WeightRows`].
#[derive(Clone)]
pub struct Bundle {
    pub paths: Vec<Complex>,
    pub rows: Vec<usize>,
    pub weights: Matrix,
}

/// How accurately the condensed paths must reproduce the original ones.
#[derive(Clone, Copy)]
pub struct BundleAccuracy {
    pub rows: WeightRows,
    /// The thickness of the layer.
    pub thickness: f64,
    pub largest_q: f64,
    /// The share of the paths' total `importance` that may be lost.
    pub neglected: f64,
}

impl BundleAccuracy {
    /// What each path adds to the heat through a face, to κ, to the collisions and to the reading.
    pub fn sizes(self, paths: &[Complex], weights: impl Fn(usize) -> Vec<Complex>) -> Vec<Vec<f64>> {
        let sizes = |row: usize, factor: &dyn Fn(Complex) -> f64| {
            weights(row).iter().zip(paths).map(|(weight, path)| modulus(*weight) * factor(*path)).collect()
        };
        // A nearly ballistic mode takes up the same heat whatever its path, unless it crosses the layer.
        let felt = |path: Complex| {
            let depth = self.thickness * path.re / path.norm_sqr();
            (path.re / modulus(path)).max(if depth < 40.0 { (-depth).exp() } else { 0.0 })
        };
        let rate = |path: Complex| modulus(path).recip();
        let mut all = vec![
            sizes(WeightRows::FLUX, &felt),
            sizes(WeightRows::COLLISIONS, &modulus),
            sizes(WeightRows::COLLISIONS, &rate),
        ];
        all.extend(self.rows.is_heated.then(|| sizes(WeightRows::READING, &rate)));
        all
    }

    /// The importance of each of `paths`: the sum of its shares in each of the `sizes`. `weights` gives the
    /// paths' weights in a row.
    pub fn importance(self, paths: &[Complex], weights: impl Fn(usize) -> Vec<Complex>) -> Vec<f64> {
        let mut importance = vec![0.0; paths.len()];
        for sizes in self.sizes(paths, weights) {
            let total = sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            importance.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += size / total);
        }
        importance
    }

    /// Whether a path lies near the imaginary axis, and all that it adds is analytic beyond that axis.
    ///
    /// The only singularities on the axis are the branch point s = −i/q and those of modes that cross the
    /// layer without a collision.
    fn is_smooth_beyond_axis(self, path: Complex) -> bool {
        let length = modulus(path);
        path.re < 0.3 * length
            && length * self.largest_q < 0.25
            && self.thickness * path.re > 30.0 * length * length
    }
}

/// One bundle of a few paths that stands for all of `bundles`.
pub fn condense(bundles: &[Bundle], accuracy: BundleAccuracy) -> Bundle {
    let paths = bundles.iter().flat_map(|bundle| &bundle.paths).copied().collect_vec();
    let in_row = |row: usize| bundles.iter().flat_map(|bundle| bundle.weights.row(row)).copied().collect();
    let importance = accuracy.importance(&paths, in_row);
    // With poles mirrored in the imaginary axis, each path near that axis would need its own node. So if
    // there are many such paths, they are interpolated separately, with the mirror line rotated.
    let has_many = paths.iter().filter(|path| accuracy.is_smooth_beyond_axis(**path)).count() > BATCH / 2;
    let is_turned = |path: Complex| has_many && accuracy.is_smooth_beyond_axis(path);
    let rows = bundles.iter().flat_map(|bundle| &bundle.rows).copied().sorted().dedup().collect_vec();
    let of_kind = |kind: bool| {
        let pairs = paths.iter().copied().zip(importance.iter().copied());
        let (own, importance): (Vec<_>, Vec<_>) = pairs.filter(|(path, _)| is_turned(*path) == kind).unzip();
        own.first()?;
        let angle = if kind { FRAC_PI_6 } else { 0.0 };
        let interpolation = Interpolation::new(&own, importance, accuracy.neglected, angle);
        let mut weights = Matrix::zeros(rows.len(), interpolation.nodes.len());
        for bundle in bundles {
            let places = bundle.paths.iter().positions(|path| is_turned(*path) == kind).collect_vec();
            for batch in places.chunks(BATCH) {
                let shares =
                    interpolation.shares(&batch.iter().map(|place| bundle.paths[*place]).collect_vec());
                for (own, row) in bundle.rows.iter().enumerate() {
                    let terms =
                        batch.iter().map(|place| bundle.weights[[own, *place]]).zip(0..).collect_vec();
                    weights.add_rows(rows.partition_point(|other| other < row), 0, &shares, &terms);
                }
            }
        }
        Some((interpolation.nodes, weights))
    };
    let kinds = [false, true].into_iter().filter_map(of_kind).collect_vec();
    let paths = kinds.iter().flat_map(|(nodes, _)| nodes).copied().collect_vec();
    let mut weights = Matrix::zeros(rows.len(), paths.len());
    for row in 0..rows.len() {
        weights.row_mut(row).iter_mut().set_from(kinds.iter().flat_map(|(_, own)| own.row(row)).copied());
    }
    Bundle { paths, rows, weights }
}
