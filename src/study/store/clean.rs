//! Stored work that a study does not use, and the only code that removes finished jobs.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::path::Path;

use itertools::Itertools;

use super::chunk::Chunk;
use super::context::Context;
use super::format2::{self, Finished};
use super::job_keys::joined;
use super::record::{Part, Records};
use super::segments::Segment;
use super::work::{Store, Task};
use super::{files, format1};
use crate::error::{Error, Result};
use crate::study::Spec;
use crate::text::{counted, rounded};

/// An amount of stored work.
pub struct Amount {
    /// The number of jobs, or `None` if the jobs of some chunk are not known.
    jobs: Option<usize>,
    bytes: usize,
}

impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let units = [(1e9, "GB"), (1e6, "MB")];
        let (unit, name) =
            units.into_iter().find(|(unit, _)| self.bytes as f64 >= *unit).unwrap_or((1e3, "kB"));
        let size = format!("{} {name}", rounded(self.bytes as f64 / unit, 3));
        match self.jobs {
            Some(jobs) => write!(formatter, "{} ({size})", counted(jobs, "finished job")),
            None => write!(formatter, "{size} of finished jobs"),
        }
    }
}

/// For each chunk, how many of its jobs the scanned portion does not use.
fn unused_jobs(store: &Store) -> Vec<usize> {
    let mut used = vec![Vec::new(); store.chunks.len()];
    store.all_segments().for_each(|segment| used[segment.chunk()].push(segment));
    let unused = |(chunk, mut segments): (&Chunk, Vec<Segment>)| {
        // Segments may overlap, because two models with the same material use the same jobs.
        segments.sort_unstable_by_key(|segment| segment.jobs().start);
        let (mut unused, mut end) = (chunk.contents.jobs(), 0);
        for jobs in segments.iter().map(|segment| segment.jobs()) {
            unused -= (jobs.start.max(end)..jobs.end).len();
            end = end.max(jobs.end);
        }
        unused
    };
    store.chunks.iter().zip(used).map(unused).collect()
}

/// What a store holds beyond the portion that it was scanned for, if anything.
pub fn unused(store: &Store) -> Option<Amount> {
    let jobs = unused_jobs(store);
    let shares =
        store.chunks.iter().zip(&jobs).map(|(chunk, jobs)| chunk.size * jobs / chunk.contents.jobs().max(1));
    let bytes = shares.chain(store.unidentified.iter().map(|(_, size)| *size)).sum();
    (bytes > 0).then(|| Amount { jobs: store.unidentified.is_empty().then(|| jobs.iter().sum()), bytes })
}

/// Removes every chunk, and the checks.
pub fn remove_all(work: &Path) -> Result<()> {
    files::remove(&work.join(super::checks::FILE))?;
    let names = files::names(work)?;
    let mut chunks =
        names.iter().filter(|name| format2::is_name(name) || format1::parse_name(name).is_some());
    chunks.try_for_each(|name| files::remove(&work.join(name)))?;
    remove_spare_descriptions(work)
}

/// Removes the chunks that the scanned portion uses in full. Any other chunk may also hold another shard's
/// jobs.
pub fn remove_used(work: &Path, store: &Store) -> Result<()> {
    let mut used = store.chunks.iter().zip(unused_jobs(store)).filter(|(_, unused)| *unused == 0);
    used.try_for_each(|(chunk, _)| files::remove(&work.join(&chunk.name)))
}

/// Removes the jobs that `spec` does not use. The used jobs of a chunk are copied to a new chunk before the
/// old one is removed.
pub fn remove_unused(work: &Path, spec: &Spec, store: &Store) -> Result<()> {
    let (unused, mut written) = (unused_jobs(store), HashSet::new());
    for block in &spec.blocks {
        let mut cases = BTreeMap::<usize, Vec<Vec<_>>>::new();
        for (side, segments) in store.segments[block.index].iter().enumerate() {
            for segment in segments.all().iter().filter(|segment| unused[segment.chunk()] > 0) {
                cases.entry(segment.chunk()).or_insert_with(|| vec![Vec::new(); block.sides()])[side]
                    .push(segment.cases());
            }
        }
        for (chunk, cases) in cases {
            let solver_version = store.chunks[chunk].contents.context.solver_version;
            let context = Context { solver_version, ..Context::new(block) };
            for task in Task::group(block, |side| joined(cases[side].iter().cloned())) {
                let (name, bytes) = copy(store, &task, context.clone())?;
                files::replace(&work.join(&name), &bytes)?;
                files::sync(&work.join(&name)).map_err(Error::io("write", &work.join(&name)))?;
                written.insert(name);
            }
        }
    }
    let spare =
        store.chunks.iter().zip(unused).filter(|(_, unused)| *unused > 0).map(|(chunk, _)| &chunk.name);
    let spare = spare.chain(store.unidentified.iter().map(|(name, _)| name)).chain(&store.damaged);
    spare.filter(|name| !written.contains(*name)).try_for_each(|name| files::remove(&work.join(name)))?;
    remove_spare_descriptions(work)
}

/// A new chunk with the stored jobs of `task`.
fn copy(store: &Store, task: &Task, context: Context) -> Result<format2::Encoded> {
    let Task { block, sides, cases: ranges } = task;
    let read = |part: Part| -> Result<Vec<Records>> {
        let runs = sides.iter().cartesian_product(ranges);
        runs.map(|(side, cases)| store.read(block, *side, cases.clone(), part)).collect()
    };
    let parts = [read(Part::Summary)?, read(Part::Profiles)?];
    let places = ranges
        .iter()
        .enumerate()
        .flat_map(|(run, cases)| (0..cases.len()).map(move |job| (run, job)))
        .collect_vec();
    let locate = |part: Part, side: usize, case: usize| {
        (&parts[part as usize][side * ranges.len() + places[case].0], places[case].1)
    };
    let failure = |(side, case)| {
        let (records, job) = locate(Part::Summary, side, case);
        Some((side, case, records.get(job).err()?.to_string()))
    };
    let failures = (0..sides.len()).cartesian_product(0..places.len()).filter_map(failure).collect();
    let cases = &ranges.iter().cloned().flatten().collect_vec();
    let finished = Finished { block, context, layouts: &store.layouts[block.index], sides, cases, failures };
    format2::encode(finished, |part, side, case| {
        let (records, job) = locate(part, side, case);
        records.row(job)
    })
}

/// Removes the descriptions of the blocks of format 1 that have no chunk left.
fn remove_spare_descriptions(work: &Path) -> Result<()> {
    let names = files::names(work)?;
    let keys: HashSet<&str> = names.iter().filter_map(|name| Some(format1::parse_name(name)?.0)).collect();
    let is_spare = |name: &&String| {
        name.strip_suffix(format1::BLOCK_EXTENSION).is_some_and(|key| key.len() == 32 && !keys.contains(key))
    };
    names.iter().filter(is_spare).try_for_each(|name| files::remove(&work.join(name)))
}
