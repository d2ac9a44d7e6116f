//! Why a solver gave no answer.

use crate::error::{Error, ErrorKind};
use crate::problem::ProblemError;
use crate::text::{exact, rounded};

pub type Result<T, E = SolverError> = std::result::Result<T, E>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum SolverError {
    #[error(
        "the heat fluxes of the modes do not add up to the whole; phi may vary too fast with `v` and `omega` for a spectrum"
    )]
    SpectrumUnresolved,
    #[error(transparent)]
    Problem(#[from] ProblemError),
    #[error("the tolerance {} cannot be met: the best is {}, with {nodes} nodes", exact(*tolerance), rounded(*reached, 2))]
    ToleranceNotMet { tolerance: f64, reached: f64, nodes: usize },
    #[error("{what} is {size}, past the limit of {limit}; the modal method has no such limit")]
    TooLarge { what: &'static str, size: usize, limit: usize },
    #[error("{method} does not serve {problem}; take the modal method")]
    Unsupported { method: &'static str, problem: &'static str },
    #[error("the rule would need {0} nodes, which is past its limit")]
    RuleTooLarge(usize),
    #[error("a root of the secular equation was not found between s = {0:e} and the next node")]
    RootNotFound(f64),
    #[error("a system of size {0} is singular")]
    Singular(usize),
    #[error("LAPACK failed on a system of size {size}: {reason}")]
    Lapack { size: usize, reason: String },
    #[error(
        "cannot load OpenBLAS ({0}); set KNUDSEN_OPENBLAS to the file of scipy-openblas32, or build again"
    )]
    LapackMissing(String),
    #[error(
        "this LAPACK has 64-bit integers (USE64BITINT or ILP64), and knudsen needs 32-bit ones; name another \
         in KNUDSEN_OPENBLAS, or in LAPACK_LIBS and build again"
    )]
    LapackWideIntegers,
    #[error("{0} came out as a number that is not finite")]
    NotFinite(&'static str),
    #[error("{0}")]
    Unresolved(String),
}

impl From<SolverError> for Error {
    fn from(error: SolverError) -> Self {
        let kind = match error {
            SolverError::Problem(error) => return error.into(),
            SolverError::TooLarge { .. } | SolverError::Unsupported { .. } => ErrorKind::Input,
            SolverError::LapackMissing(_) | SolverError::LapackWideIntegers => ErrorKind::System,
            _ => ErrorKind::Solver,
        };
        Self::new(kind, error)
    }
}
