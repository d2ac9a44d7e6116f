//! Heating that is periodic in time and spreads sideways. `docs/methods.md` derives the method.
//!
//! All rests on H(Ω, q), the temperature that is read when 1 W/m² arrives as e^(iΩt + iqy). `response` joins the
//! layers of `fourier` and `kinetic` into H, `wavenumbers` sums H over a spot or a strip, `pulses` sums the result over
//! harmonics, and `signal` refines the rules of all three until the tolerance is met.

mod bundles;
mod cache;
mod complex;
mod condense;
mod cosines;
mod fluids;
mod fourier;
mod kinetic;
mod matrix;
mod phonons;
mod pulses;
mod refinement;
mod response;
mod sample;
mod signal;
mod wavenumbers;

pub use cache::LayerCache;
pub use complex::Complex;
pub use sample::{Back, Sample};
pub use signal::{DEFAULT_SIGNAL_TOLERANCE, SignalSolver};
