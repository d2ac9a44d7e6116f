//! Fourier's equation in one slab, with all of its data.

/// `value`·u + `slope`·∂u/∂n = `given` at a wall, with n pointing out of the slab.
#[derive(Clone, Copy, Debug)]
pub struct RobinData {
    pub value: f64,
    pub slope: f64,
    pub given: f64,
}

impl RobinData {
    pub fn fixed(given: f64) -> Self {
        Self { value: 1.0, slope: 0.0, given }
    }
}

/// D u″ − α₀u + `source_factor`·s = 0, and ρ = u + `source_offset`·s.
#[derive(Clone, Copy, Debug)]
pub struct BoundaryValueProblem {
    pub diffusivity: f64,
    pub source_factor: f64,
    pub source_offset: f64,
    /// At x = 0, and at x = 1.
    pub walls: [RobinData; 2],
}
