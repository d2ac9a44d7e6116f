//! From a document to a checked grid: keys, axes and settings.

pub mod axes;
mod checks;
pub mod conditions;
pub mod experiments;
mod formula_units;
pub mod grid;
mod grids;
mod in_plane;
mod join;
pub mod keys;
mod models;
mod parameters;
pub mod read;
mod selection;
pub mod settings;
mod shares;
pub mod spectra;
mod stacks;
mod sweeps;
pub mod value;
