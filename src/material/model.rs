//! A model as a study names it: a file or formulas, with the keys that change its modes.

use std::path::Path;

use super::crystal::normal::Normal;
use super::formats::{alamode, giftbte, hdf5, openbte, phoebe, phono3py, shengbte, tdep};
pub use super::keys::Model;
use super::phonons::Material;
use super::recognise::{self, TextFormat};
use super::source::MaterialSource;
use super::table::{self, cumulative};
use super::{added_scattering, formulas};
use crate::document::{Document, Node, canonical};
use crate::error::{Error, Result};
use crate::text::{shorten, suggestion};

/// Files may refer to other files to this depth. The limit also stops a file that refers to itself.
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
    /// `temperature` is in kelvin. It may lie between two of the file's. Without it, the source's only temperature is
    /// taken, or else 300 K.
    ///
    /// # Errors
    /// If the file cannot be read, has no known format, does not reach the temperature or holds a bad value.
    pub fn read(path: impl AsRef<Path>, temperature: Option<f64>) -> Result<Self> {
        read_file(path.as_ref(), Selection { temperature, ..Selection::default() }, 0)
    }

    /// As [`Material::read`], for a film whose normal n is a vector of any length in the file's Cartesian axes.
    ///
    /// Each mode of the whole mesh crosses the film at the speed |v_g·n|, so that κ = Σ C (v_g·n)² τ.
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
    .and_then(|material| match &model.added_scattering {
        Some(key) => material
            .add_scattering(&key.formula(&added_scattering::VARIABLES)?)
            .map_err(|reason| key.error(reason)),
        None => Ok(material),
    })
}

fn from_file_key(model: &Node, file: &Node, selection: Selection, nesting: usize) -> Result<Material> {
    let is_allowed = |key: &str| {
        key.starts_with("x-")
            || ["file", "temperature", "normal", "heated", "added_scattering"]
                .contains(&canonical(key).as_str())
    };
    if let Some((_, stray)) = model.entries()?.into_iter().find(|(key, _)| !is_allowed(key)) {
        return Err(
            stray.error("a model with `file` takes only `temperature`, `normal`, `heated` and `added_scattering` beside it")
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
    let mut source = MaterialSource { normal, ..MaterialSource::default() };
    if path.is_dir() {
        return match recognise::main_file_in(path) {
            Some(file) => read_file(&file, selection, nesting),
            None => shengbte::read(path, temperature, source),
        };
    }
    if hdf5::is_hdf5(path) {
        let data = hdf5::Datasets::of(path, &mut source)?;
        return if alamode::kappa_file::recognises(&data) {
            alamode::kappa_file::read(&data, temperature, source)
        } else if tdep::recognises(&data) {
            tdep::read(&data, temperature, source)
        } else {
            phono3py::read(&data, temperature, source)
        };
    }
    if openbte::recognises(path) {
        return openbte::read(path, temperature, source);
    }
    let text = source.read_text(path)?;
    let material = match recognise::text_format(&text) {
        Some(TextFormat::Phoebe) => phoebe::read(path, &text, temperature, source),
        Some(TextFormat::Alamode) => alamode::result_file::read(path, &text, temperature, source),
        Some(TextFormat::Yaml) => {
            Ok(from_yaml(&Document::read(path)?, selection, nesting)?.with_source(|inner| {
                inner.files.extend(source.files);
                inner.warnings.extend(source.warnings);
            }))
        }
        Some(TextFormat::Table(header)) if header.is_cumulative() => {
            cumulative::read(path, &text, header, temperature, source)
        }
        Some(TextFormat::Table(header)) => table::modes::read(path, &text, header, temperature, source),
        Some(TextFormat::GiftBte) => giftbte::read(path, &text, temperature, source),
        None => Err(Error::in_file(path, recognise::refusal(path))),
    };
    // ALAMODE's other outputs look like tables with the wrong columns.
    material.map_err(|error| {
        alamode::result_file::advice(path, &text).map_or(error, |advice| Error::in_file(path, advice))
    })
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
