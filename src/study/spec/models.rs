//! The models that a study defines, each built at the temperatures and the parameters that its grids ask for.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::axes::model_name;
use super::grid::Model;
use super::stacks::{self, StackPart};
use crate::document::Node;
use crate::error::{Error, Result};
use crate::formula::{ParameterSet, Parameters};
use crate::material::{self, Material, fourier};
use crate::problem::Stack;
use crate::solver::Medium;
use crate::text::{exact, shorten};

const MAX_NESTING: usize = 16;
const MAX_GROUPS_IN_ALL: usize = 8_000_000;

enum ModelSource<'a> {
    /// An entry of `models`.
    Written(Node<'a>),
    /// A built-in material, or a material from the library's caller.
    Ready(Material),
}

/// The index of a definition, the bits of a temperature, and the values of the parameters that the definition uses.
type Variant = (usize, Option<u64>, Parameters);

/// The models that have been built.
#[derive(Clone, Default)]
pub struct BuiltModels {
    /// Whether any grid has a `temperature`.
    by_temperature: bool,
    models: Vec<Arc<Model>>,
    /// The place in `models` of each variant that was asked for.
    places: HashMap<Variant, usize>,
    /// The parameters that each definition uses.
    parameters: HashMap<usize, ParameterSet>,
    /// The definitions that are known to change with temperature.
    varying: HashSet<usize>,
}

impl BuiltModels {
    pub fn new(by_temperature: bool) -> Self {
        Self { by_temperature, ..Self::default() }
    }

    pub fn at(&self, place: usize) -> &Arc<Model> {
        &self.models[place]
    }
}

pub struct Models<'a> {
    definitions: Vec<(String, ModelSource<'a>)>,
    pub built: BuiltModels,
    /// The stacks that are being built, each a part of the one before.
    open: Vec<usize>,
    groups: usize,
}

impl<'a> Models<'a> {
    /// The caller's materials replace the study's models of the same name, and either replaces a built-in one.
    pub fn new(node: Option<&Node<'a>>, given: &[(String, Material)], built: BuiltModels) -> Result<Self> {
        let ready =
            given.iter().rev().map(|(name, material)| (name.clone(), ModelSource::Ready(material.clone())));
        let entries = node.map_or(Ok(Vec::new()), Node::entries)?;
        let written =
            entries.into_iter().map(|(name, node)| (name.trim().to_owned(), ModelSource::Written(node)));
        let built_in =
            Material::built_in().map(|(name, material)| (name.to_owned(), ModelSource::Ready(material)));
        let mut names = HashSet::new();
        let definitions = ready.chain(written).chain(built_in).filter(|(name, _)| names.insert(name.clone()));
        Ok(Self { definitions: definitions.collect(), built, open: Vec::new(), groups: 0 })
    }

    pub fn names(&self) -> Vec<&str> {
        self.definitions.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// The place in `built` of one of `names`. `node` asks for it, and its scope has the values of the parameters.
    pub fn get(&mut self, name: &str, grid_temperature: Option<f64>, node: &Node) -> Result<usize> {
        let index = self.definitions.iter().position(|(known, _)| known == name);
        let index = index.ok_or_else(|| node.error("unknown model"))?;
        let variant = |temperature: Option<f64>, used: ParameterSet| {
            (index, temperature.map(f64::to_bits), node.scope().parameters().only(used))
        };
        if let Some(&used) = self.built.parameters.get(&index)
            && let Some(place) = self.built.places.get(&variant(grid_temperature, used))
        {
            node.scope().mark_used(used);
            return Ok(*place);
        }
        let (parts, used) = node.scope().track(|scope| -> Result<_> {
            let node = &node.in_scope(scope);
            let stack = self.stack(index, grid_temperature, node)?;
            let leading = stack.as_ref().map(|stack| stack.material(stack.leading_layer()).material.clone());
            Ok((leading.map_or_else(|| self.material(index, grid_temperature, node), Ok)?, stack))
        });
        let (material, stack) = parts?;
        self.built.parameters.insert(index, used);
        let temperature = grid_temperature.or(match &stack {
            Some(stack) => stack
                .materials
                .iter()
                .filter(|part| !part.material.is_fourier() || part.material.source().temperature.is_some())
                .map(|part| part.material.source().temperature)
                .all_equal_value()
                .ok()
                .flatten(),
            None => material.source().temperature,
        });
        // A model at its own temperature is one model, whether or not a grid names that temperature.
        let found = variant(temperature, used);
        let place = match self.built.places.get(&found) {
            Some(place) => *place,
            None => self.add(index, [temperature, grid_temperature], (material, stack), node)?,
        };
        self.built.places.extend([(variant(grid_temperature, used), place), (found, place)]);
        Ok(place)
    }

    /// `None` for a model that is one material.
    fn stack(&mut self, index: usize, temperature: Option<f64>, asker: &Node) -> Result<Option<Stack>> {
        let written = match &self.definitions[index].1 {
            ModelSource::Written(written) if stacks::is_stack(written) => written.in_scope(asker.scope()),
            _ => return Ok(None),
        };
        if self.open.contains(&index) {
            return Err(asker.error("a stack cannot be a layer of itself"));
        }
        if self.open.len() == MAX_NESTING {
            return Err(
                asker.error(format!("stacks within stacks are past the limit of {MAX_NESTING} levels"))
            );
        }
        self.open.push(index);
        let stack = stacks::read(&written, |node| {
            let name = model_name(node, &self.names())?;
            let place = self.get(&name, temperature, node)?;
            let model = self.built.at(place);
            Ok(model.stack.clone().map_or_else(
                || StackPart::Material(model.short_title.clone(), model.material.clone()),
                StackPart::Stack,
            ))
        });
        self.open.pop();
        stack.map(Some)
    }

    fn material(&mut self, index: usize, temperature: Option<f64>, node: &Node) -> Result<Material> {
        let (name, definition) = &self.definitions[index];
        let whose = if self.open.is_empty() { "it" } else { "its stack" };
        let constant = |reason: &str| {
            node.error(format!(
                "the model `{}` does not change with temperature: {reason}. Give {whose} a grid without `temperature`",
                shorten(name)
            ))
        };
        match (definition, temperature) {
            // A constant κ may serve at every temperature of a grid.
            (ModelSource::Written(written), _) if fourier::is_fourier(written) => {
                fourier::build(&written.in_scope(node.scope()), temperature)
            }
            (ModelSource::Ready(material), _) if material.is_fourier() => Ok(material.clone()),
            (ModelSource::Written(written), None) => {
                material::model::build(&written.in_scope(node.scope()), None, 0)
            }
            (ModelSource::Ready(material), _)
                if temperature.is_none() || temperature == material.source().temperature =>
            {
                Ok(material.clone())
            }
            (ModelSource::Ready(material), _) if material.source().is_built_in() => {
                Err(constant("it has no units"))
            }
            (ModelSource::Ready(_), _) => Err(constant("it was passed as a finished material")),
            (ModelSource::Written(written), Some(kelvin)) => {
                let build =
                    |kelvin: f64| material::model::build(&written.in_scope(node.scope()), Some(kelvin), 0);
                let material = build(kelvin).map_err(|error| {
                    Error::new(
                        error.kind(),
                        format!("{error}\n  at the grid's temperature {} K", exact(kelvin)),
                    )
                })?;
                let is_same = |factor: f64| {
                    build(factor * kelvin).is_ok_and(|other| other.fingerprint() == material.fingerprint())
                };
                if self.built.varying.insert(index) && is_same(1e-3) && is_same(1e3) {
                    return Err(constant(match material.source().temperature {
                        Some(_) => "its formulas do not depend on `T`",
                        None => "its file holds one temperature, and does not say which",
                    }));
                }
                Ok(material)
            }
        }
    }

    fn add(
        &mut self,
        index: usize,
        [temperature, grid_temperature]: [Option<f64>; 2],
        (material, stack): (Material, Option<Stack>),
        node: &Node,
    ) -> Result<usize> {
        let (name, definition) = &self.definitions[index];
        let parameters = self.built.parameters[&index];
        let values = node.scope().parameters().only(parameters);
        let node = if let ModelSource::Written(written) = definition { written } else { node };
        self.groups += if material.source().is_built_in() || stack.is_some() { 0 } else { material.groups() };
        if self.groups > MAX_GROUPS_IN_ALL {
            return Err(
                node.error(format!("the models are past the limit of {MAX_GROUPS_IN_ALL} groups in all"))
            );
        }
        let short_title = match temperature.filter(|_| self.built.by_temperature) {
            Some(kelvin) => format!("{} at {} K", shorten(name), exact(kelvin)),
            None => shorten(name),
        };
        let title = if values.is_empty() { short_title.clone() } else { format!("{short_title} ({values})") };
        let groups = Medium::of(&material).map_err(|error| node.error(error))?.groups.clone();
        let fingerprint = stack.as_ref().map_or_else(|| material.fingerprint(), stacks::fingerprint);
        let index = self.built.models.len();
        self.built.models.push(Arc::new(Model {
            index,
            name: name.clone(),
            title,
            short_title,
            temperature,
            material,
            groups,
            stack: stack.map(Arc::new),
            fingerprint,
            parameters,
            grid_temperature,
        }));
        Ok(index)
    }

    /// Checks the models that no grid names, and returns a warning for each.
    pub fn check_unused(&mut self, study: &Node) -> Result<Vec<String>> {
        let used: HashSet<usize> = self.built.parameters.keys().copied().collect();
        let mut warnings = Vec::new();
        for index in (0..self.definitions.len()).filter(|index| !used.contains(index)) {
            let name = self.definitions[index].0.clone();
            if matches!(&self.definitions[index].1, ModelSource::Ready(material) if material.source().is_built_in())
            {
                continue;
            }
            // If a grid has a `temperature`, a model may rely on it and cannot be built here. Then only its
            // keys are checked.
            if !self.built.by_temperature {
                self.get(&name, None, study)?;
            } else if let ModelSource::Written(written) = &self.definitions[index].1 {
                match stacks::is_stack(written) {
                    true => drop(super::keys::Stack::read(written)?),
                    false if fourier::is_fourier(written) => drop(fourier::FourierKeys::read(written)?),
                    false => drop(material::model::Model::read(written)?),
                }
            }
            warnings
                .push(format!("the model `{}` is not run: no grid names it under `model`", shorten(&name)));
        }
        Ok(warnings)
    }
}
