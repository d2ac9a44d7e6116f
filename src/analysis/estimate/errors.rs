//! The errors of a fit, from its linear model at the minimum.
//!
//! A change δr of the residuals moves unknown i by −gᵢ·δr, where gᵢ is a row of the Jacobian's
//! pseudo-inverse. It is the part of column i that is orthogonal to the other columns, divided by its squared
//! length. That holds for each unknown that the data determine, even if they leave others undetermined.

use std::ops::Range;

use itertools::Itertools;

use super::objective::Derivative;
use crate::solver::{add_scaled, dot};

/// A column counts as linearly dependent if less than this share of it is orthogonal to the others. The
/// finite differences are accurate to about 1e-7.
const DEPENDENT: f64 = 1e-5;
/// A column whose entries are all below this may be round-off.
const NEGLIGIBLE: f64 = 1e-7;

pub fn is_negligible(column: &[f64]) -> bool {
    column.iter().all(|entry| entry.abs() < NEGLIGIBLE)
}

/// The part of `column` that is orthogonal to an orthonormal `basis`, or `None` if it is too small to trust.
fn remainder(column: &[f64], basis: &[Vec<f64>]) -> Option<Vec<f64>> {
    let mut left = column.to_vec();
    // A second pass removes what round-off leaves of the first.
    for direction in basis.iter().chain(basis) {
        let share = dot(direction, &left);
        add_scaled(&mut left, -share, direction);
    }
    (!is_negligible(column) && dot(&left, &left) > DEPENDENT.powi(2) * dot(column, column)).then_some(left)
}

/// An orthonormal basis of the span of `columns`.
pub fn orthonormal<'a>(columns: impl Iterator<Item = &'a [f64]>) -> Vec<Vec<f64>> {
    let mut basis = Vec::new();
    for column in columns {
        if let Some(left) = remainder(column, &basis) {
            let length = dot(&left, &left).sqrt();
            basis.push(left.iter().map(|entry| entry / length).collect());
        }
    }
    basis
}

/// The rows of one measured curve among the residuals.
pub struct CurveRows {
    pub rows: Range<usize>,
    /// Whether a factor was fitted to it, which costs a degree of freedom.
    pub has_scale: bool,
}

pub struct LinearModel {
    /// The row gᵢ of each unknown, in that unknown's unit. It is `None` where the other unknowns can
    /// compensate for it.
    gains: Vec<Option<Vec<f64>>>,
    /// The variance of each residual's noise.
    variances: Vec<f64>,
}

impl LinearModel {
    pub fn new(derivatives: &[Derivative], residuals: &[f64], curves: &[CurveRows]) -> Self {
        let columns = || derivatives.iter().map(|derivative| derivative.residuals.as_slice());
        let gain = |(place, derivative): (usize, &Derivative)| {
            let others = columns().enumerate().filter(|(other, _)| *other != place).map(|(_, column)| column);
            let left = remainder(&derivative.residuals, &orthonormal(others))?;
            let factor = derivative.size / dot(&left, &left);
            Some(left.iter().map(|entry| factor * entry).collect())
        };
        let gains = derivatives.iter().enumerate().map(gain).collect();
        Self { gains, variances: variances(&orthonormal(columns()), residuals, curves) }
    }

    /// The covariance of two unknowns, from the noise.
    pub fn covariance(&self, first: usize, second: usize) -> Option<f64> {
        let terms =
            itertools::izip!(self.gains[first].as_ref()?, self.gains[second].as_ref()?, &self.variances);
        Some(terms.map(|(first, second, variance)| first * second * variance).sum())
    }

    /// How far the best value of an unknown moves when the residuals change by `change`.
    pub fn shift(&self, unknown: usize, change: &[f64]) -> Option<f64> {
        Some(-dot(self.gains[unknown].as_ref()?, change))
    }
}

/// One variance serves all curves, unless their scatter differs by more than chance. Then each gets its own,
/// so that the errors hold whatever the weights are.
fn variances(basis: &[Vec<f64>], residuals: &[f64], curves: &[CurveRows]) -> Vec<f64> {
    let squares_and_freedom = |CurveRows { rows, has_scale }: &CurveRows| {
        let square = |all: &[f64]| dot(&all[rows.clone()], &all[rows.clone()]);
        let leverage: f64 = basis.iter().map(|direction| square(direction)).sum();
        (square(residuals), rows.len() as f64 - leverage - f64::from(*has_scale))
    };
    let own = curves.iter().map(squares_and_freedom).collect_vec();
    let pooled = dot(residuals, residuals) / own.iter().map(|(_, freedom)| freedom).sum::<f64>();
    let can_tell = |freedom: f64| freedom >= 4.0;
    // The logarithm of a variance from n degrees of freedom has the standard deviation √(2/n).
    let stands_out = |&(squares, freedom): &(f64, f64)| {
        can_tell(freedom) && (squares / freedom / pooled).ln().abs() > 3.0 * (2.0 / freedom).sqrt()
    };
    let differ = own.iter().any(stands_out);
    let variance =
        |(squares, freedom): (f64, f64)| if differ && can_tell(freedom) { squares / freedom } else { pooled };
    curves.iter().zip(&own).flat_map(|(curve, own)| vec![variance(*own); curve.rows.len()]).collect()
}
