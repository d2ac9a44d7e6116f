//! How much the kinetic signal of an experiment depends on the number of frequency channels.

use std::sync::Arc;

use itertools::{Itertools, izip};
use rayon::prelude::*;
use serde_json::json;

use crate::error::Result;
use crate::measurement::Compared;
use crate::problem::{ChannelRule, Experiment, Stack, Theory};
use crate::solver::periodic::SignalSolver;
use crate::study::Spec;
use crate::study::spec::axes::Axis;
use crate::study::spec::experiments::{back, sample_of};
use crate::study::spec::keys;
use crate::study::store::checks::StoredChecks;
use crate::study::store::experiments::VERSION;
use crate::study::tables::experiments::FinishedExperiments;
use crate::study::tables::findings::Findings;
use crate::text::{rounded, spread};

/// A warning is given if a phase moves by more than this many degrees, or another quantity by more than
/// `LIMIT_IN_PERCENT`.
const LIMIT_IN_DEGREES: f64 = 0.2;
const LIMIT_IN_PERCENT: f64 = 1.0;
const TOLERANCE: f64 = 1e-4;
const MOST_JOBS: usize = 4;
const MOST_FREQUENCIES: usize = 5;

/// Solves one drawn job of each model and experiment again with twice the channels, and warns if its signal
/// moves. That is costly, so it is done only where phonons cross an interface. The channels matter less at an
/// interface with a Fourier layer, such as a metal.
pub fn warnings(findings: &Findings, stored: &StoredChecks) -> Vec<String> {
    let drawn = findings.experiments.iter().flat_map(|set| &set.digests).filter_map(|job| job.whole.as_ref());
    let jobs = drawn
        .filter_map(|job| Some((job, job.label.model.stack.as_deref().filter(|stack| is_crossed(stack))?)));
    let jobs =
        jobs.unique_by(|(job, _)| (job.label.model.name.clone(), job.plan().names.clone())).collect_vec();
    let warn = |place: usize| {
        let (job, channels) = (jobs[place].0, jobs[place].1.channels.len());
        let which = (&job.job.fingerprint, job.plan().tolerance, job.size.id(), job.label.id(Axis::Eta));
        let changes = match stored.get(json!(["signal", VERSION, which]), || changes(findings.spec, job)) {
            Ok(changes) => changes,
            Err(error) => {
                return Some(format!("{}: the effect of the channels is not known: {error}", job.title()));
            }
        };
        let moves = job.plan().setups.iter().zip(changes).filter_map(|(setup, change)| {
            let (change, limit, unit) = match setup.compared {
                Compared::Phase => (change, LIMIT_IN_DEGREES, "°"),
                _ => (100.0 * change, LIMIT_IN_PERCENT, "%"),
            };
            let (quantity, size) = (setup.compared.name(), rounded(change, 2));
            (change > limit)
                .then(|| format!("the kinetic {quantity} of `{}` moves by up to {size}{unit}", setup.name))
        });
        let moves = moves.collect_vec();
        (!moves.is_empty()).then(|| {
            format!(
                "{}: with {} frequency channels in place of {channels}, {}. Neither the tolerance nor a fit's error \
                 covers that. Try other `channels`; if it does not settle, the mesh of modes is too coarse",
                job.title(),
                2 * channels,
                moves.join(", and ")
            )
        })
    };
    spread(jobs.len(), MOST_JOBS).into_par_iter().filter_map(warn).collect()
}

/// Whether an interface has phonons on both sides, and sorts them into channels by bins.
pub fn is_crossed(stack: &Stack) -> bool {
    let joins_phonons = |layer: usize| {
        !stack.is_fourier(layer - 1) && !stack.is_fourier(layer) && !stack.input(layer).interface.is_absent
    };
    stack.channels.are_binned() && (1..stack.len()).any(joins_phonons)
}

/// For each experiment of `job`, the largest change of what is compared, at the values of its kinetic fit.
fn changes(spec: &Spec, job: &FinishedExperiments) -> Result<Vec<f64>> {
    let Some((_, kinetic)) = job.estimates().find(|(theory, _)| *theory == Theory::Kinetic) else {
        return Ok(Vec::new());
    };
    let (plan, fitted) = (job.plan(), kinetic.values.iter().map(|fitted| fitted.value).collect_vec());
    let parameters = plan.varied.apply(&job.label.parameters(), &fitted);
    let own = match fitted[..] {
        [] => job.label.model.layered()?,
        _ => spec.model_at(job.label.model, &parameters)?.layered()?,
    };
    let finer = Stack::new(own.inputs.clone(), own.repeat, ChannelRule::Count(2 * own.channels.len()))?;
    let back = back(job.label.formula(Axis::Eta)).expect("the far faces were checked with the grid");
    let sample = sample_of(Arc::new(finer), back, job.size)?;
    let mut changes = Vec::new();
    let experiments = plan.experiments_in(&keys::Study::read(&spec.root(&parameters))?)?;
    for (setup, experiment, signal) in izip!(&plan.setups, experiments, &kinetic.signals) {
        let (tried, delays) = (
            spread(experiment.frequencies.len(), MOST_FREQUENCIES),
            signal.len() / experiment.frequencies.len(),
        );
        let frequencies = tried.iter().map(|place| experiment.frequencies[*place]).collect();
        let experiment = Experiment { frequencies, ..experiment };
        let moved =
            SignalSolver::new(experiment, Theory::Kinetic, plan.tolerance.max(TOLERANCE))?.signal(&sample)?;
        let own = tried.iter().flat_map(|place| &signal[place * delays..][..delays]);
        let compared = setup.compared;
        let sizes = moved
            .iter()
            .zip(own)
            .map(|(moved, own)| compared.difference(compared.of(*moved), compared.of(*own)));
        changes.push(sizes.filter(|size| size.is_finite()).map(f64::abs).fold(0.0, f64::max));
    }
    Ok(changes)
}
