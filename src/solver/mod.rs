//! The solvers: numbers in, numbers out. `docs/` derives the methods.

mod cache;
mod error;
pub mod lapack;
pub mod limits;
mod linalg;
pub mod periodic;
mod quadrature;
mod steady;

pub use error::SolverError;
pub use linalg::{LANES, add_scaled, dot};
pub use quadrature::unit_panels;
pub use steady::{
    Composite, Fourier, LayerSolutions, Medium, Nodes, Prepared, RecentWork, SharedWork, Solution, cost,
    diffusion, half_space, kinetic,
};
pub use steady::{DEFAULT_TOLERANCE, DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};

/// Stored work is keyed on this, so raise it when results change by more than their tolerance.
pub const VERSION: u32 = 2;
