//! Runs the library without the GIL, so that other Python threads go on, Ctrl-C is heard, and no panic gets out.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

use super::arrays::{Array, shaped};
use super::progress::Progress;
use crate::error::{Error, ErrorKind, Result};
use crate::study::Cancellation;
use crate::study::run::threads;

/// How often a waiting call looks for signals and shows progress.
const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted call waits for its worker to store what it has finished.
const GRACE: Duration = Duration::from_secs(1);
/// OpenBLAS keeps large work arrays on the stack.
const STACK_BYTES: usize = 8 << 20;
/// Up to this many points, a profile is read in well under a second.
const FEW_POINTS: usize = 4096;

/// What a worker and its waiting caller tell each other.
#[derive(Default)]
pub struct Status {
    pub cancellation: Cancellation,
    counts: Mutex<Option<(usize, usize)>>,
}

impl Status {
    pub fn report(&self, done: usize, total: usize) {
        *self.counts.lock().unwrap_or_else(PoisonError::into_inner) = Some((done, total));
    }

    fn counts(&self) -> Option<(usize, usize)> {
        *self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `each` of every value, with progress, until the caller gives up.
    pub fn map(&self, values: &[f64], mut each: impl FnMut(f64) -> Result<f64>) -> Result<Vec<f64>> {
        let step = |(index, value): (usize, &f64)| {
            self.cancellation.check()?;
            each(*value).inspect(|_| self.report(index + 1, values.len()))
        };
        self.report(0, values.len());
        values.iter().enumerate().map(step).collect()
    }
}

static RUNNING: AtomicUsize = AtomicUsize::new(0);
/// The process that `RUNNING` counts for. A fork inherits the count, but not the threads.
static COUNTED_PROCESS: AtomicU32 = AtomicU32::new(0);

/// Delays the C library's `exit` while it lives. OpenBLAS frees its buffers then, which would crash a worker that an
/// interrupted call has left behind. An uncaught Ctrl-C ends Python by a signal, and does not wait.
struct Running;

impl Running {
    /// The caller holds the GIL, so no two start at once.
    fn start(_: Python) -> Self {
        #[expect(unsafe_code, reason = "the standard library has no `atexit`")]
        unsafe extern "C" {
            safe fn atexit(handler: extern "C" fn()) -> c_int;
        }
        extern "C" fn wait() {
            while COUNTED_PROCESS.load(Ordering::SeqCst) == std::process::id()
                && RUNNING.load(Ordering::SeqCst) > 0
            {
                std::thread::sleep(POLL);
            }
        }
        static REGISTERED: Once = Once::new();
        REGISTERED.call_once(|| _ = atexit(wait));
        if COUNTED_PROCESS.swap(std::process::id(), Ordering::SeqCst) != std::process::id() {
            RUNNING.store(0, Ordering::SeqCst);
        }
        RUNNING.fetch_add(1, Ordering::SeqCst);
        Self
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::SeqCst);
    }
}

/// The process that imported the module.
pub static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();

/// Every call of the library goes through here.
fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if FIRST_PROCESS.get() == Some(&std::process::id()) {
        return without_panic(work);
    }
    // A fork inherits rayon's global pool without its threads, and would wait for them for ever.
    threads::pool(Some(1))?.install(|| without_panic(work))
}

fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(ErrorKind::Solver, format!("a bug in knudsen: {}", text.unwrap_or("no message"))))
    })
}

/// Works on the calling thread. Python sees a Ctrl-C when it is done.
pub fn briefly<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    Ok(py.detach(|| guarded(work))?)
}

/// Works on a new thread, while the calling one watches for signals and shows progress.
///
/// A single solve cannot be stopped halfway. After an interrupt it ends in the background, and its result is dropped.
pub fn watched<T: Send + 'static>(
    py: Python,
    mut progress: Progress,
    work: impl FnOnce(&Arc<Status>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (status, running, (sender, mut receiver)) =
        (Arc::<Status>::default(), Running::start(py), mpsc::channel());
    let shared = status.clone();
    let worker = move || {
        let _running = running;
        let _ = sender.send(guarded(|| work(&shared)));
    };
    std::thread::Builder::new().name("knudsen".to_owned()).stack_size(STACK_BYTES).spawn(worker)?;
    let mut wait = |patience: Duration| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(patience))
    };
    loop {
        match wait(POLL) {
            Ok(outcome) => {
                progress.finish(py);
                let value = outcome?;
                return progress.call_back(py, status.counts()).map(|()| value);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::system("the solver's thread ended").into());
            }
        }
        if let Err(interrupt) = py.check_signals().and_then(|()| progress.update(py, status.counts())) {
            status.cancellation.request();
            progress.finish(py);
            if status.counts().is_some() {
                let _ = wait(GRACE);
            }
            return Err(interrupt);
        }
    }
}

/// One step that cannot be divided. Starting a thread takes as long as a small solve, so quick work gets none.
pub fn compute<T: Send + 'static>(
    py: Python,
    is_quick: bool,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    if is_quick { briefly(py, work) } else { watched(py, Progress::shown("steps"), |_| work()) }
}

/// `each` of every entry, in the shape of `array`.
pub fn map<'py>(
    py: Python<'py>,
    is_quick: bool,
    array: Array,
    mut each: impl FnMut(f64) -> Result<f64> + Send + 'static,
) -> PyResult<Bound<'py, PyAny>> {
    let Array { values, shape } = array;
    let results = if is_quick && values.len() <= FEW_POINTS {
        briefly(py, || values.iter().map(|value| each(*value)).collect())
    } else {
        watched(py, Progress::shown("points"), move |status| status.map(&values, each))
    };
    shaped(py, &results?, &shape)
}
