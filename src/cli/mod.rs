//! The command line, which turns arguments into calls of the library. It is the only place that prints or
//! exits.

mod arguments;
mod clean;
mod console;
mod init;
mod plan;
mod progress;
mod run;
mod signals;
mod single;
mod submit;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::error::{ErrorKind, Result};
use crate::solver::lapack;
use crate::study::run::threads;
use arguments::{Arguments, Command};
use progress::announced;

/// Whether every job finished and every expectation held.
type Success = bool;

/// The whole of the `knudsen` command. It must be the first thing that a process does.
pub fn command() -> ExitCode {
    ExitCode::from(exit_status(std::env::args_os()))
}

/// Runs the command line `words`, whose first is the program.
pub fn exit_status(words: impl IntoIterator<Item = OsString>) -> u8 {
    lapack::forbid_thread_pool();
    threads::confine_polars();
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        // A refusal quotes the arguments, so it goes through the console too.
        Err(refusal) if refusal.use_stderr() => {
            console::tell(refusal.to_string().trim_end());
            return 2;
        }
        Err(help) => help.exit(),
    };
    match dispatch(arguments.command) {
        Ok(true) => 0,
        Ok(false) => 1,
        Err(error) => {
            console::tell(format!("error: {error}"));
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

fn dispatch(command: Command) -> Result<Success> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Merge(arguments) => return run::merge(&arguments),
        Command::Reduce(arguments) => {
            return announced("reading the material and reducing it", || single::reduce(&arguments));
        }
        Command::Plan(arguments) => plan::plan(&arguments),
        Command::Clean(arguments) => clean::clean(&arguments),
        Command::Submit(arguments) => submit::submit(&arguments),
        Command::Coefficients(arguments) => {
            announced("finding the coefficients", || single::coefficients(&arguments))
        }
        Command::Material(arguments) => announced("reading the material", || single::material(&arguments)),
        Command::Init { name } => init::init(&name),
        Command::Schema => console::print(crate::study::schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "knudsen", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
    }
    .map(|()| true)
}
