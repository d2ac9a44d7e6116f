//! Phoebe's `rta_ph_relaxation_times.json`, with the files beside it.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, dot, norm, trace};
use crate::material::phonons::{Material, PhononMode};
use crate::material::source::{MaterialSource, format};
use crate::material::temperature::ChosenTemperature;
use crate::text::{exact, shorten, truncate};
use crate::units::{self, Units, mode_heat_capacity};

const MAIN_FILE: &str = "rta_ph_relaxation_times.json";
/// In rad/s. Below it lie the acoustic modes at Γ, which Phoebe leaves out of its heat capacity.
const CUTOFF: f64 = 2e9;
/// 5/cm, in rad/s. Later versions leave out all modes below it, and give them no relaxation time.
const LATER_CUTOFF: f64 = 9.418_258e11;
/// The start of the warning about boundary scattering, which a negative `added_scattering` can remove.
pub const BOUNDARY_NOTE: &str = "Phoebe's rates hold any `boundaryLength` of the run";
const RUN_ON_THE_WHOLE_MESH: &str = "Run Phoebe's phononTransport with useSymmetries = false";

/// Indexed by temperature, q-point and band.
type PerMode<T> = Vec<Vec<Vec<T>>>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct RelaxationTimes {
    temperatures: Vec<f64>,
    temperature_unit: String,
    energies: PerMode<f64>,
    energy_unit: String,
    /// Null stands for a zero rate.
    relaxation_times: PerMode<Option<f64>>,
    relaxation_time_unit: String,
    velocities: PerMode<Vector>,
    velocity_unit: String,
    #[serde(default)]
    wavevector_coordinates: Vec<Vector>,
}

impl RelaxationTimes {
    /// The number of bands at each q-point, if the three lists agree on it at the temperature with this place.
    fn bands(&self, index: usize) -> Option<Vec<usize>> {
        fn of<T>(values: &PerMode<T>, index: usize) -> Option<Vec<usize>> {
            Some(values.get(index)?.iter().map(Vec::len).collect())
        }
        let bands = of(&self.energies, index);
        (bands == of(&self.relaxation_times, index) && bands == of(&self.velocities, index))
            .then_some(bands)?
    }

    /// A whole mesh has −q for each q, also where a window of energies has thinned it out.
    fn has_opposite_points(&self) -> bool {
        // Coordinates are rounded to this many steps, so that no point of a usual mesh lies halfway between
        // two steps.
        const STEPS: f64 = 65_536.0;
        let cell =
            |q: &Vector, sign: f64| q.map(|part| (sign * part * STEPS).round().rem_euclid(STEPS) as u32);
        let listed: HashSet<[u32; 3]> = self.wavevector_coordinates.iter().map(|q| cell(q, 1.0)).collect();
        self.wavevector_coordinates.iter().all(|q| listed.contains(&cell(q, -1.0)))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SpecificHeat {
    temperatures: Vec<f64>,
    specific_heat: Vec<f64>,
    specific_heat_unit: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ThermalConductivity {
    temperatures: Vec<f64>,
    thermal_conductivity: Vec<[Vector; 3]>,
    thermal_conductivity_unit: String,
}

pub fn main_file_in(folder: &Path) -> Option<PathBuf> {
    Some(folder.join(MAIN_FILE)).filter(|path| path.is_file())
}

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('{')
        && ["\"relaxationTimes\"", "\"particleType\""].iter().any(|key| text.contains(key))
}

fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        let cause = if error.is_eof() { "it is cut short" } else { "it is not as Phoebe writes it" };
        Error::at_line(path, error.line(), format!("{cause}: {}", truncate(&error.to_string(), 240)))
    })
}

fn factor(path: &Path, known: Units, key: &str, unit: &str) -> Result<f64> {
    units::factor(known, unit)
        .ok_or_else(|| Error::in_file(path, format!("`{key}` is `{}`, which is not known", shorten(unit))))
}

fn at_temperature<T: Copy>(temperatures: &[f64], values: &[T], kelvin: f64) -> Option<T> {
    temperatures
        .iter()
        .zip(values)
        .find(|(own, _)| (*own - kelvin).abs() <= 1e-6 * kelvin)
        .map(|(_, value)| *value)
}

pub fn read(
    path: &Path,
    text: &str,
    temperature: Option<f64>,
    mut source: MaterialSource,
) -> Result<Material> {
    source.format = format::PHOEBE;
    check_kind(path, text)?;
    let file: RelaxationTimes = parse(path, text)?;
    factor(path, units::TEMPERATURE, "temperatureUnit", &file.temperature_unit)?;
    let to_omega = factor(path, units::FREQUENCY, "energyUnit", &file.energy_unit)?;
    let to_seconds = factor(path, units::TIME, "relaxationTimeUnit", &file.relaxation_time_unit)?;
    let to_speed = factor(path, units::SPEED, "velocityUnit", &file.velocity_unit)?;
    // The file has no weights, so a wedge is wrong even for the average over directions.
    if !file.has_opposite_points() {
        let message = format!(
            "its `wavevectorCoordinates` are not a whole mesh, but irreducible points or a path, and it has no \
             weights for them. {RUN_ON_THE_WHOLE_MESH}"
        );
        return Err(Error::in_file(path, message));
    }
    let chosen = source.choose_temperature(path, &file.temperatures, temperature)?;
    let ChosenTemperature { kelvin, below, above, .. } = chosen;
    if file.bands(above).is_none() || file.bands(below) != file.bands(above) {
        return Err(Error::in_file(
            path,
            "`energies`, `relaxationTimes` and `velocities` do not list the same modes",
        ));
    }

    // The file has no volume. The modes' heat capacities add up to Phoebe's own, which gives it.
    let capacity = |omega: f64, lifetime: Option<f64>, kelvin: f64| {
        let cutoff = if lifetime.is_some() { CUTOFF } else { LATER_CUTOFF };
        if omega < cutoff { 0.0 } else { mode_heat_capacity(omega, kelvin) }
    };
    let held_kelvin = file.temperatures[above];
    let listed = file.energies[above].iter().flatten().zip(file.relaxation_times[above].iter().flatten());
    let total: f64 =
        listed.map(|(energy, lifetime)| capacity(energy * to_omega, *lifetime, held_kelvin)).sum();
    let per_volume = specific_heat(path, held_kelvin, &mut source)? / total;
    if let Some(matrix) = own_kappa(path, held_kelvin) {
        source.set_own_tensor(&matrix);
    }

    let mut collector = Collector::new(source);
    let mut held_kappa = 0.0;
    collector.precision = Precision { printed: 0.0, computed: 1e-7 };
    for (point, energies) in file.energies[above].iter().enumerate() {
        for (band, energy) in energies.iter().enumerate() {
            let (omega, velocity) =
                (energy * to_omega, file.velocities[above][point][band].map(|part| part * to_speed));
            let stated = [below, above]
                .map(|index| file.relaxation_times[index][point][band].filter(|_| omega >= CUTOFF));
            let lifetimes = stated.map(|time| time.map_or(f64::INFINITY, |time| time * to_seconds));
            let scattering = Scattering::Lifetime(chosen.lifetime(lifetimes));
            let heat_capacity = capacity(omega, stated[1], kelvin) * per_volume;
            if lifetimes[1].is_finite() {
                let held_capacity = capacity(omega, stated[1], held_kelvin) * per_volume;
                held_kappa += held_capacity * dot(velocity, velocity) * lifetimes[1] / 3.0;
            }
            let added =
                collector.add_star(Some(omega), heat_capacity, norm(velocity), scattering, &[velocity]);
            added.map_err(|fault| {
                Error::in_file(path, format!("at q-point {point}, band {band} (from 0): {fault}"))
            })?;
        }
    }
    if collector.mesh.check_whole().is_err() {
        let message = format!(
            "its velocities do not cancel, so it lists an irreducible wedge, and without the weights. \
             {RUN_ON_THE_WHOLE_MESH}"
        );
        return Err(Error::in_file(path, message));
    }
    if collector.source.tensor.is_some_and(|own| (3.0 * held_kappa / trace(&own) / TAU - 1.0).abs() < 0.02) {
        let message = "its relaxation times give 2π times the run's own κ. Builds of Phoebe from before August 2021 \
                       could write them too long by that factor; repeat the run with version 1.0 or later";
        return Err(Error::in_file(path, message));
    }
    collector.clear_round_off_speeds();
    let longest = collector.modes().iter().map(PhononMode::path).fold(0.0, f64::max);
    collector.source.warnings.push(format!(
        "{BOUNDARY_NOTE}, which its files do not state; it would be above the longest mean free path, {}. κ is then \
         not that of the bulk, and a film counts its walls twice. To take out one of 1 µm, give the model \
         `added_scattering: -speed/1e-6`, or --added-scattering",
        units::length(longest, 3)
    ));
    collector
        .require_whole_mesh()
        .and_then(|()| collector.finish_sorted())
        .map_err(|fault| Error::in_file(path, fault))
}

/// Refuses Phoebe's other files of lifetimes. Some of them have the same keys, and differ only in their names.
fn check_kind(path: &Path, text: &str) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let content = if text.contains("\"electron\"") || !text.contains("\"relaxationTimes\"") {
        "no relaxation times of phonons"
    } else if name.starts_with("path_") {
        "the relaxation times along a path, and not on a mesh"
    } else if name.contains("relaxons_") {
        "the relaxation times of relaxons, and not of phonons"
    } else if name.starts_with("rta_phel_") || name.starts_with("rta_phph_") {
        "only a part of the scattering"
    } else {
        return Ok(());
    };
    Err(Error::in_file(path, format!("this file of Phoebe's holds {content}; give {MAIN_FILE}")))
}

/// In J/(m³ K).
fn specific_heat(beside: &Path, kelvin: f64, source: &mut MaterialSource) -> Result<f64> {
    let path = beside.with_file_name("specific_heat.json");
    if !path.exists() {
        let message = "it is missing. Phoebe writes it beside the relaxation times, and only it gives the crystal's volume";
        return Err(Error::in_file(&path, message));
    }
    let file: SpecificHeat = parse(&path, &source.read_text(&path)?)?;
    let reduced = [("j/k/m^2", "two dimensions"), ("j/k/m", "one dimension")];
    let unit = file.specific_heat_unit.to_lowercase().replace(' ', "");
    if let Some((_, dimensions)) = reduced.iter().find(|(known, _)| *known == unit) {
        let message = format!(
            "the run is in {dimensions}: its heat capacity is in {}, and its files state no thickness that would give \
             one per volume. Run Phoebe with dimensionality = 3, which takes the volume of the whole cell",
            shorten(&file.specific_heat_unit)
        );
        return Err(Error::in_file(&path, message));
    }
    let to_si = factor(&path, units::HEAT_CAPACITY, "specificHeatUnit", &file.specific_heat_unit)?;
    let value = at_temperature(&file.temperatures, &file.specific_heat, kelvin).filter(|value| *value > 0.0);
    let message =
        format!("it has no positive heat capacity at {} K; both files must come from one run", exact(kelvin));
    value.map(|value| value * to_si).ok_or_else(|| Error::in_file(&path, message))
}

/// Phoebe's own κ. It serves only to check the import, so its file may be absent.
fn own_kappa(beside: &Path, kelvin: f64) -> Option<Vec<f64>> {
    let path = beside.with_file_name("rta_phonon_thermal_cond.json");
    let file: ThermalConductivity = parse(&path, &MaterialSource::default().read_text(&path).ok()?).ok()?;
    let to_si = units::factor(units::CONDUCTIVITY, &file.thermal_conductivity_unit)?;
    let matrix = at_temperature(&file.temperatures, &file.thermal_conductivity, kelvin)?;
    Some(matrix.as_flattened().iter().map(|entry| entry * to_si).collect())
}
