//! Threads, from rayon if the `threads` feature is on. Work is split at places that do not depend
//! on the number of threads, so results do not either.

use std::num::NonZero;

use once_cell::race::OnceNonZeroUsize;

use super::{Element, SliceMut, Value, checkpoint};
use crate::Result;

/// The least amount of data that is worth handing to another thread.
pub const GRAIN_BYTES: usize = 128 << 10;

/// Runs both closures, at the same time if `parallel`, which is only true inside
/// [`Threads::install`].
#[inline(always)]
pub fn join<A: Send, B: Send>(
    parallel: bool,
    left: impl FnOnce() -> A + Send,
    right: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "threads")]
    if parallel {
        let mut left = Deferred::new(left);
        let mut right = Deferred::new(right);
        pools::join(&mut || left.run(), &mut || right.run());
        return (left.result(), right.result());
    }
    let _ = parallel;
    (left(), right())
}

/// Runs two closures that can fail, and returns the first of their errors. On one thread, `right`
/// does not run after an error.
#[inline(always)]
pub fn try_join<T: Send>(
    parallel: bool,
    left: impl FnOnce() -> Result<T> + Send,
    right: impl FnOnce() -> Result<T> + Send,
) -> Result<[T; 2]> {
    if !parallel {
        return Ok([left()?, right()?]);
    }
    let results = join(true, left, right);
    Ok([results.0?, results.1?])
}

/// A closure and its result. Rayon sees only `dyn FnMut`, so it is compiled once, not for each use.
#[cfg(feature = "threads")]
struct Deferred<F, T>(Option<F>, Option<T>);

#[cfg(feature = "threads")]
impl<F: FnOnce() -> T, T> Deferred<F, T> {
    fn new(work: F) -> Self {
        Self(Some(work), None)
    }

    fn run(&mut self) {
        self.1 = self.0.take().map(|work| work());
    }

    fn result(self) -> T {
        self.1.expect("rayon runs each closure once")
    }
}

/// The number of threads that a plan may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);
    /// The most threads that are used. More would only exhaust the system.
    const MOST: usize = 1024;
    /// The shortest work that is worth sharing. Shorter work ends before a sleeping thread has
    /// woken.
    const WORTHWHILE_NANOSECONDS: f64 = 100_000.0;

    /// Takes `count` threads, or one for each core if `count` is 0.
    pub fn new(count: usize) -> Self {
        static CORES: OnceNonZeroUsize = OnceNonZeroUsize::new();
        let cores = || std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
        match count {
            _ if cfg!(not(feature = "threads")) => Self::ONE,
            0 => Self(CORES.get_or_init(cores).get()),
            _ => Self(count.min(Self::MOST)),
        }
    }

    /// Returns these threads, or one if work of this cost is too small to share.
    pub fn for_cost(self, nanoseconds: f64) -> Self {
        if nanoseconds < Self::WORTHWHILE_NANOSECONDS { Self::ONE } else { self }
    }

    pub fn count(self) -> usize {
        self.0
    }

    /// Runs `work` on a pool of this many threads.
    #[inline]
    pub fn install<T: Send>(self, work: impl FnOnce() -> T + Send) -> Result<T> {
        #[cfg(feature = "threads")]
        if self != Self::ONE {
            let mut work = Deferred::new(work);
            pools::install(self.0, &mut || work.run())?;
            return Ok(work.result());
        }
        Ok(work())
    }

    /// Calls `work` on pieces of `out`, each with its offset, a multiple of `GRAIN` values. Of
    /// several errors, returns the one from the earliest piece.
    pub fn share_slice(self, out: SliceMut<'_>, work: Piecework<'_>) -> Result<()> {
        self.install(|| share(self != Self::ONE, 0, out, work))?
    }

    /// Calls `work` on pieces of `out` as `share_slice` does, for numbers of a known type.
    #[inline]
    pub fn share<T: Value + Element>(
        self,
        out: &mut [T],
        work: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        self.share_slice(SliceMut::of(out), &|offset, piece| work(offset, piece.cast()))
    }
}

const GRAIN: usize = GRAIN_BYTES / size_of::<u64>();

type Piecework<'a> = &'a (dyn Fn(usize, SliceMut<'_>) -> Result<()> + Sync);

fn share(parallel: bool, offset: usize, out: SliceMut<'_>, work: Piecework<'_>) -> Result<()> {
    let len = out.len();
    if len < 2 * GRAIN {
        checkpoint(len)?;
        return work(offset, out);
    }
    let middle = len / 2 / GRAIN * GRAIN;
    let [left, right] = out.split_at(middle);
    try_join(
        parallel,
        || share(parallel, offset, left, work),
        || share(parallel, offset + middle, right, work),
    )
    .map(drop)
}

pub fn release_threads() {
    #[cfg(feature = "threads")]
    pools::release();
}

#[cfg(feature = "threads")]
mod pools {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::mpsc::{self, RecvTimeoutError};
    use std::sync::{Arc, Mutex, MutexGuard};
    use std::time::Duration;

    use rayon::{ThreadPool, ThreadPoolBuilder};

    use crate::support::{buffer::check_address_space, interrupt::Watch};
    use crate::{Error, Result};

    const KEPT: usize = 4;
    const STACK_BYTES: usize = 2 << 20;
    /// The room for what a thread allocates as it starts.
    const SPARE_BYTES: usize = 256 << 10;
    /// The interval at which a caller that waits for the pool asks whether to stop.
    const WATCH_PERIOD: Duration = Duration::from_millis(5);

    /// The kept pools, each with the process that started it, since a forked child has none of its
    /// threads.
    type Pools = Vec<(u32, Arc<ThreadPool>)>;
    static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

    /// Locks the pools of this process. The lock is only ever tried, so a forked child cannot hang.
    fn own_pools() -> Option<MutexGuard<'static, Pools>> {
        let mut pools = POOLS.try_lock().ok()?;
        if pools.first().is_some_and(|(process, _)| *process != std::process::id()) {
            // Dropping the parent's pools would signal threads that do not exist.
            std::mem::forget(std::mem::take(&mut *pools));
        }
        Some(pools)
    }

    type Closure<'a> = &'a mut (dyn FnMut() + Send);

    pub fn join(left: Closure<'_>, right: Closure<'_>) {
        // A thread that takes over the right half may be waiting inside another caller's work.
        let watch = Watch::current();
        rayon::join(left, || watch.over(right));
    }

    pub fn install(count: usize, work: Closure<'_>) -> Result<()> {
        let pool = with_threads(count)?;
        match Watch::current() {
            Watch::Asks(should_stop) => install_watched(&pool, should_stop, work)?,
            watch => pool.install(|| watch.over(work)),
        }
        Ok(())
    }

    /// Runs `work` on the pool. Only the caller's thread may ask `should_stop`, so it does that
    /// while it waits.
    fn install_watched(
        pool: &ThreadPool,
        should_stop: fn() -> bool,
        work: Closure<'_>,
    ) -> Result<()> {
        let flag = Arc::new(AtomicBool::new(false));
        let watch = Watch::Reads(flag.clone());
        let (running, ended) = mpsc::sync_channel::<()>(0);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                watch.over(work);
                drop(running);
            });
            while ended.recv_timeout(WATCH_PERIOD) == Err(RecvTimeoutError::Timeout) {
                if should_stop() {
                    flag.store(true, Ordering::Relaxed);
                    return Err(Error::Interrupted);
                }
            }
            Ok(())
        })
    }

    fn with_threads(count: usize) -> Result<Arc<ThreadPool>> {
        let mut pools = own_pools();
        let mut known = pools.iter().flat_map(|pools| pools.iter());
        if let Some((_, pool)) = known.find(|(_, pool)| pool.current_num_threads() == count) {
            return Ok(pool.clone());
        }
        // A thread that got its stack but no memory after that would abort the process.
        check_address_space((count + 1) * (STACK_BYTES + SPARE_BYTES))?;
        // Threads inherit the floating-point environment, which inside a call is the default one.
        let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
        let pool = Arc::new(pool.map_err(|error| Error::Threads(error.to_string()))?);
        pool.broadcast(|_| ());
        if let Some(pools) = &mut pools {
            pools.insert(0, (std::process::id(), pool.clone()));
            pools.truncate(KEPT);
        }
        Ok(pool)
    }

    pub fn release() {
        if let Some(mut pools) = own_pools() {
            pools.clear();
        }
    }
}
