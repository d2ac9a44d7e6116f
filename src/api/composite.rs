//! The approximation up to the walls, and the boundary layers that it is made of.

use super::{DiffusionSolver, Problem, checked};
use crate::error::{Error, Result};
use crate::problem::{self, Condition, Group, StackMaterial};
use crate::solver::{Composite, LayerSolutions, Methods};

/// The group of a film that has this index in its material, and may move in the direction `v`.
pub(super) fn checked_group(problem: &problem::Problem, v: f64, group: usize) -> Result<Group> {
    let StackMaterial { material, groups, .. } = problem.stack.material(0);
    if checked("v", v, -1.0..=1.0)?.abs() != 1.0 && material.has_normal() {
        return Err(Error::input(format!("v is {v}; along a normal a mode has only v = 1 and v = −1")));
    }
    Ok(groups.group(&material.modes()[checked("group", group, 0..=material.groups() - 1)?]))
}

impl DiffusionSolver {
    /// f^A under `condition`, with this solver's ρ. Its boundary layers come from the modal method.
    ///
    /// # Errors
    /// As [`DiffusionSolver::solve`]; also if the default tolerance cannot be met next to a wall.
    pub fn composite(&self, problem: &Problem, condition: Condition) -> Result<Composite> {
        let mut solution = problem.solve(Methods::default(), 0.0)?;
        let b = solution.coefficients()?;
        let fourier = solution.fourier(condition, &b, self.0)?;
        Ok(solution.composite(condition, &fourier)?)
    }
}

impl Problem {
    /// f₀ to f₄, by the modal method. They depend on neither α₀ nor the source.
    ///
    /// # Errors
    /// If the default tolerance cannot be met next to a wall.
    pub fn layer_solutions(&self) -> Result<LayerSolutions> {
        Ok(self.solve(Methods::default(), 0.0)?.layer_solutions()?)
    }
}

impl Composite {
    /// ⟨f^A⟩, which approximates T.
    ///
    /// # Errors
    /// If x is outside [0, 1].
    pub fn temperature(&self, x: f64) -> Result<f64> {
        Ok(self.mean(checked("x", x, 0.0..=1.0)?))
    }

    /// f^A, with the arguments of [`KineticSolution::distribution`](crate::KineticSolution::distribution).
    ///
    /// # Errors
    /// If one of them is out of its range.
    pub fn distribution(&self, x: f64, v: f64, group: usize) -> Result<f64> {
        let (x, group) = (checked("x", x, 0.0..=1.0)?, checked_group(&self.problem, v, group)?);
        Ok(self.along_ray(&group, v, &[x])?[0])
    }
}

impl LayerSolutions {
    fn read(index: usize, z: f64, value: impl FnOnce() -> Result<Option<f64>>) -> Result<f64> {
        let name = Self::NAMES[checked("index", index, 0..=Self::NAMES.len() - 1)?];
        checked("z", z, 0.0..=f64::INFINITY)?;
        value()?.ok_or_else(|| {
            Error::input(format!("there is no {name}: its wall is insulating, and has no limit"))
        })
    }

    /// ⟨f_index⟩ at the distance `z` from its wall, in mean paths: z is x/⟨Kn⟩ or (1 − x)/⟨Kn⟩.
    ///
    /// # Errors
    /// If `index` is above 5, `z` is negative, or the wall is insulating.
    pub fn mean(&self, index: usize, z: f64) -> Result<f64> {
        Self::read(index, z, || Ok(self.mean_at(index, z)))
    }

    /// f_index of a group counted from 0. A positive `v` points away from the wall, at x = 1 too.
    ///
    /// # Errors
    /// As [`LayerSolutions::mean`]; also if `v` or `group` is out of its range.
    pub fn distribution(&self, index: usize, z: f64, v: f64, group: usize) -> Result<f64> {
        Self::read(index, z, || Ok(self.value_at(index, z, &checked_group(&self.problem, v, group)?, v)?))
    }
}
