//! A particular solution for a heat source, mode by mode.
//!
//! With S = kn²s/α, each eigenmode's part a of g solves a″ − k²a = −cS in depth, where
//! c = (Σ m h̄ W + H) / Σ mσ²W², and H is the share of the heat that goes to groups at rest.

use super::slab::{Slab, WallValues};
use crate::problem::Source;
use crate::solver::linalg::dot;
use crate::solver::steady::piecewise::Piecewise;
use crate::solver::steady::responses::Responses;

pub(super) struct ParticularSolution {
    /// The scaled source S.
    pub source: Source,
    /// The factor c of each mode.
    pub strengths: Vec<f64>,
    /// Each mode's a, over its c.
    responses: Responses,
    /// Each mode's a at the walls.
    pub at_walls: Vec<WallValues>,
    /// The factor of S in g that comes directly from the groups at rest.
    pub direct: f64,
    thickness: f64,
}

impl ParticularSolution {
    pub fn new(slab: &Slab, source: &Source) -> Self {
        let (rule, basis) = (slab.rule(), &slab.basis);
        let resting = slab.groups().resting().heating;
        let heated: Vec<f64> =
            rule.masses.iter().zip(&slab.walls[0].factors(false, true).plain).map(|(m, h)| m * h).collect();
        let mut weighted = vec![0.0; rule.len()];
        let strength = |mode: usize| {
            let shape = basis.modes.shape(mode);
            for ((weighted, shape), (mass, node)) in
                weighted.iter_mut().zip(shape).zip(rule.masses.iter().zip(&rule.nodes))
            {
                *weighted = mass * node * node * shape;
            }
            (dot(&heated, shape) + resting) / dot(&weighted, shape)
        };
        let in_x = source.scaled(basis.alpha());
        let strengths: Vec<f64> = (0..rule.len()).map(strength).collect();
        let rates: Vec<f64> = basis.modes.rates.iter().map(|rate| rate * basis.thickness).collect();
        let responses = Responses::new(&in_x, &rates, |_| 1.0);
        let at_walls = |(walls, c): (WallValues, &f64)| {
            walls.map(|[value, slope]| [c * value, c * slope / basis.thickness])
        };
        Self {
            source: in_x.scaled(basis.thickness.powi(-2)),
            at_walls: responses.at_walls().into_iter().zip(&strengths).map(at_walls).collect(),
            strengths,
            responses,
            direct: resting / (basis.absorption + rule.masses.iter().sum::<f64>()),
            thickness: basis.thickness,
        }
    }

    /// The sum of each mode's a times its `weight`, and of S times `direct`.
    pub fn sum(&self, weight: impl Fn(usize) -> f64, direct: f64) -> Piecewise {
        let mut sum = Piecewise::of(&self.source.scaled(direct));
        self.responses.add_to(&mut sum, |mode| weight(mode) * self.strengths[mode]);
        sum
    }

    /// The source S, integrated along the characteristic of each of `speeds`, which are values of σ.
    pub fn carried(&self, speeds: &[f64]) -> Carried {
        let rates: Vec<f64> = speeds.iter().map(|sigma| self.thickness / sigma).collect();
        let even = Responses::new(&self.source, &rates, |rate| rate * rate);
        let at_walls = |(walls, rate): (WallValues, &f64)| {
            let [near, far] = walls.map(|[value, slope]| [value - slope / rate, value + slope / rate]);
            let (entering, uncollided) = ([near[0], far[1]], (-rate).exp());
            (entering, [near[1] - entering[1] * uncollided, far[0] - entering[0] * uncollided])
        };
        let (entering, leaving) = even.at_walls().into_iter().zip(&rates).map(at_walls).unzip();
        Carried { even, entering, leaving }
    }
}

/// The f that a group with h = 1 receives directly from the source at each σ, when nothing enters at the
/// walls.
pub(super) struct Carried {
    /// Solutions of ψ − σ²ψ″ = S. The group's f is ψ ∓ σψ′ minus the value `entering`, which decays along the
    /// ray.
    pub even: Responses,
    /// The value of ψ ∓ σψ′ that enters at the near wall and at the far wall.
    pub entering: Vec<[f64; 2]>,
    pub leaving: Vec<[f64; 2]>,
}
