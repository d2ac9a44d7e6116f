//! The Robin coefficients.

use crate::problem::{FAR, NEAR, Problem};

/// `value`·ρ + `length`·⟨Kn⟩·∂ρ/∂n = `inflow` at a wall, with n pointing out of the layer.
///
/// With θ the limit of the wall's half-space, they are θ[1 − η], θ[(1 + η)σ] and θ[φ]. So `value` is 1 up to
/// the error of the solver, and 0 at an insulating wall.
#[derive(Clone, Copy, Debug)]
pub struct WallCoefficients {
    pub value: f64,
    pub length: f64,
    pub inflow: f64,
}

/// The coefficients of b₁ρ − b₂ρ′ = b₀ at x = 0 and b₃ρ + b₄ρ′ = 0 at x = 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients(pub(crate) [f64; 5]);

impl Coefficients {
    pub(crate) fn new([near, far]: [WallCoefficients; 2], problem: &Problem) -> Self {
        let kn = |side: usize| problem.layer(problem.stack.outer_layer(side)).kn;
        let (b3, b4) = if far.value == 0.0 { (0.0, -1.0) } else { (-far.value, -far.length * kn(FAR)) };
        Self([near.inflow, near.value, near.length * kn(NEAR), b3, b4])
    }

    /// With Dirichlet's condition at one wall, unless that is insulating.
    pub(crate) fn without_jump(mut self, side: usize) -> Self {
        if side == NEAR {
            self.0[2] = 0.0;
        } else if !self.is_insulating() {
            (self.0[3], self.0[4]) = (-1.0, 0.0);
        }
        self
    }

    /// The temperature that φ amounts to.
    pub fn b0(&self) -> f64 {
        self.0[0]
    }

    /// 1, up to the error of the solver.
    pub fn b1(&self) -> f64 {
        self.0[1]
    }

    /// The jump length at x = 0, in units of the thickness.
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

    pub(crate) fn is_insulating(&self) -> bool {
        self.b3() == 0.0
    }
}
