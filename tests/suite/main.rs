//! Tests from outside: through the public library and the command. One binary links once.

mod common;
mod convergence;
mod properties;
mod published;
mod regimes;
