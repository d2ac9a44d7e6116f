//! Runs a study from a program, and returns its tables as data frames.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use polars::prelude::{DataFrame, ParquetReader, SerReader};

use super::outcome::Outcome;
use super::steps::Pipeline;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::material::{Material, point_to_material};
use crate::study::run::threads;
use crate::study::tables::fork;
use crate::study::{Cancellation, Event, Spec};
use crate::text::{shorten, suggestion};

type ProgressCallback = Arc<dyn Fn(usize, usize) -> ControlFlow<()> + Send + Sync>;

/// A study that is ready to run. Its keys are those of a study file, and are checked when it runs.
///
/// ```
/// let study = knudsen::Study::parse("grid: {kn: [1/64, 1/128, 1/256], phi: v}")?;
/// let results = study.set("grid.alpha0=1").set("conditions=robin").run()?;
/// let slope = results.table("slopes")?.column("slope")?.f64()?.get(0).unwrap();
/// assert!((slope - 2.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Study {
    document: Document,
    overrides: Vec<String>,
    materials: Vec<(String, Material)>,
    threads: Option<usize>,
    progress: Option<ProgressCallback>,
}

impl fmt::Debug for Study {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Study")
            .field("path", &self.document.path())
            .field("overrides", &self.overrides)
            .finish_non_exhaustive()
    }
}

impl Study {
    /// Reads a study file. Material files are relative to it, and its stem names the folder of results.
    ///
    /// # Errors
    /// The file cannot be read, or is not YAML.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Document::read(path).map(Self::of).map_err(|error| point_to_material(path, error))
    }

    /// Takes a study as YAML or JSON text. It is treated as the file `study.yaml` in the current folder.
    ///
    /// # Errors
    /// The text is not YAML.
    pub fn parse(text: &str) -> Result<Self> {
        Document::parse(Path::new("study.yaml"), text).map(Self::of)
    }

    pub(crate) fn of(document: Document) -> Self {
        Self { document, overrides: Vec::new(), materials: Vec::new(), threads: None, progress: None }
    }

    /// Replaces one value as `--set` does, such as `grid.kn=[1/8, 1/16]`.
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.overrides.push(assignment.into());
        self
    }

    /// Adds a model that a grid can name. It replaces any model of that name.
    pub fn with_material(mut self, name: impl Into<String>, material: Material) -> Self {
        self.materials.push((name.into(), material));
        self
    }

    /// Sets the number of threads. The default, which 0 also stands for, is that of `knudsen run`.
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = (threads > 0).then_some(threads.min(threads::MAX_THREADS));
        self
    }

    /// Calls `progress` with the finished jobs and all jobs, after each batch and from any thread.
    ///
    /// `ControlFlow::Break` ends the run with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    /// A run in a folder keeps what it has finished.
    pub fn with_progress(
        mut self,
        progress: impl Fn(usize, usize) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Arc::new(progress));
        self
    }

    /// Runs the study in memory, and writes no file.
    ///
    /// # Errors
    /// The study is refused, or the run is cancelled. A job that fails is no error: it is a row of the
    /// table `failures`, and the others finish.
    pub fn run(&self) -> Result<Results> {
        self.with_pipeline(|pipeline| {
            let (outcome, frames) = pipeline.run_in_memory()?;
            let tables = frames.into_iter().map(|(name, frame)| (name.to_owned(), KeptTable::Frame(frame)));
            Ok(Results { outcome, tables: tables.collect() })
        })
    }

    /// Runs the study as `knudsen run STUDY --out OUT` does, and prints nothing.
    ///
    /// # Errors
    /// Those of [`Study::run`], and a file that cannot be written.
    pub fn run_in(&self, out: impl AsRef<Path>) -> Result<Results> {
        let out = out.as_ref();
        self.with_pipeline(|pipeline| {
            let (outcome, files) = pipeline.run(out)?;
            let tables = files.into_iter().map(|(name, file)| (name, KeptTable::Parquet(file.into())));
            Ok(Results { outcome, tables: tables.collect() })
        })
    }

    fn with_pipeline(&self, run: impl FnOnce(&Pipeline) -> Result<Results> + Send) -> Result<Results> {
        let spec = &Spec::new(self.document.clone(), &self.overrides, &self.materials)?;
        let (cancellation, finished, total) = (&Cancellation::default(), Mutex::new(0), spec.jobs());
        let observer = &|event: Event| {
            let Some(progress) = &self.progress else { return };
            // The lock is held through the call, so that the counts arrive in rising order.
            let mut finished = finished.lock().unwrap_or_else(PoisonError::into_inner);
            if let Event::Started { done: jobs, .. } | Event::Advanced(jobs) = event {
                *finished += jobs;
            }
            if progress(*finished, total).is_break() {
                cancellation.request();
            }
        };
        let pipeline = Pipeline { spec, fresh: false, fail_fast: false, observer, cancellation };
        threads::solver_pool(self.threads)?.install(|| run(&pipeline))
    }
}

#[derive(Debug)]
enum KeptTable {
    Frame(DataFrame),
    /// The file is kept open, so a later run into the same folder does not change what is read.
    Parquet(Mutex<File>),
}

/// The tables and the warnings of a finished [`Study`].
#[derive(Debug)]
pub struct Results {
    pub(crate) outcome: Outcome,
    tables: BTreeMap<String, KeptTable>,
}

impl Results {
    /// The names of the tables, in alphabetical order.
    pub fn table_names(&self) -> Vec<&str> {
        self.tables.keys().map(String::as_str).collect()
    }

    /// A whole table, such as `errors` or `slopes`. After [`Study::run_in`] it is read from its Parquet file.
    ///
    /// # Errors
    /// The study has no such table, or its file cannot be read.
    pub fn table(&self, name: &str) -> Result<DataFrame> {
        match self.tables.get(name) {
            Some(KeptTable::Frame(frame)) => Ok(frame.clone()),
            Some(KeptTable::Parquet(file)) => {
                let file = file.lock().unwrap_or_else(PoisonError::into_inner);
                let failure = |error: &dyn fmt::Display| {
                    Error::system(format!("cannot read the table {name}: {error}"))
                };
                let reader = ParquetReader::new(file.try_clone().map_err(|error| failure(&error))?);
                fork::safely(|| reader.finish()).map_err(|error| failure(&error))
            }
            None => Err(Error::input(format!(
                "this study has no table `{}`; {}",
                shorten(name),
                suggestion(name, &self.table_names())
            ))),
        }
    }

    /// What was noticed in the study, its materials and its results.
    pub fn warnings(&self) -> &[String] {
        &self.outcome.warnings
    }

    /// Where the files are, or `None` after a run in memory.
    pub fn folder(&self) -> Option<&Path> {
        Some(self.outcome.folder()).filter(|folder| !folder.as_os_str().is_empty())
    }

    /// The number of rows of the `failures` table.
    pub fn failed_jobs(&self) -> usize {
        self.outcome.failed_jobs()
    }

    /// How many fits are not what the study's `expect` says.
    pub fn missed_expectations(&self) -> usize {
        self.outcome.missed_expectations()
    }
}

/// Runs a study file as `knudsen run STUDY --out OUT` does, and prints nothing. [`Study`] returns the tables too.
///
/// # Errors
/// Those of [`Study::run_in`]. A job that fails is no error: it is counted in the [`Outcome`].
pub fn run_study(study: impl AsRef<Path>, out: impl AsRef<Path>) -> Result<Outcome> {
    Ok(Study::read(study)?.run_in(out)?.outcome)
}
