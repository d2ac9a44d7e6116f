//! Which keys of a study belong to experiments, and which to the steady job.

use serde_json::{Value, json};

use crate::document::Node;
use crate::error::Result;
use crate::study::spec::keys::{Output, Solvers, Study};

const STEADY_KEYS: [&str; 5] = ["conditions", "in_plane", "error", "fit", "expect"];

pub(super) fn periodic_solver<'a>(study: &Study<'a>) -> Result<Option<Node<'a>>> {
    Ok(study.solvers.as_ref().map(Solvers::read).transpose()?.and_then(|solvers| solvers.periodic))
}

/// Refuses the keys that the study's kind of job would not heed, and warns of those that would change nothing.
pub fn check_keys(study: &Study) -> Result<Vec<String>> {
    let Study { experiments, estimate, uncertainty, conditions, in_plane, error, fit, expect, .. } = study;
    if experiments.is_none() {
        return match estimate.as_ref().or(uncertainty.as_ref()).or(periodic_solver(study)?.as_ref()) {
            Some(stray) => Err(stray.error("this key belongs to `experiments`, and the study has none")),
            None => Ok(Vec::new()),
        };
    }
    let reason = "belongs to the steady job, and a study with `experiments` has none";
    if let Some(stray) = expect.as_ref().or(fit.as_ref()) {
        return Err(
            stray.error(format!("this key {reason}. To fit parameters to data, list them under `estimate`"))
        );
    }
    let Solvers { kinetic, half_space, diffusion, .. } =
        study.solvers.as_ref().map(Solvers::read).transpose()?.unwrap_or_default();
    let Output { profiles, distribution, layers, spectra, .. } =
        study.output.as_ref().map(Output::read).transpose()?.unwrap_or_default();
    let inner = [
        ("solvers.kinetic", &kinetic),
        ("solvers.half_space", &half_space),
        ("solvers.diffusion", &diffusion),
        ("output.profiles", &profiles),
        ("output.distribution", &distribution),
        ("output.layers", &layers),
        ("output.spectra", &spectra),
    ];
    let is_given = |node: &Node| node.flag().unwrap_or(true);
    let all = STEADY_KEYS.into_iter().zip([conditions, in_plane, error]).chain(inner);
    let given = all.filter(|(_, node)| node.as_ref().is_some_and(is_given));
    Ok(given.map(|(key, _)| format!("`{key}` is not used: it {reason}")).collect())
}

/// Puts the experiments, as they were typed, in place of the steady job's keys in the record of a study.
pub fn record(study: &Study, resolved: &mut Value) -> Result<()> {
    let Some(resolved) = resolved.as_object_mut().filter(|_| study.experiments.is_some()) else {
        return Ok(());
    };
    resolved.retain(|key, _| !STEADY_KEYS.contains(&key.as_str()));
    let periodic = periodic_solver(study)?.map_or(json!({}), |node| node.to_json());
    resolved.insert("solvers".to_owned(), json!({"periodic": periodic}));
    let keys = [
        ("experiments", &study.experiments),
        ("estimate", &study.estimate),
        ("uncertainty", &study.uncertainty),
    ];
    resolved
        .extend(keys.into_iter().filter_map(|(key, node)| Some((key.to_owned(), node.as_ref()?.to_json()))));
    Ok(())
}
