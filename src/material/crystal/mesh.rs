//! Sums over velocity vectors, which tell a whole mesh from an irreducible wedge.

use super::normal::{Normal, Tensor, Vector, dot, norm, outer};
use crate::text::rounded;

/// How exact a source's velocities are.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The relative error of each component, from the digits that were printed.
    pub printed: f64,
    /// The error of the computed gradient, relative to the speeds.
    pub computed: f64,
}

impl Precision {
    pub const DOUBLE: Self = Self { printed: 0.0, computed: 1e-13 };

    /// |v·n|, which is 0 where it is round-off, and the size of that round-off.
    pub fn normal_speed(self, velocity: Vector, normal: Normal) -> (f64, f64) {
        let terms = dot(velocity.map(f64::abs), normal.vector().map(f64::abs));
        let round_off = self.printed * terms + self.computed * norm(velocity);
        let speed = dot(velocity, normal.vector()).abs();
        (if speed <= round_off { 0.0 } else { speed }, round_off)
    }
}

/// A weighted sum of directions. It vanishes on a whole mesh, where time reversal pairs each v with −v.
#[derive(Default)]
struct Drift {
    sum: Vector,
    weights: f64,
    squares: f64,
}

impl Drift {
    fn add(&mut self, weight: f64, direction: Vector) {
        self.sum.iter_mut().zip(direction).for_each(|(sum, part)| *sum += weight * part);
        self.weights += weight;
        self.squares += weight * weight;
    }

    fn share(&self) -> f64 {
        norm(self.sum) / self.weights
    }

    /// Whether the drift is too large for chance: random directions drift this far in 3 of 10,000 draws.
    fn is_beyond_chance(&self) -> bool {
        self.share() > 0.02 && norm(self.sum) > 2.5 * self.squares.sqrt()
    }
}

#[derive(Default)]
pub struct MeshSums {
    /// Σ C τ v⊗v.
    pub tensor: Tensor,
    /// The drift weighted by ballistic conductance, and the drift weighted by κ.
    drifts: [Drift; 2],
}

impl MeshSums {
    pub fn add(&mut self, heat_capacity: f64, lifetime: f64, velocity: Vector) {
        let speed = norm(velocity);
        if speed > 0.0 {
            let direction = velocity.map(|part| part / speed);
            self.drifts[0].add(heat_capacity * speed, direction);
            self.drifts[1].add(heat_capacity * lifetime * speed * speed, direction);
            self.tensor
                .iter_mut()
                .zip(outer(velocity))
                .for_each(|(sum, part)| *sum += heat_capacity * lifetime * part);
        }
    }

    pub fn is_balanced(&self) -> bool {
        self.drifts[0].share() <= 1e-3
    }

    /// Refuses velocities that lean to one side. Where they are too few to tell, it returns a warning.
    pub fn check_whole(&self) -> Result<Option<String>, String> {
        let share = rounded(100.0 * self.drifts[0].share(), 2);
        let finding = format!(
            "the velocities do not cancel as those of a whole mesh do (|Σ C v| is {share}% of Σ C |v|)"
        );
        if self.is_balanced() {
            Ok(None)
        } else if self.drifts.iter().any(Drift::is_beyond_chance) {
            Err(format!(
                "{finding}, so they cover only a part of the zone, such as an irreducible wedge. List every mode of \
                 the mesh, −v as well as v"
            ))
        } else {
            Ok(Some(format!(
                "{finding}. They are taken as the whole mesh, each mode moving both ways; if they are an irreducible \
                 wedge, the results along a normal are wrong"
            )))
        }
    }
}
