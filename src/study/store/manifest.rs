//! `manifest.json`: all that it takes to reproduce a result.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, Utc};
use itertools::Itertools;
use serde_json::{Value, json};

use super::context;
use crate::material::Material;
use crate::solver::{self, lapack};
use crate::study::Spec;
use crate::study::spec::grid::Model;
use crate::text::{counted, sha256, shell_word, truncate};

pub const NAME: &str = "manifest.json";
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const COMMIT: &str = env!("KNUDSEN_COMMIT");
const FORMAT: u32 = 1;

/// The part of a manifest that later runs read.
#[derive(serde::Deserialize)]
pub struct Summary {
    pub title: String,
    pub jobs: usize,
    pub failed_jobs: usize,
    pub missed_expectations: usize,
    pub files: Vec<String>,
    pub source: SourceRecord,
    fingerprint: String,
    study: Value,
}

/// The study as it was typed.
#[derive(serde::Deserialize)]
pub struct SourceRecord {
    pub path: String,
    pub text: String,
    pub set: Vec<String>,
}

/// What a manifest records of a run.
pub struct RunSummary<'a> {
    pub started: SystemTime,
    pub computed: usize,
    pub failed_jobs: usize,
    pub missed_expectations: usize,
    pub warnings: &'a [String],
    pub files: &'a BTreeSet<String>,
}

pub fn read(path: &Path) -> Option<Summary> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

pub fn describe_same_results(one: &Path, other: &Path) -> bool {
    read(one).zip(read(other)).is_some_and(|(a, b)| a.fingerprint == b.fingerprint && a.study == b.study)
}

/// Says so if the outputs in `folder` are those of a study that differs from `spec`.
pub fn replacement_notice(folder: &Path, spec: &Spec) -> Option<String> {
    let Summary { study, source, jobs, .. } = read(&folder.join(NAME))?;
    let changed = study.as_object()?.iter().filter(|(key, value)| spec.resolved[key] != **value);
    let keys = changed.map(|(key, _)| format!("`{key}`")).join(", ");
    let overrides = source.set.iter().map(|assignment| format!(" --set {}", shell_word(assignment))).join("");
    let earlier = truncate(&(shell_word(&source.path) + &overrides), 200);
    (!keys.is_empty()).then(|| {
        format!(
            "replacing the outputs of a different study ({earlier}, {}), which differs in {keys}",
            counted(jobs, "job")
        )
    })
}

pub fn text(spec: &Spec, run: &RunSummary) -> String {
    let RunSummary { started, computed, failed_jobs, missed_expectations, warnings, files } = *run;
    let material = |name: &str, material: &Material| {
        let source = material.source();
        json!({
            "model": name,
            "format": source.format,
            "temperature": source.temperature,
            "normal": source.normal,
            "groups": material.groups(),
            "left_out": source.left_out,
            "files": source.files,
            "interpolated_between": source.interpolated_between,
            "added_scattering": source.added_scattering,
        })
    };
    let materials = |model: &Model| match &model.stack {
        Some(_) => model.materials().into_iter().map(|(name, part)| material(name, part)).collect(),
        None => vec![material(&model.name, &model.material)],
    };
    let mut manifest = json!({
        "format_version": FORMAT,
        "program": {
            "name": "knudsen",
            "version": VERSION,
            "commit": COMMIT,
            "solver_version": solver::VERSION,
            "lapack": lapack::configuration(),
            "platform": format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS),
        },
        "title": spec.title,
        "study": spec.resolved,
        "source": {
            "path": spec.path.display().to_string(),
            "sha256": sha256(spec.text.as_bytes()),
            "text": spec.text,
            "set": spec.overrides,
        },
        "materials": spec.models.iter().flat_map(|model| materials(model)).collect::<Vec<_>>(),
        "fingerprint": context::fingerprint(spec),
        "jobs": spec.jobs(),
        "computed_jobs": computed,
        "failed_jobs": failed_jobs,
        "missed_expectations": missed_expectations,
        "warnings": warnings,
        "threads": rayon::current_num_threads(),
        "started": DateTime::<Utc>::from(started).to_rfc3339_opts(SecondsFormat::Secs, true),
        "seconds": started.elapsed().unwrap_or_default().as_millis() as f64 / 1000.0,
        "files": files,
    });
    if spec.has_experiments() {
        manifest["data"] =
            spec.data_files().map(|data| json!({"path": data.name, "sha256": data.sha256})).collect();
    }
    format!("{manifest:#}\n")
}
