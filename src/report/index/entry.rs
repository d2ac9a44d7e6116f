//! What the index shows of one study. A run leaves it in `summary.json`, so the index needs no other run's tables.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::report::page::HtmlTable;
use crate::study::store::manifest;
use crate::text::counted;

pub const SYNOPSIS_FILE: &str = "summary.json";
pub const SYNOPSIS_FORMAT: u32 = 1;

/// The contents of `summary.json`. Results of 0.2.0 and earlier have no such file, and get the default.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Synopsis {
    pub format_version: u32,
    /// Whether the study is a shipped one, unchanged.
    pub is_shipped: bool,
    /// In paragraphs.
    pub description: Vec<String>,
    /// The finding in a line or two, and in whole sentences.
    pub headline: String,
    pub lead: Vec<String>,
    /// The name and the caption of the figure that opens the report.
    pub figure: Option<(String, String)>,
    /// The first table of the report.
    pub table: Option<HtmlTable>,
}

pub struct IndexEntry {
    /// The name of the study and of its folder.
    pub name: String,
    pub manifest: manifest::Summary,
    pub synopsis: Synopsis,
}

impl IndexEntry {
    /// `None` for a folder that holds no finished study.
    pub fn read(out: &Path, name: &str) -> Option<Self> {
        let folder = out.join(name);
        let manifest = manifest::read(&folder.join(manifest::NAME))?;
        let bytes = fs::read(folder.join(SYNOPSIS_FILE)).unwrap_or_default();
        Some(Self {
            name: name.to_owned(),
            manifest,
            synopsis: serde_json::from_slice(&bytes).unwrap_or_default(),
        })
    }

    pub fn has_figure(&self, name: &str) -> bool {
        self.manifest.files.contains(&format!("figures/{name}.svg"))
    }

    /// `2 failed jobs`, and the like.
    pub fn alarms(&self) -> Vec<String> {
        let counts = [
            (self.manifest.failed_jobs, "failed job"),
            (self.manifest.missed_expectations, "missed expectation"),
        ];
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| counted(*count, what)).collect()
    }
}
