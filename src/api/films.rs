//! Results at many thicknesses or points, for the arrays of the Python package.

use std::sync::Arc;

use super::solvers::half_spaces;
use super::{DiffusionSolver, KineticSolver, Problem, Stack, checked};
use crate::analysis::film::{self, FilmSweep};
use crate::error::Result;
use crate::formula::Formula;
use crate::material::Material;
use crate::problem::{Condition, FAR, Reflection};
use crate::solver::{HalfSpaceMethod, limits};

/// Films of one material between walls at 1 and 0, which share all work that does not depend on the thickness.
pub struct Films {
    material: Material,
    sweep: FilmSweep,
}

impl Films {
    /// The wall at x = 1 reflects the share `eta`.
    pub fn new(
        material: &Material,
        eta: &str,
        reflection: Reflection,
        solver: KineticSolver,
    ) -> Result<Self> {
        let film = Problem::film(material, material.mean_free_path().clamp(1e-30, 1e30))?;
        let film = film.with_eta(eta)?.with_reflection(reflection)?;
        Ok(Self { material: material.clone(), sweep: FilmSweep::new(film.inner, solver.methods(), 0.25)? })
    }

    /// What puts the result at one thickness in doubt.
    pub fn warnings(&self, thickness: f64) -> Vec<String> {
        crate::analysis::checks::of_results(self.sweep.at(thickness, None).problem())
    }

    /// Heat flux times thickness: by Fourier's law under `condition`, or else by the kinetic equation.
    pub fn conductivity(&self, thickness: f64, condition: Option<Condition>) -> Result<f64> {
        checked(
            "kn",
            self.material.mean_free_path() / checked("thickness", thickness, 1e-30..=1e30)?,
            limits::KN,
        )?;
        let mut solution = self.sweep.at(thickness, None);
        let flux = match condition {
            None => solution.flux()?,
            Some(condition) => {
                let mut solution = solution.for_half_spaces();
                let fourier = solution.exact_fourier(condition)?;
                solution.fourier_flux(&fourier)
            }
        };
        Ok(film::heat_flux(&self.material, thickness, flux) * thickness)
    }
}

/// The formula `eta`, checked against the material.
pub fn eta_formula(material: &Material, eta: &str) -> Result<Arc<Formula>> {
    Ok(Problem::new(material, 1.0)?.with_eta(eta)?.inner.walls[FAR].reflector.eta.clone())
}

fn check_points(points: &[f64]) -> Result<()> {
    points.iter().try_for_each(|x| checked("x", *x, 0.0..=1.0).map(drop))
}

impl Problem {
    /// Fourier's temperature ρ at any points, in closed form.
    pub(crate) fn fourier_at(&self, condition: Condition, points: &[f64]) -> Result<Vec<f64>> {
        check_points(points)?;
        let mut solution = half_spaces(self, HalfSpaceMethod::Modal)?;
        let fourier = solution.exact_fourier(condition)?;
        Ok(solution.rho(&fourier, 0, points))
    }
}

impl Stack {
    /// Fourier's temperature ρ at any points of one layer, in closed form.
    pub(crate) fn fourier_at(&self, condition: Condition, layer: usize, points: &[f64]) -> Result<Vec<f64>> {
        check_points(points)?;
        let layer = checked("layer", layer, 0..=self.layers() - 1)?;
        let (mut solution, fourier) = self.diffusion(&DiffusionSolver::analytic(), condition)?;
        Ok(solution.rho(&fourier, layer, points))
    }
}
