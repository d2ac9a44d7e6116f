//! Threads, kills, damage and shards.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStderr, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::sandbox::{Sandbox, finish, run};

const SMALL: &str = "\
title: Small
grid:
  - {kn: {from: 1/8, to: 1/256, count: 7}, eta: [0, 0.5, omega/2], phi: [v, v^2], alpha0: [0, 1]}
  - {kn: [1/3, 1/5], phi: 1}
";
const LARGE: &str = "\
grid: {kn: {from: 1/8, to: 1/256, count: 100}, eta: {from: 0, to: 1, count: 800}, phi: [1, v], alpha0: 1}
output: {csv: false, figures: false}
";

#[test]
fn threads_and_shards_change_no_byte() {
    let sandbox = Sandbox::with_study(format!("{SMALL}output: {{profiles: true}}\nerror: {{nx: 32}}"));
    sandbox.knudsen("run s.yaml --threads 1 --out one").ok();
    sandbox.knudsen("run s.yaml --threads 3 --out three").ok();
    let mut sizes = Vec::new();
    for shard in [3, 0, 4, 1, 2] {
        let stdout = sandbox.knudsen(&format!("run s.yaml --shard {shard}/5")).ok().stdout;
        sizes.push(stdout.split(' ').nth(4).unwrap().parse::<usize>().unwrap());
    }
    assert!(
        sizes.iter().sum::<usize>() == 86 && sizes.iter().all(|size| (16..=18).contains(size)),
        "{sizes:?}"
    );
    sandbox.knudsen("merge s.yaml").ok();
    assert_eq!(sandbox.outputs("three/s"), sandbox.outputs("one/s"));
    assert_eq!(sandbox.outputs("results/s"), sandbox.outputs("one/s"));
}

#[test]
fn a_merge_names_missing_and_foreign_shards() {
    let sandbox = Sandbox::with_study(SMALL);
    sandbox.knudsen("merge s.yaml").with(2, &["no shard"]);
    assert!(!sandbox.path("results").exists());
    sandbox.shell("knudsen run s.yaml --shard 0/4; knudsen run s.yaml --shard 2/4").ok();
    sandbox.knudsen("merge s.yaml").with(2, &["missing shards: 1/4, 3/4"]);
    sandbox.shell("knudsen run s.yaml --shard 1/4; knudsen run s.yaml --shard 3/4 --set error.nx=64").ok();
    sandbox.knudsen("merge s.yaml").with(2, &["missing shards: 3/4", "another study"]);
    assert!(sandbox.outputs("results/s").is_empty());
    sandbox.knudsen("run s.yaml --shard 4/4").with(2, &["I from 0"]);
}

/// Starts the command, and returns once it has logged a line with `awaited`.
fn start(sandbox: &Sandbox, arguments: &str, awaited: &str) -> (Child, BufReader<ChildStderr>) {
    let mut child = sandbox.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    let has_logged = (&mut log).lines().any(|line| line.unwrap().contains(awaited));
    assert!(has_logged, "it ended with {} and never said `{awaited}`", child.wait().unwrap());
    (child, log)
}

#[test]
fn a_stopped_or_killed_run_resumes_to_the_same_bytes() {
    let (clean, sandbox) = (run(LARGE), Sandbox::with_study(LARGE));
    for (name, number) in [("TERM", 15), ("INT", 2), ("KILL", 9)] {
        // A shell makes its background jobs ignore SIGINT, and the command keeps to that.
        if name == "INT" && sandbox.shell("sh -c 'kill -INT $$; echo ignored'").stdout.contains("ignored") {
            crate::skip("SIGINT is ignored here");
            continue;
        }
        let stored = sandbox.chunks().len();
        // Until it has said that it started, its handler may not be in place.
        let (mut child, log) = start(&sandbox, "run s.yaml --threads 1", "already done");
        while sandbox.chunks().len() == stored && child.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(1));
        }
        sandbox.shell(&format!("kill -{name} {}", child.id())).ok();
        let (status, log) = (child.wait().unwrap(), std::io::read_to_string(log).unwrap());
        assert_eq!(status.signal(), Some(number), "{log}");
        assert!(name == "KILL" || log.contains("To resume, run:"), "{log}");
    }
    assert!((1..160_000).contains(&sandbox.computed("")));
    assert_eq!(sandbox.outputs("results/s"), clean.outputs("results/s"));
}

#[test]
fn a_failed_write_keeps_the_old_result_and_resumes() {
    let sandbox = run(SMALL);
    let before = sandbox.outputs("results/s");
    for blocks in [1, 30] {
        let script = format!("ulimit -f {blocks}; knudsen run s.yaml --set error.nx=4");
        sandbox.shell(&script).with(1, &["cannot write", "To resume"]);
        assert_eq!(sandbox.outputs("results/s"), before);
    }
    assert_eq!(sandbox.computed("--set error.nx=4"), 0);
    sandbox.knudsen("run s.yaml --set error.nx=4 --out clean").ok();
    assert_eq!(sandbox.outputs("results/s"), sandbox.outputs("clean/s"));
}

#[test]
fn a_damaged_chunk_is_computed_again() {
    let sandbox = run(SMALL);
    let before = sandbox.outputs("results/s");
    let damages: [fn(&mut Vec<u8>); 3] = [|bytes| bytes[100] ^= 1, |bytes| bytes.truncate(150), Vec::clear];
    for damage in damages {
        let chunk = &sandbox.chunks()[0];
        let mut bytes = fs::read(chunk).unwrap();
        damage(&mut bytes);
        fs::write(chunk, bytes).unwrap();
        sandbox.knudsen("run s.yaml").with(0, &["is damaged"]);
        assert_eq!(sandbox.outputs("results/s"), before);
    }
}

#[test]
fn work_is_recognised_by_content() {
    let study = "models: {m: {file: m.csv}}\ngrid: {model: m, kn: [1/4, 1/8]}\n";
    let sandbox = Sandbox::with_study(study);
    sandbox.write("m.csv", "C,v,tau\n1,1,1\n2,1,3\n");
    assert!(
        sandbox.knudsen("plan s.yaml").ok().stdout.contains("0 done, 2 to do")
            && !sandbox.path("results").exists()
    );
    assert_eq!(sandbox.computed(""), 2);
    sandbox.write(
        "s.yaml",
        format!("# A comment\ntitle: New\nfit: {{kn_max: 0.2}}\n{}", study.replace("1/4", "0.25")),
    );
    assert_eq!(sandbox.computed(""), 0);
    assert!(sandbox.knudsen("plan s.yaml").ok().stdout.contains("2 done, 0 to do"));
    assert_eq!(sandbox.computed("--fresh"), 2);
    sandbox.write("m.csv", "C,v,tau\n1,1,1\n2,1,4\n");
    assert_eq!(sandbox.computed(""), 2);
    assert_eq!(sandbox.manifest()["materials"][0]["files"][0]["sha256"].as_str().unwrap().len(), 64);
}

#[test]
fn our_old_outputs_go_and_users_files_stay() {
    let sandbox = run(format!("{SMALL}output: {{profiles: true}}"));
    let theirs = ["s/notes.txt", "s/figures/mine.svg", "s/tables/all.pdf", "s/.work/keep", "index.html"];
    theirs.iter().for_each(|name| drop(sandbox.write(&format!("results/{name}"), "mine")));
    sandbox.write("s.yaml", "grid: {kn: 1/4}\noutput: {csv: false}");
    sandbox.knudsen("run s.yaml").with(0, &["index.html was not written by knudsen"]);
    for name in theirs.map(|name| format!("results/{name}")) {
        assert_eq!(sandbox.read(&name), "mine");
        fs::remove_file(sandbox.path(&name)).unwrap();
    }
    sandbox.knudsen("run s.yaml --out clean").ok();
    assert_eq!(sandbox.outputs("results/s"), sandbox.outputs("clean/s"));
    sandbox.knudsen("clean s.yaml").ok();
    assert_eq!(sandbox.chunks().len(), 1);
}

#[test]
fn a_users_file_with_an_outputs_name_is_not_replaced() {
    let sandbox = Sandbox::with_study("grid: {kn: 1}");
    sandbox.write("results/s/errors.csv", "mine");
    sandbox.knudsen("run s.yaml").with(2, &["errors.csv", "will not replace"]);
    assert_eq!(
        (sandbox.read("results/s/errors.csv").as_str(), sandbox.outputs("results/s").len()),
        ("mine", 1)
    );
    // A checkout holds tables.md alone.
    sandbox.shell("rm results/s/errors.csv; knudsen run s.yaml; mkdir -p b/s; cp results/s/tables.md b/s; knudsen run s.yaml --out b").ok();
}

#[test]
fn a_fresh_shard_leaves_the_work_of_others() {
    let sandbox = Sandbox::with_study(SMALL);
    sandbox.shell("for shard in 0/2 1/2 '0/3 --fresh'; do knudsen run s.yaml --shard $shard; done; knudsen merge s.yaml").ok();
}

#[test]
fn two_runs_into_one_folder_leave_one_whole_result() {
    let sandbox = Sandbox::with_study(SMALL);
    // While the test holds the lock, both runs start and wait, so they are sure to overlap.
    let lock = fs::File::open(sandbox.write("results/s/.work/lock", "")).unwrap();
    lock.lock().unwrap();
    let runs = ["run s.yaml", "run s.yaml --set grid.phi=v^3"]
        .map(|run| start(&sandbox, run, "waiting for another run"));
    assert!(sandbox.chunks().is_empty());
    lock.unlock().unwrap();
    let logs = runs.map(|(mut child, log)| {
        let log = std::io::read_to_string(log).unwrap();
        assert!(child.wait().unwrap().success(), "{log}");
        log
    });
    assert_eq!(logs.iter().filter(|log| log.contains("replacing the outputs")).count(), 1);
    sandbox.shell("knudsen run s.yaml --out a; knudsen run s.yaml --set grid.phi=v^3 --out b").ok();
    assert!(["a/s", "b/s"].map(|folder| sandbox.outputs(folder)).contains(&sandbox.outputs("results/s")));
}

#[test]
fn threads_follow_the_allocation() {
    let sandbox = Sandbox::with_study("grid: {kn: 1}");
    finish(sandbox.command("run s.yaml").env("SLURM_CPUS_PER_TASK", "1")).ok();
    assert_eq!(sandbox.manifest()["threads"], 1);
}
