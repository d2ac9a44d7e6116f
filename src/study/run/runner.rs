//! Runs jobs on the current rayon pool, and hands them over in chunks as they finish.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;

use super::experiments;
use super::job::{Jobs, PreparedWalls, Scratch};
use crate::error::Result;
use crate::solver::RecentWork;
use crate::solver::periodic::LayerCache;
use crate::study::spec::grid::Block;
use crate::study::store::context::Context;
use crate::study::store::format2::{self, Encoded, Finished};
use crate::study::store::record::{Layout, Layouts, Part};
use crate::study::store::work::{Store, Task};
use crate::study::{Cancellation, Event, Observer, Spec};

/// A chunk holds at most about this many numbers, which bounds memory.
const CHUNK_NUMBERS: usize = 1 << 18;
/// A chunk is stored after this long at the latest, which bounds the work that a killed run loses.
const CHUNK_TIME: Duration = Duration::from_secs(2);
/// Batches double until one takes this long; progress is reported between them.
const BATCH_TIME: Duration = Duration::from_millis(150);

pub struct Runner<'a> {
    pub spec: &'a Spec,
    /// Keeps a finished chunk.
    pub save: &'a (dyn Fn(Encoded) -> Result<()> + Sync),
    /// Jobs that were stored with other conditions, or with other half-space or diffusion solvers. Their
    /// kinetic problems are not solved again.
    pub earlier: Option<&'a Store>,
    pub fail_fast: bool,
    pub observer: Observer<'a>,
    pub cancellation: &'a Cancellation,
}

/// Prepared walls with their index, which is a case's index divided by `Block::cases_per_wall`.
type KnownWall = (usize, Arc<PreparedWalls>);
/// The places of a job's right side and case in a chunk, and why the job failed.
pub(super) type Failure = (usize, usize, String);

/// The jobs of one block, which are either steady jobs or experiments.
struct BlockJobs<'a> {
    block: &'a Block,
    layouts: Layouts,
    /// The work that the steady jobs share. It is `None` for a block of experiments.
    steady: Option<Jobs<'a>>,
    /// The kinetic layers of experiments, which all blocks share.
    cache: LayerCache,
}

impl<'a> BlockJobs<'a> {
    fn new(block: &'a Block, recent: &mut RecentWork, cache: LayerCache) -> Result<Self> {
        let steady =
            block.experiments.is_none().then(|| Jobs::new(block, &block.settings, recent)).transpose()?;
        Ok(Self { block, layouts: Layout::of(block, &block.settings), steady, cache })
    }

    fn width(&self) -> usize {
        self.layouts.iter().map(|layout| layout.width).sum()
    }
}

impl Runner<'_> {
    /// With `fail_fast`, it stores the first failure and leaves the rest undone.
    ///
    /// Returns how many kinetic problems it solved.
    pub fn compute(&self, tasks: &[Task]) -> Result<usize> {
        let (stop, mut recent) = (AtomicBool::new(false), RecentWork::default());
        let cache = LayerCache::default();
        let spans = tasks.chunk_by(|a, b| a.block.index == b.block.index).flat_map(|tasks| {
            let jobs = BlockJobs::new(tasks[0].block, &mut recent, cache.clone()).map(Arc::new);
            tasks.iter().flat_map(move |task| {
                let length =
                    jobs.as_ref().map_or(1, |jobs| CHUNK_NUMBERS / (jobs.width() * task.sides.len())).max(1);
                let cases = task.cases.iter().cloned().flatten();
                let spans = cases.batching(move |cases| {
                    Some(cases.take(length).collect_vec()).filter(|span| !span.is_empty())
                });
                let jobs = jobs.clone();
                spans.map(move |span| (jobs.clone(), &task.sides, span))
            })
        });
        let outcomes = spans.take_while(|_| self.goes_on(&stop)).par_bridge().map(|(jobs, sides, span)| {
            let outcome = jobs.and_then(|jobs| self.span(&jobs, sides, &span, &stop));
            stop.fetch_or(outcome.is_err(), Ordering::Relaxed);
            outcome
        });
        let solved = outcomes.sum::<Result<usize>>()?;
        self.cancellation.check().map(|()| solved)
    }

    fn goes_on(&self, stop: &AtomicBool) -> bool {
        !stop.load(Ordering::Relaxed) && !self.cancellation.is_requested()
    }

    /// Runs as many cases as one chunk may hold. They make several chunks if they are slow.
    fn span(
        &self,
        jobs: &BlockJobs,
        sides: &[usize],
        mut cases: &[usize],
        stop: &AtomicBool,
    ) -> Result<usize> {
        let (mut batch_length, mut wall, mut solved) = (rayon::current_num_threads(), None, 0);
        while !cases.is_empty() && self.goes_on(stop) {
            let (mut rows, mut failures, mut done, opened) = (Vec::new(), Vec::new(), 0, Instant::now());
            loop {
                let (batch, began) = (&cases[done..cases.len().min(done + batch_length)], Instant::now());
                let filled = rows.len();
                rows.resize(filled + batch.len() * sides.len() * jobs.width(), f64::NAN);
                let copy = |earlier: &Store| earlier.copy_into(jobs.block, sides, batch, &mut rows[filled..]);
                solved += batch.len() * sides.len() - self.earlier.map_or(Ok(0), copy)?;
                let failed = match &jobs.steady {
                    Some(steady) => run_batch(steady, sides, batch, &mut rows[filled..], &mut wall),
                    None => experiments::run_batch(
                        self.spec,
                        jobs.block,
                        &jobs.layouts,
                        &jobs.cache,
                        batch,
                        &mut rows[filled..],
                    ),
                };
                failures.extend(failed.into_iter().map(|(side, case, message)| (side, done + case, message)));
                done += batch.len();
                (self.observer)(Event::Advanced(batch.len() * sides.len()));
                if began.elapsed() < BATCH_TIME {
                    batch_length = CHUNK_NUMBERS.min(2 * batch_length);
                }
                stop.fetch_or(self.fail_fast && !failures.is_empty(), Ordering::Relaxed);
                if done == cases.len() || opened.elapsed() >= CHUNK_TIME || !self.goes_on(stop) {
                    break;
                }
            }
            self.store(jobs, sides, &cases[..done], &rows, failures)?;
            cases = &cases[done..];
        }
        Ok(solved)
    }

    /// `rows` has a row for each job, case after case.
    fn store(
        &self,
        jobs: &BlockJobs,
        sides: &[usize],
        cases: &[usize],
        rows: &[f64],
        failures: Vec<Failure>,
    ) -> Result<()> {
        let (block, layouts, width) = (jobs.block, &jobs.layouts, jobs.width());
        let context = Context::new(block);
        let row = |part: Part, side: usize, case: usize| {
            let (summary, profiles) = rows[(case * sides.len() + side) * width..][..width]
                .split_at(layouts[Part::Summary as usize].width);
            if part == Part::Summary { summary } else { profiles }
        };
        (self.save)(format2::encode(Finished { block, context, layouts, sides, cases, failures }, row)?)
    }
}

/// `last_wall` carries a wall over from one batch to the next.
fn run_batch(
    jobs: &Jobs,
    sides: &[usize],
    batch: &[usize],
    mut rows: &mut [f64],
    last_wall: &mut Option<KnownWall>,
) -> Vec<Failure> {
    let (per_wall, width) = (jobs.block.cases_per_wall(), sides.len() * jobs.width());
    let (mut groups, mut first) = (Vec::new(), 0);
    for cases in batch.chunk_by(|a, b| a / per_wall == b / per_wall) {
        groups.push((
            first,
            cases,
            rows.split_off_mut(..cases.len() * width).expect("each case has its rows"),
        ));
        first += cases.len();
    }
    let run_group = |(first, cases, rows): (usize, &[usize], &mut [f64])| {
        let number = cases[0] / per_wall;
        let wall = match &*last_wall {
            Some((known, wall)) if *known == number => wall.clone(),
            _ => Arc::new(jobs.prepare(cases[0])),
        };
        let run_case = |scratch: &mut Scratch, (offset, rows): (usize, &mut [f64])| {
            let failures = jobs.run(&wall, cases[offset], sides, rows, scratch).into_iter();
            failures.map(move |(side, error)| (side, first + offset, error.to_string()))
        };
        let outcomes = rows.par_chunks_mut(width).enumerate().map_init(Scratch::default, run_case);
        let failures: Vec<_> = outcomes.flatten_iter().collect();
        (failures, (first + cases.len() == batch.len()).then_some((number, wall)))
    };
    let mut outcomes: Vec<_> = groups.into_par_iter().map(run_group).collect();
    *last_wall = outcomes.last_mut().and_then(|(_, wall)| wall.take());
    outcomes.into_iter().flat_map(|(failures, _)| failures).collect()
}
