//! The one budget of threads, for jobs, tables and figures alike.

use std::num::NonZeroUsize;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};
use crate::solver::lapack;

pub const MAX_THREADS: usize = 1024;
/// OpenBLAS keeps large work arrays on the stack.
const STACK_BYTES: usize = 8 << 20;

/// The least of what affinity, the cgroup, Slurm and `RAYON_NUM_THREADS` allow.
fn allotted() -> usize {
    let set = |name: &str| std::env::var(name).ok()?.trim().parse::<NonZeroUsize>().ok();
    let limits =
        [std::thread::available_parallelism().ok(), set("SLURM_CPUS_PER_TASK"), set("RAYON_NUM_THREADS")];
    limits.into_iter().flatten().min().map_or(1, NonZeroUsize::get).min(MAX_THREADS)
}

/// Limits Polars to one thread. Its group-bys here are short, so a thread for each core would be wasted. Call
/// this before any thread is spawned. A program that uses the library sizes Polars' pool itself.
#[expect(unsafe_code, reason = "Polars reads the size of its pool from the environment alone")]
pub fn confine_polars() {
    // SAFETY: the command calls this first, so no other thread reads the environment.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", "1") };
}

/// The threads of a run. LAPACK works on the thread that calls it.
///
/// # Errors
/// LAPACK cannot be used, or cannot be shared between threads, or the threads cannot be started.
pub fn solver_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let (threads, limit) = (threads.unwrap_or_else(allotted), lapack::thread_limit()?);
    if threads > 1 && limit == 1 {
        return Err(Error::input(
            "this OpenBLAS is a serial build, which gives wrong answers when threads share it unless it has \
             USE_LOCKING. It does not report that option, and builds from before May 2024 never do. Pass \
             --threads 1, or build against a newer or a threaded one (Debian: libopenblas-pthread-dev)",
        ));
    }
    pool(Some(threads.min(limit)))
}

/// Says why [`solver_pool`] has fewer threads than were asked for or allotted, if it has.
pub fn shortfall(threads: Option<usize>) -> Option<String> {
    let (threads, limit) = (threads.unwrap_or_else(allotted), lapack::thread_limit().ok()?);
    (threads > limit && limit > 1).then(|| {
        format!(
            "using {limit} threads, not {threads}: this OpenBLAS was built to serve no more. To use every \
             core, run several shards at once, or build against an OpenBLAS with a larger NUM_THREADS"
        )
    })
}

/// A thread pool for work that needs no LAPACK.
pub fn pool(threads: Option<usize>) -> Result<ThreadPool> {
    let threads = threads.unwrap_or_else(allotted);
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| Error::system(format!("cannot start {threads} threads: {error}")))
}
