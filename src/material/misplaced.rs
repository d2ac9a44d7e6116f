//! Notices a material file that was given where a study is needed.

use std::path::Path;

use super::formats::{hdf5, openbte, shengbte};
use super::recognise::{TextFormat, main_file_in, text_format};
use super::source::MaterialSource;
use crate::document::{Document, canonical};
use crate::error::Error;
use crate::text::shell_word;

/// The `error` of the study at `path`, or a better one if that is a material.
pub fn point_to_material(path: &Path, error: Error) -> Error {
    if !is_material(path) {
        return error;
    }
    let word = shell_word(&path.display().to_string());
    Error::in_file(
        path,
        format!(
            "this is a material, not a study. `knudsen material {word}` describes it, and a study uses it as \
             `models: {{NAME: {{file: PATH}}}}`"
        ),
    )
}

fn is_material(path: &Path) -> bool {
    if !path.is_file() {
        return main_file_in(path).is_some() || shengbte::is_a_run(path);
    }
    let is_bare_model = |document: Document| {
        let entries = document.root().entries().unwrap_or_default();
        let has = |keys: &[&str]| entries.iter().any(|(key, _)| keys.contains(&canonical(key).as_str()));
        has(&["file", "branches", "heat_capacity"]) && !has(&["grid", "models"])
    };
    hdf5::is_hdf5(path)
        || openbte::recognises(path)
        || MaterialSource::default().read_text(path).is_ok_and(|text| match text_format(&text) {
            Some(TextFormat::Yaml) => Document::parse(path, &text).is_ok_and(is_bare_model),
            content => content.is_some(),
        })
}
