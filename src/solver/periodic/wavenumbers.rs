//! The sum over the wavenumbers q that make up a spot or a strip.
//!
//! H is smooth in ln(q² + q₀²), where q₀ is the least wavenumber at which the sample changes its behaviour. So the
//! shape of the heating is integrated finely, and H is asked for only at the Gauss points of that shape.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use itertools::Itertools;

use super::refinement::{Refinement, interpolation_rate};
use crate::problem::Heating;
use crate::solver::error::Result;
use crate::solver::quadrature::{Atom, AtomRule, gauss};

/// The longest panel, in ln(q² + q₀²).
const PANEL_LENGTH: f64 = 7.0;

/// How H behaves at small q.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Onset {
    /// The exponent in q₀ = 2^exponent. Rounding q₀ to a power of 2 lets frequencies share a rule, and lets a
    /// fit keep the same rule as its values change.
    exponent: i32,
    /// Whether H grows like 1/q at small q, as it does for steady heat in a substrate. Otherwise H is a
    /// function of q².
    is_singular: bool,
}

impl Onset {
    pub fn new(wavenumber: f64, is_singular: bool) -> Self {
        Self { exponent: wavenumber.log2().floor().clamp(-100.0, 100.0) as i32, is_singular }
    }
}

/// The signal is Σ weight · H(q).
#[derive(Clone, Copy, Debug)]
pub struct Wavenumber {
    pub q: f64,
    pub weight: f64,
}

/// The weight of q, as a smooth positive envelope times a ripple.
struct Spectrum {
    envelope: Box<dyn Fn(f64) -> f64>,
    ripple: Box<dyn Fn(f64) -> f64>,
    /// The ripple is smooth outside this range of q.
    rippled: [f64; 2],
    /// Within `rippled`, neither factor changes by more than about a radian over this interval of q.
    scale: f64,
    /// The envelope falls beyond this q, and the sum stops at `end`.
    peak: f64,
    end: f64,
}

impl Spectrum {
    /// The spectrum of Gaussian spots, q exp(−q²(w₀² + w₁²)/8) J₀(qd)/2π. The pump and the probe have the
    /// radii w₀ and w₁, and are `offset` by d.
    fn of_spot(radius: f64, offset: f64, refinement: Refinement) -> Self {
        let peak = 2.0 / radius;
        // An offset leaves a small signal of a large integrand, so the cut-off must be further out.
        let end = peak * (2.0 * (refinement.cut_off() + if offset > 0.0 { 12.0 } else { 2.0 })).sqrt();
        Self {
            envelope: Box::new(move |q| q * (-0.5 * (q / peak).powi(2)).exp() / TAU),
            ripple: Box::new(move |q| if offset > 0.0 { libm::j0(q * offset) } else { 1.0 }),
            rippled: [offset.recip(), end],
            scale: offset.recip().min(0.5 * peak),
            peak: end,
            end,
        }
    }

    /// The spectrum of a strip of width W, 2(1 − cos qW)/π(qW)². The cosine is faded out at large q, where H
    /// is so smooth that it averages to 0.
    fn of_strip(width: f64, refinement: Refinement) -> Self {
        let window = super::pulses::Window::new(refinement);
        let fading = TAU * window.cycles / width;
        let ripple = move |q: f64| {
            let (x, kept) = (q * width, window.at(q / fading));
            (2.0 * kept * (0.5 * x).sin().powi(2) - (-(q / fading).powi(8)).exp_m1()) * (1.0 + 4.0 / (x * x))
        };
        Self {
            envelope: Box::new(move |q| 2.0 / (PI * (4.0 + (q * width).powi(2)))),
            ripple: Box::new(ripple),
            rippled: [width.recip(), window.extent * fading],
            scale: width.recip(),
            peak: width.recip(),
            end: (refinement.cut_off() + 1.0).exp() / width + window.extent * fading,
        }
    }

    /// Points that integrate the spectrum over `[from, to]`, where H is smooth in q up to `onset` and in ln q
    /// beyond.
    fn fine_rule(&self, [from, to]: [f64; 2], onset: f64, refinement: Refinement) -> Vec<(f64, f64)> {
        let next = |q: &f64| {
            let longest = if *q < self.rippled[1] { 4.0 * self.scale } else { f64::INFINITY };
            (*q < to).then(|| (q + q.max(onset).min(longest)).min(to))
        };
        let count = refinement.nodes(1.2).min(64) + 4;
        let edges = std::iter::successors(Some(from), next);
        let points = edges.tuple_windows().flat_map(|(from, to)| gauss(count, from, to));
        points.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect()
    }
}

pub fn rule(heating: Heating, onset: Onset, refinement: Refinement) -> Result<Vec<Wavenumber>> {
    let spectrum = match heating {
        Heating::Plane => return Ok(vec![Wavenumber { q: 0.0, weight: 1.0 }]),
        Heating::Grating { period } => return Ok(vec![Wavenumber { q: TAU / period, weight: 1.0 }]),
        Heating::Spot { pump, probe, offset } => Spectrum::of_spot(pump.hypot(probe), offset, refinement),
        Heating::Line { width } => Spectrum::of_strip(width, refinement),
    };
    let lowest = 2f64.powi(onset.exponent).min(10.0 * spectrum.peak);
    let power = if onset.is_singular { 1 } else { 2 };
    let variable = |q: f64| q.powi(power) + lowest.powi(power);
    let wavenumber = |variable: f64| (variable - lowest.powi(power)).max(0.0).powf(f64::from(power).recip());
    // H falls roughly as the inverse of this function, which is therefore absorbed into the weight.
    let falling = |q: f64| if onset.is_singular { q } else { q.hypot(lowest) };
    let length = (variable(spectrum.end) / variable(0.0)).ln();
    let panels = (length / PANEL_LENGTH).ceil();
    let edge = |index: f64| wavenumber(variable(0.0) * (length * index / panels).exp());
    let mut rule = Vec::new();
    for [from, to] in (0..panels as u32).map(|index| [edge(f64::from(index)), edge(f64::from(index + 1))]) {
        let points = spectrum.fine_rule([from, to], lowest, refinement);
        let atom = |&(q, step): &(f64, f64)| Atom {
            ratio: variable(q),
            weight: step * (spectrum.envelope)(q) / falling(q),
        };
        // The ripple is projected on the nodes, so the rule converges only as fast as interpolation, not
        // twice as fast.
        let is_rippled = from < spectrum.rippled[1] && to > spectrum.rippled[0];
        let order = if is_rippled { 1.0 } else { 2.0 };
        let share = (spectrum.peak / from).clamp(0.0, 1.0);
        let wanted = (refinement.wanted + share.ln()).max(2.0);
        let count =
            Refinement { wanted, ..refinement }.nodes(order * interpolation_rate(length / panels, FRAC_PI_2));
        let few = AtomRule::new(&points.iter().map(atom).collect_vec(), count)?;
        let ripples = few.project(&points.iter().map(|(q, _)| (spectrum.ripple)(*q)).collect_vec());
        rule.extend(few.atoms.iter().zip(ripples).map(|(atom, ripple)| {
            let q = wavenumber(atom.ratio);
            Wavenumber { q, weight: atom.weight * ripple * falling(q) }
        }));
    }
    Ok(rule)
}
