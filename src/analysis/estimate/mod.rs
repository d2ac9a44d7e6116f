//! Fits parameters of a model to measured curves, and tells how far the values can be trusted.
//!
//! The fit minimises Σ weight · residual². It needs no study: a [`SignalModel`] is any function from the
//! values of the parameters to the signals of some experiments.

mod doubts;
mod errors;
mod objective;
mod residuals;
mod search;
#[cfg(test)]
mod tests;
mod theories;

use itertools::Itertools;
use num_complex::Complex64;

use crate::error::{Error, Result};
use crate::measurement::{Compared, MeasuredCurve};
use crate::text::{counted, exact};
use errors::{CurveRows, LinearModel};
use objective::{Derivative, Objective, Trial};
pub use residuals::Residuals;
use search::{Minimum, Start};
pub use theories::{Apparent, theories};

/// An unknown is not fixed by the data if its standard error is above this share of its size.
const LARGEST_RELATIVE_ERROR: f64 = 0.5;

/// Whether a solver chooses its quadrature rules anew, or keeps them so that its signal is smooth.
#[derive(Clone, Copy, PartialEq)]
pub enum Rules {
    Chosen,
    Kept,
}

pub trait SignalModel {
    /// The signal of each experiment. `values` are those of the unknowns, and then of the held parameters.
    fn signals(&mut self, values: &[f64], rules: Rules) -> Result<Vec<Vec<Complex64>>>;
}

/// A parameter that is fitted.
#[derive(Clone, Debug, PartialEq)]
pub struct Unknown {
    pub name: String,
    pub start: f64,
    /// The least and the largest allowed value. A bound is infinite where there is none.
    pub bounds: [f64; 2],
}

impl Unknown {
    pub fn check(&self) -> Result<(), String> {
        let (name, [least, most]) = (&self.name, self.bounds);
        if least >= most || least.is_nan() || most.is_nan() {
            Err(format!("the `min` of `{name}`, {}, must be below its `max`, {}", exact(least), exact(most)))
        } else if !(least..=most).contains(&self.start) || !self.start.is_finite() {
            Err(format!("`{name}` starts at {}, which is outside its bounds", exact(self.start)))
        } else if self.start == 0.0 && !(most - least).is_finite() {
            Err(format!(
                "`{name}` starts at 0, which does not tell its size; start it elsewhere, or give `min` and `max`"
            ))
        } else {
            Ok(())
        }
    }
}

/// A parameter that keeps its value, which is known within a standard `uncertainty` in the same unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Held {
    pub name: String,
    pub value: f64,
    pub uncertainty: f64,
}

/// What is read from the signal of one experiment, and what was measured there, if anything.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub compared: Compared,
    pub measured: Option<&'a MeasuredCurve>,
}

/// A fit to be made. With no unknowns it gives the signals and their sensitivities.
pub struct Estimation<'a> {
    pub unknowns: &'a [Unknown],
    pub held: &'a [Held],
    /// One for each experiment of the model.
    pub curves: &'a [Comparison<'a>],
    /// The relative error of the model's signals.
    pub resolution: f64,
}

/// What is known of a fitted value, beyond its error. Stored work holds the place of each in this list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Fitted,
    /// Its error is over half its size, or other unknowns can compensate for it.
    NotFixed,
    OnBound,
    /// The fit would go on to values that the model refuses, such as a transmissivity above 1.
    OnLimit,
    /// No compared signal depends on it.
    NotInModel,
}

/// The result for one unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct FittedValue {
    pub value: f64,
    pub standing: Standing,
    /// The standard error from the residuals. `None` where the data do not tell this unknown from the others.
    pub error: Option<f64>,
    /// How far the value moves when a held parameter rises by its uncertainty, for each of them; and then the
    /// same for the phase of each aligned scan. Empty where there is no `error`.
    pub shifts: Vec<f64>,
    /// The correlation with each unknown, from the noise of the residuals.
    pub correlations: Vec<Option<f64>>,
}

impl FittedValue {
    /// The error from the residuals and all shifts, which are taken as independent.
    pub fn error_total(&self) -> Option<f64> {
        self.error.map(|error| self.shifts.iter().fold(error, |total, shift| total.hypot(*shift)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// One for each unknown.
    pub values: Vec<FittedValue>,
    pub has_converged: bool,
    /// The signal of each experiment, at the fitted values.
    pub signals: Vec<Vec<Complex64>>,
    /// For each unknown and then each held parameter p, and for each experiment: ∂ phase/∂ ln p in degrees,
    /// or ∂ ln y/∂ ln p for any other compared quantity y.
    pub sensitivities: Vec<Vec<Vec<f64>>>,
}

impl Estimation<'_> {
    /// The names of the unknowns, and then of the held parameters.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let unknowns = self.unknowns.iter().map(|unknown| unknown.name.as_str());
        unknowns.chain(self.held.iter().map(|held| held.name.as_str()))
    }

    fn measured(&self) -> impl Iterator<Item = (usize, &MeasuredCurve)> {
        self.curves.iter().enumerate().filter_map(|(place, curve)| Some((place, curve.measured?)))
    }

    /// The root mean square of the weighted residuals: in degrees if all are of phases, and else with phases in radians.
    pub fn rms(&self, signals: &[Vec<Complex64>]) -> f64 {
        let (mut squares, mut weights) = (0.0, 0.0);
        let are_phases = self.measured().all(|(_, curve)| curve.compared == Compared::Phase);
        for (place, curve) in self.measured() {
            let unit = if are_phases { 1.0 } else { residuals::to_radians(curve.compared) };
            let weight = curve.weight * curve.values.len() as f64;
            squares += weight * (unit * Residuals::new(curve, &signals[place]).rms()).powi(2);
            weights += weight;
        }
        (squares / weights).sqrt()
    }

    /// Runs the fit. A `guess`, such as the result of a cheaper model, is tried before the unknowns' own
    /// starting values.
    pub fn run(&self, model: &mut dyn SignalModel, guess: Option<&[f64]>) -> Result<Estimate> {
        self.check()?;
        let mut objective = Objective { estimation: self, model };
        let mut start_at = |unknowns: Vec<f64>| {
            objective.trial(
                unknowns.into_iter().chain(self.held.iter().map(|held| held.value)).collect(),
                Rules::Chosen,
            )
        };
        let (first, start) = match guess.map(|guess| start_at(guess.to_vec())) {
            Some(Ok(first)) => (first, Start::Guess),
            _ => (start_at(self.unknowns.iter().map(|unknown| unknown.start).collect())?, Start::Given),
        };
        let minimum = match self.unknowns {
            [] => Minimum { trial: first, derivatives: Vec::new(), has_converged: true },
            _ => search::minimum(&mut objective, first, start)?,
        };
        let mut of_held = Vec::new();
        for (place, held) in (self.unknowns.len()..).zip(self.held) {
            let size = [held.value.abs(), held.uncertainty, 1.0].into_iter().find(|size| *size > 0.0);
            of_held.push(objective.derivative(&minimum.trial, place, size.unwrap_or(1.0))?);
        }
        let sensitivity = |(derivative, value): (&Derivative, &f64)| {
            let scaled =
                |slopes: &Vec<f64>| slopes.iter().map(|slope| slope * value / derivative.size).collect();
            derivative.compared.iter().map(scaled).collect()
        };
        let derivatives = minimum.derivatives.iter().chain(&of_held);
        let columns = minimum.derivatives.iter().enumerate();
        let columns =
            columns.map(|(place, own)| objective.direction(&minimum.trial, place, own)).collect_vec();
        let values = self.fitted_values(&minimum, &columns, &self.changes(&minimum.trial, &of_held));
        // The search caps a value that grows without bound. That is not a minimum if the fit would still
        // improve beyond the cap.
        let is_stopped = |(place, unknown): (usize, &Unknown)| {
            unknown.is_out_of_reach(minimum.trial.values[place]) && !minimum.is_flat(place)
        };
        Ok(Estimate {
            has_converged: minimum.has_converged && !self.unknowns.iter().enumerate().any(is_stopped),
            values,
            sensitivities: derivatives.zip(&minimum.trial.values).map(sensitivity).collect(),
            signals: minimum.trial.signals,
        })
    }

    pub fn check(&self) -> Result<()> {
        self.unknowns.iter().try_for_each(Unknown::check).map_err(Error::input)?;
        let points: usize = self.measured().map(|(_, curve)| curve.values.len()).sum();
        let fitted =
            self.unknowns.len() + self.measured().filter(|(_, curve)| curve.compared.has_scale()).count();
        if !self.unknowns.is_empty() && points <= fitted {
            return Err(Error::input(format!(
                "the data have {}, and a fit of {} with errors needs more",
                counted(points, "point"),
                counted(fitted, "number")
            )));
        }
        Ok(())
    }

    /// How the residuals change with one standard uncertainty of each held parameter, and of each aligned phase.
    fn changes(&self, at: &Trial, of_held: &[Derivative]) -> Vec<Vec<f64>> {
        let of_held = of_held.iter().zip(self.held).map(|(derivative, held)| {
            derivative.residuals.iter().map(|slope| slope * held.uncertainty / derivative.size).collect()
        });
        let aligned =
            self.measured().filter_map(|(place, curve)| Some((place, &curve.alignment.as_ref()?.1)));
        let of_phases = aligned.map(|(turned, values)| {
            let residuals = self.measured().flat_map(|(place, curve)| {
                residuals::weighted(
                    curve,
                    if place == turned { values } else { &curve.values },
                    &at.signals[place],
                )
            });
            residuals.zip(&at.residuals).map(|(turned, set)| turned - set).collect()
        });
        of_held.chain(of_phases).collect()
    }

    fn fitted_values(
        &self,
        minimum: &Minimum,
        columns: &[Derivative],
        changes: &[Vec<f64>],
    ) -> Vec<FittedValue> {
        let curves = self.measured().scan(0, |start, (_, curve)| {
            *start += curve.values.len();
            Some(CurveRows {
                rows: *start - curve.values.len()..*start,
                has_scale: curve.compared.has_scale(),
            })
        });
        let linear = LinearModel::new(columns, &minimum.trial.residuals, &curves.collect_vec());
        // An unknown that has grown so large that the signal ignores it gets no error, but still widens the
        // errors of the others.
        let error = |place: usize| {
            let (value, error) = (minimum.trial.values[place], linear.covariance(place, place)?.sqrt());
            let is_lost =
                error > value.abs() && minimum.is_flat(place) && self.unknowns[place].has_run_up(value);
            (!is_lost && !errors::is_negligible(&minimum.derivatives[place].residuals)).then_some(error)
        };
        let fitted = |(place, unknown): (usize, &Unknown)| {
            let (value, derivative) = (minimum.trial.values[place], &minimum.derivatives[place]);
            let is_near = |bound: f64| (value - bound).abs() <= 1e-3 * derivative.size;
            // An unknown that others can compensate for may rest on a bound by chance, with nothing to gain
            // beyond it.
            let is_pressed = error(place).is_some() || !minimum.is_settled(&[place], self.resolution);
            let standing = match minimum.blocked_side(place).filter(|_| is_pressed) {
                _ if columns[place].residuals.iter().all(|slope| *slope == 0.0) => Standing::NotInModel,
                Some(side) if is_near(unknown.bounds[side]) => Standing::OnBound,
                Some(_) => Standing::OnLimit,
                None if error(place).is_none_or(|error| error > LARGEST_RELATIVE_ERROR * derivative.size) => {
                    Standing::NotFixed
                }
                None => Standing::Fitted,
            };
            let correlation = |other: usize| {
                Some(linear.covariance(place, other)? / (error(place)? * error(other)?))
                    .filter(|value| value.is_finite())
            };
            FittedValue {
                value,
                standing,
                error: error(place),
                shifts: changes
                    .iter()
                    .filter_map(|change| error(place).and(linear.shift(place, change)))
                    .collect(),
                correlations: (0..self.unknowns.len()).map(correlation).collect(),
            }
        };
        self.unknowns.iter().enumerate().map(fitted).collect()
    }
}
