//! A material's boundary condition at a wall, and the films in which that applies.

use std::sync::Arc;

use super::threshold::threshold;
use crate::error::Result;
use crate::formula::Formula;
use crate::material::{Material, PhononMode, UnitSystem};
use crate::problem::{FAR, Problem, Source};
use crate::solver::{Medium, Methods, Prepared, Solution};
use crate::text::{counted, rounded};

/// Robin applies where its error is within this share.
pub const AGREEMENT: f64 = 0.01;
/// The threshold needs few digits, and its search solves many slabs.
const SEARCH_TOLERANCE: f64 = 1e-6;
/// This many bisections find the threshold to a relative error of 1e-4.
const BISECTIONS: usize = 13;
/// Temperatures are compared at these distances from each wall, in units of the thickness.
const POINTS: [f64; 7] = [0.0, 0.003, 0.01, 0.03, 0.1, 0.25, 0.4];

/// The heat flux in W/m², from the solver's flux.
pub fn heat_flux(material: &Material, thickness: f64, flux: f64) -> f64 {
    thickness * material.coupling() * flux
}

/// Mean free paths in rising order, each with the conductivity of the modes up to it.
pub fn cumulative_conductivity(material: &Material) -> Vec<[f64; 2]> {
    let moving = material.modes().iter().filter(|mode| mode.path() > 0.0);
    let mut steps: Vec<[f64; 2]> = moving.map(|mode| [mode.path(), mode.conductivity()]).collect();
    steps.sort_by(|a, b| a[0].total_cmp(&b[0]));
    for index in 1..steps.len() {
        steps[index][1] += steps[index - 1][1];
    }
    steps
}

/// What a Fourier model of a material needs at a wall, and when it may be trusted.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Boundary {
    /// The jump length of the Robin condition. It is infinite at a wall that reflects everything.
    pub jump_length: f64,
    /// The jump as a thermal resistance of one wall.
    pub resistance: f64,
    /// Above this thickness, Robin is within 1% of the kinetic heat flux between a black wall and this one.
    pub robin_from: f64,
    /// Above this thickness, Robin's temperature is within 1% of ΔT of the kinetic energy temperature, up to
    /// the walls. It is `None` for a material without heat capacities.
    pub temperature_from: Option<f64>,
    pub warning: Option<String>,
}

impl Boundary {
    /// At a black wall.
    pub fn of(material: &Material, tolerance: f64) -> Result<Self> {
        Self::of_wall(material, &Formula::constant(0.0), tolerance)
    }

    /// At a wall that reflects the share `eta` like a mirror.
    pub fn of_wall(material: &Material, eta: &Formula, tolerance: f64) -> Result<Self> {
        let mut film = Medium::film(material, 1.0)?;
        film.walls[FAR].reflector.eta = eta.clone().into();
        let [black, jump_length] = jump_lengths(film.clone(), tolerance)?;
        let (robin_from, temperature_from) = match jump_length.is_finite() {
            true => robin_thresholds(material, film, [black, jump_length])?,
            // No heat flows, and both models give one temperature everywhere.
            false => (0.0, material.has_heat_capacity().then_some(0.0)),
        };
        Ok(Self {
            jump_length,
            resistance: jump_length / material.kappa_bulk(),
            robin_from,
            temperature_from,
            warning: long_path_warning(material).map(|warning| match eta.constant_value() {
                Some(0.0) => warning,
                _ => format!("at a black wall, {warning}"),
            }),
        })
    }
}

/// One film at any thickness.
pub struct FilmSweep {
    film: Problem,
    prepared: Arc<Prepared>,
}

impl FilmSweep {
    /// Prepares quadrature rules that are accurate at the walls, and at all points at least `margin` from
    /// them.
    pub fn new(film: Problem, methods: Methods, margin: f64) -> Result<Self> {
        Ok(Self { prepared: Prepared::of(&film, methods, margin)?, film })
    }

    pub fn at(&self, thickness: f64, source: Option<Source>) -> Solution {
        self.prepared.solve(self.film.with_layer(self.film.groups(0).mean_free_path() / thickness, source))
    }
}

/// The jump length at a black wall, in the unit of the material's mean free paths.
pub fn jump_length(material: &Material, tolerance: f64) -> Result<f64> {
    Ok(jump_lengths(Medium::film(material, 1.0)?, tolerance)?[0])
}

/// The jump lengths of the two walls, b₂ L and −b₄ L, which do not depend on the thickness L.
fn jump_lengths(film: Problem, tolerance: f64) -> Result<[f64; 2]> {
    let path = film.groups(0).mean_free_path();
    let b = FilmSweep::new(film, Methods::modal(tolerance), 0.25)?
        .at(path, None)
        .for_half_spaces()
        .coefficients()?;
    Ok([b.b2() * path, if b.is_insulating(FAR) { f64::INFINITY } else { -b.b4() * path }])
}

/// The thicknesses above which Robin agrees with the kinetic heat flux, and with the kinetic energy
/// temperature.
fn robin_thresholds(material: &Material, film: Problem, [near, far]: [f64; 2]) -> Result<(f64, Option<f64>)> {
    let films = FilmSweep::new(film, Methods::modal(SEARCH_TOLERANCE), POINTS[1])?;
    let flux_fails = |thickness: f64| {
        let robin = material.kappa_bulk() / (near + thickness + far);
        Ok((robin / heat_flux(material, thickness, films.at(thickness, None).flux()?) - 1.0).abs()
            > AGREEMENT)
    };
    let temperature_fails = |thickness: f64| {
        let kinetic = films.at(thickness, None).energy_temperature(0)?;
        let error =
            |x: f64| (kinetic.value(x) - ((1.0 - x) * thickness + far) / (near + thickness + far)).abs();
        Ok(POINTS.into_iter().flat_map(|x| [x, 1.0 - x]).any(|x| error(x) > AGREEMENT))
    };
    // At the upper end, Robin's κ is within 1% of the bulk value, and the kinetic κ lies between the two.
    let range = [5e-7 * material.mean_free_path(), (near + far) / AGREEMENT];
    let of_temperature =
        material.has_heat_capacity().then(|| threshold(range, BISECTIONS, temperature_fails)).transpose()?;
    Ok((threshold(range, BISECTIONS, flux_fails)?, of_temperature))
}

/// The few modes whose long paths make up half of a material's jump length. A coarse mesh samples them badly.
pub struct LongestModes {
    /// Which they are, in words.
    pub description: String,
    /// The material without them.
    pub others: Material,
}

impl LongestModes {
    /// Finds these modes, or returns `None` if they are more than a few.
    pub fn of(material: &Material) -> Option<Self> {
        let mut modes = material.modes().to_vec();
        modes.sort_by(|a, b| b.path().total_cmp(&a.path()));
        // The jump length is close to the mean of the paths, weighted by conductivity.
        let pull = |mode: &PhononMode| mode.conductivity() / material.kappa_bulk() * mode.path();
        let mut rest = 0.5 * modes.iter().map(pull).sum::<f64>();
        let passes_half = |mode: &PhononMode| {
            rest -= pull(mode);
            rest <= 0.0
        };
        let few = modes.iter().position(passes_half).map_or(modes.len(), |index| index + 1);
        let share = |of: fn(&PhononMode) -> f64| {
            modes[..few].iter().map(of).sum::<f64>() / modes.iter().map(of).sum::<f64>()
        };
        let others_move = modes.get(few).is_some_and(|mode| mode.path() > 0.0);
        if few > (modes.len() / 50).max(3) || !others_move || share(|mode| mode.heat_capacity) > 0.1 {
            return None;
        }
        let description = format!(
            "the longest {few} of {} (paths of {} and more, {}% of κ)",
            counted(modes.len(), "mode"),
            UnitSystem::of([material]).length(modes[few - 1].path(), 3),
            rounded(100.0 * share(PhononMode::conductivity), 2),
        );
        Some(Self { description, others: material.with_modes(modes[few..].to_vec()) })
    }
}

/// Says so if a few long paths decide the jump length at a black wall.
pub fn long_path_warning(material: &Material) -> Option<String> {
    let LongestModes { description, others } = LongestModes::of(material)?;
    let [jump, without] = match [material, &others].map(|material| jump_length(material, SEARCH_TOLERANCE)) {
        [Ok(jump), Ok(without)] => [jump, without],
        [Err(error), _] | [_, Err(error)] => {
            return Some(format!("the jump length may be decided by {description}: {error}"));
        }
    };
    let units = UnitSystem::of([material]);
    (without < 0.75 * jump).then(|| {
        format!(
            "the jump length is decided by {description}: without them it is {}, not {}. Check that it holds on a \
             finer mesh of modes",
            units.length(without, 3),
            units.length(jump, 3),) })
}
