//! The half-space problems, whose limits at infinity give the boundary conditions.

mod coefficients;
mod modal;
pub mod spectral;

pub use coefficients::{Coefficients, FarWall, NearWall};
pub use modal::{Functional, Reflector, WallMoments, layer_columns};
