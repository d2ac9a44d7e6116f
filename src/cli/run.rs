//! `run` and `merge`.

use std::path::Path;

use itertools::Itertools;

use super::arguments::{Common, OneStudy, RunArgs};
use super::progress::{ProgressDisplay, announced};
use super::{Success, console, signals};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::{Outcome, Pipeline};
use crate::report::index;
use crate::solver::cost;
use crate::study::run::threads;
use crate::study::{Cancellation, Event, Spec, shipped};
use crate::text::{counted, printable_path, wrap};

/// The column of names is at most this wide, so that one long name does not push all findings to the right.
const WIDEST_NAME: usize = 20;

/// Reads a study, and says what was noticed on the way.
pub fn read(path: &Path, common: &Common) -> Result<Spec> {
    let what = format!("{}: reading materials, and preparing walls and sources", printable_path(path));
    let spec = announced(what, || Spec::read(path, &common.set))?;
    let slow = spec.blocks.iter().filter(|_| !spec.has_experiments()).filter_map(|block| {
        let notice = cost::long_job_notice(&block.settings.solvers, block.model.groups.moving().len())?;
        Some((&block.model, notice))
    });
    let slow =
        slow.unique_by(|(model, _)| &model.name).map(|(model, notice)| format!("{}: {notice}", model.title));
    for warning in spec.warnings.iter().cloned().chain(slow) {
        console::warn(format!("{}: {warning}", printable_path(path)));
    }
    Ok(spec)
}

pub fn run(arguments: &RunArgs) -> Result<Success> {
    let RunArgs { studies, common, shard, fresh, fail_fast, .. } = arguments;
    signals::stop_on_request()?;
    let specs: Vec<Spec> = studies.iter().map(|path| read(path, common)).try_collect()?;
    if let Some([first, second]) = specs.iter().array_combinations().find(|[a, b]| a.name == b.name) {
        let folder = common.out.join(&first.name);
        let message =
            format!("it would write to {}, as {} does; rename one", folder.display(), first.path.display());
        return Err(Error::in_file(&second.path, message));
    }
    threads::shortfall(arguments.threads.count).into_iter().for_each(console::warn);
    let (pool, mut success) = (threads::solver_pool(arguments.threads.count)?, true);
    // Several studies get a line or two each, so that all of them fit one screen.
    let is_brief = specs.len() > 1 && shard.is_none();
    let name_width = specs.iter().map(|spec| spec.name.chars().count()).max().unwrap_or(0).min(WIDEST_NAME);
    for spec in specs.iter().sorted_by_key(|spec| shipped::reading_order(&spec.name)) {
        let progress = ProgressDisplay::new(&spec.name, is_brief);
        let observer = &|event| progress.observe(event);
        // A signal ends the process at once, so the command never asks a run to stop.
        let cancellation = &Cancellation::default();
        let pipeline = Pipeline { spec, fresh: *fresh, fail_fast: *fail_fast, observer, cancellation };
        let run = || match shard {
            Some(shard) => pipeline.run_shard(&common.out, *shard),
            None => pipeline.run(&common.out).map(|(outcome, _)| outcome),
        };
        let outcome = progress.watch(|| pool.install(run)).map_err(with_resume_hint)?;
        success &=
            if is_brief { tell_briefly(spec, &outcome, name_width) } else { tell_in_full(spec, &outcome) }?;
    }
    if is_brief {
        console::print(closing(&specs, &common.out))?;
    }
    Ok(success)
}

/// Where the reports of several studies are, and the paper's answer if one of them gives it.
fn closing(specs: &[Spec], out: &Path) -> String {
    let answer = specs.iter().find_map(|spec| index::answer(&index::IndexEntry::read(out, &spec.name)?));
    let answer = answer.map(|answer| format!("\n{}\n{}\n", index::QUESTION, wrap(&answer, "")));
    format!(
        "\nOpen {} for the reports of the {} studies.\n{}",
        printable_path(out.join("index.html")),
        specs.len(),
        answer.unwrap_or_default()
    )
}

pub fn merge(arguments: &OneStudy) -> Result<Success> {
    signals::stop_on_request()?;
    let spec = &read(&arguments.study, &arguments.common)?;
    let progress = ProgressDisplay::new(&spec.name, false);
    let observer = &|event| progress.observe(event);
    let pipeline =
        Pipeline { spec, fresh: false, fail_fast: false, observer, cancellation: &Cancellation::default() };
    threads::shortfall(arguments.threads.count).into_iter().for_each(console::warn);
    let pool = threads::solver_pool(arguments.threads.count)?;
    progress.observe(Event::Computed);
    let merged = progress.watch(|| pool.install(|| pipeline.merge(&arguments.common.out)));
    tell_in_full(spec, &merged.map_err(with_resume_hint)?)
}

fn with_resume_hint(error: Error) -> Error {
    match error.kind() {
        ErrorKind::System => Error::system(format!("{error}\n{}", signals::resume_hint())),
        _ => error,
    }
}

/// Names the failed jobs and the missed expectations.
fn complain(spec: &Spec, outcome: &Outcome) -> Success {
    for complaint in &outcome.complaints {
        console::tell(format!("error: {}: {complaint}", printable_path(&spec.path)));
    }
    outcome.failed_jobs() + outcome.missed_expectations() == 0
}

fn tell_in_full(spec: &Spec, outcome: &Outcome) -> Result<Success> {
    console::print(format!("{}\n", outcome.summary))?;
    let success = complain(spec, outcome);
    console::tell(format!("{}: written to {}", printable_path(&spec.name), printable_path(outcome.folder())));
    Ok(success)
}

fn tell_briefly(spec: &Spec, outcome: &Outcome, name_width: usize) -> Result<Success> {
    let counts = [
        (outcome.failed_jobs(), "failed job"),
        (outcome.missed_expectations(), "missed expectation"),
        (outcome.warnings.len(), "warning"),
    ];
    let alarms = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!(" {}.", counted(*count, what)));
    let line =
        format!("{:name_width$}  {}{}", printable_path(&spec.name), outcome.headline, alarms.format(""));
    console::print(wrap(&line, &" ".repeat(name_width + 2)) + "\n")?;
    Ok(complain(spec, outcome))
}
