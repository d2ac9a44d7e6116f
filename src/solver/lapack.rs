//! The LAPACK behind ndarray-linalg: loading it, checking its build, and limiting its threads.
//!
//! `docs/architecture.md` lists the few other files with `unsafe` code.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use libloading::os::unix::Library;
use ndarray::{Array2, ArrayView2, ShapeBuilder};

use super::error::SolverError;

/// Names the file of OpenBLAS, in a build that loads it at run time.
pub const LIBRARY_VARIABLE: &str = "KNUDSEN_OPENBLAS";
/// OpenBLAS has at least this many work buffers, and each call holds one.
const LEAST_BUFFERS: usize = 50;

static BUNDLED_PATH: OnceLock<PathBuf> = OnceLock::new();
static LAPACK: OnceLock<Result<Lapack, SolverError>> = OnceLock::new();
static CALLERS: AtomicUsize = AtomicUsize::new(0);

struct Lapack {
    library: Library,
    /// The wheel starts every symbol with `scipy_`.
    prefix: &'static str,
    configuration: Option<String>,
    most_callers: usize,
}

/// Makes `path` the OpenBLAS to load, unless `KNUDSEN_OPENBLAS` names another. It is for a package that
/// carries its own copy. Returns false if it is too late, or if this build is linked to its LAPACK.
#[cfg(feature = "python")]
pub fn set_library_path(path: PathBuf) -> bool {
    cfg!(lapack_wheel) && LAPACK.get().is_none() && BUNDLED_PATH.set(path).is_ok()
}

#[cfg(lapack_wheel)]
fn open() -> Result<(Library, &'static str), SolverError> {
    use libloading::os::unix::{RTLD_LAZY, RTLD_LOCAL};

    let chosen = std::env::var_os(LIBRARY_VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from);
    let path = chosen.or_else(|| BUNDLED_PATH.get().cloned()).unwrap_or(env!("KNUDSEN_WHEEL").into());
    // SAFETY: the initialisers of OpenBLAS only set up its own state. RTLD_LOCAL keeps its symbols from
    // any other copy in the process, such as SciPy's.
    let library = unsafe { Library::open(Some(&path), RTLD_LAZY | RTLD_LOCAL) };
    let library = library.map_err(|error| SolverError::LapackMissing(error.to_string()))?;
    // SAFETY: the symbol is not called.
    let has = |name: String| unsafe { library.get::<fn()>(name.as_bytes()) }.is_ok();
    let prefix =
        |suffix: &str| ["scipy_", ""].into_iter().find(|prefix| has(format!("{prefix}dgetrf_{suffix}")));
    match (prefix(""), prefix("64_")) {
        (Some(prefix), _) => Ok((library, prefix)),
        (None, Some(_)) => Err(SolverError::LapackWideIntegers),
        (None, None) => Err(SolverError::LapackMissing(format!("{} holds no LAPACK", path.display()))),
    }
}

#[cfg(not(lapack_wheel))]
fn open() -> Result<(Library, &'static str), SolverError> {
    Ok((Library::this(), ""))
}

/// `dgetrf`, with room for integers of either width.
type Factorise = unsafe extern "C" fn(&i64, &i64, &mut f64, &i64, &mut i64, &mut i64);

impl Lapack {
    fn load() -> Result<Self, SolverError> {
        let (library, prefix) = open()?;
        let mut lapack = Self { library, prefix, configuration: None, most_callers: usize::MAX };
        // SAFETY: they are `char *f(void)` and `int f(void)`. The text is in a static buffer, which each
        // call writes again, so it is read only here.
        let (configuration, threads) = unsafe {
            let configuration = lapack.symbol::<extern "C" fn() -> *const c_char>("openblas_get_config");
            let threads = lapack.symbol::<extern "C" fn() -> c_int>("openblas_get_num_threads");
            let text = configuration.map(|get| CStr::from_ptr(get()).to_string_lossy().into_owned());
            (text, threads.map_or(1, |get| get()))
        };
        lapack.pin_to_one_thread();
        if configuration.as_ref().is_some_and(|words| words.contains("USE64BITINT"))
            || lapack.has_wide_integers()
        {
            return Err(SolverError::LapackWideIntegers);
        }
        if let Some(words) = &configuration {
            lapack.most_callers = most_callers(words, threads.max(1) as usize - 1);
        }
        Ok(Self { configuration, ..lapack })
    }

    /// # Safety
    /// `F` must be the function's true signature.
    unsafe fn symbol<F: Copy>(&self, name: &str) -> Option<F> {
        let name = format!("{}{name}", self.prefix);
        // SAFETY: the caller vouches for the type, and a library that is in use is never unloaded.
        unsafe { self.library.get::<F>(name.as_bytes()).ok().map(|f| *f) }
    }

    #[cfg(lapack_wheel)]
    fn factorise(&self) -> Option<Factorise> {
        // SAFETY: `dgetrf` takes six pointers.
        unsafe { self.symbol("dgetrf_") }
    }

    /// A static LAPACK has no symbols to look up, so the linker finds this one.
    #[cfg(not(lapack_wheel))]
    fn factorise(&self) -> Option<Factorise> {
        unsafe extern "C" {
            fn dgetrf_(m: &i64, n: &i64, a: &mut f64, lda: &i64, pivots: &mut i64, info: &mut i64);
        }
        Some(dgetrf_)
    }

    /// Factorises the matrix (1), and sees whether all 64 bits of the pivot are written. This also finds
    /// the libraries that do not describe their build, such as MKL's ILP64.
    fn has_wide_integers(&self) -> bool {
        let (mut pivot, mut info) = (-1, 0);
        if let Some(factorise) = self.factorise().filter(|_| cfg!(target_endian = "little")) {
            // SAFETY: in little-endian order, each size reads as 1 in either width.
            unsafe { factorise(&1, &1, &mut 1.0, &1, &mut pivot, &mut info) };
        }
        pivot == 1
    }

    fn pin_to_one_thread(&self) {
        for name in ["openblas_set_num_threads", "MKL_Set_Num_Threads"] {
            // SAFETY: both are `void f(int)`.
            if let Some(set_threads) = unsafe { self.symbol::<extern "C" fn(c_int)>(name) } {
                set_threads(1);
            }
        }
    }
}

/// How many threads may be inside an OpenBLAS of this `configuration` at once.
///
/// It has max(50, 2 · MAX_THREADS) buffers, and each of its `own_threads` keeps one. A serial build
/// hands them out without a lock, and so gives wrong answers under threads, unless it has USE_LOCKING.
fn most_callers(configuration: &str, own_threads: usize) -> usize {
    if configuration.contains("SINGLE_THREADED") && !configuration.contains("USE_LOCKING") {
        return 1;
    }
    let built_for =
        configuration.split_whitespace().find_map(|word| word.strip_prefix("MAX_THREADS=")?.parse().ok());
    LEAST_BUFFERS.max(built_for.unwrap_or(0_usize).saturating_mul(2)).saturating_sub(own_threads).max(2)
}

fn loaded() -> Result<&'static Lapack, SolverError> {
    LAPACK.get_or_init(Lapack::load).as_ref().map_err(Clone::clone)
}

/// Stops OpenBLAS from starting a thread for each core. Call it before any thread is spawned.
pub fn forbid_thread_pool() {
    // SAFETY: the command calls this first, so no other thread reads the environment.
    unsafe { std::env::set_var("OPENBLAS_NUM_THREADS", "1") };
}

/// How many threads may call LAPACK at once.
///
/// # Errors
/// The library cannot be loaded, or has 64-bit integers.
pub fn thread_limit() -> Result<usize, SolverError> {
    Ok(loaded()?.most_callers)
}

/// The right to call LAPACK, until it is dropped. A thread must not hold two.
#[must_use]
pub struct Permit(());

impl Drop for Permit {
    fn drop(&mut self) {
        CALLERS.fetch_sub(1, Ordering::Release);
    }
}

/// Loads LAPACK, pins it to the calling thread, and waits until it has room for one more caller. Our own
/// pools are small enough never to wait, but a program that uses the library may bring any number of threads.
///
/// # Errors
/// The library cannot be loaded, or has 64-bit integers.
pub fn enter() -> Result<Permit, SolverError> {
    // OpenMP builds keep their number of threads for each calling thread.
    thread_local!(static PINNED: Cell<bool> = const { Cell::new(false) });
    let lapack = loaded()?;
    let join = |callers: usize| (callers < lapack.most_callers).then_some(callers + 1);
    while CALLERS.try_update(Ordering::Acquire, Ordering::Relaxed, join).is_err() {
        std::thread::sleep(Duration::from_micros(50));
    }
    if !PINNED.replace(true) {
        lapack.pin_to_one_thread();
    }
    Ok(Permit(()))
}

/// How OpenBLAS was built, in its own words. `None` for any other LAPACK.
pub fn configuration() -> Option<String> {
    loaded().ok()?.configuration.clone()
}

/// `dgemm`, with the lengths of its two one-letter strings at the end.
type Multiply = unsafe extern "C" fn(
    &u8,
    &u8,
    &c_int,
    &c_int,
    &c_int,
    &f64,
    *const f64,
    &c_int,
    *const f64,
    &c_int,
    &f64,
    *mut f64,
    &c_int,
    usize,
    usize,
);

/// The matrix product by BLAS, for a caller that holds a [`Permit`].
///
/// `None` if a matrix is empty or its entries lie apart, or if the library has no symbols to look up.
pub fn multiply(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Option<Array2<f64>> {
    static ROUTINE: OnceLock<Option<Multiply>> = OnceLock::new();
    assert_eq!(a.ncols(), b.nrows());
    // SAFETY: that is the signature of `dgemm`.
    let routine = (*ROUTINE.get_or_init(|| unsafe { loaded().ok()?.symbol("dgemm_") }))?;
    let size = |count: usize| c_int::try_from(count).ok().filter(|count| *count > 0);
    let layout = |matrix: &ArrayView2<f64>| match matrix.t().is_standard_layout() {
        true => Some((b'N', size(matrix.nrows())?)),
        false => Some((b'T', size(matrix.ncols()).filter(|_| matrix.is_standard_layout())?)),
    };
    let ((a_order, a_stride), (b_order, b_stride)) = (layout(&a)?, layout(&b)?);
    let (rows, columns, inner) = (size(a.nrows())?, size(b.ncols())?, size(a.ncols())?);
    let mut product = Array2::zeros((a.nrows(), b.ncols()).f());
    // SAFETY: each matrix is contiguous, and has the sizes and the stride that are passed with it.
    unsafe {
        routine(
            &a_order,
            &b_order,
            &rows,
            &columns,
            &inner,
            &1.0,
            a.as_ptr(),
            &a_stride,
            b.as_ptr(),
            &b_stride,
            &0.0,
            product.as_mut_ptr(),
            &rows,
            1,
            1,
        );
    }
    Some(product)
}

/// Defines a LAPACK routine that passes its pointers on to the loaded library's.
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
                match ROUTINE.get_or_init(|| loaded().ok()?.symbol(stringify!($name))) {
                    Some(routine) => routine($($argument,)* info, 1, 1),
                    None => *info = -1,
                }
            }
        }
    };
}

forward!(dgetrf_(m, n, a, lda, pivots));
forward!(dgetrs_(transpose, n, columns, a, lda, pivots, b, ldb));
forward!(dgetri_(n, a, lda, pivots, work, length));
forward!(dsyev_(job, half, n, a, lda, values, work, length));
forward!(dsygv_(kind, job, half, n, a, lda, b, ldb, values, work, length));

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_on_callers_follows_the_build() {
        for (configuration, own_threads, expected) in [
            ("OpenBLAS 0.3.21 NO_LAPACKE DYNAMIC_ARCH Haswell SINGLE_THREADED", 0, 1),
            ("OpenBLAS 0.3.28 DYNAMIC_ARCH USE_LOCKING Haswell SINGLE_THREADED", 0, 50),
            ("OpenBLAS 0.3.34 SkylakeX MAX_THREADS=64", 0, 128),
            ("OpenBLAS 0.3.34 SkylakeX MAX_THREADS=64", 63, 65),
            ("OpenBLAS 0.3.20 USE_OPENMP Zen MAX_THREADS=8", 0, 50),
        ] {
            assert_eq!(most_callers(configuration, own_threads), expected, "{configuration}");
        }
    }
}
