//! Convergence studies of the diffusion limit of the phonon transport equation.
//!
//! Heat in a thin film obeys a kinetic equation, which tends to a diffusion equation as the
//! Knudsen number falls. A [`Problem`] goes through three stages: a [`HalfSpaceSolver`] finds the
//! boundary condition, a [`DiffusionSolver`] solves the limit equation with it, and a
//! [`KineticSolver`] gives the truth to compare with. A [`Study`] does so for a whole grid of
//! problems, and returns its tables as Polars data frames.
//!
//! ```
//! use knudsen::{Condition, DiffusionSolver, HalfSpaceSolver, KineticSolver, Material, Problem};
//!
//! let kn = 1.0 / 64.0;
//! let problem = Problem::new(&Material::grey(), kn)?.with_phi("v")?.with_eta("1/2")?;
//!
//! // The jump length of a grey medium is Hopf's constant times Kn.
//! let b = HalfSpaceSolver::modal().solve(&problem)?;
//! assert!((b.b2() / kn - 0.710_446_089_598_763).abs() < 1e-10);
//!
//! // In the middle of the slab, Robin is far closer to the kinetic temperature than Dirichlet.
//! let kinetic = KineticSolver::modal(1e-10)?.solve(&problem)?.temperature(0.5)?;
//! let robin = DiffusionSolver::analytic().solve(&problem, &b, Condition::Robin, 2)?[1];
//! let dirichlet = DiffusionSolver::analytic().solve(&problem, &b, Condition::Dirichlet, 2)?[1];
//! assert!((robin - kinetic).abs() < 1e-9 && (dirichlet - kinetic).abs() > 1e-3);
//! # Ok::<(), knudsen::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod api;
mod cli;
mod document;
mod encoding;
mod error;
mod formula;
mod material;
mod measurement;
mod pipeline;
mod problem;
#[cfg(feature = "python")]
mod python;
mod report;
mod solver;
mod study;
#[cfg(test)]
mod testing;
mod text;
mod units;

/// Makes the examples of the manual's page for Rust doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

pub use analysis::estimate::Apparent;
pub use analysis::{Accumulation, Fluid, InPlane, Over, ReducedErrors, ReducedModel};
pub use api::{Channels, Layer, Stack, StackSolution};
pub use api::{DiffusionSolver, HalfSpaceSolver, KineticSolution, KineticSolver, Problem};
pub use api::{Estimator, Experiment, FitResult, Measurement};
/// For this crate's own binary only.
#[doc(hidden)]
pub use cli::command;
pub use error::{Error, ErrorKind};
pub use material::Material;
pub use measurement::Compared;
pub use pipeline::{Outcome, Results, Study, run_study};
/// The version of Polars whose data frames [`Results::table`] returns.
pub use polars;
pub use problem::{Condition, Reflection};
pub use problem::{Delayed, Heating, Theory};
pub use solver::diffusion::FourierModel;
pub use solver::half_space::Coefficients;
pub use solver::periodic::Complex;
pub use solver::{Composite, LayerSolutions};
