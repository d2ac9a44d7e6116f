//! The Robin coefficients.

use crate::problem::{FAR, NEAR, Problem};

/// `value`·ρ + `length`·⟨Kn⟩·∂ρ/∂n = `inflow` at a wall, with n pointing out of the layer.
///
/// With θ the limit of the wall's half-space, they are θ(1 − η), θ((1 + η)σ) and θ(φ). So `value` is 1 up to
/// the error of the solver, and 0 at an insulating wall.
#[derive(Clone, Copy, Debug)]
pub struct WallCoefficients {
    pub value: f64,
    pub length: f64,
    pub inflow: f64,
}

/// The coefficients of b₁ρ − b₂ρ′ = b₀ at x = 0 and b₃ρ + b₄ρ′ = −b₀ʳ at x = 1. Without an inflow there, b₀ʳ is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients(pub(crate) [f64; 5], pub(crate) f64);

impl Coefficients {
    pub(crate) fn new(walls: [WallCoefficients; 2], problem: &Problem) -> Self {
        let [near, far] = [NEAR, FAR].map(|side| {
            let WallCoefficients { value, length, inflow } = walls[side];
            let length = length * problem.layer(problem.stack.outer_layer(side)).kn;
            if value == 0.0 { [0.0, 1.0, inflow / length] } else { [value, length, inflow] }
        });
        // Adding 0 turns −0 into 0.
        Self([near[2], near[0], near[1], -far[0] + 0.0, -far[1]], far[2] + 0.0)
    }

    /// The largest difference in b₀ to b₄ and b₀ʳ.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        self.0
            .iter()
            .zip(other.0)
            .map(|(own, other)| (own - other).abs())
            .fold((self.1 - other.1).abs(), f64::max)
    }

    /// Replaces the condition at the wall of `side` by Dirichlet's, unless that wall is insulating.
    pub(crate) fn without_jump(mut self, side: usize) -> Self {
        if side == NEAR && !self.is_insulating(NEAR) {
            self.0[2] = 0.0;
        } else if side == FAR && !self.is_insulating(FAR) {
            (self.0[3], self.0[4]) = (-1.0, 0.0);
        }
        self
    }

    /// The temperature that φ amounts to. At an insulating wall, it is the −ρ′ that carries the heat of φ away.
    pub fn b0(&self) -> f64 {
        self.0[0]
    }

    /// 1, up to the error of the solver; 0 for an insulating wall.
    pub fn b1(&self) -> f64 {
        self.0[1]
    }

    /// The jump length at x = 0, in units of the thickness; 1 for an insulating wall.
    pub fn b2(&self) -> f64 {
        self.0[2]
    }

    /// −1, up to the error of the solver; 0 for an insulating wall.
    pub fn b3(&self) -> f64 {
        self.0[3]
    }

    /// Minus the jump length at x = 1; −1 for an insulating wall.
    pub fn b4(&self) -> f64 {
        self.0[4]
    }

    /// b₀ʳ: the temperature that the inflow at x = 1 amounts to. At an insulating wall, it is ρ′ there.
    pub fn b0_right(&self) -> f64 {
        self.1
    }

    pub(crate) fn is_insulating(&self, side: usize) -> bool {
        [self.b1(), self.b3()][side] == 0.0
    }
}
