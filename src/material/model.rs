//! A model as a study names it: a file, whose format is recognised here, or formulas.

use std::path::Path;

use super::crystal::normal::Normal;
use super::formats::{alamode, giftbte, hdf5, phoebe, phono3py, shengbte};
use super::formulas;
pub use super::keys::Model;
use super::phonons::Material;
use super::source::{FORMATS_READ, Source};
use super::table::columns::Header;
use super::table::numbers::{content_lines, headerless_cells};
use super::table::{self, cumulative};
use crate::document::{Document, Node, canonical};
use crate::error::{Error, Result};
use crate::text::{shorten, suggestion};

/// Files may name files this deep, which also ends a file that names itself.
const MAX_NESTING: usize = 4;

/// What to take from a file. Each part that is given replaces a YAML model's own.
#[derive(Clone, Copy, Default)]
pub struct Selection<'a> {
    pub temperature: Option<f64>,
    pub name: Option<&'a str>,
    pub normal: Option<Normal>,
}

impl Material {
    /// Reads any supported file or folder, recognised by its content. A crystal is averaged over directions.
    ///
    /// `temperature` is in kelvin. Without it, the source's only temperature is taken, or else 300 K.
    ///
    /// # Errors
    /// If the file cannot be read, has no known format, lacks the temperature or holds a bad value.
    pub fn read(path: impl AsRef<Path>, temperature: Option<f64>) -> Result<Self> {
        read_file(path.as_ref(), Selection { temperature, ..Selection::default() }, 0)
    }

    /// As [`Material::read`], for a film whose normal n is a vector of any length in the file's Cartesian axes.
    ///
    /// Each mode of the whole mesh crosses the film at the speed |v·n|, so that κ = Σ C (v·n)² τ.
    ///
    /// # Errors
    /// As [`Material::read`]; also if `normal` is zero, or the file does not give the whole mesh's velocities.
    pub fn read_along(path: impl AsRef<Path>, temperature: Option<f64>, normal: [f64; 3]) -> Result<Self> {
        let normal = Some(Normal::new(normal).map_err(Error::input)?);
        read_file(path.as_ref(), Selection { temperature, name: None, normal }, 0)
    }
}

/// Builds the model under `node`. A `temperature` given here replaces its own.
pub fn build(node: &Node, temperature: Option<f64>, nesting: usize) -> Result<Material> {
    build_selected(node, Selection { temperature, ..Selection::default() }, nesting)
}

fn build_selected(node: &Node, selection: Selection, nesting: usize) -> Result<Material> {
    let model = Model::read(node)?;
    let temperature =
        selection.temperature.or(model.temperature.as_ref().map(Node::temperature).transpose()?);
    let normal = selection.normal.or(model.normal.as_ref().map(Normal::read).transpose()?);
    let material = match &model.file {
        Some(file) => from_file_key(node, file, Selection { temperature, name: None, normal }, nesting)?,
        None if normal.is_some() => {
            return Err(model.normal.as_ref().unwrap_or(node).error(
                "a normal needs each mode's direction, but formulas give speeds only; leave it out, or use a \
                 table with vx, vy and vz",
            ));
        }
        None => formulas::build(node, temperature)?,
    };
    match &model.heated {
        Some(key) => material.heated_by(&key.formula(&["omega"])?).map_err(|reason| key.error(reason)),
        None => Ok(material),
    }
}

fn from_file_key(model: &Node, file: &Node, selection: Selection, nesting: usize) -> Result<Material> {
    let is_allowed = |key: &str| {
        key.starts_with("x-")
            || ["file", "temperature", "normal", "heated"].contains(&canonical(key).as_str())
    };
    if let Some((_, stray)) = model.entries()?.into_iter().find(|(key, _)| !is_allowed(key)) {
        return Err(
            stray.error("a model with `file` takes only `temperature`, `normal` and `heated` beside it")
        );
    }
    if nesting == MAX_NESTING {
        return Err(file.error("the files name each other in a circle"));
    }
    let folder = model.document().path().parent().unwrap_or(Path::new(""));
    let path = folder.join(file.text()?);
    let key = format!("{path:?} {:?} {:?}", selection.temperature, selection.normal);
    model
        .document()
        .read_once(key, || read_file(&path, selection, nesting + 1))
        .map_err(|error| file.error(error))
}

pub fn read_file(path: &Path, selection: Selection, nesting: usize) -> Result<Material> {
    let Selection { temperature, normal, .. } = selection;
    let mut source = Source { normal, ..Source::default() };
    if path.is_dir() {
        return match phoebe::main_file_in(path) {
            Some(file) => read_file(&file, selection, nesting),
            None => shengbte::read(path, temperature, source),
        };
    }
    if hdf5::is_hdf5(path) {
        return phono3py::read(path, temperature, source);
    }
    let text = source.read_text(path)?;
    match recognise(&text) {
        Some(Content::Phoebe) => phoebe::read(path, &text, temperature, source),
        Some(Content::Alamode) => alamode::read(path, &text, temperature, source),
        Some(Content::Yaml) => {
            Ok(from_yaml(&Document::read(path)?, selection, nesting)?.with_source(|inner| {
                inner.files.extend(source.files);
                inner.warnings.extend(source.warnings);
            }))
        }
        Some(Content::Table(header)) if header.is_cumulative() => {
            cumulative::read(path, &text, header, temperature, source)
        }
        Some(Content::Table(header)) => table::modes::read(path, &text, header, temperature, source),
        Some(Content::BandTable) => giftbte::read(path, &text, temperature, source),
        None if shengbte::is_part_of_a_run(path) => Err(Error::in_file(
            path,
            "it is one file of a ShengBTE run; give the folder that holds BTE.omega",
        )),
        None => Err(Error::in_file(
            path,
            format!(
                "its format is not recognised. A table needs a header that names heat_capacity, group_velocity, \
                 and one of relaxation_time, scattering_rate and mean_free_path; or else mean_free_path and \
                 cumulative_kappa. {FORMATS_READ}"
            ),
        )),
    }
}

/// What a text file holds.
pub(super) enum Content {
    Phoebe,
    Alamode,
    Yaml,
    Table(Header),
    BandTable,
}

pub(super) fn recognise(text: &str) -> Option<Content> {
    if phoebe::recognises(text) {
        return Some(Content::Phoebe);
    }
    if alamode::recognises(text) {
        return Some(Content::Alamode);
    }
    if is_yaml(text) {
        return Some(Content::Yaml);
    }
    let first_row = content_lines(text).next().filter(|(_, line)| table::rows::is_data(line));
    let is_band_table = first_row.is_some_and(|(_, line)| headerless_cells(line).len() == giftbte::COLUMNS);
    table::rows::find_header(text).map(Content::Table).or(is_band_table.then_some(Content::BandTable))
}

/// A table's title may hold a colon too, so only the keys that a model cannot lack count.
fn is_yaml(text: &str) -> bool {
    let keys = content_lines(text).take(1000).flat_map(|(_, line)| line.split([',', '{']));
    let mut keys = keys
        .filter_map(|entry| entry.split_once(':'))
        .map(|(key, _)| canonical(key.trim().trim_matches('"')));
    let has_key =
        keys.any(|key| ["models", "grid", "branches", "heat_capacity", "file"].contains(&key.as_str()));
    let header_over_data = table::rows::find_header(text).is_some_and(|header| {
        content_lines(text)
            .find(|(line, _)| *line > header.line)
            .is_some_and(|(_, row)| table::rows::is_data(row) && !row.contains(':'))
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
            None => build_selected(&root, selection, nesting),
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
    let (name, model) = &offered[index];
    if model.entries()?.iter().any(|(key, _)| canonical(key) == "layers") {
        return Err(model.error(format!(
            "`{}` is a stack, and one material is needed here; name that of a layer",
            shorten(name)
        )));
    }
    build_selected(model, selection, nesting)
}
