//! Why a problem cannot be posed.

use crate::error::{Error, ErrorKind};
use crate::text::{exact, rounded};

pub type Result<T, E = ProblemError> = std::result::Result<T, E>;

/// A point of a formula, for a message: `v = 0.5, omega = 2`.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub variable: &'static str,
    pub value: f64,
    /// The name and value of the formula's other variable, which is NaN where it is not used.
    pub parameter: (&'static str, f64),
}

impl Place {
    fn text(&self, value: String) -> String {
        match self.parameter {
            (_, other) if other.is_nan() => format!("{} = {value}", self.variable),
            (name, other) => format!("{} = {value}, {name} = {}", self.variable, exact(other)),
        }
    }
}

fn at_frequency(omega: f64) -> String {
    if omega.is_nan() { String::new() } else { format!(" at omega = {}", exact(omega)) }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum ProblemError {
    #[error("no group carries heat across the film: each has speed 0 or no weight")]
    NothingMoves,
    #[error("the mean free paths reach past 1e30 times their mean")]
    PathsTooSpread,
    #[error("{name} is {} at {}; it must be finite, and at most 1e100", exact(*value), place.text(exact(place.value)))]
    NotFinite { name: &'static str, value: f64, place: Place },
    #[error("{name} is not finite: it grows without bound near {}", place.text(rounded(place.value, 6)))]
    Unbounded { name: &'static str, place: Place },
    #[error("{name} varies too fast to be integrated near {}", place.text(rounded(place.value, 3)))]
    Unresolved { name: &'static str, place: Place },
    #[error("{name} is {}{}; it must lie in [0, 1]", exact(*value), at_frequency(*omega))]
    ShareOutOfRange { name: &'static str, value: f64, omega: f64 },
    #[error(
        "`v` cannot be used: along a normal each mode has one direction, so phi may depend on `omega` only"
    )]
    NoDirections,
    #[error("`L` cannot be used: it is the thickness in metres, and none is given")]
    NoThickness,
    #[error("the slope of the source is not finite at x = {0}, and robin_3 and robin_4 need it there")]
    SourceSlopeUnbounded(f64),
    #[error("f^A and its boundary layers are built for a film, and not for a stack")]
    NoComposite,
    #[error("in the condition `{condition}`, {fault}")]
    CustomCoefficient { condition: String, fault: String },
    #[error("{0} needs the heat capacity of each mode, which a table of cumulative κ does not give")]
    NoHeatCapacity(&'static str),
    #[error(
        "both walls reflect everything and nothing is absorbed, so there is no steady state; let a wall pass some heat, with an eta below 1"
    )]
    TwoMirrors,
    #[error(
        "the heat that enters at x = {0} has no way out, as that wall reflects everything and an interface passes nothing. There is no steady state"
    )]
    InflowShutIn(usize),
    #[error("{0}")]
    Channels(String),
    /// The layer counts from 0 among those that were written out, before `repeat`.
    #[error("layer {}: {reason}", layer + 1)]
    InLayer { layer: usize, reason: String },
    #[error("{0}")]
    Stack(String),
    #[error("{0}")]
    Experiment(String),
}

impl ProblemError {
    /// Whether the input is wrong, and not just too hard.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Unresolved { .. })
    }
}

impl From<ProblemError> for Error {
    fn from(error: ProblemError) -> Self {
        Self::new(if error.is_bad_input() { ErrorKind::Input } else { ErrorKind::Solver }, error)
    }
}
