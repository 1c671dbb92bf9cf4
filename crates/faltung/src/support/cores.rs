//! The number of cores, for a job that asks for one thread on each.

use std::num::NonZero;
use std::sync::OnceLock;

use once_cell::race::OnceNonZeroUsize;

static COUNTER: OnceLock<fn() -> usize> = OnceLock::new();

/// Lets a front end say how many cores a job may use. Only the first `counter` is kept.
///
/// It is called on the thread that plans or runs large work. Within one call of this library it
/// must always give that thread the same answer, since scratch is laid out for that number.
#[cfg(feature = "request")]
pub fn count_cores_by(counter: fn() -> usize) {
    COUNTER.get_or_init(|| counter);
}

/// Returns the number of cores, which is at least 1.
pub fn count() -> usize {
    static AT_FIRST_USE: OnceNonZeroUsize = OnceNonZeroUsize::new();
    let available = || std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
    match COUNTER.get() {
        Some(counter) => counter().max(1),
        None => AT_FIRST_USE.get_or_init(available).get(),
    }
}
