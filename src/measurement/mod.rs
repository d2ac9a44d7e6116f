//! Measured signals: the files that labs save, and what of a signal is compared with a model.

mod align;
mod columns;
mod curve;
mod file;
mod table;

pub use align::Alignment;
pub use columns::{Choice, Reading};
pub use curve::{Abscissa, Compared, Lag, MeasuredCurve, PointSelection, Readings};
pub use file::FileFormat;
