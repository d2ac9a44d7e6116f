//! `knudsen.Solution` and `knudsen.StackSolution`.

use std::sync::Arc;

use pyo3::prelude::*;

use super::arguments::{Optional, choice, count, number, optional};
use super::arrays::{Array, vector};
use super::composite::along_rays;
use super::work;
use crate::analysis::{Accumulation, Over};
use crate::api::{self, KineticSolution};
use crate::error::Result;
use crate::text::{counted, rounded};

fn accumulated<'py>(
    x: &Bound<'py, PyAny>,
    over: Optional,
    find: impl FnOnce(f64, Over) -> Result<Accumulation> + Send + 'static,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, x) = (x.py(), number("x", x)?);
    let over = over.map_or(Ok(Over::Omega), |over| choice("over", over, &Over::ALL, Over::name))?;
    let Accumulation { up_to, kappa_bulk, flux } = work::compute(py, false, move || find(x, over))?;
    let arrays = (vector(py, &up_to)?, vector(py, &kappa_bulk)?, vector(py, &flux)?);
    py.import("knudsen._records")?.call_method1("Accumulation", arrays)
}

/// The solution of the kinetic equation in a film.
///
/// x is the depth over the thickness, from 0 to 1. It is a number or an array, whose shape each result has.
#[pyclass(frozen, module = "knudsen")]
pub struct Solution {
    solution: Arc<KineticSolution>,
    is_quick: bool,
    kn: f64,
}

impl Solution {
    pub fn new(solution: KineticSolution, is_quick: bool, kn: f64) -> Self {
        Self { solution: solution.into(), is_quick, kn }
    }

    fn at<'py>(
        &self,
        py: Python<'py>,
        x: Optional,
        quantity: fn(&KineticSolution, f64) -> Result<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let solution = self.solution.clone();
        work::map(py, self.is_quick, Array::points(x)?, move |x| quantity(&solution, x))
    }
}

#[pymethods]
impl Solution {
    /// T, the mean of the distribution with weights C/τ. Phonons relax towards it.
    fn temperature<'py>(&self, x: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.at(x.py(), Some(x), KineticSolution::temperature)
    }

    /// The mean of the distribution with weights C. It is what a thermometer reads.
    fn energy_temperature<'py>(&self, x: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.at(x.py(), Some(x), KineticSolution::energy_temperature)
    }

    /// The flux without units, ⟨v Kn f⟩.
    #[pyo3(signature = (x=None), text_signature = "($self, x=0)")]
    fn flux<'py>(&self, py: Python<'py>, x: Optional) -> PyResult<Bound<'py, PyAny>> {
        self.at(py, x, KineticSolution::flux_at)
    }

    /// The heat flux in W/m². It needs a problem with a thickness.
    #[pyo3(signature = (x=None), text_signature = "($self, x=0)")]
    fn heat_flux<'py>(&self, py: Python<'py>, x: Optional) -> PyResult<Bound<'py, PyAny>> {
        self.at(py, x, KineticSolution::heat_flux)
    }

    /// The energy temperature that is farthest from 0. For a negative source it is the lowest.
    #[getter]
    fn peak_temperature(&self, py: Python) -> PyResult<f64> {
        let solution = self.solution.clone();
        work::compute(py, self.is_quick, move || solution.peak_temperature())
    }

    /// The bulk κ and the flux at one x, accumulated over the modes, as an `Accumulation`.
    ///
    /// over: "omega" or "path".
    #[pyo3(signature = (x, over=None), text_signature = "($self, x, over='omega')")]
    fn accumulated<'py>(&self, x: &Bound<'py, PyAny>, over: Optional) -> PyResult<Bound<'py, PyAny>> {
        let solution = self.solution.clone();
        accumulated(x, over, move |x, over| solution.accumulated(x, over))
    }

    /// The distribution f of one mode, as a temperature. x and v are broadcast against each other.
    ///
    /// v: the direction cosine, from −1 to 1. Along a normal a mode has only those two.
    /// group: the mode's index in the material's arrays.
    #[pyo3(signature = (x, v, group=None), text_signature = "($self, x, v, group=0)")]
    fn distribution<'py>(
        &self,
        x: &Bound<'py, PyAny>,
        v: &Bound<'py, PyAny>,
        group: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        Array::points(Some(x))?;
        let solution = self.solution.clone();
        along_rays(("x", x), v, group, move |x, v, group| solution.distribution(x, v, group))
    }

    fn __repr__(&self) -> String {
        format!("<Solution: kn={}, flux={}>", rounded(self.kn, 6), rounded(self.solution.flux(), 6))
    }
}

/// The solution of the kinetic equation in a stack. Temperatures are in kelvin above the background.
///
/// Layers count from 0. In each, x runs from 0 to 1; it is a number or an array, whose shape each result has.
#[pyclass(frozen, module = "knudsen")]
pub struct StackSolution {
    solution: Arc<api::StackSolution>,
    layers: usize,
}

impl StackSolution {
    pub fn new(solution: api::StackSolution, layers: usize) -> Self {
        Self { solution: solution.into(), layers }
    }

    fn at<'py>(
        &self,
        py: Python<'py>,
        (layer, x): (Optional, Optional),
        quantity: fn(&api::StackSolution, usize, f64) -> Result<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (solution, layer) = (self.solution.clone(), optional("layer", layer, count)?.unwrap_or(0));
        work::map(py, false, Array::points(x)?, move |x| quantity(&solution, layer, x))
    }
}

#[pymethods]
impl StackSolution {
    /// T, the mean of the distribution with weights C/τ.
    fn temperature<'py>(&self, layer: &Bound<PyAny>, x: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.at(x.py(), (Some(layer), Some(x)), api::StackSolution::temperature)
    }

    /// The mean of the distribution with weights C. It is what a thermometer reads.
    fn energy_temperature<'py>(
        &self,
        layer: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.at(x.py(), (Some(layer), Some(x)), api::StackSolution::energy_temperature)
    }

    /// The heat flux in W/m².
    #[pyo3(signature = (layer=None, x=None), text_signature = "($self, layer=0, x=0)")]
    fn heat_flux<'py>(&self, py: Python<'py>, layer: Optional, x: Optional) -> PyResult<Bound<'py, PyAny>> {
        self.at(py, (layer, x), api::StackSolution::heat_flux_at)
    }

    /// The energy temperature that is farthest from 0, in any layer. For a negative source it is the lowest.
    #[getter]
    fn peak_temperature(&self, py: Python) -> PyResult<f64> {
        let solution = self.solution.clone();
        work::compute(py, false, move || solution.peak_temperature())
    }

    /// The cross-plane κ in W/(m K): heat flux × thickness, which is that of a period with `repeat=math.inf`.
    ///
    /// It needs the default walls, and no source.
    #[getter]
    fn conductivity(&self, py: Python) -> PyResult<f64> {
        work::briefly(py, || self.solution.conductivity())
    }

    /// The bulk κ of a layer's material and the heat flux at one x, accumulated over its modes, as an `Accumulation`.
    ///
    /// over: "omega" or "path".
    #[pyo3(signature = (layer, x, over=None), text_signature = "($self, layer, x, over='omega')")]
    fn accumulated<'py>(
        &self,
        layer: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
        over: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (solution, layer) = (self.solution.clone(), count("layer", layer)?);
        accumulated(x, over, move |x, over| solution.accumulated(layer, x, over))
    }

    /// The net heat flux through an interface in each channel, in W/m². See `Stack.frequencies`.
    #[pyo3(signature = (interface=None), text_signature = "($self, interface=0)")]
    fn spectrum<'py>(&self, py: Python<'py>, interface: Optional) -> PyResult<Bound<'py, PyAny>> {
        let (solution, interface) =
            (self.solution.clone(), optional("interface", interface, count)?.unwrap_or(0));
        vector(py, &work::compute(py, false, move || solution.spectrum(interface))?)
    }

    fn __repr__(&self) -> String {
        let heat_flux = rounded(self.solution.heat_flux(), 6);
        format!("<StackSolution: {}, heat_flux={heat_flux}>", counted(self.layers, "layer"))
    }
}
