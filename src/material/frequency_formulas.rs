//! Formulas of ω on a material: `heated`, and the check that a formula was written for the material's unit.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::phonons::{Material, PhononMode};
use crate::error::{Error, Result};
use crate::formula::{Formula, Variable};
use crate::text::{exact, rounded, shorten, spread};

/// A material whose highest ω is above this has it in rad/s.
const LOWEST_SI_OMEGA: f64 = 1e10;
const HEATED: &str = "heated";

impl Material {
    /// The same material, whose modes take a source's heat in proportion to C · `formula`, a formula of `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read, is negative or not finite for a mode, is 0 for all, or uses `omega` on a material
    /// without frequencies.
    pub fn with_heated(&self, formula: &str) -> Result<Self> {
        let refuse = |reason: String| Error::input(format!("{HEATED} = `{}`: {reason}", shorten(formula)));
        self.heated_by(&Formula::parse(formula, &["omega"]).map_err(|error| refuse(error.to_string()))?)
            .map_err(refuse)
    }

    pub(super) fn heated_by(&self, formula: &Formula) -> Result<Self, String> {
        if formula.uses(Variable::Omega) && !self.has_frequencies() {
            return Err("it uses `omega`, but the material has no frequencies".to_owned());
        }
        let modes: Vec<PhononMode> = self
            .modes()
            .iter()
            .map(|mode| PhononMode { heated: formula.value(&[mode.omega]), ..*mode })
            .collect();
        if let Some(mode) = modes.iter().find(|mode| !(0.0..=f64::MAX).contains(&mode.heated)) {
            let place = if formula.uses(Variable::Omega) {
                format!(" at omega = {}", exact(mode.omega))
            } else {
                String::new()
            };
            return Err(format!("it is {}{place}; it must be finite, and not negative", exact(mode.heated)));
        }
        match modes.iter().map(|mode| mode.heat_capacity * mode.heated).sum::<f64>() {
            0.0 if formula.uses(Variable::Omega) => {
                Err(format!("it is 0 for every mode, so none takes the heat; {}", self.frequency_range()))
            }
            0.0 => Err("it is 0 for every mode, so none takes the heat".to_owned()),
            sum if !sum.is_normal() => {
                Err("its sum over the modes overflows or vanishes; scale it".to_owned())
            }
            _ => Ok(self.with_modes(modes).with_source(|source| {
                source.warnings.retain(|warning| !warning.starts_with(HEATED));
                source.warnings.extend(self.frequency_unit_warning(HEATED, formula));
            })),
        }
    }

    /// The frequencies that formulas are tried at. Round-off at Γ is not among them.
    fn sampled_frequencies(&self) -> Vec<f64> {
        let highest = self.modes().iter().map(|mode| mode.omega).fold(0.0, f64::max);
        let least = if highest > LOWEST_SI_OMEGA { 1e-6 * highest } else { 0.0 };
        let all = self.modes().iter().map(|mode| mode.omega).filter(|omega| *omega >= least);
        let mut all: Vec<f64> = all.collect();
        all.sort_unstable_by(f64::total_cmp);
        all.dedup();
        spread(all.len(), 2000).into_iter().map(|index| all[index]).collect()
    }

    /// Whether ω is in rad/s, and not in the units of a model problem.
    pub(super) fn has_si_frequencies(&self) -> bool {
        self.modes().iter().any(|mode| mode.omega > LOWEST_SI_OMEGA)
    }

    pub(super) fn frequency_range(&self) -> String {
        let frequencies = self.sampled_frequencies();
        let (low, high) = (frequencies[0], frequencies[frequencies.len() - 1]);
        let range = format!("omega runs from {} to {}", rounded(low, 3), rounded(high, 3));
        if high > LOWEST_SI_OMEGA {
            format!(
                "{range}, in rad/s (up to {} THz): write 8 THz as 2*pi*8e12",
                rounded(high / TAU / 1e12, 3)
            )
        } else {
            format!("{range} in this material")
        }
    }

    /// A warning if `formula`, which the user knows as `name`, seems written for another unit of ω than the material's:
    /// it is the same for all modes, or extreme, or changes within the round-off of ω.
    pub(crate) fn frequency_unit_warning(&self, name: &str, formula: &Formula) -> Option<String> {
        if !formula.uses(Variable::Omega) || !self.has_frequencies() {
            return None;
        }
        let mut frequencies = self.sampled_frequencies();
        let (low, high) = (frequencies[0], frequencies[frequencies.len() - 1]);
        let is_si = high > LOWEST_SI_OMEGA;
        // One formula often serves several model materials, so it need only vary near their frequencies.
        if !is_si {
            frequencies.extend((-12..=12).map(|power| high * 10_f64.powf(f64::from(power) / 4.0)));
        } else if high < 2.0 * low {
            frequencies.extend([0.25 * low, 4.0 * high]);
        }
        let at = |omega: f64, other: f64| {
            formula.value_by(|variable| if variable == Variable::Omega { omega } else { other })
        };
        // The extremes over ω, for each of some directions.
        let extremes = |frequencies: &[f64]| {
            [0.11, 0.47, 0.93].map(|other| {
                let values =
                    frequencies.iter().map(|omega| at(*omega, other)).filter(|value| value.is_finite());
                values.minmax().into_option().unwrap_or((0.0, 0.0))
            })
        };
        let size = |(least, most): &(f64, f64)| least.abs().max(most.abs());
        let is_flat =
            |ranges: &[(f64, f64); 3]| ranges.iter().all(|range| range.1 - range.0 <= 1e-4 * size(range));
        let ranges = extremes(&frequencies);
        let largest = ranges.iter().map(size).fold(0.0, f64::max);
        let any_unit: Vec<f64> = (-24..=120).map(|power| 10_f64.powf(f64::from(power) / 4.0)).collect();
        let jumps =
            |omega: &&f64| (at(**omega * (1.0 + 1e-9), 0.47) - at(**omega, 0.47)).abs() > 1e-3 * largest;

        let finding = if is_flat(&ranges) && !is_flat(&extremes(&any_unit)) {
            match formula.uses(Variable::Direction) {
                true => "does not change with omega over the modes".to_owned(),
                false => format!("is {} for every mode", rounded(ranges[0].1, 3)),
            }
        } else if is_si && name != HEATED && largest > 0.0 && !(1e-4..1e6).contains(&largest) {
            format!("is at most {} in size", rounded(largest, 3))
        } else if is_si && 2 * frequencies.iter().filter(jumps).count() > frequencies.len() {
            "changes within the last digits of omega".to_owned()
        } else {
            return None;
        };
        Some(format!("{name} = `{}` {finding}; {}", shorten(formula.text()), self.frequency_range()))
    }
}
