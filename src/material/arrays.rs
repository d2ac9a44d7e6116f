//! Materials from arrays.

use super::collect::{Collector, Scattering};
use super::crystal::normal::{Normal, Vector, norm};
use super::phonons::Material;
use super::source::{MaterialSource, format};
use crate::error::{Error, Result};

impl Material {
    /// One group for each entry of the slices, in any consistent units.
    ///
    /// Groups that carry no heat capacity, or never scatter, are left out.
    ///
    /// # Errors
    /// If the lengths differ, a value is negative or not finite, or no group carries heat.
    pub fn new(
        omega: &[f64],
        heat_capacity: &[f64],
        relaxation_time: &[f64],
        group_velocity: &[f64],
    ) -> Result<Self> {
        Self::from_speeds(Some(omega), heat_capacity, relaxation_time, group_velocity)
    }

    /// As [`Material::new`], where the frequencies may be unknown. Formulas then cannot use `omega`.
    ///
    /// # Errors
    /// As [`Material::new`].
    pub fn from_speeds(
        omega: Option<&[f64]>,
        heat_capacity: &[f64],
        relaxation_time: &[f64],
        group_velocity: &[f64],
    ) -> Result<Self> {
        let rows = group_velocity.iter().map(|speed| (*speed, None));
        collect(omega, heat_capacity, relaxation_time, rows, None)
    }

    /// The modes of a crystal's whole mesh, in a film whose `normal` n has any length: κ = Σ C (v_g·n)² τ.
    ///
    /// # Errors
    /// As [`Material::new`]; also if `normal` is zero, no mode moves along it, or the velocities lean to one side, as
    /// those of an irreducible wedge do.
    pub fn from_velocities(
        omega: Option<&[f64]>,
        heat_capacity: &[f64],
        relaxation_time: &[f64],
        group_velocity: &[[f64; 3]],
        normal: [f64; 3],
    ) -> Result<Self> {
        let rows = group_velocity.iter().map(|velocity| (norm(*velocity), Some(*velocity)));
        collect(omega, heat_capacity, relaxation_time, rows, Some(Normal::new(normal).map_err(Error::input)?))
    }
}

/// What only Python gives as arrays.
#[cfg(feature = "python")]
impl Material {
    /// The same modes along a normal n, with v_g·n for each row of the arrays that they came from.
    pub(crate) fn with_normal_velocities(&self, normal: Normal, velocities: &[f64]) -> Result<Self> {
        let mut modes = self.modes().to_vec();
        for mode in &mut modes {
            let given = velocities[mode.row as usize];
            if given.abs() > mode.speed * (1.0 + 1e-6) {
                let [given, speed] = [given, mode.speed].map(crate::text::exact);
                return Err(Error::input(format!(
                    "normal_velocity[{}] is {given}, but the mode's whole speed is {speed}",
                    mode.row
                )));
            }
            mode.normal_speed = Some(given.abs().min(mode.speed));
        }
        let material = self.with_modes(modes).with_source(|source| source.normal = Some(normal));
        if material.has_sums_in_range() {
            Ok(material)
        } else {
            Err(Error::input(super::collect::ModeFault::NothingCrosses(normal)))
        }
    }

    /// As [`Material::with_heated`], with a finite value for each mode.
    pub(crate) fn with_heated_values(&self, values: &[f64]) -> Result<Self> {
        let mut modes = self.modes().to_vec();
        modes.iter_mut().zip(values).for_each(|(mode, value)| mode.heated = *value);
        if let Some(value) = values.iter().find(|value| **value < 0.0) {
            return Err(Error::input(format!(
                "heated holds {}; it must not be negative",
                crate::text::exact(*value)
            )));
        }
        if !modes.iter().map(|mode| mode.heat_capacity * mode.heated).sum::<f64>().is_normal() {
            return Err(Error::input("heated is 0 for every mode, or its sum over them overflows"));
        }
        Ok(self.with_modes(modes))
    }

    pub(crate) fn with_stated_temperature(self, kelvin: Option<f64>) -> Self {
        self.with_source(|source| source.temperature = kelvin)
    }
}

fn collect(
    omega: Option<&[f64]>,
    heat_capacity: &[f64],
    relaxation_time: &[f64],
    velocities: impl ExactSizeIterator<Item = (f64, Option<Vector>)>,
    normal: Option<Normal>,
) -> Result<Material> {
    let lengths: Vec<usize> = omega
        .map(<[f64]>::len)
        .into_iter()
        .chain([heat_capacity.len(), relaxation_time.len(), velocities.len()])
        .collect();
    if lengths.iter().any(|length| *length != lengths[0]) {
        let count = if omega.is_some() { "four" } else { "three" };
        return Err(Error::input(format!("the {count} lists differ in length: {lengths:?}")));
    }
    let mut collector = Collector::new(MaterialSource { normal, ..MaterialSource::new(format::LISTS) });
    for (index, (speed, velocity)) in velocities.enumerate() {
        let (omega, scattering) =
            (omega.map(|omega| omega[index]), Scattering::Lifetime(relaxation_time[index]));
        let added = collector.add_star(omega, heat_capacity[index], speed, scattering, velocity.as_slice());
        added.map_err(|fault| Error::input(format!("group {index}: {fault}")))?;
    }
    collector.require_whole_mesh().and_then(|()| collector.finish()).map_err(Error::input)
}
