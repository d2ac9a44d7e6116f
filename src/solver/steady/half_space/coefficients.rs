//! The Robin coefficients.

/// The wall at x = 0, with b₂ in units of ⟨Kn⟩.
#[derive(Clone, Copy, Debug)]
pub struct NearWall {
    pub b0: f64,
    pub b1: f64,
    pub b2: f64,
}

/// The wall at x = 1, with b₄ in units of ⟨Kn⟩. An insulating wall has none.
#[derive(Clone, Copy, Debug)]
pub struct FarWall {
    pub b3: f64,
    pub b4: f64,
}

/// The coefficients of b₁ρ − b₂ρ′ = b₀ at x = 0 and b₃ρ + b₄ρ′ = 0 at x = 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients(pub(crate) [f64; 5]);

impl Coefficients {
    pub(crate) fn new(near: NearWall, far: Option<FarWall>, kn: f64) -> Self {
        let (b3, b4) = far.map_or((0.0, -1.0), |far| (far.b3, far.b4 * kn));
        Self([near.b0, near.b1, near.b2 * kn, b3, b4])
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
