//! From the readings of a lock-in amplifier to the curve that a model is compared with.

use std::f64::consts::PI;

use itertools::Itertools;
use num_complex::Complex64;

use super::align::Alignment;
use crate::text::{counted, rounded};

/// What a measurement runs along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Abscissa {
    Delay,
    Frequency,
}

/// What of a signal is compared with a measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compared {
    /// Minus the in-phase signal over the out-of-phase one.
    Ratio,
    /// The phase, in degrees.
    Phase,
    /// The amplitude, up to a fitted factor.
    Amplitude,
    /// The in-phase signal, up to a fitted factor.
    InPhase,
}

impl Compared {
    pub(crate) const ALL: [Self; 4] = [Self::Ratio, Self::Phase, Self::Amplitude, Self::InPhase];

    /// The ratio for an experiment with pulses, and else the phase.
    pub(crate) fn usual(has_pulses: bool) -> Self {
        if has_pulses { Self::Ratio } else { Self::Phase }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ratio => "ratio",
            Self::Phase => "phase",
            Self::Amplitude => "amplitude",
            Self::InPhase => "in_phase",
        }
    }

    pub(crate) fn of(self, signal: Complex64) -> f64 {
        match self {
            Self::Ratio => -signal.re / signal.im,
            Self::Phase => signal.arg().to_degrees(),
            Self::Amplitude => signal.norm(),
            Self::InPhase => signal.re,
        }
    }

    /// Whether a measurement gives it only up to a factor.
    pub(crate) fn has_scale(self) -> bool {
        matches!(self, Self::Amplitude | Self::InPhase)
    }

    /// Whether a residual can be formed with this measured value.
    pub(crate) fn admits(self, value: f64) -> bool {
        value.is_finite() && (value != 0.0 || self == Self::Phase)
    }

    /// The difference of two phases, within ±180°, and else the relative difference.
    pub(crate) fn difference(self, value: f64, reference: f64) -> f64 {
        match self {
            Self::Phase => value - reference - 360.0 * ((value - reference) / 360.0).round(),
            Self::Ratio | Self::Amplitude | Self::InPhase => (value - reference) / reference,
        }
    }
}

/// The sign that an instrument gives to the phase of a signal that lags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lag {
    Negative,
    Positive,
}

/// What was recorded at each point.
pub enum Readings {
    /// Both components.
    Signal(Vec<Complex64>),
    /// The compared quantity alone.
    Compared(Vec<f64>),
}

/// Which points of a measurement are compared, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct PointSelection {
    pub abscissa: Abscissa,
    pub compared: Compared,
    /// The least and the largest delay or frequency, in seconds or hertz.
    pub range: [Option<f64>; 2],
    pub align: bool,
    /// The frequency of modulation in hertz if the probe is delayed, as the phase then falls with the delay. Else 0.
    pub modulation: f64,
    pub lag: Option<Lag>,
    /// The instrument's own phase in degrees, which is subtracted from each reading.
    pub phase_offset: Option<f64>,
    /// The factor of the squared residuals in a fit.
    pub weight: f64,
}

/// Measured values of one quantity, in the conventions of the solver.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredCurve {
    /// The delays in seconds, or the frequencies in hertz.
    pub abscissae: Vec<f64>,
    pub values: Vec<f64>,
    pub compared: Compared,
    pub weight: f64,
    /// For a raw scan: its alignment, and the values that result if its phase is off by one standard error.
    pub alignment: Option<(Alignment, Vec<f64>)>,
}

/// Why readings give no curve, and the place of the point at fault if there is one.
pub type Fault = (Option<usize>, String);

impl MeasuredCurve {
    pub fn new(
        mut abscissae: Vec<f64>,
        readings: Readings,
        selection: &PointSelection,
    ) -> Result<Self, Fault> {
        let compared = selection.compared;
        let sign = if selection.lag == Some(Lag::Positive) { -1.0 } else { 1.0 };
        let offset = selection.phase_offset.unwrap_or(0.0);
        let (values, alignment) = match readings {
            Readings::Signal(signal) => {
                let signal = signal.iter().map(|value| value * Complex64::cis(-offset.to_radians()));
                let signal = signal.map(|value| Complex64::new(value.re, sign * value.im)).collect_vec();
                let alignment =
                    selection.align.then(|| Alignment::find(&abscissae, &signal, selection.modulation));
                let alignment = alignment.transpose().map_err(|reason| (None, reason))?;
                let turned = |phase: f64| {
                    signal.iter().map(|value| compared.of(value * Complex64::cis(-phase))).collect_vec()
                };
                let values = turned(alignment.map_or(0.0, |found| found.phase));
                (values, alignment.map(|found| (found, turned(found.phase + found.phase_error))))
            }
            Readings::Compared(_) if selection.align => {
                return Err((None, "`align` needs both components of the signal".to_owned()));
            }
            Readings::Compared(values) => {
                let value = |value: f64| match compared {
                    Compared::Phase => Ok(compared.difference(sign * (value - offset), 0.0)),
                    Compared::Amplitude => Ok(value),
                    _ if offset != 0.0 => {
                        Err((None, "`phase_offset` needs both components of the signal".to_owned()))
                    }
                    Compared::Ratio => Ok(sign * value),
                    Compared::InPhase => Ok(value),
                };
                (values.into_iter().map(value).collect::<Result<_, _>>()?, None)
            }
        };
        let zero = alignment.as_ref().map_or(0.0, |(found, _)| found.zero);
        abscissae.iter_mut().for_each(|abscissa| *abscissa -= zero);
        let kept = selection.points(&abscissae, &values)?;
        let keep = |all: &[f64]| kept.iter().map(|point| all[*point]).collect_vec();
        let curve = Self {
            abscissae: keep(&abscissae),
            values: keep(&values),
            compared,
            weight: selection.weight,
            alignment: alignment.map(|(found, turned)| (found, keep(&turned))),
        };
        if selection.lag.is_none() {
            curve.check_sign(selection.abscissa).map_err(|reason| (None, reason))?;
        }
        Ok(curve)
    }

    /// Checks the sign of the phase. Heat lags behind its source, so a curve that leads must use the opposite
    /// convention.
    pub fn check_sign(&self, abscissa: Abscissa) -> Result<(), String> {
        let points = self.abscissae.iter().zip(&self.values).sorted_by(|a, b| a.0.total_cmp(b.0));
        let early = points.map(|(_, value)| *value).take(self.values.len().div_ceil(2)).collect_vec();
        let remedy = "If a lag is positive in these data, give `lag: positive`; if they are right as they are, `lag: negative`";
        match (self.compared, abscissa) {
            (Compared::Ratio, _) if 2 * early.iter().filter(|ratio| **ratio < 0.0).count() > early.len() => {
                Err(format!(
                    "the ratio is negative, and that of a signal that lags is positive. {remedy}{}",
                    if self.alignment.is_none() && abscissa == Abscissa::Delay {
                        ". A raw scan needs `align: true`"
                    } else {
                        ""
                    }
                ))
            }
            (Compared::Phase, _) => {
                match early.iter().map(|phase| Complex64::cis(phase.to_radians())).sum::<Complex64>().arg() {
                    mean if !(-0.8 * PI..=0.5 * PI).contains(&mean) => Err(format!(
                        "the phase starts near {}°, and that of heat between 0 and −90°. If the signal is inverted, \
                         give `phase_offset: 180`. {remedy}",
                        rounded(mean.to_degrees(), 3)
                    )),
                    mean if mean > 0.0 => {
                        Err(format!("the phase is positive, and that of a lag is negative. {remedy}"))
                    }
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}

impl PointSelection {
    /// The places of the points in the range, each of which must be fit to compare.
    fn points(&self, abscissae: &[f64], values: &[f64]) -> Result<Vec<usize>, Fault> {
        // A point that equals an end of the range up to rounding is included.
        let [from, to] = self.range;
        let is_outside = |at: f64| {
            from.is_some_and(|from| at < from - 1e-9 * from.abs())
                || to.is_some_and(|to| at > to + 1e-9 * to.abs())
        };
        let kept = abscissae.iter().positions(|at| !is_outside(*at)).collect_vec();
        let (name, unit) = match self.abscissa {
            Abscissa::Delay => ("delay", "s"),
            Abscissa::Frequency => ("frequency", "Hz"),
        };
        for &point in &kept {
            let (at, value) = (abscissae[point], values[point]);
            let reason = if !at.is_finite() {
                format!("the {name} is {at}; remove the point")
            } else if at <= 0.0 && self.abscissa == Abscissa::Delay {
                format!(
                    "the delay is {} s; leave out the rise and all before it, as with `from: 100 ps`",
                    rounded(at, 4)
                )
            } else if !self.compared.admits(value) {
                format!(
                    "the {} is {value}, which cannot be compared; remove the point, or leave it out with `from` or `to`",
                    self.compared.name()
                )
            } else {
                continue;
            };
            return Err((Some(point), reason));
        }
        if kept.is_empty() {
            let [least, most] =
                [f64::min, f64::max].map(|end| rounded(abscissae.iter().copied().fold(f64::NAN, end), 4));
            let points = counted(abscissae.len(), "point");
            return Err((
                None,
                format!(
                    "`from` and `to` leave none of its {points}, from {least} to {most} {unit}. A bare number is in {unit}"
                ),
            ));
        }
        Ok(kept)
    }
}
