//! Reads the `grid` of a study, and joins its products into blocks.

mod values;

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::{Itertools, iproduct};
use serde_json::{Map, json};

use super::axes::{Axis, Stage};
use super::checks::{self, Checker, Inflows};
use super::experiments::{self, ExperimentJob, Plan};
use super::grid::{Block, Model, Sweep, Values};
use super::join::{self, Product};
use super::models::{BuiltModels, Models};
use super::parameters::ParameterAxes;
use super::settings::Settings;
use super::value::Value;
use super::{formula_units, in_plane, keys, sweeps};
use crate::document::Node;
use crate::error::{Error, Result};
use crate::formula::{ParameterSet, Parameters, Scope};
use crate::material::{Material, UnitSystem};
use crate::problem::Reflection;
use crate::text::exact;

const MAX_JOBS: f64 = 5e8;
/// The most axis values over all grids, models and combinations of parameters.
const MAX_VALUES: usize = 4_000_000;
/// The most products of axes at one combination of parameters, and at all combinations together.
const MAX_PRODUCTS: [usize; 2] = [10_000, 100_000];
const MAX_INFLOWS: usize = 100_000;
/// The record of the study lists an axis in full up to this length, and else as it was typed.
const LISTED: usize = 1000;

pub struct Grids {
    /// The axes that get a column and a label.
    pub axes: Vec<Axis>,
    /// The parameters, each at its first value.
    pub parameters: Parameters,
    pub blocks: Vec<Block>,
    /// The models that have jobs.
    pub models: Vec<Arc<Model>>,
    pub built_models: BuiltModels,
    /// The grids with their defaults filled in.
    pub resolved: serde_json::Value,
    pub warnings: Vec<String>,
}

/// A part of the document, and the values that it stands for with their identifiers.
type TypedValues<'a> = (Node<'a>, Vec<(u64, Value)>);

/// The jobs at one combination of parameters.
struct Combination {
    settings: Arc<Settings>,
    products: Vec<Product>,
    /// The experiments of each model, by the model's index. Each product of that model runs all of them.
    experiments: HashMap<usize, Vec<Arc<ExperimentJob>>>,
}

struct Reader<'a> {
    root: Node<'a>,
    models: Models<'a>,
    /// The settings read so far, by the values of `settings_parameters`.
    settings: HashMap<Parameters, Arc<Settings>>,
    settings_parameters: ParameterSet,
    /// The parameters that the values of each axis use.
    axis_parameters: [ParameterSet; Axis::COUNT],
    /// The names and formulas read so far, by identifier.
    texts: HashMap<(Axis, u64), Value>,
    inflows: Inflows,
    combinations: IndexMap<Parameters, Combination>,
    /// How many jobs, axis values and products all combinations have.
    totals: [f64; 3],
    /// How many blocks of experiments they have.
    experiment_blocks: usize,
    warnings: IndexSet<String>,
}

impl Grids {
    /// `root` is the whole study, and `materials` are further models, by name.
    pub fn read(root: &Node, materials: &[(String, Material)]) -> Result<Self> {
        let study = keys::Study::read(root)?;
        let node = study.grid.as_ref().ok_or_else(|| root.missing("grid"))?;
        let nodes = node.items()?;
        let grids: Vec<keys::Grid> = nodes.iter().map(keys::Grid::read).try_collect()?;
        let is_shown = |axis: &Axis| {
            let is_default =
                *axis == Axis::Model || axis.definition().always_shown && study.experiments.is_none();
            is_default || grids.iter().any(|grid| grid.axis(*axis).is_some())
        };
        let axes = Axis::ALL.into_iter().filter(is_shown).collect_vec();
        let parameters = ParameterAxes::read(grids.iter().map(|grid| grid.parameters.clone()))?;
        let built = BuiltModels::new(axes.contains(&Axis::Temperature));
        let mut reader = Reader::new(root, Models::new(study.models.as_ref(), materials, built)?);
        let (mut resolved, mut used) = (Vec::new(), ParameterSet::default());
        for (index, node) in nodes.iter().enumerate() {
            for combination in parameters.combinations(index) {
                let scope = Scope::new(combination);
                let record =
                    reader.add_grid(&node.in_scope(&scope)).map_err(|error| with_values(error, &scope))?;
                if resolved.len() == index {
                    resolved.push(record);
                }
                used = used | scope.used();
            }
        }
        parameters.check_used(used)?;
        let mut blocks = reader.blocks();
        let steady = if study.experiments.is_some() { &mut [] } else { &mut blocks[..] };
        let (of_faces, of_formulas) = (in_plane::prepare(steady, &study)?, formula_units::warnings(steady));
        let unused = reader.models.check_unused(&node.in_scope(&Scope::new(parameters.first_values())))?;
        let mixes_units =
            |block: &Block| block.has_thickness() && block.sizes.iter().any(|size| size.thickness.is_none());
        if blocks.iter().any(|block| block.is_heated() && mixes_units(block)) {
            return Err(node.error(
                "one series has both `kn` and `thickness`, and a source, which is in W/m³ only with `thickness`. Give \
                 each a study or a model of its own",
            ));
        }
        let of_grids = reader.warnings.into_iter().collect();
        Ok(Self {
            axes,
            parameters: parameters.first_values(),
            models: blocks.iter().map(|block| block.model.clone()).unique_by(|model| model.index).collect(),
            built_models: reader.models.built,
            blocks,
            resolved: if node.is_list() { resolved.into() } else { resolved.remove(0) },
            warnings: [parameters.warnings, of_grids, unused, of_formulas, of_faces].concat(),
        })
    }
}

/// Adds to an error the values of the parameters at which it arose.
fn with_values(error: Error, scope: &Scope) -> Error {
    match scope.parameters().only(scope.used()) {
        values if values.is_empty() => error,
        values => Error::new(error.kind(), format!("{error}\n  with {values}")),
    }
}

impl<'a> Reader<'a> {
    fn new(root: &Node<'a>, models: Models<'a>) -> Self {
        let (settings, settings_parameters, texts, inflows, combinations, totals, warnings) =
            Default::default();
        Self {
            root: root.clone(),
            models,
            settings,
            settings_parameters,
            axis_parameters: Axis::ALL.map(|_| ParameterSet::default()),
            texts,
            inflows,
            combinations,
            totals,
            experiment_blocks: 0,
            warnings,
        }
    }

    fn blocks(&self) -> Vec<Block> {
        let mut all = Vec::new();
        for (parameters, Combination { settings, products, experiments }) in &self.combinations {
            for Product { model: place, axes, sizes } in products {
                let values = |axis: Axis| {
                    let ids = axes[axis as usize].clone();
                    let values = ids.iter().map(|id| self.value(axis, *id)).collect();
                    Values { ids, values, parameters: Arc::default() }
                };
                let model = self.models.built.at(*place).clone();

                let (settings, parameters, sizes) = (settings.clone(), parameters.clone(), sizes.clone());
                let sweep = Sweep {
                    model,
                    settings,
                    parameters,
                    axes: Axis::ALL.map(values),
                    sizes,
                    experiments: None,
                };
                match experiments.get(place) {
                    Some(jobs) => all.extend(
                        jobs.iter().map(|job| Sweep { experiments: Some(job.clone()), ..sweep.clone() }),
                    ),
                    None => all.push(sweep),
                }
            }
        }
        for (axis, used) in Axis::ALL.into_iter().zip(self.axis_parameters) {
            if axis.stage() != Stage::Material && !used.is_empty() && all[0].experiments.is_none() {
                all = sweeps::merge_along(all, axis, used);
            }
        }
        let mut blocks = Vec::new();
        for sweep in &all {
            Block::append(&mut blocks, sweep, |side, id| {
                self.inflows[&(sweep.model.index, side, id)].clone()
            });
        }
        blocks
    }

    /// The settings at the parameters of `scope`. Combinations that differ only in other parameters share them.
    fn settings(&mut self, scope: &Scope) -> Result<Arc<Settings>> {
        if let Some(known) = self.settings.get(&scope.parameters().only(self.settings_parameters)) {
            scope.mark_used(self.settings_parameters);
            return Ok(known.clone());
        }
        let (settings, used) =
            scope.track(|scope| Settings::read(&keys::Study::read(&self.root.in_scope(scope))?));
        self.settings_parameters = used;
        Ok(self.settings.entry(scope.parameters().only(used)).or_insert(Arc::new(settings?)).clone())
    }

    /// Adds the jobs of a grid at the parameters of its scope. Returns the grid with its defaults filled in.
    fn add_grid(&mut self, node: &Node<'a>) -> Result<serde_json::Value> {
        let (grid, settings) = (&keys::Grid::read(node)?, self.settings(node.scope())?);
        let (size_key, size_node, numbers) = self.sizes(node, grid)?;
        let study = keys::Study::read(&self.root.in_scope(node.scope()))?;
        let plans = study
            .experiments
            .as_ref()
            .map(|own| Plan::all(own, &study).map(|plans| (own, plans)))
            .transpose()?;
        let mut entries: Vec<Vec<TypedValues>> = Vec::new();
        for axis in Axis::ALL {
            let (read, used) = node.scope().track(|scope| {
                self.entries(axis, node, grid.axis(axis).map(|values| values.in_scope(scope)).as_ref())
            });
            self.axis_parameters[axis as usize] = self.axis_parameters[axis as usize] | used;
            entries.push(read?);
        }
        let ids = Axis::ALL.map(|axis| {
            let values = entries[axis as usize].iter().flat_map(|(_, values)| values);
            self.distinct(axis.key(), values.map(|(id, _)| *id))
        });
        let names = entries[Axis::Model as usize].iter().map(|(node, values)| (node, &values[0]));
        let names = names.unique_by(|(_, (id, _))| *id).collect_vec();
        for ((model_node, (name_id, name)), temperature) in
            iproduct!(names, ids[Axis::Temperature as usize].iter())
        {
            let temperature = self.value(Axis::Temperature, *temperature).number();
            let asker = grid.axis(Axis::Temperature).unwrap_or(model_node).in_scope(node.scope());
            let place = self.models.get(name.text().unwrap_or_default(), temperature, &asker)?;
            let model = self.models.built.at(place).clone();
            let thick = numbers.iter().find(|size| grid.thickness.is_some() && **size >= 1.0);
            if let Some(metres) = thick.filter(|_| model.units() == UnitSystem::Si) {
                self.warnings.insert(format!(
                    "a thickness is {} m; a number without a unit is in metres",
                    exact(*metres)
                ));
            }
            let sizes = join::distinct(match plans {
                Some(_) => experiments::sizes(&model, grid, &numbers, &size_node)?,
                None => self.sizes_of(&model, grid, &numbers, &size_node)?,
            });
            let mut axes = ids.clone();
            axes[Axis::Model as usize] = Arc::new([*name_id].into());
            axes[Axis::Temperature as usize] =
                Arc::new([model.temperature.map_or(Value::Missing, Value::Number).id()].into());
            self.add_product(Product { model: place, axes, sizes: sizes.clone() }, &settings, node)?;
            if let Some((own, plans)) = &plans {
                let backs = experiments::backs(grid, plans)?;
                self.add_experiments(place, ExperimentJob::all(&model, &backs, &sizes, plans, own)?, node)?;
                continue;
            }
            checks::solvers(&model, settings.solvers, model_node)?;
            checks::composite(&model, &settings, model_node)?;
            let reflections = Axis::REFLECTION.map(|axis| {
                let is_named =
                    |kind: &Reflection| ids[axis as usize].contains(&Value::Name(kind.name().into()).id());
                Reflection::ALL.into_iter().filter(is_named).collect()
            });
            let checker = Checker { model: &model, sizes: &sizes, settings: &settings, reflections };
            checker.layers(model_node)?;
            for axis in Axis::ALL.into_iter().filter(|axis| axis.stage() != Stage::Material) {
                let mut values = entries[axis as usize]
                    .iter()
                    .flat_map(|(node, values)| values.iter().map(move |value| (node, value)));
                values
                    .try_for_each(|(node, value)| checker.value(axis, value, node, &mut self.inflows))
                    .map_err(|error| grid.axis(axis).unwrap_or(node).with_comma_hint(error))?;
            }
        }
        let mut resolved = Map::new();
        let is_shown =
            |axis: &Axis| *axis == Axis::Model || axis.definition().always_shown && plans.is_none();
        for axis in Axis::ALL.into_iter().filter(|axis| is_shown(axis) || grid.axis(*axis).is_some()) {
            let values = ids[axis as usize].iter().map(|id| self.value(axis, *id));
            let values = values.map(|value| value.text().map_or(json!(value.number()), |text| json!(text)));
            resolved.insert(axis.key().to_owned(), listed(grid.axis(axis), values));
        }
        if !numbers.is_empty() {
            resolved.insert(
                size_key.to_owned(),
                listed(Some(&size_node), numbers.iter().map(|number| json!(number))),
            );
        }
        resolved.extend(grid.parameters.as_ref().map(|node| ("parameters".to_owned(), node.to_json())));
        Ok(resolved.into())
    }

    /// Gives the products of one model, at the parameters of `grid`, their experiments.
    fn add_experiments(&mut self, model: usize, jobs: Vec<Arc<ExperimentJob>>, grid: &Node) -> Result<()> {
        let setups = jobs.iter().flat_map(|job| &job.plan.setups);
        self.warnings
            .extend(setups.filter_map(|setup| setup.data.as_ref()).flat_map(|data| data.warnings.clone()));
        self.experiment_blocks += jobs.len();
        self.combinations[grid.scope().parameters()].experiments.insert(model, jobs);
        match self.experiment_blocks {
            count if count > MAX_PRODUCTS[1] => Err(grid.error(format!(
                "{count} combinations of a model, parameters and an experiment or a file are past the limit of {}",
                MAX_PRODUCTS[1]
            ))),
            _ => Ok(()),
        }
    }

    /// Joins `product` to the others at the parameters of `grid`, and checks the limits of a study.
    fn add_product(&mut self, product: Product, settings: &Arc<Settings>, grid: &Node) -> Result<()> {
        let phis = product.axes[Axis::Phi as usize].len().max(product.axes[Axis::PhiRight as usize].len());
        let combination = self.combinations.entry(grid.scope().parameters().clone());
        let products = &mut combination
            .or_insert(Combination {
                settings: settings.clone(),
                products: Vec::new(),
                experiments: HashMap::new(),
            })
            .products;
        let count = |products: &[Product]| {
            let values: usize = products.iter().map(Product::values).sum();
            [products.iter().map(Product::jobs).sum(), values as f64, products.len() as f64]
        };
        let before = count(products);
        join::add(products, product);
        let after = count(products);
        self.totals = std::array::from_fn(|index| self.totals[index] + after[index] - before[index]);
        let [jobs, values, all_products] = self.totals;
        let counts = [
            ("jobs", jobs, MAX_JOBS),
            ("axis values over all grids, models and parameters", values, MAX_VALUES as f64),
            ("pairs of a grid and a model", products.len() as f64, MAX_PRODUCTS[0] as f64),
            ("combinations of a grid, a model and parameters", all_products, MAX_PRODUCTS[1] as f64),
            ("pairs of a model and a phi", self.inflows.len().max(phis) as f64, MAX_INFLOWS as f64),
        ];
        match counts.into_iter().find(|(_, count, limit)| count > limit) {
            Some((what, count, limit)) => {
                Err(grid.error(format!("{count} {what} are past the limit of {limit}")))
            }
            None => Ok(()),
        }
    }
}

fn listed(
    node: Option<&Node>,
    values: impl ExactSizeIterator<Item = serde_json::Value>,
) -> serde_json::Value {
    match node {
        Some(node) if values.len() > LISTED || node.mentions_parameter() => node.to_json(),
        _ => values.collect(),
    }
}
