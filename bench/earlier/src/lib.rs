//! The benchmark's own calls to faltung, as an outside contender. `scripts/bench --against` builds
//! this in a copy of `bench` that lies beside the crates of another commit.

#[allow(dead_code)]
#[path = "../../src/ours.rs"]
mod ours;

use std::ffi::{CString, c_char, c_void};
use std::sync::LazyLock;

use contender::{Job, Offer};

const COMMAND: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/release/faltung");

#[unsafe(no_mangle)]
pub extern "C" fn contender_list() -> *const c_char {
    static LIST: LazyLock<CString> = LazyLock::new(|| {
        let commit = option_env!("FALTUNG_BENCH_COMMIT").unwrap_or("earlier");
        CString::new(format!("{commit}\t{}", ours::NAME)).expect("no NUL in a commit's name")
    });
    LIST.as_ptr()
}

/// # Safety
/// The arguments are as `contender.h` describes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn contender_enter(
    _name: *const c_char,
    job: &Job,
    offer: Offer,
    harness: *mut c_void,
) {
    // SAFETY: by this function's contract.
    let mut offers = unsafe { contender::offers(offer, harness) };
    match (ours::Choices { command: Some(COMMAND), ..Default::default() }).entry(*job) {
        Ok((variant, entry)) => offers(&variant, entry),
        Err(error) => eprintln!("the earlier commit cannot do {:?}: {error:#}", job.task),
    }
}
