//! The tables of a study of experiments.

mod finished;
mod rows;

pub use finished::FinishedExperiments;
pub(super) use rows::{ExperimentTables, TABLES};
