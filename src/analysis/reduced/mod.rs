//! A few coupled Fourier equations that hold in thin films.

mod equations;
mod fit;
mod kinetic;

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::material::{Material, UnitSystem};
use crate::solver::limits;
use crate::text::{exact, rounded};
use equations::{Equations, ReducedFilm};
use fit::Fitter;
use kinetic::{KineticFilm, Sampling, WALL_ZONE};

/// One of the equations of a [`ReducedModel`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fluid {
    /// Its conductivity κ_j. These sum to the bulk κ.
    pub kappa: f64,
    /// Its length ℓ_j, which is also its jump length at a wall.
    pub length: f64,
    /// Its share p_j of a source's heat and of the energy temperature. A table of cumulative κ gives none.
    pub share: Option<f64>,
}

/// The largest errors of a [`ReducedModel`] against the kinetic equation, in films with black walls.
///
/// They are measured at thicknesses and points that the fit did not use.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReducedErrors {
    /// The relative error of the cross-plane κ.
    pub kappa: f64,
    /// That of the energy temperature between walls at 1 and 0, the walls included. A table of cumulative κ has none.
    pub profile: Option<f64>,
    /// That of the energy temperature of a uniformly heated film, over its peak. The walls are included, unless
    /// [`ReducedModel::warning`] says otherwise. A table of cumulative κ has none.
    pub heated: Option<f64>,
}

impl ReducedErrors {
    /// The largest of the three.
    pub fn largest(&self) -> f64 {
        [self.profile, self.heated].into_iter().flatten().fold(self.kappa, f64::max)
    }

    fn of(equations: &Equations, films: &[KineticFilm]) -> Option<Self> {
        let mut errors = Self { kappa: 0.0, profile: None, heated: None };
        for kinetic in films {
            let film = equations.film(kinetic.thickness)?;
            let size = |error: f64| error.is_finite().then_some(error.abs());
            errors.kappa = errors.kappa.max(size(kinetic.kappa_error(&film))?);
            for [profile, heated] in kinetic.temperature_errors(&film) {
                errors.profile = Some(errors.profile.unwrap_or(0.0).max(size(profile)?));
                errors.heated = Some(errors.heated.unwrap_or(0.0).max(size(heated)?));
            }
        }
        Some(errors)
    }
}

/// Coupled Fourier equations, called fluids, that stand for a material in films of a range of thicknesses.
///
/// ```text
/// ∇·(κ_j ∇u_j) = (κ_j/ℓ_j²)(u_j − ū) − p_j Q      ū = Σ(κ_j/ℓ_j²) u_j / Σ(κ_j/ℓ_j²)
/// u_j − ℓ_j ∂u_j/∂n = T_wall  (n inwards)         temperature = Σ p_j u_j      heat flux = −Σ κ_j ∇u_j
/// ```
///
/// Its errors are measured for heat that flows across a film. It does not model scattering at faces that are
/// parallel to the flow.
///
/// ```
/// let material = knudsen::Material::from_speeds(None, &[2e5, 8e5], &[5e-10, 1e-11], &[6000.0, 1500.0])?;
/// let model = knudsen::ReducedModel::fit(&material, 1e-6..=1e-4, 0.02)?;
/// assert!(model.errors().largest() <= 0.02);
/// assert!(model.conductivity(1e-6)? < 0.5 * material.kappa_bulk());
/// # Ok::<(), knudsen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReducedModel {
    equations: Equations,
    errors: ReducedErrors,
    /// The largest error of a heated film next to a wall, where `errors` leaves that zone out.
    wall_zone_error: Option<f64>,
    /// The thicknesses of the check, each with its kinetic κ.
    checked: Vec<[f64; 2]>,
    pub(crate) units: UnitSystem,
}

impl ReducedModel {
    /// The most fluids that a model can have.
    pub const MAX_FLUIDS: usize = 8;

    /// The accuracy that `knudsen reduce` and the reports aim at.
    pub const DEFAULT_ACCURACY: f64 = 0.01;

    /// The fewest fluids whose errors are at most `accuracy` over `thicknesses`. The fit is deterministic.
    ///
    /// If no model is that good, this is the best one: compare [`ReducedModel::errors`] with `accuracy`.
    ///
    /// # Errors
    /// If `accuracy` is not between 0 and 1, the range is empty or not positive, or a kinetic solve fails.
    pub fn fit(material: &Material, thicknesses: RangeInclusive<f64>, accuracy: f64) -> Result<Self> {
        if !(accuracy > 0.0 && accuracy < 1.0) {
            let message = format!(
                "the accuracy is {}; it must lie between 0 and 1, as 0.01 does for 1%",
                exact(accuracy)
            );
            return Err(Error::input(message));
        }
        Self::search(material, thicknesses, 1..=Self::MAX_FLUIDS, accuracy)
    }

    /// The best model that is found with `count` fluids.
    ///
    /// # Errors
    /// As [`ReducedModel::fit`]; also if `count` is outside 1 to [`ReducedModel::MAX_FLUIDS`].
    pub fn with_fluids(material: &Material, thicknesses: RangeInclusive<f64>, count: usize) -> Result<Self> {
        if !(1..=Self::MAX_FLUIDS).contains(&count) {
            return Err(Error::input(format!(
                "there are to be {count} fluids; the limits are 1 to {}",
                Self::MAX_FLUIDS
            )));
        }
        Self::search(material, thicknesses, count..=count, 0.0)
    }

    fn search(
        material: &Material,
        thicknesses: RangeInclusive<f64>,
        counts: RangeInclusive<usize>,
        accuracy: f64,
    ) -> Result<Self> {
        let range = [checked_thickness(*thicknesses.start())?, checked_thickness(*thicknesses.end())?];
        if range[0] > range[1] {
            let [from, to] = range.map(exact);
            return Err(Error::input(format!(
                "the thicknesses run from {from} down to {to}; give the thinnest first"
            )));
        }
        if let Some(end) = range.iter().find(|end| !limits::KN.contains(&(material.mean_free_path() / **end)))
        {
            return Err(Error::input(format!("a thickness of {} is outside the limits of kn", exact(*end))));
        }
        let (fitted, checked) =
            (Sampling::for_fit(range).solve(material)?, Sampling::for_check(range).solve(material)?);
        let fitter = Fitter::new(material, &fitted);
        let mut best: Option<(Equations, ReducedErrors)> = None;
        let mut least_squares = fitter.first();
        for count in 1..=*counts.end() {
            if count > 1 {
                least_squares = fitter.next(&least_squares);
            }
            if !counts.contains(&count)
                || count < *counts.end() && fitter.cannot_reach(&least_squares, accuracy)
            {
                continue;
            }
            let equations = fitter.lower_largest_error(&least_squares);
            let Some(errors) = ReducedErrors::of(&equations, &checked) else { continue };
            if best.as_ref().is_none_or(|(_, known)| errors.largest() < known.largest()) {
                best = Some((equations, errors));
            }
            if errors.largest() <= accuracy {
                break;
            }
        }
        let (equations, errors) = best.ok_or_else(|| {
            Error::new(ErrorKind::Solver, "no fit has finite errors; try a narrower range of thicknesses")
        })?;
        let in_zone =
            checked.iter().filter_map(|film| film.wall_zone_error(&equations.film(film.thickness)?));
        Ok(Self {
            wall_zone_error: in_zone.reduce(f64::max).filter(|error| Some(*error) > errors.heated),
            equations,
            errors,
            checked: checked.iter().map(|film| [film.thickness, film.kappa]).collect(),
            units: UnitSystem::of([material]),
        })
    }

    /// The fluids, by rising length.
    pub fn fluids(&self) -> Vec<Fluid> {
        let share = |share: f64| self.errors.profile.map(|_| share);
        let fluids = self.equations.fluids().iter();
        fluids
            .map(|fluid| Fluid { kappa: fluid.kappa, length: fluid.length, share: share(fluid.share) })
            .collect()
    }

    /// The errors over the range of thicknesses.
    pub fn errors(&self) -> ReducedErrors {
        self.errors
    }

    /// What the errors leave out, if anything.
    pub fn warning(&self) -> Option<String> {
        self.wall_zone_error.map(|error| {
            format!(
                "the error of a heated film leaves out the {}% of the thickness next to each wall, where it reaches {}% \
                 of the peak. Modes that do not cross the film stay warm right up to a wall, which no Robin condition \
                 allows",
                rounded(100.0 * WALL_ZONE, 2),
                rounded(100.0 * error, 2)
            )
        })
    }

    /// The range of thicknesses that it was fitted for.
    pub fn thicknesses(&self) -> RangeInclusive<f64> {
        self.checked[0][0]..=self.checked[self.checked.len() - 1][0]
    }

    /// The model's cross-plane κ of a film.
    ///
    /// # Errors
    /// If the thickness is outside 1e-30 to 1e30.
    pub fn conductivity(&self, thickness: f64) -> Result<f64> {
        Ok(self.film(thickness)?.conductivity())
    }

    /// The model's energy temperature at x in [0, 1], between walls at 1 and 0.
    ///
    /// # Errors
    /// If the thickness or x is outside its range, or the material is a table of cumulative κ.
    pub fn temperature(&self, thickness: f64, x: f64) -> Result<f64> {
        Ok(self.temperatures(thickness, x)?[0])
    }

    /// The model's energy temperature at x in [0, 1] for each W/m³ of a uniform source, between walls at 0.
    ///
    /// # Errors
    /// As [`ReducedModel::temperature`].
    pub fn heated_temperature(&self, thickness: f64, x: f64) -> Result<f64> {
        Ok(self.temperatures(thickness, x)?[1])
    }

    /// The thicknesses at which the errors were measured, each with its kinetic κ.
    pub(crate) fn kinetic_conductivities(&self) -> &[[f64; 2]] {
        &self.checked
    }

    fn temperatures(&self, thickness: f64, x: f64) -> Result<[f64; 2]> {
        if self.errors.profile.is_none() {
            return Err(Error::input(
                "a table of cumulative κ has no heat capacities, and so no energy temperature",
            ));
        }
        if !(0.0..=1.0).contains(&x) {
            return Err(Error::input(format!("x is {}; it must lie between 0 and 1", exact(x))));
        }
        Ok(self.film(thickness)?.temperatures(x))
    }

    fn film(&self, thickness: f64) -> Result<ReducedFilm<'_>> {
        let singular = || {
            Error::new(
                ErrorKind::Solver,
                format!("the model is singular at a thickness of {}", exact(thickness)),
            )
        };
        self.equations.film(checked_thickness(thickness)?).ok_or_else(singular)
    }
}

fn checked_thickness(thickness: f64) -> Result<f64> {
    match thickness {
        1e-30..=1e30 => Ok(thickness),
        _ => Err(Error::input(format!(
            "a thickness is {}; it must lie between 1e-30 and 1e30",
            exact(thickness)
        ))),
    }
}
