//! Directions in a crystal: a film's normal, meshes of q-points, and symmetry.

pub mod mesh;
pub mod normal;
pub mod stars;
pub mod symmetry;
