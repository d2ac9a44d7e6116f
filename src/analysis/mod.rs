//! From solutions to statements: error norms, slopes with their verdicts, and the limits of a film.

mod accumulation;
pub mod channels;
pub mod checks;
pub mod estimate;
pub mod film;
mod in_plane;
pub mod interfaces;
mod norms;
mod point;
mod reduced;
mod slope;
mod threshold;
mod verdict;
mod warnings;

pub use accumulation::{Accumulation, Over};
pub use in_plane::InPlane;
pub use norms::{ErrorNorms, Norm, ROUND_OFF};
pub use point::{Point, order};
pub use reduced::{Fluid, ReducedErrors, ReducedModel};
pub use slope::Fit;
pub use verdict::{PredictedOrder, Verdict};
pub use warnings::LargeRise;
