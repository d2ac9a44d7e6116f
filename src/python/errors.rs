//! The library's errors and warnings as Python's. `knudsen/_errors.py` defines the classes.

use std::cell::Cell;
use std::fmt::Display;

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;

use crate::error::{Error, ErrorKind};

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

/// Passes each message to `warnings.warn`, which raises it if the user's filter says so.
pub fn warn(py: Python, messages: impl IntoIterator<Item = impl Display>) -> PyResult<()> {
    for message in messages.into_iter().filter(|_| !IS_QUIET.get()) {
        let category = py.import("knudsen._errors")?.getattr("KnudsenWarning")?;
        py.import("warnings")?
            .call_method1("warn", (crate::text::printable(&message.to_string()), category))?;
    }
    Ok(())
}
