//! Signals, file systems and builds of LAPACK. Small C libraries stand in for the unusual ones.

use std::io::{BufRead, BufReader, Read, read_to_string};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::sandbox::{Ended, Sandbox, finish};

const STUDY: &str = "grid: {kn: [1/4, 1/8], phi: v}\noutput: {figures: false}";

/// Compiles `source` as `shim.so`, and runs `arguments` with `variable` naming it.
fn with_shim(source: &str, link: &[&str], variable: &str, arguments: &str) -> (Sandbox, Ended) {
    let sandbox = Sandbox::with_study(STUDY);
    let (source, shim) = (sandbox.write("shim.c", source), sandbox.path("shim.so"));
    finish(Command::new("cc").args(["-shared", "-fPIC", "-o"]).args([&shim, &source]).args(link)).ok();
    let ended = finish(sandbox.command(arguments).env(variable, shim));
    (sandbox, ended)
}

/// Sends `signal` to a run that is held at the lock of its folder, then lets the run go on.
fn signalled(disposition: &str, signal: &str) -> (ExitStatus, String) {
    let sandbox = Sandbox::with_study(STUDY);
    let lock = std::fs::File::open(sandbox.write("results/s/.work/lock", "")).unwrap();
    lock.lock().unwrap();
    let mut command = Command::new("env");
    command.args([disposition, env!("CARGO_BIN_EXE_knudsen"), "run", "s.yaml"]).current_dir(sandbox.path(""));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("waiting for another run")));
    sandbox.shell(&format!("kill -{signal} {}", child.id())).ok();
    if disposition.starts_with("--ignore") {
        lock.unlock().unwrap();
    }
    let log = read_to_string(log).unwrap();
    (child.wait().unwrap(), log)
}

#[test]
fn a_run_dies_of_its_signal_unless_that_was_ignored() {
    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        let (status, log) = signalled("--default-signal", signal);
        assert!(status.signal() == Some(number) && log.contains("To resume"), "{status}: {log}");
        let (status, log) = signalled("--ignore-signal=INT,TERM", signal);
        assert!(status.success(), "{status}: {log}");
    }
}

#[test]
fn a_file_system_without_fsync_is_fine_but_a_failing_one_is_not() {
    for (error, code) in [("EINVAL", 0), ("ENOSYS", 0), ("ENOTSUP", 0), ("EIO", 1)] {
        let source = format!("#include <errno.h>\nint fsync(int file) {{ errno = {error}; return -1; }}");
        let (sandbox, ended) = with_shim(&source, &[], "LD_PRELOAD", "run s.yaml");
        ended.with(code, &[]);
        assert_eq!(sandbox.path("results/s/errors.csv").exists(), code == 0);
    }
}

/// Runs `meanwhile` while a run is stopped with its outputs written but not in place. `flock` always succeeds, as it
/// does between nodes under Lustre's `localflock`. Returns how that run ended, and its sandbox.
fn interleaved(meanwhile: impl FnOnce(&Sandbox, &std::path::Path, &mut Child)) -> (Sandbox, ExitStatus) {
    let source = r#"
        #include <stdlib.h>
        #include <sys/stat.h>
        #include <unistd.h>
        int flock(int file, int operation) { return 0; }
        int fsync(int file) {
            if (getenv("HOLD")) { mkdir("held", 0777); while (access("go", F_OK)) usleep(1000); }
            return 0;
        }"#;
    let (sandbox, ended) = with_shim(source, &[], "LD_PRELOAD", "plan s.yaml");
    ended.ok();
    let (shim, mut command) = (sandbox.path("shim.so"), sandbox.command("run s.yaml"));
    command.env("LD_PRELOAD", &shim).env("HOLD", "1").stdout(Stdio::null()).stderr(Stdio::null());
    let mut first = command.spawn().unwrap();
    while !sandbox.path("held").exists() {
        assert!(first.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    meanwhile(&sandbox, &shim, &mut first);
    sandbox.write("go", "");
    let status = first.wait().unwrap();
    (sandbox, status)
}

fn temporaries(sandbox: &Sandbox) -> Vec<std::path::PathBuf> {
    let entries = std::fs::read_dir(sandbox.path("results/s/.work")).unwrap().flatten();
    entries
        .filter(|entry| entry.file_name().to_string_lossy().contains("partial"))
        .map(|entry| entry.path())
        .collect()
}

#[test]
fn two_runs_that_no_lock_parts_both_publish_whole_results() {
    let (sandbox, status) = interleaved(|sandbox, shim, _| {
        finish(sandbox.command("run s.yaml --set output.profiles=true").env("LD_PRELOAD", shim)).ok();
        assert!(sandbox.path("results/s/profiles.csv").exists() && temporaries(sandbox).len() == 1);
    });
    assert!(status.success());
    let manifest = sandbox.manifest();
    let listed = manifest["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    assert!(listed.eq(sandbox.outputs("results/s").keys()) && sandbox.table("s/errors").len() == 6);
    assert!(!sandbox.path("results/s/profiles.csv").exists() && temporaries(&sandbox).is_empty());
}

#[test]
fn a_run_whose_files_were_removed_publishes_no_manifest() {
    let (sandbox, status) =
        interleaved(|sandbox, _, _| std::fs::remove_dir_all(&temporaries(sandbox)[0]).unwrap());
    assert!(status.code() == Some(1) && !sandbox.path("results/s/manifest.json").exists());
    assert_eq!(sandbox.computed(""), 0);
}

#[test]
fn only_the_temporary_files_of_an_ended_run_are_removed() {
    let (sandbox, _) = interleaved(|_, _, first| first.kill().unwrap());
    assert_eq!(temporaries(&sandbox).len(), 1);
    let [of_another_node, old] = ["young", "old"]
        .map(|name| sandbox.write(&format!("results/s/.work/.knudsen-partial-0123-1-{name}"), ""));
    std::fs::File::open(old).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    sandbox.knudsen("run s.yaml").ok();
    assert_eq!(temporaries(&sandbox), [of_another_node]);
}

/// The real library, which describes itself as `configuration`.
#[cfg(lapack_wheel)]
fn with_openblas(configuration: &str, arguments: &str) -> (Sandbox, Ended) {
    let source = format!("const char *scipy_openblas_get_config(void) {{ return \"{configuration}\"; }}");
    let wheel = std::path::Path::new(env!("KNUDSEN_WHEEL"));
    let folder = wheel.parent().unwrap().to_str().unwrap();
    let link = ["-Wl,--no-as-needed", wheel.to_str().unwrap(), "-Xlinker", "-rpath", "-Xlinker", folder];
    with_shim(&source, &link, "KNUDSEN_OPENBLAS", arguments)
}

#[cfg(lapack_wheel)]
#[test]
fn threads_keep_to_what_openblas_was_built_for() {
    with_openblas("SINGLE_THREADED", "run s.yaml --threads 2").1.with(2, &["serial build"]);
    with_openblas("SINGLE_THREADED", "run s.yaml --threads 1").1.ok();
    with_openblas("USE_LOCKING SINGLE_THREADED", "run s.yaml --threads 2").1.ok();
    let (sandbox, ended) = with_openblas("MAX_THREADS=26", "run s.yaml --threads 60");
    ended.with(0, &["using 52 threads, not 60"]);
    assert_eq!(sandbox.manifest()["threads"], 52);
}

#[cfg(lapack_wheel)]
#[test]
fn a_lapack_with_64_bit_integers_is_refused() {
    let silent =
        "void dgetrf_(long *m, long *n, double *a, long *lda, long *pivots, long *info) { *pivots = 1; }";
    for command in ["run s.yaml", "coefficients --eta 0.5 --reflection diffuse"] {
        with_openblas("USE64BITINT MAX_THREADS=64", command).1.with(1, &["64-bit integers"]);
        for source in [silent, "void scipy_dgetrf_64_(void) {}"] {
            with_shim(source, &[], "KNUDSEN_OPENBLAS", command).1.with(1, &["64-bit integers"]);
        }
    }
}
