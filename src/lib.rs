//! Convergence studies of the diffusion limit of the phonon transport equation.
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod api;
mod document;
mod error;
mod formula;
mod material;
mod solver;
#[cfg(test)]
mod testing;
mod text;
mod units;

pub use api::{DiffusionSolver, HalfSpaceSolver, KineticSolution, KineticSolver, Problem};
pub use error::{Error, ErrorKind};
pub use material::Material;
pub use solver::diffusion::Condition;
pub use solver::half_space::Coefficients;
