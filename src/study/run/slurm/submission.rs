//! The batch scripts of the shards and their merge, and the calls of `sbatch` that queue them.

use std::path::{self, Path, PathBuf};
use std::sync::OnceLock;

use itertools::Itertools;

use super::commands::{ArrayLimits, JobId};
use super::options::Options;
use crate::error::{Error, Result};
use crate::solver::lapack::LIBRARY_VARIABLE;
use crate::study::Spec;
use crate::study::store::files;
use crate::study::store::folder::Folder;
use crate::text::{runs, shell_word};

/// Without `append`, a requeued job would erase the log of its first try.
const HEADER: &str = "#!/bin/sh\n#SBATCH --nodes=1\n#SBATCH --ntasks=1\n#SBATCH --open-mode=append\n";

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    Array,
    Merge,
}

pub struct Request<'a> {
    /// The shards to run, in rising order, out of `shards`.
    pub wanted: &'a [usize],
    pub shards: usize,
    /// How many shards may run at once.
    pub throttle: Option<usize>,
    pub options: &'a Options,
}

pub struct Script {
    pub path: PathBuf,
    pub text: String,
}

pub struct Submission<'a> {
    request: Request<'a>,
    name: &'a str,
    /// Holds the logs.
    folder: String,
    /// The indices of each array, and the number that its script adds to them.
    arrays: Vec<(Vec<usize>, usize)>,
    /// In the order of [`Job`].
    pub scripts: [Script; 2],
}

fn absolute(path: &Path) -> Result<String> {
    let full = path::absolute(path).map_err(|error| Error::in_file(path, error))?;
    full.into_os_string()
        .into_string()
        .map_err(|_| Error::in_file(path, "a batch script needs a path in UTF-8"))
}

/// The script's line that sets the path of the LAPACK library. It is in the script so that `--export=NONE`
/// cannot drop it.
fn library_setting(options: &Options) -> Result<String> {
    let is_chosen_for_the_job =
        options.words.iter().any(|word| word.contains(&format!("{LIBRARY_VARIABLE}=")));
    let library =
        std::env::var_os(LIBRARY_VARIABLE).filter(|path| !path.is_empty() && !is_chosen_for_the_job);
    let Some(library) = library else { return Ok(String::new()) };
    // The loader searches its own folders for a name without a slash.
    let library = match library.to_str() {
        Some(name) if !name.contains('/') => name.to_owned(),
        _ => absolute(library.as_ref())?,
    };
    Ok(format!("export {LIBRARY_VARIABLE}={}\n", shell_word(&library)))
}

/// The words that start this command in a script. They are set when the running executable is a Python
/// interpreter.
pub static LAUNCHER: OnceLock<Vec<String>> = OnceLock::new();

/// This command, as shell words.
fn program() -> Result<String> {
    if let Some(words) = LAUNCHER.get() {
        return Ok(words.iter().map(|word| shell_word(word)).join(" "));
    }
    let program = std::env::current_exe().map_err(Error::io("find", Path::new("this program")))?;
    Ok(shell_word(&absolute(&program)?))
}

fn script_texts(spec: &Spec, out: &Path, Request { shards, options, .. }: &Request) -> Result<[String; 2]> {
    let sets =
        spec.overrides.iter().map(|assignment| format!(" \\\n    --set={}", shell_word(assignment))).join("");
    let program = program()?;
    let [study, out] = [absolute(&spec.path)?, absolute(out)?].map(|path| shell_word(&path));
    let library = library_setting(options)?;
    let command =
        |verb: &str| format!("{library}exec {program} {verb} \\\n    {study} \\\n    --out {out}{sets}");
    Ok([
        format!(
            "{HEADER}# One shard of {shards}. It resumes if it is requeued. The argument is added to the array\n\
             # index, so that several arrays can hold more shards than MaxArraySize.\n\
             shard=$((SLURM_ARRAY_TASK_ID + ${{1:-0}}))\n{} \\\n    --shard \"$shard/{shards}\"\n",
            command("run")
        ),
        format!(
            "{HEADER}# Joins the shards, or names those that are missing and exits with 2.\n{}\n",
            command("merge")
        ),
    ])
}

impl<'a> Submission<'a> {
    /// # Errors
    /// A path is not UTF-8, or the cluster has no job arrays.
    pub fn new(spec: &'a Spec, out: &Path, request: Request<'a>) -> Result<Self> {
        let folder = absolute(&Folder::of(spec, out).path.join("slurm"))?;
        let ArrayLimits { size, tasks } = ArrayLimits::of(request.options.clusters.as_deref());
        if tasks == 0 {
            return Err(Error::input(
                "this cluster has no job arrays (MaxArraySize or max_array_tasks is 0); use `run --shard` and `merge`",
            ));
        }
        let groups =
            request.wanted.chunk_by(|a, b| a / size == b / size).flat_map(|group| group.chunks(tasks));
        let array =
            |shards: &[usize]| (shards.iter().map(|shard| shard % size).collect(), shards[0] / size * size);
        let [shard, merge] = script_texts(spec, out, &request)?;
        let scripts = [("shard", shard), ("merge", merge)]
            .map(|(job, text)| Script { path: format!("{folder}/{job}.sbatch").into(), text });
        Ok(Self { arrays: groups.map(array).collect(), request, name: &spec.name, folder, scripts })
    }

    pub fn script(&self, job: Job) -> &Path {
        &self.scripts[job as usize].path
    }

    /// The cluster that holds the `queued` jobs, if the user named clusters. Given several, Slurm picks one
    /// for each job, and a job id is valid only on that one.
    fn cluster<'b>(&'b self, queued: &'b [JobId]) -> Option<&'b str> {
        let named = self.request.options.clusters.as_deref()?;
        Some(queued.first()?.cluster.as_deref().unwrap_or(named))
    }

    /// The arguments of one call of `sbatch`. Our defaults come first, so that the user's options can
    /// override them, and `fixed` comes after those.
    fn arguments(&self, job: Job, queued: &[JobId], fixed: Option<String>) -> Vec<String> {
        let (name, log) = if job == Job::Array { ("shard", "%A_%a") } else { ("merge", "%j") };
        let mut words = vec![format!("--job-name={}-{name}", self.name)];
        // Slurm expands % in the path of a log, and has no way to write a backslash.
        if !self.folder.contains('\\') {
            words.push(format!("--output={}/{name}-{log}.log", self.folder.replace('%', "%%")));
        }
        let options = self.request.options;
        words.extend_from_slice(&options.words);
        words.extend(self.cluster(queued).map(|name| format!("--clusters={name}")));
        let after = match (job, self.request.throttle) {
            (Job::Merge, _) => queued,
            // Slurm throttles each array on its own, so throttled arrays run one after another.
            (Job::Array, Some(_)) => &queued[queued.len().saturating_sub(1)..],
            (Job::Array, None) => &[],
        };
        if !after.is_empty() && !options.test_only {
            // After a failed shard, `afterok` would stay pending for ever.
            words.push(format!("--dependency=afterany:{}", after.iter().map(|id| &id.number).join(":")));
        }
        words.extend(fixed);
        words.extend(["--parsable".to_owned(), self.script(job).display().to_string()]);
        words
    }

    /// Passes the arguments of each call to `sbatch`, which returns the job's id.
    ///
    /// # Errors
    /// The first error of `sbatch`, with the arrays that were queued before it.
    pub fn submit(&self, mut sbatch: impl FnMut(Job, &[String]) -> Result<JobId>) -> Result<()> {
        let Request { throttle, options, .. } = self.request;
        let mut queued: Vec<JobId> = Vec::new();
        let mut call = |job: Job, words: &[String], queued: &[JobId]| {
            let cluster = self.cluster(queued).map(|name| format!("--clusters={} ", shell_word(name)));
            let cluster = cluster.unwrap_or_default();
            sbatch(job, words).map_err(|error| match queued.iter().map(|id| &id.number).join(" ") {
                ids if ids.is_empty() || options.test_only => error,
                ids => Error::system(format!(
                    "{error}\nShards are already queued. Submit again when they have ended, or stop them with \
                     `scancel {cluster}{ids}`"
                )),
            })
        };
        for (indices, offset) in &self.arrays {
            let limit = throttle.map(|most| format!("%{most}")).unwrap_or_default();
            let mut words =
                self.arguments(Job::Array, &queued, Some(format!("--array={}{limit}", runs(indices))));
            words.push(offset.to_string());
            queued.push(call(Job::Array, &words, &queued)?);
        }
        let wait = (options.wait && !options.test_only).then(|| "--wait".to_owned());
        call(Job::Merge, &self.arguments(Job::Merge, &queued, wait), &queued).map(drop)
    }

    /// Slurm keeps its own copy of a script, so jobs that are still queued are safe.
    ///
    /// # Errors
    /// A script cannot be written.
    pub fn write_scripts(&self) -> Result<()> {
        for Script { path, text } in &self.scripts {
            files::make_parent(path)?;
            files::replace(path, text.as_bytes())?;
        }
        Ok(())
    }

    /// Moves the scripts' paths into `folder`, so that a trial submission leaves nothing among the results.
    pub fn with_scripts_in(mut self, folder: &Path) -> Self {
        for Script { path, .. } in &mut self.scripts {
            *path = folder.join(path.file_name().unwrap_or_default());
        }
        self
    }
}
