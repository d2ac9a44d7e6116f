//! What a run tells its caller on the way, and how the caller stops it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, Result};

pub enum Event {
    /// Work begins on `total` jobs, of which `done` were finished before.
    Started {
        total: usize,
        done: usize,
    },
    /// This many more jobs are finished.
    Advanced(usize),
    /// All jobs are finished.
    Computed,
    /// Another batch of the tables is begun.
    Tabulating,
    Note(String),
    Warning(String),
}

pub type Observer<'a> = &'a (dyn Fn(Event) + Sync);

/// Does `work`. If that is slow, `tick` gets the seconds so far: after two, and then at pauses that double up to a minute.
pub fn with_clock<T>(tick: impl Fn(u64) + Send, work: impl FnOnce() -> T) -> T {
    let ((working, finished), started) = (mpsc::channel::<()>(), Instant::now());
    let pause = move || started.elapsed().clamp(Duration::from_secs(2), Duration::from_secs(60));
    let clock = move || {
        while finished.recv_timeout(pause()) == Err(RecvTimeoutError::Timeout) {
            tick(started.elapsed().as_secs());
        }
    };
    thread::scope(|scope| {
        // Where no thread can start, the work is done in silence.
        let (_clock, _working) = (thread::Builder::new().spawn_scoped(scope, clock), working);
        work()
    })
}

/// A request to stop. A run looks at it between batches, after it has stored what is finished.
#[derive(Default)]
pub struct Cancellation(AtomicBool);

impl Cancellation {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<()> {
        if self.is_requested() {
            Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"))
        } else {
            Ok(())
        }
    }
}
