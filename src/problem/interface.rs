//! How much heat the interface between two layers transmits.

use itertools::{Itertools, izip};

use super::channels::ChannelSet;
use super::error::{ProblemError, Result};
use super::share::Share;
use super::stack::StackMaterial;
use crate::text::{exact, rounded};

/// The limits of a measured conductance, in W/(m² K).
pub const CONDUCTANCES: std::ops::RangeInclusive<f64> = 0.0..=1e30;

/// An interface as a user gives it. The default is diffuse mismatch, or perfect contact between two Fourier layers.
#[derive(Clone, Debug, Default)]
pub struct InterfaceInput {
    /// The transmissivity t(ω) from the left, or from the kinetic side where the other is a Fourier layer.
    pub transmissivity: Option<Share>,
    /// The measured G, in W/(m² K).
    pub conductance: Option<f64>,
    /// Whether the material just goes on, with no interface.
    pub is_absent: bool,
}

impl InterfaceInput {
    /// A key that is equal for inputs which describe the same interface.
    pub fn key(&self) -> (Option<String>, Option<u64>, bool) {
        (self.transmissivity.as_ref().map(Share::text), self.conductance.map(f64::to_bits), self.is_absent)
    }

    pub fn is_default(&self) -> bool {
        self.key() == (None, None, false)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InterfaceKind {
    /// It scatters the phonons of one side or both, channel by channel.
    Diffuse,
    /// It lies between two Fourier layers.
    Fourier,
    /// A kinetic material goes on, and its phonons cross unchanged.
    Absent,
}

#[derive(Clone, Debug)]
pub struct Interface {
    /// The materials on its left and its right.
    pub materials: [usize; 2],
    pub kind: InterfaceKind,
    /// The conductance G_b of each channel b, in W/(m² K). Only a diffuse interface has channels.
    pub conductances: Vec<f64>,
    /// The heat flux over the jump between the temperatures at the interface itself, which is what an experiment reports:
    ///
    /// ```text
    /// 1/G = 1/ΣG_b − 1/(2Φ_left) − 1/(2Φ_right)
    /// ```
    ///
    /// It is infinite for perfect contact.
    pub conductance: f64,
    /// The share of conductance that a given transmissivity loses, because detailed balance limits it to what
    /// the other side can carry.
    pub cut: f64,
}

impl Interface {
    /// Builds the interface between two `materials`, which are indices into `all`.
    pub fn new(
        input: &InterfaceInput,
        materials: [usize; 2],
        all: &[StackMaterial],
        channels: &ChannelSet,
    ) -> Result<Self> {
        let refuse = |reason: String| Err(ProblemError::Stack(reason));
        let sides @ [left, right] = materials.map(|material| &all[material]);
        let plain =
            |kind, conductance| Ok(Self { materials, kind, conductances: Vec::new(), conductance, cut: 0.0 });
        if input.is_absent && (input.transmissivity.is_some() || input.conductance.is_some()) {
            return refuse(
                "with `interface: none` there is nothing to have a transmissivity or a conductance".into(),
            );
        }
        if input.is_absent && materials[0] != materials[1] {
            return refuse(format!(
                "`interface: none` joins a material to itself, but `{}` and `{}` differ",
                left.name, right.name
            ));
        }
        match (sides.map(|side| side.material.is_fourier()), &input.transmissivity) {
            ([true, true], None) => plain(InterfaceKind::Fourier, input.conductance.unwrap_or(f64::INFINITY)),
            ([true, true], Some(_)) => refuse(format!(
                "`{}` and `{}` have no phonons that a transmissivity could pass; give a `conductance`",
                left.name, right.name
            )),
            _ if input.is_absent => plain(InterfaceKind::Absent, f64::INFINITY),
            ([true, false], _) => Self::diffuse(input, materials, [right, left], channels),
            ([false, _], _) => Self::diffuse(input, materials, sides, channels),
        }
    }

    /// Builds a diffuse interface. A given transmissivity applies to phonons that come from the first of
    /// `sides`.
    fn diffuse(
        input: &InterfaceInput,
        materials: [usize; 2],
        sides: [&StackMaterial; 2],
        channels: &ChannelSet,
    ) -> Result<Self> {
        let [from, to] = sides.map(|side| side.conductances.as_slice());
        let (mut conductances, cut) = match &input.transmissivity {
            None => (from.iter().zip(to).map(|(a, b)| mismatch(*a, *b)).collect(), 0.0),
            Some(given) => balanced(&channels.evaluate("the transmissivity", given, from)?, from, to),
        };
        let total: f64 = conductances.iter().sum();
        let halves: f64 = [from, to].iter().map(|side| 0.5 / side.iter().sum::<f64>()).sum();
        let at_scale = |scale: f64| ((scale * total).recip() - halves).max(0.0).recip();
        if let Some(measured) = input.conductance {
            let open = izip!(&conductances, from, to).filter(|(passing, ..)| **passing > 0.0);
            let most = open.map(|(passing, a, b)| a.min(*b) / passing).reduce(f64::min).unwrap_or(0.0);
            let scale = if measured > 0.0 { (measured.recip() + halves).recip() / total } else { 0.0 };
            if scale > most * (1.0 + 1e-12) {
                return Err(too_large(measured, at_scale(most), sides, input));
            }
            izip!(&mut conductances, from, to)
                .for_each(|(passing, a, b)| *passing = (scale * *passing).min(a.min(*b)));
        }
        let conductance = input.conductance.unwrap_or_else(|| at_scale(1.0));
        Ok(Self { materials, kind: InterfaceKind::Diffuse, conductances, conductance, cut })
    }

    /// 1/ΣG_b, or 1/G where there are no channels. It is infinite where nothing passes.
    pub fn landauer_resistance(&self) -> f64 {
        match self.kind {
            InterfaceKind::Diffuse => self.conductances.iter().sum::<f64>().recip(),
            InterfaceKind::Fourier | InterfaceKind::Absent => self.conductance.recip(),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.conductance == 0.0
    }
}

/// G_b under diffuse mismatch, from each side's Φ_b. The second is infinite for a Fourier layer.
fn mismatch(a: f64, b: f64) -> f64 {
    match () {
        () if b.is_infinite() => a,
        () if a * b > 0.0 => a * b / (a + b),
        () => 0.0,
    }
}

/// The conductances G_b for given transmissivities, capped at what the other side can carry, and the share of
/// their sum that the cap removes.
fn balanced(transmissivities: &[f64], from: &[f64], to: &[f64]) -> (Vec<f64>, f64) {
    let wanted = transmissivities.iter().zip(from).map(|(t, a)| t * a).collect_vec();
    let conductances = wanted.iter().zip(to).map(|(wanted, b)| wanted.min(*b)).collect_vec();
    let (asked, passed) = (wanted.iter().sum::<f64>(), conductances.iter().sum::<f64>());
    (conductances, if asked > passed { 1.0 - passed / asked } else { 0.0 })
}

fn too_large(
    measured: f64,
    largest: f64,
    [from, to]: [&StackMaterial; 2],
    input: &InterfaceInput,
) -> ProblemError {
    // The largest is rounded down, so that it is accepted as it is printed.
    let step = 10_f64.powf(largest.log10().floor() - 3.0);
    let largest = if largest > 0.0 { rounded((largest / step).floor() * step, 4) } else { "0".to_owned() };
    let remedy = match (to.material.is_fourier(), &input.transmissivity) {
        (true, None) => "",
        (true, Some(_)) => ". A flatter `transmissivity` allows more",
        (false, _) => ". Fewer `channels` let more modes meet, and `channels: 1` lets all",
    };
    ProblemError::Stack(format!(
        "a conductance of {} W/(m² K) is more than the phonons between `{}` and `{}` can carry; the largest is \
         {largest} W/(m² K){remedy}",
        exact(measured),
        from.name,
        to.name,
    ))
}
