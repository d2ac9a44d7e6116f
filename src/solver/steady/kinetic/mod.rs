//! The kinetic equation in the slab.

mod basis;
mod distribution;
mod energy;
mod heating;
mod profile;
mod round_trips;
mod slab;
mod solution;
mod system;
mod tabulated;
pub mod upwind;

pub use distribution::Ray;
pub use profile::{PeakSearch, Profile, SlabField, extreme};
pub use round_trips::round_trips;
pub use slab::{Faces, Slab};
pub use solution::{Incoming, ModalSolution};
