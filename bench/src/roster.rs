//! The contenders that shared libraries provide through `contender.h`.

use std::env::{self, consts};
use std::ffi::{CStr, CString, c_char, c_void};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use contender::{Entry, Job, Offer, Offers};
use faltung::Backend;
use libloading::Library;
use serde::Serialize;

use crate::problem::Problem;
use crate::race::{Runner, VERY_LONG_CALL_SECONDS};

/// A variant this much slower than its contender's best, in a short trial, is dropped.
const CONTENDING_VARIANT: f64 = 1.3;

type Hold = unsafe extern "C" fn() -> *const c_char;
type List = unsafe extern "C" fn() -> *const c_char;
type Enter = unsafe extern "C" fn(*const c_char, &Job, Offer, *mut c_void);

#[derive(Serialize)]
pub struct Contender {
    pub name: String,
    pub version: String,
    /// From `FALTUNG_BENCH_OUTSIDE`: it enters every cell, and does not count as a peer.
    pub outside: bool,
    #[serde(skip)]
    enter: Enter,
}

/// Whether the run is on AVX2, and the peers could use AVX-512.
pub fn holds_peers_back() -> Result<bool> {
    #[cfg(target_arch = "x86_64")]
    let has_avx512 = is_x86_feature_detected!("avx512f");
    #[cfg(not(target_arch = "x86_64"))]
    let has_avx512 = false;
    Ok(faltung::backend()? == Backend::Avx2 && has_avx512)
}

/// The folder in the cache that has the peers for this run.
pub fn build() -> Result<&'static str> {
    Ok(if holds_peers_back()? { "avx2" } else { "." })
}

/// The peers that `scripts/bench` could build, if wanted, and the outside contenders.
pub fn load(with_peers: bool) -> Result<Vec<Contender>> {
    let mut roster = Vec::new();
    if let Some(cache) = env::var_os("FALTUNG_BENCH_CACHE").filter(|_| with_peers) {
        let rust_peers = format!("target/peers/libpeers{}", consts::DLL_SUFFIX);
        let folder = PathBuf::from(cache).join(build()?);
        let files = [&rust_peers, "libntl_peer.so"].map(|file| folder.join(file));
        for file in files.iter().filter(|file| file.exists()) {
            roster.extend(open(file, false)?);
        }
    }
    let outside = env::var_os("FALTUNG_BENCH_OUTSIDE").unwrap_or_default();
    for file in env::split_paths(&outside).filter(|file| file != Path::new("")) {
        roster.extend(open(&file, true)?);
    }
    Ok(roster)
}

fn open(file: &Path, outside: bool) -> Result<Vec<Contender>> {
    let context = || format!("cannot load contenders from {}", file.display());
    // SAFETY: the library implements contender.h, and is never unloaded.
    let (list, enter) = unsafe {
        let library = Box::leak(Box::new(Library::new(file).with_context(context)?));
        if holds_peers_back()? {
            hold_to_avx2(library, outside).with_context(context)?;
        }
        let list = library.get::<List>("contender_list").with_context(context)?;
        let enter = library.get::<Enter>("contender_enter").with_context(context)?;
        (CStr::from_ptr(list()).to_string_lossy(), *enter)
    };
    let contenders = list.lines().map(|line| {
        let (name, version) = line.split_once('\t').unwrap_or((line, ""));
        Contender { name: name.into(), version: version.into(), outside, enter }
    });
    Ok(contenders.collect())
}

/// # Safety
/// The library implements contender.h.
unsafe fn hold_to_avx2(library: &Library, outside: bool) -> Result<()> {
    // SAFETY: by this function's contract.
    unsafe {
        let Ok(hold) = library.get::<Hold>("contender_hold_to_avx2") else {
            ensure!(outside, "these peers have no switch that holds them to AVX2");
            return Ok(());
        };
        let obstacle = hold();
        if !obstacle.is_null() {
            bail!("not held to AVX2: {}", CStr::from_ptr(obstacle).to_string_lossy());
        }
    }
    Ok(())
}

impl Contender {
    /// Its variants for the problem that are fastest, or nearly so, in a trial of this length.
    pub fn runners(&self, problem: &Rc<Problem>, trial_seconds: f64) -> Vec<Runner> {
        unsafe extern "C" fn offer(harness: *mut c_void, variant: *const c_char, entry: Entry) {
            // SAFETY: `harness` is the receiver below, and `variant` is a C string.
            let (receiver, variant) =
                unsafe { (&mut *harness.cast::<Offers>(), CStr::from_ptr(variant)) };
            receiver(&variant.to_string_lossy(), entry);
        }

        let mut runners = Vec::new();
        let mut best = f64::INFINITY;
        let mut receiver: Offers = &mut |variant, entry| {
            let mut runner = Runner::checked(&self.name, variant, entry, problem);
            if runner.timing.seconds < VERY_LONG_CALL_SECONDS {
                runner.run_slice(trial_seconds);
            }
            best = best.min(runner.timing.seconds);
            runners.push(runner);
            runners.retain(|runner: &Runner| runner.timing.seconds <= CONTENDING_VARIANT * best);
        };
        let name = CString::new(self.name.as_str()).expect("it came from a C string");
        // SAFETY: the arguments are as contender.h describes them.
        unsafe { (self.enter)(name.as_ptr(), &problem.job, offer, (&raw mut receiver).cast()) };
        runners
    }
}
