//! Materials from arrays.

use super::collect::{Collector, Scattering};
use super::crystal::normal::{Normal, Vector, norm};
use super::phonons::Material;
use super::source::{Source, format};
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

    /// The modes of a crystal's whole mesh, in a film whose `normal` n has any length: κ = Σ C (v·n)² τ.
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
    let mut collector = Collector::new(Source { normal, ..Source::new(format::LISTS) });
    for (index, (speed, velocity)) in velocities.enumerate() {
        let (omega, scattering) =
            (omega.map(|omega| omega[index]), Scattering::Lifetime(relaxation_time[index]));
        let added = collector.add_star(omega, heat_capacity[index], speed, scattering, velocity.as_slice());
        added.map_err(|fault| Error::input(format!("group {index}: {fault}")))?;
    }
    collector.require_whole_mesh().and_then(|()| collector.finish()).map_err(Error::input)
}
