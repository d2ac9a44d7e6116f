//! Where the batches of a table go: to Parquet, to CSV, or into one frame in memory.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polars::io::csv::write::{CsvSerializer, csv_header};
use polars::prelude::*;
use polars_parquet::write::Descriptor;

use super::parquet;
use crate::error::{Error, Result};
use crate::study::store::files;

/// Adds one encoded batch to its table.
pub type Append<'a> = Box<dyn FnOnce() -> Result<()> + Send + 'a>;

/// Threads encode batches in any order, and their `Append`s are then called in the order of the rows.
pub trait Exporter: Send + Sync {
    fn encode(&self, batch: &DataFrame) -> Result<Append<'_>>;

    fn finish(&self) -> Result<()> {
        Ok(())
    }
}

/// Tables by name.
pub type Frames = BTreeMap<&'static str, DataFrame>;

pub enum Destination<'a> {
    Folder { path: &'a Path, csv: bool },
    Memory(&'a Mutex<Frames>),
}

impl<'a> Destination<'a> {
    /// Starts a table. `columns` is a frame of it without rows.
    pub fn open(&self, name: &'static str, columns: DataFrame) -> Result<Vec<Box<dyn Exporter + 'a>>> {
        match *self {
            Self::Folder { path, csv } => {
                let parquet = Box::new(Parquet::create(path.join(format!("{name}.parquet")), &columns)?);
                let mut exporters: Vec<Box<dyn Exporter>> = vec![parquet];
                if csv {
                    exporters.push(Box::new(Csv::create(path.join(format!("{name}.csv")), &columns)?));
                }
                Ok(exporters)
            }
            Self::Memory(frames) => {
                lock(frames).insert(name, columns);
                Ok(vec![Box::new(Memory { name, frames })])
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn failure(path: &Path, error: impl Display) -> Error {
    Error::system(format!("cannot write {}: {error}", path.display()))
}

struct Parquet {
    path: PathBuf,
    writer: Mutex<parquet::Writer>,
    descriptors: Vec<Descriptor>,
}

impl Parquet {
    fn create(path: PathBuf, columns: &DataFrame) -> Result<Self> {
        let (writer, descriptors) = parquet::create(files::create(&path)?, columns)?;
        Ok(Self { path, writer: writer.into(), descriptors })
    }
}

impl Exporter for Parquet {
    fn encode(&self, batch: &DataFrame) -> Result<Append<'_>> {
        let (rows, pages) = (batch.height() as u64, parquet::encode(batch, &self.descriptors)?);
        Ok(Box::new(move || {
            lock(&self.writer).write_row_group(rows, &pages).map_err(|error| failure(&self.path, error))
        }))
    }

    fn finish(&self) -> Result<()> {
        lock(&self.writer).finish().map(drop).map_err(|error| failure(&self.path, error))
    }
}

struct Csv {
    path: PathBuf,
    file: File,
}

impl Csv {
    fn create(path: PathBuf, columns: &DataFrame) -> Result<Self> {
        let names: Vec<&str> = columns.columns().iter().map(|column| column.name().as_str()).collect();
        let csv = Self { file: files::create(&path)?, path };
        csv.write(&csv_header(&names, &SerializeOptions::default())?)?;
        Ok(csv)
    }

    fn write(&self, bytes: &[u8]) -> Result<()> {
        (&self.file).write_all(bytes).map_err(|error| failure(&self.path, error))
    }
}

impl Exporter for Csv {
    fn encode(&self, batch: &DataFrame) -> Result<Append<'_>> {
        let frame = DataFrame::new_infer_height(batch.columns().iter().map(escape_formulas).collect())?;
        let mut bytes = Vec::new();
        CsvSerializer::new(frame.schema().clone(), Arc::default())?.serialize_to_csv(&frame, &mut bytes)?;
        Ok(Box::new(move || self.write(&bytes)))
    }
}

/// Puts an apostrophe before each text that a spreadsheet would run as a formula.
fn escape_formulas(column: &Column) -> Column {
    let would_run = |text: &str| {
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !text.parse::<f64>().is_ok_and(f64::is_finite)
    };
    let distinct = column.try_str().map(parquet::distinct);
    let Some((texts, keys)) = distinct.filter(|(texts, _)| texts.iter().any(|text| would_run(text))) else {
        return column.clone();
    };
    let escaped: Vec<String> =
        texts.iter().map(|text| if would_run(text) { "'" } else { "" }.to_owned() + text).collect();
    let cells = keys.iter().map(|key| escaped[*key as usize].as_str());
    StringChunked::from_iter_values(column.name().clone(), cells).into_column()
}

struct Memory<'a> {
    name: &'static str,
    frames: &'a Mutex<Frames>,
}

impl Exporter for Memory<'_> {
    fn encode(&self, batch: &DataFrame) -> Result<Append<'_>> {
        let batch = batch.clone();
        Ok(Box::new(move || {
            Ok(lock(self.frames).entry(self.name).or_default().vstack_mut_owned(batch).map(drop)?)
        }))
    }
}
