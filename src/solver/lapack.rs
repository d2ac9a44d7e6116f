//! The LAPACK behind ndarray-linalg: loading it, and keeping it on one thread.
//!
//! All the `unsafe` code of the crate is here.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::sync::OnceLock;

use libloading::os::unix::Library;

use super::SolverError;

const PREFIX: &str = if cfg!(lapack_wheel) { "scipy_" } else { "" };

fn library() -> Result<&'static Library, SolverError> {
    static LIBRARY: OnceLock<Result<Library, SolverError>> = OnceLock::new();
    LIBRARY.get_or_init(open).as_ref().map_err(Clone::clone)
}

#[cfg(lapack_wheel)]
fn open() -> Result<Library, SolverError> {
    let path = std::env::var_os("KNUDSEN_OPENBLAS").unwrap_or(env!("KNUDSEN_WHEEL").into());
    let missing = |error: libloading::Error| SolverError::LapackMissing(error.to_string());
    // SAFETY: the initialisers of OpenBLAS only set up its own state, and no symbol is called.
    unsafe {
        let library = Library::new(path).map_err(missing)?;
        library.get::<fn()>(b"scipy_dgetrf_").map_err(missing)?;
        Ok(library)
    }
}

#[cfg(not(lapack_wheel))]
fn open() -> Result<Library, SolverError> {
    Ok(Library::this())
}

/// # Safety
/// `F` must be the function's true signature.
unsafe fn symbol<F: Copy>(name: &str) -> Option<F> {
    let name = format!("{PREFIX}{name}");
    // SAFETY: the caller vouches for the type, and the library is never unloaded.
    unsafe { library().ok()?.get::<F>(name.as_bytes()).ok().map(|f| *f) }
}

/// Stops OpenBLAS from starting a thread for each core. Call it before any thread is spawned.
pub fn forbid_thread_pool() {
    // SAFETY: the command calls this first, so no other thread reads the environment.
    unsafe { std::env::set_var("OPENBLAS_NUM_THREADS", "1") };
}

/// Loads LAPACK and pins it to one thread. OpenMP builds keep that setting for each thread.
pub fn prepare() -> Result<(), SolverError> {
    thread_local!(static READY: Cell<bool> = const { Cell::new(false) });
    if !READY.get() {
        library()?;
        for name in ["openblas_set_num_threads", "MKL_Set_Num_Threads"] {
            // SAFETY: both are `void f(int)`.
            if let Some(set_threads) = unsafe { symbol::<extern "C" fn(c_int)>(name) } {
                set_threads(1);
            }
        }
        READY.set(true);
    }
    Ok(())
}

/// How OpenBLAS was built, in its own words. `None` for any other LAPACK.
pub fn configuration() -> Option<String> {
    // SAFETY: it is `char *f(void)`, and returns a static string.
    unsafe {
        let get = symbol::<extern "C" fn() -> *const c_char>("openblas_get_config")?;
        Some(CStr::from_ptr(get()).to_string_lossy().into_owned())
    }
}

/// A serial OpenBLAS shares its buffers without locks, and gives wrong answers under threads.
pub fn is_thread_safe() -> bool {
    !configuration().is_some_and(|words| words.contains("SINGLE_THREADED"))
}

/// Defines a LAPACK routine that passes its pointers on to the wheel's prefixed one.
macro_rules! forward {
    ($name:ident($($argument:ident),*)) => {
        #[cfg(lapack_wheel)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: *mut u8,)* info: *mut c_int) {
            type Routine = unsafe extern "C" fn($($argument: *mut u8,)* *mut c_int, usize, usize);
            static ROUTINE: OnceLock<Option<Routine>> = OnceLock::new();
            // SAFETY: LAPACK takes pointers only, then the lengths of at most two one-letter
            // strings; the C convention ignores spare arguments.
            unsafe {
                match ROUTINE.get_or_init(|| symbol(stringify!($name))) {
                    Some(routine) => routine($($argument,)* info, 1, 1),
                    None => *info = -1,
                }
            }
        }
    };
}

forward!(dgetrf_(m, n, a, lda, pivots));
forward!(dgetrs_(transpose, n, columns, a, lda, pivots, b, ldb));
forward!(dsyev_(job, half, n, a, lda, values, work, length));
forward!(dsygv_(kind, job, half, n, a, lda, b, ldb, values, work, length));
