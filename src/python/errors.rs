//! The library's errors and warnings as Python's. `knudsen/_errors.py` defines the classes.

use std::cell::Cell;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;

use crate::analysis::checks;
use crate::error::{Error, ErrorKind};
use crate::problem::Problem;

pyo3::import_exception!(knudsen._errors, InputError);
pyo3::import_exception!(knudsen._errors, SolverError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error.kind() {
            ErrorKind::Input => InputError::new_err(message),
            ErrorKind::Solver => SolverError::new_err(message),
            ErrorKind::System => PyOSError::new_err(message),
            ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        }
    }
}

pub fn refusal(message: impl Display) -> PyErr {
    Error::input(message).into()
}

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// For the trials of a fit, whose warnings are of values that it does not keep.
pub fn without_warnings<T>(call: impl FnOnce() -> T) -> T {
    let before = IS_QUIET.replace(true);
    let result = call();
    IS_QUIET.set(before);
    result
}

/// Gives the warnings about a problem's results along with its first result.
#[derive(Default)]
pub struct ResultWarnings(AtomicBool);

impl ResultWarnings {
    pub fn give_once(&self, py: Python, is_quick: bool, problem: &Problem) -> PyResult<()> {
        if !self.0.load(Ordering::Relaxed) && !IS_QUIET.get() {
            let problem = problem.clone();
            warn(py, super::work::compute(py, is_quick, move || Ok(checks::of_results(&problem)))?)?;
            self.0.store(true, Ordering::Relaxed);
        }
        Ok(())
    }
}

/// Passes each message to `warnings.warn`, which raises it if the user's filter says so.
pub fn warn(py: Python, messages: impl IntoIterator<Item = impl Display>) -> PyResult<()> {
    for message in messages.into_iter().filter(|_| !IS_QUIET.get()) {
        let category = py.import("knudsen._errors")?.getattr("KnudsenWarning")?;
        py.import("warnings")?
            .call_method1("warn", (crate::text::printable(&message.to_string()), category))?;
    }
    Ok(())
}
