//! The kinetic solution of a film and of a stack.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::checked;
use super::composite::checked_group;
use crate::analysis::LargeRise;
use crate::analysis::{Accumulation, Over};
use crate::error::{Error, Result};
use crate::material::UnitSystem;
use crate::problem::{Problem, Wall};
use crate::solver::kinetic::{PeakSearch, Profile};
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

    fn peak_temperature(&self) -> Result<f64> {
        if self.problem.stack.is_endless {
            return Err(Error::input("a superlattice without end has no peak temperature"));
        }
        let mut search = PeakSearch::default();
        search.add(self.profile(ProfileOf::EnergyTemperature, 0)?.clone());
        // The profiles of the other layers are not kept, as there may be thousands.
        for layer in 1..self.profiles.len() {
            search.add(self.lock().energy_temperature(layer)?);
        }
        Ok(search.peak())
    }

    fn warnings(&self) -> Result<Vec<String>> {
        let Problem { stack, walls, .. } = &self.problem;
        let materials = || stack.materials.iter().map(|part| &part.material);
        // One kelvin between two walls only sets the unit of a result.
        let is_driven = self.problem.is_heated() || walls.iter().any(|wall| wall.inflow.largest() > 1.0);
        if !is_driven || UnitSystem::of(materials()) != UnitSystem::Si {
            return Ok(Vec::new());
        }
        // The size of T is at hand, and spares most problems the search for their peak.
        if !self.is_upwind
            && LargeRise::of(materials(), 10.0 * self.lock().scale_and_error(0.0)?[0]).is_none()
        {
            return Ok(Vec::new());
        }
        let rise = self.peak_temperature().ok().and_then(|peak| LargeRise::of(materials(), peak));
        Ok(Vec::from_iter(rise.map(|rise| rise.warning("the temperature"))))
    }

    /// The fluxes are multiplied by `unit`.
    fn accumulated(&self, layer: usize, x: f64, over: Over, unit: f64) -> Result<Accumulation> {
        let (layer, x) = (checked("layer", layer, 0..=self.profiles.len() - 1)?, checked("x", x, 0.0..=1.0)?);
        let material = &self.problem.stack.material(layer).material;
        material.check_has_phonons()?;
        if self.is_upwind {
            return Err(Error::input("the upwind solver keeps no single modes; take the modal solver"));
        }
        if over == Over::Omega && !material.has_frequencies() {
            return Err(Error::input("the material has no frequencies to accumulate over"));
        }
        let (up_to, fluxes) = (over.steps(material, usize::MAX), self.lock().mode_fluxes(layer, &[x])?);
        Ok(Accumulation {
            kappa_bulk: over.conductivities(material, &up_to),
            flux: over.sums(material, &up_to, fluxes[0].iter().map(|flux| unit * flux)),
            up_to,
        })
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

    /// The energy temperature that is farthest from 0. For a negative source it is the lowest.
    ///
    /// # Errors
    /// As [`KineticSolution::energy_temperature`].
    pub fn peak_temperature(&self) -> Result<f64> {
        self.shared.peak_temperature()
    }

    /// What a user of a film's results should know: that a rise is too large for the linear model.
    pub fn warnings(&self) -> Vec<String> {
        self.thickness.and_then(|_| self.shared.warnings().ok()).unwrap_or_default()
    }

    /// The bulk κ and the flux at x, accumulated over the modes.
    ///
    /// # Errors
    /// Only the modal solver has it, and [`Over::Omega`] needs frequencies.
    pub fn accumulated(&self, x: f64, over: Over) -> Result<Accumulation> {
        self.shared.accumulated(0, x, over, self.thickness.map_or(1.0, |_| self.shared.problem.flux_unit()))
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

    /// The energy temperature that is farthest from 0, in any layer. For a negative source it is the lowest.
    ///
    /// # Errors
    /// If the tolerance cannot be met for it, a material is a table of cumulative κ, or the stack has no end.
    pub fn peak_temperature(&self) -> Result<f64> {
        self.0.peak_temperature()
    }

    /// The cross-plane κ: heat flux times thickness, which is that of a period in a superlattice without end.
    ///
    /// # Errors
    /// Unless the walls are black and at 1 and 0, and no layer has a source.
    pub fn conductivity(&self) -> Result<f64> {
        let Problem { stack, walls, .. } = &self.0.problem;
        let is_default = |(wall, phi): (&Wall, f64)| {
            wall.reflector.is_black() && wall.inflow.is_constant() && wall.inflow.of_group(0) == phi
        };
        if self.0.problem.is_heated() || !walls.iter().zip([1.0, 0.0]).all(is_default) {
            return Err(Error::input("a conductivity needs black walls at 1 and 0, and no source"));
        }
        Ok(self.heat_flux() * stack.total_thickness_and_conductivity(None)?[0])
    }

    /// What a user of the results should know: that a rise is too large for the linear model.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings().unwrap_or_default()
    }

    /// The bulk κ of a layer's material and the heat flux at x, accumulated over its modes.
    ///
    /// # Errors
    /// For a Fourier layer, which has no modes. [`Over::Omega`] needs frequencies.
    pub fn accumulated(&self, layer: usize, x: f64, over: Over) -> Result<Accumulation> {
        self.0.accumulated(layer, x, over, self.0.problem.flux_unit())
    }

    /// The net heat flux through an interface in each channel, in W/m².
    pub fn spectrum(&self, interface: usize) -> Result<Vec<f64>> {
        super::stack::interface_index(&self.0.problem, interface)?;
        Ok(self.0.lock().spectrum(interface + 1)?)
    }
}
