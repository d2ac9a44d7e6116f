//! The phonons of a layer at one frequency, as a few fluids.
//!
//! With a = 1 + iΩτ, a mode that moves at the cosine μ is a fluid with the complex path s = Λμ/a and the flux
//! C v μ dμ. The modes are condensed to a few groups, each group is spread over its directions, and those fluids are
//! condensed again. What follows is free of the number of modes.

use std::f64::consts::FRAC_PI_2;

use itertools::Itertools;

use super::complex::{Complex, ONE, modulus};
use super::condense::{Interpolation, add_importance};
use super::matrix::Matrix;
use super::phonons::{Carrier, Phonons};
use super::refinement::Refinement;
use crate::solver::quadrature::gauss;

/// Paths are interpolated this many at a time, which keeps their shares in the processor's cache.
const BATCH: usize = 64;
/// Modes of the same channels and like lifetimes are first condensed this many at a time. They need few nodes.
const BUNDLE: usize = 1024;
/// The ratio of the ends of a panel of directions.
const PANEL_RATIO: f64 = 4.0;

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

/// Sums over the modes that need no fluid.
#[derive(Clone, Copy, Default)]
pub struct LocalSums {
    /// Σ iΩC/a, over all modes.
    pub storage: Complex,
    /// The heat that resting modes pass from the source to T, and from T to the probe.
    pub resting: [Complex; 2],
    /// What the probe reads of the heat that resting modes take from the source.
    pub resting_direct: Complex,
}

/// One direction of a condensed group.
pub struct Direction {
    /// 1/s.
    pub rate: Complex,
    /// (1 − μ²) dμ/μ.
    pub sideways: Complex,
}

pub struct Fluids {
    pub channels: usize,
    pub is_heated: bool,
    /// 1/s of each fluid.
    pub rates: Vec<Complex>,
    /// A row for each pair of couplings, and a column for each fluid.
    weights: Matrix,
    /// The same rows, with a column for each condensed group.
    group_weights: Matrix,
    /// Of each condensed group. A crystal with a normal has none.
    pub directions: Vec<Vec<Direction>>,
    /// Each fluid's share of the ballistic flux.
    pub flux_shares: Vec<f64>,
    pub sums: LocalSums,
}

/// Which row holds the weights of each pair of couplings. Those of all channels together come first.
#[derive(Clone, Copy)]
struct WeightRows {
    channels: usize,
    is_heated: bool,
}

impl WeightRows {
    const FLUX: usize = 0;
    const COLLISIONS: usize = 1;
    const READING: usize = 2;

    /// The number of rows for all channels together, and for each one.
    fn counts(self) -> [usize; 2] {
        if self.is_heated { [5, 4] } else { [2, 2] }
    }

    fn of(self, pair: [Coupling; 2]) -> usize {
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
    fn of_channels(self, channels: impl Iterator<Item = usize>) -> Vec<usize> {
        let [shared, own] = self.counts();
        (0..shared)
            .chain(channels.flat_map(|channel| shared + own * channel..shared + own * (channel + 1)))
            .collect()
    }
}

/// Paths, with their weights in some of the [`WeightRows`].
#[derive(Clone)]
struct Bundle {
    paths: Vec<Complex>,
    rows: Vec<usize>,
    weights: Matrix,
}

impl Fluids {
    /// `finest` is the shortest length of the layer's own: its thickness or its depth.
    pub fn new(phonons: &Phonons, omega: f64, is_heated: bool, finest: f64, refinement: Refinement) -> Self {
        let rows = WeightRows { channels: phonons.channels.len(), is_heated };
        let neglected = 50.0 * (-refinement.cut_off()).exp();
        let groups = condense_modes(phonons, omega, rows, neglected);
        let (Bundle { paths, weights, .. }, directions) = if phonons.has_normal {
            (groups.clone(), Vec::new())
        } else {
            let cosines =
                groups.paths.iter().map(|path| direction_rule(*path, finest, refinement)).collect_vec();
            let of_group = |(path, cosines): (&Complex, &Vec<[Complex; 2]>)| {
                let direction = |&[mu, step]: &[Complex; 2]| Direction {
                    rate: (path * mu).inv(),
                    sideways: (ONE - mu * mu) * step / mu,
                };
                cosines.iter().map(direction).collect()
            };
            let directions = groups.paths.iter().zip(&cosines).map(of_group).collect();
            (condense_directions(&groups, &cosines, rows, neglected), directions)
        };
        let flux = modulus(weights.row(WeightRows::FLUX).iter().sum());
        Self {
            channels: rows.channels,
            is_heated,
            rates: paths.iter().map(Complex::inv).collect(),
            flux_shares: weights.row(WeightRows::FLUX).iter().map(|weight| modulus(*weight) / flux).collect(),
            weights,
            group_weights: groups.weights,
            directions,
            sums: local_sums(phonons, omega),
        }
    }

    fn rows(&self) -> WeightRows {
        WeightRows { channels: self.channels, is_heated: self.is_heated }
    }

    /// Of each fluid, between two couplings. Two channels must be the same one.
    pub fn weights(&self, pair: [Coupling; 2]) -> &[Complex] {
        self.weights.row(self.rows().of(pair))
    }

    /// C v of each condensed group, in one channel.
    pub fn group_fluxes(&self, channel: usize) -> &[Complex] {
        self.group_weights.row(self.rows().of([Channel(channel); 2]))
    }
}

fn damping(mode: &Carrier, omega: f64) -> Complex {
    Complex::new(1.0, omega * mode.lifetime).inv()
}

fn local_sums(phonons: &Phonons, omega: f64) -> LocalSums {
    let mut sums = LocalSums::default();
    for mode in phonons.moving.iter().chain(&phonons.resting) {
        sums.storage += Complex::new(0.0, omega * mode.heat_capacity) * damping(mode, omega);
    }
    for mode in &phonons.resting {
        let damped = mode.heat_capacity * damping(mode, omega);
        sums.resting[0] += damped * mode.heating;
        sums.resting[1] += damped / phonons.heat_capacity;
        sums.resting_direct += damped * mode.heating * mode.lifetime / phonons.heat_capacity;
    }
    sums
}

/// Nodes for `paths`, whose weights in a row are given by `weights`.
fn choose_nodes(
    paths: &[Complex],
    weights: impl Fn(usize) -> Vec<Complex>,
    rows: WeightRows,
    neglected: f64,
) -> Interpolation {
    let mut importance = vec![0.0; paths.len()];
    let moments = [(WeightRows::FLUX, 0), (WeightRows::COLLISIONS, 1), (WeightRows::COLLISIONS, -1)];
    for (row, power) in moments.into_iter().chain(rows.is_heated.then_some((WeightRows::READING, -1))) {
        add_importance(&mut importance, paths, &weights(row), power);
    }
    Interpolation::new(paths, importance, neglected)
}

/// The paths Λ/a and the weights of modes that have the same channels.
fn bundle(modes: &[Carrier], phonons: &Phonons, omega: f64, rows: WeightRows) -> Bundle {
    let channels = modes[0].shares.iter().map(|(channel, _)| *channel).dedup().collect_vec();
    let own_rows = rows.of_channels(channels.iter().copied());
    let (mut paths, mut weights) =
        (Vec::with_capacity(modes.len()), Matrix::zeros(own_rows.len(), modes.len()));
    let [shared, own] = rows.counts();
    for (index, mode) in modes.iter().enumerate() {
        let (flux, damping) = (mode.heat_capacity * mode.speed, damping(mode, omega));
        let [source, probe] =
            [mode.heating, phonons.heat_capacity.recip()].map(|p| damping * (mode.lifetime * p));
        paths.push(damping * (mode.speed * mode.lifetime));
        let together = [ONE, damping * damping, source * probe, damping * source, damping * probe];
        let in_channel = |channel: &usize| {
            [ONE, damping, source, probe].map(|f| f * mode.share(*channel)).into_iter().take(own)
        };
        for (row, factor) in
            together.into_iter().take(shared).chain(channels.iter().flat_map(in_channel)).enumerate()
        {
            weights[[row, index]] = flux * factor;
        }
    }
    Bundle { paths, rows: own_rows, weights }
}

/// One bundle of a few paths that stands for all of `bundles`.
fn condense(bundles: &[Bundle], rows: WeightRows, neglected: f64) -> Bundle {
    let paths = bundles.iter().flat_map(|bundle| &bundle.paths).copied().collect_vec();
    let in_row = |row: usize| bundles.iter().flat_map(|bundle| bundle.weights.row(row)).copied().collect();
    let interpolation = choose_nodes(&paths, in_row, rows, neglected);
    let all_rows = bundles.iter().flat_map(|bundle| &bundle.rows).copied().sorted().dedup().collect_vec();
    let mut weights = Matrix::zeros(all_rows.len(), interpolation.nodes.len());
    for bundle in bundles {
        for (batch, paths) in bundle.paths.chunks(BATCH).enumerate() {
            let shares = interpolation.shares(paths);
            for (own, row) in bundle.rows.iter().enumerate() {
                let terms = bundle.weights.row(own)[batch * BATCH..].iter().copied().zip(0..paths.len());
                weights.add_rows(
                    all_rows.partition_point(|other| other < row),
                    0,
                    &shares,
                    &terms.collect_vec(),
                );
            }
        }
    }
    Bundle { paths: interpolation.nodes, rows: all_rows, weights }
}

/// A few groups that stand for all modes.
fn condense_modes(phonons: &Phonons, omega: f64, rows: WeightRows, neglected: f64) -> Bundle {
    let channels_of = |mode: &Carrier| mode.shares.map(|(channel, _)| channel);
    let runs = phonons.moving.chunk_by(|a, b| channels_of(a) == channels_of(b));
    let bundles = runs.flat_map(|run| run.chunks(BUNDLE)).map(|modes| {
        let bundle = bundle(modes, phonons, omega, rows);
        if modes.len() > BATCH { condense(&[bundle], rows, neglected) } else { bundle }
    });
    condense(&bundles.collect_vec(), rows, neglected)
}

/// μ and dμ on a curve from 0 to 1, along which `path`·μ keeps away from the imaginary axis.
fn direction_rule(path: Complex, finest: f64, refinement: Refinement) -> Vec<[Complex; 2]> {
    let angle = -path.arg();
    // Grazing directions carry the flux μ², but all that are absorbed within the layer's own lengths matter.
    let lowest = 16.0 * (-0.5 * refinement.cut_off()).exp() * (finest / modulus(path)).clamp(1e-8, 1.0);
    let mut edges = vec![1.0];
    // A nearly ballistic group has singularities close to μ = 1.
    let mut gap = (3.0 * (FRAC_PI_2 - angle)).max(3f64.powi(-(refinement.step as i32)));
    while gap < 0.5 {
        edges.push(1.0 - gap);
        gap *= 3.0;
    }
    edges
        .extend(std::iter::successors(Some(PANEL_RATIO.recip()), |u| (*u > lowest).then(|| u / PANEL_RATIO)));
    edges.push(0.0);
    let count = refinement.nodes(2.4);
    let nodes = edges.iter().tuple_windows().flat_map(|(to, from)| gauss(count, *from, *to));
    let on_curve = |(u, step): (f64, f64)| {
        let turn = Complex::cis(angle * (1.0 - u));
        [turn * u, turn * Complex::new(step, -angle * u * step)]
    };
    nodes.map(on_curve).collect()
}

/// A few fluids that stand for all directions of all groups.
fn condense_directions(
    groups: &Bundle,
    cosines: &[Vec<[Complex; 2]>],
    rows: WeightRows,
    neglected: f64,
) -> Bundle {
    let along = |(path, cosines): (&Complex, &Vec<[Complex; 2]>)| {
        cosines.iter().map(|[mu, _]| path * mu).collect_vec()
    };
    let paths = groups.paths.iter().zip(cosines).map(along).collect_vec();
    let in_row = |row: usize| {
        let of_groups = groups.weights.row(row).iter().zip(cosines);
        of_groups
            .flat_map(|(weight, cosines)| cosines.iter().map(move |[mu, step]| weight * mu * step))
            .collect()
    };
    let interpolation = choose_nodes(&paths.concat(), in_row, rows, neglected);
    let mut spread = Matrix::zeros(paths.len(), interpolation.nodes.len());
    for (group, (paths, cosines)) in paths.iter().zip(cosines).enumerate() {
        let terms = cosines.iter().map(|[mu, step]| mu * step).zip(0..).collect_vec();
        spread.add_rows(group, 0, &interpolation.shares(paths), &terms);
    }
    let mut weights = Matrix::zeros(groups.rows.len(), interpolation.nodes.len());
    for row in 0..groups.rows.len() {
        weights.add_rows(row, 0, &spread, &groups.weights.row(row).iter().copied().zip(0..).collect_vec());
    }
    Bundle { paths: interpolation.nodes, rows: groups.rows.clone(), weights }
}
