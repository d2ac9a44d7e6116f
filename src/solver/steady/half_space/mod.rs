//! The half-space problems, whose limits at infinity give the boundary conditions.

mod coefficients;
mod modal;
pub mod spectral;

pub use coefficients::{Coefficients, WallCoefficients};
pub use modal::{Functional, NodeReflection, WallMoments, layer_columns};
