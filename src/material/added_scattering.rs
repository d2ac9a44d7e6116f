//! Scattering that is added to a material's own by Matthiessen's rule: 1/τ = 1/τ₀ + added rate.

use super::formats::phoebe;
use super::phonons::{Material, PhononMode};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::text::{exact, rounded, shorten};

/// The variables of a formula for an added rate, in the order of their values.
pub const VARIABLES: [&str; 3] = ["omega", "T", "speed"];
const OMEGA: usize = 0;
const TEMPERATURE: usize = 1;
const KEY: &str = "added_scattering";
/// In 1/s. No phonon scatters faster than this, which is ten times the highest ω of any solid.
const HIGHEST_RATE: f64 = 1e16;

impl Material {
    /// The same material, with the rate `formula` added to 1/τ of each mode.
    ///
    /// The rate is in 1/s, and may be negative. It can use `omega` in rad/s, the material's temperature `T`, and
    /// `speed`, which is |v_g| also along a normal.
    ///
    /// ```
    /// let crystal = knudsen::Material::from_speeds(None, &[1e6], &[1e-10], &[3000.0])?;
    /// // Grains as large as the mean free path halve κ.
    /// let grainy = crystal.with_added_scattering("speed / 300e-9")?;
    /// assert!((grainy.kappa_bulk() / crystal.kappa_bulk() - 0.5).abs() < 1e-12);
    /// # Ok::<(), knudsen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the formula cannot be read, uses what the material lacks, or leaves a mode without a finite, positive rate;
    /// also for a Fourier material or a table of cumulative κ, which have no lifetimes.
    pub fn with_added_scattering(&self, formula: &str) -> Result<Self> {
        self.add_scattering_text(formula)
            .map_err(|reason| Error::input(format!("{KEY} = `{}`: {reason}", shorten(formula))))
    }

    pub(crate) fn add_scattering_text(&self, formula: &str) -> Result<Self, String> {
        self.add_scattering(&Formula::parse(formula, &VARIABLES).map_err(|error| error.to_string())?)
    }

    pub(super) fn add_scattering(&self, formula: &Formula) -> Result<Self, String> {
        let kelvin = self.source().temperature.or(self.source().assumed_temperature);
        let uses = |variable: usize| formula.expression().uses(variable);
        self.check_has_lifetimes()?;
        if uses(OMEGA) && !self.has_frequencies() {
            return Err("it uses `omega`, but the material has no frequencies".to_owned());
        }
        if uses(TEMPERATURE) && kelvin.is_none() {
            return Err("it uses `T`, but the material has no temperature; give it one".to_owned());
        }
        let rate = |mode: &PhononMode| formula.value(&[mode.omega, kelvin.unwrap_or(f64::NAN), mode.speed]);
        let rates: Vec<f64> = self.modes().iter().map(rate).collect();
        let is_too_fast = self.has_si_frequencies() && rates.iter().any(|rate| *rate > HIGHEST_RATE);
        let warning = (uses(OMEGA) && is_too_fast).then(|| {
            let highest = rounded(rates.iter().copied().fold(0.0, f64::max), 3);
            let text = shorten(formula.text());
            format!(
                "{KEY} = `{text}` reaches {highest} 1/s, beyond any phonon's rate; {}",
                self.frequency_range()
            )
        });
        Ok(self.add_rates(&rates, formula.text())?.with_source(|source| source.warnings.extend(warning)))
    }

    fn check_has_lifetimes(&self) -> Result<(), String> {
        let kind = match self {
            _ if self.is_fourier() => "a material that is given by `kappa`",
            _ if !self.has_heat_capacity() => "a table of cumulative κ",
            _ => return Ok(()),
        };
        Err(format!("{kind} has no lifetimes or speeds to add a rate to"))
    }

    /// Adds one rate to each mode. `label` stands for them in descriptions.
    pub(crate) fn add_rates(&self, rates: &[f64], label: &str) -> Result<Self, String> {
        assert_eq!(rates.len(), self.groups());
        self.check_has_lifetimes()?;
        let add = |(mode, added): (&PhononMode, &f64)| {
            let own = mode.lifetime.recip();
            let lifetime = if *added == 0.0 { mode.lifetime } else { (own + added).recip() };
            if lifetime > 0.0 && lifetime.is_normal() {
                return Ok(PhononMode { lifetime, ..*mode });
            }
            let omega = if mode.omega.is_nan() {
                String::new()
            } else {
                format!("omega = {} and ", exact(mode.omega))
            };
            Err(format!(
                "it is {} for the mode with {omega}speed = {}, whose own rate is {}; their sum must be finite, and \
                 above 0",
                rounded(*added, 6),
                rounded(mode.speed, 6),
                rounded(own, 6)
            ))
        };
        let material = self.with_modes(self.modes().iter().zip(rates).map(add).collect::<Result<_, _>>()?);
        if !material.has_sums_in_range() {
            return Err("the sums over the modes overflow or vanish with it; check its units".to_owned());
        }
        Ok(material.with_source(|source| {
            source.added_scattering.push(label.to_owned());
            // What the file says of its κ no longer holds for these modes.
            (source.own_kappa, source.tensor) = (None, None);
            if rates.iter().any(|rate| *rate < 0.0) {
                source.warnings.retain(|warning| !warning.starts_with(phoebe::BOUNDARY_NOTE));
            }
        }))
    }
}
