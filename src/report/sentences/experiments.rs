//! What a study of experiments found, in words.

use itertools::Itertools;

use super::ReportText;
use crate::analysis::estimate::Standing;
use crate::report::description;
use crate::study::tables::experiments::FinishedExperiments;
use crate::study::tables::findings::Findings;
use crate::text::{counted, rounded};

pub fn text(findings: &Findings) -> ReportText {
    let spec = findings.spec;
    let headline = format!(
        "The signals of {} are in the table signals.",
        counted(spec.jobs() - findings.failures.count, "job")
    );
    let of_jobs = findings.experiments.iter().flat_map(|job| [alignments(job), fits(job)].concat());
    ReportText {
        description: description::paragraphs(&spec.description),
        lead: of_jobs.chain([headline.clone()]).collect(),
        notes: Vec::new(),
        method: Vec::new(),
        headline,
    }
}

fn alignments(job: &FinishedExperiments) -> Vec<String> {
    let files = job.plan().setups.iter().filter_map(|setup| setup.data.as_ref());
    let aligned = files.filter_map(|data| Some((&data.name, data.curve.alignment.as_ref()?.0)));
    aligned
        .map(|(name, found)| {
            format!(
                "In {name}, zero delay is at {} ps, and the phase is turned back by {}° ± {}°.",
                rounded(found.zero * 1e12, 3),
                rounded(found.phase.to_degrees(), 4),
                rounded(found.phase_error.to_degrees(), 2)
            )
        })
        .collect()
}

fn fits(job: &FinishedExperiments) -> Vec<String> {
    let fits = job.estimates().filter(|(_, estimate)| !estimate.values.is_empty());
    fits.map(|(theory, estimate)| {
        let values =
            job.plan().varied.unknowns.iter().zip(&estimate.values).map(|(unknown, fitted)| {
                match (fitted.standing, fitted.error_total()) {
                    (Standing::Fitted, Some(error)) => {
                        format!("{} = {} ± {}", unknown.name, rounded(fitted.value, 5), rounded(error, 2))
                    }
                    (standing, _) => format!("{} is {}", unknown.name, standing.name()),
                }
            });
        format!("{}, {} fit: {}.", job.title(), theory.name(), values.collect_vec().join("; "))
    })
    .collect()
}
