//! The diffusion stage: Fourier's equation, and the boundary conditions that make it match the kinetic one.

mod difference;
mod equation;
mod model;
mod problem;
mod series;

pub use equation::{Equation, FourierProfile};
pub use model::{FourierModel, robin_wall_gradient};
pub use problem::{BoundaryValueProblem, RobinData};
pub use series::{Conductor, in_series, without_end};
