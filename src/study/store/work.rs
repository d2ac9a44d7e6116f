//! The finished work of a study: which jobs are there, and their results.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::chunk::Chunk;
use super::context::Context;
use super::job_keys::joined;
use super::record::{self, Field, Layout, Layouts, Part, Records};
use super::scan::{self, Found, Overlap, Wanted};
pub use super::scan::{Need, Portion};
use super::segments::{Segment, Segments};
use super::{files, format1, format2};
use crate::error::{Error, Result};
use crate::study::Spec;
use crate::study::spec::grid::Block;

pub fn whole(spec: &Spec) -> Portion<'_> {
    spec.blocks.iter().map(|block| (block, 0..block.cases())).collect()
}

pub fn count_jobs(portion: &Portion) -> usize {
    portion.iter().map(|(block, cases)| block.sides() * cases.len()).sum()
}

/// Some jobs of a block: each of `sides` with each of `cases`.
pub struct Task<'a> {
    pub block: &'a Block,
    pub sides: Vec<usize>,
    pub cases: Vec<Range<usize>>,
}

impl<'a> Task<'a> {
    /// Puts together the right sides that have the same cases, so that they share their factorisations.
    pub fn group(block: &'a Block, cases: impl Fn(usize) -> Vec<Range<usize>>) -> Vec<Self> {
        let mut sides: IndexMap<Vec<Range<usize>>, Vec<usize>> = IndexMap::new();
        (0..block.sides()).for_each(|side| sides.entry(cases(side)).or_default().push(side));
        let tasks = sides.into_iter().map(|(cases, sides)| Self { block, sides, cases });
        tasks.filter(|task| !task.cases.is_empty()).collect()
    }

    pub fn all(portion: &Portion<'a>) -> Vec<Self> {
        Self::distinct(portion.iter().flat_map(|(block, cases)| Self::group(block, |_| vec![cases.clone()])))
    }

    /// Leaves out the right sides that an earlier task computes too. Jobs that differ only in a parameter
    /// which does not affect them are stored under one key, so one chunk holds them all.
    fn distinct(tasks: impl Iterator<Item = Self>) -> Vec<Self> {
        let [first, _] = Self::split(tasks, |block| Some(Context::new(block)));
        first
    }

    /// The jobs that have to solve their kinetic problem, and those that can then take its stored solution.
    pub fn split_by_kinetic_problem(tasks: Vec<Self>) -> [Vec<Self>; 2] {
        Self::split(tasks.into_iter(), |block| {
            block.stores_temperature().then(|| Context::new(block).kinetic_part())
        })
    }

    /// Splits the jobs in two: the first of each set that agrees in its axes and its `context`, and the
    /// remaining duplicates.
    fn split(tasks: impl Iterator<Item = Self>, context: fn(&Block) -> Option<Context>) -> [Vec<Self>; 2] {
        let (mut planned, mut parts) = (HashMap::<_, HashSet<Vec<u64>>>::new(), [Vec::new(), Vec::new()]);
        for task in tasks {
            let block = task.block;
            let Some(context) = block.has_parameters().then(|| context(block)).flatten() else {
                parts[0].push(task);
                continue;
            };
            let case_ids = block
                .case_dimensions()
                .iter()
                .map(|axis| axis.ids.iter().copied().collect_vec())
                .collect_vec();
            let sides = planned.entry((context, case_ids, task.cases.clone())).or_default();
            let axes = block.side_dimensions();
            let ids =
                |side: usize| axes.iter().map(|axis| axis.ids[side / axis.stride % axis.ids.len()]).collect();
            let (first, others): (Vec<usize>, _) =
                task.sides.into_iter().partition(|side| sides.insert(ids(*side)));
            for (part, sides) in parts.iter_mut().zip([first, others]).filter(|(_, sides)| !sides.is_empty())
            {
                part.push(Self { block, sides, cases: task.cases.clone() });
            }
        }
        parts
    }

    /// The least portion that holds `tasks`.
    pub fn portion(tasks: &[Self]) -> Portion<'a> {
        let of_block = |tasks: &[Self]| {
            let cases = tasks.iter().flat_map(|task| &task.cases).cloned();
            Some((tasks[0].block, cases.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?))
        };
        tasks.chunk_by(|a, b| a.block.index == b.block.index).filter_map(of_block).collect()
    }

    pub fn jobs(&self) -> usize {
        self.sides.len() * self.cases.iter().map(Range::len).sum::<usize>()
    }
}

/// The chunks of a folder, and where the jobs of one portion of a study are in them.
pub struct Store {
    pub(super) chunks: Vec<Chunk>,
    /// Where the stored jobs are, indexed by block and then by right side.
    pub(super) segments: Vec<Vec<Segments>>,
    /// The layouts of each block's results.
    pub(super) layouts: Vec<Layouts>,
    /// The names and sizes of the chunks whose jobs are not known.
    pub(super) unidentified: Vec<(String, usize)>,
    pub damaged: Vec<String>,
    pub format1_blocks: format1::Blocks,
}

impl Store {
    /// Reads the header of every chunk, and checks those in full that hold a job of `portion`. It writes nothing.
    pub fn scan(folder: &Path, spec: &Spec, portion: &Portion) -> Result<Self> {
        Self::scan_for(Need::WholeResult, folder, spec, portion)
    }

    /// Whether any chunk of the folder holds kinetic solutions.
    pub fn has_temperatures(&self) -> bool {
        self.chunks.iter().any(|chunk| record::has_field(&chunk.contents.fields, Field::Temperature))
    }

    /// Like `scan`, but finds the jobs for which at least `need` is stored.
    pub fn scan_for(need: Need, folder: &Path, spec: &Spec, portion: &Portion) -> Result<Self> {
        let (names, wanted) = (files::names(folder)?, Wanted::new(spec, portion, need));
        let blocks = format1::Blocks::identify(folder, &names, spec);
        let open = |name: String| Ok((scan::open(folder, &name, &blocks, &wanted)?, name));
        let found = names.into_par_iter().map(open).collect::<Result<_>>()?;
        Ok(Self::new(spec, found, blocks))
    }

    /// The store of a run that writes no file.
    pub fn in_memory(need: Need, chunks: Vec<format2::Encoded>, spec: &Spec, portion: &Portion) -> Self {
        let wanted = Wanted::new(spec, portion, need);
        let open = |chunk: format2::Encoded| (scan::open_in_memory(chunk, &wanted), String::new());
        Self::new(spec, chunks.into_par_iter().map(open).collect(), format1::Blocks::default())
    }

    fn new(spec: &Spec, found: Vec<(Found, String)>, format1_blocks: format1::Blocks) -> Self {
        let (mut chunks, mut damaged, mut unidentified) = (Vec::new(), Vec::new(), Vec::new());
        let mut overlaps: Vec<Vec<(usize, Overlap)>> = spec.blocks.iter().map(|_| Vec::new()).collect();
        for (found, name) in found {
            match found {
                Found::Chunk(chunk, shared) => {
                    shared
                        .into_iter()
                        .for_each(|overlap| overlaps[overlap.block].push((chunks.len(), overlap)));
                    chunks.push(*chunk);
                }
                Found::Damaged => damaged.push(name),
                Found::Unidentified(size) => unidentified.push((name, size)),
                Found::Nothing => {}
            }
        }
        let resolve = |(block, overlaps): (&Block, Vec<(usize, Overlap)>)| {
            // Work from the current solver is preferred to that of format 1, however the chunks of each are
            // divided.
            let (current, old): (Vec<_>, Vec<_>) = overlaps
                .into_iter()
                .partition(|(chunk, _)| chunks[*chunk].contents.context.solver_version.is_some());
            let mut sides = vec![Segments::default(); block.sides()];
            for overlaps in [current, old] {
                let mut candidates = vec![Vec::new(); block.sides()];
                for (side, segment) in overlaps.iter().flat_map(|(chunk, overlap)| overlap.segments(*chunk)) {
                    candidates[side].push(segment);
                }
                sides.iter_mut().zip(candidates).for_each(|(segments, candidates)| segments.fill(candidates));
            }
            sides
        };
        let segments = spec.blocks.par_iter().zip(overlaps).map(resolve).collect();
        let layouts = spec.blocks.iter().map(|block| Layout::of(block, &block.settings)).collect();
        Self { chunks, segments, layouts, unidentified, damaged, format1_blocks }
    }

    /// What is left to do of `portion`.
    pub fn missing<'a>(&self, portion: &Portion<'a>) -> Vec<Task<'a>> {
        let tasks = |(block, cases): &(&'a Block, Range<usize>)| {
            Task::group(block, |side| self.segments[block.index][side].gaps(cases.clone()).collect())
        };
        Task::distinct(portion.iter().flat_map(tasks))
    }

    pub fn count_missing(&self, portion: &Portion) -> usize {
        let in_block = |(block, cases): &(&Block, Range<usize>)| {
            let gaps = self.segments[block.index].iter().flat_map(|segments| segments.gaps(cases.clone()));
            gaps.map(|gap| gap.len()).sum::<usize>()
        };
        portion.iter().map(in_block).sum()
    }

    /// Says why missing jobs that were computed before cannot be reused. For each block it describes the
    /// stored work that differs least.
    pub fn explain_missing(&self, spec: &Spec, portion: &Portion) -> Option<String> {
        let (wanted, mut nearest) =
            (Wanted::new(spec, portion, Need::WholeResult), BTreeMap::<usize, Vec<String>>::new());
        for (reasons, overlap) in self.chunks.iter().flat_map(|chunk| wanted.outdated_in(&chunk.contents)) {
            let is_missing = |(side, segment): (usize, Segment)| {
                self.segments[overlap.block][side].gaps(segment.cases()).next().is_some()
            };
            let is_nearer = nearest.get(&overlap.block).is_none_or(|known| reasons.len() < known.len());
            if is_nearer && overlap.segments(0).any(is_missing) {
                nearest.insert(overlap.block, reasons);
            }
        }
        let reasons = nearest.into_values().flatten().unique().take(8).join("; ");
        if !reasons.is_empty() {
            return Some(format!("stored jobs must be computed again: {reasons}"));
        }
        let has_format1 = self.unidentified.iter().any(|(name, _)| format1::parse_name(name).is_some());
        (has_format1 && self.count_missing(portion) > 0).then(|| {
            "some stored jobs are from release 0.1.0 and from a different study, and only that study tells which \
             they are; run or merge it once as it was, and the jobs that it shares with this one are used"
                .to_owned()
        })
    }

    pub(super) fn all_segments(&self) -> impl Iterator<Item = Segment> {
        self.segments.iter().flatten().flat_map(Segments::all).copied()
    }

    /// How many of the portion's stored jobs failed, and the reason of one, if any did.
    pub fn failures(&self) -> Option<(usize, &str)> {
        let failed = || {
            self.all_segments()
                .flat_map(|segment| self.chunks[segment.chunk()].failures.within(segment.jobs()))
        };
        failed().map(|(_, message)| message).min().map(|message| (failed().count(), message))
    }

    /// Copies what is stored of these jobs into `rows`, which has a row for each, case after case. Returns how many
    /// jobs it found. One that failed is left out, as its cause may have been a condition.
    pub fn copy_into(
        &self,
        block: &Block,
        sides: &[usize],
        cases: &[usize],
        rows: &mut [f64],
    ) -> Result<usize> {
        let (width, mut found) = (rows.len() / (sides.len() * cases.len()), 0);
        for (place, &side) in sides.iter().enumerate() {
            let segments = &self.segments[block.index][side];
            let wanted = joined(cases.iter().map(|case| *case..case + 1));
            for stored in wanted.into_iter().flat_map(|run| segments.within(run)).map(Segment::cases) {
                let summaries = self.read(block, side, stored.clone(), Part::Summary)?;
                let profiles = self.read(block, side, stored.clone(), Part::Profiles)?;
                let first = cases.partition_point(|case| *case < stored.start);
                for job in (0..stored.len()).filter(|job| {
                    profiles.get(*job).is_ok_and(|record| record.get(Field::Temperature).is_some())
                }) {
                    let row = &mut rows[((first + job) * sides.len() + place) * width..][..width];
                    let (summary, profile) = row.split_at_mut(summaries.layout.width);
                    summary.copy_from_slice(summaries.row(job));
                    profile.copy_from_slice(profiles.row(job));
                    found += 1;
                }
            }
        }
        Ok(found)
    }

    /// One part of the results of consecutive cases of one right side.
    pub fn read(&self, block: &Block, side: usize, cases: Range<usize>, part: Part) -> Result<Records> {
        let layout = self.layouts[block.index][part as usize].clone();
        let mut records =
            Records { numbers: vec![f64::NAN; cases.len() * layout.width], layout, failures: Vec::new() };
        let mut segments = self.segments[block.index][side].within(cases.clone()).collect_vec();
        if segments.iter().map(|segment| segment.cases().len()).sum::<usize>() < cases.len() {
            return Err(Error::system(
                "finished work was lost or damaged on the disk; run the same command again",
            ));
        }
        // Each chunk is read once, however finely it alternates with others.
        segments.sort_unstable_by_key(|segment| (segment.chunk(), segment.jobs().start));
        for segments in segments.chunk_by(|a, b| a.chunk() == b.chunk()) {
            let chunk = &self.chunks[segments[0].chunk()];
            let jobs = segments[0].jobs().start..segments[segments.len() - 1].jobs().end;
            let (bytes, stored_width) = (chunk.read(part, jobs.clone())?, chunk.contents.width(part));
            let (fields, width) =
                (records.layout.shared_with(&chunk.contents.fields[part as usize]), records.layout.width);
            for segment in segments {
                let first_row = segment.cases().start - cases.start;
                for (row, job) in (first_row..).zip(segment.jobs()) {
                    let stored = &bytes.as_chunks().0[(job - jobs.start) * stored_width..][..stored_width];
                    for (from, to) in &fields {
                        let numbers = records.numbers[row * width + to..].iter_mut();
                        numbers
                            .zip(&stored[from.clone()])
                            .for_each(|(number, bytes)| *number = f64::from_le_bytes(*bytes));
                    }
                }
                let failed = chunk.failures.within(segment.jobs());
                records.failures.extend(
                    failed.map(|(job, message)| (first_row + job - segment.jobs().start, message.to_owned())),
                );
            }
        }
        records.failures.sort_by_key(|(row, _)| *row);
        Ok(records)
    }
}
