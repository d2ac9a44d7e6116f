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

#[test]
fn higher_orders_default_to_a_small_kn_and_say_so() {
    let sandbox = Sandbox::new();
    let unasked =
        sandbox.knudsen("coefficients --condition robin_4 --alpha0 1").with(0, &["kn = 1/16", "--kn"]);
    let asked = sandbox.knudsen("coefficients --condition robin_4 --alpha0 1 --kn 1/16").ok();
    assert_eq!((unasked.stdout, asked.stderr.as_str()), (asked.stdout, ""));
}

#[test]
fn the_second_example_is_built_in() {
    let sandbox = Sandbox::new();
    let model = "omega: [0.4, 0.8, 1.2, 1.6, 2.0, 2.4]\nheat_capacity: (10*omega)^2 * exp(10*omega) / (exp(10*omega) - 1)^2\n\
                 relaxation_time: 1/(10*omega)\ngroup_velocity: 10*omega";
    sandbox.write("m.yaml", model);
    let b4 = |which: &str| {
        sandbox.knudsen(&format!("coefficients --eta omega/3 --json {which}")).json()["b4"].as_f64().unwrap()
    };
    assert_close(b4("--model six_bins"), b4("--material m.yaml"), 1e-12);
    sandbox.knudsen("coefficients --model sixbins").with(2, &["did you mean `six_bins`?"]);
}

#[test]
fn no_control_character_of_a_name_reaches_the_terminal() {
    let (sandbox, name) = (Sandbox::new(), "a\x1b[2J\x07\r\u{9b}\u{202e}\nerror.yaml");
    sandbox.write(name, "grid: {kn: 1}\nmodels: {unused: {file: \"m\\e[2J.csv\"}}\noutput: {figures: false}");
    sandbox.write("m\x1b[2J.csv", "C,tau,v\n1e6,1e-10,1\n");
    sandbox.write("s.yaml", "grid: {kn: 1}\noutput: {figures: false}");
    let commands = [
        "run",
        "plan",
        "merge",
        "clean",
        "material",
        "init",
        "run s.yaml",
        "schema",
        "submit --dry-run --shards 1",
    ];
    let missing = format!("no{name}");
    for (command, file) in itertools::iproduct!(commands, [name, &missing]) {
        let ended = crate::sandbox::finish(sandbox.command(command).arg(file));
        let said = ended.stdout + &ended.stderr;
        assert!(
            !said.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'),
            "{command}: {said:?}"
        );
    }
    let error = knudsen::Study::read(&missing).unwrap_err().to_string();
    assert!(error.starts_with(r"noa\u001b[2J\u0007\u000d\u009b\u202e\u000aerror.yaml"), "{error:?}");
}
