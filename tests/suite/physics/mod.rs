//! The solvers against published values, exact identities and each other.

pub mod composite;
mod convergence;
pub mod films;
pub mod in_plane;
pub mod properties;
pub mod published;
pub mod reduced;
pub mod regimes;
pub mod samples;
pub mod signals;
pub mod sources;
pub mod stacks;
pub mod thick_layers;
pub mod walls;
