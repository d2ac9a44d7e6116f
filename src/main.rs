//! The `knudsen` command.

fn main() -> std::process::ExitCode {
    knudsen::command()
}
