//! The three stages for layers in contact, and for a far wall that reflects diffusely.
//!
//! Interfaces and diffuse walls mix the phonons of each frequency channel. So a layer is a reflection and
//! a transmission matrix over the channels, and the stack is a chain of such elements.

mod chain;
mod fourier;
mod half_spaces;
mod layer;
mod prepared;
mod rules;
mod solution;

pub use prepared::{FarBoundary, PreparedStack};
pub use rules::StackFamily;
pub use solution::{LayerSolution, StackSolution};
