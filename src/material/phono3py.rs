//! The `kappa-*.hdf5` files of phono3py.

use std::f64::consts::{PI, TAU};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rust_hdf5::H5File;
use sha2::{Digest, Sha256};

use super::collect::{Collector, MAX_GROUPS, Scattering, norm};
use super::source::SourceFile;
use super::{Material, Source};
use crate::error::{Error, Result};
use crate::text::exact;
use crate::units::ELECTRON_VOLT;

/// phono3py's default cutoff, in THz. Below it lie the acoustic modes at Γ.
const CUTOFF: f64 = 1e-4;

pub fn is_hdf5(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"\x89HDF"
}

/// The superblock holds the file's length, which shows a cut even in a dataset that is not read.
fn check_length(path: &Path) -> Result<()> {
    let mut start = [0; 56];
    let read = |mut file: File| file.read_exact(&mut start).and_then(|()| file.metadata());
    let length = File::open(path).and_then(read).map_err(|error| damaged(path, "it", error))?.len();
    let (address_size, end_at) = match start[8] {
        version @ (0 | 1) => (start[13], 40 + 4 * usize::from(version)),
        _ => (start[9], 28),
    };
    match start[end_at..].first_chunk().copied().map(u64::from_le_bytes) {
        Some(stated) if address_size == 8 && stated > length => {
            Err(Error::in_file(path, format!("it is truncated: it ends at byte {length} of {stated}")))
        }
        _ => Ok(()),
    }
}

struct Datasets<'a> {
    path: &'a Path,
    file: H5File,
    names: Vec<String>,
}

fn damaged(path: &Path, what: &str, error: impl Display) -> Error {
    Error::in_file(path, format!("cannot read {what}; the file may be truncated or damaged ({error})"))
}

impl Datasets<'_> {
    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known.trim_start_matches('/') == name)
    }

    fn open(&self, name: &str) -> Result<rust_hdf5::H5Dataset> {
        if !self.has(name) {
            let message = format!("the dataset `{name}` is missing; a phono3py run with --br writes it");
            return Err(Error::in_file(self.path, message));
        }
        self.file.dataset(name).map_err(|error| damaged(self.path, &format!("`{name}`"), error))
    }

    /// The whole of a dataset of `shape`, or with `layer`, one index of its first axis.
    fn read(&self, name: &str, shape: &[usize], layer: Option<usize>) -> Result<Vec<f64>> {
        let dataset = self.open(name)?;
        if dataset.shape() != shape && !(shape.is_empty() && dataset.shape() == [1]) {
            let message = format!(
                "the dataset `{name}` has the shape {:?}, where {shape:?} is needed",
                dataset.shape()
            );
            return Err(Error::in_file(self.path, message));
        }
        let chunk = dataset.chunk_dims().unwrap_or_default();
        if chunk.iter().map(|length| *length as f64).product::<f64>() > 8.0 * MAX_GROUPS as f64 {
            return Err(damaged(
                self.path,
                &format!("`{name}`"),
                format!("its chunks have the shape {chunk:?}"),
            ));
        }
        let (mut start, mut counts) = (vec![0; shape.len()], shape.to_vec());
        if let Some(layer) = layer {
            (start[0], counts[0]) = (layer, 1);
        }
        let values = match layer {
            Some(_) => dataset.read_numeric_slice_as::<f64>(&start, &counts),
            // Weights are integers, and so are temperatures that were typed as such.
            None => dataset.read_numeric_as::<f64>().or_else(|error| {
                let integers = dataset.read_numeric_as::<i128>().map_err(|_| error)?;
                Ok(integers.into_iter().map(|integer| integer as f64).collect())
            }),
        };
        match values {
            Ok(values) if values.len() == counts.iter().product::<usize>() => Ok(values),
            Ok(_) => Err(damaged(self.path, &format!("`{name}`"), "values are missing")),
            Err(error) => Err(damaged(self.path, &format!("`{name}`"), error)),
        }
    }

    fn shape<const N: usize>(&self, name: &str) -> Result<[usize; N]> {
        let shape = self.open(name)?.shape();
        let size = shape.iter().try_fold(1_usize, |size, length| size.checked_mul(*length));
        match (shape.clone().try_into(), size) {
            (Ok(shape), Some(1..=MAX_GROUPS)) => Ok(shape),
            _ => Err(Error::in_file(
                self.path,
                format!(
                    "the dataset `{name}` has the shape {shape:?}; it needs {N} axes, and 1 to {MAX_GROUPS} values"
                ),
            )),
        }
    }

    fn positive(&self, name: &str, shape: &[usize]) -> Result<Vec<f64>> {
        let values = self.read(name, shape, None)?;
        match values.iter().position(|value| !(value.is_finite() && *value > 0.0)) {
            Some(index) => Err(Error::in_file(
                self.path,
                format!("`{name}`[{index}] is {}; it must be positive", exact(values[index])),
            )),
            None => Ok(values),
        }
    }
}

pub fn read(path: &Path, temperature: Option<f64>) -> Result<Material> {
    check_length(path)?;
    let mut source = Source::new("phono3py");
    let mut hash = Sha256::new();
    File::open(path)
        .and_then(|mut file| io::copy(&mut file, &mut hash))
        .map_err(|error| damaged(path, "it", error))?;
    source.files.push(SourceFile { path: path.to_owned(), sha256: format!("{:x}", hash.finalize()) });
    let file =
        H5File::options().no_locking().open(path).map_err(|error| damaged(path, "it as HDF5", error))?;
    let data = Datasets { path, names: file.dataset_names(), file };

    let [points, bands] = data.shape("frequency")?;
    let velocity = data.read("group_velocity", &[points, bands, 3], None)?;
    let frequency = data.read("frequency", &[points, bands], None)?;
    let [temperatures] = data.shape("temperature")?;
    let layer =
        source.choose_temperature(path, &data.read("temperature", &[temperatures], None)?, temperature)?;
    let gamma = data.read("gamma", &[temperatures, points, bands], Some(layer))?;
    let capacity = data.read("heat_capacity", &[temperatures, points, bands], Some(layer))?;
    let isotope = match data.has("gamma_isotope") {
        true => data.read("gamma_isotope", &[points, bands], None)?,
        false => vec![0.0; points * bands],
    };
    let weight = data.positive("weight", &[points])?;
    let volume = 1e-30 * ELECTRON_VOLT * 1e22 / TAU / data.positive("kappa_unit_conversion", &[])?[0];
    let per_volume = ELECTRON_VOLT / (weight.iter().sum::<f64>() * volume);
    let own = ["kappa_RTA", "kappa"]
        .into_iter()
        .find_map(|name| data.read(name, &[temperatures, 6], Some(layer)).ok());
    if let Some(tensor) = own.and_then(|values| values.try_into().ok()) {
        source.set_own_tensor(tensor);
    }

    let mut collector = Collector::new(source);
    for mode in 0..points * bands {
        let (point, band) = (mode / bands, mode % bands);
        // The velocities cover the irreducible wedge only, so only their length means anything.
        let speed = norm(&velocity[3 * mode..][..3]);
        let place = format_args!("at q-point {point}, band {band} (from 0)");
        let values = [
            ("frequency", frequency[mode]),
            ("gamma", gamma[mode]),
            ("gamma_isotope", isotope[mode]),
            ("heat_capacity", capacity[mode]),
            ("group_velocity", speed),
        ];
        let bad = values.into_iter().find(|(_, value)| !(0.0..=f64::MAX).contains(value));
        if let Some((name, value)) = bad.filter(|(name, value)| *name != "frequency" || !value.is_finite()) {
            return Err(Error::in_file(
                path,
                format!("`{name}` is {} {place}; it must be finite, and not negative", exact(value)),
            ));
        }
        // γ is half the linewidth. The boundary term is left out: the slab has its own walls.
        // A γ of 0 was not computed, and isotopes alone would give that mode a huge lifetime.
        let is_computed = frequency[mode] >= CUTOFF && gamma[mode] > 0.0;
        let linewidth = if is_computed { gamma[mode] + isotope[mode] } else { 0.0 };
        let (omega, rate) = (TAU * 1e12 * frequency[mode], Scattering::Rate(4.0 * PI * 1e12 * linewidth));
        let added =
            collector.add(Some(omega), capacity[mode] * weight[point] * per_volume, 100.0 * speed, rate);
        added.map_err(|fault| Error::in_file(path, format!("{place}: {fault}")))?;
    }
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}
