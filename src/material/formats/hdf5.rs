//! Datasets of an HDF5 file, read with their shapes checked.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rust_hdf5::H5File;
use sha2::{Digest, Sha256};

use super::signature;
use crate::error::{Error, Result};
use crate::material::collect::MAX_GROUPS;
use crate::material::source::{MaterialSource, SourceFile};
use crate::text::exact;

/// The most values in one read. A damaged file may state any shape.
const MAX_VALUES: usize = 32 * MAX_GROUPS;

pub fn is_hdf5(path: &Path) -> bool {
    signature::starts_with(path, signature::HDF5)
}

/// Checks the file's length against that in its superblock. This finds a truncated file even if the cut is in
/// a dataset that is not read.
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

pub struct Datasets<'a> {
    pub path: &'a Path,
    file: H5File,
    pub names: Vec<String>,
}

fn damaged(path: &Path, what: &str, error: impl Display) -> Error {
    Error::in_file(path, format!("cannot read {what}; the file may be truncated or damaged ({error})"))
}

impl<'a> Datasets<'a> {
    /// Opens the file, and records its hash.
    pub fn of(path: &'a Path, source: &mut MaterialSource) -> Result<Self> {
        check_length(path)?;
        let mut hash = Sha256::new();
        File::open(path)
            .and_then(|mut file| io::copy(&mut file, &mut hash))
            .map_err(|error| damaged(path, "it", error))?;
        source.files.push(SourceFile { path: path.to_owned(), sha256: format!("{:x}", hash.finalize()) });
        let file =
            H5File::options().no_locking().open(path).map_err(|error| damaged(path, "it as HDF5", error))?;
        let names = file.dataset_names().iter().map(|name| name.trim_start_matches('/').to_owned()).collect();
        Ok(Self { path, file, names })
    }

    /// The length of each axis; none for a dataset that is missing.
    pub fn axes(&self, name: &str) -> Vec<usize> {
        self.open(name).map(|dataset| dataset.shape()).unwrap_or_default()
    }

    /// As `read`, for a dataset that may be absent.
    pub fn optional(&self, name: &str, shape: &[usize], slice: Option<usize>) -> Result<Option<Vec<f64>>> {
        self.has(name).then(|| self.read(name, shape, slice)).transpose()
    }

    /// The numbers of an attribute of `group`, which is empty for the file itself.
    pub fn attribute(&self, group: &str, name: &str) -> Option<Vec<f64>> {
        let attribute = match group {
            "" => self.file.attr(name),
            _ => self.file.root_group().group(group).and_then(|group| group.attr(name)),
        };
        let attribute = attribute.ok()?;
        let integers = || {
            Some(
                attribute.read_numeric_as::<i128>().ok()?.into_iter().map(|integer| integer as f64).collect(),
            )
        };
        attribute.read_numeric_as::<f64>().ok().or_else(integers)
    }

    pub fn number_attribute(&self, group: &str, name: &str) -> Option<f64> {
        self.attribute(group, name)?.first().copied()
    }

    pub fn text_attribute(&self, name: &str) -> Option<String> {
        self.file.attr_string(name).ok()
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    fn open(&self, name: &str) -> Result<rust_hdf5::H5Dataset> {
        if !self.has(name) {
            let message = format!("the dataset `{name}` is missing");
            return Err(Error::in_file(self.path, message));
        }
        self.file.dataset(name).map_err(|error| damaged(self.path, &format!("`{name}`"), error))
    }

    /// The whole of a dataset of `shape`, or with `slice`, one index of its first axis.
    pub fn read(&self, name: &str, shape: &[usize], slice: Option<usize>) -> Result<Vec<f64>> {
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
        if let Some(slice) = slice {
            (start[0], counts[0]) = (slice, 1);
        }
        if counts.iter().map(|count| *count as f64).product::<f64>() > MAX_VALUES as f64 {
            let message = format!(
                "the dataset `{name}` has the shape {shape:?}, past the limit of {MAX_VALUES} values"
            );
            return Err(Error::in_file(self.path, message));
        }
        let values = match slice {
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

    pub fn shape<const N: usize>(&self, name: &str) -> Result<[usize; N]> {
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

    pub fn positive(&self, name: &str, shape: &[usize]) -> Result<Vec<f64>> {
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
