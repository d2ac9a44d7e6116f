//! `knudsen.Experiment`.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arguments::{Optional, Recipe, choice, number, optional};
use super::arrays::{Array, shaped};
use super::errors::refusal;
use crate::api;
use crate::error::Error;
use crate::problem::{Delayed, Heating, ShapeKeys, Theory};
use crate::solver::periodic::Complex;

/// How the face x = 0 of a `Stack` is heated and read, for `Stack.signal`. Values are in m, Hz and s.
///
/// frequency: of the modulation; a number or an array. 0 is steady.
/// pump, probe, offset: the 1/e² radii of a Gaussian spot, and the distance between their centres.
///     `probe` is `pump` unless given.
/// line: the whole width of a strip.
/// grating: the period of a grating. With no shape, the whole plane is heated.
/// depth: over which the first layer absorbs. A kinetic first layer needs one.
/// repetition, delay, delayed: the rate of pulses; the time after a pulse, as a number or an array;
///     and which beam passes the delay stage, "pump" or "probe".
/// tolerance: the error that each value may have, over its amplitude.
///
/// It keeps the kinetic layers that it has solved. So in a loop over stacks that differ only in their
/// interfaces or their Fourier layers, make it once.
#[pyclass(frozen, module = "knudsen")]
pub struct Experiment {
    pub(super) experiment: api::Experiment,
    /// That of the frequencies, and then that of the delays.
    pub(super) shape: Vec<usize>,
    recipe: Recipe,
}

fn read_delayed(name: &str, value: &Bound<PyAny>) -> PyResult<Delayed> {
    choice(name, value, &[Delayed::Pump, Delayed::Probe], Delayed::name)
}

pub fn read_theory(name: &str, value: &Bound<PyAny>) -> PyResult<Theory> {
    choice(name, value, &[Theory::Kinetic, Theory::Fourier], Theory::name)
}

/// A list, which cannot change later and has a plain repr.
fn plain<'py>(py: Python<'py>, array: &Array) -> PyResult<Bound<'py, PyAny>> {
    let value = shaped(py, &array.values, &array.shape)?;
    if array.shape.is_empty() { Ok(value) } else { value.call_method0("tolist") }
}

#[pymethods]
impl Experiment {
    #[new]
    #[pyo3(
        signature = (
            frequency, *, pump=None, probe=None, offset=None, line=None, grating=None, depth=None, repetition=None,
            delay=None, delayed=None, tolerance=None
        ),
        text_signature = "(frequency, *, pump=None, probe=None, offset=None, line=None, grating=None, depth=None, \
                          repetition=None, delay=None, delayed=None, tolerance=1e-06)"
    )]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        frequency: &Bound<PyAny>,
        pump: Optional,
        probe: Optional,
        offset: Optional,
        line: Optional,
        grating: Optional,
        depth: Optional,
        repetition: Optional,
        delay: Optional,
        delayed: Optional,
        tolerance: Optional,
    ) -> PyResult<Self> {
        let py = frequency.py();
        let sizes =
            [("pump", pump), ("probe", probe), ("offset", offset), ("line", line), ("grating", grating)];
        let [pump, probe, offset, line, grating] = sizes.map(|(name, value)| optional(name, value, number));
        let keys = ShapeKeys { pump: pump?, probe: probe?, offset: offset?, line: line?, grating: grating? };
        let heating = Heating::from_keys(keys).map_err(Error::from)?;
        let (frequencies, delays) =
            (Array::read("frequency", frequency)?, optional("delay", delay, Array::read)?);
        let mut experiment = api::Experiment::new(heating, &frequencies.values)?;
        match (
            optional("repetition", repetition, number)?,
            optional("delayed", delayed, read_delayed)?,
            &delays,
        ) {
            (None, None, None) => {}
            (Some(rate), Some(beam), Some(delays)) => {
                experiment = experiment.with_pulses(rate, beam, &delays.values)?
            }
            _ => {
                return Err(refusal(
                    "pulses need all of repetition, delay and delayed. delayed is 'pump' or 'probe', and has no \
                     default: the wrong one changes the out-of-phase signal by tens of percent",
                ));
            }
        }
        if let Some(depth) = optional("depth", depth, number)? {
            experiment = experiment.with_depth(depth)?;
        }
        if let Some(tolerance) = optional("tolerance", tolerance, number)? {
            experiment = experiment.with_tolerance(tolerance)?;
        }
        let (frequency, delay) =
            (plain(py, &frequencies)?, delays.as_ref().map(|all| plain(py, all)).transpose()?);
        let rest = [
            ("depth", depth),
            ("repetition", repetition),
            ("delay", delay.as_ref()),
            ("delayed", delayed),
            ("tolerance", tolerance),
        ];
        let recipe = Recipe::new(py, &[&[("frequency", Some(&frequency))], &sizes[..], &rest[..]].concat())?;
        let shape = [frequencies.shape, delays.map_or(Vec::new(), |delays| delays.shape)].concat();
        Ok(Self { experiment, shape, recipe })
    }

    /// The unit of its signals.
    #[getter]
    fn unit(&self) -> &'static str {
        self.experiment.inner.heating.unit()
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.recipe.for_pickle(py)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        self.recipe.repr(py, "Experiment")
    }
}

/// A complex number for an empty shape, and else a NumPy array.
pub fn shaped_signal<'py>(
    py: Python<'py>,
    signal: &[Complex],
    shape: &[usize],
) -> PyResult<Bound<'py, PyAny>> {
    let parts = Vec::from_iter(signal.iter().flat_map(|value| [value.re, value.im]));
    let array = shaped(py, &parts, &[parts.len()])?.call_method1("view", ("complex128",))?;
    if shape.is_empty() { array.call_method0("item") } else { array.call_method1("reshape", (shape,)) }
}
