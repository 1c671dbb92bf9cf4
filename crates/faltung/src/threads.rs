//! Threads, from rayon if the `threads` feature is on. Work is split at places that do not depend
//! on the number of threads, so results do not either.

use crate::Result;

/// Less data than this is not worth handing to another thread.
pub const GRAIN_BYTES: usize = 128 << 10;

/// Runs both closures; at once if `parallel`, which is only true inside [`Threads::install`].
#[inline(always)]
pub fn join<A: Send, B: Send>(
    parallel: bool,
    left: impl FnOnce() -> A + Send,
    right: impl FnOnce() -> B + Send,
) -> (A, B) {
    if cfg!(feature = "threads") && parallel {
        #[cfg(feature = "threads")]
        return rayon::join(left, right);
    }
    (left(), right())
}

/// How many threads a plan may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);
    /// More would only exhaust the system.
    const MOST: usize = 1024;
    /// A shorter job ends before a sleeping thread has woken.
    const WORTHWHILE_NANOSECONDS: f64 = 100_000.0;

    /// 0 stands for all cores.
    pub fn new(count: usize) -> Self {
        static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| {
            std::thread::available_parallelism().map_or(1, usize::from)
        });
        match count {
            _ if cfg!(not(feature = "threads")) => Self::ONE,
            0 => Self(*CORES),
            _ => Self(count.min(Self::MOST)),
        }
    }

    /// These threads, or one if a job of this cost is too small to share.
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
            return Ok(pools::with_threads(self.0)?.install(work));
        }
        Ok(work())
    }

    /// Calls `work` on pieces of `out`, each with its offset, a multiple of `GRAIN` values. Of
    /// several errors, returns the one from the earliest piece.
    #[inline]
    pub fn share<T: Send>(
        self,
        out: &mut [T],
        work: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        if self == Self::ONE {
            return work(0, out);
        }
        self.install(|| share(0, out, &work))?
    }
}

const GRAIN: usize = GRAIN_BYTES / size_of::<u64>();

fn share<T: Send>(
    offset: usize,
    out: &mut [T],
    work: &(impl Fn(usize, &mut [T]) -> Result<()> + Sync),
) -> Result<()> {
    if out.len() < 2 * GRAIN {
        return work(offset, out);
    }
    let middle = out.len() / 2 / GRAIN * GRAIN;
    let (left, right) = out.split_at_mut(middle);
    let results = join(true, || share(offset, left, work), || share(offset + middle, right, work));
    results.0.and(results.1)
}

pub fn release_threads() {
    #[cfg(feature = "threads")]
    pools::release();
}

#[cfg(feature = "threads")]
mod pools {
    use std::sync::{Arc, Mutex, MutexGuard};

    use rayon::{ThreadPool, ThreadPoolBuilder};

    use crate::{Error, Result};

    const KEPT: usize = 4;

    /// Each pool with the process that started it: a forked child has none of its threads.
    type Pools = Vec<(u32, Arc<ThreadPool>)>;
    static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

    /// The lock is only ever tried, so a forked child cannot hang.
    fn own_pools() -> Option<MutexGuard<'static, Pools>> {
        let mut pools = POOLS.try_lock().ok()?;
        if pools.first().is_some_and(|(process, _)| *process != std::process::id()) {
            // Dropping them would signal threads that do not exist.
            std::mem::forget(std::mem::take(&mut *pools));
        }
        Some(pools)
    }

    pub fn with_threads(count: usize) -> Result<Arc<ThreadPool>> {
        let mut pools = own_pools();
        let mut known = pools.iter().flat_map(|pools| pools.iter());
        if let Some((_, pool)) = known.find(|(_, pool)| pool.current_num_threads() == count) {
            return Ok(pool.clone());
        }
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        let pool = Arc::new(pool.map_err(|error| Error::Threads(error.to_string()))?);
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
