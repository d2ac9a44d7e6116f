//! A material that obeys Fourier's law, and is known by its conductivity and heat capacity alone.

use std::ops::RangeInclusive;

use super::phonons::{Material, PhononMode};
use super::source::MaterialSource;
use crate::document::shape::{Number, section};
use crate::document::{Node, canonical};
use crate::error::{Error, Result};
use crate::text::exact;
use crate::units;

pub(super) const FORMAT: &str = "Fourier";
/// Of a conductivity in W/(m K), and of a heat capacity in J/(m³ K).
const LIMITS: RangeInclusive<f64> = 1e-12..=1e15;
/// The solvers measure a layer in mean free paths. A Fourier material has none, and is measured in this many metres.
const UNIT_OF_LENGTH: f64 = 1e-9;

section! {
    /// A material that obeys Fourier's law, such as a metal or a glass. It serves as a layer of a stack.
    #[schemars(extend("required" = ["kappa"]))]
    FourierKeys {
        /// Across the layer, in W/(m K).
        kappa: "Number",
        /// Along the layer. The default is `kappa`.
        kappa_in_plane: "Number",
        /// In J/(m³ K). Steady heat does not need it.
        heat_capacity: "Number",
        /// In kelvin. It is `T` in the other keys.
        temperature: "Number",
    }
}

/// All that is known of a Fourier material, in SI units.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct FourierProperties {
    pub kappa: f64,
    pub kappa_in_plane: f64,
    pub heat_capacity: Option<f64>,
}

impl Material {
    /// A material that obeys Fourier's law, such as a metal or a glass, for a [`Layer`](crate::Layer) of a stack.
    ///
    /// `kappa` is across the layer and `kappa_in_plane` along it, in W/(m K); they are the same by default. Steady heat
    /// needs no `heat_capacity`, which is in J/(m³ K). The material has no phonons, so it cannot be a film of its own.
    ///
    /// # Errors
    /// If a value is outside 1e-12 to 1e15.
    pub fn fourier(kappa: f64, kappa_in_plane: Option<f64>, heat_capacity: Option<f64>) -> Result<Self> {
        let given =
            [("kappa", Some(kappa)), ("kappa_in_plane", kappa_in_plane), ("heat_capacity", heat_capacity)];
        for (name, value) in given {
            if let Some(value) = value.filter(|value| !LIMITS.contains(value)) {
                let [value, least, most] = [value, *LIMITS.start(), *LIMITS.end()].map(exact);
                return Err(Error::input(format!(
                    "{name} is {value}; it must lie between {least} and {most}"
                )));
            }
        }
        // This one group has the conductivity, and gives the layer its units. No solver follows it as a phonon.
        let speed = 3.0 * kappa / UNIT_OF_LENGTH;
        let units = PhononMode {
            heat_capacity: 1.0,
            speed,
            lifetime: UNIT_OF_LENGTH / speed,
            omega: f64::NAN,
            normal_speed: None,
            heated: 1.0,
            row: 0,
        };
        let fourier =
            FourierProperties { kappa, kappa_in_plane: kappa_in_plane.unwrap_or(kappa), heat_capacity };
        Ok(Self::of(
            vec![units],
            MaterialSource { rows: 1, fourier: Some(fourier), ..MaterialSource::new(FORMAT) },
        ))
    }

    /// `None` for a material of phonons.
    pub(crate) fn fourier_properties(&self) -> Option<FourierProperties> {
        self.source().fourier
    }

    pub(crate) fn is_fourier(&self) -> bool {
        self.source().fourier.is_some()
    }

    /// Refuses a Fourier material where phonons are needed.
    pub(crate) fn check_has_phonons(&self) -> Result<()> {
        match self.is_fourier() {
            true => Err(Error::input(
                "a material that is given by `kappa` obeys Fourier's law and has no phonons. It serves only as a layer \
                 of a stack",
            )),
            false => Ok(()),
        }
    }
}

/// Whether a model is given by its conductivity.
pub fn is_fourier(model: &Node) -> bool {
    let is_conductivity = |key: &str| ["kappa", "kappa_in_plane"].contains(&canonical(key).as_str());
    model.entries().is_ok_and(|entries| entries.iter().any(|(key, _)| is_conductivity(key)))
}

/// Builds the Fourier material under `model`. A `temperature` given here replaces its own.
pub fn build(model: &Node, temperature: Option<f64>) -> Result<Material> {
    let keys = FourierKeys::read(model)?;
    let temperature = temperature.or(keys.temperature.as_ref().map(Node::temperature).transpose()?);
    let scope =
        temperature.map_or_else(|| model.scope().clone(), |kelvin| model.scope().with_constant("T", kelvin));
    let read = |key: Option<Node>, units| {
        key.map(|key| key.within(key.in_scope(&scope).quantity(units)?, LIMITS)).transpose()
    };
    let material = Material::fourier(
        read(keys.kappa, units::CONDUCTIVITY)?.ok_or_else(|| model.missing("kappa"))?,
        read(keys.kappa_in_plane, units::CONDUCTIVITY)?,
        read(keys.heat_capacity, units::HEAT_CAPACITY)?,
    )?;
    Ok(material.with_source(|source| source.temperature = temperature))
}
