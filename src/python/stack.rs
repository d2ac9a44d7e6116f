//! `knudsen.Layer` and `knudsen.Stack`.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arguments::{
    self, Optional, Recipe, ShareArgument, condition_or_robin, count, formula, number, optional, wrong,
};
use super::arrays::{Array, shaped, vector};
use super::errors::{ResultWarnings, refusal, warn};
use super::experiment::{Experiment, read_theory, shaped_signal};
use super::solution::StackSolution;
use super::{material, work};
use crate::analysis::checks;
use crate::api::{self, Channels, DiffusionSolver};
use crate::error::Result;

use crate::problem::Theory;

const DEFAULT_CHANNELS: usize = 40;

/// One layer of a `Stack`.
///
/// material: a `Material` in SI units.
/// thickness: in metres. For the last layer of an experiment's sample, it may be `math.inf`.
/// source: in W/m³; a number, or a formula of `x`, which runs from 0 to 1 over the layer.
/// transmissivity: the share of phonons that the interface on its left lets into it; "dmm" for the
///     diffuse mismatch model, a number, a formula of `omega`, a table as a pair (omega, values), or an array
///     with a value for each channel.
/// conductance: the measured conductance of that interface, in W/(m² K). It scales the transmissivity.
/// interface: "none" joins a material to itself, with no interface on the layer's left.
#[pyclass(frozen, module = "knudsen")]
pub struct Layer {
    layer: api::Layer,
    recipe: Recipe,
}

fn is_none(name: &str, value: &Bound<PyAny>) -> PyResult<bool> {
    match value.extract::<String>().as_deref() {
        Ok("none") => Ok(true),
        Ok("diffuse") => Ok(false),
        _ => Err(wrong(name, value, "'diffuse' or 'none'")),
    }
}

#[pymethods]
impl Layer {
    #[new]
    #[pyo3(
        signature = (material, thickness, *, source=None, transmissivity=None, conductance=None, interface=None),
        text_signature = "(material, thickness, *, source=0, transmissivity='dmm', conductance=None, interface='diffuse')"
    )]
    fn new(
        material: &Bound<PyAny>,
        thickness: &Bound<PyAny>,
        source: Optional,
        transmissivity: Optional,
        conductance: Optional,
        interface: Optional,
    ) -> PyResult<Self> {
        let given = [
            ("material", Some(material)),
            ("thickness", Some(thickness)),
            ("source", source),
            ("transmissivity", transmissivity),
            ("conductance", conductance),
            ("interface", interface),
        ];
        let (py, material) = (material.py(), material::read("material", material)?);
        let thickness =
            if arguments::is_infinite(thickness) { f64::INFINITY } else { number("thickness", thickness)? };
        let (source, conductance) =
            (optional("source", source, formula)?, optional("conductance", conductance, number)?);
        let is_joined = optional("interface", interface, is_none)?.unwrap_or(false);
        let share = optional("transmissivity", transmissivity, arguments::share)?;
        let layer = work::briefly(py, || {
            let layer = api::Layer::new(&material, thickness)?;
            let layer = if is_joined { layer.without_interface() } else { layer };
            let layer = conductance.into_iter().try_fold(layer, api::Layer::with_conductance)?;
            let layer = source.as_deref().into_iter().try_fold(layer, api::Layer::with_source)?;
            match share {
                Some(ShareArgument::Formula(text)) if text != "dmm" => layer.with_transmissivity(&text),
                Some(ShareArgument::List(values)) => layer.with_transmissivity_by_channel(&values),
                Some(ShareArgument::Table(omega, values)) => layer.with_transmissivity_table(&omega, &values),
                Some(ShareArgument::Formula(_)) | None => Ok(layer),
            }
        })?;
        Ok(Self { layer, recipe: Recipe::new(py, &given)? })
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.recipe.for_pickle(py)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        self.recipe.repr(py, "Layer")
    }
}

/// Layers in contact, from x = 0 on. Layers and interfaces count from 0; interface i follows layer i.
///
/// layers: a list of `Layer`.
/// repeat: how many times over. `math.inf` is a superlattice without end, which has no walls.
/// channels: an interface mixes the modes within a channel. Give the number of even bins of frequency, or
///     "rows" to make the n-th mode of each material channel n.
/// phi: the temperature of the phonons that enter the first layer, in kelvin above the background.
/// eta, reflection, phi_right: of the wall behind the last layer, as for `Problem`.
/// eta_left, reflection_left: of the wall before the first.
#[pyclass(frozen, module = "knudsen")]
pub struct Stack {
    pub(super) stack: api::Stack,
    recipe: Recipe,
    result_warnings: ResultWarnings,
}

fn read_channels(name: &str, value: &Bound<PyAny>) -> PyResult<Channels> {
    if value.extract::<String>().is_ok_and(|word| word == "rows") {
        return Ok(Channels::Rows);
    }
    count(name, value).map(Channels::Count).map_err(|_| wrong(name, value, "a positive integer, or 'rows'"))
}

impl Stack {
    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&api::Stack) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let stack = self.stack.clone();
        let result = work::compute(py, false, move || work(&stack))?;
        self.result_warnings.give_once(py, false, &self.stack.inner).map(|()| result)
    }
}

#[pymethods]
impl Stack {
    #[new]
    #[pyo3(
        signature = (layers, *, repeat=None, channels=None, phi=None, eta=None, reflection=None, phi_right=None, eta_left=None, reflection_left=None),
        text_signature = "(layers, *, repeat=1, channels=40, phi=1, eta=0, reflection='specular', \
                          phi_right=0, eta_left=0, reflection_left='specular')"
    )]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        layers: &Bound<PyAny>,
        repeat: Optional,
        channels: Optional,
        phi: Optional,
        eta: Optional,
        reflection: Optional,
        phi_right: Optional,
        eta_left: Optional,
        reflection_left: Optional,
    ) -> PyResult<Self> {
        let py = layers.py();
        let list = py.get_type::<pyo3::types::PyList>().call1((layers,));
        let list = list.map_err(|_| wrong("layers", layers, "a list of knudsen.Layer"))?;
        let given = [
            ("layers", Some(&list)),
            ("repeat", repeat),
            ("channels", channels),
            ("phi", phi),
            ("eta", eta),
            ("reflection", reflection),
            ("phi_right", phi_right),
            ("eta_left", eta_left),
            ("reflection_left", reflection_left),
        ];
        let layers: Vec<Py<Layer>> =
            list.extract().map_err(|_| wrong("layers", &list, "a list of knudsen.Layer"))?;
        if layers.is_empty() {
            return Err(refusal("layers is empty; a stack needs at least one"));
        }
        let repeat = match repeat.is_some_and(arguments::is_infinite) {
            true => None,
            false => Some(optional("repeat", repeat, count)?.unwrap_or(1)),
        };
        if repeat == Some(0) {
            return Err(refusal("repeat is 0; it must be 1 or more"));
        }
        let channels =
            optional("channels", channels, read_channels)?.unwrap_or(Channels::Count(DEFAULT_CHANNELS));
        let (phi, eta) = (optional("phi", phi, formula)?, optional("eta", eta, formula)?);
        let (phi_right, eta_left) =
            (optional("phi_right", phi_right, formula)?, optional("eta_left", eta_left, formula)?);
        let reflection = arguments::reflection("reflection", reflection)?;
        let reflection_left = arguments::reflection("reflection_left", reflection_left)?;

        let layers = Vec::from_iter(layers.iter().map(|layer| layer.get().layer.clone()));
        let (warnings, stack) = work::compute(py, false, move || {
            let stack = match repeat {
                Some(repeat) => api::Stack::new(&layers, repeat, channels)?,
                None => api::Stack::superlattice(&layers, channels)?,
            };
            let stack = phi.as_deref().into_iter().try_fold(stack, api::Stack::with_phi)?;
            let stack = eta.iter().try_fold(stack, |stack, eta| stack.with_eta(eta, reflection))?;
            let stack = phi_right.as_deref().into_iter().try_fold(stack, api::Stack::with_phi_right)?;
            let stack =
                eta_left.iter().try_fold(stack, |stack, eta| stack.with_eta_left(eta, reflection_left))?;
            Ok((checks::of_input(&stack.inner), stack))
        })?;
        warn(py, warnings)?;
        Ok(Self { stack, result_warnings: ResultWarnings::default(), recipe: Recipe::new(py, &given)? })
    }

    /// The angular frequency of each channel, or None where the channels have none of their own.
    #[getter]
    fn frequencies<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.stack.frequencies().map(|frequencies| vector(py, frequencies)).transpose()
    }

    /// All that a study of it would warn of, as a list. This takes a few coarse solves.
    #[getter]
    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        let stack = self.stack.clone();
        work::compute(py, false, move || Ok(stack.warnings()))
    }

    /// Solves the kinetic equation, and returns a `StackSolution`. The tolerance is as for `Problem.solve`.
    #[pyo3(signature = (*, tolerance=None), text_signature = "($self, *, tolerance=1e-10)")]
    fn solve(&self, py: Python, tolerance: Optional) -> PyResult<StackSolution> {
        let solver = arguments::modal_solver(tolerance)?;
        let (warnings, solution) = self.compute(py, move |stack| {
            stack.kinetic(&solver).map(|solution| (solution.warnings(), solution))
        })?;
        warn(py, warnings)?;
        Ok(StackSolution::new(solution, self.stack.layers()))
    }

    /// The resistance of an interface for Fourier's law, in m² K/W, from two joined half-spaces.
    ///
    /// It is infinite where nothing passes.
    #[pyo3(signature = (interface=None), text_signature = "($self, interface=0)")]
    fn resistance(&self, py: Python, interface: Optional) -> PyResult<f64> {
        let interface = optional("interface", interface, count)?.unwrap_or(0);
        self.compute(py, move |stack| stack.resistance(interface))
    }

    /// One over the sum of an interface's conductances, in m² K/W.
    #[pyo3(signature = (interface=None), text_signature = "($self, interface=0)")]
    fn landauer_resistance(&self, py: Python, interface: Optional) -> PyResult<f64> {
        let interface = optional("interface", interface, count)?.unwrap_or(0);
        work::briefly(py, || self.stack.landauer_resistance(interface))
    }

    /// The heat flux over the jump at the interface itself, in W/(m² K), which is what an experiment reports.
    #[pyo3(signature = (interface=None), text_signature = "($self, interface=0)")]
    fn conductance(&self, py: Python, interface: Optional) -> PyResult<f64> {
        let interface = optional("interface", interface, count)?.unwrap_or(0);
        work::briefly(py, || self.stack.conductance(interface))
    }

    /// Fourier's temperature in one layer, at x from 0 to 1, which is a number or an array.
    ///
    /// condition: as for `Problem.fourier`, or "landauer".
    #[pyo3(signature = (layer, x, condition=None), text_signature = "($self, layer, x, condition='robin')")]
    fn fourier<'py>(
        &self,
        layer: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
        condition: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (Array { values, shape }, condition) = (Array::points(Some(x))?, condition_or_robin(condition)?);
        let layer = count("layer", layer)?;
        shaped(
            x.py(),
            &self.compute(x.py(), move |stack| stack.fourier_at(condition, layer, &values))?,
            &shape,
        )
    }

    /// Fourier's heat flux at x = 0 of the first layer, in W/m².
    #[pyo3(signature = (condition=None), text_signature = "($self, condition='robin')")]
    fn fourier_heat_flux(&self, py: Python, condition: Optional) -> PyResult<f64> {
        let condition = condition_or_robin(condition)?;
        self.compute(py, move |stack| stack.fourier_heat_flux(&DiffusionSolver::analytic(), condition))
    }

    /// The complex temperature that an `Experiment` reads for each unit of heating. A lag is a negative phase.
    ///
    /// Its shape is that of the frequencies, followed by that of the delays. theory: "kinetic", or "fourier" for
    /// Fourier's law in every layer. `phi` and the sources play no part.
    #[pyo3(signature = (experiment, theory=None), text_signature = "($self, experiment, theory='kinetic')")]
    fn signal<'py>(&self, experiment: &Bound<'py, PyAny>, theory: Optional) -> PyResult<Bound<'py, PyAny>> {
        let theory = optional("theory", theory, read_theory)?.unwrap_or(Theory::Kinetic);
        let given = experiment.cast::<Experiment>();
        let given = given.map_err(|_| wrong("experiment", experiment, "a knudsen.Experiment"))?.get();
        let (py, own) = (experiment.py(), given.experiment.clone());
        shaped_signal(py, &self.compute(py, move |stack| stack.signal(&own, theory))?, &given.shape)
    }

    /// What a Fourier fit reads from the kinetic signal: from the ratio with pulses, and else from the phase.
    ///
    /// It is a list of `Apparent`. With several delays there is one for each frequency, and else one for all.
    fn apparent<'py>(&self, experiment: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let given = experiment.cast::<Experiment>();
        let given = given.map_err(|_| wrong("experiment", experiment, "a knudsen.Experiment"))?.get();
        let (py, own) = (experiment.py(), given.experiment.clone());
        let class = py.import("knudsen._records")?.getattr("Apparent")?;
        let found = self.compute(py, move |stack| stack.apparent(&own))?.into_iter();
        found
            .map(|one| {
                class.call1((one.kappa, one.conductance, one.rms, one.kappa_bulk, one.conductance_twin))
            })
            .collect()
    }

    /// The number of layers, with the repeats.
    fn __len__(&self) -> usize {
        self.stack.layers()
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.recipe.for_pickle(py)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        self.recipe.repr(py, "Stack")
    }
}
