//! The parts of `build.rs` that can be tried without a build.

#[expect(dead_code)]
#[path = "../../../build.rs"]
mod script;

use crate::sandbox::Sandbox;

#[test]
fn link_flags_are_read_as_a_shell_and_a_linker_would() {
    let expected = ["link-search=native=/a b", "link-arg=-Wl,-rpath,/a b", "link-lib=openblas"];
    for flags in ["-L'/a b' -lopenblas", "-L \"/a b\" -l openblas", r" -L/a\ b  -l  openblas "] {
        assert_eq!(script::link_directives(flags).unwrap(), expected);
    }
    for flags in ["/x/liblapack.so.3", "-L/x -l:liblapack.so.3"] {
        let expected =
            ["link-search=native=/x", "link-arg=-Wl,-rpath,/x", "link-lib=dylib:+verbatim=liblapack.so.3"];
        assert_eq!(script::link_directives(flags).unwrap(), expected);
    }
    assert_eq!(
        script::link_directives("-framework Accelerate -Xlinker -z -Xlinker now").unwrap().join(" "),
        "link-lib=framework=Accelerate link-arg=-Xlinker link-arg=-z link-arg=-Xlinker link-arg=now"
    );
    for (flags, message) in [("-L/x -l", "needs a value"), ("-L'/x", "quote"), ("-L/a b -lopenblas", "`b`")] {
        assert!(script::link_directives(flags).unwrap_err().contains(message), "{flags}");
    }
}

#[test]
fn a_library_for_another_processor_is_not_taken() {
    let sandbox = Sandbox::new();
    // An ELF header has the processor at byte 18; 62 is x86-64.
    let header = [b"\x7fELF\x02\x01".as_slice(), &[0; 12], &[62, 0]].concat();
    sandbox.write("scipy_openblas32/lib/libscipy_openblas.so", header);
    assert!(script::library_in(&sandbox.path(""), "x86_64-unknown-linux-gnu").is_some());
    assert!(script::library_in(&sandbox.path(""), "aarch64-unknown-linux-gnu").is_none());
}

#[test]
fn pip_installs_the_openblas_that_the_script_looks_for() {
    let requirement = format!("\"scipy-openblas32=={}\"", script::WHEEL_VERSION);
    assert!(include_str!("../../../pyproject.toml").contains(&requirement));
}
