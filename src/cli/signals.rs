//! Stopping at once, and saying how to go on.

use itertools::Itertools;
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::console;
use crate::error::{Error, Result};
use crate::study::store::folder::PUBLISHING;
use crate::text::shell_word;

/// This command, less the flag that would throw the finished work away.
pub fn resume_hint() -> String {
    let words =
        std::env::args_os().filter(|word| word != "--fresh").map(|word| shell_word(&word.to_string_lossy()));
    format!("Finished work is kept. To resume, run: {}", words.collect_vec().join(" "))
}

/// Whether whoever started this process asked it to ignore `signal`, as a shell does for a background job.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Ends the process by `signal` itself. A shell's loop stops for that, but would go on after an exit status
/// of 130.
fn die_of(signal: i32) -> ! {
    // The first process of a container cannot be killed by its own signal.
    if std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    signal_hook::low_level::exit(128 + signal)
}

/// Makes SIGINT and SIGTERM stop the process at once. Every file is written under a temporary name, so only
/// renames that are under way must finish first.
pub fn stop_on_request() -> Result<()> {
    let failure = |error| Error::system(format!("cannot watch for signals: {error}"));
    // Catching SIGXFSZ turns a limit on file size into an error of the write, like a full disk.
    let watched = [SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|signal| !is_ignored(*signal));
    let mut signals = Signals::new(watched).map_err(failure)?;
    let watch = move || {
        if let Some(signal) = signals.forever().find(|signal| *signal != SIGXFSZ) {
            let _finished = PUBLISHING.lock();
            console::tell(format!("\nStopped. {}", resume_hint()));
            die_of(signal);
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop).map_err(failure)
}
