//! `knudsen.ReducedModel`.

use pyo3::prelude::*;

use super::arguments::{Optional, count, number, optional};
use super::arrays::Array;
use super::errors::{refusal, warn};
use super::work;
use crate::analysis;
use crate::error::Result;
use crate::material::Material;
use crate::report::reduced::{percent, text, title, wall_caveat};
use crate::text::exact;

/// Coupled Fourier equations, called fluids, that stand for a material in thin films. `Material.reduce` makes one.
///
/// Fluid j has a conductivity κ_j, a length ℓ_j and a share p_j. With a source Q:
///
/// ```text
/// ∇·(κ_j ∇u_j) = (κ_j/ℓ_j²)(u_j − ū) − p_j Q      ū = Σ(κ_j/ℓ_j²) u_j / Σ(κ_j/ℓ_j²)
/// u_j − ℓ_j ∂u_j/∂n = T_wall  (n inwards)         temperature = Σ p_j u_j      heat flux = −Σ κ_j ∇u_j
/// ```
///
/// Its errors are those of heat across a film. `print` shows all that `knudsen reduce` does.
#[pyclass(frozen, module = "knudsen")]
pub struct ReducedModel(analysis::ReducedModel);

fn thickness(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    match number(name, value)? {
        metres @ 1e-30..=1e30 => Ok(metres),
        other => Err(refusal(format!("{name} is {}; it must be between 1e-30 and 1e30", exact(other)))),
    }
}

impl ReducedModel {
    /// From the arguments of `Material.reduce`.
    pub fn fit(
        py: Python,
        material: Material,
        [thinnest, thickest, accuracy, fluids]: [Optional; 4],
    ) -> PyResult<Self> {
        let range = optional("thinnest", thinnest, thickness)?.unwrap_or(1e-8)
            ..=optional("thickest", thickest, thickness)?.unwrap_or(1e-3);
        if range.is_empty() {
            let [from, to] = [*range.start(), *range.end()].map(exact);
            return Err(refusal(format!("thinnest is {from}, which is above thickest, {to}")));
        }
        let (accuracy, fluids) =
            (optional("accuracy", accuracy, number)?, optional("fluids", fluids, count)?);
        if accuracy.is_some() && fluids.is_some() {
            return Err(refusal("give accuracy or fluids, and not both"));
        }
        let accuracy = accuracy.unwrap_or(analysis::ReducedModel::DEFAULT_ACCURACY);
        let model = work::compute(py, false, move || match fluids {
            Some(fluids) => analysis::ReducedModel::with_fluids(&material, range, fluids),
            None => analysis::ReducedModel::fit(&material, range, accuracy),
        })?;
        let missed = (fluids.is_none() && model.errors().largest() > accuracy).then(|| {
            format!(
                "the accuracy of {} was not reached; the best model's error is {}. Narrow the range of thicknesses, \
                 or ask for less",
                exact(accuracy),
                percent(model.errors().largest())
            )
        });
        warn(py, model.warning().into_iter().chain(missed)).map(|()| Self(model))
    }

    fn check_range(&self, py: Python, thicknesses: &[f64]) -> PyResult<()> {
        // The slack is for ends that differ by rounding, as those of `geomspace` may.
        let (thinnest, thickest) = self.0.thicknesses().into_inner();
        let outside = thicknesses.iter().find(|size| !(0.999 * thinnest..=1.001 * thickest).contains(*size));
        let warning = |size: &f64| {
            let [size, from, to] = [*size, thinnest, thickest].map(|size| self.0.units.length(size, 4));
            format!("the model's errors hold from {from} to {to}, and were not measured at {size}")
        };
        warn(py, outside.map(warning))
    }

    fn profile<'py>(
        &self,
        size: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
        quantity: fn(&analysis::ReducedModel, f64, f64) -> Result<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (model, size, points) = (self.0.clone(), thickness("thickness", size)?, Array::points(Some(x))?);
        self.check_range(x.py(), &[size])?;
        work::map(x.py(), true, points, move |x| quantity(&model, size, x))
    }
}

#[pymethods]
impl ReducedModel {
    /// A list of `Fluid`, by rising length.
    #[getter]
    fn fluids<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let class = py.import("knudsen._records")?.getattr("Fluid")?;
        self.0.fluids().iter().map(|fluid| class.call1((fluid.kappa, fluid.length, fluid.share))).collect()
    }

    /// The `ReducedErrors` against the kinetic equation, at thicknesses and points that the fit did not use.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let errors = self.0.errors();
        py.import("knudsen._records")?
            .call_method1("ReducedErrors", (errors.kappa, errors.profile, errors.heated))
    }

    /// The thinnest and the thickest film that it was fitted for, in metres.
    #[getter]
    fn thicknesses(&self) -> (f64, f64) {
        self.0.thicknesses().into_inner()
    }

    /// The model's cross-plane conductivity in W/(m K), at a thickness or an array of them.
    fn film_conductivity<'py>(&self, thickness: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, model, thickness) = (thickness.py(), self.0.clone(), Array::thicknesses(thickness)?);
        self.check_range(py, &thickness.values)?;
        work::map(py, true, thickness, move |thickness| model.conductivity(thickness))
    }

    /// The model's energy temperature in one film between walls at 1 and 0, at x from 0 to 1.
    fn temperature<'py>(
        &self,
        thickness: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.profile(thickness, x, analysis::ReducedModel::temperature)
    }

    /// The model's energy temperature in one film between walls at 0, for each W/m³ of a uniform source.
    fn heated_temperature<'py>(
        &self,
        thickness: &Bound<PyAny>,
        x: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.profile(thickness, x, analysis::ReducedModel::heated_temperature)
    }

    fn __str__(&self) -> String {
        text(&self.0)
    }

    fn __repr__(&self) -> String {
        let error = percent(self.0.errors().largest());
        format!("<ReducedModel: {}, largest error {error}{}>", title(&self.0), wall_caveat(&self.0))
    }
}
