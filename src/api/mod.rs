//! One problem at a time, for programs that use the library.

mod composite;
mod experiment;
#[cfg(feature = "python")]
mod films;
mod fit;
mod problem;
mod solution;
mod solvers;
mod stack;

pub use experiment::Experiment;
#[cfg(feature = "python")]
pub use films::{Films, eta_formula};
pub use fit::{Estimator, FitResult, Measurement};
pub use problem::Problem;
pub use solution::{KineticSolution, StackSolution};
pub use solvers::{DiffusionSolver, HalfSpaceSolver, KineticSolver};
pub use stack::{Channels, Layer, Stack};

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::formula::{Formula, Variable};
use crate::material::Material;
use crate::problem::{ETA_NAMES, ETA_VARIABLES, Inflow, PHI_NAMES, PHI_VARIABLES, Reflectance};
use crate::text::shorten;

fn refusal(name: &str, text: &str, reason: &str) -> Error {
    Error::input(format!("{name} = `{}`: {reason}", shorten(text)))
}

/// A formula of `omega` comes with the `material` whose frequencies it is evaluated at.
fn parse(name: &str, text: &str, variables: &[&str], material: Option<&Material>) -> Result<Formula> {
    let refuse = |reason: String| refusal(name, text, &reason);
    let formula = Formula::parse(text, variables).map_err(|error| refuse(error.to_string()))?;
    if formula.uses(Variable::Omega) && material.is_some_and(|material| !material.has_frequencies()) {
        return Err(refuse("it uses `omega`, but the material has no frequencies".to_owned()));
    }
    Ok(formula)
}

fn set_phi(problem: &mut crate::problem::Problem, side: usize, text: &str) -> Result<()> {
    let beside = problem.stack.material(problem.stack.outer_layer(side));
    let formula = parse(PHI_NAMES[side], text, &PHI_VARIABLES, Some(&beside.material))?;
    problem.stack.check_phi(side, &formula).map_err(|reason| refusal(PHI_NAMES[side], text, reason))?;
    problem.walls[side].inflow = Inflow::new(&formula, side, &beside.groups)?.into();
    Ok(())
}

fn set_eta(problem: &mut crate::problem::Problem, side: usize, text: &str) -> Result<()> {
    let beside = problem.stack.material(problem.stack.outer_layer(side));
    problem.walls[side].reflector.eta =
        parse(ETA_NAMES[side], text, &ETA_VARIABLES, Some(&beside.material))?.into();
    let checked = problem.stack.check_eta(side, &problem.walls[side].reflector.eta);
    checked.map_err(|reason| refusal(ETA_NAMES[side], text, reason))?;
    Reflectance::new(&problem.stack, side, &problem.walls[side].reflector)?;
    Ok(())
}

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
