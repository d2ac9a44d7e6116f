//! The frequency channels in which interfaces and diffuse walls scatter.

use itertools::Itertools;

use super::error::{ProblemError, Result};
use super::groups::{Group, Groups};
use super::share::Share;
use crate::formula::Variable;
use crate::material::Material;

/// How a stack's channels are to be made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChannelRule {
    /// At most this many, by frequency.
    Count(usize),
    /// The n-th row of each table is channel n.
    Rows,
}

impl ChannelRule {
    pub const DEFAULT: Self = Self::Count(40);
    pub const MOST: usize = 1000;
}

#[derive(Clone, Debug)]
enum Assignment {
    /// Channels lie at the multiples of this spacing in ω, and a mode is shared between the two nearest.
    Split(f64),
    /// Each frequency is a channel.
    Own,
    Rows,
    /// All modes share one channel.
    Merged,
}

#[derive(Clone, Debug)]
pub struct ChannelSet {
    assignment: Assignment,
    /// The frequency of each channel, or NaN for a channel that has no single frequency.
    frequencies: Vec<f64>,
}

impl ChannelSet {
    /// `materials` are those that have phonons. They come with the names that messages use.
    pub fn new(rule: ChannelRule, materials: &[(&str, &Material)]) -> Result<Self> {
        let refuse = |reason: String| Err(ProblemError::Channels(reason));
        let count = match rule {
            ChannelRule::Rows if materials.is_empty() => 1,
            ChannelRule::Rows => return Self::of_rows(materials),
            ChannelRule::Count(count @ 1..=ChannelRule::MOST) => count,
            ChannelRule::Count(count) => {
                return refuse(format!(
                    "there are {count} channels; the limits are 1 to {}",
                    ChannelRule::MOST
                ));
            }
        };
        let merged = Self { assignment: Assignment::Merged, frequencies: vec![f64::NAN] };
        if materials.is_empty() {
            return Ok(merged);
        }
        if let Some((name, _)) = materials.iter().find(|(_, material)| !material.has_frequencies()) {
            if count == 1 || materials.iter().all(|(_, material)| material.rows() == 1) {
                return Ok(merged);
            }
            return refuse(format!(
                "`{name}` has no frequencies to sort into channels. Set `channels: rows` if the n-th rows of all \
                 tables belong together, or `channels: 1` to let all modes exchange heat"
            ));
        }
        let distinct = |material: &Material| {
            let omegas = material.modes().iter().map(|mode| (mode.omega + 0.0).to_bits());
            omegas.unique().take(count + 1).sorted().map(f64::from_bits).collect_vec()
        };
        let lists = materials.iter().map(|(_, material)| distinct(material));
        if let Some(frequencies) = lists.dedup().exactly_one().ok().filter(|list| list.len() <= count) {
            return Ok(Self { assignment: Assignment::Own, frequencies });
        }
        if count == 1 {
            return Ok(merged);
        }
        let modes = materials.iter().flat_map(|(_, material)| material.modes());
        let spacing = modes.map(|mode| mode.omega).fold(0.0, f64::max) / (count - 1) as f64;
        let frequencies = (0..count).map(|channel| channel as f64 * spacing).collect();
        Ok(Self { assignment: Assignment::Split(spacing), frequencies })
    }

    fn of_rows(materials: &[(&str, &Material)]) -> Result<Self> {
        let (first_name, count) = (materials[0].0, materials[0].1.rows());
        if let Some((name, other)) = materials.iter().find(|(_, material)| material.rows() != count) {
            return Err(ProblemError::Channels(format!(
                "with `channels: rows` the tables must match, but `{first_name}` has {count} rows and `{name}` has {}",
                other.rows()
            )));
        }
        if count > ChannelRule::MOST {
            let limit = ChannelRule::MOST;
            return Err(ProblemError::Channels(format!(
                "{count} rows are past the limit of {limit} channels"
            )));
        }
        let mut frequencies = vec![None; count];
        for mode in materials.iter().flat_map(|(_, material)| material.modes()) {
            let known = frequencies[mode.row as usize].get_or_insert(mode.omega);
            if *known != mode.omega {
                *known = f64::NAN;
            }
        }
        // A row that is padding in every table holds no mode, so any frequency serves.
        let any = frequencies.iter().flatten().next().copied().unwrap_or(f64::NAN);
        let frequencies = frequencies.into_iter().map(|omega| omega.unwrap_or(any)).collect();
        Ok(Self { assignment: Assignment::Rows, frequencies })
    }

    pub fn len(&self) -> usize {
        self.frequencies.len()
    }

    /// The frequency of each channel, or NaN for a channel that has no single frequency.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// Whether the results depend on how many channels were asked for.
    pub fn are_binned(&self) -> bool {
        matches!(self.assignment, Assignment::Split(_))
    }

    /// The channels of a group, each with its share of it. The second share may be 0.
    pub fn shares(&self, group: &Group) -> [(usize, f64); 2] {
        let whole = |channel: usize| [(channel, 1.0), (channel, 0.0)];
        match self.assignment {
            Assignment::Merged => whole(0),
            Assignment::Rows => whole(group.row as usize),
            Assignment::Own => whole(self.frequencies.partition_point(|omega| *omega < group.omega)),
            Assignment::Split(spacing) => {
                let place = group.omega / spacing;
                // A mode that lies on a channel up to rounding must not give a tiny share to the next one.
                let place = if (place - place.round()).abs() < 1e-12 { place.round() } else { place };
                let below = (place as usize).min(self.len() - 2);
                let above = place - below as f64;
                [(below, 1.0 - above), (below + 1, above)]
            }
        }
    }

    /// Φ: the ballistic conductance of a material in each channel.
    pub fn conductances(&self, groups: &Groups) -> Vec<f64> {
        let mut conductances = vec![0.0; self.len()];
        for group in groups.moving() {
            for (channel, share) in self.shares(group) {
                conductances[channel] += share * groups.ballistic_conductance(group);
            }
        }
        conductances
    }

    /// Evaluates `share` in each channel whose conductance is not 0. The result is 0 in the other channels.
    pub fn evaluate(&self, name: &'static str, share: &Share, conductances: &[f64]) -> Result<Vec<f64>> {
        let refuse = |reason: String| ProblemError::Stack(format!("{name}: {reason}"));
        share.check_length(self.len(), "channel").map_err(refuse)?;
        let value = |(channel, (omega, conductance)): (usize, (&f64, &f64))| {
            let omega = if share.uses(Variable::Omega) { *omega } else { f64::NAN };
            match share.value(channel, omega, f64::NAN) {
                _ if *conductance == 0.0 => Ok(0.0),
                _ if omega.is_nan() && share.uses(Variable::Omega) => Err(ProblemError::Channels(format!(
                    "{name} cannot use `omega`, as these channels have no frequency of their own"
                ))),
                value @ 0.0..=1.0 => Ok(value),
                value => Err(ProblemError::ShareOutOfRange { name, value, omega }),
            }
        };
        self.frequencies.iter().zip(conductances).enumerate().map(value).collect()
    }
}
