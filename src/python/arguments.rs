//! Single values from Python. Every refusal names its argument, which PyO3's own conversions do not.

use std::path::PathBuf;

use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString, PyTuple};

use super::arrays::Array;
use super::errors::refusal;
use crate::api::KineticSolver;
use crate::material::Normal;
use crate::problem::{Condition, Reflection};
use crate::solver::DEFAULT_TOLERANCE;
use crate::text::{exact, shorten, suggestion};

/// An argument that may be left out. `None` stands for its default.
pub type Optional<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

pub fn wrong(name: &str, value: &Bound<PyAny>, wanted: &str) -> PyErr {
    let shown = value.repr().map(|text| text.to_string()).unwrap_or_default();
    refusal(format!("{name} is {}; it must be {wanted}", shorten(&shown)))
}

/// Reads an argument with `read`, if it is given.
pub fn optional<T>(
    name: &str,
    value: Optional,
    read: impl FnOnce(&str, &Bound<PyAny>) -> PyResult<T>,
) -> PyResult<Option<T>> {
    value.map(|value| read(name, value)).transpose()
}

pub fn number(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    let number = match value.cast::<PyFloat>() {
        Ok(float) => float.value(),
        Err(_) => match Array::read(name, value) {
            Ok(array) if array.shape.is_empty() => array.values[0],
            Ok(array) => return Err(array.wrong_shape(name, "one number")),
            Err(_) => f64::NAN,
        },
    };
    if number.is_finite() { Ok(number) } else { Err(wrong(name, value, "a finite number")) }
}

pub fn is_infinite(value: &Bound<PyAny>) -> bool {
    value.extract::<f64>().is_ok_and(|number| number == f64::INFINITY)
}

pub fn count(name: &str, value: &Bound<PyAny>) -> PyResult<usize> {
    let count = value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>());
    count.ok_or_else(|| wrong(name, value, "an integer that is not negative"))
}

pub fn text(name: &str, value: &Bound<PyAny>) -> PyResult<String> {
    value.extract().map_err(|_| wrong(name, value, "a string"))
}

pub fn path(name: &str, value: &Bound<PyAny>) -> PyResult<PathBuf> {
    value.extract().map_err(|_| wrong(name, value, "a path"))
}

/// A number is written with all its digits, so that the formula has exactly its value.
pub fn formula(name: &str, value: &Bound<PyAny>) -> PyResult<String> {
    if value.is_instance_of::<PyString>() {
        return text(name, value);
    }
    let number =
        number(name, value).map_err(|_| wrong(name, value, "one finite number, or a formula in a string"));
    number.map(exact)
}

/// A transmissivity or a specularity.
pub enum ShareArgument {
    Formula(String),
    List(Vec<f64>),
    /// The frequencies, and the values.
    Table(Vec<f64>, Vec<f64>),
}

pub fn share(name: &str, value: &Bound<PyAny>) -> PyResult<ShareArgument> {
    if value.is_instance_of::<PyString>() || value.len().is_err() {
        return formula(name, value).map(ShareArgument::Formula);
    }
    let mut array = Array::read(name, value)?;
    match array.shape[..] {
        [_] => Ok(ShareArgument::List(array.values)),
        [2, rows] => {
            let values = array.values.split_off(rows);
            Ok(ShareArgument::Table(array.values, values))
        }
        _ => Err(array.wrong_shape(name, "one array, or a pair (omega, values)")),
    }
}

pub fn choice<T: Copy>(
    name: &str,
    value: &Bound<PyAny>,
    all: &[T],
    label: fn(T) -> &'static str,
) -> PyResult<T> {
    let (word, labels) = (text(name, value)?, all.iter().copied().map(label).collect_vec());
    let found = labels.iter().position(|label| *label == word).map(|index| all[index]);
    found.ok_or_else(|| {
        refusal(format!("{name} `{}` is unknown; {}", shorten(&word), suggestion(&word, &labels)))
    })
}

pub fn condition(name: &str, value: &Bound<PyAny>) -> PyResult<Condition> {
    choice(name, value, &Condition::ALL, Condition::name)
}

pub fn condition_or_robin(value: Optional) -> PyResult<Condition> {
    Ok(optional("condition", value, condition)?.unwrap_or(Condition::Robin))
}

pub fn reflection(name: &str, value: Optional) -> PyResult<Reflection> {
    value.map_or(Ok(Reflection::default()), |value| choice(name, value, &Reflection::ALL, Reflection::name))
}

pub fn modal_solver(tolerance: Optional) -> PyResult<KineticSolver> {
    Ok(KineticSolver::modal(optional("tolerance", tolerance, number)?.unwrap_or(DEFAULT_TOLERANCE))?)
}

pub fn pair<'py>(name: &str, value: &Bound<'py, PyAny>, parts: &str) -> PyResult<[Bound<'py, PyAny>; 2]> {
    value.extract().map_err(|_| wrong(name, value, &format!("a pair ({parts})")))
}

pub fn normal(name: &str, value: &Bound<PyAny>) -> PyResult<Normal> {
    let normal = if value.is_instance_of::<PyString>() {
        Normal::parse(&text(name, value)?)
    } else {
        let array = Array::read(name, value)?;
        let vector = array.values.as_slice().try_into().ok().filter(|_| array.shape == [3]);
        Normal::new(
            vector.ok_or_else(|| array.wrong_shape(name, "'x', 'y', 'z' or three Cartesian components"))?,
        )
    };
    normal.map_err(|reason| refusal(format!("{name}: {reason}")))
}

/// The arguments that made an object, for its repr and its pickle.
pub struct Recipe(Py<PyDict>);

impl Recipe {
    pub fn new(py: Python, arguments: &[(&str, Optional)]) -> PyResult<Self> {
        let kept = PyDict::new(py);
        for (name, value) in arguments {
            let Some(value) = value else { continue };
            // A NumPy value becomes a plain one, which cannot change later and has a plain repr.
            let plain =
                if value.hasattr("tolist")? { value.call_method0("tolist")? } else { (*value).clone() };
            kept.set_item(name, plain)?;
        }
        Ok(Self(kept.unbind()))
    }

    pub fn repr(&self, py: Python, class: &str) -> PyResult<String> {
        let show =
            |(name, value): (Bound<PyAny>, Bound<PyAny>)| PyResult::Ok(format!("{name}={}", value.repr()?));
        let arguments: Vec<String> = self.0.bind(py).iter().map(show).try_collect()?;
        Ok(format!("{class}({})", arguments.join(", ")))
    }

    /// What `__getnewargs_ex__` returns.
    pub fn for_pickle<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (PyTuple::empty(py), self.0.bind(py).copy()?).into_pyobject(py)
    }
}
