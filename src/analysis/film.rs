//! A material's boundary condition at a wall, and the films in which that applies.

use crate::error::Result;
use crate::material::{Material, PhononMode, UnitSystem};
use crate::problem::{Inflow, Transmissivity};
use crate::solver::stages::{Case, Prepared};
use crate::solver::{Medium, Methods, Nodes, Regime};
use crate::text::{counted, rounded};

/// Robin applies where its error is within this share.
pub const AGREEMENT: f64 = 0.01;
/// The threshold needs few digits, and its search solves many slabs.
const SEARCH_TOLERANCE: f64 = 1e-6;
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
pub struct Boundary {
    /// It is infinite at a wall that reflects everything.
    pub jump_length: f64,
    /// The jump as a thermal resistance of one wall.
    pub resistance: f64,
    /// Above this thickness, Robin is within 1% of the kinetic heat flux between a black wall and this one.
    pub robin_from: f64,
    /// Above this, it is within 1% of ΔT of the energy temperature, up to the walls. A material may have none.
    pub temperature_from: Option<f64>,
    pub warning: Option<String>,
}

impl Boundary {
    /// At a black wall.
    pub fn of(material: &Material, tolerance: f64) -> Result<Self> {
        Self::of_wall(material, &Transmissivity::BLACK, tolerance)
    }

    pub fn of_wall(material: &Material, wall: &Transmissivity, tolerance: f64) -> Result<Self> {
        let [black, jump_length] = jump_lengths(material, wall, tolerance)?;
        let (robin_from, temperature_from) = match jump_length.is_finite() {
            true => robin_thresholds(material, wall, [black, jump_length])?,
            // No heat flows, and both models give one temperature everywhere.
            false => (0.0, material.has_heat_capacity().then_some(0.0)),
        };
        Ok(Self {
            jump_length,
            resistance: jump_length / material.kappa_bulk(),
            robin_from,
            temperature_from,
            warning: longest_modes_warning(material, black)?.map(|warning| match *wall {
                Transmissivity::BLACK => warning,
                _ => format!("at a black wall, {warning}"),
            }),
        })
    }
}

/// Films with φ = 1 and `wall` at x = 1, on rules that serve the walls and the points `margin` from them.
fn films(
    material: &Material,
    wall: &Transmissivity,
    tolerance: f64,
    margin: f64,
) -> Result<impl Fn(f64) -> Result<Case>> {
    let family =
        Medium::of(material)?.family(&Inflow::constant(1.0).into(), Methods::modal(tolerance), margin)?;
    let (prepared, path) = (Prepared::Slab(family.with_wall(wall.clone())), material.mean_free_path());
    Ok(move |thickness: f64| {
        Ok(prepared.case(Regime { kn: path / thickness, alpha0: 0.0 }, None, &Nodes::all(1))?)
    })
}

/// b₂ L and −b₄ L, which do not depend on L.
pub fn jump_lengths(material: &Material, wall: &Transmissivity, tolerance: f64) -> Result<[f64; 2]> {
    let path = material.mean_free_path();
    let b = films(material, wall, tolerance, 0.25)?(path)?.for_half_spaces().coefficients(true)?;
    Ok([b.b2() * path, if b.is_insulating() { f64::INFINITY } else { -b.b4() * path }])
}

/// The thicknesses above which Robin has the heat flux, and the energy temperature.
fn robin_thresholds(
    material: &Material,
    wall: &Transmissivity,
    [near, far]: [f64; 2],
) -> Result<(f64, Option<f64>)> {
    let film = films(material, wall, SEARCH_TOLERANCE, POINTS[1])?;
    let flux_error = |thickness: f64| {
        let robin = material.kappa_bulk() / (near + thickness + far);
        Ok((robin / heat_flux(material, thickness, film(thickness)?.flux()?) - 1.0).abs())
    };
    let temperature_error = |thickness: f64| {
        let kinetic = film(thickness)?.energy_temperature(0)?;
        let error =
            |x: f64| (kinetic.value(x) - ((1.0 - x) * thickness + far) / (near + thickness + far)).abs();
        Ok(POINTS.into_iter().flat_map(|x| [x, 1.0 - x]).map(error).fold(0.0, f64::max))
    };
    // Here Robin's κ is within 1% of the bulk value, and the kinetic one lies between them.
    let range = [1e-6 * material.mean_free_path(), (near + far) / AGREEMENT];
    let of_temperature =
        material.has_heat_capacity().then(|| threshold(range, temperature_error)).transpose()?;
    Ok((threshold(range, flux_error)?, of_temperature))
}

/// Thins a film by halves until its `error` is too large, then bisects.
fn threshold([thinnest, mut good]: [f64; 2], error: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    while error(good)? > AGREEMENT {
        good *= 2.0;
    }
    while good > thinnest && error(0.5 * good)? <= AGREEMENT {
        good *= 0.5;
    }
    let mut factor = 2.0_f64;
    while factor > 1.0 + 1e-4 {
        factor = factor.sqrt();
        if error(good / factor)? <= AGREEMENT {
            good /= factor;
        }
    }
    Ok(good)
}

/// The few modes whose long paths make up half of a material's jump length. A coarse mesh samples them badly.
pub struct LongestModes {
    /// Which they are, in words.
    pub description: String,
    /// The material without them.
    pub others: Material,
}

impl LongestModes {
    /// `None` where it takes many modes.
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

/// Says so if a few long paths decide the jump length.
pub fn longest_modes_warning(material: &Material, jump: f64) -> Result<Option<String>> {
    let Some(LongestModes { description, others }) = LongestModes::of(material) else { return Ok(None) };
    let without = jump_lengths(&others, &Transmissivity::BLACK, SEARCH_TOLERANCE)?[0];
    let units = UnitSystem::of([material]);
    Ok((without < 0.75 * jump).then(|| {
        format!(
            "the jump length is decided by {description}: without them it is {}, not {}. Check that it holds on a \
             finer mesh of modes",
            units.length(without, 3),
            units.length(jump, 3),
        )
    }))
}
