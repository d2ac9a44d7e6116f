//! The functions of depth that the modal solution is a sum of: each eigenmode, from each wall.
//!
//! Depth is ζ = αx/kn, and g = T/α. The amplitudes are those of the near wall's boundary-layer modes,
//! the far wall's, and last the two slow modes. In that order the elimination keeps the small flux of
//! a thick or nearly insulated slab to full relative accuracy.

use std::sync::Arc;

use multiversion::multiversion;

use crate::solver::linalg::LANES;
use crate::solver::quadrature::Rule;
use crate::solver::steady::eigenmodes::Eigenmodes;
use crate::solver::steady::exponential::{decay_and_loss, rise};

/// A boundary-layer mode counts as 0 where it has fallen by e^(−DECAYED) against the slow mode.
pub(super) const DECAYED: f64 = 45.0;

#[derive(Clone)]
pub struct Basis {
    pub(super) modes: Arc<Eigenmodes>,
    /// The slab's thickness Θ, in units of the depth ζ.
    pub(super) thickness: f64,
    /// The absorption β = α − 1.
    pub(super) absorption: f64,
    /// A ramp (see `is_ramp`) vanishes this far past the opposite wall, which keeps the two walls' ramps
    /// independent in a thin slab. No flux needs a gradient steeper than 1/overhang, so the amplitudes stay
    /// small.
    pub(super) overhang: f64,
    /// What each ramp is divided by, to be 1 at its own wall. The ramps are the last modes.
    ramp_norms: Vec<f64>,
}

/// Writes e^(−rate·depth).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn write_decays(values: &mut [f64], rates: &[f64], depth: f64) {
    for (value, rate) in values.iter_mut().zip(rates) {
        *value = decay_and_loss(rate * depth)[0];
    }
}

/// Multiplies by rise(2·rate, length) / norm, for rates above 0.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn multiply_by_rises(values: &mut [f64], rates: &[f64], norms: &[f64], length: f64) {
    for ((value, rate), norm) in values.iter_mut().zip(rates).zip(norms) {
        *value *= decay_and_loss(2.0 * rate * length)[1] / (2.0 * rate * norm);
    }
}

impl Basis {
    pub fn new(rule: &Rule, modes: Arc<Eigenmodes>, thickness: f64, absorption: f64) -> Self {
        let overhang = rule.mean_flight;
        let first_ramp =
            modes.rates.partition_point(|rate| rate * (thickness + overhang) >= 1.0).min(modes.len() - 1);
        let ramp_norms =
            modes.rates[first_ramp..].iter().map(|rate| rise(2.0 * rate, thickness + overhang)).collect();
        Self { modes, thickness, absorption, overhang, ramp_norms }
    }

    /// The index of the slow mode, which is also the number of boundary-layer modes.
    pub(super) fn slow(&self) -> usize {
        self.modes.rates.len() - 1
    }

    /// Where the amplitudes of a mode stand: that of the near wall, and that of the far wall.
    pub(super) fn slots(&self, mode: usize) -> [usize; 2] {
        let slow = self.slow();
        if mode < slow { [mode, slow + mode] } else { [2 * slow, 2 * slow + 1] }
    }

    /// Whether a mode is represented by a ramp, sinh k(Θ + overhang − ζ). That is done when its two
    /// exponentials hardly decay across the slab: they are then nearly equal, and their difference would
    /// cancel.
    pub(super) fn is_ramp(&self, mode: usize) -> bool {
        mode >= self.first_ramp()
    }

    fn first_ramp(&self) -> usize {
        self.modes.len() - self.ramp_norms.len()
    }

    pub(super) fn ramp_norm(&self, mode: usize) -> f64 {
        self.ramp_norms[mode - self.first_ramp()]
    }

    /// The first mode that has not decayed at `depth` from its wall.
    pub(super) fn first_alive(&self, depth: f64) -> usize {
        let slow = self.modes.slow_rate();
        self.modes.rates.partition_point(|rate| (rate - slow) * depth > DECAYED)
    }

    /// A mode's value and its negative slope, at `depth` from its own wall and `rest` from the other.
    pub(super) fn mode_at(&self, mode: usize, depth: f64, rest: f64) -> (f64, f64) {
        let (rate, slow) = (self.modes.rates[mode], self.modes.slow_rate());
        if (rate - slow) * depth > DECAYED {
            return (0.0, 0.0);
        }
        let decay = if rate * depth == 0.0 { 1.0 } else { (-rate * depth).exp() };
        if !self.is_ramp(mode) {
            return (decay, rate * decay);
        }
        let (ramp, scale) = (rise(2.0 * rate, rest + self.overhang), decay / self.ramp_norm(mode));
        (scale * ramp, scale * (1.0 - rate * ramp))
    }

    /// The integral of a mode over the depth.
    pub(super) fn integral(&self, mode: usize) -> f64 {
        let rate = self.modes.rates[mode];
        let decay = rise(rate, self.thickness);
        if !self.is_ramp(mode) {
            return decay;
        }
        decay * rise(rate, self.thickness + 2.0 * self.overhang) / (2.0 * self.ramp_norm(mode))
    }

    /// [`Self::values`] at each point, which is x and 1 − x.
    pub fn values_at(&self, points: &[[f64; 2]]) -> Vec<Vec<f64>> {
        let (slow, mut all) = (self.slow(), Vec::<Vec<f64>>::with_capacity(points.len()));
        for (index, [x, rest]) in points.iter().enumerate() {
            all.push(match all.last().filter(|_| points[index - 1] == [*rest, *x]) {
                // At the mirror image of the last point, the two walls trade their functions.
                Some(last) => {
                    [&last[slow..2 * slow], &last[..slow], &[last[2 * slow + 1], last[2 * slow]]].concat()
                }
                None => self.values(*x, *rest),
            });
        }
        all
    }

    /// The value of every function at `x`, in the order of the amplitudes. `rest` is 1 − x, passed separately
    /// to keep its precision near the far wall.
    pub fn values(&self, x: f64, rest: f64) -> Vec<f64> {
        let (depth, rest) = (x * self.thickness, rest * self.thickness);
        let mut values = vec![0.0; 2 * self.modes.len()];
        let (slow, ramps, rates) = (self.slow(), self.first_ramp(), &self.modes.rates);
        for (wall, [depth, rest]) in [[depth, rest], [rest, depth]].into_iter().enumerate() {
            // Whole SIMD vectors are faster than a shorter loop, so a few decayed modes may be computed too.
            let alive = self.first_alive(depth);
            let first = slow.saturating_sub((slow - alive.min(ramps)).next_multiple_of(LANES));
            let layers = &mut values[wall * slow..][..slow];
            write_decays(&mut layers[first..], &rates[first..], depth);
            if ramps < slow {
                multiply_by_rises(
                    &mut layers[ramps..],
                    &rates[ramps..],
                    &self.ramp_norms,
                    rest + self.overhang,
                );
            }
            layers[first..alive.clamp(first, slow)].fill(0.0);
            values[2 * slow + wall] = self.mode_at(slow, depth, rest).0;
        }
        values
    }

    /// The derivative in depth of the sum of the functions, each times its amplitude.
    pub(super) fn slope(&self, amplitudes: &[f64], x: f64) -> f64 {
        let (depth, rest) = (x * self.thickness, (1.0 - x) * self.thickness);
        let of_mode = |mode: usize| {
            let [near, far] = self.slots(mode).map(|slot| amplitudes[slot]);
            far * self.mode_at(mode, rest, depth).1 - near * self.mode_at(mode, depth, rest).1
        };
        (0..self.modes.len()).map(of_mode).sum()
    }

    /// α = 1 + β.
    pub(super) fn alpha(&self) -> f64 {
        1.0 + self.absorption
    }

    /// `amplitudes`, each times the `weight` of its mode.
    pub(super) fn weighted(&self, amplitudes: &[f64], weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut weighted = amplitudes.to_vec();
        for mode in 0..self.modes.len() {
            let weight = weight(mode);
            self.slots(mode).into_iter().for_each(|slot| weighted[slot] *= weight);
        }
        weighted
    }

    /// A mode's part of g and of ∂g/∂ζ at the near wall and at the far wall, for each of its two amplitudes.
    pub(super) fn at_walls(&self, mode: usize) -> [[[f64; 2]; 2]; 2] {
        let (own, own_descent) = self.mode_at(mode, 0.0, self.thickness);
        let (other, other_descent) = self.mode_at(mode, self.thickness, 0.0);
        [[[own, -own_descent], [other, -other_descent]], [[other, other_descent], [own, own_descent]]]
    }
}
