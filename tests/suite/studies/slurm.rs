//! `submit`, against scripts that stand in for Slurm. `tests/slurm.sh` uses the real one.

use crate::sandbox::{Ended, Sandbox};

const STUDY: &str = "grid: {kn: {from: 1/8, to: 1/256, count: 7}, eta: [0, 0.5, 1], phi: [v, v^2]}";

/// `sbatch` logs each call and then runs `answer`, with `$id` counting from 501. `scontrol` prints `config`.
fn cluster(config: &str, answer: &str) -> Sandbox {
    let sandbox = Sandbox::with_study(STUDY);
    sandbox.write("bin/scontrol", format!("#!/bin/sh\ncat <<END\n{config}\nEND"));
    let log =
        r#"echo "$*${SBATCH_WAIT+ WAIT}${SBATCH_ARRAY_INX+ INX}" >> calls; id=$((500 + $(wc -l < calls)))"#;
    sandbox.write("bin/sbatch", format!("#!/bin/sh\n{log}\n{answer}"));
    sandbox.shell("chmod +x bin/*").ok();
    sandbox
}

fn submit(sandbox: &Sandbox, variables: &str, arguments: &str) -> Ended {
    sandbox.shell(&format!("rm -f calls; {variables} knudsen submit s.yaml --shards 6 {arguments}"))
}

/// Each call, without the defaults and the paths.
fn calls(sandbox: &Sandbox) -> Vec<String> {
    let is_telling =
        |word: &&str| !word.contains('/') && !word.starts_with("--job-name") && *word != "--parsable";
    let brief = |call: &str| Vec::from_iter(call.split(' ').filter(is_telling)).join(" ");
    sandbox.read("calls").lines().map(brief).collect()
}

#[test]
fn arrays_are_split_paths_are_quoted_and_finished_shards_are_skipped() {
    let sandbox = cluster("MaxArraySize            = 4", "echo \"$id;cluster\"");
    sandbox.write("it's \"$a\".yaml", STUDY);
    let submit = "knudsen submit it*.yaml --shards 6 --set 'title=$(false)'";
    let dry_run = sandbox.shell(&format!("{submit} --dry-run")).ok();
    assert!(dry_run.stdout.contains("--dependency=afterany:JOB1:JOB2"));
    assert!(!sandbox.path("results").exists() && !sandbox.path("calls").exists());
    sandbox.shell(&format!("knudsen run it*.yaml --shard 1/6; {submit} -- --time=5")).ok();
    let expected =
        ["--time=5 --array=0,2-3 0", "--time=5 --array=0-1 4", "--time=5 --dependency=afterany:501:502"];
    let calls = calls(&sandbox);
    assert!(
        calls.len() == 3 && calls.iter().zip(expected).all(|(call, end)| call.ends_with(end)),
        "{calls:?}"
    );
    let tasks = "for task in 0:0 2:0 3:0 0:4 1:4; do SLURM_ARRAY_TASK_ID=${task%:*} sh results/*/slurm/shard.sbatch ${task#*:}; done";
    let merged = sandbox.shell(&format!("{tasks}; sh results/*/slurm/merge.sbatch")).ok();
    assert!(merged.stdout.contains("$(false)\n"));
}

#[test]
fn the_merge_waits_for_the_job_and_not_for_a_number_in_a_notice() {
    for answer in [
        "echo $id; echo core hours left: 9000",
        "echo '9000 core hours left'; echo Submitted batch job $id; echo 9000",
        "echo 'core hours left:'; echo 9000; echo \"$id;tiger\"",
    ] {
        let sandbox = cluster("", answer);
        assert_eq!(submit(&sandbox, "", "").with(0, &["core hours left"]).stdout, "array 501\nmerge 502\n");
        assert_eq!(calls(&sandbox)[1], "--dependency=afterany:501");
    }
}

#[test]
fn a_doubtful_id_is_looked_up_or_stops_the_submission() {
    let answer = "echo 9000; echo $id";
    let sandbox = cluster("", answer);
    submit(&sandbox, "", "").with(1, &["does not show the job's id", "9000"]);
    assert_eq!(calls(&sandbox).len(), 1);
    let known =
        r#"$(case "$3" in 501|502) tail -1 calls | sed 's/.* \(\/[^ ]*sbatch\).*/Command=\1/';; esac)"#;
    assert_eq!(submit(&cluster(known, answer), "", "").ok().stdout, "array 501\nmerge 502\n");
}

#[test]
fn a_refused_merge_names_the_arrays_that_are_queued() {
    let sandbox = cluster("", "[ $id = 501 ] && echo $id");
    submit(&sandbox, "", "").with(1, &["sbatch failed (exit status: 1)", "scancel 501"]);
    for answer in ["[ $id = 501 ] && echo $id", r#"[ $id = 501 ] && echo "$id;c2""#] {
        submit(&cluster("", answer), "", "-- -M c2").with(1, &["scancel --clusters=c2 501"]);
    }
}

#[test]
fn quiet_is_dropped_and_only_the_merge_waits() {
    let sandbox = cluster("", "echo $id");
    for (variables, options) in
        [("", "-Q --wait -H"), ("", "-QWH"), ("SBATCH_WAIT=1 SBATCH_ARRAY_INX=1-9", "--qui -H")]
    {
        submit(&sandbox, variables, &format!("-- {options}")).ok();
        assert_eq!(calls(&sandbox), ["-H --array=0-5 0", "-H --dependency=afterany:501 --wait"]);
    }
    let failing = cluster("", "echo $id; [ $id = 501 ] || exit 2");
    submit(&failing, "", "-- -W").with(1, &["the merge, job 502, failed (exit status: 2)"]);
}

#[test]
fn a_trial_or_a_refused_option_writes_nothing() {
    let sandbox =
        cluster("", r#"for word; do case $word in *.sbatch) test -s "$word" || exit 1;; esac; done"#);
    submit(&sandbox, "", "-- --test -W").with(0, &["nothing is submitted"]);
    assert_eq!(calls(&sandbox), ["--test-only --array=0-5 0", "--test-only"]);
    submit(&sandbox, "", "-- --arr=%8").with(2, &["--throttle"]);
    assert!(!sandbox.path("results").exists() && !sandbox.path("calls").exists());
}

#[test]
fn arrays_keep_to_the_limits_and_share_one_throttle() {
    let sandbox =
        cluster("MaxArraySize = 5\nSchedulerParameters = bf_continue,max_array_tasks=3,x=1", "echo $id");
    submit(&sandbox, "", "--throttle 2").ok();
    let expected = [
        "--array=0-2%2 0",
        "--dependency=afterany:501 --array=3-4%2 0",
        "--dependency=afterany:502 --array=0%2 5",
        "--dependency=afterany:501:502:503",
    ];
    assert_eq!(calls(&sandbox), expected);
}

#[test]
fn all_jobs_go_to_the_cluster_that_took_the_first() {
    let sandbox = cluster("MaxArraySize = 3", "echo \"$id;b\"");
    submit(&sandbox, "SBATCH_CLUSTERS=a,b", "").ok();
    let expected =
        ["--array=0-2 0", "--clusters=b --array=0-2 3", "--clusters=b --dependency=afterany:501:502"];
    assert_eq!(calls(&sandbox), expected);
}

#[cfg(lapack_wheel)]
#[test]
fn a_script_finds_the_chosen_library_without_the_environment() {
    let sandbox = cluster("", "echo $id");
    submit(&sandbox, "KNUDSEN_OPENBLAS=\"it's/gone.so\"", "-- --export=NONE").ok();
    let job = sandbox.shell("cd bin; env -i SLURM_ARRAY_TASK_ID=0 /bin/sh ../results/s/slurm/shard.sbatch");
    job.with(1, &[sandbox.path("it's/gone.so").to_str().unwrap()]);
}
