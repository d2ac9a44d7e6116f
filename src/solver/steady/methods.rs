//! The choice of method for each stage.

use crate::solver::error::{Result, SolverError};

pub const DEFAULT_TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
pub enum KineticMethod {
    Modal { tolerance: f64 },
    Upwind { nx: usize, nv: usize },
}

impl KineticMethod {
    /// The tolerance of the modal solver, which is also what the upwind one is measured against.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Modal { tolerance } => tolerance,
            Self::Upwind { .. } => DEFAULT_TOLERANCE,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
pub enum HalfSpaceMethod {
    Modal,
    Spectral { order: usize, damping: f64 },
}

impl HalfSpaceMethod {
    pub const DEFAULT_ORDER: usize = 32;
    pub const DEFAULT_DAMPING: f64 = 0.01;
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
pub enum DiffusionMethod {
    Analytic,
    FiniteDifference { nx: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Methods {
    pub kinetic: KineticMethod,
    pub half_space: HalfSpaceMethod,
    pub diffusion: DiffusionMethod,
}

impl Methods {
    /// Refuses the upwind and spectral methods, which cannot solve a stack or a diffuse wall.
    pub fn check_channels(self) -> Result<()> {
        let refuse = |method| Err(SolverError::Unsupported { method, problem: "stacks or diffuse walls" });
        match (self.kinetic, self.half_space) {
            (KineticMethod::Upwind { .. }, _) => refuse("the upwind method"),
            (_, HalfSpaceMethod::Spectral { .. }) => refuse("the spectral method"),
            (KineticMethod::Modal { .. }, HalfSpaceMethod::Modal) => Ok(()),
        }
    }

    /// The mesh-free method of every stage.
    pub fn modal(tolerance: f64) -> Self {
        Self {
            kinetic: KineticMethod::Modal { tolerance },
            half_space: HalfSpaceMethod::Modal,
            diffusion: DiffusionMethod::Analytic,
        }
    }
}

impl Default for Methods {
    fn default() -> Self {
        Self::modal(DEFAULT_TOLERANCE)
    }
}
