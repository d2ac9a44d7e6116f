//! f at any point and direction, by integrating g along the characteristic (§5).
//!
//! The integrals are divided differences of exponentials, so they stay finite where σ meets a root.

use super::modal::Basis;
use crate::solver::exponential::rise;

/// One direction of one group.
pub struct Ray {
    /// σ = v · Kn_g/⟨Kn⟩, negative towards x = 0.
    pub sigma: f64,
    /// φ(|v|, ω).
    pub inflow: f64,
    /// η(ω).
    pub reflectivity: f64,
}

impl Basis {
    pub fn distribution(&self, amplitudes: &[f64], x: f64, ray: &Ray) -> f64 {
        let (depth, rest) = (x * self.thickness, (1.0 - x) * self.thickness);
        let rate = ray.sigma.abs().recip();
        if rate > 1e200 {
            return self.temperature(amplitudes, x) / (1.0 + self.absorption);
        }
        let follow = |wall: usize, start: f64, path: f64, rest: f64| {
            let gathered = (0..=self.layers()).map(|mode| {
                let slots = self.slots(mode);
                let (along, against) = self.gathered(mode, rate, path, rest);
                amplitudes[slots[wall]] * along + amplitudes[slots[1 - wall]] * against
            });
            start * (-rate * path).exp() + gathered.sum::<f64>()
        };
        if ray.sigma > 0.0 {
            return follow(0, ray.inflow, depth, rest);
        }
        follow(1, ray.reflectivity * follow(0, ray.inflow, self.thickness, 0.0), rest, depth)
    }

    /// ∫ rate·e^(−rate·(path − z))·g(z) dz over the path, for the mode of the wall that the ray left
    /// and for that of the wall ahead.
    fn gathered(&self, mode: usize, rate: f64, path: f64, rest: f64) -> (f64, f64) {
        let k = self.modes.rates[mode];
        let along = rate * (-k.min(rate) * path).exp() * rise((k - rate).abs(), path);
        let against = rate * (-k * rest).exp() * rise(k + rate, path);
        if !self.is_ramp(mode) {
            return (along, against);
        }
        if 2.0 * k > rate {
            // The ramp as a difference of two exponentials, which here does not cancel.
            let image = (-k * (self.thickness + 2.0 * self.overhang)).exp();
            let norm = 2.0 * k * self.ramp_norm(mode);
            return ((along - image * against) / norm, (against - image * along) / norm);
        }
        // Else by its particular solution (g − σg′)/(1 − k²σ²), which here is far from its pole.
        let particular = |depth: f64, rest: f64, sign: f64| {
            let (value, descent) = self.mode_at(mode, depth, rest);
            (value + sign * descent / rate) / (1.0 - (k / rate).powi(2))
        };
        let left = (-rate * path).exp();
        (
            particular(path, rest, 1.0) - left * particular(0.0, self.thickness, 1.0),
            particular(rest, path, -1.0) - left * particular(self.thickness, 0.0, -1.0),
        )
    }
}
