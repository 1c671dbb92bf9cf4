//! Threads, from rayon if the `threads` feature is on. Work is split at places that do not depend
//! on the number of threads, so results do not either.

#[cfg(feature = "threads")]
use super::pools;
use super::{Element, SliceMut, Value, checkpoint, cores};
use crate::Result;

/// The least amount of data that is worth handing to another thread.
pub const GRAIN_BYTES: usize = 128 << 10;

/// Whether this thread has another to give work to, which it has only inside [`Threads::install`].
#[inline(always)]
fn can_share() -> bool {
    #[cfg(feature = "threads")]
    return pools::can_share();
    #[cfg(not(feature = "threads"))]
    false
}

/// Runs both closures, at the same time if `parallel` and there is a thread to share with.
#[inline(always)]
pub fn join<A: Send, B: Send>(
    parallel: bool,
    left: impl FnOnce() -> A + Send,
    right: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "threads")]
    if parallel && can_share() {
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
    if !(parallel && can_share()) {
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

/// The threads that a plan may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threads {
    most: u16,
    /// Whether the caller named no number. There are then no more threads than cores, and only one
    /// if others cannot be started.
    follows_cores: bool,
    length: Length,
}

/// How long some work takes, which decides how it reaches other threads.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Length {
    /// The work gains only from threads that are still awake, as they are in a loop of such work.
    Marginal,
    /// The work gains if it is handed over quickly.
    Brief,
    /// It matters most that the work is balanced. Work of unknown cost counts as long.
    Long,
}

impl Length {
    fn of(nanoseconds: f64) -> Self {
        match nanoseconds {
            ..200_000.0 => Self::Marginal,
            ..2_000_000.0 => Self::Brief,
            _ => Self::Long,
        }
    }
}

impl Threads {
    pub const ONE: Self = Self { most: 1, follows_cores: false, length: Length::Long };
    /// The most threads that are used. More would only exhaust the system.
    const MOST: u16 = 1024;
    /// The shortest work that is worth a thread. Shorter work ends before a sleeping thread has
    /// woken.
    const SHARE_NANOSECONDS: f64 = 50_000.0;

    /// Takes `count` threads, or one for each core if `count` is 0. The cores are counted only once
    /// there is work to share.
    pub fn new(count: usize) -> Self {
        match count {
            _ if cfg!(not(feature = "threads")) => Self::ONE,
            0 => Self { most: Self::MOST, follows_cores: true, ..Self::ONE },
            _ => Self { most: count.min(Self::MOST.into()) as u16, ..Self::ONE },
        }
    }

    /// Returns as many of these threads as work of this cost can use.
    #[inline]
    pub fn for_cost(self, nanoseconds: f64) -> Self {
        self.for_shares(nanoseconds, Self::SHARE_NANOSECONDS)
    }

    /// The same for work that is dealt out once, in bands that share nothing. Those may be shorter.
    pub fn for_bands(self, nanoseconds: f64) -> Self {
        self.for_shares(nanoseconds, Self::SHARE_NANOSECONDS / 4.0)
    }

    #[inline]
    fn for_shares(self, nanoseconds: f64, least_share: f64) -> Self {
        if nanoseconds < 2.0 * least_share {
            return Self::ONE;
        }
        let shares = (nanoseconds / least_share) as usize;
        match if self.follows_cores { self.count().min(shares) } else { self.count() } {
            ..=1 => Self::ONE,
            count => Self { most: count as u16, length: Length::of(nanoseconds), ..self },
        }
    }

    pub fn count(self) -> usize {
        let most = usize::from(self.most);
        if self.follows_cores { most.min(cores::count()) } else { most }
    }

    /// Runs `work`, whose joins may use these threads.
    #[inline]
    pub fn install<T: Send>(self, work: impl FnOnce() -> T + Send) -> Result<T> {
        #[cfg(feature = "threads")]
        if self != Self::ONE {
            let mut work = Deferred::new(work);
            self.run(&mut || work.run())?;
            return Ok(work.result());
        }
        Ok(work())
    }

    #[cfg(feature = "threads")]
    fn run(self, work: &mut (dyn FnMut() + Send)) -> Result<()> {
        let count = if pools::is_inside() { 1 } else { self.count() };
        if count == 1 || (self.length == Length::Marginal && !pools::follows_closely()) {
            work();
        } else {
            let is_long = self.length == Length::Long;
            // Work of every cost shares the pools that have a thread for each core.
            let size = if self.follows_cores { Self::new(0).count() } else { count };
            match pools::with_threads(if is_long { size } else { size - 1 }) {
                Ok(pool) if is_long => pools::run_on(&pool, work)?,
                Ok(helpers) => pools::run_with_helpers(helpers, count, work),
                Err(_) if self.follows_cores => work(),
                Err(error) => return Err(error),
            }
        }
        pools::note_end();
        Ok(())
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
