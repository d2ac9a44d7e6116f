//! The Knudsen number and the absorption of one slab.

use crate::problem::Problem;

/// The two numbers that set a slab, once its material and walls are given.
#[derive(Clone, Copy, Debug)]
pub struct Regime {
    pub kn: f64,
    pub alpha0: f64,
}

impl Regime {
    pub fn of(problem: &Problem, layer: usize) -> Self {
        Self { kn: problem.layer(layer).kn, alpha0: problem.alpha0 }
    }

    /// The absorption β = α₀·kn². It is used in place of α = 1 + β, in which a small β would be rounded away.
    pub fn absorption(self) -> f64 {
        self.alpha0 * self.kn * self.kn
    }

    /// Θ = α/kn, the thickness in attenuation lengths.
    pub fn thickness(self) -> f64 {
        (1.0 + self.absorption()) / self.kn
    }
}
