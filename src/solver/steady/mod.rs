//! Steady heat across layers, in three stages: the half-spaces, the diffusion limit and the kinetic equation.
//!
//! Problems that differ only in their walls, sizes and sources have one [`SharedWork`]. Those that also reflect
//! alike have one [`Prepared`], which gives each of them its [`Solution`].

mod adaptive;
mod composite;
pub mod cost;
pub mod diffusion;
mod domain;
mod eigenmodes;
mod exponential;
mod fourier;
pub mod half_space;
pub mod kinetic;
mod layers;
mod level;
mod medium;
mod mesh;
mod methods;
mod modes;
mod piecewise;
mod prepared;
mod regime;
mod responses;
mod shared;
mod single_layer;
mod solution;
mod trials;
mod wall;

pub use composite::{Composite, LayerSolutions};
pub use fourier::Fourier;
pub use medium::Medium;
pub use mesh::Nodes;
pub use methods::{DEFAULT_TOLERANCE, DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};
pub use prepared::Prepared;
pub use shared::{RecentWork, SharedWork};
pub use solution::Solution;
