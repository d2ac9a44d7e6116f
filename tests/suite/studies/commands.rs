//! The small commands, and the library's way to run a study.

use crate::common::{HOPF, assert_close};
use crate::sandbox::Sandbox;

#[test]
fn coefficients_need_no_study() {
    let sandbox = Sandbox::new();
    let b = sandbox.knudsen("coefficients --phi -v --kn 1/16 --json").json();
    for (name, expected) in
        [("b0", -HOPF), ("b1", 1.0), ("b2", HOPF / 16.0), ("b3", -1.0), ("b4", -HOPF / 16.0)]
    {
        assert_close(b[name].as_f64().unwrap(), expected, 1e-11);
    }
    assert!(sandbox.knudsen("coefficients --eta 1").ok().stdout.contains("b3 = 0\nb4 = -1\n"));
    sandbox.knudsen("coefficients --kn -1").with(2, &["--kn -1"]);
    sandbox.knudsen("coefficients --eta 2").with(2, &["eta is 2"]);
}

#[test]
fn init_never_writes_over_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("paper.yaml", "mine");
    sandbox.knudsen("init").with(2, &["exists"]);
    assert_eq!(sandbox.read("paper.yaml"), "mine");
    sandbox.knudsen("init silcon").with(2, &["did you mean `silicon`?"]);
    assert!(
        sandbox
            .shell("knudsen init ten-million; knudsen plan ten-million.yaml")
            .ok()
            .stdout
            .contains("10000000 jobs")
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::with_study("grid: {kn: 1}");
    for arguments in ["run s.yaml", "plan s.yaml", "schema", "completions bash", "coefficients", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            sandbox.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert!(status.success(), "{arguments}");
    }
}

#[test]
fn the_library_writes_what_the_command_writes() {
    let sandbox = crate::sandbox::run("grid: {kn: [1/4, 1/8], phi: v}");
    let outcome = knudsen::run_study(sandbox.path("s.yaml"), sandbox.path("library")).unwrap();
    assert_eq!((outcome.folder(), outcome.failed_jobs()), (&*sandbox.path("library/s"), 0));
    assert_eq!(sandbox.outputs("library/s"), sandbox.outputs("results/s"));
}
