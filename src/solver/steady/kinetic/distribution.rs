//! The distribution f at any point and direction, by integrating g = T/α along the characteristic.
//!
//! The integrals are divided differences of exponentials, so they stay finite where σ equals a mode's decay
//! length.

use super::basis::Basis;
use super::heating::ParticularSolution;
use super::round_trips::round_trips;
use super::solution::ModalSolution;
use crate::solver::steady::exponential::rise;

/// The particular solution for a source has a pole where σ equals a mode's decay length. Within this relative
/// distance of a pole, f is taken as the mean of its values on both sides.
const POLE_WIDTH: f64 = 3e-6;

/// One direction of one group.
#[derive(Clone, Copy)]
pub struct Ray {
    /// σ = v · Kn_g/⟨Kn⟩, negative towards x = 0.
    pub sigma: f64,
    /// What leaves each wall, beside what it reflects like a mirror.
    pub entering: [f64; 2],
    /// The share that each wall reflects like a mirror.
    pub reflectivity: [f64; 2],
    /// The group's `heating` h.
    pub heating: f64,
}

impl ModalSolution {
    /// f along a ray, at each of `points`.
    pub fn distribution(&self, ray: Ray, points: &[f64]) -> Vec<f64> {
        let basis = &self.slab.basis;
        if ray.sigma.abs() < 1e-100 {
            let g = self.field(|_| 1.0, |heating| heating.direct + ray.heating);
            return points.iter().map(|x| g.value(*x)).collect();
        }
        let Some(heating) = &self.heating else {
            return basis.distribution(&self.amplitudes, ray, points);
        };
        if basis.modes.rates.iter().all(|rate| (rate * ray.sigma.abs() - 1.0).abs() > POLE_WIDTH) {
            return self.heated_distribution(heating, ray, points);
        }
        let [below, above] = [-3.0, 3.0].map(|side| {
            self.heated_distribution(
                heating,
                Ray { sigma: ray.sigma * (1.0 + side * POLE_WIDTH), ..ray },
                points,
            )
        });
        below.iter().zip(above).map(|(below, above)| 0.5 * (below + above)).collect()
    }

    fn heated_distribution(&self, heating: &ParticularSolution, ray: Ray, points: &[f64]) -> Vec<f64> {
        let (basis, speed) = (&self.slab.basis, ray.sigma.abs());
        let shape = |mode: usize| (1.0 - (basis.modes.rates[mode] * speed).powi(2)).recip();
        let in_modes: f64 =
            heating.strengths.iter().enumerate().map(|(mode, c)| shape(mode) * speed * speed * c).sum();
        // The particular solution is y − σy′.
        let mut even = heating.sum(shape, 0.0);
        heating.carried(&[speed]).even.add_to(&mut even, |_| ray.heating + heating.direct - in_modes);
        let (slope, path) = (even.derivative(), speed / basis.thickness);
        let particular = |x: f64, sign: f64| even.value(x) - sign * path * slope.value(x);
        let entering = [(0, 1.0), (1, -1.0)].map(|(side, inwards)| {
            let x = side as f64;
            ray.entering[side] + ray.reflectivity[side] * particular(x, -inwards) - particular(x, inwards)
        });
        let rest = basis.distribution(&self.amplitudes, Ray { entering, ..ray }, points);
        points.iter().zip(rest).map(|(x, rest)| rest + particular(*x, ray.sigma.signum())).collect()
    }
}

/// e^(−exponent), or 0 if it is negligible. Most terms have decayed at most points, so this saves most calls
/// of `exp`.
fn decay(exponent: f64) -> f64 {
    if exponent < super::basis::DECAYED { (-exponent).exp() } else { 0.0 }
}

impl Basis {
    fn distribution(&self, amplitudes: &[f64], ray: Ray, points: &[f64]) -> Vec<f64> {
        let rate = ray.sigma.abs().recip();
        let follow = |wall: usize, start: f64, path: f64, rest: f64| {
            let left = (-rate * path).exp();
            let gathered = (0..self.modes.len()).map(|mode| {
                let slots = self.slots(mode);
                let (along, against) = self.gathered(mode, rate, [path, rest], left);
                amplitudes[slots[wall]] * along + amplitudes[slots[1 - wall]] * against
            });
            start * left + gathered.sum::<f64>()
        };
        let ([mut near, far], [eta_near, eta_far], across) = (ray.entering, ray.reflectivity, self.thickness);
        let leaving_far =
            |near: f64| if eta_far > 0.0 { eta_far * follow(0, near, across, 0.0) + far } else { far };
        if eta_near > 0.0 {
            let once = near + eta_near * follow(1, leaving_far(0.0), across, 0.0);
            near = once * round_trips([1.0 - eta_near, 1.0 - eta_far], rate * across);
        }
        let (wall, start) = if ray.sigma > 0.0 { (0, near) } else { (1, leaving_far(near)) };
        let at = |x: &f64| {
            let distances = [x * across, (1.0 - x) * across];
            follow(wall, start, distances[wall], distances[1 - wall])
        };
        points.iter().map(at).collect()
    }

    /// ∫ rate·e^(−rate·(path − z))·g(z) dz over the path, for the mode of the wall that the ray left
    /// and for that of the wall ahead. `left` is e^(−rate·path).
    fn gathered(&self, mode: usize, rate: f64, [path, rest]: [f64; 2], left: f64) -> (f64, f64) {
        let k = self.modes.rates[mode];
        let term = |factor: f64, own: f64| if factor > 0.0 { rate * factor * rise(own, path) } else { 0.0 };
        let along = term(if k < rate { decay(k * path) } else { left }, (k - rate).abs());
        let against = term(decay(k * rest), k + rate);
        if !self.is_ramp(mode) {
            return (along, against);
        }
        if 2.0 * k > rate {
            // The ramp as a difference of two exponentials, which here does not cancel.
            let image = (-k * (self.thickness + 2.0 * self.overhang)).exp();
            let norm = 2.0 * k * self.ramp_norm(mode);
            return ((along - image * against) / norm, (against - image * along) / norm);
        }
        // Otherwise the integral comes from the ramp's particular solution (g − σg′)/(1 − k²σ²), which here
        // is far from its pole.
        let particular = |depth: f64, rest: f64, sign: f64| {
            let (value, descent) = self.mode_at(mode, depth, rest);
            (value + sign * descent / rate) / (1.0 - (k / rate).powi(2))
        };
        (
            particular(path, rest, 1.0) - left * particular(0.0, self.thickness, 1.0),
            particular(rest, path, -1.0) - left * particular(self.thickness, 0.0, -1.0),
        )
    }
}
