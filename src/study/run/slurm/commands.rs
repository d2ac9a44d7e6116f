//! Runs `sbatch` and `scontrol`, and reads what they print.

use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use itertools::Itertools;

use super::options::HIDDEN_VARIABLES;
use crate::error::{Error, Result};
use crate::text::truncate;

/// Slurm's own default for MaxArraySize.
const DEFAULT_ARRAY_SIZE: usize = 1001;
/// At most this many numbers in the output of `sbatch` are looked up as job ids.
const MOST_LOOKUPS: usize = 16;

/// What one array may hold.
pub struct ArrayLimits {
    /// Every index is less than this.
    pub size: usize,
    pub tasks: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct JobId {
    pub number: String,
    pub cluster: Option<String>,
}

/// A job that `sbatch` accepted.
pub struct Queued {
    pub id: JobId,
    /// What else `sbatch` printed.
    pub notices: Vec<String>,
    /// With `--wait`, this is the status of the job itself.
    pub status: ExitStatus,
}

/// The output of `scontrol`, which is empty if the command is missing or fails.
fn scontrol(cluster: Option<&str>, arguments: &[&str]) -> String {
    let cluster = cluster.map(|name| format!("--clusters={name}"));
    let output = Command::new("scontrol").args(cluster).args(arguments).stdin(Stdio::null()).output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
}

impl ArrayLimits {
    /// The tightest limits among `clusters`, or else those of the local cluster.
    pub fn of(clusters: Option<&str>) -> Self {
        let config = match clusters {
            Some(names) => names.split(',').map(|name| scontrol(Some(name), &["show", "config"])).join("\n"),
            None => scontrol(None, &["show", "config"]),
        };
        let config = config.to_lowercase();
        let values = |name: &'static str| {
            let settings = config.lines().filter_map(|line| line.split_once('='));
            settings.filter(move |(key, _)| key.trim() == name).map(|(_, value)| value.trim())
        };
        let size =
            values("maxarraysize").filter_map(|size| size.parse().ok()).min().unwrap_or(DEFAULT_ARRAY_SIZE);
        let parameters = values("schedulerparameters").flat_map(|list| list.split(','));
        let tasks = parameters.filter_map(|item| item.trim().strip_prefix("max_array_tasks=")?.parse().ok());
        Self { size, tasks: tasks.fold(size, usize::min) }
    }
}

/// # Errors
/// There is no Slurm.
pub fn check_available() -> Result<()> {
    let on_path = |path| std::env::split_paths(&path).any(|folder| folder.join("sbatch").is_file());
    match std::env::var_os("PATH").is_some_and(on_path) {
        true => Ok(()),
        false => {
            Err(Error::input("`sbatch` is not on the PATH. Without Slurm, use `run --shard I/N` and `merge`"))
        }
    }
}

fn run_sbatch(arguments: &[String]) -> Result<(ExitStatus, String)> {
    let mut command = Command::new("sbatch");
    for name in HIDDEN_VARIABLES {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).stderr(Stdio::inherit()).output();
    let output = output.map_err(Error::io("run", Path::new("sbatch")))?;
    Ok((output.status, without_colours(&String::from_utf8_lossy(&output.stdout))))
}

/// Removes the escape sequences that colour a site's notices.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let first = parts.next();
    let rest =
        parts.map(|part| part.split_once(|c: char| c.is_ascii_alphabetic()).map_or("", |(_, rest)| rest));
    first.into_iter().chain(rest).collect()
}

/// Reads a whole line as `N`, `N;cluster`, or `Submitted batch job N`, perhaps `on cluster NAME`.
fn job_id(line: &str) -> Option<JobId> {
    let (number, cluster) = match line.split_whitespace().collect_vec()[..] {
        [.., "Submitted", "batch", "job", number] => (number, None),
        [.., "Submitted", "batch", "job", number, "on", "cluster", cluster] => (number, Some(cluster)),
        [word] => word.split_once(';').map_or((word, None), |(number, cluster)| (number, Some(cluster))),
        _ => return None,
    };
    let is_id =
        number.bytes().all(|byte| byte.is_ascii_digit()) && number.parse().is_ok_and(|id: u64| id > 0);
    is_id.then(|| JobId { number: number.to_owned(), cluster: cluster.map(str::to_owned) })
}

/// Finds the job id in `printed`. If the text is ambiguous, `is_ours` must confirm exactly one of its
/// numbers.
fn find_id(printed: &str, is_ours: impl Fn(&JobId) -> bool) -> Option<JobId> {
    let ids = || printed.lines().filter_map(|line| Some((job_id(line)?, line.trim())));
    // A notice may hold a number alone on a line, so the longer forms count first.
    let spelled_out = ids().filter(|(id, line)| id.number != *line).map(|(id, _)| id);
    let by_form = spelled_out.unique_by(|id| id.number.clone()).exactly_one().ok();
    let by_form = by_form.or_else(|| ids().map(|(id, _)| id).unique().exactly_one().ok());
    by_form.or_else(|| {
        let numbers = printed.split(|c: char| !c.is_ascii_digit()).filter_map(job_id);
        let candidates = ids().map(|(id, _)| id).chain(numbers).unique_by(|id| id.number.clone());
        candidates.take(MOST_LOOKUPS).filter(is_ours).exactly_one().ok()
    })
}

/// Runs `sbatch` with `arguments`, among which is `script`.
///
/// # Errors
/// `sbatch` refuses the job, or its output does not show which job it made.
pub fn sbatch(arguments: &[String], script: &Path, waits: bool) -> Result<Queued> {
    let (status, printed) = run_sbatch(arguments)?;
    let runs_script = |id: &JobId| {
        let job = scontrol(id.cluster.as_deref(), &["show", "job", &id.number]);
        job.contains(&format!("Command={}", script.display()))
    };
    let shown = truncate(printed.trim(), 400);
    match (status.success() || waits).then(|| find_id(&printed, runs_script)).flatten() {
        Some(id) => {
            let is_notice = |line: &&str| !line.trim().is_empty() && job_id(line).as_ref() != Some(&id);
            Ok(Queued { notices: printed.lines().filter(is_notice).map(str::to_owned).collect(), id, status })
        }
        None if status.success() => Err(Error::system(format!(
            "sbatch ended well, but its output does not show the job's id: \"{shown}\". Nothing more is \
             submitted. If `squeue` shows the job, let it end and submit again"
        ))),
        None => {
            Err(Error::system(format!("sbatch failed ({status}), so nothing more is submitted. {shown}")))
        }
    }
}

/// Asks whether Slurm would accept a job, and returns what it prints. Its estimate goes to stderr.
///
/// # Errors
/// Slurm would refuse the job.
pub fn test_only(arguments: &[String]) -> Result<String> {
    match run_sbatch(&[&["--test-only".to_owned()], arguments].concat())? {
        (status, printed) if status.success() => Ok(printed),
        (status, printed) => Err(Error::system(format!(
            "sbatch --test-only refused the job ({status}). {}",
            truncate(printed.trim(), 400)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_doubtful_id_is_confirmed_and_never_guessed() {
        for printed in ["hours left:\n9000\n501\n", "501\n9000\n", "checking 3 quotas... 501\n"] {
            assert_eq!(find_id(printed, |id| id.number == "501").unwrap().number, "501");
            assert_eq!(find_id(printed, |_| false), None);
        }
        assert_eq!(find_id("9000\nSubmitted batch job 501\n", |_| false).unwrap().number, "501");
        assert_eq!(find_id("", |_| true), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn notices_never_change_the_id(
            before in "([a-z:]{1,8} [0-9]{1,5}\n|[0-9]{1,5} [a-z;]{1,8}\n){0,3}",
            line in "(\x1b\\[0m)?(501|501;c2|Submitted batch job 501( on cluster c2)?)\r?\n",
            after in "([a-z:]{1,8} [0-9]{1,5}\n){0,3}",
        ) {
            let id = find_id(&without_colours(&[before.as_str(), &line, &after].concat()), |_| false).unwrap();
            prop_assert_eq!((&*id.number, id.cluster.is_some()), ("501", line.contains("c2")));
        }
    }
}
