//! An experiment's signal as the curves that people plot, and how far the two theories are apart along them.

use std::ops::Range;

use itertools::Itertools;

use super::finished::FinishedExperiments;
use crate::measurement::{Abscissa, Compared};
use crate::problem::{Experiment, Theory};
use crate::study::spec::experiments::Setup;

/// Some points of one experiment: its delays at one frequency, its frequencies above 0, or the frequency 0.
#[derive(Clone)]
pub struct Trace {
    /// The place of the experiment in its job.
    pub place: usize,
    pub along: Abscissa,
    /// The frequency, if all points have the same one.
    pub frequency: Option<f64>,
    /// What is shown of it.
    pub quantities: Vec<Compared>,
    /// Whether its heating is constant in time.
    pub is_steady: bool,
    pub count: usize,
    /// The indices among which its points lie.
    span: Range<usize>,
}

/// One quantity at one point, under both theories.
#[derive(Clone, Copy)]
pub struct Gap {
    /// The delay or the frequency.
    pub at: f64,
    pub kinetic: Option<f64>,
    pub fourier: f64,
    /// Kinetic less Fourier: in degrees for a phase, and else as a share of Fourier's size.
    pub difference: Option<f64>,
}

/// Where along a trace the theories are apart in one quantity.
pub struct Parting {
    pub compared: Compared,
    pub ends: [Gap; 2],
    /// The point with the largest gap, or the last point if there is no kinetic signal.
    pub widest: Gap,
    /// Whether Fourier's curve crosses zero. Differences are then relative to its largest magnitude.
    pub passes_zero: bool,
    /// `None` if no gap is past [`Parting::threshold`].
    pub apart: Option<Apart>,
}

/// The points whose gaps are past the threshold.
pub struct Apart {
    pub from: f64,
    pub to: f64,
    pub count: usize,
    /// Whether they are all the points from `from` to `to`.
    pub is_unbroken: bool,
}

impl Trace {
    pub fn all(place: usize, setup: &Setup) -> Vec<Self> {
        let (experiment, frequencies) = (&setup.experiment, &setup.experiment.frequencies);
        let delays = experiment.pulses.as_ref().map_or(1, |pulses| pulses.delays.len());
        let trace = |along: Abscissa, span: Range<usize>, own: &[f64]| {
            let is_steady = experiment.pulses.is_none() && own[0] == 0.0;
            let quantities = match experiment.pulses {
                None if is_steady => vec![Compared::Amplitude],
                None => vec![Compared::Amplitude, Compared::Phase],
                // Without a modulation nothing is out of phase, so there is no ratio.
                Some(_) if experiment.slowest_harmonic(own[0]) == 0.0 => vec![Compared::InPhase],
                Some(_) => vec![setup.compared],
            };
            let frequency = own.iter().copied().all_equal_value().ok();
            Self { place, along, frequency, quantities, is_steady, count: own.len() * delays, span }
        };
        if delays > 1 {
            let at = |(index, own)| trace(Abscissa::Delay, index * delays..(index + 1) * delays, own);
            return frequencies.chunks(1).enumerate().map(at).collect();
        }
        let (steady, modulated): (Vec<f64>, Vec<f64>) = frequencies.iter().partition(|own| **own == 0.0);
        let parts = [modulated, steady].into_iter().filter(|own| !own.is_empty());
        parts.map(|own| trace(Abscissa::Frequency, 0..frequencies.len(), &own)).collect()
    }

    /// The delay or the frequency of each point, rising, and its index in the signal.
    pub fn points(&self, experiment: &Experiment) -> Vec<(f64, usize)> {
        let point = |index: usize| match (&experiment.pulses, self.along) {
            (Some(pulses), Abscissa::Delay) => Some((pulses.delays[index - self.span.start], index)),
            _ => Some((experiment.frequencies[index], index))
                .filter(|(frequency, _)| (*frequency == 0.0) == (self.frequency == Some(0.0))),
        };
        self.span.clone().filter_map(point).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect()
    }

    /// One for each of its points. The job must not have failed.
    pub fn gaps(&self, job: &FinishedExperiments, compared: Compared) -> Vec<Gap> {
        let value = |wanted: Theory, index: usize| {
            let (_, estimate) = job.estimates().find(|(theory, _)| *theory == wanted)?;
            Some(compared.of(estimate.signals[self.place][index]))
        };
        let gap = |(at, index)| {
            let fourier = value(Theory::Fourier, index)?;
            Some(Gap { at, kinetic: value(Theory::Kinetic, index), fourier, difference: None })
        };
        let points = self.points(&job.plan().setups[self.place].experiment);
        let mut gaps = points.into_iter().filter_map(gap).collect_vec();
        let largest = gaps.iter().map(|gap| gap.fourier.abs()).fold(0.0, f64::max);
        let common_size = passes_zero(compared, &gaps).then_some(largest);
        for gap in &mut gaps {
            let difference = |kinetic: f64| match compared {
                Compared::Phase => compared.difference(kinetic, gap.fourier),
                _ => (kinetic - gap.fourier) / common_size.unwrap_or(gap.fourier.abs()),
            };
            gap.difference = gap.kinetic.map(difference).filter(|difference| difference.is_finite());
        }
        gaps
    }
}

fn passes_zero(compared: Compared, gaps: &[Gap]) -> bool {
    compared != Compared::Phase && !gaps.iter().map(|gap| gap.fourier > 0.0).all_equal()
}

impl Gap {
    pub fn width(&self) -> f64 {
        self.difference.map_or(0.0, f64::abs)
    }
}

impl Parting {
    /// The gap above which the theories count as apart. It is about the noise of a measurement.
    pub fn threshold(compared: Compared) -> f64 {
        if compared == Compared::Phase { 0.2 } else { 0.01 }
    }

    /// `None` if there are no `gaps`.
    pub fn of(compared: Compared, gaps: &[Gap]) -> Option<Self> {
        let places = gaps.iter().positions(|gap| gap.width() > Self::threshold(compared)).collect_vec();
        let apart = places.first().zip(places.last()).map(|(first, last)| Apart {
            from: gaps[*first].at,
            to: gaps[*last].at,
            count: places.len(),
            is_unbroken: places.len() == last - first + 1,
        });
        Some(Self {
            compared,
            ends: [*gaps.first()?, *gaps.last()?],
            widest: *gaps.iter().max_by(|a, b| a.width().total_cmp(&b.width()))?,
            passes_zero: passes_zero(compared, gaps),
            apart,
        })
    }
}
