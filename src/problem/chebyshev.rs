//! Series Σ cₙ Tₙ(t) of Chebyshev polynomials, for −1 ≤ t ≤ 1.

use std::f64::consts::PI;
use std::sync::LazyLock;

use multiversion::multiversion;

/// How many values a series is fitted to.
pub const SAMPLES: usize = 32;

/// Row i holds every Tₙ at the i-th sample point.
static POLYNOMIALS: LazyLock<[[f64; SAMPLES]; SAMPLES]> = LazyLock::new(|| {
    let angle = |i: usize, n: usize| PI * ((2 * i + 1) * n % (4 * SAMPLES)) as f64 / (2 * SAMPLES) as f64;
    std::array::from_fn(|i| std::array::from_fn(|n| angle(i, n).cos()))
});

pub fn sample_points() -> [f64; SAMPLES] {
    std::array::from_fn(|i| POLYNOMIALS[i][1])
}

/// The series that takes `values` at the [`sample_points`].
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn interpolate(values: &[f64; SAMPLES]) -> [f64; SAMPLES] {
    let mut series = [0.0; SAMPLES];
    for (value, polynomials) in values.iter().zip(POLYNOMIALS.iter()) {
        for (term, polynomial) in series.iter_mut().zip(polynomials) {
            *term += value * polynomial * (2.0 / SAMPLES as f64);
        }
    }
    series[0] *= 0.5;
    series
}

/// By Clenshaw's recurrence.
#[inline]
pub fn value(series: &[f64], t: f64) -> f64 {
    let (last, before) = series.iter().rev().fold((0.0, 0.0), |(b1, b2), c| (c + 2.0 * t * b1 - b2, b1));
    last - t * before
}

/// The value and the slope at t = −1, then at t = 1.
pub fn ends(series: &[f64]) -> [[f64; 2]; 2] {
    // The sums of the even terms and of the odd ones, smallest first.
    let (mut values, mut slopes) = ([0.0; 2], [0.0; 2]);
    for (n, term) in series.iter().enumerate().rev() {
        values[n % 2] += term;
        slopes[n % 2] += term * (n * n) as u32 as f64;
    }
    [[values[0] - values[1], slopes[1] - slopes[0]], [values[0] + values[1], slopes[0] + slopes[1]]]
}

/// The integral from −1 to 1.
pub fn integral(series: &[f64]) -> f64 {
    series.iter().enumerate().step_by(2).map(|(n, c)| 2.0 * c / (1.0 - (n * n) as f64)).sum()
}

pub fn derivative(series: &[f64]) -> Vec<f64> {
    let mut slopes = vec![0.0; series.len() + 1];
    for n in (1..series.len()).rev() {
        slopes[n - 1] = slopes[n + 1] + 2.0 * n as f64 * series[n];
    }
    slopes[0] *= 0.5;
    slopes.truncate(series.len().max(2) - 1);
    slopes
}

/// The antiderivative that is 0 at t = −1.
pub fn antiderivative(series: &[f64]) -> Vec<f64> {
    let c = |n: usize| series.get(n).map_or(0.0, |c| if n == 0 { 2.0 * c } else { *c });
    let terms = (1..=series.len()).map(|n| (c(n - 1) - c(n + 1)) / (2 * n) as f64);
    let mut sums: Vec<f64> = [0.0].into_iter().chain(terms).collect();
    sums[0] = -ends(&sums)[0][0];
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_calculus_of_an_exponential() {
        let series = interpolate(&sample_points().map(|t| (2.0 * t).exp()));
        let exact = |t: f64| (2.0 * t).exp();
        assert_close(value(&series, 0.3), exact(0.3), 1e-14);
        assert_close(value(&derivative(&series), 0.3), 2.0 * exact(0.3), 1e-12);
        assert_close(value(&antiderivative(&series), 0.3), 0.5 * (exact(0.3) - exact(-1.0)), 1e-14);
        assert_close(integral(&series), 2_f64.sinh(), 1e-14);
        assert_close(ends(&series)[0][1], 2.0 * exact(-1.0), 1e-11);
    }
}
