//! `knudsen.run`, and its results.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::types::PyMapping;

use super::arguments::{Optional, count, optional, path, text, wrong};
use super::errors::{refusal, warn};
use super::material::Material;
use super::progress::Progress;
use super::stack::Stack;
use super::{frame, work};
use crate::document::Document;
use crate::error::Error;
use crate::pipeline::{self, Study};
use crate::text::counted;

/// Runs a study, and returns its `Results`.
///
/// study: the path of a study file, or a dict with the same keys. A dict may hold NumPy arrays, and
///     `Material` and `Stack` objects under "models". Its file names are relative to the current folder.
///     A stack's walls hold in each grid that gives none. A `Stack` alone is a study of that one model.
/// out: a folder. With it, the study writes its tables, figures and report into out/name, as
///     `knudsen run` does, and resumes from what is there. Without it, no file is written.
/// name: for a dict, the name of that folder. A file's study is named after the file.
/// set: values that replace the study's, by their dotted keys, such as {"grid.eta": [0, 0.5]}.
/// threads: how many to use. The default is all that the process may use.
/// progress: True shows the progress of a long run on stderr. A function is called with (done, total).
///
/// A job that fails raises nothing: it gives a warning and a row of the table "failures".
#[pyfunction]
#[pyo3(
    signature = (study, *, out=None, name=None, set=None, threads=None, progress=None),
    text_signature = "(study, *, out=None, name=None, set=None, threads=None, progress=True)"
)]
pub fn run(
    study: &Bound<PyAny>,
    out: Optional,
    name: Optional,
    set: Optional,
    threads: Optional,
    progress: Optional,
) -> PyResult<Results> {
    let (py, out, name) = (study.py(), optional("out", out, path)?, optional("name", name, text)?);
    let inputs = py.import("knudsen._inputs")?;
    let (mut ready, stand_in) = if study.cast::<PyMapping>().is_ok() || study.is_instance_of::<Stack>() {
        let name = name.unwrap_or_else(|| "study".to_owned());
        if name.is_empty() || name.contains(['/', '\0']) {
            return Err(refusal(format!("name is {name:?}; it must be the name of one folder")));
        }
        let file = format!("{name}.yaml");
        let (json, materials): (String, Vec<(String, Py<Material>)>) =
            inputs.call_method1("study_text", (study,))?.extract()?;
        let document = work::briefly(py, || {
            Document::parse(Path::new(&file), &json).map_err(|error| without_place(error, &file))
        })?;
        let add = |study: Study, (name, material): (String, Py<Material>)| {
            study.with_material(name, material.get().0.clone())
        };
        (materials.into_iter().fold(Study::of(document), add), Some(file))
    } else if name.is_some() {
        return Err(refusal("name is for a dict; a file's study is named after the file"));
    } else {
        let file = path("study", study)
            .map_err(|_| wrong("study", study, "a dict, a Stack, or the path of a study file"))?;
        (work::briefly(py, || Study::read(file))?, None)
    };
    if let Some(set) = set {
        let assignments: Vec<String> = inputs.call_method1("assignments", (set,))?.extract()?;
        ready = assignments.into_iter().fold(ready, Study::set);
    }
    let ready = ready.with_threads(optional("threads", threads, count)?.unwrap_or(0));
    let results = work::watched(py, Progress::read(progress, "jobs")?, move |status| {
        let status = status.clone();
        let ready = ready.with_progress(move |done, total| {
            status.report(done, total);
            if status.cancellation.is_requested() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let results = out.map_or_else(|| ready.run(), |out| ready.run_in(out));
        results.map_err(|error| match &stand_in {
            Some(file) => without_place(error, file),
            None => error,
        })
    })?;
    let results = Results(results.into());
    warn(py, results.warnings().iter().chain(&results.0.outcome.complaints))?;
    Ok(results)
}

/// A dict is read as one line of the made-up `file`, which would only confuse. The message names the key too.
fn without_place(error: Error, file: &str) -> Error {
    let message = error.to_string();
    let Some(rest) = message.strip_prefix(file).and_then(|rest| rest.strip_prefix(':')) else { return error };
    let lines = rest.strip_prefix("1:").unwrap_or(rest).trim_start().lines();
    Error::new(error.kind(), lines.filter(|line| !line.trim_start().starts_with("1 | {")).join("\n"))
}

/// The tables and the findings of a finished study. `print` shows its summary.
#[pyclass(frozen, module = "knudsen")]
pub struct Results(Arc<pipeline::Results>);

#[pymethods]
impl Results {
    /// One table, such as "errors", "slopes" or "films", as a `polars.DataFrame`.
    fn table<'py>(&self, name: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, name, results) = (name.py(), text("name", name)?, self.0.clone());
        frame::to_polars(py, work::compute(py, false, move || results.table(&name))?)
    }

    /// The names of the tables, in alphabetical order.
    #[getter]
    fn table_names(&self) -> Vec<&str> {
        self.0.table_names()
    }

    /// What was noticed in the study, its materials and its results.
    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    /// Where the files are, or None after a run without `out`.
    #[getter]
    fn folder(&self) -> Option<PathBuf> {
        self.0.folder().map(Path::to_owned)
    }

    /// The number of rows of the table "failures".
    #[getter]
    fn failed_jobs(&self) -> usize {
        self.0.failed_jobs()
    }

    /// How many fits are not what the study's "expect" says.
    #[getter]
    fn missed_expectations(&self) -> usize {
        self.0.missed_expectations()
    }

    fn __str__(&self) -> &str {
        &self.0.outcome.summary
    }

    fn __repr__(&self) -> String {
        let place = self.0.folder().map(|folder| format!("; in {}", folder.display())).unwrap_or_default();
        let failed = counted(self.failed_jobs(), "failed job");
        format!("<Results: tables {}; {failed}{place}>", self.table_names().join(", "))
    }
}
