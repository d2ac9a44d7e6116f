//! What a report needs of a study of any size: some series, and summaries over all of them.

use itertools::Itertools;
use rayon::prelude::*;

use super::experiments::{ExperimentSet, FinishedExperiments};
use super::series::Series;
use super::solvers::MeshRefinements;
use super::tally::Tally;
use crate::analysis::Fit;
use crate::analysis::LargeRise;
use crate::error::Result;
use crate::material::UnitSystem;
use crate::problem::{FAR, NEAR};
use crate::study::Spec;
use crate::study::spec::axes::Axis;
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::grid::{Label, Size};
use crate::study::store::record::{Field, Record};
use crate::text::spread;

const SHOWN_SERIES: usize = 24;
const SHOWN_ROWS: usize = 36;
/// How many series have their solution drawn, unless the study chooses them. `DRAWN_OF_MANY` applies instead
/// if the tables cannot show all series.
const DRAWN: usize = 8;
const DRAWN_OF_MANY: usize = 3;
/// How many models are compared over temperatures, and at how many temperatures each.
const OVERLAID: usize = 8;
/// Failures and missed expectations are listed up to this number.
const EXAMPLES: usize = 5;

/// How many there are of something, and the first few.
pub struct Examples<T> {
    pub count: usize,
    pub first: Vec<T>,
}

impl<T> Examples<T> {
    fn add(&mut self, example: impl FnOnce() -> T) {
        self.count += 1;
        if self.first.len() < EXAMPLES {
            self.first.push(example());
        }
    }
}

/// Series of films of one model that differ in temperature alone.
pub struct Temperatures<'a> {
    pub series: Vec<Series<'a>>,
    /// At how many temperatures the study has the model.
    pub total: usize,
    chosen: Vec<f64>,
}

pub struct Findings<'a> {
    pub spec: &'a Spec,
    /// Excerpts of the series that the study chose, or else of some that are evenly spread over the grid.
    pub shown: Vec<Series<'a>>,
    /// For each model, its first series of films at each temperature.
    pub temperatures: Vec<Temperatures<'a>>,
    /// Only with `fit.against`.
    pub refinements: MeshRefinements<'a>,
    /// One for each of the study's conditions, over the series whose slopes are reported.
    pub tallies: Vec<Tally>,
    /// How many series those are.
    pub tallied: usize,
    /// The jobs whose energy temperature did not meet the tolerance.
    pub without_energy: usize,
    /// The heated jobs that release 0.2.0 stored. Their peak is the highest temperature, and Fourier's is missing.
    pub with_old_peak: usize,
    /// The jobs whose `robin_3` and `robin_4` are expanded in the absorption.
    pub expanded: usize,
    /// How many jobs change their temperature too much for the linear model, and the one that does so most.
    pub large_rises: Option<(usize, Label<'a>, Size, LargeRise)>,
    pub failures: Examples<(Label<'a>, Size, String)>,
    pub misses: Examples<(Label<'a>, &'a StudyCondition, Fit)>,
    /// In a study of experiments, which has no `shown` series.
    pub experiments: Vec<ExperimentSet<'a>>,
    /// What puts its fits in doubt, over all jobs.
    pub fit_doubts: Examples<String>,
    chosen: Vec<usize>,
    seen: usize,
}

impl<'a> Findings<'a> {
    pub(super) fn new(spec: &'a Spec) -> Self {
        // A series of one kn has no order, so such a study shows its refinements in place of its series.
        let is_only_about_solvers = spec.against().is_some()
            && !spec.settings.asks_for_slopes()
            && spec.blocks.iter().all(|block| block.sizes.len() == 1);
        Self {
            spec,
            shown: Vec::new(),
            temperatures: Vec::new(),
            refinements: MeshRefinements::default(),
            tallies: spec.settings.conditions.iter().cloned().map(Tally::new).collect(),
            tallied: 0,
            without_energy: 0,
            with_old_peak: 0,
            expanded: 0,
            large_rises: None,
            failures: Examples { count: 0, first: Vec::new() },
            misses: Examples { count: 0, first: Vec::new() },
            experiments: ExperimentSet::all(spec),
            fit_doubts: Examples { count: 0, first: Vec::new() },
            chosen: spec.chosen_series.clone().unwrap_or_else(|| {
                spread(spec.series(), if is_only_about_solvers { 0 } else { SHOWN_SERIES })
            }),
            seen: 0,
        }
    }

    /// Takes the next series, in grid order.
    pub(super) fn add(&mut self, batch: &[&Series<'a>]) -> Result<()> {
        for series in batch {
            let expect = &series.label.block.settings.expect;
            if self.chosen.get(self.shown.len()) == Some(&self.seen) {
                self.shown.push(series.excerpt(SHOWN_ROWS));
            }
            self.seen += 1;
            if self.spec.axes.contains(&Axis::Temperature) {
                self.overlay(series);
            }
            if let Some(against) = self.spec.against() {
                self.refinements.add(series, against);
            }
            for row in &series.rows {
                if let Err(message) = series.outcome(row) {
                    self.failures.add(|| (series.label, row.size, message.to_owned()));
                }
            }
            self.add_rises(series);
            if series.label.block.has_thickness() && series.label.model.has_heat_capacity() {
                // Work of format 1, which has no scale, never had an energy temperature.
                let lacks = |record: Record| {
                    record.get(Field::PeakTemperature).is_none() && record.get(Field::Scale).is_some()
                };
                self.without_energy += series.records().filter(|(_, record)| lacks(*record)).count();
            }
            if series.label.is_heated() {
                let is_old = |record: Record| {
                    record.get(Field::PeakTemperature).is_some()
                        && record.get((Field::FourierPeak, 0)).is_none()
                };
                self.with_old_peak += series.records().filter(|(_, record)| is_old(*record)).count();
            }
            if self.spec.settings.has_corrected_condition() {
                self.expanded += series
                    .records()
                    .filter(|(_, record)| record.number(Field::IsExpanded) == Some(1.0))
                    .count();
            }
            for (condition, fit) in
                series.fits.iter().filter(|(condition, fit)| expect.is_missed(condition, fit))
            {
                self.misses.add(|| (series.label, *condition, *fit));
            }
        }
        let batch = batch.iter().filter(|series| self.reports_slopes(series)).collect_vec();
        if batch.is_empty() {
            return Ok(());
        }
        self.tallied += batch.len();
        let tally = |(index, tally): (usize, &mut Tally)| {
            // Series that expect the same are tallied together.
            batch
                .chunk_by(|a, b| a.label.block.settings.expect == b.label.block.settings.expect)
                .try_for_each(|same| {
                    let fits = same.iter().map(|series| &series.fits[index].1).collect_vec();
                    tally.add(&fits, &same[0].label.block.settings.expect)
                })
        };
        Ok(self.tallies.par_iter_mut().enumerate().try_for_each(tally)?)
    }

    /// Takes the next job of experiments, in grid order. Those that differ only in thickness are one series.
    pub(super) fn add_experiments(&mut self, job: FinishedExperiments<'a>) {
        let series = self.seen;
        self.seen += usize::from(job.label.block.sizes.last().is_some_and(|last| last.id() == job.size.id()));
        let doubts = job.doubts(self.spec);
        self.fit_doubts.count += doubts.len();
        // A job's doubts are listed whole.
        if self.fit_doubts.first.len() < EXAMPLES {
            self.fit_doubts.first.extend(doubts);
        }
        if let Err(message) = &job.results {
            self.failures.add(|| (job.label, job.size, message.clone()));
        }
        if let Some(set) = self.experiments.iter_mut().find(|set| set.names == job.plan().names) {
            set.add(self.spec, series, job);
        }
    }

    fn add_rises(&mut self, series: &Series<'a>) {
        let label = series.label;
        if !label.block.has_thickness() {
            return;
        }
        let materials = label.model.materials();
        let materials = || materials.iter().map(|(_, material)| *material);
        // A difference of one kelvin between the walls only sets the unit of a result, so it gets no warning.
        let is_driven = label.is_given_heat()
            || [NEAR, FAR]
                .into_iter()
                .any(|side| label.inflow(side).as_ref().is_ok_and(|phi| phi.largest() > 1.0));
        if !is_driven || UnitSystem::of(materials()) != UnitSystem::Si {
            return;
        }
        for (row, record) in series.records().filter(|(row, _)| row.size.thickness.is_some()) {
            let Some(rise) =
                record.number(Field::PeakTemperature).and_then(|peak| LargeRise::of(materials(), peak))
            else {
                continue;
            };
            let (count, .., largest) = self.large_rises.unwrap_or((0, label, row.size, rise));
            self.large_rises = match self.large_rises {
                Some((_, label, size, _)) if largest.share() >= rise.share() => {
                    Some((count + 1, label, size, largest))
                }
                _ => Some((count + 1, label, row.size, rise)),
            };
        }
    }

    fn overlay(&mut self, series: &Series<'a>) {
        let (label, is_film) = (series.label, series.rows.iter().any(|row| row.size.thickness.is_some()));
        let Some(kelvin) = label.model.temperature.filter(|_| is_film) else { return };
        let is_full = self.temperatures.len() == OVERLAID;
        match self.temperatures.iter_mut().find(|known| known.series[0].label.model.name == label.model.name)
        {
            Some(known) => {
                let first = known.series[0].label;
                let agrees = |axis: &Axis| *axis == Axis::Temperature || first.id(*axis) == label.id(*axis);
                if known.chosen.contains(&kelvin)
                    && Axis::ALL.iter().all(agrees)
                    && first.parameters() == label.parameters()
                {
                    known.series.push(series.excerpt(SHOWN_ROWS));
                }
            }
            None if is_full => {}
            None => {
                let models = self.spec.models.iter().filter(|model| model.name == label.model.name);
                let others = models.filter_map(|model| model.temperature).filter(|other| *other != kelvin);
                let all =
                    [kelvin].into_iter().chain(others).unique_by(|kelvin| kelvin.to_bits()).collect_vec();
                let chosen = spread(all.len(), OVERLAID).into_iter().map(|place| all[place]).collect();
                self.temperatures.push(Temperatures {
                    series: vec![series.excerpt(SHOWN_ROWS)],
                    total: all.len(),
                    chosen,
                });
            }
        }
    }

    /// Whether the report has the solvers' own errors, and no series.
    pub fn is_only_about_solvers(&self) -> bool {
        self.chosen.is_empty()
    }

    /// A series of films or stacks is about conductivity and temperature, unless the study asks for slopes.
    pub fn reports_slopes(&self, series: &Series) -> bool {
        self.spec.settings.asks_for_slopes()
            || (!self.is_only_about_solvers()
                && series.label.block.sizes.iter().any(|size| size.thickness.is_none()))
    }

    /// The number of a shown series in grid order, by which `output.series` chooses it.
    pub fn place(&self, index: usize) -> usize {
        self.chosen[index] + 1
    }

    /// The number in the names of its files. That of a chosen series does not depend on the others.
    pub fn number(&self, index: usize) -> usize {
        if self.spec.chosen_series.is_some() { self.place(index) } else { index + 1 }
    }

    /// The indices of the shown series whose solutions are drawn.
    pub fn drawn(&self) -> Vec<usize> {
        let most = match self.spec.chosen_series {
            Some(_) => self.shown.len(),
            None if self.shown.len() < self.spec.series() => DRAWN_OF_MANY,
            None => DRAWN,
        };
        let solved = self.shown.iter().positions(|series| !series.rows.is_empty()).collect_vec();
        spread(solved.len(), most).into_iter().map(|place| solved[place]).collect()
    }
}
