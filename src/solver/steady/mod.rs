//! Steady heat across layers, in three stages: the half-spaces, the diffusion limit and the kinetic equation.

mod adaptive;
pub mod cost;
pub mod diffusion;
mod domain;
mod eigenmodes;
mod exponential;
pub mod half_space;
pub mod kinetic;
mod level;
mod medium;
mod mesh;
mod methods;
mod piecewise;
mod regime;
pub mod slab;
pub mod stack;
pub mod stages;
mod trials;
mod wall;

pub use medium::Medium;
pub use mesh::Nodes;
pub use methods::{DEFAULT_TOLERANCE, DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};
pub use regime::Regime;
