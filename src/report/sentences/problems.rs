//! Warnings about a study's results, its failed jobs and its missed expectations.

use std::hash::Hash;

use indexmap::IndexMap;
use itertools::Itertools;

use super::interfaces::job_name;
use crate::report::names::{self, Names};
use crate::report::phrase::Phrase;
use crate::solver::diffusion::FourierModel;
use crate::study::run::checks::ChannelCheck;
use crate::study::run::illustrations::Illustrations;
use crate::study::spec::settings::Target;
use crate::study::tables::findings::{Examples, Findings};
use crate::text::counted;

/// The first warning about each subject. A sweep would otherwise repeat it for every value of its parameters.
fn once_for_each<K: Hash + Eq>(warnings: impl Iterator<Item = (K, String)>) -> impl Iterator<Item = String> {
    let mut subjects = IndexMap::<K, (String, usize)>::new();
    for (subject, warning) in warnings {
        subjects.entry(subject).and_modify(|(_, others)| *others += 1).or_insert((warning, 0));
    }
    subjects.into_values().map(|(warning, others)| match others {
        0 => warning,
        _ => format!("{warning}. The same check warns of {}", counted(others, "other variant")),
    })
}

/// What puts a result in doubt. None of it depends on whether figures are drawn.
pub fn cautions(findings: &Findings, names: &Names, illustrations: &Illustrations) -> Vec<String> {
    let channels = |check: &ChannelCheck| {
        check.effect.warning(&job_name(&check.label, check.size, names), check.label.model.stack.is_none())
    };
    let energy = (findings.without_energy > 0).then(|| {
        format!(
            "the energy temperature is left empty in {}, as it could not be found to the tolerance; a larger \
             solvers.kinetic.tolerance may give it",
            counted(findings.without_energy, "job")
        )
    });
    let old_peak = (findings.with_old_peak > 0).then(|| {
        format!(
            "version 0.2.0 stored {} without Fourier's peak temperatures, and with the highest temperature as the \
             peak, which is wrong for a negative source; run with --fresh to renew them",
            counted(findings.with_old_peak, "heated job")
        )
    });
    let expanded = (findings.expanded > 0).then(|| {
        format!(
            "in {}, {}; see `is_expanded` in the table `coefficients`",
            counted(findings.expanded, "job"),
            FourierModel::EXPANSION
        )
    });
    let large_rise = findings.large_rises.map(|(count, label, size, rise)| {
        let others = if count > 1 { format!(". {count} jobs are past that") } else { String::new() };
        rise.warning(&format!("the temperature of {}", job_name(&label, size, names))) + &others
    });
    let long_paths = once_for_each(
        (illustrations.interfaces.iter())
            .filter_map(|range| Some(((&range.model.short_title, range.layer), range.warning.clone()?))),
    );
    let worst_first = (illustrations.channels.iter())
        .sorted_by(|a, b| b.effect.largest_change().total_cmp(&a.effect.largest_change()));
    let unsteady = once_for_each(
        worst_first.filter_map(|check| Some((&check.label.model.short_title, channels(check)?))),
    );
    let Examples { count, first } = &findings.fit_doubts;
    let more = (*count > first.len()).then(|| {
        format!(
            "the other fits have {} like these; see `status` in the table `estimates`",
            counted(count - first.len(), "doubt")
        )
    });
    first
        .iter()
        .cloned()
        .chain(more)
        .chain(large_rise)
        .chain(long_paths)
        .chain(unsteady)
        .chain(energy)
        .chain(old_peak)
        .chain(expanded)
        .chain(illustrations.warnings.iter().cloned())
        .collect()
}

/// Expected orders that were met by slopes which their verdicts do not back.
pub fn doubts(findings: &Findings) -> impl Iterator<Item = String> {
    findings.tallies.iter().filter(|tally| tally.doubtful > 0).map(|tally| {
        let series = counted(tally.doubtful, "series");
        format!(
            "{} has the expected slope in {series} whose orders have not settled on a power law",
            names::condition(&tally.condition)
        )
    })
}

pub fn complaints(findings: &Findings) -> Vec<String> {
    let Findings { failures, misses, spec, .. } = findings;
    let more = |count: usize, listed: usize, what: &str| {
        (count > listed).then(|| format!("and {} more {what}", count - listed))
    };
    let mut complaints = Vec::new();
    for (label, size, message) in &failures.first {
        let job = match &label.block.experiments {
            Some(job) => job.plan.title(),
            None => format!("kn = {}", Phrase::kn(size.kn).plain),
        };
        complaints.push(format!("a job failed ({}, {job}): {message}", names::typed(&spec.axes, label)));
    }
    complaints.extend(more(failures.count, failures.first.len(), "jobs failed; see the table `failures`"));
    for (label, condition, fit) in &misses.first {
        let expect = &label.block.settings.expect;
        let expected = match expect.targets[condition.name()] {
            Target::Order(order) => format!("a slope of {order} ± {}", expect.tolerance),
            Target::Verdict(verdict) => verdict.name().to_owned(),
        };
        let slope = fit.slope.map_or("no slope".to_owned(), |slope| format!("a slope of {slope:.4}"));
        complaints.push(format!(
            "expected {expected} for {}, but found {slope} and the verdict “{}” ({})",
            condition.name(),
            names::verdict(fit),
            names::typed(&spec.axes, label)
        ));
    }
    complaints.extend(more(misses.count, misses.first.len(), "fits missed `expect`; see the table `slopes`"));
    complaints
}
