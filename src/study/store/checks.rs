//! The outcomes of a study's checks. Those of a long stack cost as much as its jobs, so the next run reads them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::files;
use crate::error::Result;
use crate::solver;

pub(super) const FILE: &str = "checks.json";
const FORMAT: u32 = 1;

/// The outcomes, each keyed by a hash of all that it depends on.
type Outcomes = BTreeMap<String, Value>;

#[derive(Serialize, Deserialize)]
struct ChecksFile {
    format_version: u32,
    checksum: u32,
    outcomes: Outcomes,
}

fn checksum(outcomes: &Outcomes) -> u32 {
    crc32fast::hash(json!(outcomes).to_string().as_bytes())
}

#[derive(Default)]
pub struct StoredChecks {
    earlier: Outcomes,
    /// The outcomes that this run has asked for. Only these are stored again.
    current: Mutex<Outcomes>,
}

impl StoredChecks {
    /// Reads the stored outcomes. A file that is missing, damaged or of another format counts as empty.
    pub fn load(work: &Path) -> Self {
        let file = std::fs::read(work.join(FILE)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let file = file.filter(|file: &ChecksFile| {
            file.format_version == FORMAT && file.checksum == checksum(&file.outcomes)
        });
        Self { earlier: file.map(|file| file.outcomes).unwrap_or_default(), current: Mutex::default() }
    }

    fn current(&self) -> MutexGuard<'_, Outcomes> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The stored outcome for these `inputs`, or else that of `check`.
    pub fn get<T: Serialize + DeserializeOwned>(
        &self,
        inputs: Value,
        check: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let inputs = json!([env!("CARGO_PKG_VERSION"), solver::VERSION, inputs]);
        let key = format!("{:x}", Sha256::digest(inputs.to_string()));
        let stored = self.earlier.get(&key).and_then(|outcome| T::deserialize(outcome).ok());
        let outcome = stored.map_or_else(check, Ok)?;
        self.current().insert(key, json!(outcome));
        Ok(outcome)
    }

    pub fn finished(&self) -> usize {
        self.current().len()
    }

    pub fn save(&self, work: &Path) -> Result<()> {
        let outcomes = self.current().clone();
        if outcomes == self.earlier {
            return Ok(());
        }
        let file = ChecksFile { format_version: FORMAT, checksum: checksum(&outcomes), outcomes };
        files::replace(&work.join(FILE), json!(file).to_string().as_bytes())
    }
}
