//! Checks the solvers and each value of an axis against each model that they meet, before any job runs.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;

use super::axes::Axis;
use super::grid::{CheckedInflow, Model, Size};
use super::settings::Settings;
use super::value::Value;
use crate::document::Node;
use crate::error::Result;
use crate::formula::{Formula, Variable};
use crate::problem::{FAR, Inflow, NEAR, ProblemError, Reflectance, Reflection, Reflector, Source, Stack};
use crate::solver::half_space::spectral;
use crate::solver::kinetic::upwind;

use crate::solver::{HalfSpaceMethod, KineticMethod, Methods, limits};
use crate::text::{exact, shorten, spread};

/// A formula of `L` is checked at this many thicknesses before the run, and at the others in their jobs.
const CHECKED_SIZES: usize = 32;
/// A job holds f at this many points at most, and as many of f^A for each condition.
const MOST_SAMPLES: usize = 1 << 20;

/// Each φ on the groups of a model, by the model's index, the wall and the identifier of φ.
pub type Inflows = HashMap<(usize, usize, u64), CheckedInflow>;

pub fn solvers(model: &Model, solvers: Methods, node: &Node) -> Result<()> {
    if model.stack.is_some() {
        solvers.check_channels().map_err(|error| node.error(error))?;
    } else if let Err(reason) = model.material.check_has_phonons() {
        let example = format!("{{layers: [{{model: {}, thickness: L}}]}}", shorten(&model.name));
        return Err(node.error(format!("{reason}, such as {example}")));
    }
    if let KineticMethod::Upwind { nv, .. } = solvers.kinetic {
        upwind::check_size(&model.groups, nv).map_err(|error| node.error(error))?;
    }
    if let HalfSpaceMethod::Spectral { order, .. } = solvers.half_space {
        spectral::check_size(&model.groups, order).map_err(|error| node.error(error))?;
    }
    Ok(())
}

/// Checks that the model allows the composite approximation f^A and its boundary layers, if the study asks
/// for them.
pub fn composite(model: &Model, settings: &Settings, node: &Node) -> Result<()> {
    let Some(key) = settings.composite_keys().pop() else { return Ok(()) };
    let refuse = |reason: &dyn Display| Err(node.error(format!("`{key}` cannot be used: {reason}")));
    if model.stack.is_some() {
        return refuse(&format!("`{}` is a stack; {}", model.title, ProblemError::NoComposite));
    }
    if !settings.needs_distribution() {
        return Ok(());
    }
    if let KineticMethod::Upwind { .. } = settings.solvers.kinetic {
        return Err(node.error("the study asks for the distribution f, and the upwind solver keeps T only; take the modal solver"));
    }
    match model.groups.sampled_rays().len() * settings.nodes().len() {
        ..=MOST_SAMPLES => Ok(()),
        count => Err(node.error(format!(
            "a job of `{}` would sample f at {count} points, past the limit of {MOST_SAMPLES}; lower `error.nx`",
            model.title
        ))),
    }
}

impl Model {
    /// Its stack, or its material as a film.
    pub fn layered(&self) -> Result<Arc<Stack>, ProblemError> {
        let film = || Stack::film(&self.name, &self.material, self.groups.clone()).map(Arc::new);
        self.stack.clone().map_or_else(film, Ok)
    }
}

/// One model with the sizes of one grid.
pub struct Checker<'a> {
    pub model: &'a Model,
    pub sizes: &'a [Size],
    pub settings: &'a Settings,
    /// The ways in which each wall of the grid reflects.
    pub reflections: [Vec<Reflection>; 2],
}

impl Checker<'_> {
    /// Checking a φ integrates it, so the result is kept in `inflows`.
    pub fn value(
        &self,
        axis: Axis,
        (id, value): &(u64, Value),
        node: &Node,
        inflows: &mut Inflows,
    ) -> Result<()> {
        let model = self.model;
        let refuse = |reason: &dyn Display| node.error(format!("with the model `{}`, {reason}", model.title));
        if axis == Axis::Alpha0 && model.stack.is_some() && value.number() != Some(0.0) {
            return Err(refuse(&"it must be 0: a stack has no absorption"));
        }
        let Some(formula) = value.formula() else { return Ok(()) };
        let ((material, groups), side) = (model.material_at(axis), axis.side());
        match (&model.stack, axis) {
            (Some(stack), Axis::Phi | Axis::PhiRight) => stack.check_phi(side, formula),
            (Some(stack), Axis::Eta | Axis::EtaLeft) => stack.check_eta(side, formula),
            _ => Ok(()),
        }
        .map_err(|reason| refuse(&reason))?;
        if formula.uses(Variable::Omega) && !material.has_frequencies() {
            let source = material
                .source()
                .files
                .first()
                .map_or("it".to_owned(), |file| file.path.display().to_string());
            return Err(refuse(&format!("`omega` cannot be used: {source} has no frequencies")));
        }
        match axis {
            Axis::Phi | Axis::PhiRight if !inflows.contains_key(&(model.index, side, *id)) => {
                match Inflow::new(formula, side, groups) {
                    Err(error) if error.is_bad_input() => return Err(refuse(&error)),
                    inflow => drop(inflows.insert((model.index, side, *id), inflow.map(Arc::new))),
                }
            }
            Axis::Eta | Axis::EtaLeft => self.eta(formula, side).map_err(|reason| refuse(&reason))?,
            Axis::Source if formula.constant_value() != Some(0.0) => {
                self.source(formula).map_err(|reason| refuse(&reason))?
            }
            _ => {}
        }
        Ok(())
    }

    fn some_thicknesses(&self, vary: bool) -> impl Iterator<Item = Option<f64>> {
        spread(self.sizes.len(), if vary { CHECKED_SIZES } else { 1 })
            .into_iter()
            .map(|index| self.sizes[index].thickness)
    }

    fn eta(&self, eta: &Formula, side: usize) -> Result<(), Box<dyn std::error::Error>> {
        let stack = self.model.layered()?;
        for &reflection in &self.reflections[side] {
            let wall = Reflector { eta: eta.clone().into(), reflection };
            if wall.is_diffuse() {
                self.settings.solvers.check_channels()?;
            }
            if Reflectance::new(&stack, side, &wall)?.is_insulating() && !stack.is_film {
                stack.check_outlets(&stack.sized(self.sizes[0].thickness)?, [side == NEAR, side == FAR])?;
            }
        }
        Ok(())
    }

    fn source(&self, formula: &Formula) -> Result<(), Box<dyn std::error::Error>> {
        if self.model.stack.is_some() {
            return Err("a stack has its sources in its layers: give `source` there, and the films a grid of their own".into());
        }
        for thickness in self.some_thicknesses(formula.uses(Variable::Thickness)) {
            let source = match Source::new(formula, thickness) {
                // A source that is too hard to integrate does not stop the study. Only its own jobs fail.
                Err(error) if !error.is_bad_input() => None,
                source => source?,
            };
            source.iter().try_for_each(|source| source.in_film(&self.model.groups, thickness).map(drop))?;
            if self.settings.has_corrected_condition() {
                source.iter().try_for_each(Source::check_wall_slopes)?;
            }
        }
        Ok(())
    }

    /// Checks the depths of the spectra, a stack's size, its sources at the grid's thicknesses, and that
    /// their heat can escape.
    pub fn layers(&self, node: &Node) -> Result<()> {
        if let Some(spectra) = &self.settings.output.spectra {
            let refuse = |reason| node.error(format!("with the model `{}`, {reason}", self.model.title));
            spectra
                .check(self.model, self.sizes.iter().all(|size| size.thickness.is_some()))
                .map_err(refuse)?;
        }
        let Some(stack) = &self.model.stack else { return Ok(()) };
        let (nx, most) = (self.settings.error.nx, limits::STACK_NODES.end());
        let (count, title) = (stack.len(), &self.model.title);
        if count * nx > *most {
            return Err(node.error(format!(
                "the {count} layers of `{title}` times error.nx = {nx} are past the limit of {most}; \
                 give error.nx up to {}",
                most / count
            )));
        }
        let check = |thickness| stack.check_outlets(&stack.sized(thickness)?, [false; 2]);
        let refuse = |error| node.error(format!("in the model `{}`, {error}", self.model.title));
        self.some_thicknesses(true).try_for_each(check).map_err(refuse)
    }
}

/// The size of a film, or the `L` of a stack, of `thickness` metres.
pub fn film(model: &Model, thickness: f64, node: &Node) -> Result<Size> {
    if let Some(name) = model.material.built_in_name() {
        return Err(node.error(format!(
            "the built-in model `{name}` has no units: name a model in SI units, or give `kn`"
        )));
    }
    if let Some(stack) = &model.stack {
        stack
            .thicknesses(Some(thickness))
            .map_err(|error| node.error(format!("in the model `{}`, {error}", model.title)))?;
    }
    match model.material.mean_free_path() / thickness {
        kn if limits::KN.contains(&kn) => Ok(Size { kn, thickness: Some(thickness) }),
        kn => Err(node.error(format!(
            "{} m of `{}` is kn = {}, outside the limits of kn",
            exact(thickness),
            shorten(&model.name),
            exact(kn)
        ))),
    }
}
