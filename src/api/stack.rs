//! Layers in contact, in SI units.

use std::fmt;
use std::sync::Arc;

use super::{DiffusionSolver, KineticSolver, StackSolution, checked, parse, set_eta, set_phi};
use crate::analysis::checks;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::material::Material;
use crate::problem::{
    self, ChannelRule, Condition, ETA_VARIABLES, FAR, LayerInput, NEAR, Problem, Reflection,
    SOURCE_VARIABLES, Share,
};
use crate::solver::{Fourier, Methods, Nodes, Prepared, Solution, limits};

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
    /// `thickness` is in metres. For the last layer of an experiment's sample, it may be infinite.
    ///
    /// The interface on its left has diffuse mismatch, or perfect contact between two Fourier materials.
    ///
    /// # Errors
    /// If the thickness is not positive, or the material is a built-in one, which has no units.
    pub fn new(material: &Material, thickness: f64) -> Result<Self> {
        if let Some(name) = material.built_in_name() {
            return Err(Error::input(format!(
                "the built-in material `{name}` has no units, so it cannot be a layer"
            )));
        }
        if thickness != f64::INFINITY {
            checked("thickness", thickness, 1e-30..=1e30)?;
        }
        Ok(Self(LayerInput::new("", material, Formula::constant(thickness))))
    }

    /// Sets a heat source in W/m³: a formula of `x`, which runs from 0 to 1 over the layer.
    ///
    /// # Errors
    /// If the formula cannot be read.
    pub fn with_source(mut self, formula: &str) -> Result<Self> {
        self.0.source = Some(parse("source", formula, &SOURCE_VARIABLES[..1], None)?);
        Ok(self)
    }

    /// Sets the share t of phonons that the interface on its left lets into it: a formula of `omega`. Beside a Fourier
    /// layer it is the share of those that arrive from the other side.
    ///
    /// # Errors
    /// If the formula cannot be read.
    pub fn with_transmissivity(mut self, formula: &str) -> Result<Self> {
        self.0.interface.transmissivity =
            Some(Share::Formula(parse("transmissivity", formula, &ETA_VARIABLES, None)?));
        Ok(self)
    }

    /// Sets a t that is linear between its `values` at each `omega`, and constant beyond them.
    ///
    /// # Errors
    /// If the lengths differ, a value is outside [0, 1], or an `omega` is repeated.
    pub fn with_transmissivity_table(self, omega: &[f64], values: &[f64]) -> Result<Self> {
        self.with_numbers(Share::table(omega, values))
    }

    /// Sets a t for each channel of the stack.
    ///
    /// # Errors
    /// If a value is outside [0, 1]. [`Stack::new`] refuses another number of them than it has channels.
    pub fn with_transmissivity_by_channel(self, values: &[f64]) -> Result<Self> {
        self.with_numbers(Share::list(values))
    }

    fn with_numbers(mut self, transmissivity: Result<Share, String>) -> Result<Self> {
        let refuse = |reason| Error::input(format!("transmissivity: {reason}"));
        self.0.interface.transmissivity = Some(transmissivity.map_err(refuse)?);
        Ok(self)
    }

    /// Gives the interface on its left a measured conductance, in W/(m² K), by scaling what each channel passes.
    ///
    /// # Errors
    /// If it is negative or not finite. [`Stack::new`] refuses more than the two sides can carry.
    pub fn with_conductance(mut self, conductance: f64) -> Result<Self> {
        self.0.interface.conductance = Some(checked("conductance", conductance, problem::CONDUCTANCES)?);
        Ok(self)
    }

    /// Joins it to the layer on its left, which must be of the same material, with no interface between them.
    #[must_use]
    pub fn without_interface(mut self) -> Self {
        self.0.interface.is_absent = true;
        self
    }
}

/// Layers from x = 0 on, with f = φ entering the first and a share η reflected behind the last.
///
/// Layers and interfaces count from 0. Interface i lies between layers i and i + 1.
#[derive(Clone)]
pub struct Stack {
    pub(crate) inner: Problem,
    /// It keeps the half-space stage, which every call needs.
    prepared: Arc<Prepared>,
}

impl fmt::Debug for Stack {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Problem { stack, walls: [near, far], .. } = &self.inner;
        let mut fields = formatter.debug_struct("Stack");
        fields.field("layers", &stack.len()).field("channels", &stack.channels.len());
        fields
            .field("phi", &near.inflow.text())
            .field("eta", &far.reflector.eta.text())
            .finish_non_exhaustive()
    }
}

/// Which of the stack's different interfaces follows the layer of index `interface`.
pub(super) fn interface_index(problem: &Problem, interface: usize) -> Result<usize> {
    let count = problem.stack.interface_count();
    let found = (interface < count).then(|| problem.stack.interface_before(interface + 1)).flatten();
    found.ok_or_else(|| {
        Error::input(format!("interface is {interface}; it counts from 0, and the stack has {count}"))
    })
}

impl Stack {
    /// `layers`, `repeat` times over, with φ = 1 and η = 0.
    ///
    /// # Errors
    /// If the materials do not fit the channels, a t leaves [0, 1], a conductance is too large, a source is not finite, or the stack is past the
    /// limits: 10,000 layers, 1,000 channels, and 5e7 for layers × channels².
    pub fn new(layers: &[Layer], repeat: usize, channels: Channels) -> Result<Self> {
        Self::repeated(layers, Some(repeat), channels)
    }

    /// A superlattice that repeats `period` without end, and whose temperature falls by 1 K over each period.
    ///
    /// It has no walls. Its last interface lies behind its last layer, and T is 0 in the middle of its first.
    ///
    /// # Errors
    /// As [`Stack::new`], or if a layer has a source, or an interface passes nothing.
    pub fn superlattice(period: &[Layer], channels: Channels) -> Result<Self> {
        Self::repeated(period, None, channels)
    }

    fn repeated(layers: &[Layer], repeats: Option<usize>, channels: Channels) -> Result<Self> {
        let named = |(index, layer): (usize, &Layer)| LayerInput {
            name: format!("layer {}", index + 1),
            ..layer.0.clone()
        };
        let rule = match channels {
            Channels::Count(count) => ChannelRule::Count(count),
            Channels::Rows => ChannelRule::Rows,
        };
        let stack = problem::Stack::repeated(layers.iter().enumerate().map(named).collect(), repeats, rule)?;
        let sizes = stack.sized(None)?;
        Self::of(Problem::new(stack.into(), sizes))
    }

    fn of(inner: Problem) -> Result<Self> {
        Ok(Self { prepared: Prepared::of(&inner, Methods::default(), 0.0)?, inner })
    }

    /// Sets φ in kelvin, a formula of `v` and `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read or is not finite, or uses a variable that the first material lacks.
    pub fn with_phi(mut self, formula: &str) -> Result<Self> {
        set_phi(&mut self.inner, NEAR, formula)?;
        Self::of(self.inner)
    }

    /// Sets η, a formula of `omega` with values in [0, 1], and how the wall reflects it.
    ///
    /// # Errors
    /// If the formula cannot be read, or leaves that range.
    pub fn with_eta(mut self, formula: &str, reflection: Reflection) -> Result<Self> {
        self.inner.walls[FAR].reflector.reflection = reflection;
        set_eta(&mut self.inner, FAR, formula)?;
        Self::of(self.inner)
    }

    /// Sets what enters behind the last layer, which is 0 unless set. Its `v` is |v|.
    ///
    /// # Errors
    /// As [`Stack::with_phi`], for the last material.
    pub fn with_phi_right(mut self, formula: &str) -> Result<Self> {
        set_phi(&mut self.inner, FAR, formula)?;
        Self::of(self.inner)
    }

    /// Sets the share that the wall before the first layer reflects, and how. What it reflects adds to φ.
    ///
    /// # Errors
    /// As [`Stack::with_eta`].
    pub fn with_eta_left(mut self, formula: &str, reflection: Reflection) -> Result<Self> {
        self.inner.walls[NEAR].reflector.reflection = reflection;
        set_eta(&mut self.inner, NEAR, formula)?;
        Self::of(self.inner)
    }

    /// The number of layers, with the repeats.
    pub fn layers(&self) -> usize {
        self.inner.stack.len()
    }

    /// The frequency of each channel, or `None` where the channels have none of their own.
    pub fn frequencies(&self) -> Option<&[f64]> {
        Some(self.inner.stack.channels.frequencies()).filter(|all| all.iter().all(|omega| !omega.is_nan()))
    }

    /// What a user of the results should know, such as a t that detailed balance cuts, a result that depends on the
    /// channels, or an R that a few long paths decide. These are a study's warnings, and take a few coarse solves.
    pub fn warnings(&self) -> Vec<String> {
        checks::all(&self.inner, true)
    }

    /// R in ρ_left − ρ_right = R q, from two joined half-spaces, in m² K/W. It is infinite where nothing passes.
    ///
    /// # Errors
    /// If there is no such interface.
    pub fn resistance(&self, interface: usize) -> Result<f64> {
        Ok(self.prepared.resistance(interface_index(&self.inner, interface)?)?)
    }

    /// One over the sum of the interface's conductances, in m² K/W.
    ///
    /// # Errors
    /// If there is no such interface.
    pub fn landauer_resistance(&self, interface: usize) -> Result<f64> {
        Ok(self.inner.stack.interfaces[interface_index(&self.inner, interface)?].landauer_resistance())
    }

    /// G, the heat flux over the jump at the interface itself, in W/(m² K). It is what an experiment reports, and is
    /// infinite for perfect contact.
    ///
    /// # Errors
    /// If there is no such interface.
    pub fn conductance(&self, interface: usize) -> Result<f64> {
        Ok(self.inner.stack.interfaces[interface_index(&self.inner, interface)?].conductance)
    }

    /// The kinetic stage.
    ///
    /// # Errors
    /// If heat has no way out, the tolerance cannot be met, or `solver` is not the modal one.
    pub fn kinetic(&self, solver: &KineticSolver) -> Result<StackSolution> {
        solver.methods().check_channels()?;
        let prepared = match solver.methods() == Methods::default() {
            true => self.prepared.clone(),
            false => Prepared::of(&self.inner, solver.methods(), 0.0)?,
        };
        StackSolution::new(prepared.solve(self.inner.clone()))
    }

    pub(super) fn diffusion(
        &self,
        solver: &DiffusionSolver,
        condition: Condition,
    ) -> Result<(Solution, Fourier)> {
        let mut solution = self.prepared.solve(self.inner.clone()).for_half_spaces();
        let b = solution.modal_coefficients()?;
        let fourier = solution.fourier(condition, &b, solver.0)?;
        Ok((solution, fourier))
    }

    /// Fourier's temperature ρ in each layer, at x = i/`nx` for i from 0 to `nx`.
    ///
    /// # Errors
    /// If heat has no way out, `nx` is outside 1 to 65,536, or layers × `nx` is past 10,000,000.
    pub fn fourier(
        &self,
        solver: &DiffusionSolver,
        condition: Condition,
        nx: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let nodes = Nodes::all(checked("nx", nx, limits::NODES)?);
        checked("layers × nx", self.layers() * nx, limits::STACK_NODES)?;
        let (mut solution, fourier) = self.diffusion(solver, condition)?;
        let mut layers = vec![vec![0.0; nodes.len()]; self.layers()];
        layers
            .iter_mut()
            .enumerate()
            .for_each(|(layer, rho)| solution.write_rho(&fourier, layer, &nodes, rho));
        Ok(layers)
    }

    /// Fourier's heat flux at x = 0, in W/m².
    ///
    /// # Errors
    /// If heat has no way out.
    pub fn fourier_heat_flux(&self, solver: &DiffusionSolver, condition: Condition) -> Result<f64> {
        let (mut solution, fourier) = self.diffusion(solver, condition)?;
        Ok(solution.fourier_flux(&fourier) * self.inner.flux_unit())
    }
}
