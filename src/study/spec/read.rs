//! A study file, read and checked in full before any job runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::axes::Axis;
use super::grid::{Block, Model};
use super::grids::Grids;
use super::models::{BuiltModels, Models};
use super::settings::Settings;
use super::{experiments, keys, selection};
use crate::document::{Document, Node, canonical};
use crate::error::{Error, Result};
use crate::formula::{Parameters, Scope};
use crate::material::{Material, point_to_material};
use crate::text::{rounded, truncate};

/// The version of the study format.
const VERSION: usize = 1;

pub struct Spec {
    pub path: PathBuf,
    /// The file's stem, which names the folder of results.
    pub name: String,
    pub title: String,
    /// The study's own words about itself. It may be empty.
    pub description: String,
    pub text: String,
    pub overrides: Vec<String>,
    /// The settings of the first block. A number in them may differ between blocks, if it uses a parameter.
    pub settings: Arc<Settings>,
    /// The parameters, each at its first value. A series has its own values in `Label::parameters`.
    pub parameters: Parameters,
    /// The axes that get a column and a label.
    pub axes: Vec<Axis>,
    /// The models that the grid uses.
    pub models: Vec<Arc<Model>>,
    /// The jobs in grid order. No series is in two blocks.
    pub blocks: Vec<Block>,
    /// The places in grid order of the series that `output.series` chooses for tables and figures.
    pub chosen_series: Option<Vec<usize>>,
    /// The study with its defaults filled in, itself a valid study.
    pub resolved: Value,
    /// What was noticed in the study and in its materials.
    pub warnings: Vec<String>,
    /// What it takes to read the study again at other values of its parameters.
    document: Document,
    materials: Vec<(String, Material)>,
    built_models: BuiltModels,
}

impl Spec {
    /// `overrides` are assignments such as `grid.kn=1/8`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        let spec = Document::read(path).and_then(|document| Self::new(document, overrides, &[]));
        spec.map_err(|error| point_to_material(path, error))
    }

    /// `materials` are further models, by name.
    pub fn new(
        mut document: Document,
        overrides: &[String],
        materials: &[(String, Material)],
    ) -> Result<Self> {
        overrides.iter().try_for_each(|assignment| document.set(assignment))?;
        let path = document.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if name.chars().all(|letter| letter == '.') {
            return Err(Error::in_file(path, "its name cannot be that of a folder of results; rename it"));
        }
        let root = document.root();
        let study = keys::Study::read(&root);
        // The version is judged first, since a later one may have keys that this one lacks.
        let version = match &study {
            Ok(study) => study.version.clone(),
            Err(_) => root.entries()?.into_iter().find(|(key, _)| *key == "version").map(|(_, node)| node),
        };
        if let Some(version) = version
            && version.number()? != VERSION as f64
        {
            return Err(version.error(format!("this knudsen reads studies of version {VERSION}")));
        }
        let study = study?;
        let title = study.title.as_ref().map_or(Ok(name.as_str()), Node::text)?;
        let title = truncate(title, 300);
        let description = study.description.as_ref().map_or(Ok(""), Node::text)?.to_owned();
        let of_keys = experiments::check_keys(&study)?;
        let mut grids = Grids::read(&root, materials)?;
        Block::choose_kept_temperatures(&mut grids.blocks);
        let settings = grids.blocks[0].settings.clone();
        let root = root.in_scope(&Scope::new(grids.parameters.clone()));
        let study = keys::Study::read(&root)?;
        let kns = || grids.blocks.iter().flat_map(|block| block.sizes.iter()).map(|size| size.kn);
        let is_fitted = |block: &Block| block.sizes.iter().any(|size| block.settings.fit.contains(size.kn));
        if let Some(fit) = study.fit.as_ref().filter(|_| !grids.blocks.iter().any(is_fitted)) {
            let [least, most] = [f64::min, f64::max].map(|end| rounded(kns().fold(f64::NAN, end), 6));
            return Err(
                fit.error(format!("no kn of the grid, which runs from {least} to {most}, is in this range"))
            );
        }
        let choice = study.output.as_ref().map(keys::Output::read).transpose()?.and_then(|keys| keys.series);
        let chosen_series = choice.map(|node| selection::read(&node, &grids.blocks)).transpose()?;
        let of_models = grids.models.iter().flat_map(|model| {
            let of_materials =
                model.materials().into_iter().enumerate().flat_map(|(place, (name, material))| {
                    material.source().warnings.iter().map(move |warning| (name, Some(place), warning.clone()))
                });
            let of_stack = model.stack.iter().flat_map(|stack| stack.warnings());
            let all = of_materials.chain(of_stack.map(|warning| (model.title.as_str(), None, warning)));
            all.map(move |(name, place, warning)| {
                (name, (&model.name, model.temperature.map(f64::to_bits), place, warning))
            })
        });
        // A warning that holds at many values of a parameter is given only for the first.
        let of_models = of_models
            .unique_by(|(_, said)| said.clone())
            .map(|(name, (.., warning))| format!("{name}: {warning}"));
        let of_text = document.warning().map(str::to_owned);
        let warnings =
            of_text.into_iter().chain(of_keys).chain(grids.warnings).chain(of_models).unique().collect();
        let mut resolved = json!({
            "version": VERSION,
            "title": title,
            "models": study.models.as_ref().map_or(Value::Object(Map::new()), Node::to_json),
            "grid": grids.resolved,
        });
        if !description.is_empty() {
            resolved["description"] = json!(description);
        }
        if let (Value::Object(resolved), Value::Object(settings)) = (&mut resolved, json!(*settings)) {
            resolved.extend(settings.clone());
            // Settings that use parameters are recorded as they were typed, since one block's values would
            // not reproduce the other blocks.
            for (key, node) in root.entries()?.into_iter().filter(|(_, node)| node.mentions_parameter()) {
                let key = canonical(key);
                if settings.contains_key(&key) {
                    resolved.insert(key, node.to_json());
                }
            }
        }
        experiments::record(&study, &mut resolved)?;
        Ok(Self {
            path: path.to_owned(),
            name,
            title,
            description,
            text: document.text().to_owned(),
            overrides: overrides.to_vec(),
            settings,
            parameters: grids.parameters,
            axes: grids.axes,
            models: grids.models,
            blocks: grids.blocks,
            chosen_series,
            resolved,
            warnings,
            materials: materials.to_vec(),
            built_models: grids.built_models,
            document,
        })
    }

    /// The whole study, to be read at values of the parameters that need not be on the grid.
    pub fn root(&self, parameters: &Parameters) -> Node<'_> {
        self.document.root().in_scope(&Scope::new(parameters.clone()))
    }

    /// One of the study's models at other values of the parameters. The parts that those values do not change
    /// are shared with the grid's models, and no file is read again. The grid's `temperature` stays.
    pub fn model_at(&self, model: &Model, parameters: &Parameters) -> Result<Arc<Model>> {
        let root = self.root(parameters);
        let definitions = keys::Study::read(&root)?.models;
        let mut models = Models::new(definitions.as_ref(), &self.materials, self.built_models.clone())?;
        let place = models.get(&model.name, model.grid_temperature, &root)?;
        Ok(models.built.at(place).clone())
    }

    /// The index of the parameter that the solvers' own errors are fitted against.
    pub fn against(&self) -> Option<usize> {
        self.parameters.index_of(self.settings.fit.against.as_deref()?)
    }

    pub fn jobs(&self) -> usize {
        self.blocks.iter().map(Block::jobs).sum()
    }

    pub fn series(&self) -> usize {
        self.blocks.iter().map(Block::series).sum()
    }

    /// Whether its jobs are experiments. Else they are all steady.
    pub fn has_experiments(&self) -> bool {
        self.blocks[0].experiments.is_some()
    }

    /// The measured files that it has read.
    pub fn data_files(&self) -> impl Iterator<Item = &experiments::DataFile> {
        let setups = self.blocks.iter().flat_map(|block| &block.experiments).flat_map(|job| &job.plan.setups);
        setups.filter_map(|setup| setup.data.as_deref()).unique_by(|data| &data.name)
    }

    pub fn has_thickness(&self) -> bool {
        let grids = self.blocks.iter().dedup_by(|a, b| Arc::ptr_eq(&a.sizes, &b.sizes));
        grids.flat_map(|block| block.sizes.iter()).any(|size| size.thickness.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_is_built_off_the_grid_without_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.yaml");
        std::fs::write(
            &file,
            "{omega: 1e13, heat_capacity: 1e6, group_velocity: 3000, mean_free_path: 1e-7}",
        )
        .unwrap();
        let read = |h: f64| {
            let text = format!(
                "models: {{a: {{file: a.yaml, heated: h}}, b: {{file: a.yaml}}, \
                 s: {{layers: [{{model: b, thickness: 1 um}}, {{model: a, thickness: h um}}]}}}}\n\
                 grid: {{model: s, parameters: {{h: {h}}}}}"
            );
            Spec::new(Document::parse(&folder.path().join("s.yaml"), &text).unwrap(), &[], &[]).unwrap()
        };
        let (spec, expected) = (read(1.0), read(2.5));
        std::fs::remove_file(file).unwrap();
        let model = &spec.models[0];
        assert!(Arc::ptr_eq(model, &spec.model_at(model, &spec.parameters).unwrap()));
        let moved = spec.model_at(model, &spec.parameters.with(0, 2.5)).unwrap();
        assert_eq!(moved.fingerprint, expected.models[0].fingerprint);
        assert_ne!(moved.fingerprint, model.fingerprint);
        assert!(moved.parameters.contains(0));
    }
}
