//! The sum of squares of a fit, and its derivatives, at any values of the parameters.

use itertools::Itertools;
use num_complex::Complex64;

use super::errors::is_negligible;
use super::residuals::weighted;
use super::{Estimation, Rules, SignalModel};
use crate::error::{Error, ErrorKind, Result};
use crate::solver::dot;

/// The step of a central difference, as a share of the parameter's size.
const STEP: f64 = 1e-4;
/// A one-sided difference errs in the first order, so it takes a shorter step.
const ONE_SIDED_STEP: f64 = 1e-6;

/// The model at one set of values.
#[derive(Clone)]
pub struct Trial {
    /// The unknowns, and then the held parameters.
    pub values: Vec<f64>,
    /// One for each experiment.
    pub signals: Vec<Vec<Complex64>>,
    /// The weighted residuals of all measured curves in turn.
    pub residuals: Vec<f64>,
}

impl Trial {
    pub fn squares(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }
}

/// What changes with one parameter, for a change by `size`.
#[derive(Clone)]
pub struct Derivative {
    pub size: f64,
    pub residuals: Vec<f64>,
    /// For each experiment, the change of its phase, or of the logarithm of any other compared quantity.
    pub compared: Vec<Vec<f64>>,
    /// Whether the bounds or the model refuse a slightly smaller, and a slightly larger value.
    pub is_refused: [bool; 2],
}

pub struct Objective<'a> {
    pub estimation: &'a Estimation<'a>,
    pub model: &'a mut dyn SignalModel,
}

impl Objective<'_> {
    pub fn trial(&mut self, values: Vec<f64>, rules: Rules) -> Result<Trial> {
        let signals = self.model.signals(&values, rules)?;
        let measured =
            self.estimation.curves.iter().zip(&signals).filter_map(|(curve, signal)| {
                curve.measured.map(|curve| weighted(curve, &curve.values, signal))
            });
        let residuals = measured.concat();
        match residuals.iter().all(|residual| residual.is_finite()) {
            true => Ok(Trial { values, signals, residuals }),
            false => Err(Error::new(
                ErrorKind::Solver,
                "the model's signal cannot be compared: it is 0 or not finite",
            )),
        }
    }

    /// The model with one parameter moved by `step`, unless that is past a bound.
    pub fn moved(&mut self, from: &Trial, parameter: usize, step: f64) -> Result<Trial> {
        let mut values = from.values.clone();
        values[parameter] += step;
        match self.estimation.unknowns.get(parameter) {
            Some(unknown) if !(unknown.bounds[0]..=unknown.bounds[1]).contains(&values[parameter]) => {
                Err(Error::input("its bounds are too close together"))
            }
            _ => self.trial(values, Rules::Kept),
        }
    }

    /// The direction in which an unknown changes the residuals. If the signal is insensitive to the unknown
    /// at its present value, the direction is taken from a step back towards its starting value.
    pub fn direction(&mut self, at: &Trial, unknown: usize, derivative: &Derivative) -> Derivative {
        let (mut found, value) = (derivative.clone(), at.values[unknown]);
        let way = self.estimation.unknowns[unknown].start - value;
        for left in [1e-2, 1e-4, 0.0] {
            if is_negligible(&found.residuals)
                && way != 0.0
                && let Ok(moved) = self.moved(at, unknown, (1.0 - left) * way)
            {
                found.residuals =
                    at.residuals.iter().zip(moved.residuals).map(|(at, moved)| at - moved).collect();
            }
        }
        found
    }

    /// A central difference, or a one-sided one beside a bound.
    pub fn derivative(&mut self, at: &Trial, parameter: usize, size: f64) -> Result<Derivative> {
        let [below, above] = [-STEP, STEP].map(|step| self.moved(at, parameter, step * size));
        let is_refused = [below.is_err(), above.is_err()];
        let mut aside = |step: f64| self.moved(at, parameter, step * size);
        let (low, high, span) = match (below, above) {
            (Ok(low), Ok(high)) => (low, high, 2.0 * STEP),
            (Ok(_), Err(_)) => (aside(-ONE_SIDED_STEP)?, at.clone(), ONE_SIDED_STEP),
            (Err(_), Ok(_)) => (at.clone(), aside(ONE_SIDED_STEP)?, ONE_SIDED_STEP),
            (Err(_), Err(error)) => {
                let name = self.estimation.names().nth(parameter).unwrap_or_default();
                return Err(Error::new(error.kind(), format!("`{name}` cannot be varied: {error}")));
            }
        };
        let compared = self.estimation.curves.iter().enumerate().map(|(place, curve)| {
            let change = |(high, low, at): (&Complex64, &Complex64, &Complex64)| {
                let [high, low, at] = [high, low, at].map(|signal| curve.compared.of(*signal));
                (curve.compared.difference(high, at) - curve.compared.difference(low, at)) / span
            };
            itertools::izip!(&high.signals[place], &low.signals[place], &at.signals[place])
                .map(change)
                .collect()
        });
        Ok(Derivative {
            size,
            residuals: high
                .residuals
                .iter()
                .zip(&low.residuals)
                .map(|(high, low)| (high - low) / span)
                .collect(),
            compared: compared.collect_vec(),
            is_refused,
        })
    }
}
