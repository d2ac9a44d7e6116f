//! The cosines in which a layer's temperature is expanded: a rule for the sum over their wavenumbers ξ.
//!
//! The terms have poles at ξ = ±ik for each fluid's k, and those of nearly ballistic fluids lie just below the real
//! axis. So the rules leave that axis upwards, and are trapezoidal in about ln ξ.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::complex::{Complex, ONE, modulus};
use super::refinement::Refinement;
use crate::solver::error::{Result, SolverError};

/// Σ f(i) from i = K on is ∫ f from K − ½ on, plus these times the central differences δf, δ³f, … at K − ½.
const END_CORRECTION: [f64; 5] = [
    1.0 / 24.0,
    -17.0 / 5760.0,
    367.0 / 967_680.0,
    -27_859.0 / 464_486_400.0,
    1_295_803.0 / 122_624_409_600.0,
];
const MOST_TERMS: usize = 1000;

/// Whether a solution is even or odd about the middle of the layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parity {
    Even,
    Odd,
}

#[derive(Clone, Copy)]
pub struct Cosine {
    /// ξ².
    pub square: Complex,
    /// n²: the square of its amplitude, times its weight in the rule.
    pub weight: Complex,
}

/// The wavenumbers at which the terms of the sum vary.
pub struct Scales<'a> {
    /// k of each fluid.
    pub decays: &'a [Complex],
    pub flux_shares: &'a [f64],
    /// The least and the greatest wavenumber of the layer as a whole: of diffusion, collisions and absorption.
    pub range: [f64; 2],
    pub is_steady: bool,
}

/// A trapezoidal rule along a ray.
struct Contour {
    direction: Complex,
    step: f64,
    /// Beyond this wavenumber the terms only fall, and the steps lengthen.
    top: f64,
    end: f64,
}

impl Contour {
    fn new(scales: &Scales, least_top: f64, refinement: Refinement) -> Self {
        let of_diffusion = if scales.is_steady { 0.0 } else { FRAC_PI_4 };
        let steepest = scales.decays.iter().map(|k| k.im / k.re).fold(0.0, f64::max).atan().max(of_diffusion);
        let (top, aim) = (scales.range[1].max(least_top), refinement.cut_off());
        Self {
            direction: Complex::cis(0.5 * steepest),
            step: 0.8 * TAU * (FRAC_PI_2 - 0.5 * steepest) / refinement.aim(),
            top: top * (0.25 * aim).exp(),
            end: top * (0.6 * aim + 2.0).exp(),
        }
    }

    /// `map` takes u to the distance along the ray and its derivative.
    fn cosines(&self, start: f64, first: f64, map: impl Fn(f64) -> [f64; 2]) -> impl Iterator<Item = Cosine> {
        let points = (0..).map(move |index| map(first + f64::from(index) * self.step));
        points.take_while(|[distance, _]| *distance < self.end).map(move |[distance, slope]| Cosine {
            square: (start + self.direction * distance).powi(2),
            weight: self.direction * (FRAC_2_PI * slope * self.step),
        })
    }
}

/// The rule for a half-space, where the sum becomes the integral of an even function.
pub fn of_half_space(scales: &Scales, refinement: Refinement) -> Vec<Cosine> {
    let contour = Contour::new(scales, 0.0, refinement);
    let unit = 0.5 * scales.decays.iter().map(|k| modulus(*k)).fold(scales.range[0], f64::min);
    let stretch = unit / contour.top;
    let map = |u: f64| {
        let x = u + stretch * u.sinh();
        [unit * x.sinh(), unit * x.cosh() * (1.0 + stretch * u.cosh())]
    };
    contour.cosines(0.0, 0.5 * contour.step, map).collect()
}

/// The rule for a layer of finite thickness. It takes the first terms one by one, and the rest as an
/// integral.
pub fn of_layer(
    scales: &Scales,
    thickness: f64,
    parity: Parity,
    refinement: Refinement,
) -> Result<Vec<Cosine>> {
    let spacing = TAU / thickness;
    // The integral omits the residue of each pole that its contour passes. That residue decays as the fluid
    // does over two crossings of the layer, so the poles that still matter are covered by single terms.
    let echoes = |(k, share): &(&Complex, &f64)| share.ln() - k.re * thickness > -0.5 * refinement.cut_off();
    let fluids = scales.decays.iter().zip(scales.flux_shares);
    let last_pole = fluids.filter(echoes).map(|(k, _)| k.im / spacing).fold(0.0, f64::max);
    let margin = refinement.nodes(2.0).max(END_CORRECTION.len() + 1 + refinement.step);
    if last_pole > MOST_TERMS as f64 {
        return Err(SolverError::Unresolved(format!(
            "phonons cross a layer of {} m in more than {MOST_TERMS} periods of the heating without a collision. \
             Lower the frequency, leave out the shortest delays, or loosen the tolerance",
            crate::text::exact(thickness)
        )));
    }
    let kept = last_pole as usize + margin;
    let mut weights = vec![1.0; kept];
    weights.resize(kept + END_CORRECTION.len(), 0.0);
    let mut difference = vec![-1.0, 1.0];
    for coefficient in END_CORRECTION {
        let around = weights[kept - difference.len() / 2..].iter_mut();
        around.zip(&difference).for_each(|(weight, entry)| *weight += coefficient * entry);
        let padded = [&[0.0; 2], difference.as_slice(), &[0.0; 2]].concat();
        difference = padded.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2]).collect();
    }
    let shift = match parity {
        Parity::Even => {
            weights[0] *= 0.5;
            0.0
        }
        Parity::Odd => PI / thickness,
    };
    let term = |(index, weight): (usize, &f64)| Cosine {
        square: ONE * (shift + index as f64 * spacing).powi(2),
        weight: ONE * (4.0 * weight / thickness),
    };
    let (start, unit) = (shift + (kept as f64 - 0.5) * spacing, 0.5 * margin as f64 * spacing);
    let contour = Contour::new(scales, start, refinement);
    let map = |u: f64| {
        let (below, above) = ((-u).exp(), unit / contour.top * u.exp());
        let distance = unit * (u - below + above).exp();
        [distance, distance * (1.0 + below + above)]
    };
    let rest = contour.cosines(start, -refinement.cut_off().ln(), map);
    Ok(weights.iter().enumerate().map(term).chain(rest).collect())
}
