//! The Python module `knudsen._core`. It converts arguments and results, and leaves all physics to the library.
//!
//! The doc comments of its classes are Python's docstrings, and `knudsen/_core.pyi` has their types.

mod arguments;
mod arrays;
mod composite;
mod errors;
mod experiment;
mod fit;
mod frame;
mod material;
mod modes;
mod problem;
mod progress;
mod reduced;
mod solution;
mod stack;
mod study;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::solver::lapack;
use crate::study::run::slurm;

/// Loads the package's own OpenBLAS. A failure is kept, and raised by the first call that needs the library.
#[pyfunction]
fn load_openblas(path: PathBuf) {
    lapack::set_library_path(path);
    let _ = lapack::thread_limit();
}

/// Runs the command line `words`, and returns its exit status. `launcher` starts the command in a Slurm script.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>, launcher: Vec<String>) -> PyResult<u8> {
    slurm::LAUNCHER.get_or_init(|| launcher);
    work::briefly(py, || Ok(crate::cli::exit_status(words)))
}

/// Panics, so that the tests can see what becomes of a bug.
#[pyfunction]
fn _panic(py: Python, on_worker: bool) -> PyResult<()> {
    work::compute(py, !on_worker, || panic!("a test asked for this"))
}

/// The compiled part of knudsen.
#[pymodule(name = "_core")]
fn core(module: &Bound<PyModule>) -> PyResult<()> {
    work::FIRST_PROCESS.get_or_init(std::process::id);
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<material::Material>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<solution::Solution>()?;
    module.add_class::<composite::Composite>()?;
    module.add_class::<composite::LayerSolutions>()?;
    module.add_class::<stack::Layer>()?;
    module.add_class::<stack::Stack>()?;
    module.add_class::<solution::StackSolution>()?;
    module.add_class::<experiment::Experiment>()?;
    module.add_class::<reduced::ReducedModel>()?;
    module.add_class::<study::Results>()?;
    module.add_function(wrap_pyfunction!(study::run, module)?)?;
    module.add_function(wrap_pyfunction!(fit::_fit, module)?)?;
    module.add_function(wrap_pyfunction!(fit::_measured, module)?)?;
    module.add_function(wrap_pyfunction!(load_openblas, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(_panic, module)?)
}
