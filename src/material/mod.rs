//! Materials: groups of phonons, and the files and formulas that they come from.

mod added_scattering;
mod arrays;
mod built_in;
#[cfg(any(feature = "python", test))]
mod bytes;
mod collect;
mod crystal;
mod formats;
mod formulas;
pub mod fourier;
mod frequency_formulas;
mod keys;
mod left_out;
mod misplaced;
pub mod model;
mod phonons;
mod recognise;
mod source;
pub mod table;
mod temperature;
mod unit_system;

pub use crystal::normal::Normal;
#[cfg(feature = "python")]
pub use crystal::normal::norm;
pub use left_out::LeftOut;
pub use misplaced::point_to_material;
pub use phonons::{Material, PhononMode};
pub use source::SourceFile;
pub use unit_system::UnitSystem;
