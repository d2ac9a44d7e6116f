//! A layer that obeys Fourier's law, in closed form.

use std::f64::consts::{PI, TAU};

use super::complex::{Complex, ONE, exp_m1, modulus, sqrt};

/// The points of the circle over which a removable singularity is averaged.
const CIRCLE_POINTS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bulk {
    /// κ across the layer.
    pub across: f64,
    /// κ along the plane.
    pub along: f64,
    /// The heat capacity, which a steady experiment does not use.
    pub heat_capacity: f64,
}

/// The heat that leaves the far face at a temperature there. Only their ratio counts, and either may be 0.
#[derive(Clone, Copy)]
pub struct Outflow {
    pub heat: Complex,
    pub temperature: Complex,
}

impl Bulk {
    /// The temperature that is read for 1 W/m², at the near face or over a `depth`.
    pub fn reading(&self, omega: f64, q: f64, thickness: f64, depth: Option<f64>, far: Outflow) -> Complex {
        let storage = if omega == 0.0 { 0.0 } else { omega * self.heat_capacity };
        let square = Complex::new(self.along * q * q, storage) / self.across;
        match depth.map(f64::recip) {
            None if thickness.is_infinite() => (self.across * sqrt(square)).inv(),
            None => {
                let [even, odd] = self.admittances(square, thickness);
                face_reading([even, odd], [ONE, Complex::ZERO], far)
            }
            Some(alpha) if thickness.is_infinite() => {
                let k = sqrt(square);
                (alpha * alpha / k + 0.5 * alpha) / (self.across * (alpha + k).powi(2))
            }
            Some(alpha) => {
                // The formulas cancel near k = α. Their results are analytic in k² there, so they equal their means
                // over a circle, which is small beside the distance to their first pole.
                let radius = 0.1 * (alpha * alpha + (PI / thickness).powi(2));
                let [near, back, direct] = if modulus(square - alpha * alpha) > 0.2 * radius {
                    self.absorption(square, thickness, alpha)
                } else {
                    let angles = (0..CIRCLE_POINTS).map(|index| TAU * index as f64 / CIRCLE_POINTS as f64);
                    let values = angles.map(|angle| {
                        self.absorption(square + Complex::from_polar(radius, angle), thickness, alpha)
                    });
                    values.fold([Complex::ZERO; 3], |sum, value| {
                        [0, 1, 2].map(|i| sum[i] + value[i] / CIRCLE_POINTS as f64)
                    })
                };
                direct + face_reading(self.admittances(square, thickness), [near, back], far)
            }
        }
    }

    /// κk tanh(kL/2) and κk coth(kL/2), from k².
    fn admittances(&self, square: Complex, thickness: f64) -> [Complex; 2] {
        let k = sqrt(square);
        let change = exp_m1(-k * thickness);
        let length =
            if square == Complex::ZERO { 0.5 * thickness * ONE } else { -change / ((2.0 + change) * k) };
        [self.across * square * length, self.across / length]
    }

    /// The heat that leaves through each face, and the temperature that is read, when both faces are held at
    /// 0 and heat is absorbed at the rate `alpha` in depth.
    fn absorption(&self, square: Complex, thickness: f64, alpha: f64) -> [Complex; 3] {
        let absorbed = -(-alpha * thickness).exp_m1();
        let [even, odd] = self.admittances(square, thickness);
        let (mean, half_step) = (1.0 - 0.5 * absorbed, 0.5 * absorbed);
        let amplitude = alpha / (absorbed * self.across * (square - alpha * alpha));
        let even = amplitude * (even * mean - self.across * alpha * half_step);
        let odd = amplitude * (odd * half_step - self.across * alpha * mean);
        [even + odd, even - odd, amplitude * (mean - 2.0 * (even * mean + odd * half_step))]
    }
}

/// The reading hᵀ Y⁻¹ h, where h is the heat that is brought to the two faces and Y is the layer's
/// admittance, including the outflow. It is written so that no terms cancel.
fn face_reading([even, odd]: [Complex; 2], [near, back]: [Complex; 2], far: Outflow) -> Complex {
    let insulated = 0.5 * (odd * (near + back).powi(2) + even * (near - back).powi(2));
    (insulated * far.temperature + near * near * far.heat)
        / (even * odd * far.temperature + 0.5 * (even + odd) * far.heat)
}
