//! The modes of a kinetic layer, in SI units and with their channels.

use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use crate::material::PhononMode;
use crate::problem::Stack;

/// A mode whose path is below this share of the mean counts as at rest. Together, such modes carry less than
/// this share of the flux.
const RESTING_PATH: f64 = 1e-11;

/// A phonon mode, with its share of the heating and its channels.
#[derive(Clone, Copy, Debug)]
pub struct Carrier {
    pub heat_capacity: f64,
    /// The speed, or its component along the normal if the crystal has one.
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
    pub ballistic_conductance: f64,
    /// A hash that is equal for equal modes and channels.
    pub fingerprint: u64,
}

impl Phonons {
    /// The phonons of `material`, which is an index into the stack's distinct materials.
    pub fn of(stack: &Stack, material: usize) -> Self {
        let part = &stack.materials[material];
        let heated: f64 = part.material.modes().iter().map(|mode| mode.heat_capacity * mode.heated).sum();
        let carrier = |mode: &PhononMode| Carrier {
            heat_capacity: mode.heat_capacity,
            speed: mode.normal_speed.unwrap_or(mode.speed),
            lifetime: mode.lifetime,
            heating: mode.heated / heated,
            shares: stack.channels.shares(&part.groups.group(mode)),
        };
        Self::new(part.material.modes().iter().map(carrier).collect(), part.material.has_normal())
    }

    /// In `modes`, the channel indices are still those of the stack.
    fn new(modes: Vec<Carrier>, has_normal: bool) -> Self {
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
