//! The number of threads that a call may use.
//!
//! By default a job asks the library for "one thread for each core". The library calls
//! [`default_count`] only for work that is large enough to share, so other calls make no system call.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use pyo3::{exceptions::PyValueError, intern, prelude::*, sync::PyOnceLock, types::PyDict};

use crate::arrays::Object;
use crate::options::{LARGEST_INDEX, integer};

/// The number of threads by which a job asks for the default.
pub const DEFAULT: usize = 0;

/// What the running call knows of its default number of threads.
#[derive(Clone, Copy)]
enum Allowance {
    /// The cores have not been counted yet, and no more than so many are to be used.
    AtMost(usize),
    /// The number holds until the call ends, since scratch is laid out for it.
    Exactly(usize),
}

static IS_CHILD: AtomicBool = AtomicBool::new(false);

thread_local! {
    static ALLOWANCE: Cell<Allowance> = const { Cell::new(Allowance::Exactly(1)) };
    static IS_MAIN: Cell<Option<bool>> = const { Cell::new(None) };
}

/// Notes that this is a child process, whose default is one thread.
#[pyfunction]
pub fn mark_as_child() {
    IS_CHILD.store(true, Relaxed);
}

pub fn is_main_thread(py: Python<'_>) -> PyResult<bool> {
    let main = imported!(py, "threading", main_thread()).getattr(intern!(py, "ident"))?;
    main.eq(imported!(py, "threading", get_ident()))
}

/// Runs `work` with the default that holds now. Outside such work the default is one thread.
pub fn with_default<R>(py: Python<'_>, work: impl FnOnce() -> R) -> PyResult<R> {
    let outer = ALLOWANCE.replace(allowance(py)?);
    let result = work();
    ALLOWANCE.set(outer);
    Ok(result)
}

/// Reads the environment under the interpreter's lock, so that no Python thread writes it meanwhile.
fn allowance(py: Python<'_>) -> PyResult<Allowance> {
    let is_main = IS_MAIN.get().map_or_else(|| is_main_thread(py), Ok)?;
    IS_MAIN.set(Some(is_main));
    let limit = if is_main && !IS_CHILD.load(Relaxed) { openmp_limit() } else { Some(1) };
    Ok(match limit {
        Some(1) => Allowance::Exactly(1),
        limit => Allowance::AtMost(limit.unwrap_or(usize::MAX)),
    })
}

/// The first item of `OMP_NUM_THREADS`, if that is a positive integer.
fn openmp_limit() -> Option<usize> {
    let list = std::env::var("OMP_NUM_THREADS").ok()?;
    list.split(',').next()?.trim().parse().ok().filter(|&limit| limit > 0)
}

/// The default number of threads of the running call.
pub fn default_count() -> usize {
    let count = match ALLOWANCE.get() {
        Allowance::AtMost(limit) => allowed_cores().min(limit),
        Allowance::Exactly(count) => count,
    };
    ALLOWANCE.set(Allowance::Exactly(count));
    count
}

/// The cores that the affinity mask and a cgroup's quota allow. To read the quota takes tens of
/// microseconds, so that is done again only when the size of the mask has changed.
fn allowed_cores() -> usize {
    /// The high half holds the size of the mask, and the low half the cores, or 0 before any count.
    static LAST: AtomicU64 = AtomicU64::new(0);
    let mask_size = u64::from(mask_size());
    let last = LAST.load(Relaxed);
    if last != 0 && last >> u32::BITS == mask_size {
        return last as u32 as usize;
    }
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    LAST.store(mask_size << u32::BITS | cores as u64, Relaxed);
    cores
}

/// The number of cores in this thread's affinity mask, or 0 if that is not known.
fn mask_size() -> u32 {
    #[cfg(target_os = "linux")]
    if let Ok(mask) = rustix::thread::sched_getaffinity(None) {
        return mask.count();
    }
    0
}

/// The threads of a job: those of `workers`, or of `scipy.fft.set_workers`, or else [`DEFAULT`].
pub fn asked_threads(py: Python<'_>, workers: Option<&Object<'_>>) -> PyResult<usize> {
    static INSTALLED: PyOnceLock<i128> = PyOnceLock::new();
    let Some(workers) = workers else {
        return Ok(scipy_workers(py)?.filter(|&count| count > 1).unwrap_or(DEFAULT));
    };
    // Every number that SciPy takes on this machine is valid, however few cores are allowed.
    let count_installed =
        || PyResult::Ok(imported!(py, "os", cpu_count()).extract::<Option<i128>>()?.unwrap_or(1));
    let installed = *INSTALLED.get_or_try_init(py, count_installed)?;
    match integer(workers, "workers", -installed, LARGEST_INDEX)? {
        0 => Err(PyValueError::new_err("workers must not be zero")),
        count @ 1.. => Ok(count as usize),
        count => Ok((allowed_cores() as i128 + 1 + count).max(1) as usize),
    }
}

/// Only a program that has imported `scipy.fft` can be inside its `set_workers`.
fn scipy_workers(py: Python<'_>) -> PyResult<Option<usize>> {
    static MODULES: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
    let fft = MODULES.import(py, "sys", "modules")?.get_item(intern!(py, "scipy.fft"))?;
    let get_workers = fft.and_then(|fft| fft.getattr(intern!(py, "get_workers")).ok());
    get_workers.map(|get_workers| get_workers.call0()?.extract()).transpose()
}

/// The most threads that a call with these `workers` would use now.
#[pyfunction]
pub fn thread_count(py: Python<'_>, workers: Option<&Object<'_>>) -> PyResult<usize> {
    match asked_threads(py, workers)? {
        DEFAULT => with_default(py, default_count),
        count => Ok(count),
    }
}
