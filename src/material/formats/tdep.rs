//! The grid file of TDEP's `thermal_conductivity`, which has the whole mesh at one temperature, in SI units.

use std::path::{Path, PathBuf};

use super::hdf5::Datasets;
use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, norm, volume};
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::material::table::numbers::{content_lines, parse_number};

/// The name that TDEP gives it today, and the earlier one.
const GRID_FILES: [&str; 2] =
    ["outfile.thermal_conductivity_grid.hdf5", "outfile.grid_thermal_conductivity.hdf5"];

pub fn main_file_in(folder: &Path) -> Option<PathBuf> {
    GRID_FILES.iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

pub fn recognises(data: &Datasets) -> bool {
    data.has("frequencies") && data.has("group_velocities")
}

/// What to give in place of another output of TDEP's.
pub fn advice(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_str()?;
    (name.starts_with("outfile.") && !GRID_FILES.contains(&name)).then(|| {
        format!(
            "this output of TDEP has no lifetimes of modes; give {}, which older versions write as {} with --dumpgrid",
            GRID_FILES[0], GRID_FILES[1]
        )
    })
}

pub fn read(data: &Datasets, temperature: Option<f64>, mut source: MaterialSource) -> Result<Material> {
    source.format = format::TDEP;
    let path = data.path;
    let (Some(kelvin), true) = (data.number_attribute("", "temperature"), data.has("lifetimes")) else {
        let message =
            format!("it has TDEP's phonons, but no lifetimes at a temperature; give {}", GRID_FILES[0]);
        return Err(Error::in_file(path, message));
    };
    if data.text_attribute("meshtype").is_some_and(|kind| kind.trim() == "Wedge") {
        return Err(Error::in_file(
            path,
            "its q-points have unequal weights, which it does not list; use TDEP's FFT mesh",
        ));
    }
    source.choose_temperature(path, &[kelvin], temperature)?;
    let [points, bands] = data.shape("frequencies")?;
    let [omegas, lifetimes, capacities] = ["frequencies", "lifetimes", "harmonic_heat_capacity"]
        .map(|name| data.read(name, &[points, bands], None));
    let (omegas, lifetimes, capacities) = (omegas?, lifetimes?, capacities?);
    let velocities = data.read("group_velocities", &[points, bands, 3], None)?;
    let crystal_volume = points as f64 * cell_volume(data, &mut source)?;
    read_own_kappa(data, kelvin, [points, bands], &mut source);

    let mut collector = Collector::new(source);
    collector.precision = Precision { printed: 0.0, computed: 1e-7 };
    for (mode, velocity) in velocities.as_chunks::<3>().0.iter().enumerate() {
        let scattering = Scattering::lifetime_or_none(lifetimes[mode]);
        let capacity = capacities[mode] / crystal_volume;
        let added =
            collector.add_star(Some(omegas[mode]), capacity, norm(*velocity), scattering, &[*velocity]);
        added.map_err(|fault| {
            Error::in_file(
                path,
                format!("at q-point {}, band {} (from 0): {fault}", mode / bands, mode % bands),
            )
        })?;
    }
    collector.source.tensor.get_or_insert(collector.mesh.tensor);
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}

/// In m³. Files from before late 2024 have no cell, so it comes from the run's input.
fn cell_volume(data: &Datasets, source: &mut MaterialSource) -> Result<f64> {
    let poscar = data.path.with_file_name("infile.ucposcar");
    let (path, cubic_angstroms) = match data.optional("lattice_vectors", &[3, 3], None)? {
        Some(entries) => (data.path, entries.as_chunks().0.try_into().ok().map(volume)),
        None if poscar.exists() => (poscar.as_path(), poscar_volume(&source.read_text(&poscar)?)),
        None => {
            let message = "it is missing. This version of TDEP writes no cell to its grid file, so only the run's input \
                           gives the crystal's volume";
            return Err(Error::in_file(&poscar, message));
        }
    };
    let cubic_metres = cubic_angstroms.map(|volume| 1e-30 * volume).filter(|volume| volume.is_normal());
    cubic_metres.ok_or_else(|| Error::in_file(path, "it has no three lattice vectors that span a volume"))
}

/// A POSCAR has a title, a scale and three lattice vectors. A negative scale is the volume itself.
fn poscar_volume(text: &str) -> Option<f64> {
    let mut rows = text
        .lines()
        .skip(1)
        .map(|line| line.split_whitespace().map_while(parse_number).collect::<Vec<f64>>());
    let scale = *rows.next()?.first()?;
    let mut edge = || -> Option<Vector> { rows.next()?.first_chunk().copied() };
    let unscaled = volume([edge()?, edge()?, edge()?]);
    Some(if scale < 0.0 { -scale } else { scale.powi(3) * unscaled })
}

/// Reads TDEP's κ in the relaxation-time approximation from the text file beside the grid. The κ in the grid
/// file also includes the iterative correction.
fn read_own_kappa(data: &Datasets, kelvin: f64, [points, bands]: [usize; 2], source: &mut MaterialSource) {
    let text = MaterialSource::default()
        .read_text(&data.path.with_file_name("outfile.thermal_conductivity"))
        .unwrap_or_default();
    let numbers_after = |heading: &str| -> Option<Vec<f64>> {
        content_lines(text.split_once(heading)?.1).next()?.1.split_whitespace().map(parse_number).collect()
    };
    let is_of_this_run =
        numbers_after("Temperature:").is_some_and(|own| (own[0] - kelvin).abs() <= 1e-6 * kelvin);
    if let (true, Some(&[xx, yy, zz, xy, xz, yz])) =
        (is_of_this_run, numbers_after("# Single mode approximation").as_deref())
    {
        source.set_own_tensor(&[xx, yy, zz, yz, xz, xy]);
    } else if let Ok(matrices) = data.read("thermal_conductivity", &[points, bands, 3, 3], None) {
        let mean = |entry: usize| matrices.iter().skip(entry).step_by(9).sum::<f64>() / points as f64;
        source.set_own_tensor(&Vec::from_iter((0..9).map(mean)));
        let cause =
            "the file's is that of TDEP's iterative solution, which relaxation times alone do not give";
        source.own_kappa_causes.push(cause.to_owned());
    }
}
