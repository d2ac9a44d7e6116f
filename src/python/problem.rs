//! `knudsen.Problem`.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arguments::{self, Optional, Recipe, condition_or_robin, count, formula, number, optional, pair};
use super::arrays::{Array, shaped, vector};
use super::composite::{Composite, LayerSolutions};
use super::errors::{ResultWarnings, refusal, warn};
use super::solution::Solution;
use super::{material, work};
use crate::analysis::checks;
use crate::api::{self, DiffusionSolver, HalfSpaceSolver, KineticSolver};
use crate::error::Result;
use crate::material::Material;
use crate::problem::{Condition, Reflection};
use crate::solver::diffusion::FourierModel;

/// One film, on 0 < x < 1. Phonons enter at x = 0 with the temperature phi, and at x = 1 with phi_right.
///
/// material: a `Material`; the grey one by default.
/// kn: the Knudsen number, for a problem without units. Give this or `thickness`.
/// thickness: in metres. Temperatures are then in kelvin above the background, and the source is in W/m³.
/// phi: a number, or a formula of `omega` and of the direction cosine `v`.
/// eta: the share of phonons that the wall at x = 1 reflects; a number or a formula of `omega`.
/// reflection: how it reflects them, "specular" or "diffuse".
/// alpha0: the absorption.
/// source: the heat source; a number or a formula of `x`, and of the thickness `L`.
/// phi_right: what enters at x = 1, as `phi`; its `v` is |v|.
/// eta_left, reflection_left: of the wall at x = 0. What it reflects adds to phi.
#[pyclass(frozen, module = "knudsen")]
pub struct Problem {
    problem: api::Problem,
    /// Whether the modal solvers take well under a second.
    is_quick: bool,
    recipe: Recipe,
    result_warnings: ResultWarnings,
}

impl Problem {
    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        is_modal: bool,
        work: impl FnOnce(&api::Problem) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let problem = self.problem.clone();
        let result = work::compute(py, self.is_quick && is_modal, move || work(&problem))?;
        self.result_warnings.give_once(py, self.is_quick, &self.problem.inner).map(|()| result)
    }

    /// The chosen condition, with a warning if its coefficients are expanded.
    fn condition(&self, py: Python, condition: Optional) -> PyResult<Condition> {
        let condition = condition_or_robin(condition)?;
        let solve = move |problem: &api::Problem| HalfSpaceSolver::modal().fourier_model(problem, condition);
        if condition.is_corrected() && self.compute(py, true, solve)?.is_expanded() {
            warn(py, [FourierModel::EXPANSION])?;
        }
        Ok(condition)
    }
}

/// One of the named tuples of `knudsen/_records.py`.
fn record<'py>(py: Python<'py>, class: &str, numbers: &[f64], b0_right: f64) -> PyResult<Bound<'py, PyAny>> {
    let record = py.import("knudsen._records")?.getattr(class)?.call1(PyTuple::new(py, numbers)?)?;
    record.setattr("b0_right", b0_right).map(|()| record)
}

#[pymethods]
impl Problem {
    #[new]
    #[pyo3(
        signature = (material=None, *, kn=None, thickness=None, phi=None, eta=None, reflection=None, alpha0=None, source=None, phi_right=None, eta_left=None, reflection_left=None),
        text_signature = "(material=None, *, kn=None, thickness=None, phi=1, eta=0, reflection='specular', alpha0=0, \
                          source=0, phi_right=0, eta_left=0, reflection_left='specular')"
    )]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        py: Python,
        material: Optional,
        kn: Optional,
        thickness: Optional,
        phi: Optional,
        eta: Optional,
        reflection: Optional,
        alpha0: Optional,
        source: Optional,
        phi_right: Optional,
        eta_left: Optional,
        reflection_left: Optional,
    ) -> PyResult<Self> {
        let given = [
            ("material", material),
            ("kn", kn),
            ("thickness", thickness),
            ("phi", phi),
            ("eta", eta),
            ("reflection", reflection),
            ("alpha0", alpha0),
            ("source", source),
            ("phi_right", phi_right),
            ("eta_left", eta_left),
            ("reflection_left", reflection_left),
        ];
        // One grey material serves all problems, so that they share its quadrature rules.
        static GREY: std::sync::LazyLock<Material> = std::sync::LazyLock::new(Material::grey);
        let material = optional("material", material, material::read)?.unwrap_or_else(|| GREY.clone());
        let size = match (kn, thickness) {
            (Some(kn), None) => number("kn", kn)?,
            (None, Some(thickness)) => number("thickness", thickness)?,
            _ => return Err(refusal("give either kn or thickness, and not both")),
        };
        let start = if kn.is_some() { api::Problem::new } else { api::Problem::film };
        let (phi, eta) = (optional("phi", phi, formula)?, optional("eta", eta, formula)?);
        let (alpha0, source) = (optional("alpha0", alpha0, number)?, optional("source", source, formula)?);
        let (phi_right, eta_left) =
            (optional("phi_right", phi_right, formula)?, optional("eta_left", eta_left, formula)?);
        let reflection = arguments::reflection("reflection", reflection)?;
        let reflection_left = arguments::reflection("reflection_left", reflection_left)?;

        let is_quick =
            material::is_small(&material) && [reflection, reflection_left] == [Reflection::Specular; 2];
        let problem = work::compute(py, is_quick, move || {
            let problem =
                start(&material, size)?.with_reflection(reflection)?.with_reflection_left(reflection_left)?;
            let problem = phi_right.as_deref().into_iter().try_fold(problem, api::Problem::with_phi_right)?;
            let problem = eta_left.as_deref().into_iter().try_fold(problem, api::Problem::with_eta_left)?;
            let problem = phi.as_deref().into_iter().try_fold(problem, api::Problem::with_phi)?;
            let problem = eta.as_deref().into_iter().try_fold(problem, api::Problem::with_eta)?;
            let problem = alpha0.into_iter().try_fold(problem, api::Problem::with_alpha0)?;
            source.as_deref().into_iter().try_fold(problem, api::Problem::with_source)
        })?;
        warn(py, checks::of_input(&problem.inner))?;
        Ok(Self {
            problem,
            is_quick,
            result_warnings: ResultWarnings::default(),
            recipe: Recipe::new(py, &given)?,
        })
    }

    /// The Knudsen number: the material's mean free path over the thickness.
    #[getter]
    fn kn(&self) -> f64 {
        self.problem.kn()
    }

    /// All that a study of it would warn of, as a list. This takes a few coarse solves.
    #[getter]
    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        let problem = self.problem.clone();
        work::compute(py, false, move || Ok(problem.warnings()))
    }

    /// Solves the kinetic equation, and returns a `Solution` that can be read at any x.
    ///
    /// tolerance: at every x, T is within this times the solution's scale, or `SolverError` is raised. That
    ///     scale is max |phi|, or the largest temperature that the source causes.
    /// upwind: (cells, ordinates), for the paper's first-order method, which has no tolerance.
    #[pyo3(signature = (*, tolerance=None, upwind=None), text_signature = "($self, *, tolerance=1e-10, upwind=None)")]
    fn solve(&self, py: Python, tolerance: Optional, upwind: Optional) -> PyResult<Solution> {
        let solver = match upwind {
            None => arguments::modal_solver(tolerance)?,
            Some(_) if tolerance.is_some() => return Err(refusal("the upwind method has no tolerance")),
            Some(upwind) => {
                let [cells, ordinates] = pair("upwind", upwind, "cells, ordinates")?;
                KineticSolver::upwind(count("upwind[0]", &cells)?, count("upwind[1]", &ordinates)?)?
            }
        };
        let (warnings, solution) = self.compute(py, upwind.is_none(), move |problem| {
            solver.solve(problem).map(|solution| (solution.warnings(), solution))
        })?;
        super::errors::warn(py, warnings)?;
        Ok(Solution::new(solution, self.is_quick, self.kn()))
    }

    /// The kinetic temperature T at the nx + 1 points x = i/nx. This is faster than `solve`.
    #[pyo3(signature = (nx, *, tolerance=None), text_signature = "($self, nx, *, tolerance=1e-10)")]
    fn temperatures<'py>(&self, nx: &Bound<'py, PyAny>, tolerance: Optional) -> PyResult<Bound<'py, PyAny>> {
        let (py, nx, solver) = (nx.py(), count("nx", nx)?, arguments::modal_solver(tolerance)?);
        vector(py, &self.compute(py, true, move |problem| solver.temperatures(problem, nx))?)
    }

    /// The Robin `Coefficients`, from the half-space problems. They depend on neither alpha0 nor the source.
    ///
    /// spectral: (order, damping), for the paper's even–odd method in place of the modal one.
    #[pyo3(signature = (*, spectral=None))]
    fn coefficients<'py>(&self, py: Python<'py>, spectral: Optional) -> PyResult<Bound<'py, PyAny>> {
        let solver = match spectral {
            None => HalfSpaceSolver::modal(),
            Some(spectral) => {
                let [order, damping] = pair("spectral", spectral, "order, damping")?;
                HalfSpaceSolver::spectral(count("spectral[0]", &order)?, number("spectral[1]", &damping)?)?
            }
        };
        let b = self.compute(py, spectral.is_none(), move |problem| solver.solve(problem))?;
        record(py, "Coefficients", &b.0, b.b0_right())
    }

    /// Fourier's temperature at x, which is a number or an array.
    ///
    /// condition: "robin", "robin_3", "robin_4", "marshak", "dirichlet_left" or "dirichlet".
    #[pyo3(signature = (x, condition=None), text_signature = "($self, x, condition='robin')")]
    fn fourier<'py>(&self, x: &Bound<'py, PyAny>, condition: Optional) -> PyResult<Bound<'py, PyAny>> {
        let (Array { values, shape }, condition) =
            (Array::points(Some(x))?, self.condition(x.py(), condition)?);
        let rho = self.compute(x.py(), true, move |problem| problem.fourier_at(condition, &values))?;
        shaped(x.py(), &rho, &shape)
    }

    /// The equation and the wall conditions that `fourier` solves, as a `FourierModel` for a code of one's own.
    #[pyo3(signature = (condition=None), text_signature = "($self, condition='robin')")]
    fn fourier_model<'py>(&self, py: Python<'py>, condition: Optional) -> PyResult<Bound<'py, PyAny>> {
        let condition = self.condition(py, condition)?;
        let model = self
            .compute(py, true, move |problem| HalfSpaceSolver::modal().fourier_model(problem, condition))?;
        record(py, "FourierModel", &model.numbers(), model.b0_right())
    }

    /// The `Composite` approximation of the distribution under a condition, which holds up to the walls.
    #[pyo3(signature = (condition=None), text_signature = "($self, condition='robin')")]
    fn composite(&self, py: Python, condition: Optional) -> PyResult<Composite> {
        let condition = self.condition(py, condition)?;
        let solve = move |problem: &api::Problem| DiffusionSolver::analytic().composite(problem, condition);
        Ok(Composite(self.compute(py, true, solve)?.into(), condition))
    }

    /// The `LayerSolutions` f0 to f4 of the half-spaces, whose limits are the `coefficients`.
    fn layer_solutions(&self, py: Python) -> PyResult<LayerSolutions> {
        Ok(LayerSolutions(self.compute(py, true, api::Problem::layer_solutions)?.into()))
    }

    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.recipe.for_pickle(py)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        self.recipe.repr(py, "Problem")
    }
}
