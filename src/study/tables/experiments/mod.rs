//! The tables of a study of experiments.

mod digest;
mod finished;
mod rows;
mod traces;

pub use digest::{ExperimentSet, FitDigest, JobDigest};
pub use finished::{FinishedExperiments, SignalCurve};
pub(super) use rows::{ExperimentTables, TABLES};
pub use traces::{Apart, Gap, Parting, Trace};
