//! The phonons of a layer at one frequency, as a few fluids.
//!
//! With a = 1 + iΩτ, a mode of mean free path Λ that moves at the direction cosine μ is a fluid with the
//! complex path s = Λμ/a and the flux C v μ dμ, where v is its speed. The modes are condensed to a few
//! groups, each group is spread over its directions, and those fluids are condensed again. The cost of later
//! work does not depend on the number of modes.

use std::f64::consts::FRAC_PI_2;

use itertools::Itertools;

use super::bundles::{BATCH, Bundle, BundleAccuracy, Coupling, WeightRows, condense};
use super::complex::{Complex, ONE, modulus};
use super::condense::Interpolation;
use super::matrix::Matrix;
use super::phonons::{Carrier, Phonons};
use super::refinement::Refinement;
use crate::solver::quadrature::gauss;

/// Modes of the same channels and like lifetimes are first condensed this many at a time. They need few nodes.
const BUNDLE: usize = 1024;
/// The ratio of the ends of a panel of directions.
const PANEL_RATIO: f64 = 4.0;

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
    /// The directions of each condensed group. A crystal with a normal has none.
    pub directions: Vec<Vec<Direction>>,
    /// Each fluid's share of the ballistic flux.
    pub flux_shares: Vec<f64>,
    pub sums: LocalSums,
}

impl Fluids {
    /// Builds fluids that are accurate up to the lateral wavenumber `largest_q`. `depth` is the depth of
    /// heating, which only a heated layer has.
    pub fn new(
        phonons: &Phonons,
        omega: f64,
        thickness: f64,
        depth: Option<f64>,
        largest_q: f64,
        refinement: Refinement,
    ) -> Self {
        let (is_heated, finest) = (depth.is_some(), thickness.min(depth.unwrap_or(f64::INFINITY)));
        let rows = WeightRows { channels: phonons.channels.len(), is_heated };
        let accuracy =
            BundleAccuracy { rows, thickness, largest_q, neglected: 50.0 * (-refinement.cut_off()).exp() };
        let groups = condense_modes(phonons, omega, accuracy);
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
            (condense_directions(&groups, &cosines, accuracy), directions)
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

    /// The weight of each fluid between two couplings. If both are channels, they must be the same channel.
    pub fn weights(&self, pair: [Coupling; 2]) -> &[Complex] {
        self.weights.row(self.rows().of(pair))
    }

    /// C v of each condensed group, in one channel.
    pub fn group_fluxes(&self, channel: usize) -> &[Complex] {
        self.group_weights.row(self.rows().of([Coupling::Channel(channel); 2]))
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

/// A few groups that stand for all modes.
fn condense_modes(phonons: &Phonons, omega: f64, accuracy: BundleAccuracy) -> Bundle {
    let channels_of = |mode: &Carrier| mode.shares.map(|(channel, _)| channel);
    let runs = phonons.moving.chunk_by(|a, b| channels_of(a) == channels_of(b));
    let parts = runs.flat_map(|run| run.chunks(BUNDLE)).collect_vec();
    let of_modes = |modes: &[Carrier]| bundle(modes, phonons, omega, accuracy.rows);
    if parts.iter().all(|modes| modes.len() <= BATCH) {
        return condense(&parts.into_iter().map(of_modes).collect_vec(), accuracy);
    }
    let sums = |modes: &&[Carrier]| {
        let Bundle { paths, weights, .. } = of_modes(modes);
        let sizes = accuracy.sizes(&paths, |row| weights.row(row).to_vec());
        sizes.iter().map(|sizes| sizes.iter().sum::<f64>()).collect_vec()
    };
    let sums = parts.iter().map(sums).collect_vec();
    let mean = |index: usize| sums.iter().map(|own| own[index]).sum::<f64>() / sums.len() as f64;
    let means = (0..sums[0].len()).map(mean).collect_vec();
    // A bundle that matters less than the average one is condensed to a looser relative accuracy.
    let condensed = |(modes, own): (&&[Carrier], &Vec<f64>)| {
        let share = own.iter().zip(&means).map(|(own, mean)| own / mean).fold(0.0, f64::max).min(1.0);
        let loose = BundleAccuracy { neglected: accuracy.neglected / share, ..accuracy };
        if modes.len() > BATCH { condense(&[of_modes(modes)], loose) } else { of_modes(modes) }
    };
    condense(&parts.iter().zip(&sums).map(condensed).collect_vec(), accuracy)
}

/// μ and dμ on a curve from 0 to 1, along which `path`·μ keeps away from the imaginary axis.
fn direction_rule(path: Complex, finest: f64, refinement: Refinement) -> Vec<[Complex; 2]> {
    let angle = -path.arg();
    // Directions below μ carry only the share μ² of the flux, but the rule must reach down to paths as short
    // as the layer's `finest` length.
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
fn condense_directions(groups: &Bundle, cosines: &[Vec<[Complex; 2]>], accuracy: BundleAccuracy) -> Bundle {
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
    let all = paths.concat();
    let interpolation = Interpolation::new(&all, accuracy.importance(&all, in_row), accuracy.neglected, 0.0);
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
