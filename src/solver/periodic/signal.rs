//! The signal of an experiment, by rules that are refined until two of them agree.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use itertools::Itertools;

use super::cache::{LayerCache, SolvedLayers};
use super::complex::{Complex, ZERO, modulus};
use super::pulses::{Modulation, PulseRule};
use super::refinement::Refinement;
use super::response::Response;
use super::sample::{Conduction, Sample, SampleLayer};
use super::wavenumbers::{self, Onset, Wavenumber};
use crate::problem::{Experiment, Heating, ProblemError, Theory};
use crate::solver::error::{Result, SolverError};
use crate::text::{counted, exact, rounded};

/// The default tolerance, relative to the amplitude of each value.
pub const DEFAULT_SIGNAL_TOLERANCE: f64 = 1e-6;
const TOLERANCES: RangeInclusive<f64> = 1e-11..=0.1;
/// Coarser rules than those for this tolerance save little, and two of them could agree by chance.
const LOOSEST_RULE: f64 = 1e-4;

/// Two rules must agree within this share of the tolerance. Where they converge slowly, their error exceeds their
/// difference.
const AGREEMENT: f64 = 0.25;
/// The round-off in an admittance, over the ballistic conductance.
const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// The step of each rule: for kinetic layers, for wavenumbers and for pulses.
type Steps = [usize; 3];
const LAST_STEPS: Steps = [7, 12, 14];

/// Gives the signal of one experiment under one theory, for any number of samples.
///
/// It keeps the admittances of kinetic layers between calls, so that a sample which differs only in its interfaces or
/// its Fourier layers costs little.
pub struct SignalSolver {
    experiment: Experiment,
    theory: Theory,
    tolerance: f64,
    /// The refinement steps that last met the tolerance.
    steps: Option<Steps>,
    /// The `Onset` at each frequency, keyed by the frequency's bits. They belong to the sample that was last
    /// checked.
    onsets: HashMap<u64, Onset>,
    wavenumbers: HashMap<(Onset, usize), Vec<Wavenumber>>,
    /// The cache for samples that have none of their own.
    cache: LayerCache,
    /// The cached layers of the present sample.
    solved: SolvedLayers,
}

/// The relative difference of two signals at each point.
fn differences<'a>(coarse: &'a [Complex], fine: &'a [Complex]) -> impl Iterator<Item = f64> + 'a {
    coarse.iter().zip(fine).map(|(coarse, fine)| ((coarse - fine).norm() / fine.norm()).min(f64::MAX))
}

fn largest_difference(coarse: &[Complex], fine: &[Complex]) -> f64 {
    differences(coarse, fine).fold(0.0, f64::max)
}

impl SignalSolver {
    pub fn new(experiment: Experiment, theory: Theory, tolerance: f64) -> Result<Self> {
        experiment.check()?;
        Self::check_tolerance(tolerance)?;
        let (onsets, wavenumbers, cache, solved) = Default::default();
        Ok(Self { experiment, theory, tolerance, steps: None, onsets, wavenumbers, cache, solved })
    }

    pub fn check_tolerance(tolerance: f64) -> Result<(), ProblemError> {
        let (low, high) = TOLERANCES.into_inner();
        let reason =
            || format!("the tolerance of a signal is {}; the limits are {low:e} to {high}", exact(tolerance));
        if TOLERANCES.contains(&tolerance) { Ok(()) } else { Err(ProblemError::Experiment(reason())) }
    }

    /// Changes the experiment, and keeps the rules and the layers.
    pub fn set_experiment(&mut self, experiment: Experiment) -> Result<()> {
        experiment.check()?;
        if experiment.heating != self.experiment.heating {
            self.wavenumbers.clear();
        }
        self.experiment = experiment;
        Ok(())
    }

    /// The signal at each of the experiment's points, within the tolerance.
    pub fn signal(&mut self, sample: &Sample) -> Result<Vec<Complex>> {
        let layers = self.admit(sample)?;
        self.onsets.clear();
        let in_use = [
            layers.iter().any(|layer| matches!(layer.conduction, Conduction::Kinetic(_))),
            matches!(self.experiment.heating, Heating::Spot { .. } | Heating::Line { .. }),
            self.experiment.pulses.is_some(),
        ];
        let raised =
            |steps: Steps, which: [bool; 3]| [0, 1, 2].map(|rule| steps[rule] + usize::from(which[rule]));
        let (mut steps, mut coarse) = ([0; 3], self.evaluate(layers, [0; 3])?);
        loop {
            let fine = self.evaluate(layers, raised(steps, in_use))?;
            let difference = largest_difference(&coarse, &fine);
            if difference <= AGREEMENT * self.tolerance {
                self.steps = Some(raised(steps, in_use));
                return Ok(fine);
            }
            // Only the rules that are at fault are refined.
            let mut changes = [0.0; 3];
            for rule in (0..3).filter(|rule| in_use[*rule]) {
                let alone = raised(steps, [0, 1, 2].map(|other| other == rule));
                let is_only = alone == raised(steps, in_use);
                changes[rule] = if is_only {
                    difference
                } else {
                    largest_difference(&coarse, &self.evaluate(layers, alone)?)
                };
            }
            let threshold = changes.into_iter().fold(0.0, f64::max).min(AGREEMENT * self.tolerance / 3.0);
            let at_fault = [0, 1, 2].map(|rule| in_use[rule] && changes[rule] >= threshold);
            steps = raised(steps, at_fault);
            if at_fault == [false; 3] || steps.iter().zip(LAST_STEPS).any(|(step, last)| *step >= last) {
                return Err(self.not_met(&coarse, &fine));
            }
            coarse = if at_fault == in_use { fine } else { self.evaluate(layers, steps)? };
        }
    }

    /// The signal by the rules of the last [`Self::signal`], unchecked. It is smooth in the sample, as a fit needs.
    pub fn signal_with_same_rules(&mut self, sample: &Sample) -> Result<Vec<Complex>> {
        let Some(steps) = self.steps else { return self.signal(sample) };
        let layers = self.admit(sample)?;
        self.evaluate(layers, steps)
    }

    fn admit<'a>(&mut self, sample: &'a Sample) -> Result<&'a [SampleLayer]> {
        sample.check(&self.experiment, self.theory)?;
        let layers = sample.layers(self.theory);
        self.solved = sample.cache.as_ref().unwrap_or(&self.cache).select(layers, &self.experiment);
        Ok(layers)
    }

    /// The error for a missed tolerance. It names the range of all points that miss it, so that one edit of
    /// the experiment is enough.
    fn not_met(&self, coarse: &[Complex], fine: &[Complex]) -> SolverError {
        let points = self.experiment.points().zip(differences(coarse, fine));
        let missed = points
            .filter(|(_, size)| *size > AGREEMENT * self.tolerance)
            .map(|(point, _)| point)
            .collect_vec();
        let span = |values: Vec<f64>, unit: &str| {
            let (least, most) = values.into_iter().minmax().into_option()?;
            Some(format!("{} {unit}", [least, most].map(|end| rounded(end, 4)).iter().dedup().join(" to ")))
        };
        let frequencies = span(missed.iter().map(|point| point.0).collect(), "Hz").unwrap_or_default();
        let delays = span(missed.iter().filter_map(|point| point.1).collect(), "s");
        let delays = delays.map(|span| format!(" and a delay of {span}")).unwrap_or_default();
        let difference = largest_difference(coarse, fine);
        let which = if missed.len() == 1 { "that point" } else { "those points" };
        let loosen = if difference < AGREEMENT * TOLERANCES.end() { ", or loosen the tolerance" } else { "" };
        let cause = match self.experiment.heating {
            Heating::Spot { offset, .. } if offset > 0.0 => {
                " Little heat may reach so far an `offset` there."
            }
            _ if self.experiment.pulses.is_some() => {
                " The signal may have died away by then, or phonons may echo in a layer without collisions."
            }
            _ => "",
        };
        SolverError::Unresolved(format!(
            "the tolerance {} cannot be met at {} of {}: at {frequencies}{delays}, the finest rules differ by up to {} \
             times the amplitude.{cause} Leave {which} out{loosen}",
            exact(self.tolerance),
            missed.len(),
            counted(fine.len(), "point"),
            rounded(difference, 2)
        ))
    }

    fn refinement(&self, step: usize) -> Refinement {
        Refinement { wanted: -(AGREEMENT * self.tolerance.min(LOOSEST_RULE)).ln(), step }
    }

    fn evaluate(&mut self, layers: &[SampleLayer], steps: Steps) -> Result<Vec<Complex>> {
        let experiment = self.experiment.clone();
        let Some(pulses) = &experiment.pulses else {
            return experiment.frequencies.iter().map(|f| self.modulated(layers, *f, steps)).collect();
        };
        let rule = PulseRule::new(pulses, self.refinement(steps[2]));
        let signals: Vec<Complex> =
            rule.frequencies().map(|f| self.modulated(layers, f, steps)).try_collect()?;
        let mut modulations = Vec::new();
        for &frequency in &experiment.frequencies {
            let slowest = experiment.slowest_harmonic(frequency);
            let signal = self.modulated(layers, slowest.abs(), steps)?;
            modulations.push(Modulation {
                frequency,
                slowest,
                signal: if slowest < 0.0 { signal.conj() } else { signal },
            });
        }
        Ok(rule.sum(&signals, &modulations))
    }

    /// The signal of heating at one frequency.
    fn modulated(&mut self, layers: &[SampleLayer], frequency: f64, steps: Steps) -> Result<Complex> {
        let (omega, of_layers, of_wavenumbers) =
            (TAU * frequency, self.refinement(steps[0]), self.refinement(steps[1]));
        let onset = *self.onsets.entry(frequency.to_bits()).or_insert_with(|| onset(layers, omega));
        let rule = match self.wavenumbers.entry((onset, steps[1])) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(wavenumbers::rule(self.experiment.heating, onset, of_wavenumbers)?)
            }
        };
        let largest_q = rule.iter().map(|point| point.q).fold(0.0, f64::max);
        let mut response =
            Response::new(layers, self.experiment.depth, omega, largest_q, of_layers, &self.solved);
        let (mut signal, mut squares) = (ZERO, 0.0);
        for Wavenumber { q, weight } in rule.iter() {
            let value = response.at(*q)?;
            signal += weight * value;
            squares += weight.abs() * value.norm_sqr();
        }
        if !signal.is_finite() {
            return Err(SolverError::NotFinite("the signal"));
        }
        // A kinetic admittance is a small difference of terms as large as the ballistic conductance. Two
        // rules can share its round-off, so comparing them would not reveal it.
        let ballistic =
            layers.iter().map(|layer| layer.conduction.ballistic_conductance()).fold(0.0, f64::max);
        let round_off = ROUND_OFF * ballistic * squares / modulus(signal);
        if round_off > self.tolerance {
            let (cause, remedy) = match self.experiment.heating {
                Heating::Spot { offset, pump, probe } if offset > pump.max(probe) => {
                    ("so little heat reaches the probe", "lower the frequency, or shorten the `offset`")
                }
                _ => ("the sample takes up so little heat", "raise the frequency, or heat a smaller region"),
            };
            return Err(SolverError::Unresolved(format!(
                "the tolerance {} cannot be met: at {} Hz {cause} that round-off is {} of the amplitude. Loosen the \
                 tolerance, {remedy}",
                exact(self.tolerance),
                rounded(frequency, 4),
                rounded(round_off, 2)
            )));
        }
        Ok(if frequency == 0.0 { signal.re.into() } else { signal })
    }
}

/// A bound from below on the wavenumbers at which H has its singularities.
fn onset(layers: &[SampleLayer], omega: f64) -> Onset {
    let least = |value: &dyn Fn(&SampleLayer) -> f64| layers.iter().map(value).fold(f64::INFINITY, f64::min);
    let ballistic = least(&|layer| layer.conduction.slowest_decay(omega));
    if omega > 0.0 {
        let diffusive =
            least(&|layer| omega * layer.conduction.bulk().heat_capacity / layer.conduction.bulk().along);
        return Onset::new(diffusive.sqrt().min(ballistic), false);
    }
    // Steady heat spreads along the finite layers until it has passed the resistance across them.
    let (mut resistance, mut sheet, mut substrate) = (0.0, 0.0, None);
    for layer in layers {
        let bulk = layer.conduction.bulk();
        if layer.thickness.is_infinite() {
            substrate = Some((bulk.across * bulk.along).sqrt());
        } else {
            resistance += layer.thickness / bulk.across + layer.exit.resistance;
            sheet += layer.thickness * bulk.along;
        }
    }
    let healing = (resistance * sheet).sqrt().recip().min(ballistic);
    match substrate {
        None => Onset::new(healing, false),
        Some(kappa) => Onset::new(healing.min(kappa / sheet).min((kappa * resistance).recip()), true),
    }
}
