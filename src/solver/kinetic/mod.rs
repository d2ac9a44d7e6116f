//! The kinetic equation in the slab (§1).

mod distribution;
pub mod modal;
pub mod profile;
pub mod upwind;

pub use distribution::Ray;

pub const DEFAULT_TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
pub enum Method {
    Modal { tolerance: f64 },
    Upwind { nx: usize, nv: usize },
}

impl Method {
    /// The tolerance of the modal solver, which is also what the upwind one is measured against.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Modal { tolerance } => tolerance,
            Self::Upwind { .. } => DEFAULT_TOLERANCE,
        }
    }
}
