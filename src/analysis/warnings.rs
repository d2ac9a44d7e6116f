//! What a user should know about a stack before trusting its results.

use itertools::Itertools;

use crate::material::Material;
use crate::problem::{Group, Interface, InterfaceKind, Stack};
use crate::text::{counted, exact, rounded, runs, truncate};

/// Empty channels get a warning if they block modes that carry more than this share of the other side's κ.
const NOTABLE_SHARE: f64 = 0.05;
/// A rise is large past this share of the background temperature.
const LARGE_RISE: f64 = 0.1;
/// The background in kelvin, for materials that do not state theirs.
const ROOM_TEMPERATURE: f64 = 300.0;

/// A change of temperature that is too large for the linear model.
#[derive(Clone, Copy)]
pub struct LargeRise {
    rise: f64,
    background: Option<f64>,
}

impl LargeRise {
    /// Returns `None` if the `rise` is small. The materials must be in SI units.
    pub fn of<'a>(materials: impl Iterator<Item = &'a Material>, rise: f64) -> Option<Self> {
        let background = materials.filter_map(|material| material.source().temperature).reduce(f64::min);
        Some(Self { rise, background }).filter(|found| found.share() > LARGE_RISE)
    }

    /// The rise as a share of the background temperature.
    pub fn share(&self) -> f64 {
        self.rise.abs() / self.background.unwrap_or(ROOM_TEMPERATURE)
    }

    pub fn warning(&self, subject: &str) -> String {
        format!(
            "{subject} {} by {} K, which is {}% of {}. The model is linear: it keeps every κ and lifetime at the \
             background temperature, so past 10% the true change may be far from this",
            if self.rise > 0.0 { "rises" } else { "falls" },
            rounded(self.rise.abs(), 3),
            rounded(100.0 * self.share(), 3),
            match self.background {
                Some(kelvin) => format!("the background of {} K", exact(kelvin)),
                None => format!("{ROOM_TEMPERATURE} K (no material states its `temperature`)"),
            }
        )
    }
}

impl Stack {
    /// Warnings about the stack's materials and interfaces.
    pub fn warnings(&self) -> Vec<String> {
        let of_interfaces =
            self.distinct_interfaces().into_iter().filter_map(|layer| self.interface_warning(layer));
        let pairs = self.interfaces.iter().filter(|interface| interface.kind == InterfaceKind::Diffuse);
        let sides = pairs.flat_map(|Interface { materials: [a, b], .. }| [[*a, *b], [*b, *a]]).unique();
        let empty = sides.filter_map(|sides| self.empty_channels_warning(sides));
        self.temperature_warning().into_iter().chain(of_interfaces).chain(empty).collect()
    }

    /// Warnings about transmissivities that seem written for other frequencies than those of the material
    /// they transmit from.
    pub fn transmissivity_warnings(&self) -> Vec<String> {
        let warning = |layer: usize| {
            let from = self.material(if self.is_fourier(layer - 1) { layer } else { layer - 1 });
            self.input(layer).interface.transmissivity.as_ref()?.warning("transmissivity", &from.material)
        };
        self.distinct_interfaces().into_iter().filter_map(warning).unique().collect()
    }

    /// Warns of channels in which the second of two materials has modes and the first has none. Only channels
    /// below the first's highest frequency count, since a finer mesh would add no modes above it.
    fn empty_channels_warning(&self, sides: [usize; 2]) -> Option<String> {
        let [coarse, other] = sides.map(|side| &self.materials[side]);
        if !self.channels.are_binned() || other.material.is_fourier() {
            return None;
        }
        let highest = coarse.conductances.iter().rposition(|conductance| *conductance > 0.0)?;
        let is_empty =
            |channel: &usize| coarse.conductances[*channel] == 0.0 && other.conductances[*channel] > 0.0;
        let empty = (0..highest).filter(is_empty).collect_vec();
        let of_group = |group: &Group| {
            let shares = self.channels.shares(group).into_iter();
            let shut: f64 = shares
                .filter(|(channel, _)| empty.binary_search(channel).is_ok())
                .map(|(_, share)| share)
                .sum();
            [shut, 1.0].map(|share| share * group.weight * group.ratio * group.ratio)
        };
        let [shut, all] =
            other.groups.moving().iter().map(of_group).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        if shut <= NOTABLE_SHARE * all {
            return None;
        }
        let percent = |share: f64| rounded(100.0 * share, 2);
        let lowest = coarse.groups.moving().iter().map(|group| group.omega).fold(f64::INFINITY, f64::min);
        let cause = match self.channels.frequencies()[empty[0]] < lowest {
            true => format!(
                "`{}` has no mode that crosses it below {lowest:.2e} rad/s, where `{}` carries {}% of its κ. ",
                coarse.name,
                other.name,
                percent(other.material.kappa_share(|omega| omega < lowest))
            ),
            false => String::new(),
        };
        let arriving = empty.iter().map(|channel| other.conductances[*channel]).sum::<f64>();
        Some(format!(
            "at the interface of `{coarse}` and `{other}`, {cause}{} of the {} empty in `{coarse}` ({}), and heat of \
             `{other}` is shut in there: {}% of its κ, and {}% of what reaches the interface. Unless `{coarse}` has a \
             gap at those frequencies, its mesh of modes is too coarse, and R is too large; take a finer mesh or fewer \
             `channels`",
            counted(empty.len(), "channel"),
            format_args!("{} {}", self.channels.len(), if empty.len() == 1 { "is" } else { "are" }),
            truncate(&runs(&empty.iter().map(|channel| channel + 1).collect_vec()), 60),
            percent(shut / all),
            percent(arriving / other.conductances.iter().sum::<f64>()),
            coarse = coarse.name,
            other = other.name,
        ))
    }

    /// For the interface on the left of `layer`.
    fn interface_warning(&self, layer: usize) -> Option<String> {
        let (interface, input) = (self.interface(layer)?, &self.input(layer).interface);
        let [left, right] = interface.materials.map(|material| &self.materials[material].name);
        let place =
            format!("the interface between layers {layer} and {} (`{left}` and `{right}`)", layer + 1);
        if input.conductance == Some(0.0) {
            Some(format!("{place} passes nothing: its conductance is 0"))
        } else if interface.is_closed() {
            Some(format!(
                "{place} passes nothing: in no channel are there modes on both sides and a t above 0. Fewer `channels` let more modes meet"
            ))
        } else if interface.cut > 1e-9 {
            let effect = match input.conductance {
                Some(_) => "which changes the frequencies that carry the given conductance".to_owned(),
                None => format!("so {}% less passes", rounded(100.0 * interface.cut, 2)),
            };
            Some(format!(
                "at {place}, detailed balance cuts the given t: `{right}` cannot take that much in some channels, {effect}"
            ))
        } else if interface.kind == InterfaceKind::Diffuse
            && interface.materials.iter().all_equal()
            && input.is_default()
            // Where a period repeats, the interface between its copies is surely intended, so it gets no
            // warning.
            && layer < self.period.len()
        {
            Some(format!(
                "layers {layer} and {} are of one material, and the split adds an interface that sends half of the \
                 phonons back. To split without one, give layer {0} `interface: none`; if it is meant, give it \
                 `transmissivity: 1/2`",
                layer + 1
            ))
        } else {
            None
        }
    }

    fn temperature_warning(&self) -> Option<String> {
        let known =
            self.materials.iter().filter_map(|part| Some((&part.name, part.material.source().temperature?)));
        let (first, other) = known.tuple_windows().find(|(a, b)| a.1 != b.1)?;
        let [first, other] =
            [first, other].map(|(name, kelvin)| format!("`{name}` is at {} K", exact(kelvin)));
        Some(format!(
            "{first} and {other}. The model has one background temperature, and takes their heat capacities and \
             lifetimes as they are: give all layers the same `temperature`"
        ))
    }
}
