//! How a study ended.

use std::path::{Path, PathBuf};

/// How a study ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Empty after a run in memory.
    pub(crate) folder: PathBuf,
    pub(crate) failed_jobs: usize,
    pub(crate) missed_expectations: usize,
    /// The main tables and findings, as plain text.
    pub(crate) summary: String,
    /// The finding in a line or two.
    pub(crate) headline: String,
    /// The failures and misses, in words.
    pub(crate) complaints: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Outcome {
    /// Where the tables, the figures and the report are.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The number of rows of the `failures` table.
    pub fn failed_jobs(&self) -> usize {
        self.failed_jobs
    }

    /// How many fits are not what the study's `expect` says.
    pub fn missed_expectations(&self) -> usize {
        self.missed_expectations
    }
}
