//! The compiled side of `knudsen/_fits.py`, which checks the arguments and names the results.

use std::sync::OnceLock;

use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments::{choice, number};
use super::errors::{InputError, without_warnings};
use super::experiment::Experiment;
use super::stack::Stack;
use super::work;
use crate::api::{Estimator, Measurement};
use crate::error::{Error, Result};
use crate::measurement::Compared;
use crate::solver::periodic::Complex;

/// The delays of a raw scan, its two components, the earliest and the latest delay to keep, and its `modulation`.
type RawScan = (Vec<f64>, Vec<f64>, Vec<f64>, f64, f64, f64);

/// From a `knudsen.Measurement`.
fn measurement(given: &Bound<PyAny>) -> PyResult<Measurement> {
    let compared = choice("compare", &given.getattr("compare")?, &Compared::ALL, Compared::name)?;
    let measurement = match given.getattr("_raw")?.extract::<Option<RawScan>>()? {
        Some((delays, real, imaginary, earliest, latest, modulation)) => {
            let signal = real.iter().zip(imaginary).map(|(re, im)| Complex::new(*re, im)).collect_vec();
            Measurement::aligned(compared, &delays, &signal, earliest..=latest, modulation)?
        }
        None => Measurement::new(
            compared,
            &given.getattr("values")?.call_method0("ravel")?.call_method0("tolist")?.extract::<Vec<f64>>()?,
        )?,
    };
    Ok(measurement.with_weight(number("weight", &given.getattr("weight")?)?)?)
}

/// Checks a `knudsen.Measurement`, and returns its values, and its delays and zero if it is aligned.
#[pyfunction]
pub fn _measured<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let found = measurement(given)?;
    Ok((found.values(), found.delays(), found.zero()).into_pyobject(given.py())?.into_any())
}

/// A dict for each theory. `model` takes a list of values, and returns a stack and an experiment for each measurement.
#[pyfunction]
pub fn _fit<'py>(
    py: Python<'py>,
    model: Py<PyAny>,
    measurements: Vec<Bound<'py, PyAny>>,
    unknowns: Vec<(String, f64, f64, f64)>,
    held: Vec<(String, f64, f64)>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let mut estimator = Estimator::new(&measurements.iter().map(measurement).collect::<PyResult<Vec<_>>>()?);
    for (name, start, least, most) in unknowns {
        estimator = estimator.with_unknown(&name, start, least..=most)?;
    }
    for (name, value, uncertainty) in held {
        estimator = estimator.with_held(&name, value, uncertainty)?;
    }
    // The search takes any error as a value to keep out of. So any other exception, and Ctrl-C, is kept until it ends.
    let raised = OnceLock::<PyErr>::new();
    let call = |values: &[f64]| -> Result<_> {
        if raised.get().is_some() {
            return Err(Error::input("the model raised an exception"));
        }
        Python::attach(|py| {
            let found = py.check_signals().and_then(|()| without_warnings(|| model.call1(py, (values,))));
            let pairs = found.and_then(|found| found.extract::<Vec<(Py<Stack>, Py<Experiment>)>>(py));
            let own = |(stack, experiment): (Py<Stack>, Py<Experiment>)| {
                (stack.get().stack.clone(), experiment.get().experiment.clone())
            };
            pairs.map(|pairs| pairs.into_iter().map(own).collect()).map_err(|error| {
                let refusal = Error::input(error.value(py));
                if !error.is_instance_of::<InputError>(py) {
                    raised.get_or_init(|| error);
                }
                refusal
            })
        })
    };
    let results = work::briefly(py, || estimator.fit(call));
    if let Some(error) = raised.into_inner() {
        return Err(error);
    }
    let mut fits = Vec::new();
    for result in results? {
        let parts =
            |signal: &Vec<Complex>| signal.iter().flat_map(|value| [value.re, value.im]).collect_vec();
        let fit = PyDict::new(py);
        fit.set_item("theory", result.theory.name())?;
        fit.set_item("value", result.values)?;
        fit.set_item("status", result.statuses)?;
        fit.set_item("error", result.errors)?;
        fit.set_item("error_total", result.total_errors)?;
        fit.set_item("shifts", result.shifts)?;
        fit.set_item("correlations", result.correlations)?;
        fit.set_item("rms", result.rms)?;
        fit.set_item("signals", result.signals.iter().map(parts).collect_vec())?;
        fit.set_item("residuals", result.residuals)?;
        fit.set_item("sensitivities", result.sensitivities)?;
        fit.set_item("warnings", result.warnings)?;
        fits.push(fit);
    }
    Ok(fits)
}
