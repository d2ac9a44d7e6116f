//! The energy temperature: the mean of f, weighted by heat capacity.
//!
//! Let e be a group's share of the heat capacity over its weight. The mean of e·f at a node is ē times
//! the mean f, plus the covariance of e with what the groups were given, carried along the characteristic.

use super::profile::Field;
use super::solution::{Incoming, ModalSolution};
use crate::solver::error::Result;
use crate::solver::linalg::dot;
use crate::solver::steady::wall::Means;

impl ModalSolution {
    /// `plain` is what the solution was made from, and `weighted` holds the means of e times the same data.
    pub fn energy_temperature(&self, plain: Incoming, weighted: Incoming) -> Result<Field> {
        let (slab, wall) = (&self.slab, &self.slab.wall);
        let (rule, resting, energy) = (slab.rule(), wall.level.groups().resting(), wall.factors(true, false));
        let capacities: Vec<f64> = rule.masses.iter().zip(&energy.plain).map(|(mass, e)| mass * e).collect();
        let weights: Vec<f64> =
            (0..rule.len()).map(|mode| dot(&capacities, slab.modes().shape(mode)) + resting.energy).collect();
        let mut field = self
            .field(|mode| weights[mode], |heating| resting.energy * heating.direct + resting.heated_energy);

        let faces = (!wall.is_black()).then(|| self.faces()).transpose()?;
        for (j, uncollided) in slab.uncollided().into_iter().enumerate() {
            let (node, e) = (rule.nodes[j], energy.plain[j]);
            // What enters at each wall beyond ē times the mean, and what reaches the far wall uncollided.
            let (mut entering, mut arriving, mut reflected) = ([0.0; 2], 0.0, 0.0);
            let mut add = |data: &Means, weighted: &Means, share: f64| {
                arriving += data.plain[j] * share;
                reflected += weighted.reflected(j) * share;
                weighted.plain[j] - e * data.plain[j]
            };
            if let Some((data, weighted)) = plain.near.zip(weighted.near) {
                entering[0] += add(data, weighted, uncollided);
            }
            if let Some(heating) = &self.heating {
                let carried = heating.carried(node);
                let covariance = add(wall.factors(false, true), wall.factors(true, true), carried.leaving[1]);
                field.rest.add(rule.masses[j] * covariance, &carried.even);
                entering = [0, 1].map(|side| entering[side] - covariance * carried.entering[side]);
            }
            entering[1] += weighted.far.map_or(0.0, |weighted| weighted[j]);
            entering[1] += match &faces {
                Some(faces) => {
                    energy.reflected(j) * (faces.forward[1][[j, 0]] - arriving) + reflected
                        - e * faces.backward[1][[j, 0]]
                }
                None => -e * plain.far.map_or(0.0, |data| data[j]),
            };
            let [near, far] = entering.map(|excess| 0.5 * rule.masses[j] * excess);
            field.rest.add_wall_tails(slab.basis.thickness / node, near, far);
        }
        Ok(field)
    }
}
