//! The thickness above which an approximation holds.

use crate::error::Result;

/// Doubles or halves the thickness from `start` until `fails` changes, and then bisects. It stays above `thinnest`.
pub fn threshold(
    [thinnest, start]: [f64; 2],
    bisections: usize,
    fails: impl Fn(f64) -> Result<bool>,
) -> Result<f64> {
    let mut good = start;
    // If `fails` never turns false, the solver's limit on a layer's kn ends this loop with an error.
    while fails(good)? {
        good *= 2.0;
    }
    while good <= start && 0.5 * good > thinnest && !fails(0.5 * good)? {
        good *= 0.5;
    }
    let mut factor = 2.0_f64;
    for _ in 0..bisections {
        factor = factor.sqrt();
        if !fails(good / factor)? {
            good /= factor;
        }
    }
    Ok(good)
}
