//! Tests through the public library and the command, as one program so that it links once.

mod common;
mod fits;
mod materials;
mod physics;
mod releases;
mod reports;
mod sandbox;
mod studies;

/// Says so past the test harness, which hides what a passing test prints.
fn skip(reason: &str) {
    use std::io::Write;
    std::io::stderr().write_all(format!("skipped: {reason}\n").as_bytes()).unwrap();
}
