//! One job of experiments: its signals under each theory, at the fitted values if it has a fit.

use itertools::Itertools;
use rayon::prelude::*;

use super::runner::Failure;
use crate::analysis::estimate::Apparent;
use crate::error::{Error, Result};
use crate::problem::Theory;
use crate::solver::periodic::LayerCache;
use crate::study::Spec;
use crate::study::spec::axes::Axis;
use crate::study::spec::experiments::{ExperimentJob, back, sample};
use crate::study::spec::grid::{Block, Label, Model, Size};
use crate::study::spec::keys;
use crate::study::store::experiments::ExperimentResults;
use crate::study::store::record::{Layouts, RecordWriter};

/// Fills a row for each of `cases` of a block of experiments, and returns those that failed.
pub fn run_batch(
    spec: &Spec,
    block: &Block,
    layouts: &Layouts,
    cache: &LayerCache,
    cases: &[usize],
    rows: &mut [f64],
) -> Vec<Failure> {
    let job = block.experiments.as_ref().expect("the block is one of experiments");
    let failure = |(place, row): (usize, &mut [f64])| {
        let (mut record, case) = (RecordWriter::new(layouts, row), cases[place]);
        let written = run(spec, job, cache, block.label(0, case), block.size(case))
            .map(|results| results.write(job, &mut record));
        written.err().map(|error| (0, place, error.to_string()))
    };
    rows.par_chunks_mut(rows.len() / cases.len()).enumerate().filter_map(failure).collect()
}

fn run(
    spec: &Spec,
    job: &ExperimentJob,
    cache: &LayerCache,
    label: Label,
    size: Size,
) -> Result<ExperimentResults> {
    let plan = &job.plan;
    if let Some(failure) = &plan.failure {
        return Err(Error::input(failure));
    }
    let back = back(label.formula(Axis::Eta)).expect("the far faces were checked with the grid");
    let sample = |model: &Model, back, size| sample(model, back, size).map(|sample| sample.with_cache(cache));
    let on_grid = label.parameters();
    let setting = |values: &[f64]| {
        let parameters = plan.varied.apply(&on_grid, values);
        let (sample, experiments) = if parameters == on_grid {
            let experiments = plan.setups.iter().map(|setup| setup.experiment.clone());
            (sample(label.model, back, size)?, experiments.collect())
        } else {
            let experiments = plan.experiments_in(&keys::Study::read(&spec.root(&parameters))?)?;
            (sample(&*spec.model_at(label.model, &parameters)?, back, size)?, experiments)
        };
        Ok(experiments.into_iter().map(|experiment| (sample.clone(), experiment)).collect_vec())
    };
    let curves = plan.comparisons();
    let estimates = plan.estimation(&curves).under(job.theories, &setting)?;
    let mut apparent = Vec::new();
    let kinetic = job.theories.iter().zip(&estimates).find(|(theory, _)| **theory == Theory::Kinetic);
    if let Some((_, kinetic)) = kinetic.filter(|_| plan.setups.iter().any(|setup| setup.has_apparent)) {
        let fitted = kinetic.values.iter().map(|fitted| fitted.value);
        let pairs = setting(&fitted.chain(plan.varied.held.iter().map(|held| held.value)).collect_vec())?;
        for (setup, (sample, experiment), signal) in itertools::izip!(&plan.setups, &pairs, &kinetic.signals)
        {
            if setup.has_apparent {
                apparent.extend(Apparent::all(sample, experiment, signal, setup.compared, plan.tolerance)?);
            }
        }
    }
    Ok(ExperimentResults { estimates, apparent })
}
