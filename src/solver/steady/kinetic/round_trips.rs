//! A slab between two mirrors, in which a phonon may cross many times without a collision.
//!
//! Let E be the share that crosses uncollided, and d = 1/(1 − η₀η₁E²) the sum over all round trips. At each wall,
//! let A be the mean f that arrives, and J the mean f that leaves less A. A group then leaves wall s with
//! d (r_s + η_s E r_o) more than the mean, where o is the other wall and
//!
//! ```text
//! r = φ + η (h − h̄) c − λA − J
//! ```
//!
//! Here λ = 1 − η, h is the group's `heating` with the mean h̄, and c is the f that reaches the wall straight
//! from the source when h = 1. The mean of this excess is 0, which is the wall's condition. It is not linear
//! in the η of a group, so each node needs means of its own.

use std::sync::Arc;

use super::slab::Faces;
use super::solution::Incoming;
use crate::problem::{FAR, Group, Inflow, NEAR};
use crate::solver::steady::wall::ProjectedWall;

/// Past this depth E² is below round-off.
const OPAQUE: f64 = 19.0;

/// The sum d over all round trips, from λ of both walls and the slab's thickness in path lengths. This form
/// avoids cancellation when both mirrors are nearly perfect.
pub fn round_trips([near, far]: [f64; 2], depth: f64) -> f64 {
    ((near + far - near * far) * (-2.0 * depth).exp() - (-2.0 * depth).exp_m1()).recip()
}

/// What the groups' values are multiplied by, before their mean is taken.
#[derive(Clone, Copy)]
struct GroupData<'a> {
    inflow: Option<&'a Inflow>,
    energy: bool,
    heating: bool,
}

/// At each node, the factors of J and of A in the mean excess at one wall. They are indexed by the wall of J and A.
pub(super) type WallFactors = [[Vec<f64>; 2]; 2];

pub(super) struct RoundTrips {
    walls: [Arc<ProjectedWall>; 2],
    /// The slab's thickness in path lengths, Θ/σ, at each node.
    depths: Vec<f64>,
}

impl RoundTrips {
    /// `None` unless both walls reflect.
    pub fn new(walls: &[Arc<ProjectedWall>; 2], thickness: f64) -> Option<Self> {
        let depths = || walls[NEAR].level.rule.nodes.iter().map(|node| thickness / node).collect();
        walls.iter().all(|wall| !wall.is_black()).then(|| Self { walls: walls.clone(), depths: depths() })
    }

    /// Whether all groups are reflected alike. Then the mean f obeys each wall's own condition.
    pub fn is_uniform(&self) -> bool {
        self.walls.iter().all(|wall| wall.is_uniform())
    }

    /// The mean of d times `data` times a `share`, which is a function of λ at both walls, times E to some `power`.
    fn mean(&self, data: GroupData, power: f64, share: impl Fn([f64; 2]) -> f64) -> Vec<f64> {
        let (rule, one) = (&self.walls[NEAR].level.rule, Inflow::constant(1.0));
        let lambdas = |index: usize| self.walls.each_ref().map(|wall| wall.transmissivity.of(index));
        let at_depth = |depth: f64| {
            let factor = |index: usize, group: &Group| {
                let own = if data.energy { group.energy } else { 1.0 }
                    * if data.heating { group.heating } else { 1.0 };
                own * share(lambdas(index)) * round_trips(lambdas(index), depth)
            };
            rule.mean_inflow(data.inflow.unwrap_or(&one), factor, &rule.condensed.values(factor))
        };
        let mut means = at_depth(f64::INFINITY);
        for (node, (mean, &depth)) in means.iter_mut().zip(&self.depths).enumerate() {
            if depth < OPAQUE {
                *mean = if self.is_uniform() {
                    *mean * round_trips(lambdas(0), depth)
                } else {
                    at_depth(depth)[node]
                };
            }
            // Subnormal numbers are slow, and add nothing.
            *mean *= if power * depth < 300.0 { (-power * depth).exp() } else { 0.0 };
        }
        means
    }

    /// The `WallFactors` of the wall at `side`. The groups are weighted by their `energy` if that flag is
    /// set.
    pub fn factors(&self, side: usize, energy: bool) -> WallFactors {
        let (data, other) = (GroupData { inflow: None, energy, heating: false }, 1 - side);
        let mut factors = [
            [self.mean(data, 0.0, |_| 1.0), self.mean(data, 0.0, |lambda| lambda[side])],
            [
                self.mean(data, 1.0, |lambda| 1.0 - lambda[side]),
                self.mean(data, 1.0, |lambda| (1.0 - lambda[side]) * lambda[other]),
            ],
        ];
        factors.rotate_left(side);
        factors
    }

    /// The mean excess at the wall of `side`, whose `factors` are weighted by `energy` or not.
    ///
    /// `carried` is c at each node and wall, and is empty without a source. If `faces` is `None`, f is taken
    /// as 0 at the faces.
    pub fn excess(
        &self,
        (side, energy, factors): (usize, bool, &WallFactors),
        incoming: Incoming,
        carried: &[[f64; 2]],
        faces: Option<&Faces>,
    ) -> Vec<f64> {
        let mut excess = vec![0.0; self.depths.len()];
        let mean_heating = &self.walls[NEAR].factors(false, true).plain;
        for wall in [NEAR, FAR] {
            // What starts at the other wall crosses once, and is reflected here.
            let (power, reaches) =
                (
                    f64::from(wall != side),
                    |lambda: [f64; 2]| if wall == side { 1.0 } else { 1.0 - lambda[side] },
                );
            if let Some(inflow) = incoming[wall].and_then(|means| means.inflow.as_deref()) {
                let means =
                    self.mean(GroupData { inflow: Some(inflow), energy, heating: false }, power, reaches);
                excess.iter_mut().zip(means).for_each(|(excess, mean)| *excess += mean);
            }
            if !carried.is_empty() {
                let [all, heated] = [false, true].map(|heating| {
                    self.mean(GroupData { inflow: None, energy, heating }, power, |lambda| {
                        reaches(lambda) * (1.0 - lambda[wall])
                    })
                });
                for (j, excess) in excess.iter_mut().enumerate() {
                    *excess += (heated[j] - mean_heating[j] * all[j]) * carried[j][wall];
                }
            }
            let (Some(faces), [of_net, of_arriving]) = (faces, &factors[wall]) else { continue };
            for (j, excess) in excess.iter_mut().enumerate() {
                *excess -= of_net[j] * faces.net(wall, j) + of_arriving[j] * faces.arriving[wall][[j, 0]];
            }
        }
        excess
    }
}
