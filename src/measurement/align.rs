//! Sets the zero of time and the phase of a raw scan of the delay.
//!
//! A pulse heats at once, so the signal jumps at zero delay, and the jump is wholly in phase.

use std::f64::consts::TAU;

use itertools::Itertools;
use num_complex::Complex64;

use crate::text::rounded;

/// The signal is averaged over at most this long on each side of the rise, in seconds. Later, it drifts.
const WINDOW: f64 = 20e-12;
/// A pulse heats within this time, in seconds. A slower change is the decay, or a drift.
const LONGEST_RISE: f64 = 50e-12;
/// The least number of points on each side of the rise.
const POINTS: usize = 3;
/// A zero that is off by half of this many seconds moves κ of a crystal by about 0.5%.
const COARSE_STEP: f64 = 6e-12;

/// The offsets that were subtracted from a scan's delays and from its phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alignment {
    /// The file's delay at the middle of the rise, in seconds.
    pub zero: f64,
    /// The phase of the jump, in radians.
    pub phase: f64,
    /// The standard error of that phase, from the noise beside the jump.
    pub phase_error: f64,
    /// The step between the delays on either side of `zero`, in seconds.
    step: f64,
}

impl Alignment {
    /// `modulation` is that of [`PointSelection`](super::PointSelection).
    pub fn find(delays: &[f64], signal: &[Complex64], modulation: f64) -> Result<Self, String> {
        let mut scan = delays.iter().copied().zip(signal.iter().copied()).collect_vec();
        scan.retain(|(delay, value)| delay.is_finite() && value.is_finite());
        scan.sort_by(|a, b| a.0.total_cmp(&b.0));
        let no_rise = || {
            format!(
                "`align` finds no rise of the signal: it needs {POINTS} points or more on each side of zero delay. \
                 Leave it out for a scan that is set already"
            )
        };
        let baseline = mean(scan.get(..POINTS).ok_or_else(no_rise)?);
        let heights = scan.iter().map(|(_, value)| (value - baseline).norm()).collect_vec();
        let peak = heights.iter().copied().fold(0.0, f64::max);
        let reaches = |share: f64| {
            let after = heights.iter().position(|height| *height > share * peak)?;
            let before = after.checked_sub(1)?;
            let part = (share * peak - heights[before]) / (heights[after] - heights[before]);
            Some(scan[before].0 + part * (scan[after].0 - scan[before].0))
        };
        let [Some(early), Some(zero), Some(late)] = [0.25, 0.5, 0.75].map(reaches) else {
            return Err(no_rise());
        };
        let next = scan.partition_point(|(delay, _)| *delay <= zero).min(scan.len() - 1);
        let step = scan[next].0 - scan[next - 1].0;
        for (delay, value) in &mut scan {
            *value *= Complex64::cis(TAU * modulation * (*delay - zero));
        }
        let margin = 1.5 * (late - early);
        let before = scan.iter().copied().rev().filter(|(delay, _)| *delay < zero - margin);
        let after = scan.iter().copied().filter(|(delay, _)| *delay > zero + margin);
        let is_near = |(count, (delay, _)): &(usize, (f64, Complex64))| {
            *count < POINTS || (delay - zero).abs() < margin + WINDOW
        };
        let sides = [before.collect_vec(), after.collect_vec()].map(|side| {
            side.into_iter().enumerate().take_while(is_near).map(|(_, point)| point).collect_vec()
        });
        if sides.iter().any(|side| side.len() < POINTS) {
            return Err(no_rise());
        }
        let jump = mean(&sides[1]) - mean(&sides[0]);
        let variance_of_mean = |side: &Vec<(f64, Complex64)>| {
            let (centre, count) = (mean(side), side.len() as f64);
            side.iter().map(|(_, value)| ((value - centre) / jump).im.powi(2)).sum::<f64>()
                / (count * (count - 1.0))
        };
        let phase_error = sides.iter().map(variance_of_mean).sum::<f64>().sqrt();
        // A scan of noise alone has a half height too, but no lasting jump. Hot electrons can give a far higher peak.
        let is_jump = jump.norm() > 0.05 * peak && phase_error < 0.05 && late - early < LONGEST_RISE;
        is_jump.then(|| Self { zero, phase: jump.arg(), phase_error, step }).ok_or_else(no_rise)
    }

    pub fn warning(&self) -> Option<String> {
        (self.step > COARSE_STEP).then(|| {
            format!(
                "the delays at the rise are {} ps apart, so zero delay may be off by half of that, which no error \
                 includes. Scan the rise more finely",
                rounded(1e12 * self.step, 3)
            )
        })
    }
}

fn mean(points: &[(f64, Complex64)]) -> Complex64 {
    points.iter().map(|(_, value)| value).sum::<Complex64>() / points.len() as f64
}
