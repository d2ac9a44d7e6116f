//! A finished job of experiments, as tables and reports see it.

use itertools::Itertools;
use num_complex::Complex64;

use crate::analysis::estimate::{Estimate, Estimation, Residuals};
use crate::error::Error;
use crate::problem::{Stack, Theory};
use crate::study::Spec;
use crate::study::spec::experiments::{ExperimentJob, Plan, Setup};
use crate::study::spec::grid::{Block, Label, Size};
use crate::study::store::experiments::ExperimentResults;
use crate::study::store::record::Part;
use crate::study::store::work::Store;

pub struct FinishedExperiments<'a> {
    pub label: Label<'a>,
    pub size: Size,
    pub job: &'a ExperimentJob,
    /// The job's results, or why it failed.
    pub results: Result<ExperimentResults, String>,
}

/// The signal of one experiment under one theory.
pub struct SignalCurve<'a> {
    pub theory: Theory,
    pub setup: &'a Setup,
    /// The place of the experiment in its job.
    pub place: usize,
    pub estimate: &'a Estimate,
    /// At each of the experiment's `points`.
    pub signal: &'a [Complex64],
    /// Where the experiment has data.
    pub residuals: Option<Residuals>,
}

impl<'a> FinishedExperiments<'a> {
    /// One job of a block of experiments.
    pub(in crate::study::tables) fn read(
        store: &Store,
        block: &'a Block,
        case: usize,
    ) -> Result<Self, Error> {
        let lacking =
            || Error::system("stored work lacks the results of an experiment; run again with --fresh");
        let job = block.experiments.as_ref().ok_or_else(lacking)?;
        let results = match store.read(block, 0, case..case + 1, Part::Summary)?.get(0) {
            Ok(record) => Ok(ExperimentResults::read(job, record).ok_or_else(lacking)?),
            // A faulty data file may now have another fault than when the job was stored, so the current
            // message is preferred.
            Err(message) => Err(job.plan.failure.as_deref().unwrap_or(message).to_owned()),
        };
        Ok(Self { label: block.label(0, case), size: block.size(case), job, results })
    }

    pub fn plan(&self) -> &Plan {
        &self.job.plan
    }

    /// The result under each theory. A failed job has none.
    pub fn estimates(&self) -> impl Iterator<Item = (Theory, &Estimate)> {
        self.job.theories.iter().copied().zip(self.results.iter().flat_map(|results| &results.estimates))
    }

    /// Each experiment under each theory.
    pub fn curves(&self) -> Vec<SignalCurve<'_>> {
        let pairs = self.plan().setups.iter().enumerate().cartesian_product(self.estimates().collect_vec());
        pairs
            .map(|((place, setup), (theory, estimate))| {
                let signal = &estimate.signals[place];
                let residuals = setup.data.as_ref().map(|data| Residuals::new(&data.curve, signal));
                SignalCurve { theory, setup, place, estimate, signal, residuals }
            })
            .collect()
    }

    /// Calls `read` with the fit that the job made, which judges its estimates.
    pub fn with_estimation<T>(&self, read: impl FnOnce(&Estimation) -> T) -> T {
        read(&self.plan().estimation(&self.plan().comparisons()))
    }

    /// The model, the parameters that tell this job from others, and the experiments.
    pub fn title(&self) -> String {
        let parameters = self.label.parameters();
        let is_fitted =
            |index: usize| self.plan().varied.indices[..self.plan().varied.unknowns.len()].contains(&index);
        let held = parameters.map(|index| parameters.value(index).filter(|_| !is_fitted(index)));
        let model = crate::text::shorten(&self.label.model.name);
        let thickness = self.size.thickness.map(|metres| format!("L = {}", crate::units::length(metres, 4)));
        let parts =
            [Some(model), (!held.is_empty()).then(|| held.to_string()), thickness, Some(self.plan().title())];
        parts.into_iter().flatten().join(", ")
    }

    /// The stack's further warnings at the fitted values, if detailed balance limits a transmissivity there.
    /// Those at the starting values were already given.
    fn new_warnings(&self, spec: &Spec, estimate: &Estimate) -> Vec<String> {
        let Some(stack) = self.label.model.stack.as_ref().filter(|_| !estimate.values.is_empty()) else {
            return Vec::new();
        };
        let values = estimate.values.iter().map(|fitted| fitted.value).collect_vec();
        let model =
            spec.model_at(self.label.model, &self.plan().varied.apply(&self.label.parameters(), &values));
        let is_cut = |stack: &Stack| stack.interfaces.iter().any(|interface| interface.cut > 0.0);
        let fitted = model.iter().flat_map(|model| &model.stack).filter(|fitted| is_cut(fitted));
        let known = stack.warnings();
        fitted.flat_map(|fitted| fitted.warnings()).filter(|warning| !known.contains(warning)).collect()
    }

    /// What puts its fits in doubt, a sentence each.
    pub fn doubts(&self, spec: &Spec) -> Vec<String> {
        let names = self.plan().names.iter().map(String::as_str).collect_vec();
        let of_fits = self.estimates().flat_map(|(theory, estimate)| {
            let doubts = self.with_estimation(|estimation| estimation.doubts(estimate, &names));
            doubts
                .into_iter()
                .chain(self.new_warnings(spec, estimate))
                .map(move |doubt| format!("{}, {} fit: {doubt}", self.title(), theory.word()))
        });
        let is_lacking = self.results.iter().flat_map(|results| &results.apparent).any(|found| {
            found.kappa.is_none() || found.conductance.is_none() && found.conductance_twin.is_some()
        });
        let of_apparent = is_lacking.then(|| {
            format!("{}: a Fourier fit of the kinetic signal does not fix κ or G, which is left empty in `apparent`", self.title())
        });
        of_fits.chain(of_apparent).collect()
    }
}
