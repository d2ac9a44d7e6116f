//! Limits on the input, all far inside what the arithmetic can carry.

use std::ops::RangeInclusive;

pub const KN: RangeInclusive<f64> = 1e-30..=1e30;
pub const ALPHA0: RangeInclusive<f64> = 0.0..=1e30;
pub const TOLERANCE: RangeInclusive<f64> = 1e-30..=0.1;
pub const DAMPING: RangeInclusive<f64> = 1e-8..=1e8;
pub const NODES: RangeInclusive<usize> = 1..=65_536;
pub const UPWIND_CELLS: RangeInclusive<usize> = 2..=8192;
pub const UPWIND_ORDINATES: RangeInclusive<usize> = 1..=65_536;
pub const DIFFERENCE_CELLS: RangeInclusive<usize> = 1..=1 << 20;
pub const SPECTRAL_ORDER: RangeInclusive<usize> = 1..=1024;
/// Groups times (2·order + 1).
pub const SPECTRAL_SIZE: usize = 4096;
/// Groups times nv.
pub const UPWIND_DIRECTIONS: usize = 1 << 22;
/// Layers × nx. A job holds a few profiles of this length, which take 2 GB at the limit.
pub const STACK_NODES: RangeInclusive<usize> = 1..=100_000_000;
