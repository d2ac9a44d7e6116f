//! The signal of a train of pulses, from the signal S at the frequencies f + n·rate.
//!
//! The harmonics are split into octaves by smooth windows. The lowest are summed one by one. Each higher octave is
//! felt only shortly after a pulse, so its sum is an integral, which a fixed number of samples gives. The cost of a
//! delay thus grows with the logarithm of the period over the delay.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use itertools::Itertools;

use super::complex::{Complex, ZERO};
use super::refinement::{Refinement, interpolation_rate};
use crate::problem::{Delayed, Pulses};

/// The window exp(−(f/F)⁸) with the cut-off frequency F. Its Fourier transform is negligible after `cycles`
/// periods of F.
#[derive(Clone, Copy)]
pub struct Window {
    pub cycles: f64,
    /// The window is negligible beyond this multiple of F.
    pub extent: f64,
}

impl Window {
    pub fn new(refinement: Refinement) -> Self {
        // By the saddle point, the transform falls as exp(−1.56 (π·cycles/4)^(8/7)).
        let exponent = refinement.aim() + 4.0;
        Self {
            cycles: 4.0 / PI * (exponent / 1.56).powf(0.875),
            extent: (refinement.cut_off() + 5.0).powf(0.125),
        }
    }

    /// The window's value at `ratio` = f/F.
    pub fn at(self, ratio: f64) -> f64 {
        (-ratio.powi(8)).exp()
    }
}

pub struct PulseRule<'a> {
    pulses: &'a Pulses,
    window: Window,
    /// The cut-off F of each window. Each is twice the one before.
    cut_offs: Vec<f64>,
    /// Chebyshev points in ln f.
    logarithms: Vec<f64>,
}

/// The time since the nearest pulse, which is negative before one.
fn from_nearest_pulse(delay: f64, repetition: f64) -> f64 {
    delay - (delay * repetition).round() / repetition
}

impl<'a> PulseRule<'a> {
    pub fn new(pulses: &'a Pulses, refinement: Refinement) -> Self {
        let (window, rate) = (Window::new(refinement), pulses.repetition);
        let shortest =
            pulses.delays.iter().map(|t| from_nearest_pulse(*t, rate).abs()).fold(f64::INFINITY, f64::min);
        let (highest, lowest) = (window.cycles / shortest, 2.0 * window.cycles * rate);
        let halved = std::iter::successors(Some(highest), |f| (0.5 * f >= lowest).then(|| 0.5 * f));
        let [from, to] = [0.5 * rate, window.extent * highest].map(f64::ln);
        let count = refinement.nodes(interpolation_rate(to - from, FRAC_PI_2)) + 1;
        let point = |index| 0.5 * (from + to - (to - from) * (PI * index as f64 / (count - 1) as f64).cos());
        let cut_offs = halved.sorted_by(f64::total_cmp).collect();
        Self { pulses, window, cut_offs, logarithms: (0..count).map(point).collect() }
    }

    /// The frequencies at which S is needed, in addition to the slowest harmonic.
    pub fn frequencies(&self) -> impl Iterator<Item = f64> {
        self.logarithms.iter().map(|logarithm| logarithm.exp())
    }

    /// The barycentric formula, for S√f. `values` are those at the points.
    fn interpolate(&self, values: &[Complex], frequency: f64) -> Complex {
        let (x, last) = (frequency.abs().ln(), values.len() - 1);
        let (mut above, mut below) = (ZERO, 0.0);
        for (index, (point, value)) in self.logarithms.iter().zip(values).enumerate() {
            if x == *point {
                (above, below) = (*value, 1.0);
                break;
            }
            let end = if index == 0 || index == last { 0.5 } else { 1.0 };
            let weight = if index % 2 == 0 { end } else { -end } / (x - point);
            (above, below) = (above + value * weight, below + weight);
        }
        let value = above / (below * frequency.abs().sqrt());
        if frequency < 0.0 { value.conj() } else { value }
    }

    /// The signal at each modulation and delay, from S at [`Self::frequencies`].
    pub fn sum(&self, signals: &[Complex], modulations: &[Modulation]) -> Vec<Complex> {
        let Pulses { repetition: rate, delayed, ref delays } = *self.pulses;
        let values = signals.iter().zip(self.frequencies()).map(|(s, f)| s * f.sqrt()).collect_vec();
        let times = delays.iter().map(|delay| from_nearest_pulse(*delay, rate)).collect_vec();
        let mut octaves = vec![0.0; times.len()];
        for (&below, &above) in self.cut_offs.iter().tuple_windows() {
            let (reach, step) = (self.window.cycles / below, 0.5 * below / self.window.cycles);
            let term = |f: f64| {
                self.interpolate(&values, f) * (self.window.at(f / above) - self.window.at(f / below))
            };
            let count = (self.window.extent * above / step) as u32;
            let terms = (1..=count).map(|index| term(f64::from(index) * step)).collect_vec();
            for (sum, time) in octaves.iter_mut().zip(&times).filter(|(_, time)| time.abs() < reach) {
                *sum += 2.0 * step / rate * series(&terms, [step, step], *time).re;
            }
        }
        let count = (self.window.extent * self.cut_offs[0] / rate - 0.5) as i32;
        let mut signal = Vec::with_capacity(modulations.len() * times.len());
        for modulation in modulations {
            let term = |harmonic: i32| {
                let f = modulation.slowest + f64::from(harmonic) * rate;
                let value = if harmonic == 0 { modulation.signal } else { self.interpolate(&values, f) };
                value * self.window.at(f / self.cut_offs[0])
            };
            let terms = (-count..=count).map(term).collect_vec();
            let first = modulation.slowest - f64::from(count) * rate;
            signal.extend(itertools::izip!(delays, &times, &octaves).map(|(delay, time, octaves)| {
                let lag = match delayed {
                    Delayed::Pump => delay - time,
                    Delayed::Probe => -time,
                };
                let sum = series(&terms, [first, rate], *time) + octaves;
                // Without modulation the signal is real. Its imaginary part is dropped, or the ratio of the
                // two parts would be round-off.
                if modulation.frequency == 0.0 {
                    sum.re.into()
                } else {
                    sum * Complex::cis(TAU * modulation.frequency * lag)
                }
            }));
        }
        signal
    }
}

/// One frequency of modulation.
pub struct Modulation {
    pub frequency: f64,
    /// Its harmonic that is nearest to 0, and S there.
    pub slowest: f64,
    pub signal: Complex,
}

/// Σ term · e^(2πi f t), for the frequencies f = first, first + step, ….
fn series(terms: &[Complex], [first, step]: [f64; 2], time: f64) -> Complex {
    let turn = Complex::cis(TAU * step * time);
    terms.iter().rev().fold(ZERO, |sum, term| sum * turn + term) * Complex::cis(TAU * first * time)
}
