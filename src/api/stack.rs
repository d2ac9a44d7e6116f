//! Layers in contact, in SI units.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::solution::{Profiles, Quantity, lock};
use super::{DiffusionSolver, KineticSolver, checked, parse};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::material::Material;
use crate::problem::{
    self, ChannelRule, Condition, ETA_VARIABLES, Inflow, LayerInput, PHI_VARIABLES, Reflection,
    SOURCE_VARIABLES,
};
use crate::solver::stack::{FarBoundary, PreparedStack, StackFamily};
use crate::solver::stages::{Case, Fourier, Prepared};
use crate::solver::{Methods, Nodes, Regime, limits};

/// How the modes of a stack are gathered in the channels within which an interface mixes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channels {
    /// At most this many, evenly spaced in frequency. A study's default is 40.
    Count(usize),
    /// The n-th row of each material's table is channel n.
    Rows,
}

/// One layer of a [`Stack`].
#[derive(Clone, Debug)]
pub struct Layer(LayerInput);

impl Layer {
    /// `thickness` is in metres. The interface on its left has diffuse mismatch.
    ///
    /// # Errors
    /// If the thickness is not positive, or the material is a built-in one, which has no units.
    pub fn new(material: &Material, thickness: f64) -> Result<Self> {
        if let Some(name) = material.built_in_name() {
            return Err(Error::input(format!(
                "the built-in material `{name}` has no units, so it cannot be a layer"
            )));
        }
        let (material, thickness) =
            (material.clone(), Formula::constant(checked("thickness", thickness, 1e-30..=1e30)?));
        Ok(Self(LayerInput { name: String::new(), material, thickness, source: None, transmissivity: None }))
    }

    /// Sets a heat source in W/m³: a formula of `x`, which runs from 0 to 1 over the layer.
    ///
    /// # Errors
    /// If the formula cannot be read.
    pub fn with_source(mut self, formula: &str) -> Result<Self> {
        self.0.source = Some(parse("source", formula, &SOURCE_VARIABLES[..1], None)?);
        Ok(self)
    }

    /// Sets the share t of phonons that the interface on its left lets into it: a formula of `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read.
    pub fn with_transmissivity(mut self, formula: &str) -> Result<Self> {
        self.0.transmissivity = Some(parse("transmissivity", formula, &ETA_VARIABLES, None)?);
        Ok(self)
    }
}

/// Layers from x = 0 on, with f = φ entering the first and a share η reflected behind the last.
///
/// Layers and interfaces count from 0. Interface i lies between layers i and i + 1.
#[derive(Clone)]
pub struct Stack {
    layers: Arc<problem::Stack>,
    inflow: Arc<Inflow>,
    eta: Formula,
    reflection: Reflection,
    /// It keeps the half-space stage, which every call needs.
    family: Arc<StackFamily>,
}

impl fmt::Debug for Stack {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Stack");
        fields.field("layers", &self.layers()).field("channels", &self.layers.channels.len());
        fields.field("phi", &self.inflow.text()).field("eta", &self.eta.text()).finish_non_exhaustive()
    }
}

impl Stack {
    /// `layers`, `repeat` times over, with φ = 1 and η = 0.
    ///
    /// # Errors
    /// If the materials do not fit the channels, a t leaves [0, 1], a source is not finite, or the stack is past the
    /// limits: 10,000 layers, 1,000 channels, and 5e7 for layers × channels².
    pub fn new(layers: &[Layer], repeat: usize, channels: Channels) -> Result<Self> {
        let named = |(index, layer): (usize, &Layer)| LayerInput {
            name: format!("layer {}", index + 1),
            ..layer.0.clone()
        };
        let rule = match channels {
            Channels::Count(count) => ChannelRule::Count(count),
            Channels::Rows => ChannelRule::Rows,
        };
        let layers =
            Arc::new(problem::Stack::new(layers.iter().enumerate().map(named).collect(), repeat, rule)?);
        layers.sized(None)?;
        let inflow = Arc::new(Inflow::constant(1.0));
        let family = Self::family(&layers, &inflow, Methods::default())?;
        Ok(Self { layers, inflow, eta: Formula::constant(0.0), reflection: Reflection::Specular, family })
    }

    fn family(
        layers: &Arc<problem::Stack>,
        inflow: &Arc<Inflow>,
        methods: Methods,
    ) -> Result<Arc<StackFamily>> {
        Ok(StackFamily::new(layers.clone(), vec![inflow.clone()], methods.by_channels()?, 0.0))
    }

    /// Sets φ in kelvin, a formula of `v` and `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read or is not finite, or uses a variable that the first material lacks.
    pub fn with_phi(mut self, formula: &str) -> Result<Self> {
        let first = self.layers.material(0);
        self.inflow =
            Inflow::new(&parse("phi", formula, &PHI_VARIABLES, Some(&first.material))?, &first.groups)?
                .into();
        self.family = Self::family(&self.layers, &self.inflow, Methods::default())?;
        Ok(self)
    }

    /// Sets η, a formula of `omega` with values in [0, 1], and how the wall reflects it.
    ///
    /// # Errors
    /// If the formula cannot be read, or leaves that range.
    pub fn with_eta(mut self, formula: &str, reflection: Reflection) -> Result<Self> {
        let last = &self.layers.material(self.layers() - 1).material;
        (self.eta, self.reflection) = (parse("eta", formula, &ETA_VARIABLES, Some(last))?, reflection);
        self.prepared(self.family.clone()).map(|_| self)
    }

    /// The number of layers, with the repeats.
    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// The frequency of each channel, or `None` where the channels have none of their own.
    pub fn frequencies(&self) -> Option<&[f64]> {
        Some(self.layers.channels.frequencies()).filter(|all| all.iter().all(|omega| !omega.is_nan()))
    }

    /// What a user of the results should know, such as a t that detailed balance cuts.
    pub fn warnings(&self) -> Vec<String> {
        self.layers.warnings()
    }

    fn prepared(&self, family: Arc<StackFamily>) -> Result<Arc<PreparedStack>> {
        Ok(PreparedStack::new(family, FarBoundary::new(&self.layers, &self.eta, self.reflection)?).into())
    }

    fn case(&self, family: Arc<StackFamily>, nodes: &Nodes) -> Result<Case> {
        let (prepared, sizes) = (self.prepared(family)?, self.layers.sized(None)?);
        self.layers.check_outlets(&sizes, prepared.far.is_insulating())?;
        Ok(Prepared::Stack(prepared).case(Regime { kn: sizes[0].kn, alpha0: 0.0 }, None, nodes)?)
    }

    fn interface(&self, interface: usize) -> Result<usize> {
        let found =
            (interface < self.layers() - 1).then(|| self.layers.interface_before(interface + 1)).flatten();
        found.ok_or_else(|| {
            Error::input(format!(
                "interface is {interface}; it counts from 0, and the stack has {}",
                self.layers() - 1
            ))
        })
    }

    /// R in ρ_left − ρ_right = R q, from two joined half-spaces, in m² K/W. It is infinite where nothing passes.
    ///
    /// # Errors
    /// If there is no such interface.
    pub fn resistance(&self, interface: usize) -> Result<f64> {
        Ok(self.prepared(self.family.clone())?.resistance(self.interface(interface)?)?)
    }

    /// One over the sum of the interface's conductances, in m² K/W.
    ///
    /// # Errors
    /// If there is no such interface.
    pub fn landauer_resistance(&self, interface: usize) -> Result<f64> {
        Ok(self.layers.interfaces[self.interface(interface)?].landauer_resistance())
    }

    /// The kinetic stage.
    ///
    /// # Errors
    /// If heat has no way out, the tolerance cannot be met, or `solver` is not the modal one.
    pub fn kinetic(&self, solver: &KineticSolver) -> Result<StackSolution> {
        let is_default = solver.methods() == Methods::default();
        let family = if is_default {
            self.family.clone()
        } else {
            Self::family(&self.layers, &self.inflow, solver.methods())?
        };
        let mut case = self.case(family, &Nodes::all(1))?;
        let (flux, unit) = (case.flux()?, case.flux_unit());
        let profiles = (0..self.layers()).map(|_| Profiles::default()).collect();
        Ok(StackSolution { stack: self.clone(), case: case.into(), heat_flux: flux * unit, unit, profiles })
    }

    pub(super) fn diffusion(
        &self,
        solver: &DiffusionSolver,
        condition: Condition,
        nodes: &Nodes,
    ) -> Result<(Case, Fourier)> {
        let mut case = self.case(self.family.clone(), nodes)?;
        let b = case.coefficients(true)?;
        let fourier = case.fourier(condition, &b, solver.0)?;
        Ok((case, fourier))
    }

    /// Fourier's temperature ρ in each layer, at x = i/`nx` for i from 0 to `nx`.
    ///
    /// # Errors
    /// If heat has no way out, or `nx` is outside 1 to 65,536.
    pub fn fourier(
        &self,
        solver: &DiffusionSolver,
        condition: Condition,
        nx: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let nodes = Nodes::all(checked("nx", nx, limits::NODES)?);
        let (mut case, fourier) = self.diffusion(solver, condition, &nodes)?;
        let mut layers = vec![vec![0.0; nodes.len()]; self.layers()];
        layers.iter_mut().enumerate().for_each(|(layer, rho)| case.write_rho(&fourier, layer, rho));
        Ok(layers)
    }

    /// Fourier's heat flux at x = 0, in W/m².
    ///
    /// # Errors
    /// If heat has no way out.
    pub fn fourier_heat_flux(&self, solver: &DiffusionSolver, condition: Condition) -> Result<f64> {
        let (mut case, fourier) = self.diffusion(solver, condition, &Nodes::all(1))?;
        Ok(case.fourier_flux(&fourier) * case.flux_unit())
    }
}

/// The kinetic solution of a [`Stack`]. In each layer x runs from 0 to 1; a layer or an x out of range is an error.
pub struct StackSolution {
    stack: Stack,
    case: Mutex<Case>,
    heat_flux: f64,
    unit: f64,
    profiles: Vec<Profiles>,
}

impl StackSolution {
    fn value(&self, quantity: Quantity, layer: usize, x: f64) -> Result<f64> {
        self.profiles[checked("layer", layer, 0..=self.profiles.len() - 1)?]
            .value(quantity, &self.case, layer, x)
    }

    /// At x = 0 of the first layer, in W/m².
    pub fn heat_flux(&self) -> f64 {
        self.heat_flux
    }

    /// In W/m².
    pub fn heat_flux_at(&self, layer: usize, x: f64) -> Result<f64> {
        Ok(self.unit * self.value(Quantity::Flux, layer, x)?)
    }

    /// T, the mean of f that is weighted by C/τ, in kelvin above the far wall's.
    pub fn temperature(&self, layer: usize, x: f64) -> Result<f64> {
        self.value(Quantity::Temperature, layer, x)
    }

    /// The mean of f that is weighted by C, which is what a thermometer reads.
    pub fn energy_temperature(&self, layer: usize, x: f64) -> Result<f64> {
        self.value(Quantity::EnergyTemperature, layer, x)
    }

    /// The net heat flux through an interface in each channel, in W/m².
    pub fn spectrum(&self, interface: usize) -> Result<Vec<f64>> {
        self.stack.interface(interface)?;
        Ok(lock(&self.case).spectrum(interface + 1)?)
    }
}
