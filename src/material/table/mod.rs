//! Text tables: of modes, or of cumulative κ.

pub mod columns;
pub mod cumulative;
pub mod modes;
pub mod numbers;
pub mod plausible;
pub mod rows;
