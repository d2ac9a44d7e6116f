//! Linear algebra.

mod dense;
mod small;
mod tridiagonal;
mod vector;

pub use dense::{Lu, apply, column_mut, definite_eigen, product, square, symmetric_eigen};
pub use tridiagonal::Tridiagonal;
pub use vector::{LANES, Lanes, add_scaled, dot, lanes};
