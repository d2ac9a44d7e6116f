//! A model as a study names it: a file, whose format is recognised here, or formulas.

use std::collections::BTreeMap;
use std::path::Path;

use super::formulas::{self, Wavenumber};
use super::rows::{content_lines, headerless_cells};
use super::{Material, Source, giftbte, phono3py, shengbte, table};
use crate::document::shape::{Axis, Number, section};
use crate::document::{Document, Node, canonical};
use crate::error::{Error, Result};
use crate::text::{exact, shorten, suggestion};

/// Files may name files this deep, which also ends a file that names itself.
const MAX_NESTING: usize = 4;

section! {
    /// A material: `file`, or formulas. A branch takes the keys that it lacks from its model.
    Model {
        /// A material file or folder, relative to this file. Its format is recognised.
        file: "String",
        /// In kelvin. It selects from a file, and is `T` in formulas.
        temperature: "Number",
        /// The frequencies of the groups; with `wavenumber`, a formula of `k`.
        omega: "Axis",
        /// Equal bins in the wavenumber. Formulas get the middle `k` and the width `dk` of each.
        wavenumber: "Wavenumber",
        /// Named formulas that the others can use.
        define: "BTreeMap<String, Number>",
        /// A formula, a number, or a list with one number for each group.
        heat_capacity: "Axis",
        /// As `heat_capacity`.
        group_velocity: "Axis",
        /// As `heat_capacity`. Give this, `scattering_rate` or `mean_free_path`.
        relaxation_time: "Axis",
        /// One over the relaxation time.
        scattering_rate: "Axis",
        /// The group velocity times the relaxation time.
        mean_free_path: "Axis",
        /// A factor on the heat capacity.
        degeneracy: "Number",
        /// Named branches, whose groups are joined.
        branches: "BTreeMap<String, Model>",
    }
}

/// What to take from a file that holds several materials.
#[derive(Clone, Copy, Default)]
pub struct Selection<'a> {
    pub temperature: Option<f64>,
    pub name: Option<&'a str>,
}

/// Builds the model under `node`. A `temperature` given here replaces its own.
pub fn build(node: &Node, temperature: Option<f64>, nesting: usize) -> Result<Material> {
    let model = Model::read(node)?;
    let own = model.temperature.as_ref().map(Node::temperature).transpose()?;
    let temperature = temperature.or(own);
    let Some(file) = &model.file else {
        return formulas::build(node, &model, temperature);
    };
    let beside_file = node
        .entries()?
        .into_iter()
        .find(|(key, _)| !["file", "temperature"].contains(&canonical(key).as_str()));
    if let Some((_, stray)) = beside_file {
        return Err(stray.error("a model with `file` takes only `temperature` beside it"));
    }
    if nesting == MAX_NESTING {
        return Err(file.error("the files name each other in a circle"));
    }
    let folder = node.document().path().parent().unwrap_or(Path::new(""));
    read_file(&folder.join(file.text()?), Selection { temperature, name: None }, nesting + 1)
        .map_err(|error| file.error(error))
}

pub fn read_file(path: &Path, selection: Selection, nesting: usize) -> Result<Material> {
    if path.is_dir() {
        return shengbte::read(path, selection.temperature);
    }
    if phono3py::is_hdf5(path) {
        return phono3py::read(path, selection.temperature);
    }
    let mut source = Source::default();
    let text = source.read_text(path)?;
    if is_yaml(&text) {
        let material = from_yaml(&Document::read(path)?, selection, nesting)?;
        let mut inner = material.source().clone();
        inner.files.extend(source.files);
        return Ok(Material { source: inner.into(), ..material });
    }
    if let Some(kelvin) = selection.temperature {
        source.warnings.push(format!(
            "a table holds one temperature and does not say which, so {} K is not used",
            exact(kelvin)
        ));
    }
    let header = table::find_header(&text);
    let first_row = content_lines(&text).next().filter(|(_, line)| table::is_data(line));
    let is_band_table = first_row.is_some_and(|(_, line)| headerless_cells(line).len() == giftbte::COLUMNS);
    match header {
        Some(header) => table::read(path, &text, header, source),
        None if is_band_table => giftbte::read(path, &text, source),
        None => Err(Error::in_file(
            path,
            "its format is not recognised. A table needs a header that names heat_capacity, group_velocity, and \
             one of relaxation_time, scattering_rate and mean_free_path. Also read: phono3py HDF5, the whole \
             folder of a ShengBTE run, almaBTE, GiftBTE, and a YAML model",
        )),
    }
}

/// A table's title may hold a colon too, so only the keys that a model cannot lack count.
fn is_yaml(text: &str) -> bool {
    let keys = content_lines(text).take(1000).flat_map(|(_, line)| line.split([',', '{']));
    let mut keys = keys
        .filter_map(|entry| entry.split_once(':'))
        .map(|(key, _)| canonical(key.trim().trim_matches('"')));
    let has_key =
        keys.any(|key| ["models", "grid", "branches", "heat_capacity", "file"].contains(&key.as_str()));
    let header_over_data = table::find_header(text).is_some_and(|(header, _)| {
        content_lines(text)
            .find(|(line, _)| *line > header)
            .is_some_and(|(_, row)| table::is_data(row) && !row.contains(':'))
    });
    has_key && !header_over_data
}

/// A bare model, or one of the `models` of a study.
fn from_yaml(document: &Document, selection: Selection, nesting: usize) -> Result<Material> {
    let root = document.root();
    let entries = root.entries()?;
    let under = |wanted: &str| entries.iter().find(|(key, _)| canonical(key) == wanted).map(|(_, node)| node);
    let Some(models) = under("models") else {
        return match under("grid") {
            Some(_) => Err(root.error("this study defines no `models`")),
            None => build(&root, selection.temperature, nesting),
        };
    };
    let offered = models.entries()?;
    let names: Vec<&str> = offered.iter().map(|(name, _)| *name).collect();
    let index = match selection.name {
        Some(name) => names.iter().position(|known| *known == name).ok_or_else(|| {
            models.error(format!("there is no model `{}`; {}", shorten(name), suggestion(name, &names)))
        })?,
        None if names.len() == 1 => 0,
        None => return Err(models.error(format!("choose one with --model: {}", shorten(&names.join(", "))))),
    };
    build(&offered[index].1, selection.temperature, nesting)
}
