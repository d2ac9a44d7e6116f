//! The temperature at which a file is read: one that it holds, or one between two of them.
//!
//! Between two temperatures, each mode's scattering rate is linear in T, and its heat capacity follows from its ω.

use std::path::Path;

use itertools::Itertools;

use super::phonons::PhononMode;
use super::source::{MaterialSource, format};
use crate::error::{Error, Result};
use crate::text::{exact, rounded, truncate};
use crate::units::mode_heat_capacity;

pub const ROOM_TEMPERATURE: f64 = 300.0;
/// Below this temperature, in kelvin, the rates of stiff crystals are far from linear in T.
const NONLINEAR_BELOW: f64 = 200.0;

/// A temperature, with the file's own just below and above it. Both are the same where the file holds it.
#[derive(Clone, Copy)]
pub struct ChosenTemperature {
    pub kelvin: f64,
    /// Places in the file's list of temperatures.
    pub below: usize,
    pub above: usize,
    /// The temperatures at those places.
    ends: [f64; 2],
}

impl ChosenTemperature {
    /// `None` outside the range of `offered`, which may be in any order.
    fn find(offered: &[f64], kelvin: f64) -> Option<Self> {
        if let Some(index) = offered.iter().position(|offered| (offered - kelvin).abs() <= 1e-6 * kelvin) {
            let kelvin = offered[index];
            return Some(Self { kelvin, below: index, above: index, ends: [kelvin; 2] });
        }
        let valid = || (0..offered.len()).filter(|index| (0.0..=f64::MAX).contains(&offered[*index]));
        let by_temperature = |a: &usize, b: &usize| offered[*a].total_cmp(&offered[*b]);
        let below = valid().filter(|index| offered[*index] < kelvin).max_by(by_temperature)?;
        let above = valid().filter(|index| offered[*index] > kelvin).min_by(by_temperature)?;
        Some(Self { kelvin, below, above, ends: [offered[below], offered[above]] })
    }

    pub fn is_held(&self) -> bool {
        self.below == self.above
    }

    /// The value on the straight line between those at the two ends.
    pub fn linear(&self, [low, high]: [f64; 2]) -> f64 {
        if self.is_held() || low == high {
            return high;
        }
        let share = (self.kelvin - self.ends[0]) / (self.ends[1] - self.ends[0]);
        (1.0 - share) * low + share * high
    }

    /// As [`Self::linear`]. A negative or NaN end is passed on, so that it is refused. So is a rate of 0 above 0 K,
    /// which codes write for a rate that they did not compute.
    pub fn rate(&self, [low, high]: [f64; 2]) -> f64 {
        match [low, high].into_iter().find(|rate| rate.is_nan() || *rate < 0.0) {
            Some(bad) => bad,
            None if high == 0.0 || low == 0.0 && self.ends[0] > 0.0 => 0.0,
            None => self.linear([low, high]),
        }
    }

    /// The lifetime, or the mean free path, that goes with [`Self::rate`].
    pub fn lifetime(&self, ends: [f64; 2]) -> f64 {
        if self.is_held() { ends[1] } else { self.rate(ends.map(f64::recip)).recip() }
    }

    /// The heat capacity of modes of frequency `omega`, from theirs at the two ends. The number of modes in a volume is
    /// interpolated, so the result meets the file's values whatever weights those include.
    pub fn heat_capacity(&self, omega: f64, [low, high]: [f64; 2]) -> f64 {
        let [one_below, one_above] = self.ends.map(|kelvin| mode_heat_capacity(omega, kelvin));
        // A heat capacity that is the same at both temperatures comes from a classical run.
        if low == high || !one_above.is_normal() {
            return self.linear([low, high]);
        }
        let modes_above = high / one_above;
        let modes_below = if low > 0.0 && one_below.is_normal() { low / one_below } else { modes_above };
        self.linear([modes_below, modes_above]) * mode_heat_capacity(omega, self.kelvin)
    }

    /// Reads a list at each end by its place, and joins their entries with `join`, such as [`Self::rate`].
    pub fn interpolate(
        &self,
        join: fn(&Self, [f64; 2]) -> f64,
        mut read: impl FnMut(usize) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let high = read(self.above)?;
        if self.is_held() {
            return Ok(high);
        }
        Ok(read(self.below)?.into_iter().zip_eq(high).map(|ends| join(self, ends.into())).collect())
    }

    /// Warns if the file's two temperatures are far apart. Within the allowed ratios, κ was off by at most
    /// 0.8% for ALAMODE runs of silicon and NaCl, and 4.2% for diamond.
    fn warning(&self) -> Option<String> {
        let [low, high] = self.ends;
        let largest_ratio = if low < NONLINEAR_BELOW { 1.1 } else { 2.0 };
        (high > 1.000_001 * largest_ratio * low).then(|| {
            format!(
                "{} K is interpolated between the file's {} and {} K, which are far apart for rates that are taken as \
                 linear in T. κ may be off by several percent, and by much more below 100 K; compute a nearer \
                 temperature",
                exact(self.kelvin),
                exact(low),
                exact(high)
            )
        })
    }
}

impl MaterialSource {
    /// Finds the wanted temperature among or between those that the file has, and records it.
    pub(super) fn choose_temperature(
        &mut self,
        path: &Path,
        offered: &[f64],
        wanted: Option<f64>,
    ) -> Result<ChosenTemperature> {
        let target = match (wanted, offered) {
            (Some(wanted), _) => wanted,
            (None, [only]) => *only,
            (None, _) => ROOM_TEMPERATURE,
        };
        let list = || truncate(&offered.iter().map(|kelvin| exact(*kelvin)).join(", "), 1000);
        // A table states its heat capacities, whatever its column of temperatures says.
        if target == 0.0 && self.format != format::TABLE {
            let message = format!(
                "a crystal has no heat capacity at 0 K; give a higher temperature. It has {} K",
                list()
            );
            return Err(Error::in_file(path, message));
        }
        let chosen = ChosenTemperature::find(offered, target).ok_or_else(|| {
            let rule = if offered.len() > 1 {
                ". Temperatures between these are interpolated, but none beyond"
            } else {
                ""
            };
            Error::in_file(
                path,
                format!("it has no temperature {} K; it has {} K{rule}", exact(target), list()),
            )
        })?;
        if wanted.is_none() && offered.len() > 1 {
            let place = if chosen.is_held() { "of" } else { "between" };
            self.warnings.push(format!(
                "no temperature was given, so 300 K is taken {place} the {} offered",
                offered.len()
            ));
        }
        self.warnings.extend(chosen.warning());
        self.temperature = Some(chosen.kelvin);
        self.interpolated_between = (!chosen.is_held()).then_some(chosen.ends);
        Ok(chosen)
    }

    /// For a table of one temperature, which is `known` if its name or its numbers show it.
    pub(super) fn keep_own_temperature(&mut self, known: Option<f64>, wanted: Option<f64>) {
        (self.temperature, self.assumed_temperature) = (known, wanted);
        let Some(wanted) = wanted else { return };
        let held = match known {
            Some(known) if (known - wanted).abs() <= 1e-3 * known => return self.temperature = Some(wanted),
            Some(known) => format!("the file holds {} K only", exact(known)),
            None => "a table holds one temperature and does not say which".to_owned(),
        };
        self.warnings.push(format!("{held}, so {} K is not used for its modes", exact(wanted)));
    }
}

/// The temperature, to four digits, at which modes of equal weight have these heat capacities, if there is one.
pub fn implied_temperature(modes: &[PhononMode]) -> Option<f64> {
    let vibrating = || modes.iter().filter(|mode| mode.omega > 0.0);
    let (soft, hard) = vibrating().minmax_by(|a, b| a.omega.total_cmp(&b.omega)).into_option()?;
    let misfit = |mode: &PhononMode, kelvin: f64| {
        let expected = mode_heat_capacity(mode.omega, kelvin) / mode_heat_capacity(soft.omega, kelvin);
        expected * soft.heat_capacity / mode.heat_capacity - 1.0
    };
    // Nearly classical modes hardly show the temperature, and a few modes may fit one by chance.
    if hard.heat_capacity > 0.99 * soft.heat_capacity || modes.len() < 12 {
        return None;
    }
    let (mut low, mut high) = (0.1_f64, 1e5_f64);
    for _ in 0..60 {
        let middle = (low * high).sqrt();
        (low, high) = if misfit(hard, middle) > 0.0 { (low, middle) } else { (middle, high) };
    }
    vibrating().all(|mode| misfit(mode, high).abs() < 1e-3).then(|| rounded(high, 4).parse().ok())?
}
