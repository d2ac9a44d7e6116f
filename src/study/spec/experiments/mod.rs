//! The experiments of a study, and the jobs that they make.
//!
//! Each experiment is a job, and so is each file of a pattern. With `estimate`, all experiments are one job,
//! as one fit serves them all.

mod data;
mod definition;
mod estimate;
mod job;
pub mod keys;
mod plan;
mod study_keys;

pub use data::DataFile;
pub use job::{ExperimentJob, back, backs, sample, sample_of, sizes};
pub use plan::{Plan, Setup};
pub use study_keys::{check_keys, record};
