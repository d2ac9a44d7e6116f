//! The kinetic solution of a film and of a stack.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::checked;
use super::composite::checked_group;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::solver::kinetic::Profile;
use crate::solver::{Solution, SolverError};

#[derive(Clone, Copy)]
enum ProfileOf {
    Temperature,
    EnergyTemperature,
    Flux,
}

/// A solution that threads may share. Each profile is solved when it is first read.
struct SharedSolution {
    problem: Problem,
    solution: Mutex<Solution>,
    flux: f64,
    /// By layer and [`ProfileOf`].
    profiles: Vec<[OnceLock<Result<Profile, SolverError>>; 3]>,
    is_upwind: bool,
}

impl SharedSolution {
    fn new(mut solution: Solution) -> Result<Self> {
        let (problem, upwind) = (solution.problem().clone(), solution.upwind()?);
        let is_upwind = upwind.is_some();
        let (flux, profiles) = match upwind {
            Some(upwind) => {
                let energy = problem.groups(0).check_heat_capacity("the energy temperature");
                let (flux, energy) = (upwind.flux.value(0.0), energy.map(|()| upwind.energy_temperature));
                (
                    flux,
                    vec![
                        [Ok(upwind.temperature), energy.map_err(Into::into), Ok(upwind.flux)]
                            .map(OnceLock::from),
                    ],
                )
            }
            None => (solution.flux()?, vec![Default::default(); problem.stack.len()]),
        };
        Ok(Self { problem, solution: solution.into(), flux, profiles, is_upwind })
    }

    fn lock(&self) -> MutexGuard<'_, Solution> {
        self.solution.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn profile(&self, quantity: ProfileOf, layer: usize) -> Result<&Profile> {
        let solve = || match quantity {
            ProfileOf::Temperature => self.lock().temperature(layer),
            ProfileOf::EnergyTemperature => self.lock().energy_temperature(layer),
            ProfileOf::Flux => self.lock().flux_profile(layer),
        };
        let of_layer = &self.profiles[checked("layer", layer, 0..=self.profiles.len() - 1)?];
        of_layer[quantity as usize].get_or_init(solve).as_ref().map_err(|error| error.clone().into())
    }

    fn value(&self, quantity: ProfileOf, layer: usize, x: f64) -> Result<f64> {
        let x = checked("x", x, 0.0..=1.0)?;
        Ok(self.profile(quantity, layer)?.value(x))
    }
}

/// The solution of the kinetic equation in a film. Each method that takes x fails for one outside [0, 1].
pub struct KineticSolution {
    shared: SharedSolution,
    /// In metres, for a film in SI units.
    thickness: Option<f64>,
}

impl KineticSolution {
    pub(super) fn new(solution: Solution, thickness: Option<f64>) -> Result<Self> {
        Ok(Self { shared: SharedSolution::new(solution)?, thickness })
    }

    /// ⟨v Kn f⟩ at x = 0.
    pub fn flux(&self) -> f64 {
        self.shared.flux
    }

    /// ⟨v Kn f⟩ at x.
    pub fn flux_at(&self, x: f64) -> Result<f64> {
        self.shared.value(ProfileOf::Flux, 0, x)
    }

    /// The heat flux at x, in W/m².
    ///
    /// # Errors
    /// Unless the problem is a [`Problem::film`](crate::Problem::film).
    pub fn heat_flux(&self, x: f64) -> Result<f64> {
        let missing =
            || Error::input("a heat flux in W/m² needs a film with a thickness, and this one has only kn");
        self.thickness.ok_or_else(missing)?;
        Ok(self.shared.problem.flux_unit() * self.flux_at(x)?)
    }

    /// T = ⟨f⟩, the mean that is weighted by C/τ. Phonons relax towards it.
    pub fn temperature(&self, x: f64) -> Result<f64> {
        self.shared.value(ProfileOf::Temperature, 0, x)
    }

    /// The mean of f that is weighted by the heat capacity C. It is what a thermometer reads.
    ///
    /// # Errors
    /// If the tolerance cannot be met for it, or the material is a table of cumulative κ.
    pub fn energy_temperature(&self, x: f64) -> Result<f64> {
        self.shared.value(ProfileOf::EnergyTemperature, 0, x)
    }

    /// The highest energy temperature in the film.
    ///
    /// # Errors
    /// As [`KineticSolution::energy_temperature`].
    pub fn peak_temperature(&self) -> Result<f64> {
        Ok(self.shared.profile(ProfileOf::EnergyTemperature, 0)?.peak())
    }

    /// f for v in [−1, 1] and a group counted from 0. Along a normal, a mode has only v = ±1.
    ///
    /// # Errors
    /// Only the modal solver has it.
    pub fn distribution(&self, x: f64, v: f64, group: usize) -> Result<f64> {
        if self.shared.is_upwind {
            return Err(Error::input("the upwind solver keeps T only; take the modal solver for f"));
        }
        let (x, group) = (checked("x", x, 0.0..=1.0)?, checked_group(&self.shared.problem, v, group)?);
        Ok(self.shared.lock().distribution(0, &group, v, &[x])?[0])
    }
}

/// The kinetic solution of a [`Stack`](crate::Stack). In each layer x runs from 0 to 1; a layer or an x out of range is an error.
pub struct StackSolution(SharedSolution);

impl StackSolution {
    pub(super) fn new(solution: Solution) -> Result<Self> {
        SharedSolution::new(solution).map(Self)
    }

    /// At x = 0 of the first layer, in W/m².
    pub fn heat_flux(&self) -> f64 {
        self.0.flux * self.0.problem.flux_unit()
    }

    /// In W/m².
    pub fn heat_flux_at(&self, layer: usize, x: f64) -> Result<f64> {
        Ok(self.0.problem.flux_unit() * self.0.value(ProfileOf::Flux, layer, x)?)
    }

    /// T, the mean of f that is weighted by C/τ, in kelvin above the background.
    pub fn temperature(&self, layer: usize, x: f64) -> Result<f64> {
        self.0.value(ProfileOf::Temperature, layer, x)
    }

    /// The mean of f that is weighted by C, which is what a thermometer reads.
    pub fn energy_temperature(&self, layer: usize, x: f64) -> Result<f64> {
        self.0.value(ProfileOf::EnergyTemperature, layer, x)
    }

    /// The net heat flux through an interface in each channel, in W/m².
    pub fn spectrum(&self, interface: usize) -> Result<Vec<f64>> {
        super::stack::interface_index(&self.0.problem, interface)?;
        Ok(self.0.lock().spectrum(interface + 1)?)
    }
}
