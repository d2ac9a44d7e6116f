//! What a report needs of experiments: a few jobs whole, and a few numbers of each of the others.

use itertools::Itertools;

use super::finished::FinishedExperiments;
use super::traces::{Parting, Trace};
use crate::analysis::estimate::{Apparent, Estimate, FittedValue, Standing};
use crate::problem::Theory;
use crate::study::Spec;
use crate::study::spec::experiments::Plan;
use crate::study::spec::grid::{Label, Size};
use crate::text::spread;

/// The most jobs that get a digest, over the whole study.
const MOST_DIGESTS: usize = 50_000;
const MOST_SETS_DRAWN: usize = 24;
/// The most jobs that are drawn of one set. If the study chooses its series, it is the most thicknesses of
/// each.
const MOST_JOBS_DRAWN: usize = 6;

/// How well one theory meets the data of a job.
pub struct FitDigest {
    pub theory: Theory,
    /// One for each unknown.
    pub values: Vec<FittedValue>,
    pub has_converged: bool,
    /// Whether the residuals of some curve are not noise.
    pub has_trend: bool,
    pub rms: f64,
}

pub struct JobDigest<'a> {
    /// The number of the job's series in grid order, from 1, by which `output.series` chooses it.
    pub number: usize,
    pub label: Label<'a>,
    pub size: Size,
    pub plan: &'a Plan,
    pub has_failed: bool,
    /// The traces of the experiments without data, each with a `Parting` for each of its quantities.
    pub traces: Vec<(Trace, Vec<Parting>)>,
    /// One for each theory, if it has data.
    pub fits: Vec<FitDigest>,
    pub apparent: Vec<Apparent>,
    /// The full results, which are kept only for the jobs that are drawn.
    pub whole: Option<FinishedExperiments<'a>>,
}

/// The jobs of one experiment, or of all that are fitted together.
pub struct ExperimentSet<'a> {
    pub names: &'a [String],
    /// In grid order. In a very large study they are evenly spread over the jobs.
    pub digests: Vec<JobDigest<'a>>,
    seen: usize,
    /// The places among its jobs of those that get a digest, and of those that are to be drawn.
    digested: Vec<usize>,
    to_draw: Vec<usize>,
    drawn: usize,
}

impl FitDigest {
    fn new(job: &FinishedExperiments, theory: Theory, estimate: &Estimate) -> Self {
        job.with_estimation(|fit| Self {
            theory,
            values: estimate.values.clone(),
            has_converged: estimate.has_converged,
            has_trend: (0..fit.curves.len()).any(|place| fit.trend(estimate, place).is_some()),
            rms: fit.rms(&estimate.signals),
        })
    }

    /// The fitted value of `unknown`, if the fit converged and the data determine it.
    pub fn sound_value(&self, unknown: usize) -> Option<&FittedValue> {
        Some(&self.values[unknown]).filter(|value| self.has_converged && value.standing == Standing::Fitted)
    }
}

impl<'a> JobDigest<'a> {
    fn new(number: usize, job: FinishedExperiments<'a>, is_drawn: bool) -> Self {
        let plan: &'a Plan = &job.job.plan;
        let predicted = plan.setups.iter().enumerate().filter(|(_, setup)| setup.data.is_none());
        let with_partings = |trace: Trace| {
            let parting = |compared: &_| Parting::of(*compared, &trace.gaps(&job, *compared));
            let partings = trace.quantities.iter().map(parting).collect::<Option<_>>()?;
            Some((trace, partings))
        };
        let compared = job.estimates().filter(|_| plan.setups.iter().any(|setup| setup.data.is_some()));
        Self {
            number,
            label: job.label,
            size: job.size,
            plan,
            has_failed: job.results.is_err(),
            traces: predicted
                .flat_map(|(place, setup)| Trace::all(place, setup))
                .filter_map(with_partings)
                .collect(),
            fits: compared.map(|(theory, estimate)| FitDigest::new(&job, theory, estimate)).collect(),
            apparent: job.results.iter().flat_map(|results| &results.apparent).copied().collect(),
            whole: is_drawn.then_some(job),
        }
    }
}

impl<'a> ExperimentSet<'a> {
    /// The sets of a study, with no jobs added yet.
    pub fn all(spec: &'a Spec) -> Vec<Self> {
        let mut counts = indexmap::IndexMap::<&[String], usize>::new();
        for block in &spec.blocks {
            if let Some(job) = &block.experiments {
                *counts.entry(&job.plan.names).or_default() += block.jobs();
            }
        }
        let (most, drawn) =
            (MOST_DIGESTS.div_ceil(counts.len().max(1)), spread(counts.len(), MOST_SETS_DRAWN));
        let set = |(place, (names, jobs))| Self {
            names,
            digests: Vec::new(),
            seen: 0,
            digested: spread(jobs, most),
            to_draw: spread(jobs, if drawn.contains(&place) { MOST_JOBS_DRAWN } else { 0 }),
            drawn: 0,
        };
        counts.into_iter().enumerate().map(set).collect()
    }

    /// Takes its next job, which is of the series with the index `series`.
    pub fn add(&mut self, spec: &Spec, series: usize, job: FinishedExperiments<'a>) {
        let sizes = &job.label.block.sizes;
        let is_wanted = match &spec.chosen_series {
            Some(chosen) => {
                chosen.binary_search(&series).is_ok()
                    && spread(sizes.len(), MOST_JOBS_DRAWN)
                        .iter()
                        .any(|place| sizes[*place].id() == job.size.id())
            }
            // The next job stands in for one that failed.
            None => self.to_draw.get(self.drawn).is_some_and(|place| *place <= self.seen),
        };
        let is_drawn = is_wanted && job.results.is_ok();
        if is_drawn || self.digested.binary_search(&self.seen).is_ok() {
            self.digests.push(JobDigest::new(series + 1, job, is_drawn));
        }
        self.drawn += usize::from(is_drawn);
        self.seen += 1;
    }

    pub fn solved(&self) -> Vec<&JobDigest<'a>> {
        self.digests.iter().filter(|digest| !digest.has_failed).collect_vec()
    }
}
