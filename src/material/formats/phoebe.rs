//! Phoebe's `rta_ph_relaxation_times.json`, with the files beside it.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Tensor, Vector, norm};
use crate::material::phonons::Material;
use crate::material::source::{Source, format};
use crate::text::{exact, shorten, truncate};
use crate::units::{self, Units, mode_heat_capacity};

const MAIN_FILE: &str = "rta_ph_relaxation_times.json";
/// In rad/s. Below it lie the acoustic modes at Γ, which Phoebe leaves out of its heat capacity.
const CUTOFF: f64 = 2e9;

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
struct Conductivity {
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

pub fn read(path: &Path, text: &str, temperature: Option<f64>, mut source: Source) -> Result<Material> {
    source.format = format::PHOEBE;
    if text.contains("\"electron\"") || !text.contains("\"relaxationTimes\"") {
        return Err(Error::in_file(
            path,
            format!("this file of Phoebe's holds no relaxation times of phonons; give {MAIN_FILE}"),
        ));
    }
    let file: RelaxationTimes = parse(path, text)?;
    factor(path, units::TEMPERATURE, "temperatureUnit", &file.temperature_unit)?;
    let to_omega = factor(path, units::FREQUENCY, "energyUnit", &file.energy_unit)?;
    let to_seconds = factor(path, units::TIME, "relaxationTimeUnit", &file.relaxation_time_unit)?;
    let to_speed = factor(path, units::SPEED, "velocityUnit", &file.velocity_unit)?;
    let layer = source.choose_temperature(path, &file.temperatures, temperature)?;
    let kelvin = file.temperatures[layer];
    fn shape<T>(values: &PerMode<T>, layer: usize) -> Option<Vec<usize>> {
        Some(values.get(layer)?.iter().map(Vec::len).collect())
    }
    let bands = shape(&file.energies, layer);
    if bands.is_none()
        || bands != shape(&file.relaxation_times, layer)
        || bands != shape(&file.velocities, layer)
    {
        return Err(Error::in_file(
            path,
            "`energies`, `relaxationTimes` and `velocities` do not list the same modes",
        ));
    }

    // The file has no volume. The modes' heat capacities add up to Phoebe's own, which gives it.
    let capacity = |omega: f64| if omega < CUTOFF { 0.0 } else { mode_heat_capacity(omega, kelvin) };
    let total: f64 = file.energies[layer].iter().flatten().map(|energy| capacity(energy * to_omega)).sum();
    let per_volume = specific_heat(path, kelvin, &mut source)? / total;
    if let Some(tensor) = own_tensor(path, kelvin) {
        source.set_own_tensor(tensor);
    }

    let mut collector = Collector::new(source);
    collector.precision = Precision { printed: 0.0, computed: 1e-7 };
    for (point, energies) in file.energies[layer].iter().enumerate() {
        for (band, energy) in energies.iter().enumerate() {
            let (omega, velocity) =
                (energy * to_omega, file.velocities[layer][point][band].map(|part| part * to_speed));
            let lifetime = file.relaxation_times[layer][point][band].filter(|_| omega >= CUTOFF);
            let scattering = Scattering::Lifetime(lifetime.map_or(f64::INFINITY, |time| time * to_seconds));
            let added = collector.add_star(
                Some(omega),
                capacity(omega) * per_volume,
                norm(velocity),
                scattering,
                &[velocity],
            );
            added.map_err(|fault| {
                Error::in_file(path, format!("at q-point {point}, band {band} (from 0): {fault}"))
            })?;
        }
    }
    // The file has no weights, so a wedge is wrong even for the average over directions.
    if collector.mesh.check_whole().is_err() {
        let message = "its velocities do not cancel, so it lists an irreducible wedge, and without the weights. Run \
                       Phoebe with useSymmetries = false";
        return Err(Error::in_file(path, message));
    }
    collector.clear_round_off_speeds();
    collector
        .require_whole_mesh()
        .and_then(|()| collector.finish_sorted())
        .map_err(|fault| Error::in_file(path, fault))
}

/// In J/(m³ K).
fn specific_heat(beside: &Path, kelvin: f64, source: &mut Source) -> Result<f64> {
    let path = beside.with_file_name("specific_heat.json");
    if !path.exists() {
        let message = "it is missing. Phoebe writes it beside the relaxation times, and only it gives the crystal's volume";
        return Err(Error::in_file(&path, message));
    }
    let file: SpecificHeat = parse(&path, &source.read_text(&path)?)?;
    let to_si = factor(&path, units::HEAT_CAPACITY, "specificHeatUnit", &file.specific_heat_unit)?;
    let value = at_temperature(&file.temperatures, &file.specific_heat, kelvin).filter(|value| *value > 0.0);
    let message =
        format!("it has no positive heat capacity at {} K; both files must come from one run", exact(kelvin));
    value.map(|value| value * to_si).ok_or_else(|| Error::in_file(&path, message))
}

/// This only checks the import, so the file may be absent.
fn own_tensor(beside: &Path, kelvin: f64) -> Option<Tensor> {
    let path = beside.with_file_name("rta_phonon_thermal_cond.json");
    let file: Conductivity = parse(&path, &Source::default().read_text(&path).ok()?).ok()?;
    let to_si = units::factor(units::CONDUCTIVITY, &file.thermal_conductivity_unit)?;
    let [x, y, z] = at_temperature(&file.temperatures, &file.thermal_conductivity, kelvin)?;
    Some([x[0], y[1], z[2], y[2], x[2], x[1]].map(|entry| entry * to_si))
}
