//! The arguments of `knudsen.Material` that have one entry for each mode.

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::arguments::{self, Optional, formula, optional};
use super::arrays::Array;
use super::errors::{refusal, warn};
use crate::error::{Error, Result};
use crate::material::{Material, Normal, norm};
use crate::text::{counted, exact};

fn per_mode(name: &str, value: &Bound<PyAny>) -> PyResult<Array> {
    let array = Array::read(name, value)?;
    match array.shape.len() {
        0 | 1 => Ok(array),
        _ => Err(array.wrong_shape(name, "(modes,); flatten it with ravel()")),
    }
}

fn not_negative(name: &str, array: Array) -> PyResult<Array> {
    array.require(name, "finite, and not negative", |value| (0.0..=f64::MAX).contains(&value))
}

/// The class of `group_velocity` for a material with a normal.
pub fn speeds_class(py: Python) -> PyResult<Bound<PyAny>> {
    py.import("knudsen._inputs")?.getattr("SpeedsAlongNormal")
}

/// The modes that the constructor was given, checked.
pub struct ModeArrays {
    pub count: usize,
    heat_capacity: Array,
    velocity: Array,
    lifetime: Array,
    omega: Option<Array>,
    normal: Option<Normal>,
    normal_velocity: Option<Array>,
}

impl ModeArrays {
    pub fn read(
        [heat_capacity, group_velocity, relaxation_time]: [&Bound<PyAny>; 3],
        [omega, normal, normal_velocity]: [Optional; 3],
    ) -> PyResult<Self> {
        let heat_capacity = not_negative("heat_capacity", per_mode("heat_capacity", heat_capacity)?)?;
        // An infinite relaxation time is a mode that never scatters, and a negative frequency an imaginary one.
        let lifetime = per_mode("relaxation_time", relaxation_time)?;
        let lifetime = lifetime.require("relaxation_time", "0 or more", |value| value >= 0.0)?;
        let omega = optional("omega", omega, per_mode)?;
        let mut modes = Self {
            count: 0,
            heat_capacity,
            lifetime,
            omega: omega.map(|omega| omega.require("omega", "finite", f64::is_finite)).transpose()?,
            velocity: Array::read("group_velocity", group_velocity)?,
            normal: optional("normal", normal, arguments::normal)?,
            normal_velocity: optional("normal_velocity", normal_velocity, per_mode)?,
        };
        if modes.normal_velocity.is_none()
            && group_velocity.is_instance(&speeds_class(group_velocity.py())?)?
        {
            modes.take_directions(group_velocity)?;
        }
        modes.count = modes.common_length()?;
        modes.checked_velocities()
    }

    /// Speeds alone would turn a material with a normal into its average over directions.
    fn take_directions(&mut self, speeds: &Bound<PyAny>) -> PyResult<()> {
        let origin = super::material::read("group_velocity", &speeds.getattr("_material")?).ok();
        let is_unchanged = |origin: &Material| {
            origin.modes().iter().map(|mode| &mode.speed).eq(&self.velocity.values)
                && self
                    .normal
                    .is_none_or(|normal| origin.source().normal.is_some_and(|own| own.is_along(normal)))
        };
        if let Some(origin) = origin.filter(is_unchanged) {
            let values = origin.modes().iter().filter_map(|mode| mode.normal_speed).collect();
            self.normal_velocity = Some(Array { values, shape: vec![origin.groups()] });
            self.normal = origin.source().normal;
        } else if self.normal.is_none() {
            let message = "group_velocity was derived from a material with a normal, but has lost its directions, so \
                           this material is the average over all. Give `normal` and `normal_velocity` too, or \
                           numpy.asarray(group_velocity) if the average is wanted";
            warn(speeds.py(), [message])?;
        }
        Ok(())
    }

    fn common_length(&self) -> PyResult<usize> {
        let arrays = [
            ("heat_capacity", Some(&self.heat_capacity)),
            ("group_velocity", Some(&self.velocity)),
            ("relaxation_time", Some(&self.lifetime)),
            ("omega", self.omega.as_ref()),
            ("normal_velocity", self.normal_velocity.as_ref()),
        ];
        let mut lengths = arrays.into_iter().filter_map(|(name, array)| Some((name, *array?.shape.first()?)));
        let Some((first, length)) = lengths.next() else { return Ok(1) };
        match lengths.find(|(_, own)| *own != length) {
            Some((name, own)) => Err(refusal(format!(
                "{name} has the length {own}, but {first} has {length}; each needs one entry for each mode"
            ))),
            None if length == 0 => {
                Err(refusal(format!("{first} is empty; a material needs at least one mode")))
            }
            None => Ok(length),
        }
    }

    fn checked_velocities(self) -> PyResult<Self> {
        const NAME: &str = "group_velocity";
        let velocity = self.velocity;
        let velocity = match (velocity.shape.as_slice(), self.normal, &self.normal_velocity) {
            (_, None, Some(_)) => return Err(refusal("normal_velocity needs the `normal` that it is along")),
            ([_, 3], _, None) => velocity.require(NAME, "finite", f64::is_finite)?,
            ([] | [_], None, None) | ([] | [_], Some(_), Some(_)) => not_negative(NAME, velocity)?,
            (_, None, None) => return Err(velocity.wrong_shape(NAME, "(modes,) or (modes, 3)")),
            (_, Some(_), Some(_)) => {
                return Err(velocity.wrong_shape(NAME, "(modes,) beside normal_velocity"));
            }
            (_, Some(_), None) => {
                return Err(
                    velocity.wrong_shape(NAME, "(modes, 3) for a normal, or come with normal_velocity")
                );
            }
        };
        Ok(Self { velocity, ..self })
    }

    pub fn into_material(self) -> Result<Material> {
        let all = |array: Array| {
            if array.shape.is_empty() { array.values.repeat(self.count) } else { array.values }
        };
        let (omega, capacity, lifetime) = (self.omega.map(all), all(self.heat_capacity), all(self.lifetime));
        let (omega, vectors) = (omega.as_deref(), self.velocity.values.as_chunks().0);
        let speeds = match (self.normal, self.velocity.shape.len()) {
            (Some(normal), 2) => {
                return Material::from_velocities(omega, &capacity, &lifetime, vectors, normal.vector());
            }
            (None, 2) => vectors.iter().copied().map(norm).collect(),
            _ => all(self.velocity),
        };
        let material = Material::from_speeds(omega, &capacity, &lifetime, &speeds)?;
        match self.normal.zip(self.normal_velocity) {
            Some((normal, across)) => material.with_normal_velocities(normal, &all(across)),
            None => Ok(material),
        }
    }
}

/// A formula, or one value for each mode.
enum PerMode {
    Formula(String),
    Values(Vec<f64>),
}

impl PerMode {
    fn read(name: &str, value: &Bound<PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return formula(name, value).map(Self::Formula);
        }
        let array = per_mode(name, value)?.require(name, "finite", f64::is_finite)?;
        Ok(if array.shape.is_empty() {
            Self::Formula(exact(array.values[0]))
        } else {
            Self::Values(array.values)
        })
    }
}

/// The modes that an array has one entry for.
#[derive(Clone, Copy)]
pub enum Listed {
    /// Those of the constructor's arrays, of which some may have been left out.
    GivenModes,
    KeptModes,
}

impl Listed {
    fn of_kept_modes(self, name: &str, values: Vec<f64>, material: &Material) -> Result<Vec<f64>> {
        let wanted = match self {
            Self::GivenModes => material.rows(),
            Self::KeptModes => material.groups(),
        };
        if values.len() != wanted {
            let (length, modes) = (values.len(), counted(wanted, "mode"));
            return Err(Error::input(format!(
                "{name} has the length {length}, but the material has {modes}"
            )));
        }
        Ok(match self {
            Self::GivenModes => material.modes().iter().map(|mode| values[mode.row as usize]).collect(),
            Self::KeptModes => values,
        })
    }
}

/// The arguments that change a finished material.
pub struct ModeChanges {
    heated: Option<PerMode>,
    added_scattering: Option<PerMode>,
    listed: Listed,
}

impl ModeChanges {
    pub fn read(heated: Optional, added_scattering: Optional, listed: Listed) -> PyResult<Self> {
        Ok(Self {
            heated: optional("heated", heated, PerMode::read)?,
            added_scattering: optional("added_scattering", added_scattering, PerMode::read)?,
            listed,
        })
    }

    pub fn apply(self, material: Material) -> Result<Material> {
        let material = match self.heated {
            None => material,
            Some(PerMode::Formula(text)) => material.with_heated(&text)?,
            Some(PerMode::Values(values)) => {
                material.with_heated_values(&self.listed.of_kept_modes("heated", values, &material)?)?
            }
        };
        match self.added_scattering {
            None => Ok(material),
            Some(PerMode::Formula(text)) => material.with_added_scattering(&text),
            Some(PerMode::Values(values)) => material
                .add_rates(&self.listed.of_kept_modes("added_scattering", values, &material)?, "an array")
                .map_err(|reason| Error::input(format!("added_scattering: {reason}"))),
        }
    }
}
