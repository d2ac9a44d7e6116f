//! `submit`.

use std::path::Path;

use itertools::Itertools;

use super::arguments::Submit;
use super::{console, run};
use crate::error::{Error, Result};
use crate::study::run::shard;
use crate::study::run::slurm::{self, Job, JobId, Options, Request, Submission};
use crate::study::run::threads;
use crate::study::store::folder::Folder;
use crate::study::store::work::{self, Store};
use crate::text::{runs, shell_word, truncate};

pub fn submit(arguments: &Submit) -> Result<()> {
    let Submit { study, shards, throttle, common, dry_run, sbatch } = arguments;
    let options = &Options::read(sbatch)?;
    let spec = run::read(study, common)?;
    let folder = Folder::of(&spec, &common.out);
    // One thread, since this is a login node.
    let stored = threads::pool(Some(1))?.install(|| Store::scan(&folder.work, &spec, &work::whole(&spec)))?;
    let wanted = shard::unfinished(&spec, &stored, *shards);
    let request = Request { wanted: &wanted, shards: *shards, throttle: *throttle, options };
    let submission = Submission::new(&spec, &common.out, request)?;
    if *dry_run {
        return show(&submission);
    }
    slurm::check_available()?;
    if options.test_only {
        return try_out(submission);
    }
    folder.create()?;
    submission.write_scripts()?;
    // A shard mark is written now, so that the merge can name the missing shards even if all are cancelled in
    // the queue.
    wanted
        .first()
        .map_or(Ok(()), |&index| shard::Shard { index, count: *shards }.mark(&spec, &folder.work))?;
    console::tell(match wanted.len() {
        0 => "every shard is done; only the merge is submitted".to_owned(),
        count => format!("submitting {count} of {shards} shards: {}", truncate(&runs(&wanted), 200)),
    });
    queue(&submission, options.wait, &folder.path.join("slurm"))
}

fn show(submission: &Submission) -> Result<()> {
    for script in &submission.scripts {
        console::print(format!("==> {}\n{}\n", script.path.display(), script.text))?;
    }
    let mut calls = 0;
    submission.submit(|_, words| {
        calls += 1;
        console::print(format!("sbatch {}\n", words.iter().map(|word| shell_word(word)).join(" ")))?;
        Ok(JobId { number: format!("JOB{calls}"), cluster: None })
    })
}

fn try_out(submission: Submission) -> Result<()> {
    let scratch = tempfile::tempdir().map_err(Error::io("write in", &std::env::temp_dir()))?;
    let submission = submission.with_scripts_in(scratch.path());
    submission.write_scripts()?;
    submission.submit(|_, words| console::print(slurm::test_only(words)?).map(|()| JobId::default()))?;
    console::tell("Slurm would accept these jobs; with --test-only, nothing is submitted");
    Ok(())
}

fn queue(submission: &Submission, wait: bool, logs: &Path) -> Result<()> {
    let mut failure = None;
    submission.submit(|job, words| {
        let waits = wait && job == Job::Merge;
        if waits {
            console::tell("waiting for the merge; the jobs go on if this command is stopped");
        }
        let queued = slurm::sbatch(words, submission.script(job), waits)?;
        queued.notices.iter().for_each(console::tell);
        let kind = if job == Job::Array { "array" } else { "merge" };
        console::print(format!("{kind} {}\n", queued.id.number))?;
        if !queued.status.success() {
            failure = Some(format!("the merge, job {}, failed ({})", queued.id.number, queued.status));
        }
        Ok(queued.id)
    })?;
    let place = format!("scripts and logs are in {}", logs.display());
    if let Some(failure) = failure {
        return Err(Error::system(format!("{failure}; {place}")));
    }
    console::tell(place);
    Ok(())
}
