//! Whether a model is in SI units, and how its quantities are then written.

use super::phonons::{Material, PhononMode};
use crate::text::rounded;
use crate::units;

/// Every solid has modes that are faster than this, in m/s.
const LEAST_SOUND_SPEED: f64 = 250.0;
/// A solid's slow modes scatter within far less than this, in seconds.
const LONG_LIFETIME: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnitSystem {
    Si,
    Dimensionless,
}

impl UnitSystem {
    /// Materials are dimensionless if none has the speeds or the lifetimes of a solid in SI units.
    pub fn of<'a>(materials: impl IntoIterator<Item = &'a Material>) -> Self {
        let is_dimensionless = |material: &Material| {
            let largest = |of: fn(&PhononMode) -> f64| material.modes().iter().map(of).fold(0.0, f64::max);
            // A table of cumulative κ is in SI units, and has no speeds of its own.
            material.has_heat_capacity()
                && largest(|mode| mode.speed) < LEAST_SOUND_SPEED
                && largest(|mode| mode.lifetime) >= LONG_LIFETIME
        };
        if materials.into_iter().all(is_dimensionless) { Self::Dimensionless } else { Self::Si }
    }

    /// `740 nm`, or a bare number.
    pub fn length(self, length: f64, digits: usize) -> String {
        if self == Self::Si { units::length(length, digits) } else { rounded(length, digits) }
    }

    /// The factor that turns a heat flux or a conductance into MW, where there are units.
    pub fn to_megawatts(self) -> f64 {
        if self == Self::Si { 1e-6 } else { 1.0 }
    }

    /// `text` names a unit, so a dimensionless model leaves it out.
    pub fn only_si(self, text: &str) -> &str {
        if self == Self::Si { text } else { "" }
    }

    /// The heading of a column or an axis: `heat flux (W/m²)`.
    pub fn heading(self, quantity: &str, unit: &str) -> String {
        if self == Self::Si { format!("{quantity} ({unit})") } else { quantity.to_owned() }
    }
}
