//! The one error type that leaves the library.

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::text::{printable, printable_path};

/// What went wrong, in a message that names the file, the place and the value.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kind of an [`Error`], which tells what must change for the work to succeed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A study, a material, a formula or an argument was refused. No result was written.
    Input,
    /// A solver could not reach its answer.
    Solver,
    /// The disk, the scheduler or another part of the system failed.
    System,
    /// The caller stopped a run.
    Cancelled,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        // A message quotes users' names, and a program may print it as it is.
        Self { kind, message: printable(&message.to_string()) }
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn system(message: impl Display) -> Self {
        Self::new(ErrorKind::System, message)
    }

    pub(crate) fn in_file(path: &Path, message: impl Display) -> Self {
        Self::input(format!("{}: {message}", printable_path(path)))
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        Self::input(format!("{}:{line}: {message}", printable_path(path)))
    }

    /// For `map_err` on an operation on our own output files.
    pub(crate) fn io<'a>(action: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + 'a {
        move |error| Self::system(format!("cannot {action} {}: {error}", printable_path(path)))
    }
}

impl From<polars::error::PolarsError> for Error {
    fn from(error: polars::error::PolarsError) -> Self {
        Self::system(format!("cannot write a table: {error}"))
    }
}
