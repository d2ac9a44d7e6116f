//! The vector loops of the hot paths.

use multiversion::multiversion;

/// Sums run in this many lanes on every processor, so that all give the same bits.
pub const LANES: usize = 8;

pub type Lanes = [f64; LANES];

/// It is always inlined, so that it gets the vector instructions of its caller.
#[inline(always)]
pub fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    a_rest.iter().zip(b_rest).fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
}

/// `sum += factor · terms`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    assert_eq!(sum.len(), terms.len());
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
