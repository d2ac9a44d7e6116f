//! The energy temperature: the mean of f, weighted by heat capacity.
//!
//! Let e be a group's share of the heat capacity over its weight. The mean of e·f at a node is ē times
//! the mean f, plus the covariance of e with what the groups were given, carried along the characteristic.

use super::profile::SlabField;
use super::solution::{Incoming, ModalSolution};
use crate::problem::{FAR, NEAR};
use crate::solver::error::Result;
use crate::solver::linalg::dot;

impl ModalSolution {
    /// The energy temperature. `plain` holds the means of the inflows that the solution was made from, and
    /// `weighted` the means of e times those inflows.
    pub fn energy_temperature(&self, plain: Incoming, weighted: Incoming) -> Result<SlabField> {
        let (slab, wall) = (&self.slab, &self.slab.walls[NEAR]);
        let (rule, resting, energy) = (slab.rule(), slab.groups().resting(), wall.factors(true, false));
        let capacities: Vec<f64> = rule.masses.iter().zip(&energy.plain).map(|(mass, e)| mass * e).collect();
        let weights: Vec<f64> =
            (0..rule.len()).map(|mode| dot(&capacities, slab.modes().shape(mode)) + resting.energy).collect();
        let mut field = self
            .field(|mode| weights[mode], |heating| resting.energy * heating.direct + resting.heated_energy);

        let carried = self.heating.as_ref().map(|heating| heating.carried(&rule.nodes));
        let leaving = carried.as_ref().map_or(&[][..], |carried| &carried.leaving);
        let mut excess = self.energy_excess([plain, weighted], leaving)?;
        if let Some(carried) = &carried {
            let covariance = |j: usize| {
                wall.factors(true, true).plain[j] - energy.plain[j] * wall.factors(false, true).plain[j]
            };
            carried.even.add_to(&mut field.rest, |j| rule.masses[j] * covariance(j));
            for (j, entering) in carried.entering.iter().enumerate() {
                [NEAR, FAR].into_iter().for_each(|side| excess[side][j] -= covariance(j) * entering[side]);
            }
        }
        let rates: Vec<f64> = rule.nodes.iter().map(|node| slab.basis.thickness / node).collect();
        for side in [NEAR, FAR] {
            field.rest.add_wall_tails(side as f64, &rates, |j| 0.5 * rule.masses[j] * excess[side][j]);
        }
        Ok(field)
    }

    /// For each wall and node, the mean of e·f that enters beyond ē times the mean f.
    /// `carried` is what a group with h = 1 brings straight from the source to each wall, if there is one.
    fn energy_excess(&self, [plain, weighted]: [Incoming; 2], carried: &[[f64; 2]]) -> Result<[Vec<f64>; 2]> {
        let slab = &self.slab;
        let faces = slab.walls.iter().any(|wall| !wall.is_black()).then(|| self.faces()).transpose()?;
        let (energy, uncollided) = (&slab.walls[NEAR].factors(true, false).plain, slab.uncollided());
        if let Some(trips) = &slab.round_trips {
            return Ok([NEAR, FAR].map(|side| {
                // The plain mean of the excess is 0 but for round-off, which the weighted one shares.
                let [plain, weighted] = [false, true].map(|energy| {
                    trips.excess((side, energy, &trips.factors(side, energy)), plain, carried, faces.as_ref())
                });
                (0..energy.len()).map(|j| weighted[j] - energy[j] * plain[j]).collect()
            }));
        }
        let at = |side: usize, j: usize| {
            let wall = &slab.walls[side];
            let [given, given_weighted] =
                [plain, weighted].map(|data| data[side].map_or(0.0, |data| data.plain[j]));
            let Some(faces) = faces.as_ref().filter(|_| !wall.is_black()) else {
                return given_weighted - energy[j] * given;
            };
            // What arrives straight from the other wall or from the source differs between the groups.
            let from_wall = plain[1 - side].zip(weighted[1 - side]).map(|data| (data, uncollided[j]));
            let from_source = carried
                .get(j)
                .map(|both| ((wall.factors(false, true), wall.factors(true, true)), both[side]));
            let (mut collided, mut reflected) = (faces.arriving[side][[j, 0]], 0.0);
            for ((data, weighted), share) in from_wall.into_iter().chain(from_source) {
                collided -= data.plain[j] * share;
                reflected += weighted.reflected(j) * share;
            }
            given_weighted + wall.factors(true, false).reflected(j) * collided + reflected
                - energy[j] * faces.entering[side][[j, 0]]
        };
        Ok([NEAR, FAR].map(|side| (0..energy.len()).map(|j| at(side, j)).collect()))
    }
}
