//! How far the signals of a model are from the measured curves.

use itertools::Itertools;
use num_complex::Complex64;

use crate::measurement::{Compared, MeasuredCurve};

/// A model's signal beside a measured curve.
pub struct Residuals {
    /// The compared quantity of the model, in the units of the measurement.
    pub modelled: Vec<f64>,
    /// In degrees for a phase, and else relative to the measured value.
    pub values: Vec<f64>,
}

impl Residuals {
    pub fn new(curve: &MeasuredCurve, signal: &[Complex64]) -> Self {
        Self::against(curve.compared, &curve.values, signal)
    }

    pub(super) fn against(compared: Compared, measured: &[f64], signal: &[Complex64]) -> Self {
        let mut modelled = signal.iter().map(|value| compared.of(*value)).collect_vec();
        if compared.has_scale() {
            // This factor minimises the squares of the relative residuals.
            let ratios = || modelled.iter().zip(measured).map(|(model, measured)| model / measured);
            let scale = ratios().sum::<f64>() / ratios().map(|ratio| ratio * ratio).sum::<f64>();
            modelled.iter_mut().for_each(|value| *value *= scale);
        }
        let values =
            modelled.iter().zip_eq(measured).map(|(model, measured)| compared.difference(*model, *measured));
        Self { values: values.collect(), modelled }
    }

    pub fn rms(&self) -> f64 {
        (self.values.iter().map(|value| value * value).sum::<f64>() / self.values.len() as f64).sqrt()
    }

    /// The correlation of neighbouring residuals, where it is too high for noise. Residuals whose root mean
    /// square is below `resolution` are the solver's own error, and tell nothing.
    pub fn trend(&self, curve: &MeasuredCurve, resolution: f64) -> Option<f64> {
        let points = curve.abscissae.iter().zip(&self.values).sorted_by(|a, b| a.0.total_cmp(b.0));
        let products: f64 = points.tuple_windows().map(|(a, b)| a.1 * b.1).sum();
        let count = self.values.len() as f64;
        let correlation = products / (count * self.rms().powi(2));
        // The correlation of noise has the standard deviation 1/√n, so one curve in 200 or fewer passes this.
        let is_trend = correlation * count.sqrt() > 2.6;
        (is_trend && self.rms() * to_radians(curve.compared) > resolution).then_some(correlation)
    }
}

/// The factor that converts a curve's residuals to those of the fit. Phases are fitted in radians, because an
/// error of the complex signal then changes phase and relative amplitude by the same amount.
pub(super) fn to_radians(compared: Compared) -> f64 {
    if compared == Compared::Phase { 1_f64.to_radians() } else { 1.0 }
}

/// The terms of one curve in the sum of squares, against `measured`.
pub(super) fn weighted(curve: &MeasuredCurve, measured: &[f64], signal: &[Complex64]) -> Vec<f64> {
    let factor = curve.weight.sqrt() * to_radians(curve.compared);
    Residuals::against(curve.compared, measured, signal).values.iter().map(|value| factor * value).collect()
}
