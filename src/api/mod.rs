//! One problem at a time, for programs that use the library.

mod problem;
mod solvers;

pub use problem::Problem;
pub use solvers::{DiffusionSolver, HalfSpaceSolver, KineticSolution, KineticSolver};

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::error::{Error, Result};

fn checked<T: PartialOrd + Debug>(name: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::input(format!(
        "{name} is {value:?}; it must lie between {:?} and {:?}",
        range.start(),
        range.end()
    )))
}
