//! `knudsen.Composite` and `knudsen.LayerSolutions`.

use std::sync::Arc;

use pyo3::prelude::*;

use super::arguments::{Optional, count, optional};
use super::arrays::Array;
use super::errors::refusal;
use super::work;
use crate::error::Result;
use crate::problem::Condition;
use crate::solver;

/// `value` at each pair of a position, which comes with its name, and a direction `v`.
pub fn along_rays<'py>(
    (name, position): (&str, &Bound<'py, PyAny>),
    v: &Bound<'py, PyAny>,
    group: Optional,
    value: impl Fn(f64, f64, usize) -> Result<f64> + Send + 'static,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, group) = (v.py(), optional("group", group, count)?.unwrap_or(0));
    let shapes = [Array::read(name, position)?, Array::read("v", v)?].map(|array| array.shape_text());
    let both = py.import("numpy")?.call_method1("broadcast_arrays", (position, v)).map_err(|_| {
        refusal(format!("{name} has the shape {} and v has {}, which do not broadcast", shapes[0], shapes[1]))
    })?;
    let (positions, v) = (Array::read(name, &both.get_item(0)?)?, Array::read("v", &both.get_item(1)?)?);
    let mut cosines = v.values.into_iter();
    work::map(py, false, positions, move |position| {
        value(position, cosines.next().unwrap_or(f64::NAN), group)
    })
}

/// The approximation f^A of a film's distribution: Fourier's solution, with a boundary layer at each wall.
///
/// Its methods take the arguments of those of a `Solution`, which they approximate.
#[pyclass(frozen, module = "knudsen")]
pub struct Composite(pub Arc<solver::Composite>, pub Condition);

#[pymethods]
impl Composite {
    /// The mean of f^A with weights C/τ.
    fn temperature<'py>(&self, x: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let composite = self.0.clone();
        work::map(x.py(), false, Array::points(Some(x))?, move |x| composite.temperature(x))
    }

    /// f^A of one mode. x and v are broadcast against each other.
    #[pyo3(signature = (x, v, group=None), text_signature = "($self, x, v, group=0)")]
    fn distribution<'py>(
        &self,
        x: &Bound<'py, PyAny>,
        v: &Bound<'py, PyAny>,
        group: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        Array::points(Some(x))?;
        let composite = self.0.clone();
        along_rays(("x", x), v, group, move |x, v, group| composite.distribution(x, v, group))
    }

    fn __repr__(&self) -> String {
        format!("<Composite: {}>", self.1.name())
    }
}

/// The solutions f0 to f4 of a film's half-spaces, whose limits are b0 to b4.
///
/// index: 0 to 2 at x = 0, and 3 or 4 at x = 1. The index 5 is the solution for `phi_right`.
/// z: the distance from that wall, in mean free paths; a number or an array.
#[pyclass(frozen, module = "knudsen")]
pub struct LayerSolutions(pub Arc<solver::LayerSolutions>);

#[pymethods]
impl LayerSolutions {
    /// The mean of one of them, with weights C/τ.
    fn mean<'py>(&self, index: &Bound<PyAny>, z: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (solutions, index) = (self.0.clone(), count("index", index)?);
        work::map(z.py(), false, Array::read("z", z)?, move |z| solutions.mean(index, z))
    }

    /// One of them, for one mode. A positive v points away from the wall; z and v are broadcast against each other.
    #[pyo3(signature = (index, z, v, group=None), text_signature = "($self, index, z, v, group=0)")]
    fn distribution<'py>(
        &self,
        index: &Bound<PyAny>,
        z: &Bound<'py, PyAny>,
        v: &Bound<'py, PyAny>,
        group: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (solutions, index) = (self.0.clone(), count("index", index)?);
        along_rays(("z", z), v, group, move |z, v, group| solutions.distribution(index, z, v, group))
    }
}
