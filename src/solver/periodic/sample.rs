//! A stack as the periodic solver sees it, under each theory.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;

use super::fourier::Bulk;
use crate::problem::{Experiment, Heating, ProblemError, Theory};

/// A mode whose path is below this share of the mean is at rest. All such modes carry less than it of the flux.
const RESTING_PATH: f64 = 1e-11;

/// A mode, with its places in the experiment.
#[derive(Clone, Copy, Debug)]
pub struct Carrier {
    pub heat_capacity: f64,
    /// Along a crystal's normal, if it has one.
    pub speed: f64,
    pub lifetime: f64,
    /// The mode's share of the heating, over its heat capacity.
    pub heating: f64,
    /// Its two channels, each with its share. They may be the same one.
    pub shares: [(usize, f64); 2],
}

impl Carrier {
    pub fn share(&self, channel: usize) -> f64 {
        self.shares.iter().filter(|(own, _)| *own == channel).map(|(_, share)| share).sum()
    }
}

/// The modes of a material.
#[derive(Debug)]
pub struct Phonons {
    /// Sorted by their channels, which are indices into `channels`, and then by lifetime.
    pub moving: Vec<Carrier>,
    pub resting: Vec<Carrier>,
    /// Those of the stack's channels in which a mode moves.
    pub channels: Vec<usize>,
    pub has_normal: bool,
    pub heat_capacity: f64,
    pub conductivity: f64,
    ballistic_conductance: f64,
    /// Equal for equal modes and channels.
    pub fingerprint: u64,
}

impl Phonons {
    /// The channels of `modes` are the stack's.
    pub fn new(modes: Vec<Carrier>, has_normal: bool) -> Self {
        let sum = |term: fn(&Carrier) -> f64| modes.iter().map(term).sum::<f64>();
        let (heat_capacity, flux) = (sum(|m| m.heat_capacity), sum(|m| m.heat_capacity * m.speed));
        let [second_moment, one_way] = if has_normal { [1.0, 0.5] } else { [1.0 / 3.0, 0.25] };
        let conductivity = second_moment * sum(|m| m.heat_capacity * m.speed * m.speed * m.lifetime);
        let shortest = RESTING_PATH * flux / sum(|m| m.heat_capacity / m.lifetime);
        let (mut moving, resting): (Vec<_>, Vec<_>) = modes
            .into_iter()
            .partition(|m| m.speed * m.lifetime > shortest && m.heat_capacity * m.speed > 1e-60 * flux);
        let shares = moving.iter().flat_map(|mode| mode.shares).filter(|(_, share)| *share > 0.0);
        let channels = shares.map(|(channel, _)| channel).unique().sorted().collect_vec();
        for mode in &mut moving {
            let larger = mode.shares[usize::from(mode.shares[1].1 > mode.shares[0].1)].0;
            let place = |channel: usize| channels.partition_point(|known| *known < channel);
            mode.shares =
                mode.shares.map(|(own, share)| (place(if share > 0.0 { own } else { larger }), share));
        }
        moving.sort_by_key(|mode| (mode.shares.map(|(channel, _)| channel), mode.lifetime.to_bits()));
        let mut hasher = DefaultHasher::new();
        for mode in moving.iter().chain(&resting) {
            [mode.heat_capacity, mode.speed, mode.lifetime, mode.heating].map(f64::to_bits).hash(&mut hasher);
            mode.shares.map(|(channel, share)| (channel, share.to_bits())).hash(&mut hasher);
        }
        has_normal.hash(&mut hasher);
        let (ballistic_conductance, fingerprint) = (one_way * flux, hasher.finish());
        Self {
            moving,
            resting,
            channels,
            has_normal,
            heat_capacity,
            conductivity,
            ballistic_conductance,
            fingerprint,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Conduction {
    Fourier(Bulk),
    Kinetic(Arc<Phonons>),
}

impl Conduction {
    pub fn bulk(&self) -> Bulk {
        match self {
            Self::Fourier(bulk) => *bulk,
            Self::Kinetic(phonons) => Bulk {
                across: phonons.conductivity,
                along: phonons.conductivity,
                heat_capacity: phonons.heat_capacity,
            },
        }
    }

    /// Φ of its modes, and 0 if it has none.
    pub fn ballistic_conductance(&self) -> f64 {
        match self {
            Self::Fourier(_) => 0.0,
            Self::Kinetic(phonons) => phonons.ballistic_conductance,
        }
    }

    /// The least |1 + iΩτ|/Λ of its modes.
    pub fn slowest_decay(&self, omega: f64) -> f64 {
        let Self::Kinetic(phonons) = self else { return f64::INFINITY };
        let square = |mode: &Carrier| (mode.lifetime.powi(-2) + omega * omega) / (mode.speed * mode.speed);
        phonons.moving.iter().map(square).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The index that it has for one of the stack's channels. A Fourier face has one temperature for all.
    pub fn channel(&self, channel: usize) -> Option<usize> {
        match self {
            Self::Fourier(_) => Some(0),
            Self::Kinetic(phonons) => phonons.channels.binary_search(&channel).ok(),
        }
    }
}

/// One channel of an interface.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The channel's index in the layer on the left, and in that on the right.
    pub from: usize,
    pub to: usize,
    /// Between what the two faces emit: 1/G − 1/Φ − 1/Φ′. It can be 0 or negative.
    pub resistance: f64,
}

#[derive(Clone, Debug)]
pub struct SampleLayer {
    pub conduction: Conduction,
    /// Infinite for a substrate.
    pub thickness: f64,
    /// To the next layer, or from the last one to a sink. An insulating face has none.
    pub exit: Arc<[Link]>,
    /// About the resistance of the whole exit.
    pub exit_resistance: f64,
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub(super) kinetic: Vec<SampleLayer>,
    pub(super) fourier: Vec<SampleLayer>,
}

#[derive(Clone, Copy, Debug)]
pub struct FourierLayer {
    pub kappa: f64,
    pub kappa_in_plane: f64,
    pub heat_capacity: f64,
    pub thickness: f64,
    /// Of the interface on its left.
    pub conductance: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Back {
    Sink,
    Insulating,
}

impl Sample {
    pub fn fourier(layers: &[FourierLayer], back: Back) -> Self {
        let layer = |(index, layer): (usize, &FourierLayer)| {
            let resistance = match layers.get(index + 1) {
                Some(next) => Some(next.conductance.map_or(0.0, f64::recip)).filter(|r| r.is_finite()),
                None => (back == Back::Sink && layer.thickness.is_finite()).then_some(0.0),
            };
            let bulk =
                Bulk { across: layer.kappa, along: layer.kappa_in_plane, heat_capacity: layer.heat_capacity };
            SampleLayer {
                conduction: Conduction::Fourier(bulk),
                thickness: layer.thickness,
                exit: resistance.map(|resistance| Link { from: 0, to: 0, resistance }).into_iter().collect(),
                exit_resistance: resistance.unwrap_or(0.0),
            }
        };
        let layers = layers.iter().enumerate().map(layer).collect_vec();
        Self { kinetic: layers.clone(), fourier: layers }
    }

    /// The layers of its Fourier twin, and what lies behind them.
    pub fn twin(&self) -> (Vec<FourierLayer>, Back) {
        let conductance = |layer: &SampleLayer| match layer.exit.first() {
            None => Some(0.0),
            Some(link) => (link.resistance > 0.0).then(|| link.resistance.recip()),
        };
        let conductances = std::iter::once(None).chain(self.fourier.iter().map(conductance));
        let layer = |(layer, conductance): (&SampleLayer, Option<f64>)| {
            let Bulk { across: kappa, along: kappa_in_plane, heat_capacity } = layer.conduction.bulk();
            FourierLayer { kappa, kappa_in_plane, heat_capacity, thickness: layer.thickness, conductance }
        };
        let is_open = self.fourier.last().is_some_and(|last| !last.exit.is_empty());
        (
            self.fourier.iter().zip(conductances).map(layer).collect(),
            if is_open { Back::Sink } else { Back::Insulating },
        )
    }

    /// An index into the layers of [`Self::twin`].
    pub fn last_kinetic_layer(&self) -> Option<usize> {
        self.kinetic.iter().rposition(|layer| matches!(layer.conduction, Conduction::Kinetic(_)))
    }

    /// Those that heat reaches.
    pub(super) fn layers(&self, theory: Theory) -> &[SampleLayer] {
        let layers = match theory {
            Theory::Kinetic => &self.kinetic,
            Theory::Fourier => &self.fourier,
        };
        layers.split_inclusive(|layer| layer.exit.is_empty()).next().unwrap_or_default()
    }

    /// Refuses an experiment that has no signal on this sample, or one that the method does not cover.
    pub fn check(&self, experiment: &Experiment, theory: Theory) -> Result<(), ProblemError> {
        let refuse = |reason: String| Err(ProblemError::Experiment(reason));
        let (layers, heating) = (self.layers(theory), experiment.heating);
        let [first, last] = [&layers[0], &layers[layers.len() - 1]];
        if matches!(first.conduction, Conduction::Kinetic(_)) && experiment.depth.is_none() {
            return refuse(
                "the first layer is kinetic, so the heat must be absorbed over a depth: give `depth`, such as \
                 `depth: 10 nm`, or put a metal with `kappa` and `heat_capacity` in front of it"
                    .to_owned(),
            );
        }
        if !experiment.has_steady_part() || !last.exit.is_empty() {
            return Ok(());
        }
        match (last.thickness.is_infinite(), heating) {
            (_, Heating::Grating { .. }) | (true, Heating::Spot { .. }) => Ok(()),
            (true, _) => refuse(format!(
                "heating {} has no steady state on a substrate without end: its temperature rises for ever. Give \
                 a `frequency` above 0, or give the last layer a thickness and a sink behind it (`eta: 0`)",
                heating.name()
            )),
            (false, _) => refuse(format!(
                "heating {} has no steady state, as no heat passes the far face of layer {}. Give a `frequency` \
                 above 0, a `grating`, or a way to a sink (`eta: 0`)",
                heating.name(),
                layers.len()
            )),
        }
    }
}
