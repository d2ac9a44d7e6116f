//! The half-space problems, whose limits at infinity give the boundary conditions.

mod absorbing;
mod boundary_layer;
mod coefficients;
mod modal;
mod outer_wall;
pub mod spectral;

pub(super) use absorbing::{AbsorbingWalls, FineRules};
pub use boundary_layer::{BoundaryLayer, InteriorTerms};
pub use coefficients::{Coefficients, WallCoefficients};
pub use modal::{Functional, NodeReflection, WallMoments, layer_columns};
pub(super) use outer_wall::OuterWall;
