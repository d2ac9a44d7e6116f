//! A material as the solvers see it: weights and ratios without units.

use std::sync::Arc;

use super::error::{ProblemError, Result};
use crate::material::{Material, PhononMode};
use crate::text::spread;

/// A group that adds less than this share to every moment changes no digit of any result.
const NEGLIGIBLE: f64 = 1e-20;
const RATIO_SPAN: f64 = 1e30;
/// The direction cosines at which f is sampled. They crowd towards 0, where f is not smooth at a wall.
const SAMPLED_COSINES: [f64; 11] =
    [1.0, 0.875, 0.75, 0.625, 0.5, 0.375, 0.25, 0.125, 0.0625, 0.015_625, 0.003_906_25];
/// At most this many groups are sampled, spread from the shortest mean free path to the longest.
pub const SAMPLED_GROUPS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Group {
    /// The weight w in the mean ⟨·⟩, proportional to the heat capacity over the relaxation time.
    pub weight: f64,
    /// Kn_g/⟨Kn⟩. Along a normal it is the part across the film, |v·n|τ over the mean path.
    pub ratio: f64,
    /// The angular frequency, or NaN if the material has no frequencies.
    pub omega: f64,
    /// The group's share of the heat capacity, over w.
    pub energy: f64,
    /// h: the group's share of a source's heat, over w.
    pub heating: f64,
    pub row: u32,
}

/// Sums over the groups that carry no heat across the film, and only follow the temperature.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resting {
    /// Σ w.
    pub weight: f64,
    /// Σ w·energy.
    pub energy: f64,
    /// Σ w·heating.
    pub heating: f64,
    /// Σ w·energy·heating.
    pub heated_energy: f64,
}

/// The sums of a material that turn a mode into a [`Group`].
#[derive(Clone, Copy, Debug)]
struct Totals {
    coupling: f64,
    mean_free_path: f64,
    heat_capacity: f64,
    heated_capacity: f64,
}

impl Totals {
    fn group(&self, mode: &PhononMode) -> Group {
        Group {
            weight: mode.coupling() / self.coupling,
            ratio: mode.normal_speed.unwrap_or(mode.speed) * mode.lifetime / self.mean_free_path,
            omega: mode.omega,
            energy: mode.lifetime * self.coupling / self.heat_capacity,
            heating: mode.heated * mode.lifetime * self.coupling / self.heated_capacity,
            row: mode.row,
        }
    }
}

#[derive(Debug)]
pub struct Groups {
    moving: Vec<Group>,
    resting: Resting,
    totals: Totals,
    has_normal: bool,
    has_one_lifetime: bool,
    has_heat_capacity: bool,
    /// ⟨σ²⟩, ⟨σ⁴⟩ and ⟨hσ²⟩.
    moments: [f64; 3],
}

impl Groups {
    /// The groups of `material`, cached so that all its stacks and films share one copy.
    pub fn shared(material: &Material) -> Result<Arc<Self>> {
        let make = || Self::of(material).map(Arc::new);
        material.derived(make).cloned().unwrap_or_else(make)
    }

    pub fn of(material: &Material) -> Result<Self> {
        let modes = material.modes();
        let totals = Totals {
            coupling: material.coupling(),
            mean_free_path: material.mean_free_path(),
            heat_capacity: modes.iter().map(|mode| mode.heat_capacity).sum(),
            heated_capacity: modes.iter().map(|mode| mode.heat_capacity * mode.heated).sum(),
        };
        let mut groups: Vec<Group> = modes.iter().map(|mode| totals.group(mode)).collect();
        // Sorting gives the same sums for any order of the input.
        groups.sort_unstable_by(|a, b| {
            let by_ratio = a.ratio.total_cmp(&b.ratio).then(a.omega.total_cmp(&b.omega));
            by_ratio.then(a.weight.total_cmp(&b.weight)).then(a.row.cmp(&b.row))
        });
        let terms = |g: &Group| {
            let square = g.ratio * g.ratio;
            [1.0, g.ratio, square, square * g.ratio, square * square, g.energy, g.heating]
                .map(|x| g.weight * x)
        };
        let mut sums = [0.0; 7];
        for group in &groups {
            sums.iter_mut().zip(terms(group)).for_each(|(sum, term)| *sum += term);
        }
        let matters = |g: &Group| terms(g).iter().zip(sums).any(|(term, sum)| *term > NEGLIGIBLE * sum);
        let mut resting = Resting::default();
        groups.retain(|g| {
            let moves = g.ratio * RATIO_SPAN > 1.0 && matters(g);
            if !moves {
                resting.weight += g.weight;
                resting.energy += g.weight * g.energy;
                resting.heating += g.weight * g.heating;
                resting.heated_energy += g.weight * g.energy * g.heating;
            }
            moves
        });
        match groups.last() {
            None => return Err(ProblemError::NothingMoves),
            Some(g) if g.ratio > RATIO_SPAN || !sums[4].is_finite() => {
                return Err(ProblemError::PathsTooSpread);
            }
            Some(_) => {}
        }
        // The means of v² and v⁴ over directions.
        let [second, fourth] = if material.has_normal() { [1.0; 2] } else { [3.0, 5.0] };
        let heated: f64 = groups.iter().map(|g| g.weight * g.heating * g.ratio * g.ratio).sum();
        Ok(Self {
            moving: groups,
            resting,
            totals,
            has_normal: material.has_normal(),
            has_one_lifetime: modes.iter().all(|mode| mode.lifetime == modes[0].lifetime),
            has_heat_capacity: material.has_heat_capacity(),
            moments: [sums[2] / second, sums[4] / fourth, heated / second],
        })
    }

    /// The group of any mode of the same material, whether it moves or not.
    pub fn group(&self, mode: &PhononMode) -> Group {
        self.totals.group(mode)
    }

    /// The groups that carry heat, by rising ratio.
    pub fn moving(&self) -> &[Group] {
        &self.moving
    }

    /// The groups and directions v at which f is sampled, by rising ratio and then by rising v.
    pub fn sampled_rays(&self) -> Vec<(Group, f64)> {
        let cosines = if self.has_normal { &SAMPLED_COSINES[..1] } else { &SAMPLED_COSINES };
        let directions = || cosines.iter().map(|v| -v).chain(cosines.iter().rev().copied());
        let groups = spread(self.moving.len(), SAMPLED_GROUPS).into_iter().map(|index| self.moving[index]);
        groups.flat_map(|group| directions().map(move |v| (group, v))).collect()
    }

    /// Whether the absorption β is so strong that the slowest eigenmode's decay length, which is at least
    /// √(D/β), may be less than twice the longest mean free path.
    pub fn is_strongly_absorbing(&self, beta: f64) -> bool {
        beta * (2.0 * self.longest()).powi(2) > self.diffusivity()
    }

    /// The distances from a wall at which boundary layers are listed, in mean paths: 0, and then four to an octave
    /// from 2⁻¹⁰ until the layers have died out.
    pub fn sampled_depths(&self) -> Vec<f64> {
        let last = (4.0 * (32.0 * self.longest()).log2()).ceil() as i32;
        [0.0].into_iter().chain((-40..=last).map(|step| (f64::from(step) / 4.0).exp2())).collect()
    }

    pub fn resting(&self) -> Resting {
        self.resting
    }

    /// Whether velocities are projected on the film's normal. Then each group has the one value σ = ratio,
    /// instead of all σ from 0 to its ratio.
    pub fn has_normal(&self) -> bool {
        self.has_normal
    }

    /// With one relaxation time, T and the energy temperature are the same.
    pub fn has_one_lifetime(&self) -> bool {
        self.has_one_lifetime
    }

    /// Refuses `what` where only products of the heat capacity are known, so that `energy` and `heating` mean nothing.
    pub fn check_heat_capacity(&self, what: &'static str) -> Result<()> {
        if self.has_heat_capacity { Ok(()) } else { Err(ProblemError::NoHeatCapacity(what)) }
    }

    /// D = ⟨σ²⟩.
    pub fn diffusivity(&self) -> f64 {
        self.moments[0]
    }

    /// ⟨σ⁴⟩.
    pub fn fourth_moment(&self) -> f64 {
        self.moments[1]
    }

    /// ⟨hσ²⟩.
    pub fn heated_diffusivity(&self) -> f64 {
        self.moments[2]
    }

    pub fn shortest(&self) -> f64 {
        self.moving[0].ratio
    }

    pub fn longest(&self) -> f64 {
        self.moving[self.moving.len() - 1].ratio
    }

    /// The average mean free path. Divided by a layer's thickness, it gives that layer's kn.
    pub fn mean_free_path(&self) -> f64 {
        self.totals.mean_free_path
    }

    /// Σ C v, which turns ⟨σf⟩ into a heat flux.
    pub fn flux_unit(&self) -> f64 {
        self.totals.coupling * self.totals.mean_free_path
    }

    /// The heat flux that `group` carries one way, for f = 1.
    pub fn ballistic_conductance(&self, group: &Group) -> f64 {
        self.flux_unit() * group.weight * group.ratio * if self.has_normal { 0.5 } else { 0.25 }
    }

    /// The s of the kinetic equation for each W/m³, in a film of `thickness` metres.
    pub fn source_unit(&self, thickness: f64) -> f64 {
        (thickness / self.mean_free_path()).powi(2) / self.totals.coupling
    }
}
