//! Finds the least sum of squares within the bounds.
//!
//! Levenberg–Marquardt does not support bounds. So each round freezes the unknowns that press against a
//! bound, moves the others, and then tests the result with fresh derivatives.

use std::cell::{Cell, RefCell};

use itertools::Itertools;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};

use super::errors::{is_negligible, orthonormal};
use super::objective::{Derivative, Objective, Trial};
use super::residuals::{Residuals, to_radians};
use super::{Rules, Unknown};
use crate::error::Result;
use crate::solver::dot;

const ROUNDS: usize = 8;
/// Evaluations of the model in a round, for each unknown.
const PATIENCE: usize = 25;
/// The step of a forward difference, as a share of an unknown's size.
const STEP: f64 = 1e-5;
/// No step changes the logarithm of an unknown by more than this. A longer step may land where the signal no
/// longer depends on the unknown.
const LONGEST_STEP: f64 = 2.5;
/// On the logarithmic scale, an unknown stays within this factor of its starting value.
const REACH: f64 = 1e6;
/// A fit has converged when the next step would be less than this share of a standard error.
const SETTLED: f64 = 0.01;
/// A doubtful fit is tried again from this many other starts.
const RESTARTS: usize = 3;
/// A minimum may be a false one if a curve's residuals have a trend and an rms above the first number, or
/// have an rms above the second. Phases count in radians.
const MISFITS: [f64; 2] = [0.005, 0.05];

/// Where a search begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Given,
    Guess,
}

/// The end of a search.
pub struct Minimum {
    pub trial: Trial,
    /// One for each unknown.
    pub derivatives: Vec<Derivative>,
    pub has_converged: bool,
}

impl Minimum {
    /// Whether a step of these unknowns would gain too little to matter.
    pub fn is_settled(&self, unknowns: &[usize], resolution: f64) -> bool {
        let basis = orthonormal(unknowns.iter().map(|place| self.derivatives[*place].residuals.as_slice()));
        let gain: f64 = basis.iter().map(|direction| dot(direction, &self.trial.residuals).powi(2)).sum();
        let count = self.trial.residuals.len() as f64;
        gain <= SETTLED.powi(2) * self.trial.squares() / count + resolution.powi(2) * count
    }

    /// Whether changing an unknown by its whole size would lower the sum of squares by no more than one or
    /// two average terms.
    pub fn is_flat(&self, unknown: usize) -> bool {
        let residuals = &self.trial.residuals;
        dot(&self.derivatives[unknown].residuals, residuals).abs() * residuals.len() as f64
            <= self.trial.squares()
    }

    /// The direction, 0 for down or 1 for up, in which the fit would improve but the unknown may not move.
    pub fn blocked_side(&self, unknown: usize) -> Option<usize> {
        let derivative = &self.derivatives[unknown];
        let downhill = usize::from(dot(&derivative.residuals, &self.trial.residuals) < 0.0);
        derivative.is_refused[downhill].then_some(downhill)
    }
}

/// How an unknown is moved.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    /// By factors, so that it stays positive.
    Logarithmic,
    Linear,
}

impl Unknown {
    fn first_scale(&self) -> Scale {
        let may_be_negative = self.bounds[0] < 0.0 && self.bounds[0].is_finite();
        if self.start > 0.0 && !may_be_negative { Scale::Logarithmic } else { Scale::Linear }
    }

    /// A change that counts as large at `value`.
    fn size(&self, scale: Scale, value: f64) -> f64 {
        match scale {
            Scale::Logarithmic => value,
            Scale::Linear if self.start == 0.0 => value.abs().max(0.1 * (self.bounds[1] - self.bounds[0])),
            Scale::Linear => value.abs().max(self.start.abs()),
        }
    }

    /// Whether `value` is at the limit of the search, `REACH` times the unknown's starting size.
    pub(super) fn is_out_of_reach(&self, value: f64) -> bool {
        value.abs() >= 0.99 * REACH * self.size(Scale::Linear, 0.0)
    }

    pub(super) fn has_run_up(&self, value: f64) -> bool {
        self.has_run_off(value) && value.abs() > self.start.abs()
    }

    fn has_run_off(&self, value: f64) -> bool {
        self.start != 0.0 && !(1e-3..1e3).contains(&(value / self.start).abs())
    }
}

/// The best minimum that is found from `first`, and from other starts if that one is in doubt.
///
/// A poor fit alone causes no restart if `first` is a guess from a similar model, whose own fit has already
/// tried other starts.
pub fn minimum(objective: &mut Objective, first: Trial, start: Start) -> Result<Minimum> {
    let (estimation, unknowns) = (objective.estimation, objective.estimation.unknowns);
    let is_misfit = |trial: &Trial| {
        estimation.measured().any(|(place, curve)| {
            let residuals = Residuals::new(curve, &trial.signals[place]);
            residuals.trend(curve, MISFITS[0]).is_some()
                || residuals.rms() * to_radians(curve.compared) > MISFITS[1]
        })
    };
    let is_sound = |found: &Result<Minimum>| {
        found.as_ref().is_ok_and(|found| {
            let is_inside = |(place, unknown): (usize, &Unknown)| {
                let value = found.trial.values[place];
                let is_ignored = value != unknown.start && is_negligible(&found.derivatives[place].residuals);
                !unknown.has_run_off(value) && !is_ignored && found.blocked_side(place).is_none()
            };
            found.has_converged
                && unknowns.iter().enumerate().all(is_inside)
                && (start == Start::Guess || !is_misfit(&found.trial))
        })
    };
    let mut best = descend(objective, first.clone());
    if is_sound(&best) {
        return best;
    }
    for values in other_starts(objective, &first) {
        let found = objective.trial(values, Rules::Chosen).and_then(|trial| descend(objective, trial));
        let squares =
            |found: &Result<Minimum>| found.as_ref().map_or(f64::INFINITY, |found| found.trial.squares());
        if squares(&found) < (1.0 - 1e-6) * squares(&best) {
            best = found;
            if is_sound(&best) {
                break;
            }
        }
    }
    best
}

/// The best of the points at which one or two unknowns are ten times smaller or larger than at `first`.
fn other_starts(objective: &mut Objective, first: &Trial) -> Vec<Vec<f64>> {
    let unknowns = objective.estimation.unknowns;
    let moves = (0..unknowns.len()).cartesian_product([0.1, 10.0]).collect_vec();
    let pairs = moves.iter().array_combinations().filter(|[a, b]| a.0 != b.0).map(Vec::from);
    let start = |moves: Vec<&(usize, f64)>| {
        let mut values = first.values.clone();
        for &(place, factor) in moves {
            values[place] =
                (factor * values[place]).clamp(unknowns[place].bounds[0], unknowns[place].bounds[1]);
        }
        objective.trial(values, Rules::Kept).ok().filter(|trial| trial.values != first.values)
    };
    let trials = moves.iter().map(|one| vec![one]).chain(pairs).take(32).filter_map(start);
    trials
        .sorted_by(|a, b| a.squares().total_cmp(&b.squares()))
        .take(RESTARTS)
        .map(|trial| trial.values)
        .collect()
}

fn descend(objective: &mut Objective, mut trial: Trial) -> Result<Minimum> {
    let (unknowns, resolution) = (objective.estimation.unknowns, objective.estimation.resolution);
    let mut scales = unknowns.iter().map(Unknown::first_scale).collect_vec();
    let (mut free, mut round) = ((0..unknowns.len()).collect_vec(), 1);
    loop {
        let (before, free_before) = (trial.squares(), free.clone());
        let values = Round::run(objective, trial, &scales, &free);
        trial = objective.trial(values, Rules::Chosen)?;
        let mut derivatives = Vec::new();
        for (place, (unknown, scale)) in unknowns.iter().zip(&mut scales).enumerate() {
            // The best value may be 0 or negative, which the logarithmic scale cannot reach.
            if trial.values[place] < 10.0 * unknown.start / REACH {
                *scale = Scale::Linear;
            }
            derivatives.push(objective.derivative(
                &trial,
                place,
                unknown.size(*scale, trial.values[place]),
            )?);
        }
        let mut found = Minimum { trial, derivatives, has_converged: false };
        free = (0..unknowns.len())
            .filter(|place| {
                found.blocked_side(*place).is_none() && !is_negligible(&found.derivatives[*place].residuals)
            })
            .filter(|place| !unknowns[*place].is_out_of_reach(found.trial.values[*place]))
            .collect();
        found.has_converged = found.is_settled(&free, resolution);
        let is_stuck = found.trial.squares() >= before * (1.0 - 1e-9) && free == free_before;
        if found.has_converged || is_stuck || round == ROUNDS {
            return Ok(found);
        }
        (trial, round) = (found.trial, round + 1);
    }
}

/// One run of Levenberg–Marquardt. Each of its variables is 1 at the round's start.
struct Round<'a, 'b> {
    objective: RefCell<&'a mut Objective<'b>>,
    origin: Vec<f64>,
    scales: &'a [Scale],
    /// The unknowns that are moved.
    free: &'a [usize],
    variables: DVector<f64>,
    /// The model at `variables`, unless they were refused.
    latest: Option<Trial>,
    best: Trial,
    /// The variables at which the Jacobian was last taken, where every step starts.
    accepted: Cell<Option<DVector<f64>>>,
}

impl<'a, 'b> Round<'a, 'b> {
    fn run(
        objective: &'a mut Objective<'b>,
        start: Trial,
        scales: &'a [Scale],
        free: &'a [usize],
    ) -> Vec<f64> {
        if free.is_empty() {
            return start.values;
        }
        let round = Self {
            objective: RefCell::new(objective),
            origin: start.values.clone(),
            scales,
            free,
            variables: DVector::from_element(free.len(), 1.0),
            latest: Some(start.clone()),
            best: start,
            accepted: Cell::new(None),
        };
        // The variables are alike in scale.
        let method = LevenbergMarquardt::new().with_scale_diag(false).with_stepbound(1.0);
        method.with_ftol(1e-7).with_xtol(1e-6).with_patience(PATIENCE).minimize(round).0.best.values
    }

    /// The value of an unknown for its `variable`: first as it is, and then clamped to its bounds.
    fn value(&self, place: usize, variable: f64) -> [f64; 2] {
        let (unknown, origin) = (&self.objective.borrow().estimation.unknowns[place], self.origin[place]);
        let (value, reach) = match self.scales[place] {
            Scale::Logarithmic => {
                (origin * (variable - 1.0).exp(), [unknown.start / REACH, unknown.start * REACH])
            }
            Scale::Linear => {
                (origin + (variable - 1.0) * unknown.size(Scale::Linear, origin), unknown.bounds)
            }
        };
        [value, value.clamp(reach[0], reach[1]).clamp(unknown.bounds[0], unknown.bounds[1])]
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Round<'_, '_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, variables: &DVector<f64>) {
        self.variables.copy_from(variables);
        let mut values = self.origin.clone();
        let mut is_too_far = false;
        for (index, &place) in self.free.iter().enumerate() {
            values[place] = self.value(place, variables[index])[1];
            let step = self.accepted.get_mut().as_ref().map_or(0.0, |from| variables[index] - from[index]);
            is_too_far |= self.scales[place] == Scale::Logarithmic && step.abs() > LONGEST_STEP;
        }
        self.latest = match values == self.best.values {
            true => Some(self.best.clone()),
            false if is_too_far => None,
            false => self.objective.get_mut().trial(values, Rules::Kept).ok(),
        };
        if let Some(latest) = self.latest.as_ref().filter(|latest| latest.squares() < self.best.squares()) {
            self.best = latest.clone();
        }
    }

    fn params(&self) -> DVector<f64> {
        self.variables.clone()
    }

    /// Values that are refused get residuals worse than any so far, so that the step shrinks.
    fn residuals(&self) -> Option<DVector<f64>> {
        Some(match &self.latest {
            Some(trial) => trial.residuals.clone().into(),
            None => self.best.residuals.iter().map(|residual| 3.0 * residual).collect_vec().into(),
        })
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let at = self.latest.as_ref()?;
        self.accepted.set(Some(self.variables.clone()));
        let mut entries = Vec::new();
        for (&place, &variable) in self.free.iter().zip(&self.variables) {
            let [unbounded, value] = self.value(place, variable);
            let slope = |step: f64| {
                let change = self.value(place, variable + step)[0] - unbounded;
                let moved = self.objective.borrow_mut().moved(at, place, change).ok()?;
                Some(
                    moved
                        .residuals
                        .iter()
                        .zip(&at.residuals)
                        .map(|(moved, at)| (moved - at) / step)
                        .collect_vec(),
                )
            };
            // Past a bound the residuals no longer change.
            let column = (unbounded == value).then(|| slope(STEP).or_else(|| slope(-STEP))).flatten();
            entries.extend(column.unwrap_or_else(|| vec![0.0; at.residuals.len()]));
        }
        Some(DMatrix::from_vec(at.residuals.len(), self.free.len(), entries))
    }
}
