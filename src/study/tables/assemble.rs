//! Turns the stored jobs into tables, a bounded number of them at a time.
//!
//! Where one row group ends depends on the grid alone, so the bytes never depend on threads or shards.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;

use super::columns::Columns;
use super::experiments::{self, ExperimentTables, FinishedExperiments};
use super::export::{Append, Destination, Exporter};
use super::findings::Findings;
use super::rows::{Stretch, TABLES, Tables};
use super::series::Series;
use super::solvers::MeshRefinements;
use super::{composite, profiles, spectra};
use crate::error::Result;
use crate::study::Spec;
use crate::study::spec::grid::{Block, Label, Size, pieces};
use crate::study::store::experiments::length;
use crate::study::store::record::{Field, Part, Record};
use crate::study::store::work::Store;

/// About this many jobs make a row group.
const GROUP_JOBS: usize = 8192;
/// A row group of `profiles` or `signals` has about this many rows.
const PROFILE_ROWS: usize = 32_768;
/// However many threads there are, no more row groups than this are in memory.
const MOST_AT_ONCE: usize = 16;

/// Consecutive cases of one right side of a block.
type CaseRun<'a> = (&'a Block, usize, Range<usize>);

fn grid_order(spec: &Spec, length: impl Fn(&Block) -> usize + Copy) -> impl Iterator<Item = CaseRun<'_>> {
    let sides = spec.blocks.iter().flat_map(|block| (0..block.sides()).map(move |side| (block, side)));
    sides.flat_map(move |(block, side)| {
        pieces(0..block.cases(), length(block)).map(move |cases| (block, side, cases))
    })
}

/// Gathers items until their weights reach `enough`.
fn batches<T>(
    items: impl Iterator<Item = T>,
    weight: impl Fn(&T) -> usize,
    enough: usize,
) -> impl Iterator<Item = Vec<T>> {
    items.batching(move |items| {
        let mut total = 0;
        let batch = items.take_while_inclusive(|item| {
            total += weight(item);
            total < enough
        });
        Some(batch.collect_vec()).filter(|batch| !batch.is_empty())
    })
}

fn at_once() -> usize {
    (8 * rayon::current_num_threads()).min(MOST_AT_ONCE)
}

/// A check before each round of work, which ends the assembly if it fails.
type Checkpoint<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// Encodes batches while the earlier ones are written.
struct Stream<'a> {
    /// The encoded batches that wait to be written, in order.
    pending: Vec<Vec<Append<'a>>>,
    checkpoint: Checkpoint<'a>,
}

impl<'a> Stream<'a> {
    fn push<T: Sync>(
        &mut self,
        groups: impl Iterator<Item = T>,
        encode: impl Fn(&T) -> Result<Vec<Append<'a>>> + Sync,
    ) -> Result<()> {
        for groups in batches(groups, |_| 1, at_once()) {
            (self.checkpoint)()?;
            let (written, encoded) =
                rayon::join(|| self.flush(), || groups.par_iter().map(&encode).collect());
            self.pending = written.and(encoded)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.pending.drain(..).flatten().try_for_each(|append| append())
    }
}

fn encode<'a>(columns: Columns, exporters: &'a [Box<dyn Exporter + '_>]) -> Result<Vec<Append<'a>>> {
    let frame = columns.frame()?;
    exporters.iter().filter(|_| frame.height() > 0).map(|exporter| exporter.encode(&frame)).collect()
}

/// Sends every table to `destination`.
pub fn tables<'a>(
    spec: &'a Spec,
    store: &Store,
    destination: &Destination,
    checkpoint: Checkpoint,
) -> Result<Findings<'a>> {
    if spec.has_experiments() {
        return of_experiments(spec, store, destination, checkpoint);
    }
    let (tables, mut findings) = (Tables::new(spec, store.failures().is_some()), Findings::new(spec));
    let mut opened = Vec::new();
    for table in TABLES.iter().filter(|table| (table.exists)(&tables)) {
        opened.push((table, destination.open(table.name, (table.rows)(&tables, &[]).frame()?)?));
    }
    let mut stream = Stream { pending: Vec::new(), checkpoint };
    let whole_series = |block: &Block| (GROUP_JOBS / block.sizes.len()).max(1) * block.sizes.len();
    let units = batches(grid_order(spec, whole_series), |(.., cases)| cases.len(), GROUP_JOBS / 2);
    let jobs = |unit: &Vec<CaseRun>| unit.iter().map(|(.., cases)| cases.len()).sum();
    for round in batches(units, jobs, at_once() * GROUP_JOBS) {
        let load_unit =
            |unit: &Vec<CaseRun<'a>>| unit.iter().map(|piece| load(store, piece)).flatten_ok().collect();
        let round: Vec<Vec<Series>> = round.par_iter().map(load_unit).collect::<Result<_>>()?;
        let groups = round.iter().flat_map(|unit| {
            let stretches = unit
                .iter()
                .flat_map(|series| pieces(0..series.jobs, GROUP_JOBS).map(move |jobs| (series, jobs)));
            batches(stretches, |(_, jobs)| jobs.len(), GROUP_JOBS)
        });
        let encode_all = |stretches: &Vec<Stretch>| {
            let encoded = opened
                .par_iter()
                .map(|(table, exporters)| encode((table.rows)(&tables, stretches), exporters));
            Ok(encoded.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        let (added, pushed) = rayon::join(
            || findings.add(&round.iter().flatten().collect_vec()),
            || stream.push(groups, encode_all),
        );
        added.and(pushed)?;
    }
    stream.flush()?;
    opened.iter().flat_map(|(_, exporters)| exporters).try_for_each(|exporter| exporter.finish())?;
    if let Some(against) = spec.against() {
        let exporters =
            destination.open("solver_slopes", MeshRefinements::default().slopes(spec, against).frame()?)?;
        encode(findings.refinements.slopes(spec, against), &exporters)?
            .into_iter()
            .try_for_each(|append| append())?;
        exporters.iter().try_for_each(|exporter| exporter.finish())?;
    }
    findings.without_energy += of_profiles(spec, store, &tables, destination, checkpoint)?;
    Ok(findings)
}

fn of_experiments<'a>(
    spec: &'a Spec,
    store: &Store,
    destination: &Destination,
    checkpoint: Checkpoint,
) -> Result<Findings<'a>> {
    let (tables, mut findings) =
        (ExperimentTables::new(spec, store.failures().is_some()), Findings::new(spec));
    let mut opened = Vec::new();
    for table in experiments::TABLES.iter().filter(|table| (table.exists)(&tables)) {
        opened.push((table, destination.open(table.name, (table.rows)(&tables, &[]).frame()?)?));
    }
    let mut stream = Stream { pending: Vec::new(), checkpoint };
    let points = |(block, ..): &CaseRun| length(block, Field::Signals) / 2 + 1;
    for round in batches(batches(grid_order(spec, |_| 1), points, PROFILE_ROWS), |_| 1, at_once()) {
        let load = |group: &Vec<CaseRun<'a>>| {
            group
                .iter()
                .map(|(block, _, cases)| FinishedExperiments::read(store, block, cases.start))
                .collect()
        };
        let round: Vec<Vec<FinishedExperiments>> = round.par_iter().map(load).collect::<Result<_>>()?;
        stream.push(round.iter(), |jobs| {
            opened
                .iter()
                .map(|(table, exporters)| encode((table.rows)(&tables, jobs), exporters))
                .flatten_ok()
                .collect()
        })?;
        round.into_iter().flatten().for_each(|job| findings.add_experiments(job));
    }
    stream.flush()?;
    opened.iter().flat_map(|(_, exporters)| exporters).try_for_each(|exporter| exporter.finish())?;
    Ok(findings)
}

fn load<'a>(store: &Store, (block, side, cases): &CaseRun<'a>) -> Result<Vec<Series<'a>>> {
    let records = Arc::new(store.read(block, *side, cases.clone(), Part::Summary)?);
    let series = |case: usize| Series::new(block.label(*side, case), records.clone(), case - cases.start);
    Ok(cases.clone().step_by(block.sizes.len()).map(series).collect())
}

/// The tables that are made from the profiles of jobs.
///
/// Returns how many jobs without a thickness lack their energy temperature. For the other jobs, their
/// summaries show that.
fn of_profiles(
    spec: &Spec,
    store: &Store,
    tables: &Tables,
    destination: &Destination,
    checkpoint: Checkpoint,
) -> Result<usize> {
    type Rows = fn(&Tables, &[(Label, Size, Record)]) -> Columns;
    let output = &spec.settings.output;
    let all: [(bool, &str, Rows); 4] = [
        (output.profiles, "profiles", profiles::rows),
        (output.distribution, "distribution", composite::distribution),
        (output.layers, "layers", composite::layers),
        (output.spectra.is_some(), "spectra", spectra::rows),
    ];
    let mut opened = Vec::new();
    for (_, name, rows) in all.into_iter().filter(|(is_wanted, ..)| *is_wanted) {
        opened.push((rows, destination.open(name, rows(tables, &[]).frame()?)?));
    }
    if opened.is_empty() {
        return Ok(0);
    }
    let (mut stream, without_energy) = (Stream { pending: Vec::new(), checkpoint }, AtomicUsize::new(0));
    stream.push(
        grid_order(spec, |block| {
            let spectra =
                block.settings.output.spectra.as_ref().map_or(0, |spectra| spectra.length(&block.model));
            PROFILE_ROWS
                / (block.settings.error.nx * (block.model.layers() + block.sampled_rays())).max(spectra)
        }),
        |(block, side, cases)| {
            let records = store.read(block, *side, cases.clone(), Part::Profiles)?;
            let solved =
                |(job, case)| Some((block.label(*side, case), block.size(case), records.get(job).ok()?));
            let jobs = cases.clone().enumerate().filter_map(solved).collect_vec();
            if !block.has_thickness() && block.model.has_heat_capacity() {
                // Work of format 1 has neither a flux profile nor an energy temperature, and is not counted.
                let lacks = |record: Record| {
                    record.get(Field::EnergyTemperature).is_none() && record.get(Field::FluxProfile).is_some()
                };
                without_energy.fetch_add(jobs.iter().filter(|job| lacks(job.2)).count(), Ordering::Relaxed);
            }
            opened
                .iter()
                .map(|(rows, exporters)| encode(rows(tables, &jobs), exporters))
                .flatten_ok()
                .collect()
        },
    )?;
    stream.flush()?;
    opened.iter().flat_map(|(_, exporters)| exporters).try_for_each(|exporter| exporter.finish())?;
    Ok(without_energy.into_inner())
}
