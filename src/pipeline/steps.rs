//! The steps of a run: compute what is missing, then write the tables and the report.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use super::outcome::Outcome;
use crate::error::{Error, ErrorKind, Result};
use crate::report::{self, Report};
use crate::study::run::illustrations::Illustrations;
use crate::study::run::runner::Runner;
use crate::study::run::shard::{self, Shard};
use crate::study::store::checks::StoredChecks;
use crate::study::store::folder::{self, Access, Folder};
use crate::study::store::format2::Encoded;
use crate::study::store::work::{self, Need, Portion, Store, Task};
use crate::study::store::{clean, files, manifest};
use crate::study::tables::assemble;
use crate::study::tables::export::{Destination, Frames};
use crate::study::tables::findings::Findings;
use crate::study::{Cancellation, Event, Observer, Spec, with_clock};
use crate::text::counted;

/// The open Parquet files of a result, by the names of their tables.
pub type TableFiles = Vec<(String, File)>;

/// The steps work on the current rayon pool. `out` is the folder that holds the study's own folder.
pub struct Pipeline<'a> {
    pub spec: &'a Spec,
    pub fresh: bool,
    pub fail_fast: bool,
    pub observer: Observer<'a>,
    pub cancellation: &'a Cancellation,
}

impl Pipeline<'_> {
    pub fn run(&self, out: &Path) -> Result<(Outcome, TableFiles)> {
        let (started, folder) = (SystemTime::now(), Folder::of(self.spec, out));
        let _lock = folder.lock(Access::Exclusive, self.observer)?;
        if self.fresh {
            clean::remove_all(&folder.work)?;
        }
        self.note(manifest::replacement_notice(&folder.path, self.spec));
        let (store, computed) = self.complete(&folder, &work::whole(self.spec))?;
        self.write(out, &store, started, computed)
    }

    pub fn run_in_memory(&self) -> Result<(Outcome, Frames)> {
        let (spec, chunks, frames) = (self.spec, Mutex::new(Vec::new()), Mutex::default());
        let save = |chunk: Encoded| {
            chunks.lock().unwrap_or_else(PoisonError::into_inner).push(chunk);
            Ok(())
        };
        let kinetic = |portion: &Portion| {
            let chunks = chunks.lock().unwrap_or_else(PoisonError::into_inner).clone();
            Ok(Store::in_memory(Need::KineticSolution, chunks, spec, portion))
        };
        let whole = work::whole(spec);
        self.compute(Task::all(&whole), spec.jobs(), None, &kinetic, &save)?;
        let chunks = chunks.into_inner().unwrap_or_else(PoisonError::into_inner);
        let store = Store::in_memory(Need::WholeResult, chunks, spec, &whole);
        let findings =
            assemble::tables(spec, &store, &Destination::Memory(&frames), &|| self.before_batch())?;
        let report =
            Report::new(&findings, &self.illustrate(&findings, false, &StoredChecks::default()), false);
        Ok((outcome(&report, PathBuf::new()), frames.into_inner().unwrap_or_else(PoisonError::into_inner)))
    }

    pub fn run_shard(&self, out: &Path, shard: Shard) -> Result<Outcome> {
        let (folder, portion) = (Folder::of(self.spec, out), shard.portion(self.spec));
        let _lock = folder.lock(Access::Shared, self.observer)?;
        shard.mark(self.spec, &folder.work)?;
        if self.fresh {
            clean::remove_used(&folder.work, &Store::scan(&folder.work, self.spec, &portion)?)?;
        }
        let (store, _) = self.complete(&folder, &portion)?;
        let failures = store.failures();
        let complaint = |(count, message)| format!("{} failed, such as: {message}", counted(count, "job"));
        Ok(Outcome {
            summary: format!(
                "shard {shard} is done: {} of {} jobs\n",
                work::count_jobs(&portion),
                self.spec.jobs()
            ),
            headline: String::new(),
            failed_jobs: failures.map_or(0, |(count, _)| count),
            missed_expectations: 0,
            complaints: failures.map(complaint).into_iter().collect(),
            warnings: self.spec.warnings.clone(),

            folder: folder.path,
        })
    }

    pub fn merge(&self, out: &Path) -> Result<Outcome> {
        let (started, folder) = (SystemTime::now(), Folder::of(self.spec, out));
        // The lock is taken only if the folder exists, so that a refused merge creates no folder.
        let _lock =
            folder.work.is_dir().then(|| folder.lock(Access::Exclusive, self.observer)).transpose()?;
        let store = Store::scan(&folder.work, self.spec, &work::whole(self.spec))?;
        shard::check_complete(self.spec, &folder, &store)?;
        store.format1_blocks.save(&folder.work)?;
        self.note(manifest::replacement_notice(&folder.path, self.spec));
        Ok(self.write(out, &store, started, 0)?.0)
    }

    /// Makes the checks, and solves the problems that figures show. One check may take long, so progress is
    /// reported by elapsed time and not by a count.
    fn illustrate<'a>(
        &self,
        findings: &Findings<'a>,
        with_figures: bool,
        checks: &StoredChecks,
    ) -> Illustrations<'a> {
        let observer = self.observer;
        let what = if with_figures {
            "checking materials and stacks, and solving for figures"
        } else {
            "checking materials and stacks"
        };
        let tick = |seconds: u64| {
            let done = counted(checks.finished(), "check");
            observer(Event::Note(format!("{what}: {done} done after {seconds} s")));
        };
        with_clock(tick, || Illustrations::new(findings, with_figures, checks))
    }

    fn note(&self, note: Option<String>) {
        note.map(Event::Note).into_iter().for_each(self.observer);
    }

    fn before_batch(&self) -> Result<()> {
        (self.observer)(Event::Tabulating);
        self.cancellation.check()
    }

    /// `tasks` are what is left of `total` jobs. Returns how many kinetic problems were solved.
    ///
    /// `earlier` has the kinetic solutions of earlier runs. `kinetic` scans for those that are stored after
    /// the first round of this run.
    fn compute(
        &self,
        tasks: Vec<Task>,
        total: usize,
        earlier: Option<&Store>,
        kinetic: &dyn Fn(&Portion) -> Result<Store>,
        save: &(dyn Fn(Encoded) -> Result<()> + Sync),
    ) -> Result<usize> {
        let Self { fail_fast, observer, cancellation, .. } = *self;
        let left: usize = tasks.iter().map(Task::jobs).sum();
        observer(Event::Started { total, done: total - left });
        let run = |tasks: &[Task], earlier: Option<&Store>| {
            Runner { spec: self.spec, save, earlier, fail_fast, observer, cancellation }.compute(tasks)
        };
        // With `fail_fast` all tasks run in one round, since a second round would go on after a failure in
        // the first.
        let [first, second] =
            if fail_fast { [tasks, Vec::new()] } else { Task::split_by_kinetic_problem(tasks) };
        let computed = run(&first, earlier).and_then(|solved| match second.is_empty() {
            true => Ok(solved),
            false => Ok(solved + run(&second, Some(&kinetic(&Task::portion(&second))?))?),
        });
        observer(Event::Computed);
        computed
    }

    /// Computes the jobs that `portion` lacks. Returns the store with all of its jobs, and how many were
    /// computed.
    fn complete(&self, folder: &Folder, portion: &Portion) -> Result<(Store, usize)> {
        let scan = || {
            let store = Store::scan(&folder.work, self.spec, portion)?;
            match store.failures().filter(|_| self.fail_fast) {
                Some((_, message)) => {
                    Err(Error::new(ErrorKind::Solver, format!("stopped at a failed job: {message}")))
                }
                None => Ok(store),
            }
        };
        let store = scan()?;
        store.format1_blocks.save(&folder.work)?;
        for name in &store.damaged {
            (self.observer)(Event::Warning(format!("the chunk {name} is damaged, and is computed again")));
            files::remove(&folder.work.join(name))?;
        }
        let tasks = if self.fresh { Task::all(portion) } else { store.missing(portion) };
        if !tasks.is_empty() {
            self.note(store.explain_missing(self.spec, portion));
        }
        let kinetic =
            |portion: &Portion| Store::scan_for(Need::KineticSolution, &folder.work, self.spec, portion);
        let may_reuse = !self.fresh && !tasks.is_empty() && store.has_temperatures();
        let earlier = may_reuse.then(|| kinetic(&Task::portion(&tasks))).transpose()?;
        let store = tasks.is_empty().then_some(store);
        let save = |(name, bytes): Encoded| files::replace(&folder.work.join(name), &bytes);
        let computed = self.compute(tasks, work::count_jobs(portion), earlier.as_ref(), &kinetic, &save)?;
        // Reading back also catches a write that the file system lost without an error.
        let store = store.map_or_else(scan, Ok)?;
        if store.count_missing(portion) > 0 {
            let message =
                format!("work written to {} did not read back; is the disk full?", folder.work.display());
            return Err(Error::system(message));
        }
        Ok((store, computed))
    }

    fn write(
        &self,
        out: &Path,
        store: &Store,
        started: SystemTime,
        computed: usize,
    ) -> Result<(Outcome, TableFiles)> {
        let (spec, folder, output) = (self.spec, Folder::of(self.spec, out), &self.spec.settings.output);
        let stage = folder.stage()?;
        let save = |name: &str, bytes: &[u8]| {
            files::create(&stage.path.join(name))?
                .write_all(bytes)
                .map_err(Error::io("write", &folder.path.join(name)))
        };
        let destination = Destination::Folder { path: &stage.path, csv: output.csv };
        let findings = assemble::tables(spec, store, &destination, &|| self.before_batch())?;
        let checks = StoredChecks::load(&folder.work);
        let report =
            Report::new(&findings, &self.illustrate(&findings, output.figures, &checks), output.figures);
        checks.save(&folder.work)?;
        report.files()?.iter().try_for_each(|(name, bytes)| save(name, bytes))?;
        let (outcome, outputs) = (outcome(&report, folder.path.clone()), folder::list(&stage.path)?);
        let Outcome { failed_jobs, missed_expectations, ref warnings, .. } = outcome;
        let run = manifest::RunSummary {
            started,
            computed,
            failed_jobs,
            missed_expectations,
            warnings,
            files: &outputs,
        };
        save(manifest::NAME, manifest::text(spec, &run).as_bytes())?;
        self.before_batch()?;
        // Opened now, the tables stay this run's even if another run replaces them.
        let open = |name: &str| {
            let path = stage.path.join(format!("{name}.parquet"));
            Ok((name.to_owned(), File::open(&path).map_err(Error::io("read", &path))?))
        };
        let tables = outputs.iter().filter_map(|name| name.strip_suffix(".parquet"));
        let tables = tables.map(open).collect::<Result<_>>()?;
        folder.publish(&stage)?;
        shard::remove_marks(spec, &folder.work)?;
        for warning in report.warnings.iter().cloned().chain(report::index::update(out)?) {
            (self.observer)(Event::Warning(warning));
        }
        self.note(clean::unused(store).map(|amount| {
            format!("keeping {amount} that this run did not use; `knudsen clean` frees that space")
        }));
        Ok((outcome, tables))
    }
}

fn outcome(report: &Report, folder: PathBuf) -> Outcome {
    Outcome {
        folder,
        failed_jobs: report.findings.failures.count,
        missed_expectations: report.findings.misses.count,
        summary: report.terminal(),
        headline: report.headline(),
        complaints: report.complaints(),
        warnings: [&report.findings.spec.warnings[..], &report.warnings].concat(),
    }
}
