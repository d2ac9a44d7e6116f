//! The kinetic results that the fluids are fitted to, and the others that they are checked against.

use super::equations::ReducedFilm;
use crate::analysis::film::{FilmSweep, heat_flux};
use crate::error::Result;
use crate::formula::Formula;
use crate::material::{Material, PhononMode};
use crate::problem::{Problem, Source, Wall};
use crate::solver::{Medium, Methods};

const TOLERANCE: f64 = 1e-6;
/// The fit extends by this factor past both ends of the range, so that the ends themselves are left for the
/// check.
const OVERHANG: f64 = 1.03;

/// Heated modes that do not cross the film stay warmer than the others right up to a wall, which no Robin condition
/// allows. Where that excess is above this share of the peak, the heated film is judged from `WALL_ZONE` inwards.
const NOTABLE_EXCESS: f64 = 2e-3;
/// The width of the zone beside each wall that may go unjudged, in units of the thickness.
pub const WALL_ZONE: f64 = 1e-3;

/// A mode whose path across the film is below this share of the mean free path counts as not crossing it. Codes leave
/// such speeds as round-off where symmetry gives 0, and no fluid is short enough to follow them.
const RESTING_PATH: f64 = 1e-5;

/// What the modes that do not cross the film add to the energy temperature, for a source of 1.
pub fn resting_excess(material: &Material) -> f64 {
    let sum = |term: fn(&PhononMode) -> f64| material.modes().iter().map(term).sum::<f64>();
    let least_path = RESTING_PATH * material.mean_free_path();
    let resting = material
        .modes()
        .iter()
        .filter(|mode| mode.normal_speed.unwrap_or(mode.speed) * mode.lifetime < least_path);
    let stored: f64 = resting.map(|mode| mode.heat_capacity * mode.heated * mode.lifetime).sum();
    stored / sum(|mode| mode.heat_capacity * mode.heated) / sum(|mode| mode.heat_capacity)
}

/// The thicknesses and the points x at which films are compared. By symmetry, only half of the film is
/// sampled.
pub struct Sampling {
    thicknesses: Vec<f64>,
    points: Vec<f64>,
}

impl Sampling {
    pub fn for_fit([from, to]: [f64; 2]) -> Self {
        let points = vec![0.0, 2e-5, 2e-4, 0.0011, 0.0036, 0.011, 0.033, 0.085, 0.19, 0.33, 0.49];
        Self { thicknesses: geometric(from / OVERHANG, to * OVERHANG, steps(from, to) + 1), points }
    }

    /// The sampling for the check. It shares no thickness with the fit, and no point but the wall.
    pub fn for_check([from, to]: [f64; 2]) -> Self {
        let fitted = Self::for_fit([from, to]).thicknesses;
        // Three evenly spaced thicknesses lie in each gap of the fit.
        let in_gaps =
            fitted.windows(2).flat_map(|gap| geometric(gap[0], gap[1], 6).into_iter().skip(1).step_by(2));
        let mut thicknesses = Vec::from_iter(
            [from].into_iter().chain(in_gaps.filter(|inner| from < *inner && *inner < to)).chain([to]),
        );
        thicknesses.dedup();
        let near_wall = (1..=20).map(|power| 0.025 / 10_f64.powf(f64::from(power) / 4.0));
        Self { thicknesses, points: (0..=20).map(|step| f64::from(step) / 40.0).chain(near_wall).collect() }
    }

    pub fn solve(&self, material: &Material) -> Result<Vec<KineticFilm>> {
        let film = Medium::film(material, 1.0)?;
        let with_inflow = |phi: f64| {
            FilmSweep::new(
                Problem { walls: [phi, 0.0].map(Wall::black), ..film.clone() },
                Methods::modal(TOLERANCE),
                0.0,
            )
        };
        let (hot_wall, cold_walls) = (with_inflow(1.0)?, with_inflow(0.0)?);
        let uniform = Source::new(&Formula::constant(1.0), None)?.filter(|_| material.has_heat_capacity());
        let excess = resting_excess(material);
        let solve = |&thickness: &f64| {
            let mut between = hot_wall.at(thickness, None);
            let kappa = thickness * heat_flux(material, thickness, between.flux()?);
            let Some(uniform) = &uniform else {
                return Ok(KineticFilm {
                    thickness,
                    kappa,
                    peak: f64::NAN,
                    wall_zone: 0.0,
                    temperatures: Vec::new(),
                });
            };
            let mut heated =
                cold_walls.at(thickness, Some(uniform.in_film(film.groups(0), Some(thickness))?));
            let (between, heated) = (between.energy_temperature(0)?, heated.energy_temperature(0)?);
            let temperatures =
                self.points.iter().map(|x| (*x, [between.value(*x), heated.value(*x)])).collect();
            let peak = heated.value(0.5);
            let wall_zone = if excess > NOTABLE_EXCESS * peak { WALL_ZONE } else { 0.0 };
            Ok(KineticFilm { thickness, kappa, peak, wall_zone, temperatures })
        };
        self.thicknesses.iter().map(solve).collect()
    }
}

/// The number of steps in thickness: six per decade, as the errors change sign about three times per decade.
/// A very wide range gets fewer per decade.
fn steps(from: f64, to: f64) -> usize {
    ((6.0 * (to / from).log10()).round() as usize).min(60)
}

fn geometric(from: f64, to: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|step| from * (to / from).powf(step as f64 / steps as f64)).collect()
}

/// A film with black walls.
pub struct KineticFilm {
    pub thickness: f64,
    pub kappa: f64,
    /// The highest energy temperature with a source of 1.
    peak: f64,
    /// The heated film is not judged nearer to a wall than this.
    wall_zone: f64,
    /// Each x with what [`ReducedFilm::temperatures`] should give there. Empty for a material without heat capacities.
    temperatures: Vec<(f64, [f64; 2])>,
}

impl KineticFilm {
    pub fn kappa_error(&self, film: &ReducedFilm) -> f64 {
        film.conductivity() / self.kappa - 1.0
    }

    /// At each point: the error between walls at 1 and 0, and that of the heated film over its peak.
    pub fn temperature_errors(&self, film: &ReducedFilm) -> impl Iterator<Item = [f64; 2]> {
        self.temperatures.iter().map(|(x, [profile, heated])| {
            let found = film.temperatures(*x);
            [found[0] - profile, if *x < self.wall_zone { 0.0 } else { (found[1] - heated) / self.peak }]
        })
    }

    /// The largest error of the heated film among the points that are not judged, if there are any.
    pub fn wall_zone_error(&self, film: &ReducedFilm) -> Option<f64> {
        let near = self.temperatures.iter().filter(|(x, _)| *x < self.wall_zone);
        near.map(|(x, [_, heated])| (film.temperatures(*x)[1] - heated).abs() / self.peak).reduce(f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_has_the_ends_and_nothing_that_was_fitted() {
        for range in [[1e-8, 1e-3], [1e-7, 1e-6], [1e-6, 1e-6], [1e-12, 1e6]] {
            let (fit, check) = (Sampling::for_fit(range), Sampling::for_check(range));
            let shared = |a: &[f64], b: &[f64]| {
                a.iter().filter(|a| b.iter().any(|b| (*a - b).abs() <= 1e-3 * b)).count()
            };
            assert_eq!(
                (shared(&check.thicknesses, &fit.thicknesses), shared(&check.points, &fit.points)),
                (0, 1)
            );
            assert_eq!([check.thicknesses[0], check.thicknesses[check.thicknesses.len() - 1]], range);
        }
    }
}
