//! A bar on a terminal, and plain lines in a log.

use std::fmt::Display;
use std::io::{IsTerminal, stderr};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use crate::study::{Event, with_clock};
use crate::text::{counted, printable_path};

/// A log gets a line at each tenth of the work, but lines are at least this far apart.
const LEAST_PAUSE: Duration = Duration::from_secs(1);
/// The lines of a log are at most this far apart.
const MOST_PAUSE: Duration = Duration::from_secs(60);

/// Does `work`, and says now and then that it goes on if it is slow.
pub fn announced<T>(what: impl Display + Sync, work: impl FnOnce() -> T) -> T {
    with_clock(|seconds| console::tell(format!("{what}, {seconds} s so far")), work)
}

struct State {
    /// What the run is doing, unless it computes jobs.
    other_work: Option<&'static str>,
    bar: Option<ProgressBar>,
    total: usize,
    done: usize,
    /// When the last line was written, and how much was done then.
    logged: (Instant, usize),
}

pub struct ProgressDisplay {
    name: String,
    /// Whether the study is one of several. It then logs nothing if it finishes quickly.
    is_brief: bool,
    state: Mutex<State>,
}

impl ProgressDisplay {
    pub fn new(name: &str, is_brief: bool) -> Self {
        Self {
            name: printable_path(name),
            is_brief,
            state: Mutex::new(State {
                other_work: Some("reading stored work"),
                bar: None,
                total: 0,
                done: 0,
                logged: (Instant::now(), 0),
            }),
        }
    }

    /// Calls `run`, which reports to this display, and prints a line whenever it has been silent for long.
    pub fn watch<T>(&self, run: impl FnOnce() -> T) -> T {
        let tick = |seconds: u64| {
            let (name, mut state) = (&self.name, self.state.lock().unwrap_or_else(PoisonError::into_inner));
            if let Some(bar) = &state.bar {
                bar.tick();
            } else if state.logged.0.elapsed() > LEAST_PAUSE {
                let jobs =
                    format!("computing, with {} of {} finished", state.done, counted(state.total, "job"));
                console::tell(format!("{name}: {}, {seconds} s so far", state.other_work.unwrap_or(&jobs)));
                state.logged.0 = Instant::now();
            }
        };
        with_clock(tick, run)
    }

    pub fn observe(&self, event: Event) {
        let (name, mut state) = (&self.name, self.state.lock().unwrap_or_else(PoisonError::into_inner));
        match event {
            Event::Started { total, done } => {
                let threads = counted(rayon::current_num_threads(), "thread");
                if !self.is_brief {
                    console::tell(format!(
                        "{name}: {}, {done} already done, on {threads}",
                        counted(total, "job")
                    ));
                }
                let style = ProgressStyle::with_template(
                    "{prefix}{wide_bar} {human_pos}/{human_len} jobs in {elapsed}, {eta} left",
                );
                let bar = style
                    .ok()
                    .filter(|_| stderr().is_terminal() && done < total)
                    .map(|style| ProgressBar::new(total as u64).with_style(style).with_position(done as u64));
                let bar =
                    bar.map(|bar| if self.is_brief { bar.with_prefix(format!("{name} ")) } else { bar });
                bar.iter().for_each(ProgressBar::reset_eta);
                *state = State { other_work: None, bar, total, done, logged: (Instant::now(), done) };
            }
            Event::Advanced(jobs) => {
                state.done += jobs;
                let State { total, done, logged: (when, done_then), .. } = *state;
                let is_due = (when.elapsed() > LEAST_PAUSE && done - done_then >= total / 10)
                    || when.elapsed() > MOST_PAUSE;
                if let Some(bar) = &state.bar {
                    bar.inc(jobs as u64);
                } else if is_due || (done == total && !self.is_brief) {
                    console::tell(format!("{name}: {done}/{total} jobs ({}%)", 100 * done / total));
                    state.logged = (Instant::now(), done);
                }
            }
            Event::Computed => {
                state.bar.take().iter().for_each(ProgressBar::finish_and_clear);
                state.other_work = Some("writing the tables and the report");
            }
            Event::Tabulating => {}
            Event::Note(note) => {
                console::tell(format!("{name}: {note}"));
                state.logged.0 = Instant::now();
            }
            Event::Warning(warning) => console::warn(format!("{name}: {warning}")),
        }
    }
}
